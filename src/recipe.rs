//! Transcribing whole files.

use std::num::NonZero;
use std::path::Path;
use std::sync::Arc;

use crate::engine::transcribe_stream;
use crate::learning::{learn_folder, learn_recording};
use crate::methods::{self, MethodOptions};
use crate::midi::{Layout, Timeline, hold_limits, to_midi};
use crate::plca::{Bank, Templates};
use crate::refine::{self, Refined};
use crate::{
    AudioFile, Error, Expression, Lesson, Method, Mode, Note, RelativePitch, Settings, Smoothing, Source,
    Variant, atomic_file,
};

impl Templates {
    /// Reads a bank file.
    ///
    /// # Errors
    /// If it cannot be read, or is not a bank.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Bank::open(path).map(|bank| Self(Arc::new(bank)))
    }

    /// Learns from a folder of files that each hold one note, or from one recording of single notes.
    ///
    /// # Errors
    /// If it cannot be read, if no file in a folder holds a note, or if a recording holds fewer than two.
    pub fn learn(path: &Path) -> Result<Lesson, Error> {
        if path.is_dir() { learn_folder(path) } else { learn_recording(path) }
    }

    /// Writes a bank file.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        atomic_file::write(path, &self.0.to_bytes())
    }
}

/// How to transcribe a file. Start from [`Recipe::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recipe {
    /// How to listen, and what to keep.
    pub settings: Settings,
    /// The engine, or one of the papers' methods.
    pub method: Method,
    /// Templates of the instrument that was recorded. The engine adds them to its own; the SI-PLCA
    /// methods use them alone.
    pub templates: Option<Templates>,
    /// Which built-in templates the SI-PLCA methods use. `None` chooses by the instrument.
    pub variant: Option<Variant>,
    /// How frames are joined into notes. `None` is no smoothing for the SI-PLCA methods, and the CRF for
    /// `Envelope`.
    pub smoothing: Option<Smoothing>,
    /// Runs the engine as the plugin does, in [`Settings::mode`], in place of the whole-take pass, which levels
    /// the recording and decides with hindsight. [`Mode::Live`] always streams.
    pub streaming: bool,
}

/// The notes of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transcription {
    /// The notes, in order of onset.
    pub notes: Vec<Note>,
    /// Set if the file holds no usable sound, or was cut off or damaged; the notes are those of the rest.
    pub warning: Option<String>,
}

impl Recipe {
    /// Transcribes the audio file at `path`, or standard input for `-`, telling `progress` the share that is done.
    ///
    /// # Errors
    /// If the file cannot be read, holds no audio or is beyond a limit, or the method cannot do what
    /// the recipe asks.
    pub fn transcribe(&self, path: &Path, progress: impl FnMut(f32)) -> Result<Transcription, Error> {
        self.transcribe_with_threads(path, available_threads(), progress)
    }

    /// As [`Self::transcribe`], on no more than `threads` threads.
    pub(crate) fn transcribe_with_threads(
        &self,
        path: &Path,
        threads: usize,
        mut progress: impl FnMut(f32),
    ) -> Result<Transcription, Error> {
        self.check()?;
        let mut file = AudioFile::open(path)?;
        let (settings, bank) = (self.settings.clamped(), self.templates.clone().map(|templates| templates.0));
        let mut never_cancel = |share| {
            progress(share);
            true
        };
        let mut notes = match self.method.offline() {
            Some(method) => {
                let options = &mut MethodOptions {
                    settings,
                    bank,
                    variant: self.variant,
                    smoothing: self.smoothing,
                    progress: &mut progress,
                };
                methods::run(method, file.read_whole()?, options)?
            }
            None if self.streaming || settings.mode == Mode::Live => {
                transcribe_stream(&mut file, &settings, bank, &mut never_cancel)?
            }
            None => {
                let refined =
                    refine::Request { settings, bank, threads }.file(&mut file, &mut never_cancel)?;
                let Refined { notes, warning } = refined.expect("nothing cancels it");
                return Ok(Transcription { notes, warning });
            }
        };
        hold_limits(&mut notes, &settings);
        Ok(Transcription { notes, warning: file.warnings(None)? })
    }

    /// Refuses options that the method would ignore.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let (is_engine, has_templates) =
            (self.method == Method::Notetap, matches!(self.method, Method::Siplca | Method::SoundStates));
        let conflicts = [
            (!is_engine && !self.settings.players.is_empty(), "only the notetap method tells players apart"),
            (!is_engine && self.settings.mode == Mode::Live, "only the notetap method works live"),
            (!is_engine && self.streaming, "only the notetap method streams"),
            (
                !is_engine && self.settings.expression != Expression::Off,
                "only the notetap method follows bends",
            ),
            (
                self.templates.is_some() && !is_engine && !has_templates,
                "the envelope and gmm methods use no templates",
            ),
            (
                self.variant.is_some() && !has_templates,
                "only the siplca and sound-states methods have variants",
            ),
            (
                self.variant.is_some() && self.templates.is_some(),
                "a variant chooses built-in templates, so it cannot go with a bank",
            ),
            (
                self.smoothing.is_some() && !has_templates && self.method != Method::Envelope,
                "only the siplca, sound-states and envelope methods have a choice of smoothing",
            ),
        ];
        match conflicts.into_iter().find(|(applies, _)| *applies) {
            Some((_, message)) => Err(Error::Unsuitable(message.into())),
            None => Ok(()),
        }
    }
}

/// How many threads the machine can run at once.
pub(crate) fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// The instruments of a mixture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Separation {
    /// The instruments, highest first.
    pub sources: Vec<Source>,
    /// Set if the file was cut off or damaged.
    pub warning: Option<String>,
}

impl RelativePitch {
    /// Follows each instrument in the audio file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read, holds no audio, or is over an hour long.
    pub fn track(&self, path: &Path) -> Result<Separation, Error> {
        let mut file = AudioFile::open(path)?;
        let audio = file.read_whole()?;
        Ok(Separation { warning: file.verdict()?, sources: self.separate(&audio)? })
    }
}

/// The bytes of a standard MIDI file of `notes`, at `bpm` (4 to 1000) in 4/4. `settings` gives the
/// channel, the split and the expression.
pub fn midi_file(notes: &[Note], settings: &Settings, bpm: f64) -> Vec<u8> {
    to_midi(
        notes,
        settings,
        &Layout::steady(bpm.max(*Timeline::BPM.start()).min(*Timeline::BPM.end()), settings),
    )
}
