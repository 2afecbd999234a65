//! The instrument classifier, which lets Any hand over to the network of the family that is playing.
//!
//! A small network scores the most active pitch of a hop, and the scores are averaged over a few seconds.

use std::f32::consts::LOG2_E;

use super::frame::{History, slot};
use super::linear::Rows;
use super::taps::{NETWORK_INPUTS, NETWORK_TAPS};
use super::weights::CLASSIFIER;
use crate::instrument::Family;
use crate::simd::math::exp2;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::PITCHES;

/// One hop in this many is scored, since the next is much like it.
const STRIDE: u32 = 3;
/// The weight of a scored hop of a note in the running means.
const SMOOTHING: f32 = STRIDE as f32 / 400.0;
/// The most log-odds that one hop counts against a family.
const MAX_LOSS: f32 = 4.0;
/// The most that one counts against Any, whose network is never far wrong. So Any wins a mixture of families.
const MAX_LOSS_OF_ANY: f32 = 1.4;
/// The most that a hop that is like a guitar counts against the bass, and the reverse.
const MAX_LOSS_BETWEEN_PLUCKED: f32 = 2.0;
/// The lead in the running means that replaces a family, and the one that replaces Any.
const SWITCH_MARGIN: f32 = 0.4;
const MARGIN_OVER_ANY: f32 = 0.06;
/// While Any is in use, a family is ruled out if its mean loss is over this.
const MAX_PLAUSIBLE_LOSS: f32 = 3.0;

/// The running means, and the family that they chose.
#[derive(Default)]
struct Evidence {
    /// Each family's log-odds against the likeliest of each hop. They start at zero.
    log_odds: [f32; Family::COUNT],
    /// The total weight of the hops in the means, from 0 to 1.
    weight: f32,
    family: Family,
}

impl Evidence {
    /// Adds a hop's score for each family, weighted by the probability that a note sounds in it.
    fn add(&mut self, mut scores: [f32; Family::COUNT], note_probability: f32) {
        let [guitar, bass] = [Family::Guitar, Family::Bass].map(|family| family as usize);
        scores[guitar] = scores[guitar].max(scores[bass] - MAX_LOSS_BETWEEN_PLUCKED);
        scores[bass] = scores[bass].max(scores[guitar] - MAX_LOSS_BETWEEN_PLUCKED);
        let (best, step) = (scores.into_iter().fold(f32::MIN, f32::max), SMOOTHING * note_probability);
        for ((mean, score), family) in self.log_odds.iter_mut().zip(scores).zip(Family::ALL) {
            let max_loss = if family == Family::Any { MAX_LOSS_OF_ANY } else { MAX_LOSS };
            *mean += step * ((score - best).max(-max_loss) - *mean);
        }
        self.weight += step * (1.0 - self.weight);

        let mean = |family: Family| self.log_odds[family as usize];
        let leader = Family::ALL.into_iter().max_by(|&a, &b| mean(a).total_cmp(&mean(b))).unwrap_or_default();
        let margin = if self.family == Family::Any { MARGIN_OVER_ANY } else { SWITCH_MARGIN };
        if mean(leader) > mean(self.family) + margin {
            self.family = leader;
        }
    }
}

/// The classifier's working memory and its evidence so far.
pub struct InstrumentClassifier {
    evidence: Evidence,
    /// Hops since the last that was scored.
    hops: u32,
    /// The input of each layer.
    inputs: [Rows<u8>; 3],
    scores: Rows<f32>,
}

impl Default for InstrumentClassifier {
    fn default() -> Self {
        let inputs = [NETWORK_INPUTS, CLASSIFIER[1].inputs, CLASSIFIER[2].inputs].map(Rows::new);
        Self { evidence: Evidence::default(), hops: 0, inputs, scores: Rows::new(CLASSIFIER[2].outputs) }
    }
}

impl InstrumentClassifier {
    /// Adds the evidence of the newest frame.
    pub fn step(&mut self, instructions: InstructionSet, history: &History) {
        self.hops = (self.hops + 1) % STRIDE;
        if self.hops > 0 {
            return;
        }
        let activations = &history.newest()[slot::ACTIVATION..][..PITCHES];
        let pitch = (0..PITCHES).rev().max_by_key(|&pitch| activations[pitch]).unwrap_or_default();
        if activations[pitch] > 0 {
            let [scores @ .., note] = self.scores(instructions, history, pitch);
            self.evidence.add(scores, 1.0 / (1.0 + exp2(-note.clamp(-20.0, 20.0) * LOG2_E)));
        }
    }

    /// Forgets the evidence, and returns to Any.
    pub fn reset(&mut self) {
        self.evidence = Evidence::default();
    }

    /// The family whose network is to be used.
    pub fn family(&self) -> Family {
        self.evidence.family
    }

    /// For each family, whether it is clearly not what is playing.
    pub fn ruled_out(&self) -> [bool; Family::COUNT] {
        let Evidence { log_odds, weight, family } = self.evidence;
        Family::ALL.map(|other| match family {
            Family::Any => log_odds[other as usize] < -MAX_PLAUSIBLE_LOSS * weight,
            _ => other != family,
        })
    }

    /// A score for each family, then the log-odds that a note sounds at `pitch`.
    pub(super) fn scores(
        &mut self,
        instructions: InstructionSet,
        history: &History,
        pitch: usize,
    ) -> [f32; Family::COUNT + 1] {
        history.gather(&NETWORK_TAPS[pitch], self.inputs[0].row_mut(0));
        instructions.run(Score(self, pitch));
        std::array::from_fn(|score| self.scores.row(0)[score])
    }
}

struct Score<'a>(&'a mut InstrumentClassifier, usize);

impl Kernel for Score<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(InstrumentClassifier { inputs: [taps, low, high], scores, .. }, pitch) = self;
        let [first, second, last] = &*CLASSIFIER;
        first.rectify(simd, &[pitch], taps, low);
        second.rectify(simd, &[pitch], low, high);
        last.apply(simd, &[pitch], high, scores);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instrument::Family::*;

    /// The family after `seconds` of hops that are clearly each of `heard` in turn.
    fn after(evidence: &mut Evidence, seconds: f32, heard: &[Family], note_probability: f32) -> Family {
        for &like in heard.iter().cycle().take((100.0 * seconds / STRIDE as f32).round() as usize) {
            evidence.add(Family::ALL.map(|family| if family == like { 9.0 } else { 0.0 }), note_probability);
        }
        evidence.family
    }

    #[test]
    fn an_instrument_is_known_within_a_note_and_a_new_one_within_seconds() {
        let evidence = &mut Evidence::default();
        assert_eq!(after(evidence, 60.0, &[Voice], 0.0), Any, "talking");
        assert_eq!(after(evidence, 0.3, &[Guitar], 1.0), Guitar);
        assert_eq!(after(evidence, 10.0, &[Guitar, Bass, Guitar], 1.0), Guitar);
        assert_eq!(after(evidence, 1.5, &[Voice], 1.0), Guitar, "one strange note");
        assert_eq!(after(evidence, 3.0, &[Voice], 1.0), Voice);
        assert_eq!(after(evidence, 20.0, &[Voice, Keys], 1.0), Any, "two at once");
    }
}
