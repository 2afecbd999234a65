//! What the network says of a pitch.

use crate::simd::math::exp2;
use crate::tracking::states::STATES;

/// The edges of the spans of age, in seconds, among which a new note's belief is shared.
pub const AGES: [f32; 11] = [0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.065, 0.08, 0.1, 0.125, 0.16];
const SPANS: usize = AGES.len() - 1;
/// Off, release, passing and sustain, then the ages. As in `training/frames.py`.
const CLASSES: usize = 4 + SPANS;

/// What the network believes of one pitch at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Belief {
    /// The probability of each sound state.
    pub states: [f32; STATES],
    /// The part of the sustain's in which a sound is only passing this key, on its way to another.
    pub passing: f32,
    /// The probability that a note began within each span of [`AGES`].
    pub ages: [f32; SPANS],
    /// If one did, its RMS level in dBFS.
    pub level_db: f32,
    /// And whether it was reached by a glide, with no attack.
    pub glided: bool,
}

impl Belief {
    /// From the network's `outputs`, for a frame that was relative to `peak_db`.
    #[inline(always)]
    pub(super) fn new(outputs: &[f32], peak_db: f32) -> Self {
        let greatest = outputs[..CLASSES].iter().copied().fold(f32::MIN, f32::max);
        let mut chances = [0.0; CLASSES];
        for (chance, output) in chances.iter_mut().zip(outputs) {
            *chance = exp2((output - greatest).max(-30.0) * std::f32::consts::LOG2_E);
        }
        let scale = 1.0 / chances.iter().sum::<f32>();
        let [off, release, passing, sustain, ages @ ..] = chances.map(|chance| chance * scale);
        let (attack, decay) = (ages[..5].iter().sum(), ages[5..SPANS - 1].iter().sum());
        Self {
            states: [off, attack, decay, sustain + passing + ages[SPANS - 1], release],
            passing,
            ages,
            level_db: peak_db + 20.0 * outputs[CLASSES],
            glided: outputs[CLASSES + 1] > 0.0,
        }
    }
}

/// The network's latest word on a pitch that is awake.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// From 0, which is A0.
    pub pitch: usize,
    /// Whether it was evaluated in this hop. If not, the belief is a hop or two old.
    pub fresh: bool,
    /// What it believes.
    pub belief: Belief,
}
