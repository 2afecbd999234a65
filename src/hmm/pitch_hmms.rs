//! An HMM for each pitch.
//!
//! The network is recurrent, so its posteriors already hold much of what the transitions know. The transitions
//! are therefore raised to a small power. Weak evidence then has to last before a state changes, while strong
//! evidence changes it at once.

use super::fixed_lag::FixedLag;
use super::states::{ATTACK, DECAY, OFF, STATES, SUSTAIN, Statistics};
use crate::spectrum::PITCHES;

/// The observation of a pitch that is certainly off.
const SILENT: [f32; STATES] = [1.0, 0.0, 0.0, 0.0, 0.0];
/// The probability of a transition that no score makes. The network may make it, since it can miss a state.
const MIN_TRANSITION: f32 = 1e-6;
/// The power that transition probabilities are raised to.
const TRANSITION_POWER: f32 = 0.2;
/// A pitch that is off with this probability needs no chain.
const CERTAIN: f32 = 0.99;

/// The transition weights, and a chain for each pitch that may have sounded lately.
pub struct PitchHmms {
    transitions: [[f32; STATES]; STATES],
    prior: [f32; STATES],
    chains: Vec<(usize, FixedLag<STATES>)>,
}

impl PitchHmms {
    /// Starts in silence.
    pub fn new(statistics: &Statistics) -> Self {
        let weight = |from: usize, to: usize| {
            if from == to {
                1.0
            } else {
                statistics.transitions[from][to].max(MIN_TRANSITION).powf(TRANSITION_POWER)
            }
        };
        Self {
            transitions: std::array::from_fn(|from| std::array::from_fn(|to| weight(from, to))),
            prior: statistics.prior,
            chains: Vec::new(),
        }
    }

    /// Takes a hop's state probabilities by pitch, with the odds of sounding multiplied by `bias`. Returns the
    /// probability that each pitch sounded `lag` hops ago. Pitches that are not `observed` are off.
    pub fn step<'a>(
        &mut self,
        observed: impl Iterator<Item = (usize, &'a [f32; STATES])>,
        bias: f32,
        lag: usize,
    ) -> [f32; PITCHES] {
        let mut by_pitch = [&SILENT; PITCHES];
        for (pitch, states) in observed {
            by_pitch[pitch] = states;
            if states[OFF] <= CERTAIN && self.chains.iter().all(|chain| chain.0 != pitch) {
                self.chains.push((pitch, FixedLag::new(self.prior)));
            }
        }
        let (mut sounding, biases) = ([0.0; PITCHES], [1.0, bias, bias, bias, 1.0]);
        self.chains.retain_mut(|(pitch, chain)| {
            let states = by_pitch[*pitch];
            let likelihoods = std::array::from_fn(|state| states[state] * biases[state]);
            let posterior = chain.step(likelihoods, lag, &self.transitions);
            sounding[*pitch] = posterior[ATTACK] + posterior[DECAY] + posterior[SUSTAIN];
            posterior[OFF] <= CERTAIN || states[OFF] <= CERTAIN
        });
        sounding
    }
}
