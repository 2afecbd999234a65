//! Expectation-maximisation for one spectrum.
//!
//! The posterior of equation 3 is never stored. Each update is the old value times the template's
//! correlation with `observed / model`, which is the same thing summed in another order.
//!
//! The paper iterates on every pitch. Here a pitch is no longer active once its weight is negligible.

use std::ops::{Range, RangeInclusive};

use super::dictionary::{Dictionary, MAX_SOURCES, NOISES};
use super::{BLOCKS, Row, SHIFTS, ZERO_ROW};
use crate::Instrument;
use crate::simd::math::{power, total};
use crate::simd::{Block, InstructionSet, Kernel, LANES, Simd, flat, flat_mut};
use crate::spectrum::{BINS, LOWEST_KEY, PITCHES};

/// Pitches, then noises.
const COMPONENTS: usize = PITCHES + NOISES;
/// Keeps divisions finite, and every product far from the denormals.
pub(super) const TINY: f32 = 1e-12;

/// How the iterations are run.
#[derive(Clone, Copy, Debug)]
pub struct EmOptions {
    /// Iterations per spectrum.
    pub iterations: usize,
    /// α of equation 9.
    pub source_sparsity: f32,
    /// β of equation 10.
    pub pitch_sparsity: f32,
    /// A pitch under this weight leaves the active set.
    pub pitch_floor: f32,
    /// A source under this share of its pitch is dropped.
    pub source_floor: f32,
}

/// The model's distributions for one spectrum.
#[derive(Clone)]
pub struct Weights {
    /// P(p | t), followed by the noises' weights.
    pub pitches: [f32; COMPONENTS],
    /// P(f | p, t), from two bins flat to two bins sharp.
    pub shifts: [[f32; SHIFTS]; PITCHES],
    /// P(s | p, t).
    pub sources: [[f32; MAX_SOURCES]; PITCHES],
}

/// How far a pitch has come from the dictionary's mean since it joined the active set.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Mean,
    Shifted,
    Blended,
}

/// Fits the model to one spectrum after another.
pub struct Decomposition {
    pub(super) instructions: InstructionSet,
    pub(super) dictionary: Dictionary,
    /// The pitches that may be active.
    pub(super) heard: Range<usize>,
    /// P(t): the sum of the spectrum.
    energy: f32,
    /// The distributions, which are also where the next spectrum starts from.
    pub weights: Weights,
    /// The factor by which the first iteration would multiply each pitch's weight.
    pub(super) update_ratios: [f32; PITCHES],
    /// The model at each pitch's centre bin, less that pitch's part.
    pub(super) interference: [f32; PITCHES],
    pub(super) hops: usize,
    pub(super) fits: [Fit; PITCHES],
    /// Per pitch, the sum over s of P(ω | s, p) P(s | p, t).
    pub(super) blends: Vec<Row>,
    /// The blends after shifting.
    pub(super) shapes: Vec<Row>,
    /// Per shift, first its part of the model before shifting, then the ratio shifted back.
    pub(super) planes: Box<[Row; SHIFTS]>,
    pub(super) ratio: Box<Row>,
}

impl Decomposition {
    /// Starts from uniform distributions.
    pub fn new(dictionary: Dictionary, instructions: InstructionSet) -> Self {
        let mut decomposition = Self {
            instructions,
            dictionary,
            heard: 0..PITCHES,
            energy: 0.0,
            weights: Weights {
                pitches: [0.0; COMPONENTS],
                shifts: [[0.0; SHIFTS]; PITCHES],
                sources: [[0.0; MAX_SOURCES]; PITCHES],
            },
            update_ratios: [0.0; PITCHES],
            interference: [0.0; PITCHES],
            hops: 0,
            fits: [Fit::Mean; PITCHES],
            shapes: vec![ZERO_ROW; PITCHES],
            blends: vec![ZERO_ROW; PITCHES],
            planes: Box::new([ZERO_ROW; SHIFTS]),
            ratio: Box::new(ZERO_ROW),
        };
        decomposition.reset();
        decomposition
    }

