//! Writes every take to a MIDI file, as it was played, whatever becomes of the project.

mod folder;

use std::collections::HashMap;

pub use folder::{Folder, data_folder};

use super::{Record, Take, Takes};
use crate::{Error, Settings};

/// The open take is written when it has not changed for this long.
const QUIET_SECONDS: f64 = 1.0;
/// And at least this often while it grows, which is all that a crash can cost.
const OVERDUE_SECONDS: f64 = 30.0;
/// A take may be owed its last notes for this long after the next has begun.
const OWED_SECONDS: f64 = 2.0;

/// It has takes of its own, which no edit, deletion or loaded state can reach.
#[derive(Default)]
pub struct Autosave {
    takes: Takes,
    files: HashMap<u64, File>,
}

/// A take's file. The times are the caller's.
struct File {
    name: String,
    /// How many notes had begun, and how many had ended, when it was last looked at.
    progress: (usize, usize),
    /// When it must next be written, and the time beyond which further changes do not put that off.
    due: Option<(f64, f64)>,
}

fn progress(take: &Take) -> (usize, usize) {
    (take.notes().len(), take.notes().iter().filter(|note| note.offset.is_finite()).count())
}

impl Autosave {
    /// Takes what has been recorded by `time`, in seconds on any steady clock. Returns whether a
    /// take has got its first note.
    pub fn record(&mut self, records: Vec<Record>, time: f64) -> bool {
        if records.is_empty() {
            return false;
        }
        records.into_iter().for_each(|record| self.takes.record(record));
        let (known, open) = (self.files.len(), self.takes.all().last().map(|take| take.id));
        for take in self.takes.iter() {
            let new = || File { name: Folder::new_name(), progress: (0, 0), due: None };
            let file = self.files.entry(take.id).or_insert_with(new);
            if std::mem::replace(&mut file.progress, progress(take)) != file.progress {
                let latest = file.due.map_or(time + OVERDUE_SECONDS, |(_, latest)| latest);
                let wait = if open == Some(take.id) { QUIET_SECONDS } else { 0.0 };
                file.due = Some((latest.min(time + wait), latest));
            }
        }
        self.files.len() > known
    }

    /// Makes every take that has changed due at once.
    pub fn hurry(&mut self) {
        self.files.values_mut().flat_map(|file| &mut file.due).for_each(|(due, _)| *due = f64::MIN);
    }

    /// Writes the takes that are due by `time`, and returns whether there were any. Notes that
    /// still sound are ended at `clock`, the plugin's. A take that fails is kept, and tried again.
    pub fn write(
        &mut self,
        time: f64,
        clock: f64,
        settings: &Settings,
        folder: Option<&Folder>,
        report: &mut impl FnMut(Error),
    ) -> bool {
        let mut any = false;
        for take in self.takes.all() {
            let Some(file) = self.files.get_mut(&take.id) else { continue };
            if file.due.take_if(|(due, _)| *due <= time).is_none() {
                continue;
            }
            any = true;
            let bytes = || take.clip(&Vec::from_iter(take.finished_notes(clock)), 0.0, settings, None);
            if let Some(folder) = folder.filter(|folder| folder.is_on())
                && let Err(cause) = folder.keep(&file.name, &bytes())
            {
                file.due = Some((time + OVERDUE_SECONDS, time + OVERDUE_SECONDS));
                report(cause);
            }
        }
        self.forget_finished(clock);
        any
    }

    fn forget_finished(&mut self, clock: f64) {
        let begun = self.takes.all().iter().map(|take| take.start);
        let Some(last_open) = begun.rev().find(|&start| start < clock - OWED_SECONDS) else { return };
        let is_whole = |file: &File| file.due.is_none() && file.progress.0 == file.progress.1;
        self.takes.delete(|take| take.start < last_open && self.files.get(&take.id).is_none_or(is_whole));
        self.files.retain(|id, _| self.takes.all().iter().any(|take| take.id == *id));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Instrument;
    use crate::midi::{Action, Event, Timeline, read_midi};

    /// Plays a note at each of `seconds`, and looks for what is due after each.
    fn play(autosave: &mut Autosave, folder: &Folder, seconds: impl IntoIterator<Item = f64>) -> usize {
        let (instrument, mut failures) = (Instrument::Auto, 0);
        for time in seconds {
            let on = Action::On { velocity: 90, bend: 0.0, instrument, player: None, glided_from: None };
            let note = [(time, on), (time + 0.1, Action::Off { instrument, player: None })];
            autosave.record(
                note.map(|(time, action)| Record::Event(Event { time, key: 60, action })).into(),
                time,
            );
            autosave.write(time, time, &Settings::default(), Some(folder), &mut |_| failures += 1);
        }
        failures
    }

    fn notes_by_file(folder: &Folder) -> Vec<usize> {
        let paths = std::fs::read_dir(folder.path()).into_iter().flatten().map(|entry| entry.unwrap().path());
        let mut counts: Vec<_> =
            paths.map(|path| read_midi(&std::fs::read(path).unwrap()).unwrap().concat().len()).collect();
        counts.sort_unstable();
        counts
    }

    #[test]
    fn a_take_that_never_rests_is_written_as_it_grows_to_one_file() {
        let (data, mut autosave) = (tempfile::tempdir().unwrap(), Autosave::default());
        let folder = Folder::inside(data.path());
        play(&mut autosave, &folder, (0..60).map(|note| 0.5 * f64::from(note)));
        assert_eq!(notes_by_file(&folder), [0; 0]);
        play(&mut autosave, &folder, (60..130).map(|note| 0.5 * f64::from(note)));
        assert_eq!(notes_by_file(&folder), [122]);
    }

    #[test]
    fn a_take_that_could_not_be_written_is_kept_until_it_can_and_then_forgotten() {
        let (data, mut autosave) = (tempfile::tempdir().unwrap(), Autosave::default());
        let folder = Folder::inside(data.path());
        std::fs::write(folder.path(), "in the way").unwrap();
        play(&mut autosave, &folder, [0.0, 0.5]);
        let Timeline { tempos, meters } = Timeline::steady(120.0);
        let tempo = crate::midi::Tempo { seconds: 1.0, ..tempos[0] };
        autosave.record(vec![Record::Begin { playing: true, tempo, meter: meters[0] }], 1.0);
        assert_eq!(play(&mut autosave, &folder, [10.0]), 1);

        std::fs::remove_file(folder.path()).unwrap();
        autosave.write(60.0, 60.0, &Settings::default(), Some(&folder), &mut |cause| panic!("{cause}"));
        assert_eq!(notes_by_file(&folder), [1, 2]);
        assert_eq!((autosave.takes.all().len(), autosave.files.len()), (1, 1));
    }
}
