//! The observation model: a causal network, shared by all pitches, that gives the HMMs their
//! probabilities. It stands where the papers have a sigmoid of the activation.
//!
//! Each pitch listens alone, hears what its relatives make of the sound, and thinks again.
//! `training/model.py` defines the same layers.

use super::dense::{Memory, Rows};
use super::taps::{History, reads_decomposition};
use super::weights::WEIGHTS;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::PITCHES;
use crate::tracking::states::STATES;

/// Studio's outputs describe this many hops ago.
pub const STUDIO_LAG: usize = 14;
/// The pitches whose messages a pitch reads, in semitones.
const RELATIVES: [isize; 12] = [-24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24];
/// How many hops ago the memos that Studio reads were written.
const RECALLS: [usize; 9] = [2, 4, 6, 8, 10, 12, 14, 17, 20];
const MEMOS_KEPT: usize = 21;
const MESSAGE: usize = 8;
const POOLED: usize = 24;
const MEMO: usize = 16;
const OUTPUTS: usize = STATES + 2;

/// What the network believes of one pitch at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Belief {
    /// The probability of each sound state.
    pub states: [f32; STATES],
    /// Seconds since the note began, if it just has.
    pub age: f32,
    /// The note's RMS level in dBFS, if it just began.
    pub level_db: f32,
}

/// The network's answer for one awake pitch.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// From 0, which is A0.
    pub pitch: usize,
    /// About now.
    pub live: Belief,
    /// About `STUDIO_LAG` hops ago. Left empty unless hindsight was asked for.
    pub studio: Belief,
}

/// One instance's state and working memory.
pub struct Network {
    /// Turned on only to measure what SI-PLCA adds.
    pub ignore_decomposition: bool,
    was_awake: [bool; PITCHES],
    alone: Memory,
    together: Memory,
    memos: Vec<[[f32; MEMO]; PITCHES]>,
    newest_memo: usize,
    /// Each layer's input in turn.
    joined: Rows,
    hidden: Rows,
    spoken: Rows,
    live: Rows,
    studio: Rows,
}

impl Default for Network {
    fn default() -> Self {
        let weights = &*WEIGHTS;
        Self {
            ignore_decomposition: false,
            was_awake: [false; PITCHES],
            alone: weights.alone.memory(),
            together: weights.together.memory(),
            memos: vec![[[0.0; MEMO]; PITCHES]; MEMOS_KEPT],
            newest_memo: 0,
            joined: Rows::new(weights.entry.inputs),
            hidden: Rows::new(weights.entry.outputs),
            spoken: Rows::new(weights.speak.outputs),
            live: Rows::new(weights.live.outputs),
            studio: Rows::new(weights.studio.outputs),
        }
    }
}

impl Network {
    /// Moves the `awake` pitches on by a hop; the others forget everything.
    pub fn step(
        &mut self,
        instructions: InstructionSet,
        history: &History,
        awake: &[usize],
        hindsight: bool,
    ) {
        let was_awake = std::mem::replace(&mut self.was_awake, [false; PITCHES]);
        for &pitch in awake {
            self.was_awake[pitch] = true;
            if !was_awake[pitch] {
                self.alone.forget(pitch);
                self.together.forget(pitch);
            }
        }
        self.newest_memo = (self.newest_memo + 1) % MEMOS_KEPT;
        self.memos[self.newest_memo].fill([0.0; MEMO]);
        instructions.run(Step { network: self, history, awake, hindsight });
    }

    /// The answers of the last step, for frames that were relative to `peak_db`.
    pub fn observations(
        &self,
        awake: &[usize],
        hindsight: bool,
        peak_db: f32,
    ) -> impl Iterator<Item = Observation> {
        let belief = move |outputs: &[f32]| {
            let greatest = outputs[..STATES].iter().copied().fold(f32::MIN, f32::max);
            let odds: [f32; STATES] =
                std::array::from_fn(|state| (outputs[state] - greatest).max(-30.0).exp());
            let total: f32 = odds.iter().sum();
            let (age, level) = (outputs[STATES], outputs[STATES + 1]);
            Belief { states: odds.map(|odds| odds / total), age: 0.1 * age, level_db: peak_db + 20.0 * level }
        };
        awake.iter().enumerate().map(move |(row, &pitch)| Observation {
            pitch,
            live: belief(self.live.row(row)),
            studio: if hindsight { belief(self.studio.row(row)) } else { Belief::default() },
        })
    }
}

struct Step<'a> {
    network: &'a mut Network,
    history: &'a History,
    awake: &'a [usize],
    hindsight: bool,
}