    /// Forgets the last spectrum, and makes every pitch active with the same weight.
    pub fn reset(&mut self) {
        (self.energy, self.hops) = (0.0, 0);
        self.weights.pitches.fill(1.0);
        for pitch in 0..PITCHES {
            self.admit(pitch, 1.0);
        }
        normalise(&mut self.weights.pitches);
    }

    /// From now on, no pitch outside `keys` is active or has an update ratio.
    pub fn listen_to(&mut self, keys: RangeInclusive<u8>) {
        let pitch = |key: usize| key.saturating_sub(LOWEST_KEY.into()).min(PITCHES);
        let heard = pitch(usize::from(*keys.start()))..pitch(usize::from(*keys.end()) + 1);
        if self.heard != heard {
            self.heard = heard.clone();
            for pitch in (0..PITCHES).filter(|pitch| !heard.contains(pitch)) {
                (self.weights.pitches[pitch], self.update_ratios[pitch]) = (0.0, 0.0);
            }
        }
    }

    /// Fits the model to the `compression`-th power of `magnitudes`.
    pub fn explain(&mut self, magnitudes: &[f32; BINS], compression: f32, options: &EmOptions) {
        self.instructions.run(Explain { decomposition: self, magnitudes, compression, options });
    }

    /// P(p | t).
    pub fn share(&self, pitch: usize) -> f32 {
        self.weights.pitches[pitch]
    }

    /// P(p, t) of equation 8.
    pub fn activation(&self, pitch: usize) -> f32 {
        self.energy * self.weights.pitches[pitch]
    }

    /// P(p, t) P(f | p, t): the pitch spectrogram, at the resolution of the shifts.
    #[cfg(feature = "plugin")]
    pub fn shifted_activation(&self, pitch: usize, shift: usize) -> f32 {
        self.activation(pitch) * self.weights.shifts[pitch][shift]
    }

    /// How much the spectrum asks for more of a pitch, active or not: over 1, its weight would grow.
    /// Zero for a pitch with no template.
    pub fn update_ratio(&self, pitch: usize) -> f32 {
        self.update_ratios[pitch]
    }

    /// What the other pitches and the noise put in a pitch's centre bin, in the compressed spectrum's units.
    pub fn interference(&self, pitch: usize) -> f32 {
        self.energy * self.interference[pitch]
    }

    /// The strength of the fundamental in a pitch's mean template, as a share of the strongest partial's.
    /// Zero for a pitch with no template.
    pub fn fundamental(&self, pitch: usize) -> f32 {
        self.dictionary.pitches[pitch].fundamental
    }

    /// The share of the spectrum that no pitch explains.
    pub fn noise_share(&self) -> f32 {
        self.weights.pitches[PITCHES..].iter().sum()
    }

    /// The mean of P(f | p, t), in semitones from equal temperament.
    pub fn detuning(&self, pitch: usize) -> f32 {
        let offset = |shift: usize| (shift as f32 - (SHIFTS / 2) as f32) / SHIFTS as f32;
        self.weights.shifts[pitch].iter().enumerate().map(|(shift, weight)| weight * offset(shift)).sum()
    }

    /// P(s | p, t), as each source's instrument with its share.
    pub fn sources(&self, pitch: usize) -> impl Iterator<Item = (Instrument, f32)> {
        let instruments = self.dictionary.pitches[pitch].instruments.iter().copied();
        instruments.zip(self.weights.sources[pitch].iter().copied())
    }

    #[inline(always)]
    pub(super) fn admit(&mut self, pitch: usize, weight: f32) {
        let count = self.dictionary.pitches[pitch].sets.len();
        self.weights.pitches[pitch] = if count > 0 && self.heard.contains(&pitch) { weight } else { 0.0 };
        self.weights.shifts[pitch].fill(1.0 / SHIFTS as f32);
        self.weights.sources[pitch][..count].fill(1.0 / count as f32);
        self.fits[pitch] = Fit::Mean;
    }

