//! One layer of the network with its state. `training/models/layers.py` defines the same.

use super::active_set::ActiveSet;
use super::architecture::{ACTIVATION_STEPS, LayerKind, POOL_SMOOTHING, POOL_WIDTH, STATE_ZERO};
use super::linear::{Linear, MAX_ACTIVATION, Rows};
use crate::simd::math::{ROUNDER, squash};
use crate::simd::{Simd, prefetch_all};
use crate::spectrum::PITCHES;

const MAX_MESSAGE_WIDTH: usize = 8;
/// The widest interval of a message, in semitones.
const MAX_INTERVAL: usize = 36;

/// A layer's state and working memory in one instance of the engine.
pub struct Layer {
    /// Its weights, which may be replaced by others of the same shape.
    pub linear: &'static Linear,
    kind: LayerKind,
    /// The size of a pitch's recurrent state.
    state_width: usize,
    /// A row for each evaluated pitch.
    pub output: Rows<u8>,
    sums: Rows<f32>,
    /// By pitch: its recurrent state, its latest message, and its latest values for the pool.
    states: Rows<f32>,
    messages: Vec<[u8; MAX_MESSAGE_WIDTH]>,
    pooled: Vec<[u8; POOL_WIDTH]>,
    pool_mean: [f32; POOL_WIDTH],
}

/// Rounds to the nearest activation.
#[inline(always)]
fn quantise(value: f32) -> u8 {
    (value.clamp(0.0, MAX_ACTIVATION.into()) + ROUNDER).to_bits() as u8
}

impl Layer {
    /// `output_width` is the number of inputs of the next layer.
    pub fn new(linear: &'static Linear, kind: LayerKind, output_width: usize) -> Self {
        let (sums_width, state_width) = match kind {
            // Each value of the state takes two sums, a gate and a candidate, and gives one output.
            LayerKind::GatedRecurrent => (linear.outputs, linear.outputs - output_width),
            _ => (0, 0),
        };
        Self {
            linear,
            kind,
            state_width,
            output: Rows::new(output_width.max(linear.outputs)),
            sums: Rows::new(sums_width),
            states: Rows::new(state_width),
            messages: vec![[0; MAX_MESSAGE_WIDTH]; PITCHES],
            pooled: vec![[0; POOL_WIDTH]; PITCHES],
            pool_mean: [0.0; POOL_WIDTH],
        }
    }

    /// Clears the only state that outlasts an empty active set.
    pub fn reset(&mut self) {
        self.pool_mean = [0.0; POOL_WIDTH];
    }

    /// Starts loading what only `pitch` reads.
    #[inline(always)]
    pub fn prefetch(&self, pitch: usize) {
        prefetch_all(self.states.row(pitch));
        prefetch_all(self.linear.own_biases(pitch));
    }

    /// Computes `output` from a row of `input` for each evaluated pitch.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, set: &ActiveSet, input: &Rows<u8>) {
        if let LayerKind::GatedRecurrent = self.kind {
            self.linear.apply(simd, &set.evaluated, input, &mut self.sums);
            return self.update_states(set);
        }
        self.linear.rectify(simd, &set.evaluated, input, &mut self.output);
        if let LayerKind::MessagePassing { message_width, intervals } = self.kind {
            if message_width == MAX_MESSAGE_WIDTH {
                self.pass_messages::<MAX_MESSAGE_WIDTH>(set, intervals);
            } else {
                self.pass_messages::<{ MAX_MESSAGE_WIDTH / 2 }>(set, intervals);
            }
        }
    }

    /// The sums are dense units, gates and candidates. The output is the dense units and the new state.
    #[inline(always)]
    fn update_states(&mut self, set: &ActiveSet) {
        let width = self.state_width;
        let dense = self.linear.outputs - 2 * width;
        for (row, (&pitch, &gap)) in set.evaluated.iter().zip(&set.gaps).enumerate() {
            let (sums, states) = (self.sums.row(row), &mut self.states.row_mut(pitch)[..width]);
            if gap == 0 {
                states.fill(0.0);
            }
            for ((state, &gate), candidate) in
                states.iter_mut().zip(&sums[dense..]).zip(&sums[dense + width..])
            {
                *state += (0.5 + 0.5 * squash(gate)) * (candidate - *state);
            }
            let (dense_outputs, state_outputs) = self.output.row_mut(row).split_at_mut(dense);
            for (output, &sum) in dense_outputs.iter_mut().zip(sums) {
                *output = quantise(sum);
            }
            for (output, state) in state_outputs.iter_mut().zip(&*states) {
                *output = quantise(STATE_ZERO + ACTIVATION_STEPS * state);
            }
        }
    }

    /// The sums are dense units, a message and values to pool. The output is the dense units, the messages
    /// received, the pool's maximum and its running mean.
    #[inline(always)]
    fn pass_messages<const WIDTH: usize>(&mut self, set: &ActiveSet, intervals: &[isize]) {
        let dense = self.linear.outputs - WIDTH - POOL_WIDTH;
        for (row, &pitch) in set.evaluated.iter().enumerate() {
            let sent = &self.output.row(row)[dense..];
            self.messages[pitch][..WIDTH].copy_from_slice(&sent[..WIDTH]);
            self.pooled[pitch].copy_from_slice(&sent[WIDTH..][..POOL_WIDTH]);
        }
        let (mut messages, mut maxima) = ([[0; WIDTH]; PITCHES + 2 * MAX_INTERVAL], [0; POOL_WIDTH]);
        for &pitch in &set.active {
            messages[MAX_INTERVAL + pitch].copy_from_slice(&self.messages[pitch][..WIDTH]);
            for (maximum, value) in maxima.iter_mut().zip(self.pooled[pitch]) {
                *maximum = value.max(*maximum);
            }
        }
        for (mean, maximum) in self.pool_mean.iter_mut().zip(maxima) {
            // The floor keeps it clear of the denormals.
            *mean = (*mean + POOL_SMOOTHING * (f32::from(maximum) - *mean)).max(1e-6);
        }
        let pool = [maxima, self.pool_mean.map(quantise)];
        for (row, &pitch) in set.evaluated.iter().enumerate() {
            let (received, rest) = self.output.row_mut(row)[dense..].split_at_mut(WIDTH * intervals.len());
            for (message, &interval) in received.as_chunks_mut().0.iter_mut().zip(intervals) {
                *message = messages[(MAX_INTERVAL + pitch).wrapping_add_signed(interval)];
            }
            rest[..2 * POOL_WIDTH].copy_from_slice(pool.as_flattened());
        }
    }
}
