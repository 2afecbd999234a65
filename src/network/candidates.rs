//! Chooses the pitches that the network spends its time on.
//!
//! A threshold on SI-PLCA's activations alone must keep about 40 pitches awake to miss only one note
//! in a hundred. A tiny network over those activations and a few partials does so with half as many.

use super::dense::Rows;
use super::features::slot;
use super::taps::History;
use super::weights::WEIGHTS;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::PITCHES;

/// Hops that a pitch stays awake for each hop that it is chosen, so that a click's many candidates
/// soon sleep again.
const HOPS_EARNED: u8 = 5;
/// Longer than Studio looks back.
const MOST_HOPS: u8 = 22;

/// Which pitches are awake.
pub struct Candidates {
    hops_left: [u8; PITCHES],
    playable: Vec<usize>,
    awake: Vec<usize>,
    inputs: Rows,
    hidden: Rows,
    scores: Rows,
}

impl Default for Candidates {
    fn default() -> Self {
        Self {
            hops_left: [0; PITCHES],
            playable: Vec::with_capacity(PITCHES),
            awake: Vec::with_capacity(PITCHES),
            inputs: Rows::new(WEIGHTS.screen_hidden.inputs),
            hidden: Rows::new(WEIGHTS.screen_hidden.outputs),
            scores: Rows::new(1),
        }
    }
}

impl Candidates {
    /// Moves on by a hop, and returns the pitches that are awake, in rising order.
    pub fn update(&mut self, instructions: InstructionSet, history: &History) -> &[usize] {
        self.playable.clear();
        self.playable.extend((0..PITCHES).filter(|pitch| history.newest()[slot::PROMISE + pitch] > 0.0));
        instructions.run(Screen(self, history));
        let mut chosen = [false; PITCHES];
        for (row, &pitch) in self.playable.iter().enumerate() {
            chosen[pitch] = self.score(row) > 0.0;
        }
        for (hops_left, chosen) in self.hops_left.iter_mut().zip(chosen) {
            *hops_left =
                if chosen { (*hops_left + HOPS_EARNED).min(MOST_HOPS) } else { hops_left.saturating_sub(1) };
        }
        self.awake.clear();
        self.awake.extend((0..PITCHES).filter(|&pitch| self.hops_left[pitch] > 0));
        &self.awake
    }

    /// The last answer of `update`.
    #[cfg(feature = "internals")]
    pub fn awake(&self) -> &[usize] {
        &self.awake
    }

    /// The screen's score for the `row`th playable pitch.
    pub(super) fn score(&self, row: usize) -> f32 {
        self.scores.row(row)[0]
    }

    #[cfg(test)]
    pub(super) fn screen(&mut self, instructions: InstructionSet, history: &History, pitches: &[usize]) {
        self.playable = pitches.to_vec();
        instructions.run(Screen(self, history));
    }
}

struct Screen<'a>(&'a mut Candidates, &'a History);

impl Kernel for Screen<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(Candidates { playable, inputs, hidden, scores, .. }, history) = self;
        let weights = &*WEIGHTS;
        for (row, &pitch) in playable.iter().enumerate() {
            history.gather(&weights.screen_taps[pitch], inputs.row_mut(row));
        }
        weights.screen_hidden.apply(simd, playable, inputs, hidden);
        hidden.rectify(playable.len());
        weights.screen_score.apply(simd, playable, hidden, scores);
    }
}
