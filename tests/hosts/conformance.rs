//! What the formats' specifications ask of any plugin, and what validators try.

use std::io::{self, Read, Write};

use crate::host::clap::Clap;
use crate::host::vst3::{self, Vst3};
use crate::host::{FORMATS, Host, Message, Transport};
use crate::session::{NO_KEYS, Session};
use crate::support::phrase;

const RATE: f64 = 16_000.0;

/// A stream that takes or gives a few bytes at a time.
struct SlowStream<T>(T);

impl Write for SlowStream<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(&bytes[..bytes.len().min(5)])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for SlowStream<&[u8]> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(3).read(bytes)
    }
}

/// Sets every parameter at random, about half of them to an end of their range.
fn randomise_parameters(host: &mut dyn Host, random: &mut fastrand::Rng) {
    for (_, name, _) in host.parameters() {
        host.set(&name, (2.0 * random.f64() - 0.5).clamp(0.0, 1.0));
    }
}

#[test]
fn the_text_of_every_value_can_be_typed_back() {
    let mut host = Clap::load();
    for step in 0..=400 {
        for (shown, typed_back) in host.texts(f64::from(step) / 400.0) {
            assert_eq!(Some(shown), typed_back);
        }
    }
}

#[test]
fn a_state_comes_back_byte_for_byte_however_the_host_streams_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..8 {
        let (mut host, mut later, mut state) = (Clap::load(), Clap::load(), SlowStream(Vec::new()));
        host.activate(RATE, 2, true);
        randomise_parameters(&mut host, &mut random);
        host.process(&mut [vec![0.0], vec![0.0]], None);
        host.save_to(&mut state);
        assert!(later.restore_from(&mut SlowStream(&state.0[..])));
        assert_eq!(String::from_utf8_lossy(&later.save()), String::from_utf8_lossy(&state.0));
        assert_eq!(later.parameters(), host.parameters());
    }
}

#[test]
fn random_bytes_are_refused_as_a_state() {
    let mut random = fastrand::Rng::with_seed(2);
    for format in FORMATS {
        let mut host = format.load();
        let before = host.save();
        for length in [0, 8, 1 << 20] {
            let noise: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            assert!(!host.restore(&noise), "{format:?}, {length} bytes");
        }
        assert_eq!(host.save(), before);
    }
}

#[test]
fn under_any_settings_the_audio_is_finite_and_never_denormal() {
    let (mut random, mut notes) = (fastrand::Rng::with_seed(3), 0);
    for (format, rate) in FORMATS.into_iter().flat_map(|format| [1_234.57, RATE].map(|rate| (format, rate))) {
        let mut session = Session::start(format, rate, true);
        for _ in 0..12 {
            randomise_parameters(&mut *session.host, &mut random);
            // Without these, few of the trials would find any notes.
            [("Bypass", 0.0), ("Gate", 0.0), ("Lowest note", 0.0), ("Highest note", 1.0)]
                .into_iter()
                .for_each(|(name, value)| session.host.set(name, value));
            session.play(&[0.0]);
            session.host.run_main_thread();
            session.play(&phrase(rate));
            session.play(&(0..2_000).map(|_| 2.0 * random.f32() - 1.0).collect::<Vec<_>>());
        }
        session.host.set("Hold", 0.0);
        session.rest(2.0);
        assert_eq!(session.output.iter().find(|sample| !sample.is_normal() && **sample != 0.0), None);
        assert_eq!(session.sounding(), NO_KEYS, "{format:?} at {rate} Hz");
        notes += session.notes.len();
    }
    assert!(notes > 30, "the synth had only {notes} notes to play");
}

#[test]
fn a_transport_that_moves_wildly_within_blocks_changes_no_note_and_no_sample() {
    let samples = [phrase(RATE), vec![0.0; 8_000]].concat();
    let play = |spacing: Option<usize>| {
        let (mut host, mut random, mut edges) = (Clap::load(), fastrand::Rng::with_seed(4), Vec::new());
        host.activate(RATE, 1, true);
        for block in samples.chunks(512) {
            for offset in spacing.into_iter().flat_map(|spacing| (0..block.len()).step_by(spacing)) {
                let (seconds, bpm) = (2e3 * (random.f64() - 0.2), 2e3 * (random.f64() - 0.1));
                host.move_transport(offset, Transport { playing: random.bool(), seconds, bpm });
            }
            let mut audio = [block.to_vec()];
            let messages = host.process(&mut audio, None);
            assert!(messages.is_sorted_by_key(|(offset, _)| *offset));
            assert!(messages.iter().all(|(offset, _)| *offset < block.len()));
            assert_eq!(audio[0], block);
            edges.extend(messages.into_iter().map(|(_, message)| message));
        }
        let mut later = Clap::load();
        assert!(later.restore(&host.save()) && later.save() == host.save());
        edges
    };
    let steady = play(None);
    assert_eq!(steady.iter().filter(|message| matches!(message, Message::On { .. })).count(), 7);
    [1, 100, 500].into_iter().for_each(|spacing| assert_eq!(play(Some(spacing)), steady, "every {spacing}"));
}

#[test]
fn the_vst3_tail_is_infinite_before_the_first_block_and_after_it() {
    let mut host = Vst3::load();
    assert_eq!(host.0.tail_samples(), u32::MAX);
    host.activate(RATE, 1, true);
    host.process(&mut [vec![0.0; 64]], None);
    assert_eq!(host.0.tail_samples(), u32::MAX);
}

#[test]
fn a_vst3_parameter_beyond_the_list_is_refused() {
    let count = Vst3::load().parameters().len() as i32;
    assert!(vst3::has_parameter_info(count - 1));
    for index in [-1, count, i32::MAX] {
        assert!(!vst3::has_parameter_info(index), "{index}");
    }
}
