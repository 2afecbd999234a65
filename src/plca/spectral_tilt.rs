//! A bank has each note at one loudness, and softer notes have less treble. Tilted copies stand for those.

use super::bank::{Bank, Kind, TemplateSet};
use crate::simd::flat_mut;
use crate::spectrum::{BINS_PER_SEMITONE, LOWEST_KEY, centre_bin};

/// What is left of a compressed partial for each octave over the fundamental.
const KEPT_PER_OCTAVE: f32 = 0.4;

impl Bank {
    /// The bank's live templates, each beside a copy with less treble.
    pub fn with_tilted_copies(&self) -> Self {
        let live = || self.sets.iter().filter(|set| set.kind == Kind::Sliding).cloned();
        Self { sets: live().chain(live().map(tilted)).collect() }
    }
}

fn tilted(mut set: TemplateSet) -> TemplateSet {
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
