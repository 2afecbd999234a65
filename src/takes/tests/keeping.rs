//! The rules for what is kept, as `docs/editing.md` states them.

use super::super::autosave::{Autosave, Folder};
use super::super::limits::{LIMITS, Size};
use super::*;

/// Each note's time in a pass, in seconds, and its key. Notes are at least 0.1 s apart.
type Phrase = Vec<(f64, u8)>;

fn phrase(seed: u64, notes: usize) -> Phrase {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..notes).map(|note| (0.5 + 0.25 * note as f64, random.u8(30..100))).collect()
}

impl Session {
    /// Starts the transport at `beat` and plays `phrase`, with `moves` bends to a note.
    fn roll(&mut self, beat: f64, phrase: &[(f64, u8)], moves: usize) {
        self.locate(beat, 120.0, (4, 4));
        let start = self.clock;
        for &(time, key) in phrase {
            self.run(start + time - self.clock);
            self.play(key, moves);
        }
    }

    fn stop(&mut self) {
        self.position.playing = false;
        self.run(1.5);
    }

    fn pass(&mut self, beat: f64, phrase: &[(f64, u8)]) {
        self.roll(beat, phrase, 0);
        self.stop();
    }

    fn names(&self) -> Vec<&str> {
        self.takes.stored().map(|take| take.name.as_str()).collect()
    }

    fn latest(&self) -> &Take {
        self.takes.iter().next_back().unwrap()
    }

    fn change_latest(&mut self, change: impl FnOnce(&mut Take)) {
        self.takes.change(self.latest().id, "edit", self.clock, change);
    }

    fn load(&mut self, bytes: &[u8]) {
        load_takes(bytes, &mut self.takes, self.clock).unwrap();
    }

    /// A new instance with the project as it is saved now.
    fn reopened(&self) -> Self {
        let mut later = Self::default();
        later.takes.limits = self.takes.limits;
        later.load(&stored(self));
        later
    }

    /// Gives `autosave` all that has happened, writes all that has changed, and returns the files' names.
    fn flush(&mut self, autosave: &mut Autosave, folder: &Folder) -> Vec<String> {
        autosave.record(std::mem::take(&mut self.journal), self.clock);
        autosave.request(self.takes.drain_folder_requests());
        autosave.make_all_due();
        autosave.write(self.clock, self.clock, &Settings::default(), Some(folder), &mut |cause| {
            panic!("{cause}")
        });
        let entries = std::fs::read_dir(folder.path()).into_iter().flatten();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }
}

#[test]
fn a_playback_adds_nothing_wherever_it_starts_and_even_in_the_next_session() {
    let (mut session, track) = (Session::default(), phrase(1, 40));
    session.pass(8.0, &track);
    let saved = stored(&session);
    let mut rough = track.clone();
    rough.iter_mut().step_by(2).for_each(|note| note.0 += 0.02);
    rough.iter_mut().step_by(10).for_each(|note| note.1 += 12);
    rough.remove(15);
    let middle = Vec::from_iter(track[20..30].iter().map(|&(time, key)| (time - 5.0, key)));
    for mut session in [session.reopened(), session] {
        for (beat, notes) in [(8.0, &track), (8.0, &rough), (18.0, &middle)].repeat(5) {
            session.roll(beat, notes, 0);
            assert!(stored(&session) == saved, "saved during the pass");
            session.stop();
            assert!(stored(&session) == saved && session.takes.iter().count() == 2);
            assert_eq!(session.latest().name, "Repeat of Take 1");
        }
        session.pass(8.0, &phrase(2, 5));
        assert_eq!(session.names(), ["Take 1", "Take 2"]);
    }
}

#[test]
fn a_pass_with_anything_new_in_it_is_kept_whole() {
    let mut track = phrase(1, 100);
    track.drain(70..76);
    let changed = |change: fn(&mut Phrase)| {
        let mut notes = track.clone();
        change(&mut notes);
        notes
    };
    for (what, beat, notes) in [
        ("other bars", 9.0, track.clone()),
        ("a punch-in", 8.0, changed(|notes| notes[40..48].iter_mut().for_each(|note| note.1 += 1))),
        ("a note in a rest", 8.0, changed(|notes| notes.insert(70, (18.7, 60)))),
        ("one more note", 8.0, changed(|notes| notes.push((26.0, 60)))),
        ("half of the notes", 8.0, track.iter().copied().step_by(2).collect()),
        ("other timing", 8.0, changed(|notes| notes.iter_mut().step_by(2).for_each(|note| note.0 += 0.04))),
    ] {
        let mut session = Session::default();
        session.pass(8.0, &track);
        session.pass(beat, &notes);
        assert_eq!(session.names(), ["Take 1", "Take 2"], "{what}");
        assert_eq!(session.latest().notes().len(), notes.len(), "{what}");
    }
}

