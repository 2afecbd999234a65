//! The folder of takes, which all instances and projects share.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use atomic_float::AtomicF64;
use chrono::NaiveDateTime;

use crate::takes::limits::room;
use crate::takes::take::STAMP;
use crate::takes::{Identity, Switch};
use crate::{Error, atomic_file};

/// The limits on all projects' unprotected files together.
const LIMITS: Limits = Limits { bytes: 200_000_000, files: 10_000 };

struct Limits {
    bytes: usize,
    files: usize,
}

/// A file that still has the name that Notetap gave it. Any other file is the user's.
struct UnprotectedFile {
    modified: SystemTime,
    bytes: usize,
    name: String,
    /// The take's identity, or `None` in a name that an earlier release gave.
    identity: Option<Identity>,
}

/// Notetap's part of the user's data folder. `XDG_DATA_HOME` moves it, on every system.
pub fn data_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(chosen.or_else(dirs::data_local_dir)?.join("notetap"))
}

pub struct Folder {
    path: PathBuf,
    /// Whether takes are written.
    pub switch: Switch,
    limits: Limits,
    fullness: AtomicF64,
}

impl Folder {
    pub fn inside(data: &Path) -> Self {
        let switch = Switch::new(data.join("takes-off"), "writes no takes");
        Self { path: data.join("takes"), switch, limits: LIMITS, fullness: AtomicF64::new(0.0) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The larger fraction of either limit that was in use when this instance last added a file.
    pub fn fullness(&self) -> f64 {
        self.fullness.load(Relaxed)
    }

    /// Writes a take, in place of any earlier state of it.
    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let path = self.path.join(name);
        let is_new = !path.exists();
        atomic_file::write(&path, bytes)?;
        if is_new && let Some(Some(identity)) = parse_name(name) {
            self.prune(identity.project, name);
        }
        Ok(())
    }

    /// Writes a version of a take that loading a state has replaced. Equal versions share one file.
    pub(super) fn write_replaced(&self, bytes: &[u8]) -> Result<(), Error> {
        let mut hasher = DefaultHasher::new();
        hasher.write(bytes);
        atomic_file::write(&self.path.join(format!("Replaced edits {:016x}.mid", hasher.finish())), bytes)
    }

    pub(super) fn remove(&self, name: &str) {
        // There may be no such file, and one that cannot be removed does no harm.
        let _ = fs::remove_file(self.path.join(name));
    }

    /// Renames a take's file, if it has one, so that it is never deleted.
    pub(super) fn protect(&self, identity: Identity) -> Result<(), Error> {
        for file in self.unprotected_files().iter().filter(|file| file.identity == Some(identity)) {
            let path = self.path.join(&file.name);
            fs::rename(&path, self.path.join(protected_name(&file.name)))
                .map_err(|cause| Error::file(&path, format!("cannot be renamed ({cause})")))?;
        }
        Ok(())
    }

    /// Deletes the oldest files of `project` that are over the limits, but never the file `newest`.
    fn prune(&self, project: u32, newest: &str) {
        let is_own =
            |file: &UnprotectedFile| file.identity.is_some_and(|identity| identity.project == project);
        let (mut own, others): (Vec<_>, Vec<_>) = self.unprotected_files().into_iter().partition(is_own);
        let size = |files: &[UnprotectedFile]| files.iter().map(|file| file.bytes).sum::<usize>();
        let max_bytes = room(self.limits.bytes, size(&others));
        let max_files = room(self.limits.files, others.len());

        let (mut bytes, mut files) = (size(&own), own.len());
        own.sort_by_key(|file| file.modified);
        for file in own.iter().filter(|file| file.name != newest) {
            if bytes <= max_bytes && files <= max_files {
                break;
            }
            self.remove(&file.name);
            bytes -= file.bytes;
            files -= 1;
        }
        let of_bytes = (bytes + size(&others)) as f64 / self.limits.bytes as f64;
        let of_files = (files + others.len()) as f64 / self.limits.files as f64;
        self.fullness.store(of_bytes.max(of_files), Relaxed);
    }

    fn unprotected_files(&self) -> Vec<UnprotectedFile> {
        let describe = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let (identity, about) = (parse_name(&name)?, entry.metadata().ok()?);
            Some(UnprotectedFile {
                modified: about.modified().ok()?,
                bytes: about.len() as usize,
                name,
                identity,
            })
        };
        fs::read_dir(&self.path).into_iter().flatten().flatten().filter_map(describe).collect()
    }
}

/// The name that a file gets when its take is named or edited.
pub(super) fn protected_name(name: &str) -> String {
    format!("{} kept.mid", name.trim_end_matches(".mid").trim_end_matches(" kept"))
}

/// Returns `None` unless this is an unprotected file's name, and then the identity in it, if it has one.
fn parse_name(name: &str) -> Option<Option<Identity>> {
    let numbers = NaiveDateTime::parse_and_remainder(name, STAMP).ok()?.1.strip_suffix(".mid")?;
    let number = |digits: &str| if digits.len() == 8 { u32::from_str_radix(digits, 16).ok() } else { None };
    match numbers.split_once('-') {
        Some((project, take)) => Some(Some(Identity { project: number(project)?, take: number(take)? })),
        None => number(numbers).map(|_| None),
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Writes a file of 100 bytes for each take of `takes`, each newer than the last.
    fn add(folder: &Folder, project: u32, takes: std::ops::Range<u32>) {
        for take in takes {
            let name = Identity { project, take }.new_file_name("mid");
            folder.write(&name, &[0; 100]).unwrap();
            let file = fs::File::options().write(true).open(folder.path().join(name)).unwrap();
            file.set_modified(
                SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + 10 * u64::from(take)),
            )
            .unwrap();
        }
    }

    fn takes_of(folder: &Folder, project: u32) -> Vec<u32> {
        let identities = folder.unprotected_files().into_iter().filter_map(|file| file.identity);
        let mut takes = Vec::from_iter(identities.filter(|id| id.project == project).map(|id| id.take));
        takes.sort_unstable();
        takes
    }

    #[test]
    fn a_project_deletes_only_its_own_oldest_unprotected_files() {
        for limits in [Limits { bytes: 2_000, files: 1_000 }, Limits { bytes: 100_000, files: 20 }] {
            let data = tempfile::tempdir().unwrap();
            let folder = Folder { limits, ..Folder::inside(data.path()) };
            let [released, renamed] = ["2026-03-14 20.05.31 9f3a07c2.mid", "2026-03-14 20.05.31 chorus.mid"];
            [released, renamed].iter().for_each(|name| folder.write(name, &[0; 100]).unwrap());
            add(&folder, 1, 0..15);
            folder.protect(Identity { project: 1, take: 0 }).unwrap();
            add(&folder, 2, 20..23);
            assert_eq!((takes_of(&folder, 2), folder.fullness()), (vec![20, 21, 22], 0.9));

            add(&folder, 2, 23..30);
            assert_eq!(takes_of(&folder, 2), [25, 26, 27, 28, 29]);
            add(&folder, 3, 30..40);
            assert_eq!(takes_of(&folder, 3), [38, 39], "a full folder still takes a tenth more");
            assert_eq!(takes_of(&folder, 1), Vec::from_iter(1..15));

            add(&folder, 1, 40..60);
            let names = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().file_name());
            let names = Vec::from_iter(names.map(|name| name.into_string().unwrap()));
            for end in [released, renamed, "00000001-00000000 kept.mid"] {
                assert!(names.iter().any(|name| name.ends_with(end)), "{end}");
            }
        }
    }
}
