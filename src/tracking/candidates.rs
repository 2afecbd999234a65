//! SI-PLCA chooses the pitches that the network spends its time on.

use crate::plca::Decomposition;
use crate::spectrum::PITCHES;

/// The share of the spectrum, P(p | t), from which a pitch is a candidate.
const LEAST_SHARE: f32 = 0.008;
/// Hops that a pitch stays awake for each hop as a candidate, so that a click's many candidates
/// soon sleep again.
const HOPS_EARNED: u8 = 4;
/// Longer than Studio looks back.
const MOST_HOPS: u8 = 22;

/// Which pitches are awake.
pub struct Candidates {
    hops_left: [u8; PITCHES],
    awake: Vec<usize>,
}

impl Default for Candidates {
    fn default() -> Self {
        Self { hops_left: [0; PITCHES], awake: Vec::with_capacity(PITCHES) }
    }
}

impl Candidates {
    /// Moves on by a hop.
    pub fn update(&mut self, decomposition: &Decomposition) {
        self.awake.clear();
        for (pitch, hops_left) in self.hops_left.iter_mut().enumerate() {
            *hops_left = if decomposition.share(pitch) >= LEAST_SHARE {
                (*hops_left + HOPS_EARNED).min(MOST_HOPS)
            } else {
                hops_left.saturating_sub(1)
            };
            if *hops_left > 0 {
                self.awake.push(pitch);
            }
        }
    }

    /// Puts every pitch to sleep.
    pub fn clear(&mut self) {
        self.hops_left.fill(0);
        self.awake.clear();
    }

    /// In rising order.
    pub fn awake(&self) -> &[usize] {
        &self.awake
    }
}
