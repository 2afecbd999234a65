//! The folder of takes, which all instances and projects share.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use chrono::{Local, NaiveDateTime};

use crate::{Error, atomic_file};

/// Beyond either, the oldest files go.
const MAX_BYTES: u64 = 200_000_000;
const MAX_FILES: usize = 10_000;
/// How a file's name begins.
const STAMP: &str = "%Y-%m-%d %H.%M.%S ";

/// Notetap's part of the user's data folder. `XDG_DATA_HOME` moves it, on every system.
pub fn data_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(chosen.or_else(dirs::data_local_dir)?.join("notetap"))
}

pub struct Folder {
    path: PathBuf,
    /// While this file exists, no take is written.
    off_switch: PathBuf,
}

impl Folder {
    pub fn inside(data: &Path) -> Self {
        Self { path: data.join("takes"), off_switch: data.join("takes-off") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_on(&self) -> bool {
        !self.off_switch.exists()
    }

    pub fn set_on(&self, on: bool) -> Result<(), Error> {
        match (self.is_on(), on) {
            (true, false) => {
                atomic_file::write(&self.off_switch, b"While this is here, Notetap writes no takes.\n")
            }
            (false, true) => fs::remove_file(&self.off_switch)
                .map_err(|cause| Error::file(&self.off_switch, format!("cannot be removed ({cause})"))),
            _ => Ok(()),
        }
    }

    /// The local time, and a random number that keeps instances apart.
    pub(super) fn new_name() -> String {
        format!("{}{:08x}.mid", Local::now().format(STAMP), RandomState::new().hash_one(()) as u32)
    }

    /// Writes a take, in place of any earlier state of it.
    pub(super) fn keep(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let path = self.path.join(name);
        if !path.exists() {
            self.prune(MAX_BYTES.saturating_sub(bytes.len() as u64), MAX_FILES - 1);
        }
        atomic_file::write(&path, bytes)
    }

    fn prune(&self, most_bytes: u64, most_files: usize) {
        let describe = |entry: fs::DirEntry| -> Option<(SystemTime, u64, PathBuf)> {
            let about = entry.metadata().ok().filter(|_| entry.file_name().to_str().is_some_and(is_ours))?;
            Some((about.modified().ok()?, about.len(), entry.path()))
        };
        let mut files: Vec<_> =
            fs::read_dir(&self.path).into_iter().flatten().flatten().filter_map(describe).collect();
        files.sort();
        let mut total = 0;
        for (newer, (_, bytes, path)) in files.iter().rev().enumerate() {
            total += bytes;
            if total > most_bytes || newer >= most_files {
                // Another instance may have been first.
                let _ = fs::remove_file(path);
            }
        }
    }
}

/// A file that the user has renamed, or put here, is the user's.
fn is_ours(name: &str) -> bool {
    let rest = NaiveDateTime::parse_and_remainder(name, STAMP).ok().map(|(_, rest)| rest);
    let number = rest.and_then(|rest| rest.strip_suffix(".mid"));
    number.is_some_and(|number| number.len() == 8 && u32::from_str_radix(number, 16).is_ok())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_oldest_takes_go_first_and_the_users_own_files_never() {
        let data = tempfile::tempdir().unwrap();
        let folder = Folder::inside(data.path());
        let mut names: Vec<_> = (0..6).map(|_| Folder::new_name()).collect();
        names[0] = names[0].replace(".mid", " chorus.mid");
        for (age, name) in (0..).zip(&names) {
            folder.keep(name, &[0; 100]).unwrap();
            let file = fs::File::options().write(true).open(folder.path().join(name)).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + 10 * age))
                .unwrap();
        }
        let left = || names.iter().map(|name| folder.path().join(name).exists()).collect::<Vec<_>>();
        folder.prune(450, 10);
        assert_eq!(left(), [true, false, true, true, true, true]);
        folder.prune(450, 2);
        assert_eq!(left(), [true, false, false, false, true, true]);
    }
}
