//! Keeps the takes within their limits, at the cost of the oldest that the user has not touched.

use super::{Take, Takes};

/// An hour of a one-second loop, of over 50 notes a second, or of three notes that never stop bending.
pub const LIMITS: Size = Size { takes: 4_000, notes: 200_000, motions: 1_000_000 };
/// The editor warns from this fraction of a limit on.
pub const NEARLY_FULL: f64 = 0.9;

/// How much of `limit` is left for what may be removed, beside the `protected` amount that may not.
/// It is at least a tenth, so that the latest playing is always kept.
pub fn room(limit: usize, protected: usize) -> usize {
    limit.saturating_sub(protected).max(limit / 10)
}

/// Amounts of the three things that are limited. A take's hidden version is not counted, and is dropped
/// when the take loses anything.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub takes: usize,
    /// Changes of tempo and time signature count as notes.
    pub notes: usize,
    pub motions: usize,
}

impl Size {
    pub fn of<'a>(takes: impl IntoIterator<Item = &'a Take>) -> Self {
        let mut size = Self::default();
        for take in takes {
            size.takes += usize::from(!take.is_empty());
            size.notes += take.notes().len() + take.timeline.tempos.len() + take.timeline.meters.len() - 2;
            size.motions += take.notes().iter().map(|note| note.motion.len()).sum::<usize>();
        }
        size
    }
}

impl Takes {
    /// The largest fraction of any limit that is in use. It exceeds 1 if protected takes fill the project.
    pub fn fullness(&self) -> f64 {
        self.fullness
    }

    pub(super) fn measure_fullness(&mut self) {
        let Size { takes, notes, motions } = Size::of(self.stored());
        let fractions =
            [(takes, self.limits.takes), (notes, self.limits.notes), (motions, self.limits.motions)];
        self.fullness =
            fractions.map(|(used, limit)| used as f64 / limit as f64).into_iter().fold(0.0, f64::max);
    }

    /// Removes the oldest unprotected takes, notes and bends that are over a limit.
    pub(super) fn trim(&mut self) {
        self.records_since_trim = 0;
        let in_use = self.ids_in_use();
        let current = self.all[self.all.len() - 1].id;
        // The current take is bounded even while the editor shows it.
        let is_protected =
            |take: &Take| take.id != current && (take.is_protected || in_use.contains(&take.id));
        let is_removable = |take: &Take| !is_protected(take) && !take.is_repeat;
        let protected = Size::of(self.stored().filter(|take| is_protected(take)));
        let removable = Size::of(self.all.iter().filter(|take| is_removable(take)));
        let mut excess = Size {
            takes: removable.takes.saturating_sub(room(self.limits.takes, protected.takes)),
            notes: removable.notes.saturating_sub(room(self.limits.notes, protected.notes)),
            motions: removable.motions.saturating_sub(room(self.limits.motions, protected.motions)),
        };

        self.all.retain_mut(|take| {
            if !is_removable(take) || (excess.takes == 0 && excess.notes == 0) {
                return true;
            }
            let before = Size::of([&*take]);
            let goes_whole = take.id != current && (excess.takes > 0 || excess.notes >= before.notes);
            if !goes_whole {
                remove_oldest_notes(take, excess.notes);
            }
            let after = if goes_whole { Size::default() } else { Size::of([&*take]) };
            excess.takes = excess.takes.saturating_sub(before.takes - after.takes);
            excess.notes = excess.notes.saturating_sub(before.notes - after.notes);
            excess.motions = excess.motions.saturating_sub(before.motions - after.motions);
            !goes_whole
        });
        for take in self.all.iter_mut().filter(|take| is_removable(take)) {
            for note in take.list.notes.iter_mut().filter(|note| !note.motion.is_empty()) {
                if excess.motions == 0 {
                    break;
                }
                excess.motions = excess.motions.saturating_sub(note.motion.len());
                (note.motion, take.versions) = (Vec::new(), None);
            }
        }
        self.measure_fullness();
    }
}

/// Removes `count` of a take's notes and tempos from its start, in proportion to their numbers.
fn remove_oldest_notes(take: &mut Take, count: usize) {
    let (notes, tempos) = (take.notes().len(), &mut take.timeline.tempos);
    let tempo_count = (count * tempos.len() / (notes + tempos.len())).min(tempos.len() - 1);
    tempos.drain(..tempo_count);
    take.list.forget_first(count - tempo_count);
    take.versions = None;
    take.revision += 1;
}
