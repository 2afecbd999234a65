//! Writes every take to a MIDI file, as it was played, whatever becomes of the project.

mod folder;

use std::collections::HashMap;

pub use folder::{Folder, data_folder};

use super::{FolderRequest, Identity, Record, RecordedNote, Take, Takes};
use crate::{Error, Settings};

/// The open take is written when it has not changed for this long.
const QUIET_SECONDS: f64 = 1.0;
/// A take that keeps growing is written at this interval, and a failed write is tried again after it.
const MAX_DELAY_SECONDS: f64 = 30.0;
/// A take may still get its last notes for this long after the next has begun.
const LATE_SECONDS: f64 = 2.0;

/// A record, with what the project's takes made of it.
pub type JournalEntry = (Record, Option<RecordedNote>);

/// The writer of the takes folder. It records its own copy of the takes, which no edit, deletion or loaded state can reach.
pub struct Autosave {
    takes: Takes,
    /// Each take's file, by the take's ID.
    files: HashMap<u64, File>,
    /// The requests that have not been carried out, each with the time at which it is due.
    requests: Vec<(FolderRequest, f64)>,
}

/// A take's file. Times are in seconds on the caller's steady clock.
struct File {
    name: String,
    /// The identity of the take in the project.
    identity: Identity,
    /// Whether the take only repeats one in the project, and so is to have no file.
    is_repeat: bool,
    /// Whether the take has ever been reported as new playing.
    is_announced: bool,
    /// How many notes had begun, and how many had ended, when the take was last looked at.
    progress: (usize, usize),
    due: Option<Due>,
}

#[derive(Clone, Copy)]
struct Due {
    /// When the file is next written.
    at: f64,
    /// Further playing does not put the write off beyond this.
    latest: f64,
}

impl Default for Autosave {
    fn default() -> Self {
        Self { takes: Takes::without_repeat_search(), files: HashMap::new(), requests: Vec::new() }
    }
}

impl Autosave {
    /// Adds what has been recorded by `time`, and returns whether a new take has begun.
    pub fn record(&mut self, journal: Vec<JournalEntry>, time: f64) -> bool {
        if journal.is_empty() {
            return false;
        }
        for (record, in_project) in journal {
            let Some(note) = self.takes.record(record) else { continue };
            let identity = in_project.unwrap_or(note).identity;
            let file = self.files.entry(note.take_id).or_insert_with(|| File::new(identity));
            // After an edit the project's take is only the rest of this one, and says nothing of its start.
            file.is_repeat = in_project.is_some_and(|other| other.is_repeat && other.count == note.count);
        }
        let (mut has_begun, current) = (false, self.takes.all().last().map(|take| take.id));
        for take in self.takes.all() {
            let Some(file) = self.files.get_mut(&take.id) else { continue };
            let progress =
                (take.notes().len(), take.notes().iter().filter(|note| note.offset.is_finite()).count());
            if file.progress != progress {
                file.progress = progress;
                let latest = file.due.map_or(time + MAX_DELAY_SECONDS, |due| due.latest);
                let wait = if current == Some(take.id) { QUIET_SECONDS } else { 0.0 };
                file.due = Some(Due { at: latest.min(time + wait), latest });
            }
            if !file.is_repeat && !file.is_announced {
                file.is_announced = true;
                has_begun = true;
            }
        }
        has_begun
    }

    /// Queues requests from the project's takes, for the next `write`.
    pub fn request(&mut self, requests: Vec<FolderRequest>) {
        self.requests.extend(requests.into_iter().map(|request| (request, f64::MIN)));
    }

    /// Makes everything that waits due at once.
    pub fn make_all_due(&mut self) {
        self.files.values_mut().flat_map(|file| &mut file.due).for_each(|due| due.at = f64::MIN);
        self.requests.iter_mut().for_each(|(_, due)| *due = f64::MIN);
    }