/// Copies `part` to the front of `row`, and moves `row` on past it.
#[inline(always)]
fn append(row: &mut &mut [f32], part: &[f32]) {
    let (front, rest) = std::mem::take(row).split_at_mut(part.len());
    front.copy_from_slice(part);
    *row = rest;
}

impl Kernel for Step<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { network, history, awake, hindsight } = self;
        let Network { alone, together, memos, joined, hidden, spoken, live, studio, .. } = network;
        let weights = &*WEIGHTS;

        for (row, &pitch) in awake.iter().enumerate() {
            history.gather(&weights.network_taps[pitch], joined.row_mut(row));
            if network.ignore_decomposition {
                let inputs = joined.row_mut(row).iter_mut().zip(weights.network_taps[pitch]);
                inputs.filter(|(_, tap)| reads_decomposition(*tap)).for_each(|(input, _)| *input = 0.0);
            }
        }
        weights.entry.apply(simd, awake, joined, hidden);
        hidden.rectify(awake.len());
        weights.alone.step(simd, awake, hidden, alone);

        weights.speak.apply(simd, awake, &alone.latest, spoken);
        let (mut messages, mut pooled) = ([[0.0; MESSAGE]; PITCHES], [f32::MIN; POOLED]);
        for (row, &pitch) in awake.iter().enumerate() {
            messages[pitch].copy_from_slice(&spoken.row(row)[..MESSAGE]);
            for (pooled, &value) in pooled.iter_mut().zip(&spoken.row(row)[MESSAGE..]) {
                *pooled = pooled.max(value);
            }
        }
        for (row, &pitch) in awake.iter().enumerate() {
            let input = &mut joined.row_mut(row);
            append(input, alone.latest.row(row));
            for interval in RELATIVES {
                append(input, messages.get(pitch.wrapping_add_signed(interval)).unwrap_or(&[0.0; MESSAGE]));
            }
            append(input, &pooled);
        }
        weights.listen.apply(simd, awake, joined, hidden);
        hidden.rectify(awake.len());
        weights.together.step(simd, awake, hidden, together);

        for row in 0..awake.len() {
            let input = &mut joined.row_mut(row);
            append(input, together.latest.row(row));
            append(input, &hidden.row(row)[..weights.listen.outputs]);
        }
        weights.live.apply(simd, awake, joined, live);
        for (row, &pitch) in awake.iter().enumerate() {
            memos[network.newest_memo][pitch].copy_from_slice(&live.row(row)[OUTPUTS..][..MEMO]);
        }

        if hindsight {
            for (row, &pitch) in awake.iter().enumerate() {
                let input = &mut &mut joined.row_mut(row)[weights.together.size()..];
                for hops_ago in RECALLS {
                    append(input, &memos[(network.newest_memo + MEMOS_KEPT - hops_ago) % MEMOS_KEPT][pitch]);
                }
            }
            weights.hindsight.apply(simd, awake, joined, hidden);
            hidden.rectify(awake.len());
            weights.studio.apply(simd, awake, hidden, studio);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::candidates::Candidates;
    use super::super::features::slot;
    use super::*;

    /// `training/export.py` ran the same made-up frames through PyTorch.
    #[test]
    fn every_instruction_set_gives_the_training_frameworks_outputs() {
        let fixture = include_bytes!("../../tests/fixtures/network-outputs.f32");
        for instructions in InstructionSet::available() {
            let mut expected = fixture.as_chunks().0.iter().copied().map(f32::from_le_bytes);
            let (mut history, mut candidates) = (History::default(), Candidates::default());
            let mut network = Network::default();
            for hop in 0..30 {
                history.push(|frame| {
                    for (slot, value) in frame[..slot::ZERO].iter_mut().enumerate() {
                        *value = ((hop * 31 + slot * slot * 7 + hop * slot) % 200) as f32 / 255.0;
                    }
                });
                let awake: Vec<_> =
                    (0..PITCHES).filter(|pitch| pitch * pitch % 23 < 3 && (hop + pitch) % 26 > 1).collect();
                candidates.screen(instructions, &history, &awake);
                network.step(instructions, &history, &awake, true);
                for row in 0..awake.len() {
                    let outputs =
                        [&network.live, &network.studio].map(|rows| &rows.row(row)[..OUTPUTS]).concat();
                    for got in [candidates.score(row)].into_iter().chain(outputs) {
                        let expected = expected.next().unwrap();
                        let close = (got - expected).abs() < 2e-3 * (1.0 + expected.abs());
                        assert!(close, "{instructions}, hop {hop}: {got}, not {expected}");
                    }
                }
            }
            assert_eq!(expected.next(), None);
        }
    }
}
