//! The system's file dialogs, file manager and data folder.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::owner::Owner;
use crate::editor::jobs::Fallible;

/// What the editor asks of the desktop. `Ok(None)` is a cancelled dialog.
pub trait Desktop: Send + Sync {
    fn open(&self, kind: &str, extensions: &[&str]) -> Fallible<Option<PathBuf>>;
    fn save(&self, kind: &str, name: &str, extension: &str) -> Fallible<Option<PathBuf>>;
    fn show_folder(&self, folder: &Path) -> Fallible<()>;
    /// Where Notetap keeps the user's files.
    fn data_folder(&self) -> Option<PathBuf>;
}

pub struct SystemDesktop {
    pub(super) owner: Option<Owner>,
}

impl SystemDesktop {
    fn dialog(&self) -> rfd::FileDialog {
        match &self.owner {
            Some(owner) => rfd::FileDialog::new().set_parent(owner),
            None => rfd::FileDialog::new(),
        }
    }

    /// Shows a dialog. One that cannot be shown returns as if cancelled, so a very quick cancellation is an error.
    fn ask(show: impl FnOnce() -> Option<PathBuf>) -> Fallible<Option<PathBuf>> {
        let started = Instant::now();
        match show() {
            None if started.elapsed() < Duration::from_millis(300) => {
                Err("No file dialog could be shown. On Linux, install xdg-desktop-portal or zenity".into())
            }
            path => Ok(path),
        }
    }
}

impl Desktop for SystemDesktop {
    fn open(&self, kind: &str, extensions: &[&str]) -> Fallible<Option<PathBuf>> {
        let mut dialog = self.dialog();
        // macOS merges the filters into one list, in which "*" matches nothing.
        if !cfg!(target_os = "macos") {
            dialog = dialog.add_filter(kind, extensions).add_filter("All files", &["*"]);
        }
        Self::ask(|| dialog.pick_file())
    }

    fn save(&self, kind: &str, name: &str, extension: &str) -> Fallible<Option<PathBuf>> {
        let dialog = self.dialog().add_filter(kind, &[extension]);
        Self::ask(|| dialog.set_file_name(format!("{name}.{extension}")).save_file())
    }

    fn show_folder(&self, folder: &Path) -> Fallible<()> {
        Ok(open::that_detached(folder)
            .map_err(|_| format!("No file manager could be started for {}", folder.display()))?)
    }

    fn data_folder(&self) -> Option<PathBuf> {
        crate::takes::autosave::data_folder()
    }
}
