//! Gives a take new bars, without moving its notes in time.

use super::edit::Edit;
use super::take::Take;
use crate::midi::{Meter, Tempo, Timeline};
use crate::rhythm::{BarSearch, FoundBars, TempoChoice};

/// A take that was played with the transport stopped gets this much silence before its first note.
const COUNT_IN_SECONDS: f64 = 1.0;

impl Take {
    /// Fits bars of `meter` to the notes, with what is known of the `tempo`. It returns `None` if there
    /// are too few to tell. A take that has a place in a project or a file keeps it.
    pub fn fit_bars(&self, meter: Meter, tempo: TempoChoice, now: f64) -> Option<FoundBars> {
        let meter = Meter { beat: 0.0, ..meter };
        let first = self.first_onset().unwrap_or(0.0);
        // A saved file begins at beat 0, so that stays at the same time.
        let beat_zero = self.timeline.seconds(0.0).min(first);
        let has_place = self.has_bars || self.source.is_some();
        let origin = if has_place { beat_zero } else { first - COUNT_IN_SECONDS };
        let notes = Edit::Move { seconds: -origin, semitones: 0 }.apply(self.finished_notes(now).collect());
        if let Some(mut found) = (BarSearch { meter, tempo, downbeat: None }).run(&notes) {
            found.timeline.tempos.iter_mut().for_each(|tempo| tempo.seconds += origin);
            return Some(found);
        }
        let seconds = if has_place { beat_zero } else { first };
        let TempoChoice::Exact(bpm) = tempo else { return None };
        let timeline = Timeline { tempos: vec![Tempo { seconds, beat: 0.0, bpm }], meters: vec![meter] };
        Some(FoundBars { timeline, other_tempos: Vec::new() })
    }
}
