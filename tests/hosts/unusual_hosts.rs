//! What real hosts do beyond steady playing.

use crate::host::{FORMATS, Transport};
use crate::session::{NO_KEYS, Session};
use crate::support::{PHRASE, assert_notes, phrase, plucked};

/// A generous tolerance for onsets, in seconds. The tests of timing are elsewhere.
const LATE: f64 = 0.4;

#[track_caller]
fn assert_hears_the_phrase(session: &mut Session, play: impl FnOnce(&mut Session, &[f32]), context: &str) {
    let start = session.position;
    play(session, &phrase(session.rate));
    session.rest(0.6);
    assert_notes(session.onsets_since(start), &PHRASE, LATE, context);
    assert_eq!(session.sounding(), NO_KEYS, "{context}");
}

#[test]
fn the_rate_and_the_channels_change_within_one_project() {
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, true);
        for (rate, channels) in
            [(8_000.0, 1), (192_000.0, 2), (11_025.0, 2), (88_200.0, 1), (22_050.0, 2), (176_400.0, 1)]
        {
            session.reactivate(rate, channels, true);
            assert_hears_the_phrase(&mut session, Session::play, &format!("{format:?} at {rate} Hz"));
        }
    }
}

#[test]
fn at_any_rate_it_activates_and_passes_audio() {
    let samples = phrase(8_000.0);
    for (format, rate) in FORMATS
        .into_iter()
        .flat_map(|format| [1.0, 1_234.57, 12_345.678, 1_234_567.8].map(|rate| (format, rate)))
    {
        let mut session = Session::start(format, rate, true);
        session.play(&samples);
        assert_eq!(session.output, samples, "{format:?} at {rate} Hz");

        session.reactivate(rate, 2, true);
        session.play(&[0.0]);
        session.choose_studio(true);
        let (start, latency) = (session.position, session.host.latency());
        assert_eq!(latency, ((0.2 * rate).round() as usize).max(1));
        session.play(&[samples.clone(), vec![0.0; latency]].concat());
        assert_eq!(session.output[start + latency..], samples, "{format:?} at {rate} Hz in Studio");

        session.reactivate(48_000.0, 2, true);
        assert_hears_the_phrase(&mut session, Session::play, "back at a usual rate");
    }
}

#[test]
fn blocks_of_no_samples_and_a_tempo_of_zero() {
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, true);
        session.transport = Some(Transport { playing: true, seconds: 0.0, bpm: 0.0 });
        let mut sizes = [0, 300, 0, 0, 17].into_iter().cycle();
        assert_hears_the_phrase(
            &mut session,
            |session, samples| session.play_in(samples, false, || sizes.next().unwrap()),
            "",
        );
    }
}

#[test]
fn one_side_only_or_opposite_polarity_gives_the_notes_of_the_mono_signal() {
    let notes = |gains: [f32; 2]| {
        let mut session = Session::start(FORMATS[0], 48_000.0, true);
        for block in phrase(48_000.0).chunks(512) {
            session.process(gains.map(|gain| block.iter().map(|sample| gain * sample).collect()).to_vec());
        }
        session.notes
    };
    let mono = notes([1.0, 1.0]);
    assert_eq!(mono.len(), PHRASE.len());
    [[1.0, 0.0], [0.0, 1.0], [1.0, -1.0]]
        .into_iter()
        .for_each(|gains| assert_eq!(notes(gains), mono, "{gains:?}"));
}

#[test]
fn a_host_that_renders_ahead_in_bursts() {
    let in_bursts = |session: &mut Session, samples: &[f32]| {
        for burst in samples.chunks(9_600) {
            session.play_in(burst, false, || 128);
            session.pass(0.2);
        }
    };
    FORMATS.into_iter().for_each(|format| {
        assert_hears_the_phrase(&mut Session::start(format, 48_000.0, false), in_bursts, "")
    });
}

#[test]
fn a_bounce_and_then_live_playing() {
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, false);
        session.reactivate(48_000.0, 2, true);
        assert_hears_the_phrase(&mut session, Session::play, "the bounce");
        session.reactivate(48_000.0, 2, false);
        assert_hears_the_phrase(
            &mut session,
            |session, samples| session.play_in(samples, true, || 128),
            "live",
        );
    }
}

#[test]
fn sixteen_instances_at_once() {
    let mut sessions: Vec<_> =
        (0..16).map(|index| Session::start(FORMATS[index % 2], 48_000.0, false)).collect();
    for block in [phrase(48_000.0), vec![0.0; 24_000]].concat().chunks(512) {
        sessions.iter_mut().for_each(|session| session.play(block));
    }
    for session in &sessions {
        assert_notes(session.onsets_since(0), &PHRASE, LATE, "one of sixteen");
        assert_eq!(session.sounding(), NO_KEYS);
    }
}

#[test]
fn each_player_is_sent_on_a_channel_of_its_own() {
    // Each is out of the other's range.
    let parts = [(0.1, 0.6, 84), (0.9, 0.6, 36), (1.7, 0.6, 86), (1.7, 0.6, 38)];
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, true);
        // Flute and bass, among the 18 instruments that follow "Nobody".
        session.host.set("Player 1", 9.0 / 18.0);
        session.host.set("Player 4", 3.0 / 18.0);
        session.host.set("MIDI channel", 8.0 / 15.0);
        session.play(&plucked(&parts, 3.0, 48_000.0));
        for (_, _, key) in parts {
            let channel = session.notes.iter().find(|note| note.key == key).map(|note| note.channel + 1);
            assert_eq!(channel, Some(if key > 60 { 9 } else { 11 }), "{format:?}, key {key}");
        }
    }
}
