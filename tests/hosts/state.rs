//! The settings and the takes come back with the project.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use crate::host::{FORMATS, Format, Transport};
use crate::refining::save_refined;
use crate::session::Session;
use crate::stored::{field, only_take};
use crate::support::{PHRASE, assert_notes, phrase};

const FIXTURE: &str = include_str!("../fixtures/state-v1.json");

/// As the framework frames it for CLAP.
fn clap_state(json: &str) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat()
}

#[test]
fn the_take_has_the_delay_removed_and_comes_back_at_another_rate() {
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, true);
        session.transport = Some(Transport { playing: true, seconds: 14.4, bpm: 75.0 });
        session.play_in(&phrase(48_000.0), false, || 4096);
        session.rest(0.5);
        let state = session.host.save();
        let take = only_take(&state);
        assert!((take.first_beat - 18.0).abs() < 1e-6);
        let sent = take.sent.unwrap_or(take.notes);
        assert_notes(sent.iter().map(|note| (note.onset, note.key)), &PHRASE, 0.025, "the take");

        let mut later = format.load();
        assert!(later.restore(&state));
        later.activate(96_000.0, 1, false);
        later.process(&mut [vec![0.0; 512]], None);
        assert_eq!(field(&later.save(), "takes"), field(&state, "takes"));
    }
}

#[test]
fn loading_a_state_keeps_what_was_played_even_in_the_middle_of_a_take() {
    for format in FORMATS {
        let (mut session, samples) = (Session::start(format, 48_000.0, true), phrase(48_000.0));
        session.transport = Some(Transport { playing: true, seconds: 0.0, bpm: 120.0 });
        let preset = session.host.save();
        // In the rest after the first note, since a VST3 host may deactivate the plugin to load.
        let (first, rest) = samples.split_at(21_120);
        session.play(first);
        let undo = session.host.save();
        assert!(session.host.restore(&preset));
        session.play(rest);
        session.rest(0.5);
        for state in [&undo, &preset] {
            assert!(session.host.restore(state));
            assert_notes(only_take(&session.host.save()).onsets(), &PHRASE, 0.025, "the take");
        }
    }
}

#[test]
fn every_setting_comes_back() {
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, true);
        // VST3 lists the MIDI input's controllers as parameters, which are not settings.
        let defaults = Vec::from_iter(
            session.host.parameters().into_iter().filter(|(_, name, _)| !name.contains(" CC ")),
        );
        // Panic comes first, because it turns Hold off as it rises.
        session.host.set("Panic", 1.0);
        session.rest(0.01);
        defaults
            .iter()
            .for_each(|(_, name, value)| session.host.set(name, if *value > 0.6 { 0.0 } else { 1.0 }));
        session.rest(0.01);
        let changed = session.host.parameters();
        assert!(defaults.iter().zip(&changed).all(|(default, changed)| default != changed));
        let mut later = format.load();
        assert!(later.restore(&session.host.save()));
        assert_eq!(later.parameters(), changed);
    }
}

#[test]
fn released_parameter_ids_are_unchanged() {
    for format in FORMATS {
        let listed: Vec<_> = format
            .load()
            .parameters()
            .iter()
            .map(|(id, name, value)| format!("{id}\t{name}\t{value:.3}"))
            .collect();
        for released in include_str!("../fixtures/parameters.tsv").lines() {
            assert!(
                listed.iter().any(|line| line == released),
                "{format:?} lacks {released}; it has\n{}",
                listed.join("\n")
            );
        }
        assert!(!include_str!("../fixtures/parameters.tsv").is_empty(), "{}", listed.join("\n"));
    }
}

#[test]
fn a_project_of_version_1_opens_whole() {
    let mut host = Format::Clap.load();
    assert!(host.restore(&clap_state(FIXTURE)));
    let saved = String::from_utf8(host.save()[8..].to_vec()).unwrap();
    // Every stored parameter and field; later versions may add their own.
    for entry in FIXTURE.split(['{', ',', '}']).filter(|entry| !entry.contains("\"version\"")) {
        assert!(saved.contains(entry.trim()), "{entry} was lost");
    }
    assert_eq!(field(saved.as_bytes(), "takes"), include_bytes!("../fixtures/takes-v1.bin"));
    assert_eq!(field(saved.as_bytes(), "bank"), include_bytes!("../fixtures/bank-v1.bank"));
}

