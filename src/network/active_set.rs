//! The pitches that the network spends its time on.
//!
//! A pitch on which a note may be beginning is evaluated in every hop, and one that only sounds in every third.

use crate::spectrum::PITCHES;

/// A hangover counter's increment for each detection, and its maximum. It falls by one in each other hop.
#[derive(Clone, Copy)]
pub struct Hangover {
    pub increment: u8,
    pub max: u8,
}

impl Hangover {
    fn next(self, count: u8, is_detected: bool) -> u8 {
        if is_detected { (count + self.increment).min(self.max) } else { count.saturating_sub(1) }
    }
}

/// Keeps a pitch evaluated in every hop.
pub const ONSET_HANGOVER: Hangover = Hangover { increment: 2, max: 6 };
/// Keeps a pitch active.
pub const ACTIVE_HANGOVER: Hangover = Hangover { increment: 4, max: 12 };
/// Hops between the evaluations of a pitch that only sounds.
pub const SUSTAIN_HOPS: u8 = 3;

/// What was detected of a pitch in one hop.
#[derive(Clone, Copy, Default)]
pub struct Detection {
    pub may_begin: bool,
    pub may_sound: bool,
}

/// The network's work in one hop. Pitches are in rising order.
#[derive(Clone, Default)]
pub struct ActiveSet {
    /// The pitches that keep their recurrent state and send messages.
    pub active: Vec<usize>,
    /// The active pitches that are evaluated.
    pub evaluated: Vec<usize>,
    /// For each evaluated pitch, the hops since it last was, or 0 if it has just become active.
    pub gaps: Vec<u8>,
}

impl ActiveSet {
    /// Copies `other` without allocating.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.active.clone_from(&other.active);
        self.evaluated.clone_from(&other.evaluated);
        self.gaps.clone_from(&other.gaps);
    }
}

#[derive(Clone, Copy, Default)]
struct Counters {
    onset: u8,
    active: u8,
    /// Hops since the last evaluation.
    gap: u8,
}

/// Turns detections into active sets.
pub struct Scheduler {
    counters: [Counters; PITCHES],
    set: ActiveSet,
}

impl Default for Scheduler {
    fn default() -> Self {
        Self { counters: [Counters::default(); PITCHES], set: ActiveSet::default() }
    }
}

impl Scheduler {
    /// Advances by a hop.
    pub fn step(&mut self, detections: &[Detection; PITCHES]) -> &ActiveSet {
        let ActiveSet { active, evaluated, gaps } = &mut self.set;
        active.clear();
        evaluated.clear();
        gaps.clear();
        for (pitch, (counters, detection)) in self.counters.iter_mut().zip(detections).enumerate() {
            counters.onset = ONSET_HANGOVER.next(counters.onset, detection.may_begin);
            counters.active =
                ACTIVE_HANGOVER.next(counters.active, detection.may_begin || detection.may_sound);
            if counters.active == 0 {
                counters.gap = 0;
                continue;
            }
            active.push(pitch);
            if counters.onset > 0 || counters.gap % SUSTAIN_HOPS == 0 {
                evaluated.push(pitch);
                gaps.push(counters.gap);
                counters.gap = 0;
            }
            counters.gap += 1;
        }
        &self.set
    }
}
