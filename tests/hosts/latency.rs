//! The host always knows the delay. The CLAP host also checks when it is told, in every test.

use crate::host::FORMATS;
use crate::session::Session;
use crate::support::{PHRASE, assert_notes, phrase};

const RATE: f64 = 16_000.0;

/// Asserts that audio and notes come as late as the host has been told.
#[track_caller]
fn assert_delay(session: &mut Session, latency: usize) {
    let (start, samples) = (session.position, phrase(RATE));
    session.play_in(&samples, false, || 64);
    session.play_in(&[0.0; 8_000], false, || 64);
    assert_eq!(session.host.latency(), latency);
    assert_eq!(session.output[start + latency..][..samples.len()], samples);
    assert_notes(session.onsets_since(start + latency), &PHRASE, 0.12, &format!("at a latency of {latency}"));
}

#[test]
fn a_new_mode_waits_for_the_one_restart_that_it_asks_for() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        for (mode, before, after) in [(1.0, 0, 3_200), (0.0, 3_200, 0)] {
            session.host.set("Mode", mode);
            assert_delay(&mut session, before);
            session.await_restart();
            assert_delay(&mut session, after);
            // Long enough for the plugin to pass on a second request, if it made one.
            std::thread::sleep(std::time::Duration::from_millis(300));
            assert!(!session.host.run_main_thread().restart, "{format:?}");
        }
    }
}

#[test]
fn a_project_in_studio_opens_with_its_latency_and_a_preset_asks_for_a_restart() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        let live = session.host.save();
        session.choose_studio(true);

        let mut later = Session::start(format, RATE, true);
        later.host.deactivate();
        assert!(later.host.restore(&session.host.save()));
        later.reactivate(RATE, 2, true);
        later.rest(0.01);
        later.host.run_main_thread();
        assert_delay(&mut later, 3_200);

        assert!(later.host.restore(&live));
        later.rest(0.01);
        later.await_restart();
        assert_delay(&mut later, 0);
    }
}
