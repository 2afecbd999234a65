//! Saving and opening files. Each runs on a thread of its own, so that the host's window goes on drawing.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use atomic_float::AtomicF32;

use crate::engine::transcribe_stream;
use crate::midi::Timeline;
use crate::plca::Bank;
use crate::runtime::shared::Shared;
use crate::{AudioFile, Mode, Settings, atomic_file};

const AUDIO: [&str; 9] = ["wav", "aif", "aiff", "caf", "flac", "mp3", "ogg", "m4a", "rf64"];

/// Asks the user for a path. `Ok(None)` is a cancelled dialog.
pub trait Dialogs: Send + Sync {
    fn open(&self, kind: &str, extensions: &[&str]) -> Result<Option<PathBuf>, String>;
    fn save(&self, name: &str) -> Result<Option<PathBuf>, String>;
}

pub struct SystemDialogs;

impl SystemDialogs {
    /// A dialog that cannot be shown looks like one that was cancelled, but faster than anybody could.
    fn ask(show: impl FnOnce() -> Option<PathBuf>) -> Result<Option<PathBuf>, String> {
        let started = Instant::now();
        match show() {
            None if started.elapsed() < Duration::from_millis(300) => {
                Err("No file dialog could be shown. On Linux, install xdg-desktop-portal or zenity".into())
            }
            path => Ok(path),
        }
    }
}

impl Dialogs for SystemDialogs {
    fn open(&self, kind: &str, extensions: &[&str]) -> Result<Option<PathBuf>, String> {
        Self::ask(|| {
            rfd::FileDialog::new().add_filter(kind, extensions).add_filter("All files", &["*"]).pick_file()
        })
    }

    fn save(&self, name: &str) -> Result<Option<PathBuf>, String> {
        Self::ask(|| rfd::FileDialog::new().add_filter("MIDI", &["mid"]).set_file_name(name).save_file())
    }
}

/// What a job's thread works with.
struct Job {
    shared: Arc<Shared>,
    dialogs: Arc<dyn Dialogs>,
    /// Negative unless a recording is being transcribed.
    progress: AtomicF32,
    cancelled: AtomicBool,
}

/// The take that a job made, if it made one.
type Outcome = Result<Option<u64>, Box<dyn std::error::Error>>;

pub struct Files {
    job: Arc<Job>,
    thread: Option<JoinHandle<Option<u64>>>,
}

impl Files {
    pub fn new(shared: Arc<Shared>, dialogs: Arc<dyn Dialogs>) -> Self {
        Self {
            job: Arc::new(Job {
                shared,
                dialogs,
                progress: AtomicF32::new(-1.0),
                cancelled: AtomicBool::new(false),
            }),
            thread: None,
        }
    }

    pub fn is_busy(&self) -> bool {
        self.thread.is_some()
    }

    pub fn progress(&self) -> Option<f32> {
        Some(self.job.progress.load(Relaxed)).filter(|&progress| progress >= 0.0)
    }

    pub fn cancel(&self) {
        self.job.cancelled.store(true, Relaxed);
    }

    /// Once a job has ended: the take that it made.
    pub fn imported(&mut self) -> Option<u64> {
        let outcome = self.thread.take_if(|thread| thread.is_finished())?.join();
        self.job.progress.store(-1.0, Relaxed);
        outcome.inspect_err(|_| self.job.shared.notify("That file could not be handled.".into())).ok()?
    }

    pub fn save_midi(&mut self, take_name: &str, bytes: Vec<u8>) {
        let name = format!("{take_name}.mid");
        self.start(move |job| {
            if let Some(mut path) = job.dialogs.save(&name)? {
                // Not if that would replace a file that the dialog never asked about.
                if path.extension().is_none() && !path.with_extension("mid").exists() {
                    path.set_extension("mid");
                }
                atomic_file::write(&path, &bytes)?;
                job.shared.notify(format!("Saved {}", path.display()));
            }
            Ok(None)
        });
    }

    pub fn load_bank(&mut self) {
        self.start(|job| {
            if let Some(path) = job.dialogs.open("Template bank", &["bank"])? {
                job.shared.set_bank(Some(Bank::open(&path)?));
            }
            Ok(None)
        });
    }

    pub fn open_audio(&mut self, settings: Settings) {
        let settings = Settings { mode: Mode::Studio, hold: false, ..settings };
        self.start(move |job| {
            job.dialogs.open("Audio", &AUDIO)?.map_or(Ok(None), |path| job.transcribe(&path, &settings))
        });
    }

    fn start(&mut self, work: impl FnOnce(&Job) -> Outcome + Send + 'static) {
        if self.is_busy() {
            return;
        }
        let job = Arc::clone(&self.job);
        job.cancelled.store(false, Relaxed);
        let run = move || work(&job).inspect_err(|cause| job.shared.notify(format!("{cause}."))).ok()?;
        let thread = thread::Builder::new().name("notetap-files".into()).spawn(run);
        self.thread = thread.inspect_err(|cause| self.job.shared.notify(format!("{cause}."))).ok();
    }
}

/// The host may unload the plugin next. A transcription is stopped, but a dialog cannot be.
impl Drop for Files {
    fn drop(&mut self) {
        self.cancel();
        match self.thread.take() {
            Some(thread) if thread.is_finished() || self.progress().is_some() => drop(thread.join()),
            Some(_) => super::residence::stay_loaded(),
            None => {}
        }
    }
}

impl Job {
    fn transcribe(&self, path: &Path, settings: &Settings) -> Outcome {
        let mut file = AudioFile::open(path)?;
        let notes = transcribe_stream(&mut file, settings, self.shared.bank(), &mut |progress| {
            self.progress.store(progress, Relaxed);
            !self.cancelled.load(Relaxed)
        })?;
        if self.cancelled.load(Relaxed) {
            return Ok(None);
        }
        file.verdict()?.into_iter().for_each(|warning| self.shared.notify(format!("{warning}.")));
        if notes.is_empty() {
            return Err(format!("No notes were found in {}", path.display()).into());
        }
        let mut takes = self.shared.takes();
        // At the project's tempo, so that it lines up with the recording when both start at bar 1.
        let bpm =
            takes.all().last().and_then(|take| take.timeline.tempos.last()).map_or(120.0, |tempo| tempo.bpm);
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Some(takes.open(crate::takes::Take::new(name, Timeline::steady(bpm), notes))))
    }
}
