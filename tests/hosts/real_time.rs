//! In real time the audio thread never waits, however the host cuts a period.
#![cfg(debug_assertions)]

use std::sync::atomic::Ordering::SeqCst;

use crate::host::FORMATS;
use crate::session::Session;
use crate::support::{PHRASE, add_tone, assert_notes, eventually, phrase};

const RATE: f64 = 48_000.0;

#[test]
fn a_period_in_slices_is_not_taken_for_a_render() {
    let cuts: [&[usize]; 4] = [&[64; 4], &[1, 1022, 1], &[32; 64], &[2048; 4]];
    for (format, slices) in FORMATS.into_iter().flat_map(|format| cuts.map(|slices| (format, slices))) {
        let mut session = Session::start(format, RATE, false);
        for period in [phrase(RATE), vec![0.0; 30_000]].concat().chunks(slices.iter().sum()) {
            let mut sizes = slices.iter().copied();
            session.play_in(period, false, || sizes.next().unwrap());
            session.pass(period.len() as f64 / RATE);
        }
        assert_eq!(session.hooks().waits.load(SeqCst), 0, "{format:?} in {slices:?}");
        assert_notes(session.onsets_since(0), &PHRASE, 0.3, &format!("{format:?} in {slices:?}"));
    }
}

#[test]
fn live_playing_after_a_bounce_does_not_wait() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        session.hooks().worker_delay_ms.store(1, SeqCst);
        session.rest(0.5);
        assert!(session.hooks().waits.swap(0, SeqCst) > 0);
        session.reactivate(RATE, 2, false);
        session.play_in(&[0.0; 24_000], true, || 64);
        assert_eq!(session.hooks().waits.load(SeqCst), 0, "{format:?}");
    }
}

/// Each block comes later than is due, so that nothing but the worker's own timer can wake it.
#[test]
fn on_the_real_clock_the_worker_wakes_itself() {
    let mut note = vec![0.0; 24_000];
    add_tone(&mut note, RATE, (0.1, 0.3), 0.9, |_| 57.0, |_| 1.0);
    for format in FORMATS {
        let mut session = Session::on_the_real_clock(format.start(RATE, false), RATE);
        let mut blocks = note.chunks(240).cycle();
        eventually("a note", || {
            session.play(blocks.next().unwrap());
            session.pass(240.0 / RATE);
            session.sounding() == [57]
        });
    }
}
