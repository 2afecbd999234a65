//! Gives a take new bars, without moving its notes in time.

use super::edit::Edit;
use super::take::Take;
use crate::midi::{Meter, Tempo, Timeline};
use crate::rhythm::find_bars;

/// A take that was played with the transport stopped gets this much silence before its first note.
const COUNT_IN_SECONDS: f64 = 1.0;

impl Take {
    /// Fits bars of `meter` to the notes, at `bpm` or else at the tempo that they suggest. It returns
    /// `None` if there are too few to tell. A take that has a place in a project or a file keeps it.
    pub fn fit_bars(&self, meter: Meter, bpm: Option<f64>, now: f64) -> Option<Timeline> {
        let meter = Meter { beat: 0.0, ..meter };
        let first = self.first_onset().unwrap_or(0.0);
        // A saved file begins at beat 0, so that stays at the same time.
        let beat_zero = self.timeline.seconds(0.0).min(first);
        let has_place = self.has_bars || self.source.is_some();
        let origin = if has_place { beat_zero } else { first - COUNT_IN_SECONDS };
        let notes = Edit::Move { seconds: -origin, semitones: 0 }.apply(self.finished_notes(now).collect());
        if let Some(mut timeline) = find_bars(&notes, meter, bpm) {
            timeline.tempos.iter_mut().for_each(|tempo| tempo.seconds += origin);
            return Some(timeline);
        }
        let seconds = if has_place { beat_zero } else { first };
        Some(Timeline { tempos: vec![Tempo { seconds, beat: 0.0, bpm: bpm? }], meters: vec![meter] })
    }
}
