//! Tells the family of an instrument that was not named, so that its own network can take over.
//!
//! A small network looks at the most active pitch of each hop. Only some seconds of its opinions tell.

use std::f32::consts::LOG2_E;

use super::features::slot;
use super::quantised::Rows;
use super::taps::History;
use super::weights::{RECOGNISER, TAPS};
use crate::instrument::Family;
use crate::simd::math::exp2;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::PITCHES;

/// The share of the account that each hop of a note renews.
const RENEWAL: f32 = 1.0 / 400.0;
/// The most nats that one hop counts against a family, and against Any, whose network is never far wrong.
const MOST_NATS: [f32; 2] = [4.0, 1.4];
/// Guitars and basses share a network, so a hop that is like one counts only this much against the other.
const KIN_NATS: f32 = 1.0;
/// The lead that takes over from a family, and from Any: a player seldom changes instruments.
const LEAD: [f32; 2] = [0.4, 0.06];

/// How each family has lately fared beside the likeliest, in nats, and the one that is taken to be playing.
#[derive(Default)]
struct Account {
    nats: [f32; Family::COUNT],
    family: Family,
}

impl Account {
    /// Takes a hop's score for each family, and the `chance` that a note sounds in it.
    fn weigh(&mut self, mut scores: [f32; Family::COUNT], chance: f32) {
        let is_any = |family: Family| usize::from(family == Family::Any);
        let [guitar, bass] = [Family::Guitar, Family::Bass].map(|family| family as usize);
        scores[guitar] = scores[guitar].max(scores[bass] - KIN_NATS);
        scores[bass] = scores[bass].max(scores[guitar] - KIN_NATS);
        let best = scores.into_iter().fold(f32::MIN, f32::max);
        for ((nats, score), family) in self.nats.iter_mut().zip(scores).zip(Family::ALL) {
            *nats += RENEWAL * chance * ((score - best).max(-MOST_NATS[is_any(family)]) - *nats);
        }
        let nats = |family: Family| self.nats[family as usize];
        let leader = Family::ALL.into_iter().max_by(|&a, &b| nats(a).total_cmp(&nats(b))).unwrap_or_default();
        if nats(leader) > nats(self.family) + LEAD[is_any(self.family)] {
            self.family = leader;
        }
    }
}

/// Its working memory, and its verdict.
pub struct Recogniser {
    account: Account,
    /// The input of each layer.
    inputs: [Rows<u8>; 3],
    scores: Rows<f32>,
}

impl Default for Recogniser {
    fn default() -> Self {
        let inputs = RECOGNISER.each_ref().map(|layer| Rows::new(layer.inputs));
        Self { account: Account::default(), inputs, scores: Rows::new(RECOGNISER[2].outputs) }
    }
}

impl Recogniser {
    /// Takes the newest frame, and returns what seems to be playing.
    pub fn hear(&mut self, instructions: InstructionSet, history: &History) -> Family {
        let activations = &history.newest()[slot::ACTIVATION..][..PITCHES];
        let pitch = (0..PITCHES).rev().max_by_key(|&pitch| activations[pitch]).unwrap_or_default();
        if activations[pitch] > 0 {
            let [scores @ .., note] = self.scores(instructions, history, pitch);
            self.account.weigh(scores, 1.0 / (1.0 + exp2(-note.clamp(-20.0, 20.0) * LOG2_E)));
        }
        self.account.family
    }

    /// One for each family, then the log odds that a note sounds at `pitch`.
    pub(super) fn scores(
        &mut self,
        instructions: InstructionSet,
        history: &History,
        pitch: usize,
    ) -> [f32; Family::COUNT + 1] {
        history.gather(&TAPS[pitch], self.inputs[0].row_mut(0));
        instructions.run(Score(self, pitch));
        std::array::from_fn(|score| self.scores.row(0)[score])
    }
}

struct Score<'a>(&'a mut Recogniser, usize);

impl Kernel for Score<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(Recogniser { inputs: [taps, low, high], scores, .. }, pitch) = self;
        let [first, second, last] = &*RECOGNISER;
        first.rectify(simd, &[pitch], taps, low);
        second.rectify(simd, &[pitch], low, high);
        last.apply(simd, &[pitch], high, scores);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instrument::Family::*;

    /// The verdict after `seconds` of hops that are clearly each of `heard` in turn.
    fn after(account: &mut Account, seconds: f32, heard: &[Family], chance: f32) -> Family {
        for &like in heard.iter().cycle().take((100.0 * seconds) as usize) {
            account.weigh(Family::ALL.map(|family| if family == like { 9.0 } else { 0.0 }), chance);
        }
        account.family
    }

    #[test]
    fn an_instrument_is_known_within_a_note_and_a_new_one_within_seconds() {
        let account = &mut Account::default();
        assert_eq!(after(account, 60.0, &[Voice], 0.0), Any, "talking");
        assert_eq!(after(account, 0.3, &[Guitar], 1.0), Guitar);
        assert_eq!(after(account, 10.0, &[Guitar, Bass, Guitar], 1.0), Guitar);
        assert_eq!(after(account, 1.5, &[Voice], 1.0), Guitar, "one strange note");
        assert_eq!(after(account, 3.0, &[Voice], 1.0), Voice);
        assert_eq!(after(account, 20.0, &[Voice, Keys], 1.0), Any, "two at once");
    }
}
