//! The file in which the standalone keeps its settings and takes. `docs/formats.md` describes it.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::mem::discriminant;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use nice_plug::prelude::Params;
use serde_json::Value;

use crate::parameters::Parameters;
use crate::parameters::local_host::LocalHost;
use crate::{Error, atomic_file};

/// The name and the value of the first line.
const HEADER: &str = "notetap-standalone";
const VERSION: &str = "1";
/// Playing changes the takes all the time, so it is saved at no more than this many bytes a second.
const PLAYING_BYTES_PER_SECOND: f64 = 250_000.0;
/// However large the file is, playing is saved this often.
const MAX_INTERVAL: Duration = Duration::from_secs(30);

/// Values by the names of their lines.
pub type Lines = BTreeMap<String, String>;

pub struct Store {
    parameters: Arc<Parameters>,
    host: LocalHost,
    /// The file, or `None` if saving would replace one that could not be read or moved.
    path: Option<PathBuf>,
    /// Locked while this lives, so that a second standalone uses another file.
    _lock: Option<File>,
    /// The lines that are neither parameters nor fields: the connections, and any of a later version.
    other_lines: Lines,
    /// What the file holds, or `None` if it has yet to be written.
    saved: Option<Summary>,
    /// New playing is not saved before this.
    next_playing_save: Instant,
    last_error: Option<String>,
}

/// Enough of the state to tell cheaply whether it has changed.
#[derive(PartialEq)]
struct Summary {
    settings: String,
    record_count: u64,
}

impl Store {
    /// Loads the file in `folder` into `parameters`. One that cannot be read whole is set aside.
    pub fn open(folder: Option<&Path>, parameters: &Arc<Parameters>) -> Self {
        let (path, lock) = folder.map(claim_file).unzip();
        let mut store = Self {
            parameters: Arc::clone(parameters),
            host: LocalHost::new(Arc::clone(parameters)),
            path: path.clone(),
            _lock: lock.flatten(),
            other_lines: Lines::new(),
            saved: None,
            next_playing_save: Instant::now(),
            last_error: None,
        };
        let Some(path) = path else {
            store.warn("There is no configuration folder, so settings and takes will not be kept.".into());
            return store;
        };
        let outcome = match fs::read(&path) {
            Ok(bytes) => store.restore(&bytes),
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
            Err(cause) => Err(cause.to_string()),
        };
        if let Err(cause) = outcome {
            let consequence = match set_aside(&path) {
                Ok(new_path) => format!("It is kept as {}", new_path.display()),
                Err(_) => {
                    store.path = None;
                    format!("{} is left alone, and nothing will be saved", path.display())
                }
            };
            store
                .warn(format!("The saved settings and takes could not all be read: {cause}. {consequence}."));
        }
        store
    }

