//! Chooses the pitches that the network spends its time on.
//!
//! A tiny network over SI-PLCA's activations and a few partials scores every pitch. One on which a note
//! may be beginning is evaluated in every hop, one that only sounds in every third, and the rest sleep.

use super::features::slot;
use super::quantised::Rows;
use super::taps::History;
use super::weights::SCREEN;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::PITCHES;

/// The hops that are earned for each hop of being chosen, and the most that are saved: a click's many
/// candidates soon sleep again. As in `training/cells.py`.
const BRISK: (u8, u8) = (2, 6);
const AWAKE: (u8, u8) = (4, 12);
const SLOW_HOPS: u8 = 3;

/// What the network does in one hop. Both lists rise.
#[derive(Clone, Default)]
pub struct Plan {
    /// The pitches that keep their memory, and speak to others.
    pub awake: Vec<usize>,
    /// Those of them that are evaluated.
    pub evaluated: Vec<usize>,
    /// For each of those, the hops since it last was: 0 if it has just woken.
    pub gaps: Vec<u8>,
}

impl Plan {
    /// Becomes `other`, in the memory that it has.
    pub(super) fn copy(&mut self, other: &Self) {
        self.awake.clone_from(&other.awake);
        self.evaluated.clone_from(&other.evaluated);
        self.gaps.clone_from(&other.gaps);
    }
}

#[derive(Clone, Copy, Default)]
struct Credit {
    brisk: u8,
    awake: u8,
    since: u8,
}

/// The screen, and what each pitch has earned.
pub struct Candidates {
    credits: [Credit; PITCHES],
    playable: Vec<usize>,
    plan: Plan,
    inputs: Rows<u8>,
    hidden: Rows<u8>,
    scores: Rows<f32>,
}

impl Default for Candidates {
    fn default() -> Self {
        Self {
            credits: [Credit::default(); PITCHES],
            playable: Vec::with_capacity(PITCHES),
            plan: Plan::default(),
            inputs: Rows::new(SCREEN.hidden.inputs),
            hidden: Rows::new(SCREEN.hidden.outputs),
            scores: Rows::new(SCREEN.scores.outputs),
        }
    }
}

impl Candidates {
    /// Moves on by a hop.
    pub fn update(&mut self, instructions: InstructionSet, history: &History) -> &Plan {
        self.playable.clear();
        self.playable.extend((0..PITCHES).filter(|pitch| history.newest()[slot::PROMISE + pitch] > 0));
        instructions.run(Screen(self, history));
        let mut chosen = [[false; 2]; PITCHES];
        for (row, &pitch) in self.playable.iter().enumerate() {
            chosen[pitch] = [0, 1].map(|score| self.scores.row(row)[score] > 0.0);
        }
        self.schedule(&chosen)
    }

    /// `chosen` says of each pitch whether a note may be beginning on it, and whether it may sound.
    pub(super) fn schedule(&mut self, chosen: &[[bool; 2]; PITCHES]) -> &Plan {
        let earn = |credit: u8, chosen: bool, (earned, most): (u8, u8)| {
            if chosen { (credit + earned).min(most) } else { credit.saturating_sub(1) }
        };
        let Plan { awake, evaluated, gaps } = &mut self.plan;
        awake.clear();
        evaluated.clear();
        gaps.clear();
        for (pitch, (credit, &[begins, sounds])) in self.credits.iter_mut().zip(chosen).enumerate() {
            credit.brisk = earn(credit.brisk, begins, BRISK);
            credit.awake = earn(credit.awake, begins || sounds, AWAKE);
            if credit.awake == 0 {
                credit.since = 0;
                continue;
            }
            awake.push(pitch);
            if credit.brisk > 0 || credit.since % SLOW_HOPS == 0 {
                evaluated.push(pitch);
                gaps.push(std::mem::take(&mut credit.since));
            }
            credit.since += 1;
        }
        &self.plan
    }

    /// The two scores of the `row`th playable pitch.
    #[cfg(test)]
    pub(super) fn scores(&self, row: usize) -> &[f32] {
        &self.scores.row(row)[..2]
    }
}

struct Screen<'a>(&'a mut Candidates, &'a History);

impl Kernel for Screen<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(Candidates { playable, inputs, hidden, scores, .. }, history) = self;
        let weights = &*SCREEN;
        for (row, &pitch) in playable.iter().enumerate() {
            history.gather(&weights.taps[pitch], inputs.row_mut(row));
        }
        weights.hidden.rectify(simd, playable, inputs, hidden);
        weights.scores.apply(simd, playable, hidden, scores);
    }
}