#[test]
fn a_repeat_gets_no_file_until_it_is_edited_and_an_edit_protects_the_file() {
    let (data, mut autosave) = (tempfile::tempdir().unwrap(), Autosave::default());
    let (folder, mut session, track) = (Folder::inside(data.path()), Session::default(), phrase(1, 12));
    session.pass(0.0, &track);
    let files = session.flush(&mut autosave, &folder);
    // A wrong first note makes the pass look new, for long enough to be written.
    session.roll(0.0, &[(0.5, 101)], 0);
    assert_eq!(session.flush(&mut autosave, &folder).len(), 2);
    for &(_, key) in &track[1..] {
        session.run(0.15);
        session.play(key, 0);
    }
    session.stop();
    assert_eq!((session.flush(&mut autosave, &folder), session.names()), (files.clone(), vec!["Take 1"]));

    session.change_latest(|take| drop(take.edit(&[0], &Edit::Delete)));
    assert_eq!(session.names(), ["Take 1", "Take 2"]);
    let mut later = session.reopened();
    assert_eq!(session.flush(&mut autosave, &folder).len(), 2);
    let first = later.takes.all()[0].id;
    later.takes.change(first, "rename", 0.0, |take| take.name = "Verse".into());
    let kept = later.flush(&mut Autosave::default(), &folder);
    assert!(kept.len() == 2 && kept.iter().all(|name| name.ends_with(" kept.mid")), "{kept:?}");

    later.pass(40.0, &track);
    assert_eq!(later.latest().identity.project, session.latest().identity.project);
}

#[test]
fn at_a_limit_the_oldest_untouched_takes_notes_and_bends_go() {
    let roomy = Size { takes: 100, notes: 1_000, motions: 10_000 };
    for (limits, notes, motions) in [
        (Size { takes: 4, ..roomy }, vec![10, 2, 10, 1], vec![30, 0, 30, 3]),
        (Size { notes: 27, ..roomy }, vec![10, 2, 4, 10, 1], vec![30, 0, 12, 30, 3]),
        (Size { motions: 69, ..roomy }, vec![10, 2, 10, 10, 10, 1], vec![30, 0, 0, 6, 30, 3]),
    ] {
        let mut session = Session::default();
        session.takes.limits = limits;
        for seed in 0..5 {
            session.roll(0.0, &phrase(seed, if seed < 4 { 10 } else { 1 }), 0);
            // Only a new take's first note applies the limits here, and its bends come after that.
            let index = session.takes.all.len() - 1;
            let bend = Motion { after: 0.0, bend: 0.5, pressure: 70 };
            session.takes.all[index].list.notes.iter_mut().for_each(|note| note.motion = vec![bend; 3]);
            session.stop();
            if seed == 0 {
                session.change_latest(|take| take.name = "Verse".into());
                session.takes.import(file_take());
                session = session.reopened();
            }
        }
        session.takes.trim();
        let sizes = Vec::from_iter(session.takes.stored().map(|take| Size::of([take])));
        assert_eq!(Vec::from_iter(sizes.iter().map(|size| size.notes)), notes);
        assert_eq!(Vec::from_iter(sizes.iter().map(|size| size.motions)), motions);
        assert_eq!((&session.names()[..2], session.takes.fullness()), (&["Verse", "riff"][..], 1.0));
    }
}

#[test]
fn a_full_project_opens_whole_and_protected_takes_leave_room_for_new_playing() {
    let mut session = Session::default();
    for _ in 0..LIMITS.takes {
        session.takes.insert(Take { is_protected: true, ..file_take() });
    }
    let mut later = session.reopened();
    assert!(later.names().len() == LIMITS.takes && stored(&later) == stored(&session));
    (0..3).for_each(|seed| later.pass(0.0, &phrase(seed, 2)));
    assert_eq!(later.reopened().names().len(), LIMITS.takes + 3);
}