    /// The stored value of a line that is not a parameter or a field.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.other_lines.get(name).map(String::as_str)
    }

    /// Restores every line that can be read, and fails if any cannot.
    fn restore(&mut self, bytes: &[u8]) -> Result<(), String> {
        let text = String::from_utf8_lossy(bytes);
        let mut lines = text.lines().filter(|line| !line.is_empty()).map(|line| line.split_once('\t'));
        match lines.next().flatten() {
            Some((HEADER, VERSION)) => {}
            Some((HEADER, version)) if version.parse::<u32>().is_ok() => {
                return Err(format!("the file's format, version {version}, needs a newer Notetap"));
            }
            _ => return Err("the file is damaged".into()),
        }
        let (values, defaults) = (Lines::from_iter(self.host.values()), self.parameters.serialize_fields());
        let mut is_whole = text.as_bytes() == bytes && text.ends_with('\n');
        let mut fields = Lines::new();
        for line in lines {
            match line {
                Some((id, value)) if values.contains_key(id) => match value.parse::<f32>() {
                    Ok(value) if value.is_finite() => self.host.set_value(id, value),
                    _ => is_whole = false,
                },
                Some((name, value)) => match defaults.get(name) {
                    // The framework would skip a field that it cannot parse, without a word.
                    Some(default) if !is_same_json_type(value, default) => is_whole = false,
                    Some(_) => drop(fields.insert(name.into(), value.into())),
                    None => drop(self.other_lines.insert(name.into(), value.into())),
                },
                None => is_whole = false,
            }
        }
        self.parameters.deserialize_fields(&fields);
        if is_whole { Ok(()) } else { Err("the file is damaged".into()) }
    }

    /// Saves if anything has changed. A failure is reported once, and the next call tries again.
    pub fn save_changes(&mut self, connections: Lines, now: Instant) {
        self.other_lines.extend(connections);
        let (was_edited, summary) = (self.parameters.shared.project.take_changed(), self.summary());
        let is_due = self.saved.as_ref().is_none_or(|saved| {
            let has_new_playing = saved.record_count != summary.record_count;
            saved.settings != summary.settings || (has_new_playing && now >= self.next_playing_save)
        });
        if !was_edited && !is_due {
            return;
        }
        let text = self.text();
        let interval = Duration::from_secs_f64(text.len() as f64 / PLAYING_BYTES_PER_SECOND);
        self.next_playing_save = now + interval.min(MAX_INTERVAL);
        let error =
            self.write(&text).err().map(|cause| format!("Settings and takes are not saved: {cause}."));
        self.saved = if error.is_none() { Some(summary) } else { None };
        if let Some(message) = &error
            && error != self.last_error
        {
            self.warn(message.clone());
        }
        self.last_error = error;
    }

    /// Saves now, whole or not at all.
    pub fn save(&mut self, connections: Lines) -> Result<(), Error> {
        self.other_lines.extend(connections);
        self.write(&self.text())
    }

    fn write(&self, text: &str) -> Result<(), Error> {
        self.path.as_ref().map_or(Ok(()), |path| atomic_file::write(path, text.as_bytes()))
    }

    fn text(&self) -> String {
        let lines = [(HEADER.into(), VERSION.into())].into_iter().chain(self.other_lines.clone());
        let lines = lines.chain(self.host.values()).chain(self.parameters.serialize_fields());
        lines.map(|(name, value)| format!("{name}\t{value}\n")).collect()
    }

    fn summary(&self) -> Summary {
        Summary {
            settings: format!(
                "{:?} {:?} {}",
                self.other_lines,
                self.host.values(),
                self.parameters.preferences()
            ),
            record_count: self.parameters.shared.project.takes().record_count(),
        }
    }

    fn warn(&self, message: String) {
        eprintln!("{message}");
        self.parameters.shared.notices.post(message);
    }
}

/// Chooses the first file that no other standalone is using. The lock is `None` if the system gives none.
fn claim_file(folder: &Path) -> (PathBuf, Option<File>) {
    // If this fails, so does saving, which reports it.
    let _ = fs::create_dir_all(folder);
    let mut number = 1;
    loop {
        let name = if number == 1 { "standalone.tsv".into() } else { format!("standalone-{number}.tsv") };
        let path = folder.join(name);
        let Ok(lock) = File::create(path.with_extension("lock")) else { return (path, None) };
        match lock.try_lock() {
            Ok(()) => return (path, Some(lock)),
            Err(TryLockError::WouldBlock) => number += 1,
            Err(TryLockError::Error(_)) => return (path, None),
        }
    }
}

/// Renames a file to a free name beside it, and returns that.
fn set_aside(path: &Path) -> std::io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let new_path = path.with_extension(format!("unread-{number}.tsv"));
        if !new_path.try_exists()? {
            return fs::rename(path, &new_path).map(|()| new_path);
        }
        number += 1;
    }
}