#[test]
fn a_project_of_version_1_has_no_players_whoever_was_playing() {
    let mut session = Session::start(Format::Clap, 48_000.0, true);
    session.host.set("Player 3", 1.0);
    session.rest(0.01);
    assert!(String::from_utf8_lossy(&session.host.save()).contains(r#""player_3":{"string":"harpsichord"}"#));
    assert!(session.host.restore(&clap_state(FIXTURE)));
    assert!(String::from_utf8_lossy(&session.host.save()).contains(r#""player_3":{"string":"nobody"}"#));
}

#[test]
fn state_that_is_empty_or_cut_short_is_refused_and_changes_nothing() {
    for format in FORMATS {
        let mut session = Session::start(format, 48_000.0, true);
        session.play(&phrase(48_000.0));
        session.rest(0.5);
        let state = save_refined(&mut session);
        for length in [0, 3, 8, 40, state.len() / 3] {
            session.host.restore(&state[..length]);
            assert_eq!(
                field(&session.host.save(), "takes"),
                field(&state, "takes"),
                "{format:?}, {length} bytes"
            );
        }
        let start = session.position;
        session.play(&phrase(48_000.0));
        assert_notes(session.onsets_since(start), &PHRASE, 0.4, "afterwards");
    }
}

#[test]
fn state_from_a_newer_version_keeps_what_it_cannot_read() {
    let stored = field(FIXTURE.as_bytes(), "takes");
    let newer = [&stored[..8], &[9, 0], &stored[10..]].concat();
    let json = FIXTURE
        .replace(&BASE64.encode(&stored), &BASE64.encode(&newer))
        .replace(r#""params":{"#, r#""params":{"from-the-future":{"f32":0.5},"#)
        .replace(r#"{"string":"guitar"}"#, r#"{"string":"theremin"}"#);
    let mut host = Format::Clap.start(48_000.0, false);
    assert!(host.restore(&clap_state(&json)));
    assert_eq!(field(&host.save(), "takes"), newer);
    assert!(host.parameters().iter().any(|(_, name, value)| name == "Mode" && *value == 1.0));
}

#[test]
fn takes_that_cannot_be_read_stay_beside_new_ones_until_they_can() {
    let stored = field(FIXTURE.as_bytes(), "takes");
    for unreadable in [[&stored[..8], &[9, 0], &stored[10..]].concat(), stored[..stored.len() - 1].to_vec()] {
        let (readable, unreadable) = (BASE64.encode(&stored), BASE64.encode(unreadable));
        let mut session = Session::start(Format::Clap, 16_000.0, true);
        let preset = session.host.save();
        assert!(session.host.restore(&clap_state(&FIXTURE.replace(&readable, &unreadable))));
        assert!(session.host.restore(&preset));
        session.play(&phrase(16_000.0));
        session.rest(0.5);

        let mut later = Format::Clap.load();
        assert!(later.restore(&session.host.save()));
        let state = String::from_utf8(later.save()[8..].to_vec()).unwrap();
        assert_eq!(only_take(state.as_bytes()).notes.len(), PHRASE.len());
        assert_eq!(state.matches(&unreadable).count(), 1);

        // This is how the state looks to a version that can read them.
        let mut newer = Format::Clap.load();
        assert!(newer.restore(&clap_state(&state.replace(&unreadable, &readable))));
        let state = newer.save();
        assert!(
            field(&state, "takes")[10] == 3 && String::from_utf8_lossy(&state).contains(r#""unread":"[]""#)
        );
    }
}

#[test]
fn playing_a_track_again_and_loading_a_preset_leave_a_reopened_projects_takes_as_they_are() {
    for format in FORMATS {
        // Each pass meets the hops and the blocks at another sample.
        let play_track = |session: &mut Session, rest: f64| {
            session.transport = Some(Transport { playing: false, seconds: 4.0, bpm: 120.0 });
            session.rest(0.5 + rest);
            session.transport = Some(Transport { playing: true, seconds: 4.0, bpm: 120.0 });
            session.play(&phrase(16_000.0));
            session.rest(0.5);
        };
        let mut session = Session::start(format, 16_000.0, true);
        let preset = session.host.save();
        play_track(&mut session, 0.0);
        let project = save_refined(&mut session);

        let mut later = Session::start(format, 16_000.0, true);
        assert!(later.host.restore(&project) && later.host.restore(&preset));
        for rest in [0.0013, 0.0042, 0.0077] {
            play_track(&mut later, rest);
            assert_eq!(field(&later.host.save(), "takes"), field(&project, "takes"), "{format:?}");
        }
        assert_eq!(later.notes.len(), 3 * PHRASE.len());
    }
}

#[test]
fn a_project_of_version_1_has_no_gain_and_no_split_whatever_was_set() {
    let mut session = Session::start(Format::Clap, 48_000.0, true);
    let defaults = session.host.parameters();
    let added = ["Input gain", "Split", "Split transpose"];
    added.iter().for_each(|name| session.host.set(name, 1.0));
    session.rest(0.01);
    assert!(session.host.restore(&clap_state(FIXTURE)));
    let restored = session.host.parameters();
    assert_eq!(restored[restored.len() - 3..], defaults[defaults.len() - 3..]);
    assert!(restored[restored.len() - 3..].iter().map(|parameter| &parameter.1).eq(added));
}
