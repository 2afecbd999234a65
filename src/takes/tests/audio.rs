//! The audio, the settings and the two versions of a played take.

use super::*;
use crate::spectrum::HOP;
use crate::takes::audio::{CapturedHop, MAX_CAPTURED_SECONDS};
use crate::{Expression, Players, Scale};

/// The takes of `WITH_AUDIO`'s test: one that is refined, shown as it was sent, and has a file of audio.
const WITH_AUDIO: &[u8] = include_bytes!("../../../tests/fixtures/takes-v1-audio.bin");

/// A session whose input is captured, as the worker and the housekeeping do it.
struct Capturing {
    session: Session,
    hops: u32,
}

impl Capturing {
    fn new() -> Self {
        let mut session = Session::default();
        session.takes.set_live_settings(&Settings::default(), false);
        Self { session, hops: 0 }
    }

    fn rest(&mut self, seconds: f64) {
        self.session.run(seconds);
        let (first, clock) = (self.hops + 1, self.session.clock);
        self.hops = (clock / BLOCK).round() as u32;
        let hops = (first..=self.hops).map(|hop| CapturedHop::new(BLOCK * f64::from(hop), &[0.1; HOP]));
        self.session.takes.capture(hops.collect(), clock, false);
    }

    /// Plays a note every half second.
    fn play(&mut self, keys: &[u8]) {
        for &key in keys {
            self.session.play(key, 0);
            self.rest(0.4);
        }
    }

    fn stop(&mut self) {
        self.session.position.playing = false;
        self.rest(1.5);
    }

    /// Refines the next take, in whose audio `found` are the notes, each a time on the plugin's clock and a key.
    fn refine(&mut self, found: &[(f64, u8)]) -> bool {
        let Some(refinement) = self.session.takes.next_refinement() else { return false };
        let origin = self.session.takes.get(refinement.take_id).unwrap().start + refinement.clip.start;
        let note = |&(time, key): &(f64, u8)| Note::new(time - origin, time - origin + 0.2, key, 80);
        self.session.takes.finish_refinement(&refinement, found.iter().map(note).collect())
    }

    fn id(&self) -> u64 {
        self.session.takes.iter().next_back().unwrap().id
    }

    fn seconds_in_memory(&self) -> Vec<Option<f64>> {
        let seconds = |take: &Take| take.clip_in_memory().map(|clip| clip.seconds().round());
        self.session.takes.iter().map(seconds).collect()
    }
}

#[test]
fn a_pass_gets_only_its_own_refined_notes_and_its_playback_is_still_a_repeat() {
    let mut played = Capturing::new();
    played.rest(5.0);
    played.session.locate(8.0, 120.0, (4, 4));
    played.rest(0.5);
    played.play(&[60, 62]);
    assert!(!played.refine(&[]), "the transport still runs");
    played.stop();
    let before = stored(&played.session);
    assert!(played.refine(&[(4.5, 40), (4.98, 50), (5.5, 61), (6.2, 63), (6.6, 70)]));
    assert_eq!(played.session.keys(), [[50, 61, 63]]);
    assert_eq!(played.session.export(ALL, None).onsets, [(8 * 960, 50), (9 * 960, 61), (9_984, 63)]);

    let refined = stored(&played.session);
    load_takes(&before, &mut played.session.takes, 9.0).unwrap();
    played.session.locate(8.0, 120.0, (4, 4));
    played.rest(0.5);
    played.play(&[60, 62]);
    played.stop();
    assert!(played.session.takes.next_refinement().is_none() && stored(&played.session) == refined);
}

#[test]
fn a_take_that_is_refined_in_a_pause_goes_on_as_it_was_sent() {
    let mut played = Capturing::new();
    played.play(&[60, 62]);
    played.rest(2.5);
    assert!(played.refine(&[(0.0, 61)]));
    played.play(&[64]);
    assert_eq!(played.session.keys(), [[60, 62, 64]]);
    played.rest(3.0);
    let overtaken = played.session.takes.next_refinement().unwrap();
    played.play(&[65]);
    assert!(!played.session.takes.finish_refinement(&overtaken, vec![Note::new(0.0, 1.0, 40, 80)]));
    played.rest(3.0);
    assert!(!played.refine(&[]), "a take is never left without notes unasked");
    assert_eq!(played.session.keys(), [[60, 62, 64, 65]]);
}

