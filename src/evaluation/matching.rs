//! Pairs estimated notes with labelled ones.

use super::Label;

/// When an estimate counts as the labelled note. Its pitch must also be within 50 cents.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Seconds that the estimate's onset may come before the label's.
    pub early: f64,
    /// Seconds that the estimate's onset may come after the label's.
    pub late: f64,
    /// Whether its end must also be within 20% of the label's length, or 50 ms.
    pub offsets: bool,
}

impl Window {
    /// MIREX's rule for onsets.
    pub const ONSETS: Self = Self { early: 0.05, late: 0.05, offsets: false };
    /// MIREX's rule for onsets and offsets.
    pub const OFFSETS: Self = Self { offsets: true, ..Self::ONSETS };

    fn accepts(&self, label: &Label, estimate: &Label) -> bool {
        // mir_eval rounds distances to a tenth of a millisecond, so that exactly 50 ms is within.
        let within = |distance: f64, max: f64| (distance.abs() * 1e4).round_ties_even() / 1e4 <= max;
        let (centre, half_width) = ((self.late - self.early) / 2.0, (self.late + self.early) / 2.0);
        // mir_eval converts to hertz, whose rounding decides a label that lies exactly between two keys.
        let octaves = |pitch: f64| (440.0 * 2.0_f64.powf((pitch - 69.0) / 12.0)).log2();
        (1200.0 * (octaves(label.pitch) - octaves(estimate.pitch))).abs() <= 50.0
            && within(estimate.onset - label.onset - centre, half_width)
            && (!self.offsets
                || within(estimate.offset - label.offset, (0.2 * (label.offset - label.onset)).max(0.05)))
    }
}

/// A maximum matching, as pairs of (label, estimate) indices, with each note used at most once.
pub fn match_notes(labels: &[Label], estimates: &[Label], window: Window) -> Vec<(usize, usize)> {
    let mut by_onset: Vec<usize> = (0..estimates.len()).collect();
    by_onset.sort_by(|&a, &b| estimates[a].onset.total_cmp(&estimates[b].onset));
    let choices = |label: &Label| {
        let first =
            by_onset.partition_point(|&index| estimates[index].onset < label.onset - window.early - 0.001);
        let near = by_onset[first..]
            .iter()
            .take_while(|&&index| estimates[index].onset <= label.onset + window.late + 0.001);
        near.copied().filter(|&index| window.accepts(label, &estimates[index])).collect()
    };
    maximum_matching(&labels.iter().map(choices).collect::<Vec<_>>(), estimates.len())
}

/// Pairs each left item with one of its `choices` among `right_count` items, by augmenting paths.
pub(super) fn maximum_matching(choices: &[Vec<usize>], right_count: usize) -> Vec<(usize, usize)> {
    let (mut left_of_right, mut right_of_left) = (vec![None; right_count], vec![None; choices.len()]);
    // Per right item: the search that last reached it, and from which left item.
    let mut reached = vec![(usize::MAX, 0); right_count];
    for start in 0..choices.len() {
        let mut queue = std::collections::VecDeque::from([start]);
        'search: while let Some(left) = queue.pop_front() {
            for &right in &choices[left] {
                if reached[right].0 == start {
                    continue;
                }
                reached[right] = (start, left);
                let Some(rematched) = left_of_right[right] else {
                    let mut freed = Some(right);
                    while let Some(right) = freed {
                        left_of_right[right] = Some(reached[right].1);
                        freed = right_of_left[reached[right].1].replace(right);
                    }
                    break 'search;
                };
                queue.push_back(rematched);
            }
        }
    }
    right_of_left.into_iter().enumerate().filter_map(|(left, right)| Some((left, right?))).collect()
}

/// How many notes or cells were labelled, how many were estimated, and how many agree.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "described above")]
pub struct Counts {
    pub labelled: usize,
    pub estimated: usize,
    pub correct: usize,
}

impl Counts {
    /// Counts the notes that match within `window`.
    pub fn of_notes(labels: &[Label], estimates: &[Label], window: Window) -> Self {
        let correct = match_notes(labels, estimates, window).len();
        Self { labelled: labels.len(), estimated: estimates.len(), correct }
    }

    /// The percentage of estimates that are right.
    pub fn precision(&self) -> f64 {
        percent(self.correct, self.estimated)
    }

    /// The percentage of labels that were found.
    pub fn recall(&self) -> f64 {
        percent(self.correct, self.labelled)
    }

    /// The harmonic mean of precision and recall.
    pub fn f_measure(&self) -> f64 {
        percent(2 * self.correct, self.labelled + self.estimated)
    }

    /// The correct count as a percentage of correct, missed and extra.
    pub fn accuracy(&self) -> f64 {
        percent(self.correct, self.labelled + self.estimated - self.correct)
    }
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.labelled += other.labelled;
        self.estimated += other.estimated;
        self.correct += other.correct;
    }
}

pub(super) fn percent(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_earlier_pair_gives_way_when_that_makes_more() {
        assert_eq!(
            maximum_matching(&[vec![0, 1], vec![0], vec![1, 2], vec![0]], 3),
            [(0, 1), (1, 0), (2, 2)]
        );
    }
}
