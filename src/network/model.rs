//! The causal network that gives the HMMs their observation probabilities, where the papers have a sigmoid of
//! the activation. All pitches share its weights. `training/models/network.py` defines the same.
//!
//! It has two blocks, each a dense layer, a gated recurrent layer and message passing between related pitches.
//! Live's head reads the newest hidden state. Studio's head also reads later ones.

use std::collections::VecDeque;

use super::active_set::ActiveSet;
use super::architecture::{CONTEXT_OFFSETS, CONTEXT_WIDTH, GAP_STEP, LAYERS, LOOK_AHEAD_HOPS};
use super::frame::{FRAME, History, slot};
use super::layer::Layer;
use super::linear::Rows;
use super::posterior::{Observation, Posterior};
use super::taps::{GAP_INPUT, NETWORK_INPUTS, NETWORK_TAPS};
use super::weights::Weights;
use crate::instrument::Family;
use crate::simd::{InstructionSet, Kernel, Simd, prefetch_all};

/// What Studio's head needs of a past hop.
#[derive(Clone, Default)]
struct PastHop {
    set: ActiveSet,
    /// The last layer's output for each active pitch, one after the other.
    hidden: Vec<u8>,
    reference_db: f32,
}

impl PastHop {
    /// The hidden state of `pitch`, which has `width` values, if it was active.
    #[inline(always)]
    fn hidden_state(&self, pitch: usize, width: usize) -> Option<&[u8]> {
        let index = self.set.active.binary_search(&pitch).ok()?;
        self.hidden.get(index * width..(index + 1) * width)
    }
}

/// The network's state and working memory in one instance of the engine.
pub struct Network {
    /// Hides SI-PLCA's features, to measure what they add.
    pub ignore_decomposition: bool,
    weights: &'static Weights,
    has_look_ahead: bool,
    inputs: Rows<u8>,
    layers: Vec<Layer>,
    /// Newest first.
    past: VecDeque<PastHop>,
    look_ahead: Rows<u8>,
    outputs: Rows<f32>,
    /// The active pitches of the newest hop.
    pub live: Vec<Observation>,
    /// The active pitches of the hop `LOOK_AHEAD_HOPS` ago. It is empty without look-ahead.
    pub studio: Vec<Observation>,
}

impl Network {
    /// The network of `family`, in silence. Studio's head runs only if it `has_look_ahead`.
    pub fn new(family: Family, has_look_ahead: bool) -> Self {
        let weights = Weights::of(family);
        let widths = weights.layers[1..].iter().chain([&weights.live_head]).map(|next| next.inputs);
        let layers = weights.layers.iter().zip(LAYERS).zip(widths);
        Self {
            ignore_decomposition: false,
            weights,
            has_look_ahead,
            inputs: Rows::new(NETWORK_INPUTS.max(weights.look_ahead.inputs)),
            layers: layers.map(|((linear, kind), width)| Layer::new(linear, kind, width)).collect(),
            past: vec![PastHop::default(); CONTEXT_OFFSETS[0] + 1].into(),
            look_ahead: Rows::new(weights.look_ahead.outputs),
            outputs: Rows::new(weights.live_head.outputs),
            live: Vec::new(),
            studio: Vec::new(),
        }
    }

    /// Switches to the weights of `family`. All were fine-tuned from one trunk, so the states stay valid.
    pub fn set_family(&mut self, family: Family) {
        self.weights = Weights::of(family);
        for (layer, linear) in self.layers.iter_mut().zip(&self.weights.layers) {
            layer.linear = linear;
        }
    }

    /// Advances by a hop, whose frame is relative to `reference_db`.
    pub fn step(
        &mut self,
        instructions: InstructionSet,
        history: &History,
        set: &ActiveSet,
        reference_db: f32,
    ) {
        instructions.run(Step { network: self, history, set, reference_db });
    }

    /// Clears the state, after a silence in which no pitch was active.
    pub fn reset(&mut self) {
        self.layers.iter_mut().for_each(Layer::reset);
    }

    #[inline(always)]
    fn gather_inputs(&mut self, history: &History, set: &ActiveSet) {
        let taps = &*NETWORK_TAPS;
        for (row, (&pitch, gap)) in set.evaluated.iter().zip(&set.gaps).enumerate() {
            let inputs = self.inputs.row_mut(row);
            history.gather(&taps[pitch], inputs);
            if self.ignore_decomposition {
                for (input, &tap) in inputs.iter_mut().zip(&taps[pitch]) {
                    if usize::from(tap) % FRAME >= slot::NOISE_SHARE {
                        *input = 0;
                    }
                }
            }
            inputs[GAP_INPUT] = GAP_STEP * gap;
        }
    }

