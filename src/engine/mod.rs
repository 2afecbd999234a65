//! The streaming engine. The plugin runs its two halves on two threads; [`Transcriber`] runs them
//! one after the other. Both find the same notes.

mod analysis;
mod bank_fit;
mod observer;
mod tracker;

use std::sync::Arc;

#[cfg(feature = "internals")]
pub use analysis::Analysis;
pub use observer::Observer;
pub use tracker::Tracker;

use crate::midi::{Event, Note, NoteList, Voices};
use crate::notes::gather_parts;
use crate::plca::Bank;
use crate::settings::{Mode, Settings};
use crate::simd::InstructionSet;
use crate::spectrum::{FrontEnd, HOP_SECONDS};
use crate::{AudioFile, Error};

/// The seconds of silence after which a note in the last instant has been decided, and has ended.
pub const TAIL_SECONDS: f64 = 0.35;

/// Turns mono audio, in pieces of any size, into notes.
pub struct Transcriber {
    rate: f64,
    settings: Settings,
    front_end: FrontEnd,
    tracker: Tracker,
    voices: Voices,
    events: Vec<Event>,
    notes: NoteList,
    samples: u64,
    hops: u64,
    /// Whether Live's notes are placed where they sounded, and not where they would be sent.
    aligned: bool,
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
        let (settings, instructions) = (settings.clamped(), InstructionSet::best());
        let mut front_end = FrontEnd::new(rate, instructions)?;
        front_end.set_gate(settings.gate_db);
        Ok(Self {
            rate,
            settings,
            front_end,
            tracker: Tracker::new(&settings, bank, instructions),
            voices: Voices::new(&settings),
            events: Vec::new(),
            notes: NoteList::default(),
            samples: 0,
            hops: 0,
            aligned: settings.mode == Mode::Studio,
        })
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
        self.process(&vec![0.0; (TAIL_SECONDS * self.rate) as usize]);
        let end = self.hops as f64 * HOP_SECONDS;
        self.voices.release_all(end, &mut |event| self.notes.record(&event));
        let mut notes = self.notes.into_notes();
        if self.aligned {
            notes.retain(|note| note.onset < length);
            notes.iter_mut().for_each(|note| note.end_by(length.max(note.onset + HOP_SECONDS)));
        }
        gather_parts(&mut notes, &self.settings);
        notes
    }

    /// The worker's half, for measurements that change it.
    #[cfg(feature = "internals")]
    #[doc(hidden)]
    pub fn tracker(&mut self) -> &mut Tracker {
        &mut self.tracker
    }

    fn process(&mut self, mut samples: &[f32]) {
        while let Some(hop) = self.front_end.feed(&mut samples) {
            self.hops += 1;
            let now = self.hops as f64 * HOP_SECONDS;
            self.tracker.process(now, hop, &mut self.events);
            self.deliver(now);
        }
    }

    fn deliver(&mut self, now: f64) {
        for event in &mut self.events {
            event.time = if self.aligned { event.time.max(0.0) } else { now };
        }
        self.voices.play(&self.events, &mut |event| self.notes.record(&event));
        self.events.clear();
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
