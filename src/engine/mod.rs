//! The streaming engine. The plugin runs its two halves on two threads; [`Transcriber`] runs them
//! one after the other. Both find the same notes.

mod analysis;
mod bank_fit;
mod observer;
mod pipeline;
mod tracker;

use std::sync::Arc;

#[cfg(feature = "internals")]
pub use analysis::Analysis;
pub use observer::Observer;
pub use pipeline::Pipeline;
pub use tracker::Tracker;

use crate::midi::{Note, NoteList, Voices};
use crate::notes::gather_parts;
use crate::plca::Bank;
use crate::settings::{Mode, Settings};
use crate::{AudioFile, Error};

/// Turns mono audio, in pieces of any size, into notes.
pub struct Transcriber {
    rate: f64,
    settings: Settings,
    pipeline: Pipeline,
    voices: Voices,
    notes: NoteList,
    samples: u64,
}

impl Transcriber {
    /// For audio at `rate` hertz. Studio places notes where they sound, and Live where they would be sent.
    ///
    /// # Errors
    /// If the rate is outside 4 to 768 kHz.
    pub fn new(rate: f64, settings: &Settings) -> Result<Self, Error> {
        Self::with_bank(rate, settings, None)
    }

    pub(crate) fn with_bank(rate: f64, settings: &Settings, bank: Option<Arc<Bank>>) -> Result<Self, Error> {
        let settings = settings.clamped();
        let (pipeline, voices) = (Pipeline::new(rate, &settings, bank)?, Voices::new(&settings));
        Ok(Self { rate, settings, pipeline, voices, notes: NoteList::default(), samples: 0 })
    }

    /// Takes the next samples. Full scale is 1.
    pub fn push(&mut self, samples: &[f32]) {
        self.samples += samples.len() as u64;
        let (gain, mut buffer) = (self.settings.input_gain(), [0.0; 256]);
        for chunk in samples.chunks(buffer.len()) {
            for (scaled, sample) in buffer.iter_mut().zip(chunk) {
                *scaled = gain * sample;
            }
            self.process(&buffer[..chunk.len()]);
        }
    }

    /// Ends the audio, and returns its notes in order of onset.
    pub fn finish(mut self) -> Vec<Note> {
        let length = self.samples as f64 / self.rate;
        self.process(&self.pipeline.tail());
        self.voices.release_all(self.pipeline.now(), &mut |event| self.notes.record(&event));
        let mut notes = self.notes.into_notes();
        if self.settings.mode == Mode::Studio {
            notes.retain_mut(|note| note.trim_to(length));
        }
        gather_parts(&mut notes, &self.settings);
        notes
    }

    /// The worker's half, for measurements that change it.
    #[cfg(feature = "internals")]
    #[doc(hidden)]
    pub fn tracker(&mut self) -> &mut Tracker {
        &mut self.pipeline.tracker
    }

    fn process(&mut self, samples: &[f32]) {
        let is_live = self.settings.mode == Mode::Live;
        self.pipeline.push(samples, |now, events, _| {
            for event in events.iter_mut() {
                event.time = if is_live { now } else { event.time.max(0.0) };
            }
            self.voices.play(events, &mut |event| self.notes.record(&event));
        });
    }
}

/// Streams `file` through the engine, until it ends or `progress` returns false.
pub(crate) fn transcribe_stream(
    file: &mut AudioFile,
    settings: &Settings,
    bank: Option<Arc<Bank>>,
    progress: &mut dyn FnMut(f32) -> bool,
) -> Result<Vec<Note>, Error> {
    let mut transcriber = Transcriber::with_bank(file.rate(), settings, bank)?;
    while progress(file.progress().unwrap_or(0.0))
        && let Some(samples) = file.read()
    {
        transcriber.push(samples);
    }
    Ok(transcriber.finish())
}