#[test]
fn a_take_that_was_touched_held_or_played_with_two_presets_stays_as_it_was_sent() {
    fn set(played: &mut Capturing, settings: Settings) {
        played.session.takes.set_live_settings(&settings, false);
    }
    type Interruption = fn(&mut Capturing);
    let cases: [(Interruption, bool); 5] = [
        (|played| set(played, Settings { sensitivity: 0.9, ..Settings::default() }), true),
        (|played| set(played, Settings { hold: true, ..Settings::default() }), false),
        (|played| set(played, Settings { transpose: 12, ..Settings::default() }), false),
        (
            |played| _ = played.session.takes.change(played.id(), "", 0.5, |take| take.name = "A".into()),
            false,
        ),
        (|played| played.session.takes.protect(played.id(), 0.5), false),
    ];
    for (index, (interrupt, is_refined)) in cases.into_iter().enumerate() {
        let mut played = Capturing::new();
        played.play(&[60]);
        interrupt(&mut played);
        played.play(&[62]);
        played.rest(3.0);
        while played.refine(&[(0.0, 59), (0.5, 63)]) {}
        let first = played.session.takes.iter().next().unwrap();
        assert!(first.audio.is_some() && first.shows_sent() != is_refined, "case {index}");
    }
}

#[test]
fn audio_is_stored_only_for_a_protected_take_and_outlasts_undo() {
    let mut played = Capturing::new();
    played.play(&[60, 62]);
    played.rest(3.0);
    played.refine(&[(0.0, 61)]);
    let (id, takes) = (played.id(), &mut played.session.takes);
    takes.show_version(id, true, 4.0);
    takes.change(id, "delete take", 4.0, Take::clear);
    assert_eq!(takes.unwritten_audio().count(), 0);
    takes.step(Direction::Undo);
    assert_eq!(takes.unwritten_audio().count(), 0);

    takes.change(id, "edit", 4.0, |take| take.edit(&[0], &Edit::Delete));
    let (name, _) = takes.unwritten_audio().next().unwrap();
    takes.mark_written(&name);
    takes.show_version(id, false, 4.0);
    assert_eq!(played.session.keys(), [[61]]);
    for expected in [vec![62], vec![60, 62], vec![61]] {
        played.session.takes.step(Direction::Undo);
        assert_eq!(played.session.keys(), [expected]);
        assert!(stored(&played.session).ends_with(name.as_bytes()));
    }
}

#[test]
fn the_last_twenty_minutes_of_playing_keep_their_audio_however_long_the_rests() {
    let mut played = Capturing::new();
    let play = |played: &mut Capturing, minutes: usize| {
        for _ in 0..6 * minutes {
            played.play(&[60]);
            played.rest(9.5);
        }
        played.rest(15.0);
    };
    play(&mut played, 1);
    played.session.takes.protect(played.id(), played.session.clock);
    play(&mut played, 1);
    play(&mut played, 15);
    (0..30).for_each(|_| played.rest(60.0));
    assert_eq!(played.seconds_in_memory(), [Some(52.0), Some(54.0), Some(894.0)]);

    play(&mut played, 22);
    let seconds = played.seconds_in_memory();
    assert!(seconds[..3] == [Some(52.0), None, None] && seconds[3] <= Some(MAX_CAPTURED_SECONDS));
    // The notes from before the start of its audio stay.
    let last = played.session.clock - 25.0;
    assert!(played.refine(&[(last, 61)]));
    let keys = played.session.keys().pop().unwrap();
    assert!((12..=16).contains(&keys.len()) && keys.ends_with(&[60, 61]), "{keys:?}");

    played.session.takes.forget_audio();
    assert_eq!(played.seconds_in_memory(), [None; 4]);
}

