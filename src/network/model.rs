//! The observation model: a causal network, shared by all pitches, that gives the HMMs their
//! probabilities. It stands where the papers have a sigmoid of the activation.
//!
//! Each pitch listens alone, hears what its relatives make of the sound, and thinks again; twice.
//! `training/model.py` defines the same layers.

use std::collections::VecDeque;

use super::belief::{Belief, Observation};
use super::candidates::Plan;
use super::features::{FRAME, slot};
use super::quantised::Rows;
use super::stage::Stage;
use super::taps::{History, NETWORK_INPUTS};
use super::weights::{ROLES, TAPS, Weights};
use crate::instrument::Family;
use crate::simd::{InstructionSet, Kernel, Simd};

/// Studio thinks again about each hop this many hops later.
pub const STUDIO_LAG: usize = 14;
/// The size of a pitch's last stage.
const THOUGHT: usize = 80;
/// Studio reads the whole thoughts of that hop and of the newest, and this much of some between.
const MEMO: usize = 16;
/// How many hops ago those were.
const RECALLS: [usize; 7] = [20, 17, 12, 10, 8, 6, 3];
/// The input that stands for each hop since a pitch was last evaluated.
const GAP_STEP: u8 = 42;

/// What is kept of a hop.
#[derive(Clone, Default)]
struct Moment {
    plan: Plan,
    /// One for each pitch that was awake.
    thoughts: Vec<[u8; THOUGHT]>,
    peak_db: f32,
}

impl Moment {
    #[inline(always)]
    fn thought(&self, pitch: usize) -> &[u8; THOUGHT] {
        self.plan.awake.binary_search(&pitch).map_or(&[0; THOUGHT], |index| &self.thoughts[index])
    }
}

/// One instance's state and working memory.
pub struct Network {
    /// Turned on only to measure what SI-PLCA adds.
    pub ignore_decomposition: bool,
    weights: &'static Weights,
    inputs: Rows<u8>,
    stages: Vec<Stage>,
    /// Newest first.
    moments: VecDeque<Moment>,
    afterthoughts: Rows<u8>,
    outputs: Rows<f32>,
    /// About now.
    pub live: Vec<Observation>,
    /// About `STUDIO_LAG` hops ago. Left empty unless hindsight is asked for.
    pub studio: Vec<Observation>,
}

impl Network {
    /// The one for `family`, in silence.
    pub fn new(family: Family) -> Self {
        let weights = Weights::of(family);
        let widths = weights.stages.iter().skip(1).map(|next| next.inputs).chain([THOUGHT]);
        let stages = weights.stages.iter().zip(ROLES).zip(widths);
        Self {
            ignore_decomposition: false,
            weights,
            inputs: Rows::new(NETWORK_INPUTS),
            stages: stages.map(|((layer, role), width)| Stage::new(layer, role, width)).collect(),
            moments: vec![Moment::default(); RECALLS[0] + 1].into(),
            afterthoughts: Rows::new(weights.hindsight.outputs),
            outputs: Rows::new(weights.live.outputs),
            live: Vec::new(),
            studio: Vec::new(),
        }
    }

    /// Goes on with the weights of `family`. They all grew from one trunk, so each can read what another remembered.
    pub fn specialise(&mut self, family: Family) {
        self.weights = Weights::of(family);
        self.stages.iter_mut().zip(&self.weights.stages).for_each(|(stage, layer)| stage.layer = layer);
    }

    /// Moves on by a hop, whose frame is relative to `peak_db`.
    pub fn step(
        &mut self,
        instructions: InstructionSet,
        history: &History,
        plan: &Plan,
        peak_db: f32,
        hindsight: bool,
    ) {
        instructions.run(Step { network: self, history, plan, peak_db, hindsight });
    }

    /// Lets a hop of long silence pass.
    pub fn rest(&mut self) {
        self.stages.iter_mut().for_each(Stage::rest);
    }
}

/// Brings `observations` up to `moment`, with the `outputs` of the pitches that were evaluated in it.
#[inline(always)]
fn observe(observations: &mut Vec<Observation>, moment: &Moment, outputs: &Rows<f32>) {
    observations.retain(|seen| moment.plan.awake.binary_search(&seen.pitch).is_ok());
    observations.iter_mut().for_each(|seen| seen.fresh = false);
    for (row, &pitch) in moment.plan.evaluated.iter().enumerate() {
        let seen = Observation { pitch, fresh: true, belief: Belief::new(outputs.row(row), moment.peak_db) };
        match observations.binary_search_by_key(&pitch, |seen| seen.pitch) {
            Ok(index) => observations[index] = seen,
            Err(index) => observations.insert(index, seen),
        }
    }
}

struct Step<'a> {
    network: &'a mut Network,
    history: &'a History,
    plan: &'a Plan,
    peak_db: f32,
    hindsight: bool,
}

