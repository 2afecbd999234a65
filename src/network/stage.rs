//! The one kind of layer that the network is made of. `training/layers.py` defines the same.

use super::candidates::Plan;
use super::quantised::{LARGEST, Layer, Rows};
use crate::simd::Simd;
use crate::simd::math::ROUNDER;
use crate::simd::math::squash;
use crate::spectrum::PITCHES;

/// The values that a pitch says to its relatives, and that are pooled over all pitches.
const SPOKEN: usize = 8;
const POOLED: usize = 16;
/// The share of the pool's running mean that each hop renews.
const RENEWAL: f32 = 1.0 / 64.0;
/// The steps of an activation in one unit of a memory, and the step that stands for zero there.
const STEPS: f32 = 16.0;
const MIDDLE: f32 = 64.0;

/// What a stage gives besides its plain activations.
#[derive(Clone, Copy)]
pub enum Role {
    /// Nothing.
    Think,
    /// A gated memory of this size, for each pitch.
    Remember(usize),
    /// A message of this size from the pitch at each of these intervals, then the greatest of some
    /// further values among all pitches, and its running mean.
    Confer(usize, &'static [isize]),
}

/// One instance's state of a stage.
pub struct Stage {
    /// It may be changed for another of its shape.
    pub layer: &'static Layer,
    role: Role,
    /// A row for each pitch evaluated.
    pub output: Rows<u8>,
    sums: Rows<f32>,
    /// By pitch.
    memories: Rows<f32>,
    /// By pitch, with silence for three octaves at each end.
    messages: Vec<[u8; SPOKEN]>,
    pooled: Vec<[u8; POOLED]>,
    context: [f32; POOLED],
}

const MARGIN: usize = 36;

/// The nearest of an activation's 128 steps.
#[inline(always)]
fn step(value: f32) -> u8 {
    (value.clamp(0.0, LARGEST.into()) + ROUNDER).to_bits() as u8
}

impl Stage {
    /// `width` is that of the next layer's input.
    pub fn new(layer: &'static Layer, role: Role, width: usize) -> Self {
        let (sums, memory) = if let Role::Remember(size) = role { (layer.outputs, size) } else { (1, 1) };
        Self {
            layer,
            role,
            output: Rows::new(width.max(layer.outputs)),
            sums: Rows::new(sums),
            memories: Rows::new(memory),
            messages: vec![[0; SPOKEN]; PITCHES + 2 * MARGIN],
            pooled: vec![[0; POOLED]; PITCHES],
            context: [0.0; POOLED],
        }
    }

    /// Forgets what it knew of the sound as a whole.
    pub fn rest(&mut self) {
        self.context = [0.0; POOLED];
    }

    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, plan: &Plan, input: &Rows<u8>) {
        if let Role::Remember(size) = self.role {
            self.layer.apply(simd, &plan.evaluated, input, &mut self.sums);
            return self.remember(plan, size);
        }
        self.layer.rectify(simd, &plan.evaluated, input, &mut self.output);
        match self.role {
            Role::Confer(SPOKEN, relatives) => self.confer::<SPOKEN>(plan, relatives),
            Role::Confer(_, relatives) => self.confer::<{ SPOKEN / 2 }>(plan, relatives),
            _ => {}
        }
    }

    #[inline(always)]
    fn remember(&mut self, plan: &Plan, size: usize) {
        let plain = self.layer.outputs - 2 * size;
        for (row, (&pitch, &gap)) in plan.evaluated.iter().zip(&plan.gaps).enumerate() {
            let (sums, memory) = (self.sums.row(row), &mut self.memories.row_mut(pitch)[..size]);
            let (activations, remembered) = self.output.row_mut(row).split_at_mut(plain);
            let kept = f32::from(gap > 0);
            for ((state, &gate), fresh) in memory.iter_mut().zip(&sums[plain..]).zip(&sums[plain + size..]) {
                *state = kept * *state + (0.5 + 0.5 * squash(gate)) * (fresh - kept * *state);
            }
            for (activation, &sum) in activations.iter_mut().zip(sums) {
                *activation = step(sum);
            }
            for (activation, state) in remembered.iter_mut().zip(&*memory) {
                *activation = step(MIDDLE + STEPS * state);
            }
        }
    }

    #[inline(always)]
    fn confer<const SIZE: usize>(&mut self, plan: &Plan, relatives: &[isize]) {
        let plain = self.layer.outputs - SIZE - POOLED;
        for (row, &pitch) in plan.evaluated.iter().enumerate() {
            let spoken = &self.output.row(row)[plain..];
            self.messages[MARGIN + pitch][..SIZE].copy_from_slice(&spoken[..SIZE]);
            self.pooled[pitch].copy_from_slice(&spoken[SIZE..][..POOLED]);
        }
        let (mut heard, mut pool) = ([[0; SIZE]; PITCHES + 2 * MARGIN], [[0; POOLED]; 2]);
        for &pitch in &plan.awake {
            heard[MARGIN + pitch].copy_from_slice(&self.messages[MARGIN + pitch][..SIZE]);
            for (greatest, value) in pool[0].iter_mut().zip(self.pooled[pitch]) {
                *greatest = value.max(*greatest);
            }
        }
        for (unit, mean) in self.context.iter_mut().enumerate() {
            // The floor keeps it clear of the denormals.
            *mean = (*mean + RENEWAL * (f32::from(pool[0][unit]) - *mean)).max(1e-6);
            pool[1][unit] = step(*mean);
        }
        for (row, &pitch) in plan.evaluated.iter().enumerate() {
            let (messages, rest) = self.output.row_mut(row)[plain..].split_at_mut(SIZE * relatives.len());
            for (message, &interval) in messages.as_chunks_mut().0.iter_mut().zip(relatives) {
                *message = heard[(MARGIN + pitch).wrapping_add_signed(interval)];
            }
            rest[..2 * POOLED].copy_from_slice(pool.as_flattened());
        }
    }
}