#[test]
fn a_snapshot_brings_back_lengths_velocities_names_and_tempos_and_sets_the_edits_aside() {
    let (data, mut autosave) = (tempfile::tempdir().unwrap(), Autosave::default());
    let (folder, mut session) = (Folder::inside(data.path()), Session::default());
    session.pass(8.0, &phrase(1, 6));
    let changes: [fn(&mut Take); 5] = [
        |take| drop(take.edit(&[1], &Edit::Resize { onset: 0.0, offset: 0.1 })),
        |take| drop(take.edit(&[1], &Edit::Velocity(9))),
        |take| take.name = "Verse".into(),
        |take| take.timeline = Timeline::steady(61.0),
        Take::clear,
    ];
    for change in changes {
        let before = stored(&session);
        session.change_latest(change);
        let after = stored(&session);
        session.load(&before);
        assert!(stored(&session) == before);
        session.takes.step(Direction::Undo);
        assert!(stored(&session) == after);
    }
    let files = session.flush(&mut autosave, &folder);
    assert_eq!(
        files.iter().filter(|name| name.starts_with("Replaced edits")).count(),
        3,
        "a file holds no name"
    );
}

#[test]
fn a_snapshot_from_the_middle_of_a_take_never_costs_the_rest_of_it() {
    let mut session = Session::default();
    session.roll(8.0, &phrase(1, 3), 0);
    let early = stored(&session);
    session.play(60, 0);
    session.load(&early);
    session.change_latest(|take| take.name = "Verse".into());
    session.load(&early);
    session.load(&early);
    assert_eq!(Vec::from_iter(session.keys().iter().map(Vec::len)), [4, 3]);
}

#[test]
fn a_releases_take_is_protected_and_its_snapshot_undoes_an_edit() {
    let mut session = Session::default();
    session.load(WITH_EXTRAS);
    assert!(session.takes.iter().all(|take| take.is_protected));
    session.change_latest(|take| take.name = "Verse".into());
    let mut later = session.reopened();
    later.load(WITH_EXTRAS);
    assert_eq!(stored(&later), WITH_EXTRAS);
}

#[test]
fn a_later_versions_extras_stay_with_their_take() {
    let extra = [&[200, 3, 0, 0, 0][..], b"new"].concat();
    let newer = [WITH_EXTRAS, &2_u32.to_le_bytes(), &extra].concat();
    let mut session = Session::default();
    session.load(&newer);
    assert_eq!(stored(&session), newer);
    session.change_latest(|take| take.name = "Verse".into());
    session.takes.change(session.takes.all()[0].id, "delete take", 0.0, Take::clear);
    assert!(stored(&session).ends_with(&[&1_u32.to_le_bytes()[..], &extra].concat()));
}

#[test]
fn new_bars_leave_a_take_at_its_place_in_the_saved_file() {
    let onsets = |take: &Take| {
        let notes = crate::midi::read_midi(&take.clip(
            take.notes(),
            0.0,
            &Settings::default(),
            &PartOptions::default(),
        ))
        .unwrap();
        Vec::from_iter(notes.concat().iter().map(|note| note.onset))
    };
    for (beat, count) in [(7.0, 16), (0.0, 16), (2_000.0, 16), (7.0, 2)] {
        let mut session = Session::default();
        session.pass(beat, &phrase(1, count));
        let (mut take, before) = (session.latest().clone(), onsets(session.latest()));
        assert!((before[0] - 0.5 * beat - 0.5).abs() < 1e-3);
        for (meter, bpm) in [("4/4", None), ("3/4", Some(97.0)), ("6/8", None)] {
            let tempo = bpm.map_or(crate::rhythm::TempoChoice::Auto, crate::rhythm::TempoChoice::Exact);
            let Some(found) = take.fit_bars(meter.parse().unwrap(), tempo, 0.0) else {
                assert!(count == 2 && bpm.is_none());
                continue;
            };
            take.timeline = found.timeline;
            let after = onsets(&take);
            let is_in_place = before.iter().zip(&after).all(|(before, after)| (before - after).abs() < 0.005);
            assert!(
                is_in_place && take.timeline.is_valid(1e8),
                "{beat}, {meter}: {before:?} became {after:?}"
            );
        }
    }
}

#[test]
fn a_panic_in_an_edit_leaves_the_take_whole() {
    let mut session = fixture_session();
    let before = stored(&session);
    let fail = |take: &mut Take| {
        take.clear();
        std::panic::resume_unwind(Box::new(()))
    };
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| session.change_latest(fail))).is_err());
    assert!(stored(&session) == before);
}

fn holds(takes: &[Take], take: &Take) -> bool {
    takes.iter().any(|own| own.has_content_of(take))
}

fn copy(takes: &Takes) -> Vec<Take> {
    takes.stored().cloned().collect()
}