    #[inline(always)]
    fn run_live<S: Simd>(&mut self, simd: S, set: &ActiveSet, reference_db: f32) {
        let mut values = &self.inputs;
        for layer in &mut self.layers {
            layer.step(simd, set, values);
            values = &layer.output;
        }
        self.weights.live_head.apply(simd, &set.evaluated, values, &mut self.outputs);
        update(&mut self.live, set, &self.outputs, reference_db);
    }

    /// Stores the newest hop. A pitch that was not evaluated in it keeps its last hidden state.
    #[inline(always)]
    fn store_hop(&mut self, set: &ActiveSet, reference_db: f32) {
        let (width, output) = (self.weights.live_head.inputs, &self.layers[LAYERS.len() - 1].output);
        let mut hop = self.past.pop_back().unwrap_or_default();
        hop.set.copy_from(set);
        hop.reference_db = reference_db;
        hop.hidden.resize(set.active.len() * width, 0);
        for (state, &pitch) in hop.hidden.chunks_exact_mut(width).zip(&set.active) {
            match set.evaluated.binary_search(&pitch) {
                Ok(row) => state.copy_from_slice(&output.row(row)[..width]),
                Err(_) => copy_or_clear(state, self.past[0].hidden_state(pitch, width)),
            }
        }
        self.past.push_front(hop);
    }

    #[inline(always)]
    fn run_studio<S: Simd>(&mut self, simd: S) {
        let (width, then) = (self.weights.live_head.inputs, &self.past[LOOK_AHEAD_HOPS]);
        for (row, &pitch) in then.set.evaluated.iter().enumerate() {
            let (whole, context) = self.inputs.row_mut(row).split_at_mut(2 * width);
            let whole = whole.chunks_exact_mut(width).zip([LOOK_AHEAD_HOPS, 0]);
            for (inputs, hops_ago) in
                whole.chain(context.chunks_exact_mut(CONTEXT_WIDTH).zip(CONTEXT_OFFSETS))
            {
                copy_or_clear(inputs, self.past[hops_ago].hidden_state(pitch, width));
            }
        }
        self.weights.look_ahead.rectify(simd, &then.set.evaluated, &self.inputs, &mut self.look_ahead);
        self.weights.studio_head.apply(simd, &then.set.evaluated, &self.look_ahead, &mut self.outputs);
        update(&mut self.studio, &then.set, &self.outputs, then.reference_db);
    }
}

/// Fills `target` from the start of `source`, or with zeros if there is none.
#[inline(always)]
fn copy_or_clear(target: &mut [u8], source: Option<&[u8]>) {
    match source {
        Some(source) => target.copy_from_slice(&source[..target.len()]),
        None => target.fill(0),
    }
}

/// Updates `observations` to `set`, given a row of `outputs` for each evaluated pitch.
#[inline(always)]
fn update(observations: &mut Vec<Observation>, set: &ActiveSet, outputs: &Rows<f32>, reference_db: f32) {
    observations.retain(|old| set.active.binary_search(&old.pitch).is_ok());
    observations.iter_mut().for_each(|old| old.is_fresh = false);
    for (row, &pitch) in set.evaluated.iter().enumerate() {
        let new =
            Observation { pitch, is_fresh: true, posterior: Posterior::new(outputs.row(row), reference_db) };
        match observations.binary_search_by_key(&pitch, |old| old.pitch) {
            Ok(index) => observations[index] = new,
            Err(index) => observations.insert(index, new),
        }
    }
}

struct Step<'a> {
    network: &'a mut Network,
    history: &'a History,
    set: &'a ActiveSet,
    reference_db: f32,
}

impl Kernel for Step<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { network, history, set, reference_db } = self;
        for &pitch in &set.evaluated {
            prefetch_all(&NETWORK_TAPS[pitch]);
            network.layers.iter().for_each(|layer| layer.prefetch(pitch));
        }
        network.gather_inputs(history, set);
        network.run_live(simd, set, reference_db);
        if network.has_look_ahead {
            network.store_hop(set, reference_db);
            network.run_studio(simd);
        }
    }
}
