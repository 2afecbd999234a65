//! A note is taught once, and played more softly too, which makes it duller.

use super::bank::{Bank, Kind, TemplateSet};
use crate::simd::flat_mut;
use crate::spectrum::{BINS_PER_SEMITONE, LOWEST_KEY, centre_bin};

/// What is left of a compressed partial for each octave over the fundamental.
const KEPT_PER_OCTAVE: f32 = 0.4;

impl Bank {
    /// Its live templates, each beside a duller copy.
    pub fn with_dull_copies(&self) -> Self {
        let live = || self.sets.iter().filter(|set| set.kind == Kind::Sliding).cloned();
        Self { sets: live().chain(live().map(dulled)).collect() }
    }
}

fn dulled(mut set: TemplateSet) -> TemplateSet {
    let kept_per_bin = KEPT_PER_OCTAVE.powf(1.0 / (12 * BINS_PER_SEMITONE) as f32);
    for (template, key) in set.templates.iter_mut().zip(set.lowest_key..) {
        let (values, mut kept) = (flat_mut(template), 1.0);
        for value in &mut values[centre_bin(usize::from(key - LOWEST_KEY))..] {
            *value *= kept;
            kept *= kept_per_bin;
        }
        super::em::normalise(values);
    }
    set
}