#[test]
fn a_takes_settings_versions_and_audio_are_stored_with_it() {
    let settings = Settings {
        players: Players::new([Instrument::Violin, Instrument::Cello]),
        sensitivity: 0.75,
        transpose: -12,
        scale: Scale::Blues,
        split: Some(52),
        expression: Expression::PerNote,
        bend_range: Some(12),
        ..Settings::default()
    };
    let mut played = Capturing::new();
    played.session.takes.set_live_settings(&settings, true);
    played.play(&[60, 62]);
    played.rest(3.0);
    played.refine(&[(0.0, 61)]);
    let (id, takes) = (played.id(), &mut played.session.takes);
    takes.change(id, "player", 4.0, |take| {
        take.edit(&[0], &Edit::Assign { player: 1, instrument: Instrument::Cello })
    });
    takes.show_version(id, true, 4.0);
    let take = takes.all.iter_mut().find(|take| take.id == id).unwrap();
    take.identity = Identity { project: 7, take: 1 };
    take.audio.as_mut().unwrap().file_name = "2026-03-14 20.05.31 00000007-00000001.flac".into();
    let original = take.clone();
    assert_eq!(stored(&played.session), WITH_AUDIO);

    let mut later = Session::default();
    load_takes(WITH_AUDIO, &mut later.takes, 0.0).unwrap();
    let take = later.takes.iter().next().unwrap();
    assert!(take.has_content_of(&original) && take.is_corrected() && stored(&later) == WITH_AUDIO);
    assert_eq!(take.made_with, Some(TakeSettings::new(&settings, true)));

    let place = WITH_AUDIO.len() - 42;
    let outside = [&WITH_AUDIO[..place], b"../", &WITH_AUDIO[place + 3..]].concat();
    assert!(load_takes(&outside, &mut Takes::default(), 0.0).is_err());
    for bytes in crate::bytes::mutations(WITH_AUDIO, 2_000) {
        let mut takes = Takes::default();
        if load_takes(&bytes, &mut takes, 0.0).is_ok() {
            takes.show_version(takes.all()[0].id, false, 0.0);
            assert_eq!(load_takes(&write_takes(&takes, 0.0), &mut Takes::default(), 0.0), Ok(false));
        }
    }
}

#[test]
fn no_sequence_of_refining_editing_and_loading_loses_a_sent_note_or_changes_an_edit() {
    let mut refinements = 0;
    for seed in 0..40 {
        let (mut played, mut random) = (Capturing::new(), fastrand::Rng::with_seed(seed));
        let (mut states, mut sent_keys) = (vec![Vec::new()], Vec::new());
        let mut edited_identities = Vec::new();
        for step in 0..60 {
            let (takes, now) = (&mut played.session.takes, played.session.clock);
            let id = random.choice(Vec::from_iter(takes.iter().map(|take| take.id))).unwrap_or(0);
            match random.u8(..12) {
                0..=2 => {
                    sent_keys.push(30 + step);
                    played.play(&[30 + step]);
                    played.rest([0.1, 3.0, 3.0, 25.0][random.usize(..4)]);
                }
                3..=5 => {
                    let edited = Vec::from_iter(takes.iter().filter(|take| take.is_protected).cloned());
                    let found = Vec::from_iter((0..30).map(|seconds| (now - f64::from(seconds), 20)).rev());
                    refinements += usize::from(played.refine(&found));
                    let is_unchanged =
                        |take: &Take| played.session.takes.get(take.id).unwrap().has_content_of(take);
                    assert!(edited.iter().all(is_unchanged), "seed {seed}");
                }
                6 => takes.show_version(id, random.bool(), now),
                7 => _ = takes.change(id, "rename", now, |take| take.name = format!("Verse {step}")),
                8 => _ = takes.step(if random.bool() { Direction::Undo } else { Direction::Redo }),
                9 => states.push(stored(&played.session)),
                _ => _ = load_takes(random.choice(&states).unwrap(), takes, now).unwrap(),
            }
            let mut reopened = Takes::default();
            load_takes(&stored(&played.session), &mut reopened, 0.0).unwrap();
            edited_identities
                .extend(reopened.iter().filter(|take| take.is_protected).map(|take| take.identity));
            let keys_of = |take: &Take| Vec::from_iter(take.sent_notes().iter().map(|note| note.key));
            // A stored take that has since been lengthened comes back beside its later version, if that was edited.
            let is_earlier_version = |take: &&Take| {
                reopened.iter().any(|later| {
                    later.identity == take.identity
                        && later.record_count > take.record_count
                        && edited_identities.contains(&take.identity)
                        && keys_of(later).starts_with(&keys_of(take))
                })
            };
            let keys =
                Vec::from_iter(reopened.iter().filter(|take| !is_earlier_version(take)).flat_map(keys_of));
            assert_eq!(keys, sent_keys, "seed {seed}, step {step}");
            assert!(reopened.iter().all(|take| take.is_protected || take.audio.is_none()), "seed {seed}");
        }
    }
    assert!(refinements > 100, "{refinements}");
}
