//! Transcribing whole files.

use std::path::Path;
use std::sync::Arc;

use crate::engine::transcribe_stream;
use crate::midi::{Layout, Timeline, to_midi};
use crate::plca::Bank;
use crate::{AudioFile, Error, Note, Settings};

/// Templates of somebody's own instrument, as `notetap learn` writes them.
#[derive(Clone, Debug)]
pub struct Templates(Arc<Bank>);

impl Templates {
    /// Reads a bank file.
    ///
    /// # Errors
    /// If it cannot be read, or is not a bank.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Bank::open(path).map(|bank| Self(Arc::new(bank)))
    }
}

/// How to transcribe a file. Start from [`Recipe::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recipe {
    /// How to listen, and what to keep.
    pub settings: Settings,
    /// Templates of the instrument that was recorded.
    pub templates: Option<Templates>,
}

/// The notes of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transcription {
    /// In order of onset.
    pub notes: Vec<Note>,
    /// Set if the file was cut off or damaged; the notes are those of the rest.
    pub warning: Option<String>,
}

impl Recipe {
    /// Transcribes the audio file at `path`, telling `progress` the share that is done.
    ///
    /// # Errors
    /// If the file cannot be read, holds no audio, or is beyond a limit.
    pub fn transcribe(&self, path: &Path, mut progress: impl FnMut(f32)) -> Result<Transcription, Error> {
        let mut file = AudioFile::open(path)?;
        let bank = self.templates.clone().map(|templates| templates.0);
        let notes = transcribe_stream(&mut file, &self.settings, bank, &mut |share| {
            progress(share);
            true
        })?;
        Ok(Transcription { notes, warning: file.verdict()? })
    }
}

/// The bytes of a standard MIDI file of `notes`, at `bpm` (4 to 1000) in 4/4. `settings` gives the
/// channel and the expression.
pub fn midi_file(notes: &[Note], settings: &Settings, bpm: f64) -> Vec<u8> {
    to_midi(notes, settings, &Layout::steady(bpm.max(*Timeline::BPM.start()).min(*Timeline::BPM.end()), settings))
}