    /// Takes P(t) from the spectrum, and writes P(ω | t).
    #[inline(always)]
    pub(super) fn observe(&mut self, magnitudes: &[f32; BINS], compression: f32, observed: &mut Row) {
        for (value, &magnitude) in flat_mut(observed).iter_mut().zip(magnitudes) {
            *value = power(magnitude, compression) + TINY;
        }
        self.energy = normalise(flat_mut(observed));
    }

    /// The noises' part of equation 2.
    #[inline(always)]
    pub(super) fn noise<S: Simd>(&self, simd: S) -> Row {
        let mut model = [Block([TINY; LANES]); BLOCKS];
        for ((noise, support), &weight) in self.dictionary.noises.iter().zip(&self.weights.pitches[PITCHES..])
        {
            simd.add_scaled(&mut model[support.clone()], &noise[support.clone()], weight);
        }
        model
    }

    #[inline(always)]
    pub(super) fn divide(&mut self, observed: &Row, model: &Row) {
        let ratio = flat_mut(&mut *self.ratio);
        for ((ratio, observed), model) in ratio.iter_mut().zip(flat(observed)).zip(flat(model)) {
            *ratio = observed / model;
        }
    }

    /// Fills the planes with the ratio, shifted back.
    #[inline(always)]
    pub(super) fn unshift_ratio(&mut self) {
        for (shift, plane) in self.planes.iter_mut().enumerate() {
            let (unshifted, shifted) = overlap(shift);
            (plane[0], plane[BLOCKS - 1]) = (Block::ZERO, Block::ZERO);
            flat_mut(plane)[unshifted].copy_from_slice(&flat(&*self.ratio)[shifted]);
        }
    }

    /// Equation 2, and the ratio of `observed` to it.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, observed: &Row) {
        *self.planes = [ZERO_ROW; SHIFTS];
        for pitch in (0..PITCHES).filter(|&pitch| self.weights.pitches[pitch] > 0.0) {
            let sources = &self.dictionary.pitches[pitch];
            let blend = &mut self.blends[pitch][sources.support.clone()];
            blend.fill(Block::ZERO);
            for (source, &weight) in self.weights.sources[pitch][..sources.sets.len()].iter().enumerate() {
                if weight > 0.0 {
                    simd.add_scaled(blend, self.dictionary.template(pitch, source), weight);
                }
            }
            let mut gains = [simd.splat(0.0); SHIFTS];
            for (gain, weight) in gains.iter_mut().zip(self.weights.shifts[pitch]) {
                *gain = simd.splat(weight * self.weights.pitches[pitch]);
            }
            for (index, block) in (sources.support.start..BLOCKS).zip(blend.iter()) {
                for (plane, gain) in self.planes.iter_mut().zip(gains) {
                    plane[index] = simd.store(simd.mul_add(simd.load(block), gain, simd.load(&plane[index])));
                }
            }
        }