/// Whether both are JSON, and both strings, both numbers, and so on.
fn is_same_json_type(a: &str, b: &str) -> bool {
    let json_type = |text| serde_json::from_str::<Value>(text).ok().map(|value| discriminant(&value));
    json_type(a).is_some() && json_type(a) == json_type(b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Instrument;
    use crate::midi::{Action, Event};
    use crate::takes::Record;

    const RELEASED: &str = include_str!("../../tests/fixtures/standalone-v1.tsv");

    fn open(folder: &Path) -> (Store, Arc<Parameters>) {
        let parameters = Arc::default();
        (Store::open(Some(folder), &parameters), parameters)
    }

    fn note_count(parameters: &Parameters) -> usize {
        parameters.shared.project.takes().iter().map(|take| take.notes().len()).sum()
    }

    #[test]
    fn version_1_opens_whole_and_a_later_versions_lines_are_written_back() {
        let folder = tempfile::tempdir().unwrap();
        let (path, stored) = (folder.path().join("standalone.tsv"), format!("{RELEASED}future\t7\n"));
        fs::write(&path, &stored).unwrap();
        let (mut store, parameters) = open(folder.path());
        assert_eq!((parameters.instrument.value(), note_count(&parameters)), (Instrument::Flute, 10));
        assert_eq!((store.get("input"), parameters.shared.notices.take()), (Some("metro:100_bpm"), None));
        store.save(Lines::new()).unwrap();
        let saved = fs::read_to_string(path).unwrap();
        stored.lines().for_each(|line| assert!(saved.lines().any(|kept| kept == line), "{line}"));
    }

    #[test]
    fn a_file_that_cannot_be_read_whole_is_set_aside_and_the_rest_of_it_is_used() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("standalone.tsv");
        let cases = [
            (RELEASED.replacen("\t1", "\t2", 1).into_bytes(), "needs a newer Notetap", 0),
            (Vec::new(), "damaged", 0),
            (RELEASED[..RELEASED.len() - 40].into(), "damaged", 0),
            (RELEASED.replace("takes\t\"", "takes\t").into_bytes(), "damaged", 0),
            (RELEASED.replace("gate\t-75", "gate\tNaN").into_bytes(), "damaged", 10),
            ([RELEASED.as_bytes(), b"name\t\xff\n"].concat(), "damaged", 10),
        ];
        for (number, (bytes, cause, notes)) in (1..).zip(&cases) {
            fs::write(&path, bytes).unwrap();
            let (mut store, parameters) = open(folder.path());
            store.save(Lines::new()).unwrap();
            let (notice, name) =
                (parameters.shared.notices.take().unwrap(), format!("standalone.unread-{number}.tsv"));
            assert!(notice.contains(cause) && notice.contains(&name), "{notice}");
            assert_eq!(
                (&fs::read(folder.path().join(name)).unwrap(), note_count(&parameters)),
                (bytes, *notes)
            );
        }
        // Reading a folder fails, as reading a file without permission does.
        fs::remove_file(&path).unwrap();
        fs::create_dir(&path).unwrap();
        open(folder.path()).0.save(Lines::new()).unwrap();
        assert!(path.is_file() && folder.path().join("standalone.unread-7.tsv").is_dir());
    }

    #[test]
    fn every_kind_of_change_is_saved_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let ((mut store, parameters), mut now) = (open(folder.path()), Instant::now());
        let (host, project) = (LocalHost::new(Arc::clone(&parameters)), &parameters.shared.project);
        let mut saves = |input: &str| {
            now += MAX_INTERVAL;
            store.save_changes(Lines::from([("input".into(), input.into())]), now);
            fs::remove_file(folder.path().join("standalone.tsv")).is_ok()
        };
        assert!(saves("left") && !saves("left") && saves("right"));
        let on = Action::On {
            velocity: 90,
            bend: 0.0,
            instrument: Instrument::Auto,
            player: None,
            glided_from: None,
        };
        let changes: [&dyn Fn(); 4] = [
            &|| host.set_value("transpose", 3.0),
            &|| *parameters.editor_zoom.write().unwrap() = 1.5,
            &|| _ = project.takes().record(Record::Event(Event { time: 0.0, key: 60, action: on })),
            &|| project.mark_changed(),
        ];
        for change in changes {
            change();
            assert!(saves("right") && !saves("right"));
        }
    }

    #[test]
    fn a_failed_save_is_reported_once_and_tried_again() {
        let folder = tempfile::tempdir().unwrap();
        let ((mut store, parameters), path) = (open(folder.path()), folder.path().join("standalone.tsv"));
        fs::create_dir(&path).unwrap();
        for is_reported in [true, false] {
            store.save_changes(Lines::new(), Instant::now());
            assert_eq!(parameters.shared.notices.take().is_some(), is_reported);
        }
        fs::remove_dir(&path).unwrap();
        store.save_changes(Lines::new(), Instant::now());
        assert!(path.is_file());
    }

    #[test]
    fn a_second_standalone_does_not_overwrite_the_firsts_takes() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("standalone.tsv"), RELEASED).unwrap();
        let (_first, (mut second, _)) = (open(folder.path()), open(folder.path()));
        second.save(Lines::new()).unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("standalone.tsv")).unwrap(), RELEASED);
        assert!(folder.path().join("standalone-2.tsv").is_file());
    }
}