/// Plays something new, and checks that only the oldest untouched takes pay for it, and only at a limit.
fn check_playing(session: &mut Session, notes: &Phrase, beat: f64, moves: usize) {
    let (before, in_use) = (copy(&session.takes), session.takes.ids_in_use());
    session.roll(beat, notes, moves);
    session.takes.trim();
    let after = copy(&session.takes);
    let (protected, removable): (Vec<_>, Vec<_>) =
        before.iter().partition(|take| take.is_protected || in_use.contains(&take.id));
    assert!(protected.iter().all(|take| holds(&after, take)));
    assert!(removable.iter().map(|take| after.iter().any(|own| own.id == take.id)).is_sorted());
    assert!(removable.iter().all(|take| holds(&after, take)) || session.takes.fullness() >= NEARLY_FULL);
    let keys = Vec::from_iter(notes.iter().map(|note| note.1));
    assert!(session.latest().is_stored() && session.keys().last() == Some(&keys));

    let (all, fixed, limits) = (Size::of(&after), Size::of(protected), session.takes.limits);
    assert!(all.takes <= limits.takes.max(fixed.takes + limits.takes / 10));
    assert!(all.notes <= limits.notes.max(fixed.notes + limits.notes / 10));
    assert!(all.motions <= limits.motions.max(fixed.motions + limits.motions / 10));
}

/// Loads a state, and checks that it brings back all that it holds, and that Undo returns what it replaced.
fn check_loading(session: &mut Session, bytes: &[u8]) {
    let (before, mut alone) = (copy(&session.takes), Session::default());
    alone.load(bytes);
    session.load(bytes);
    let (after, saved) = (copy(&session.takes), stored(session));
    let has_playing_of = |take: &Take| {
        after.iter().any(|own| own.identity == take.identity && own.record_count >= take.record_count)
    };
    assert!(before.iter().all(has_playing_of));
    assert!(
        alone.takes.iter().all(|take| holds(&after, take) || (!take.is_protected && has_playing_of(take)))
    );
    session.load(bytes);
    assert!(stored(session) == saved);
    if !before.iter().all(|take| holds(&after, take)) {
        session.takes.step(Direction::Undo);
        assert!(before.iter().all(|take| holds(&copy(&session.takes), take)));
        session.takes.step(Direction::Redo);
    }
}

#[test]
fn no_sequence_of_playing_editing_saving_and_loading_loses_work() {
    // How often a run reached a limit, and replayed a take.
    let (mut full, mut replays) = (0, 0);
    for seed in 0..60 {
        println!("seed {seed}");
        let (mut session, mut random) = (Session::default(), fastrand::Rng::with_seed(seed));
        session.takes.limits = Size { takes: 20, notes: 100, motions: 150 };
        let (mut states, mut passes) = (vec![Vec::new()], Vec::new());
        for step in 0..80 {
            let ids = Vec::from_iter(session.takes.iter().map(|take| take.id));
            let (id, now) = (random.choice(ids).unwrap_or(0), session.clock);
            match random.u8(..20) {
                0..=6 => {
                    // Each pass has bars of its own.
                    let (beat, notes) = (16.0 * f64::from(step), phrase(random.u64(..), random.usize(1..10)));
                    session.stop();
                    check_playing(&mut session, &notes, beat, random.usize(..4));
                    states.push(stored(&session));
                    // The last note comes after that state.
                    session.play(20, 0);
                    passes.push((beat, notes, session.latest().clone()));
                    session.stop();
                }
                7 | 8 => {
                    let takes = copy(&session.takes);
                    let intact = Vec::from_iter(passes.iter().filter(|pass| holds(&takes, &pass.2)));
                    if let Some((beat, notes, _)) = random.choice(intact) {
                        let before = stored(&session);
                        session.takes.records_since_trim = 0;
                        session.pass(*beat, notes);
                        assert!(stored(&session) == before);
                        replays += 1;
                    }
                }
                9 | 10 => drop(session.takes.change(id, "edit", now, |take| {
                    let selected = Vec::from_iter((0..take.notes().len()).filter(|_| random.bool()));
                    take.edit(&selected, &random_edit(&mut random))
                })),
                11 => _ = session.takes.change(id, "rename", now, |take| take.name = format!("Verse {step}")),
                12 => drop(session.takes.change(id, "delete take", now, Take::clear)),
                13 => drop(session.takes.import(file_take())),
                14 => drop(session.takes.step(if random.bool() { Direction::Undo } else { Direction::Redo })),
                15 => states.push(stored(&session)),
                16 => session = session.reopened(),
                _ => check_loading(&mut session, random.choice(&states).unwrap()),
            }
            assert!(stored(&session.reopened()) == stored(&session));
            full += usize::from(session.takes.fullness() >= 1.0);
        }
    }
    assert!(full > 500 && replays > 200, "{full}, {replays}");
}
