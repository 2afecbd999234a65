//! Opening and saving files through dialogs, and naming the files in the user's folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Fallible, Job};
use crate::atomic_file;
use crate::editor::platform::desktop::Desktop;
use crate::plca::Bank;
use crate::runtime::Shared;

const AUDIO_EXTENSIONS: &str =
    "wav wave bwf rf64 w64 aif aiff aifc caf flac mp3 mp2 ogg oga opus webm mka mkv m4a mp4 mov aac";

/// What the user chose.
pub enum Chosen {
    Audio(PathBuf),
    Bank(Bank),
    /// The take with this ID has been saved.
    SavedTake(u64),
}

pub struct Files {
    shared: Arc<Shared>,
    pub desktop: Arc<dyn Desktop>,
    dialog: Job<Option<Chosen>>,
}

impl Files {
    pub fn new(shared: Arc<Shared>, desktop: Arc<dyn Desktop>) -> Self {
        Self { shared, desktop, dialog: Job::default() }
    }

    pub fn is_busy(&self) -> bool {
        self.dialog.is_busy()
    }

    /// Returns the user's choice once, after the dialog has closed.
    pub fn chosen(&mut self) -> Option<Chosen> {
        self.dialog.outcome()?.inspect_err(|cause| self.shared.notices.post(format!("{cause}."))).ok()?
    }

    pub fn open_audio(&mut self) {
        self.start(|desktop| {
            Ok(desktop.open("Audio", &Vec::from_iter(AUDIO_EXTENSIONS.split(' ')))?.map(Chosen::Audio))
        });
    }

    pub fn open_bank(&mut self) {
        self.start(|desktop| {
            let path = desktop.open("Template bank", &["bank"])?;
            Ok(path.map(|path| Bank::open(&path)).transpose()?.map(Chosen::Bank))
        });
    }

    pub fn save_take(&mut self, id: u64, name: &str, bytes: Vec<u8>) {
        self.save(("MIDI", "mid"), name, bytes, Some(Chosen::SavedTake(id)));
    }

    pub fn save_bank(&mut self, name: &str, bank: &Bank) {
        self.save(("Template bank", "bank"), name, bank.to_bytes(), None);
    }

    /// `saved` is the outcome if the file is written.
    fn save(
        &mut self,
        (kind, extension): (&'static str, &'static str),
        name: &str,
        bytes: Vec<u8>,
        saved: Option<Chosen>,
    ) {
        let (name, shared) = (file_stem(name), Arc::clone(&self.shared));
        self.start(move |desktop| {
            let Some(mut path) = desktop.save(kind, &name, extension)? else { return Ok(None) };
            // The extension is added, unless that would replace a file that the dialog never asked about.
            if path.extension().is_none() && !path.with_extension(extension).exists() {
                path.set_extension(extension);
            }
            atomic_file::write(&path, &bytes)?;
            shared.notices.confirm(format!("Saved {}", path.display()));
            Ok(saved)
        });
    }

    pub fn show_folder(&mut self, folder: PathBuf) {
        self.start(move |desktop| {
            std::fs::create_dir_all(&folder).map_err(|cause| format!("{}: {cause}", folder.display()))?;
            desktop.show_folder(&folder).map(|()| None)
        });
    }

    fn start(&mut self, work: impl FnOnce(&dyn Desktop) -> Fallible<Option<Chosen>> + Send + 'static) {
        if !self.is_busy() {
            let desktop = Arc::clone(&self.desktop);
            self.dialog = Job::start(move |_| work(&*desktop));
        }
    }
}

/// Turns `name` into a file name that is valid on every system.
pub fn file_stem(name: &str) -> String {
    let stem = name.replace(|letter: char| letter.is_control() || r#"/\:*?"<>|"#.contains(letter), "-");
    let stem = stem[..stem.floor_char_boundary(120)].trim_matches([' ', '.']);
    if stem.is_empty() { "Notetap" } else { stem }.into()
}

/// A path in `folder` at which to write `bytes`. A number follows `name` if a different file has that name.
pub fn free_path(folder: &Path, name: &str, extension: &str, bytes: &[u8]) -> PathBuf {
    let (stem, mut number) = (file_stem(name), 1_u64);
    let mut path = folder.join(format!("{stem}.{extension}"));
    while std::fs::read(&path).is_ok_and(|found| found != bytes) {
        number += 1;
        path.set_file_name(format!("{stem} ({number}).{extension}"));
    }
    path
}

/// The files in `folder` that have `extension`.
pub fn list(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

pub fn stem_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