        let mut model = self.noise(simd);
        for (shift, plane) in self.planes.iter().enumerate() {
            let (unshifted, shifted) = overlap(shift);
            for (sum, part) in flat_mut(&mut model)[shifted].iter_mut().zip(&flat(plane)[unshifted]) {
                *sum += part;
            }
        }
        self.divide(observed, &model);
        self.unshift_ratio();
    }

    /// Equations 5 and 9 for one pitch. Returns the numerator of equation 7.
    #[inline(always)]
    fn update_pitch<S: Simd>(&mut self, simd: S, pitch: usize, options: &EmOptions) -> f32 {
        let sources = &self.dictionary.pitches[pitch];
        let shift_weights = &mut self.weights.shifts[pitch];
        let blend = &mut self.blends[pitch][sources.support.clone()];

        let (mut gains, mut matches) = ([simd.splat(0.0); SHIFTS], [simd.splat(0.0); SHIFTS]);
        for (gain, &weight) in gains.iter_mut().zip(shift_weights.iter()) {
            *gain = simd.splat(weight);
        }
        // Each block of the blend is replaced by the ratio as this pitch sees it, over all shifts.
        for (index, block) in (sources.support.start..BLOCKS).zip(blend.iter_mut()) {
            let mut seen = simd.splat(0.0);
            for shift in 0..SHIFTS {
                let ratio = simd.load(&self.planes[shift][index]);
                matches[shift] = simd.mul_add(ratio, simd.load(block), matches[shift]);
                seen = simd.mul_add(ratio, gains[shift], seen);
            }
            *block = simd.store(seen);
        }
        for (weight, matched) in shift_weights.iter_mut().zip(matches) {
            *weight = *weight * simd.sum(matched) + TINY;
        }
        let growth = normalise(shift_weights);

        let count = sources.sets.len();
        if count > 1 {
            let weights = &mut self.weights.sources[pitch];
            for (source, weight) in weights[..count].iter_mut().enumerate() {
                if *weight > 0.0 {
                    *weight *= simd.dot(self.dictionary.template(pitch, source), blend) / growth + TINY;
                }
            }
            let floor = options.source_floor.min(0.99 / count as f32).max(TINY);
            for lanes in &mut weights.as_chunks_mut::<LANES>().0[..count.div_ceil(LANES)] {
                sharpen(lanes, options.source_sparsity, floor);
            }
            normalise(&mut weights[..count]);
        }
        self.weights.pitches[pitch] * growth
    }

    /// Equations 5, 9 and 10.
    #[inline(always)]
    fn update<S: Simd>(&mut self, simd: S, options: &EmOptions) {
        for pitch in 0..PITCHES {
            if self.weights.pitches[pitch] > 0.0 {
                self.weights.pitches[pitch] = self.update_pitch(simd, pitch, options);
            }
        }
        self.conclude(simd, options);
    }

    /// Updates the noises, and ends equation 10 for them and the updated pitches.
    #[inline(always)]
    pub(super) fn conclude<S: Simd>(&mut self, simd: S, options: &EmOptions) {
        for ((noise, support), weight) in
            self.dictionary.noises.iter().zip(&mut self.weights.pitches[PITCHES..])
        {
            // Noise never drops out: it is what keeps the model above zero in every bin.
            let explained = *weight * simd.dot(&noise[support.clone()], &self.ratio[support.clone()]);
            *weight = explained.max(options.pitch_floor).max(TINY);
        }
        sharpen(&mut self.weights.pitches, options.pitch_sparsity, options.pitch_floor.max(TINY));
        normalise(&mut self.weights.pitches);
    }
}

/// The bins of a template, and the bins that they land on under `shift`.
#[inline(always)]
fn overlap(shift: usize) -> (Range<usize>, Range<usize>) {
    let (down, up) = ((SHIFTS / 2).saturating_sub(shift), shift.saturating_sub(SHIFTS / 2));
    (down..BINS - up, up..BINS - down)
}

#[inline(always)]
fn sharpen(weights: &mut [f32], sparsity: f32, floor: f32) {
    for weight in weights {
        let sharpened = power(*weight, sparsity);
        *weight = if *weight >= floor { sharpened } else { 0.0 };
    }
}

/// Scales `weights` to sum to 1, and returns what they summed to.
#[inline(always)]
pub(super) fn normalise(weights: &mut [f32]) -> f32 {
    let total = total(weights).max(f32::MIN_POSITIVE);
    let scale = 1.0 / total;
    for weight in weights {
        *weight *= scale;
    }
    total
}

struct Explain<'a> {
    decomposition: &'a mut Decomposition,
    magnitudes: &'a [f32; BINS],
    compression: f32,
    options: &'a EmOptions,
}

impl Kernel for Explain<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { decomposition, magnitudes, compression, options } = self;
        let mut observed = ZERO_ROW;
        decomposition.observe(magnitudes, compression, &mut observed);
        for _ in 0..options.iterations {
            decomposition.compare(simd, &observed);
            decomposition.update(simd, options);
        }
    }
}
