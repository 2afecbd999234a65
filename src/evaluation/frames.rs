//! Measures of the piano roll at 10 ms (Benetos and Dixon 2011, section V-B; Poliner and Ellis 2007).

use super::Label;
use super::matching::{Counts, percent};

/// Frame-level counts, summed over all frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameCounts {
    /// The counts of (frame, key) cells.
    pub cells: Counts,
    /// The counts of cells when a note in the wrong octave is taken as right.
    pub chroma: Counts,
    substituted: usize,
    missed: usize,
    extra: usize,
}

impl FrameCounts {
    /// Adds the frames of one recording.
    pub fn add(&mut self, labels: &[Label], estimates: &[Label]) {
        let frame = |seconds: f64| (seconds * 100.0).round_ties_even() as usize;
        let length = labels.iter().chain(estimates).map(|note| frame(note.offset)).max().unwrap_or(0);
        let [labelled, estimated] = [labels, estimates].map(|notes| {
            let mut roll = vec![0_u128; length];
            for note in notes {
                let key = (note.pitch.round_ties_even() as u32).min(127);
                roll[frame(note.onset)..frame(note.offset)].iter_mut().for_each(|keys| *keys |= 1 << key);
            }
            roll
        });
        let every_c = (0..128).step_by(12).fold(0_u128, |keys, key| keys | 1 << key);
        for (labels, estimates) in labelled.into_iter().zip(estimated) {
            let count = |keys: u128| keys.count_ones() as usize;
            let (labelled, estimated, correct) = (count(labels), count(estimates), count(labels & estimates));
            let shared = |step: u32| count(labels & every_c << step).min(count(estimates & every_c << step));
            self.cells += Counts { labelled, estimated, correct };
            self.chroma += Counts { labelled, estimated, correct: (0..12).map(shared).sum() };
            self.substituted += labelled.min(estimated) - correct;
            self.missed += labelled.saturating_sub(estimated);
            self.extra += estimated.saturating_sub(labelled);
        }
    }

    /// The percentages of substitutions, misses and false alarms, and their total.
    pub fn errors(&self) -> [f64; 4] {
        let [substituted, missed, extra] = [self.substituted, self.missed, self.extra];
        [substituted, missed, extra, substituted + missed + extra]
            .map(|errors| percent(errors, self.cells.labelled))
    }

    /// Acc2: 100 minus the total error.
    pub fn second_accuracy(&self) -> f64 {
        100.0 - self.errors()[3]
    }
}
