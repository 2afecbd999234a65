//! Where notes fall in a file: on which ticks, and on which tracks.

use std::collections::HashMap;

use super::{KeySignature, Note, Timeline};
use crate::{Instrument, Scale, Settings};

/// The resolution of the files that are written.
pub const TICKS_PER_BEAT: u16 = 960;

/// How notes are laid out in a file.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The bars and tempos.
    pub timeline: Timeline,
    /// The key signature.
    pub key: Option<KeySignature>,
    /// Whether each detected instrument gets a track and channel of its own, if no players are named.
    pub track_per_instrument: bool,
}

/// A note with the ticks on which it begins and ends.
pub(super) struct PlacedNote<'a> {
    pub note: &'a Note,
    pub start: u64,
    pub end: u64,
}

/// The tick nearest to `beat`.
pub(super) fn tick(beat: f64) -> u64 {
    (beat * f64::from(TICKS_PER_BEAT)).round() as u64
}

impl Layout {
    /// A layout at a steady tempo, in the key of the scale, with a track for each instrument of an ensemble.
    pub fn steady(bpm: f64, settings: &Settings) -> Self {
        let track_per_instrument = settings.instrument == Instrument::Ensemble && !settings.mono;
        let key = match settings.scale {
            Scale::Chromatic => None,
            scale => Some(KeySignature::simplest(settings.root, scale)),
        };
        Self { timeline: Timeline::steady(bpm), key, track_per_instrument }
    }

    /// The most that a note's length can change by being put on ticks.
    pub fn longest_tick_seconds(&self) -> f64 {
        let slowest = self.timeline.tempos.iter().map(|tempo| tempo.bpm).fold(f64::MAX, f64::min);
        60.0 / slowest / f64::from(TICKS_PER_BEAT)
    }

    /// Places the notes on ticks, in order. No two notes of one key overlap, and none is empty.
    pub(super) fn place<'a>(&self, notes: &'a [Note]) -> Vec<PlacedNote<'a>> {
        let timeline = &self.timeline;
        let mut by_onset: Vec<_> = notes.iter().collect();
        by_onset.sort_by(|a, b| b.onset.total_cmp(&a.onset));
        let (mut placed, mut next_start) = (Vec::new(), HashMap::new());
        for note in by_onset {
            let (start, next) =
                (tick(timeline.beat(note.onset)), next_start.get(&note.key).copied().unwrap_or(u64::MAX));
            if start < next {
                next_start.insert(note.key, start);
                let end = tick(timeline.beat(note.offset)).clamp(start + 1, next);
                placed.push(PlacedNote { note, start, end });
            }
        }
        placed.sort_by_key(|placed| (placed.start, placed.note.key));
        placed
    }
}
