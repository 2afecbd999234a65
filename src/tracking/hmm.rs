//! The HMMs that smooth the network's beliefs, one for each pitch.
//!
//! The network is recurrent, so its beliefs already hold much of what the transitions know. The
//! transitions are therefore raised to a small power. Weak evidence then has to last before a state
//! changes, while strong evidence changes it at once.

use super::fixed_lag::FixedLag;
use super::states::{OFF, STATES, Statistics};
use crate::spectrum::PITCHES;

/// The probability of each sound state of each pitch.
pub type Posteriors = [[f32; STATES]; PITCHES];
/// A pitch that is certainly off.
pub const SILENT: [f32; STATES] = [1.0, 0.0, 0.0, 0.0, 0.0];

/// The probability given to a move that no score makes, which the network may: it can miss a state.
const UNSEEN: f32 = 1e-6;
/// The power that transition probabilities are raised to.
const STIFFNESS: f32 = 0.2;

/// The weights of moves, and a chain for each pitch that has been awake lately.
pub struct Hmm {
    moves: [[f32; STATES]; STATES],
    prior: [f32; STATES],
    chains: Vec<Option<FixedLag<STATES>>>,
}

impl Hmm {
    /// Starts in silence.
    pub fn new(statistics: &Statistics) -> Self {
        let weight = |from: usize, to: usize| {
            if from == to { 1.0 } else { statistics.transitions[from][to].max(UNSEEN).powf(STIFFNESS) }
        };
        Self {
            moves: std::array::from_fn(|from| std::array::from_fn(|to| weight(from, to))),
            prior: statistics.prior,
            chains: vec![None; PITCHES],
        }
    }

    /// Takes a hop's `beliefs`, with the odds of sounding multiplied by `favour`, and returns the
    /// posteriors of `lag` hops ago.
    pub fn step(&mut self, beliefs: &Posteriors, favour: f32, lag: usize) -> Posteriors {
        let (mut posteriors, biases) = ([SILENT; PITCHES], [1.0, favour, favour, favour, 1.0]);
        for ((slot, belief), posterior) in self.chains.iter_mut().zip(beliefs).zip(&mut posteriors) {
            if slot.is_none() && belief[OFF] > 0.99 {
                continue;
            }
            let chain = slot.get_or_insert_with(|| FixedLag::new(self.prior));
            *posterior =
                chain.step(std::array::from_fn(|state| belief[state] * biases[state]), lag, &self.moves);
            if posterior[OFF] > 0.99 && belief[OFF] > 0.99 {
                *slot = None;
            }
        }
        posteriors
    }
}