impl Kernel for Step<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { network, history, plan, peak_db, hindsight } = self;
        let (weights, taps, ignore_decomposition) = (network.weights, &*TAPS, network.ignore_decomposition);
        let Network { inputs, stages, moments, afterthoughts, outputs, live, studio, .. } = network;

        for (row, (&pitch, gap)) in plan.evaluated.iter().zip(&plan.gaps).enumerate() {
            history.gather(&taps[pitch], inputs.row_mut(row));
            if ignore_decomposition {
                let taps = inputs.row_mut(row).iter_mut().zip(taps[pitch]);
                taps.filter(|(_, tap)| usize::from(*tap) % FRAME >= slot::NOISE_SHARE)
                    .for_each(|(input, _)| *input = 0);
            }
            inputs.row_mut(row)[NETWORK_INPUTS - 1] = GAP_STEP * gap;
        }
        let mut values = &*inputs;
        for stage in stages {
            stage.step(simd, plan, values);
            values = &stage.output;
        }
        weights.live.apply(simd, &plan.evaluated, values, outputs);

        let mut moment = moments.pop_back().unwrap_or_default();
        moment.plan.copy(plan);
        moment.peak_db = peak_db;
        moment.thoughts.clear();
        if hindsight {
            moment.thoughts.extend(plan.awake.iter().map(
                |&pitch| match plan.evaluated.binary_search(&pitch) {
                    Ok(row) => values.row(row).as_chunks().0[0],
                    Err(_) => *moments[0].thought(pitch),
                },
            ));
        }
        observe(live, &moment, outputs);
        moments.push_front(moment);

        if hindsight {
            let then = &moments[STUDIO_LAG];
            for (row, &pitch) in then.plan.evaluated.iter().enumerate() {
                let (thoughts, memos) = inputs.row_mut(row).split_at_mut(2 * THOUGHT);
                thoughts.copy_from_slice([*then.thought(pitch), *moments[0].thought(pitch)].as_flattened());
                for (memo, hops_ago) in memos.as_chunks_mut::<MEMO>().0.iter_mut().zip(RECALLS) {
                    memo.copy_from_slice(&moments[hops_ago].thought(pitch)[..MEMO]);
                }
            }
            weights.hindsight.rectify(simd, &then.plan.evaluated, inputs, afterthoughts);
            weights.studio.apply(simd, &then.plan.evaluated, afterthoughts, outputs);
            observe(studio, then, outputs);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Candidates, Recogniser};
    use super::*;
    use crate::spectrum::PITCHES;

    /// `training/export.py` ran the same made-up frames through the training code.
    fn outputs(instructions: InstructionSet) -> Vec<f32> {
        let (mut history, mut network, mut outputs) =
            (History::default(), Network::new(Family::Any), Vec::new());
        let (mut screen, mut candidates) = (Candidates::default(), Candidates::default());
        for hop in 0..40 {
            history.push(|frame| {
                for (slot, value) in frame.iter_mut().enumerate().skip(1) {
                    *value = ((hop / 4 * 31 + slot * slot * 7) % 50 + 30) as u8;
                }
            });
            screen.update(instructions, &history);
            outputs.extend((0..PITCHES).step_by(11).flat_map(|pitch| screen.scores(pitch)));
            outputs.extend(Recogniser::default().scores(instructions, &history, 2 * hop));
            let chosen = std::array::from_fn(|pitch| {
                [(hop + pitch) % 17 == 0, (hop + pitch) % 29 < 9].map(|now| now && pitch * pitch % 23 < 2)
            });
            network.step(instructions, &history, candidates.schedule(&chosen), 0.0, true);
            let fresh = || network.live.iter().chain(&network.studio).filter(|seen| seen.fresh);
            outputs.extend(fresh().map(|seen| seen.belief.states[0]));
            outputs.extend(fresh().map(|seen| seen.belief.level_db / 20.0));
        }
        outputs
    }

    #[test]
    fn every_instruction_set_gives_the_same_outputs_and_they_are_trainings() {
        let fixture = include_bytes!("../../tests/fixtures/network-outputs.f32").as_chunks().0;
        let portable = outputs(InstructionSet::Portable);
        assert!(InstructionSet::available().all(|instructions| outputs(instructions) == portable));
        assert_eq!(portable.len(), fixture.len());
        // The sums are added in another order there, so now and then an activation rounds the other way.
        let pairs = portable.iter().zip(fixture.iter().copied().map(f32::from_le_bytes));
        let errors: Vec<f32> =
            pairs.map(|(got, expected)| (got - expected).abs() / (1.0 + expected.abs())).collect();
        let (mean, worst) =
            (errors.iter().sum::<f32>() / errors.len() as f32, errors.iter().copied().fold(0.0, f32::max));
        assert!(mean < 0.005 && worst < 0.1, "{mean} on average, {worst} at worst");
    }
}