    /// Writes what is due by `time`, and returns whether there was any new playing in it. Notes that
    /// still sound are ended at `clock`, the plugin's. What fails is reported, and tried again later.
    pub fn write(
        &mut self,
        time: f64,
        clock: f64,
        settings: &Settings,
        folder: Option<&Folder>,
        report: &mut impl FnMut(Error),
    ) -> bool {
        let as_midi = |take: &Take| {
            let settings = take.made_with.as_ref().map_or(settings, |made_with| &made_with.settings);
            take.clip(&Vec::from_iter(take.finished_notes(clock)), 0.0, settings, &Default::default())
        };
        let retry = time + MAX_DELAY_SECONDS;
        for (request, _) in Vec::from_iter(self.requests.extract_if(.., |(_, due)| *due <= time)) {
            let Some(folder) = folder else { continue };
            let outcome = match &request {
                FolderRequest::Protect(identity) => self.protect(folder, *identity),
                FolderRequest::SaveReplaced(take) if folder.switch.is_on() => {
                    folder.write_replaced(&as_midi(take))
                }
                FolderRequest::SaveReplaced(_) => Ok(()),
            };
            if let Err(cause) = outcome {
                self.requests.push((request, retry));
                report(cause);
            }
        }

        let mut has_new_playing = false;
        for take in self.takes.all() {
            let Some(file) = self.files.get_mut(&take.id) else { continue };
            if file.due.take_if(|due| due.at <= time).is_none() {
                continue;
            }
            has_new_playing |= !file.is_repeat;
            let Some(folder) = folder.filter(|folder| folder.switch.is_on()) else { continue };
            if file.is_repeat {
                // Its first notes may have looked new, and have been written.
                folder.remove(&file.name);
            } else if let Err(cause) = folder.write(&file.name, &as_midi(take)) {
                file.due = Some(Due { at: retry, latest: retry });
                report(cause);
            }
        }
        self.forget_finished(clock);
        has_new_playing
    }

    /// Protects a take's file, whether it has been written yet or not.
    fn protect(&mut self, folder: &Folder, identity: Identity) -> Result<(), Error> {
        folder.protect(identity)?;
        for file in self.files.values_mut().filter(|file| file.identity == identity) {
            file.name = folder::protected_name(&file.name);
            if file.is_repeat {
                file.is_repeat = false;
                file.due = Some(Due { at: f64::MIN, latest: f64::MIN });
            }
        }
        Ok(())
    }

    /// Forgets the takes that are over and have been written.
    fn forget_finished(&mut self, clock: f64) {
        let starts = self.takes.all().iter().map(|take| take.start);
        let Some(oldest_open) = starts.rev().find(|&start| start < clock - LATE_SECONDS) else { return };
        self.takes.all.retain(|take| {
            let is_due = self.files.get(&take.id).is_some_and(|file| file.due.is_some());
            take.start >= oldest_open || is_due || take.is_sounding()
        });
        self.takes.playing.retain(&self.takes.all);
        self.files.retain(|id, _| self.takes.all().iter().any(|take| take.id == *id));
    }
}

impl File {
    fn new(identity: Identity) -> Self {
        let name = identity.new_file_name("mid");
        Self { name, identity, is_repeat: false, is_announced: false, progress: (0, 0), due: None }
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
                note.map(|(time, action)| (Record::Event(Event { time, key: 60, action }), None)).into(),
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
        autosave.record(vec![(Record::Begin { playing: true, tempo, meter: meters[0] }, None)], 1.0);
        assert_eq!(play(&mut autosave, &folder, [10.0]), 1);

        std::fs::remove_file(folder.path()).unwrap();
        autosave.write(60.0, 60.0, &Settings::default(), Some(&folder), &mut |cause| panic!("{cause}"));
        assert_eq!(notes_by_file(&folder), [1, 2]);
        assert_eq!((autosave.takes.all().len(), autosave.files.len()), (1, 1));
    }
}
