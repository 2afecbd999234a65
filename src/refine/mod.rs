//! The whole-take pass: a complete recording and settings in, notes out. It is built on the streaming engine.
//!
//! The audio is brought to the engine's rate, its level is settled, and then it is listened to.

mod attacks;
mod chord_ends;
mod handling_noise;
mod heard_note;
mod hearing;
mod level;
mod listening;
mod median;
mod output;
mod passages;
mod probe;
mod recording;
mod spool;
mod sung_keys;
#[cfg(test)]
mod tests;
mod voting;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use level::Levelling;
pub use recording::Sample;
use recording::{InMemory, Recording, Storage};
use spool::Spool;

use crate::midi::hold_limits;
use crate::plca::Bank;
use crate::{AudioFile, Error, Mode, Note, Settings};

/// The shares of the progress that reading a file, and then measuring the level, take.
const READING_SHARE: f32 = 0.1;
const LEVELLING_SHARE: f32 = 0.05;

/// Is told the share that is done, from 0 to 1, and returns false to cancel.
pub type Progress<'a> = &'a mut dyn FnMut(f32) -> bool;

/// How to transcribe a whole recording.
#[derive(Clone)]
pub struct Request {
    /// `mode` and `hold` are ignored. `input_gain_db`, if given, replaces the levelling.
    pub settings: Settings,
    /// The user's templates.
    pub bank: Option<Arc<Bank>>,
    /// The most threads to work on, the caller's included. The notes do not depend on it.
    pub threads: usize,
}

/// The notes of a whole recording.
#[derive(Clone, Debug, PartialEq)]
pub struct Refined {
    /// In order of onset, and within the settings' limits on length and polyphony.
    pub notes: Vec<Note>,
    /// Why there was no usable sound, or what is wrong with the file. It begins with the file's name, if any.
    pub warning: Option<String>,
}

/// Why the pass ended early.
#[derive(Debug)]
enum Stop {
    Cancelled,
    /// The temporary file of a long recording could not be written or read.
    Spool(io::Error),
}

impl Request {
    /// Transcribes mono `samples` at the engine's rate, as its resampler gives them. They are not copied, and
    /// nothing is written to disk. `None` if cancelled.
    #[cfg(any(feature = "plugin", feature = "internals", test))]
    pub fn samples<S: Sample>(&self, samples: &[S], progress: Progress) -> Option<Refined> {
        self.run(&InMemory(samples), progress).ok()
    }

    /// Transcribes mono `samples` at `rate` hertz. `None` if cancelled.
    ///
    /// # Errors
    /// If the rate is out of range.
    #[cfg(any(feature = "internals", test))]
    pub fn samples_at(
        &self,
        samples: &[f32],
        rate: f64,
        progress: Progress,
    ) -> Result<Option<Refined>, Error> {
        let mut resampler = spool::Resampler::new(rate)?;
        let mut resampled = resampler.push(samples).to_vec();
        resampled.extend(resampler.finish());
        Ok(self.samples(&resampled, progress))
    }

    /// Transcribes a file that has just been opened. `None` if cancelled.
    ///
    /// # Errors
    /// If the file holds no audio, or a long one cannot be copied to a temporary file.
    pub fn file(&self, file: &mut AudioFile, progress: Progress) -> Result<Option<Refined>, Error> {
        let resampler = spool::Resampler::new(file.rate())?;
        let spool = Spool::read(file, resampler, &mut part_of(progress, 0.0..READING_SHARE));
        let outcome = spool.and_then(|spool| self.run(&spool, &mut part_of(progress, READING_SHARE..1.0)));
        match outcome {
            Ok(Refined { notes, warning }) => Ok(Some(Refined { notes, warning: file.warnings(warning)? })),
            Err(Stop::Cancelled) => Ok(None),
            Err(Stop::Spool(cause)) => {
                let folder = crate::error::shown(std::env::temp_dir());
                Err(file
                    .error(format!("its audio cannot be kept in the temporary folder {folder} ({cause})")))
            }
        }
    }

    fn run(&self, storage: &dyn Storage, progress: Progress) -> Result<Refined, Stop> {
        let settings = Settings { mode: Mode::Studio, hold: false, ..self.settings.clamped() };
        let original = Recording::new(storage);
        let mut request = Self { settings, ..self.clone() };
        let levelling = Levelling::of(&original, &request, &mut part_of(progress, 0.0..LEVELLING_SHARE))?;
        let levelled = original.amplified(levelling.gain, levelling.max_sample);
        request.settings = Settings { input_gain_db: None, gate_db: levelling.gate_db, ..settings };
        let mut notes = listening::listen(&levelled, &request, &mut part_of(progress, LEVELLING_SHARE..1.0))?;
        let warning = if notes.is_empty() { levelling.why_no_notes() } else { None };
        hold_limits(&mut notes, &settings);
        Ok(Refined { notes, warning })
    }
}

/// The progress of a step that makes up `span` of the whole.
fn part_of(progress: Progress<'_>, span: Range<f32>) -> impl FnMut(f32) -> bool {
    move |share| progress(span.start + share * (span.end - span.start))
}
