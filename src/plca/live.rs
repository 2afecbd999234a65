//! The same model for a stream, where each spectrum is much like the last and time is short.
//!
//! Each active pitch keeps its shape: its templates, blended and shifted. An iteration refits only the
//! pitches' weights to those shapes. A pitch with some weight also refits its shifts once a hop, and its
//! sources every few hops, in longer strides than EM's to make up for it. A pitch leaves the active set
//! when its weight is negligible, and joins it when one dot product shows that its weight would grow.

use super::dictionary::{Dictionary, MAX_SOURCES};
use super::em::{Decomposition, EmOptions, Fit, TINY, normalise};
use super::{BLOCKS, COMPRESSION, Row, SHIFTS, ZERO_ROW};
use crate::simd::math::power;
use crate::simd::{Block, Kernel, LANES, Simd, flat, prefetch_all};
use crate::spectrum::{BINS, PITCHES, centre_bin};

/// What the live engine gives [`Decomposition::track`].
pub const LIVE: EmOptions = EmOptions {
    iterations: 3,
    source_sparsity: 1.3,
    pitch_sparsity: 1.05,
    pitch_floor: 0.008,
    source_floor: 0.04,
};

/// The share of the last answer in the next starting point, of which the rest is uniform.
const PITCHES_KEPT: f32 = 0.85;
const SHIFTS_KEPT: f32 = 0.9;
const SOURCES_KEPT: f32 = 0.75;
/// How many pitches may join the active set in a hop, and with what weight.
const ADMISSIONS: usize = 8;
const ADMISSION_WEIGHT: f32 = 0.015;
/// The weights under which a pitch's shifts, and its sources, are not worth refitting.
const SHIFT_WEIGHT: f32 = 0.018;
const SOURCE_WEIGHT: f32 = 0.03;
/// Hops from one refitting of a pitch's sources to the next.
const SOURCE_HOPS: usize = 3;
/// The EM steps that one such refitting stands for.
const SOURCE_STRIDE: f32 = 4.0;
/// A pitch blends this many sources at most. As many others are tried again at each refit.
const MAX_BLENDED: usize = 4;

impl Decomposition {
    /// Fits the model to the next of a stream of spectra, compressed by [`COMPRESSION`].
    /// It takes at least two iterations.
    pub fn track(&mut self, magnitudes: &[f32; BINS], options: &EmOptions) {
        self.instructions.run(Track { decomposition: self, magnitudes, options });
    }

    /// The active pitches, in rising order.
    #[inline(always)]
    pub fn active(&self) -> impl Iterator<Item = usize> + use<> {
        pitches_where(|pitch| self.weights.pitches[pitch] > 0.0)
    }

    /// The sum over s and f of P(ω - f | s, p) P(f | p, t) P(s | p, t), over the pitch's support.
    #[inline(always)]
    fn shape(&self, pitch: usize) -> &[Block] {
        let sources = &self.dictionary.pitches[pitch];
        match self.fits[pitch] {
            Fit::Mean => &sources.spread,
            _ => &self.shapes[pitch][sources.support.clone()],
        }
    }

    /// Equation 2.
    #[inline(always)]
    fn model<S: Simd>(&self, simd: S) -> Row {
        let mut model = self.noise(simd);
        for pitch in self.active() {
            let support = self.dictionary.pitches[pitch].support.clone();
            simd.add_scaled(&mut model[support], self.shape(pitch), self.weights.pitches[pitch]);
        }
        model
    }

    #[inline(always)]
    fn record_interference(&mut self, model: &Row) {
        for (pitch, interference) in self.interference.iter_mut().enumerate() {
            *interference = flat(model)[centre_bin(pitch)];
        }
        for pitch in self.active() {
            let first = self.dictionary.pitches[pitch].support.start * LANES;
            let own = flat(self.shape(pitch)).get(centre_bin(pitch).wrapping_sub(first)).unwrap_or(&0.0);
            self.interference[pitch] =
                (self.interference[pitch] - own * self.weights.pitches[pitch]).max(0.0);
        }
    }

    /// Activates the inactive pitches with the greatest update ratios.
    #[inline(always)]
    fn admit_growing<S: Simd>(&mut self, simd: S) {
        for pitch in self.heard.clone() {
            let sources = &self.dictionary.pitches[pitch];
            self.update_ratios[pitch] = simd.dot(&sources.spread, &self.ratio[sources.support.clone()]);
        }
        // Positive floats order as their bits do, and the low bits are spare for the pitch.
        let mut bids = [0; PITCHES];
        for (pitch, bid) in bids.iter_mut().enumerate() {
            let waits = (self.weights.pitches[pitch] == 0.0) & (self.update_ratios[pitch] > 1.0);
            *bid = if waits { self.update_ratios[pitch].to_bits() & !0xff | pitch as u32 } else { 0 };
        }
        let mut last = u32::MAX;
        for _ in 0..ADMISSIONS {
            last = bids.iter().map(|&bid| if bid < last { bid } else { 0 }).fold(0, u32::max);
            if last == 0 {
                break;
            }
            self.admit(last as usize & 0xff, ADMISSION_WEIGHT);
        }
        normalise(&mut self.weights.pitches);
    }

    /// Refits the shapes of the pitches that matter, to the last ratio.
    #[inline(always)]
    fn refit_shapes<S: Simd>(&mut self, simd: S, options: &EmOptions) {
        self.unshift_ratio();
        for pitch in pitches_where(|pitch| self.weights.pitches[pitch] > SHIFT_WEIGHT) {
            self.refit_shifts(simd, pitch);
            let is_due = self.fits[pitch] != Fit::Blended || (self.hops + pitch).is_multiple_of(SOURCE_HOPS);
            let has_choice = self.dictionary.pitches[pitch].sets.len() > 1;
            if is_due && has_choice && self.weights.pitches[pitch] > SOURCE_WEIGHT {
                self.refit_sources(simd, pitch, options);
            }
            self.reshape(simd, pitch);
        }
    }

    /// Equation 5, twice over.
    #[inline(always)]
    fn refit_shifts<S: Simd>(&mut self, simd: S, pitch: usize) {
        let support = self.dictionary.pitches[pitch].support.clone();
        let blend = blend(&self.dictionary, &self.blends, self.fits[pitch], pitch);
        let mut matches = [simd.splat(0.0); SHIFTS];
        for (index, block) in (support.start..support.end.min(BLOCKS)).zip(blend) {
            for (matched, plane) in matches.iter_mut().zip(self.planes.iter()) {
                *matched = simd.mul_add(simd.load(&plane[index]), simd.load(block), *matched);
            }
        }
        let weights = &mut self.weights.shifts[pitch];
        for (weight, matched) in weights.iter_mut().zip(matches) {
            let relaxed = SHIFTS_KEPT * *weight + (1.0 - SHIFTS_KEPT) / SHIFTS as f32;
            *weight = relaxed * simd.sum(matched).powi(2) + TINY;
        }
        normalise(weights);
    }

    /// Equation 9, among the sources that are blended and those whose turn it is to be tried again.
    #[inline(always)]
    fn refit_sources<S: Simd>(&mut self, simd: S, pitch: usize, options: &EmOptions) {
        let sources = &self.dictionary.pitches[pitch];
        let (support, count) = (sources.support.clone(), sources.sets.len());
        let (weights, seen) = (&mut self.weights.sources[pitch], &mut self.shapes[pitch][support.clone()]);
        // The shape is about to be replaced, so its row holds the ratio as this pitch sees it.
        seen.fill(Block::ZERO);
        for (plane, &weight) in self.planes.iter().zip(&self.weights.shifts[pitch]) {
            simd.add_scaled(seen, &plane[support.clone()], weight);
        }
        let first_tried = self.hops / SOURCE_HOPS * MAX_BLENDED % count;
        let (mut growths, mut greatest) = ([0.0; MAX_SOURCES], TINY);
        for (source, growth) in growths[..count].iter_mut().enumerate() {
            let turn = if source < first_tried { source + count } else { source } - first_tried;
            if weights[source] > 0.0 || turn < MAX_BLENDED {
                *growth = simd.dot(self.dictionary.template(pitch, source), seen) + TINY;
                greatest = greatest.max(*growth);
            }
        }
        let uniform = (1.0 - SOURCES_KEPT) / count.min(2 * MAX_BLENDED) as f32;
        let lanes = weights.as_chunks_mut::<LANES>().0.iter_mut().zip(growths.as_chunks::<LANES>().0);
        for (weights, growths) in lanes.take(count.div_ceil(LANES)) {
            for (weight, growth) in weights.iter_mut().zip(growths) {
                let grown = (SOURCES_KEPT * *weight + uniform) * power(growth / greatest, SOURCE_STRIDE);
                *weight = power(grown, options.source_sparsity);
            }
        }
        keep_strongest(weights, options.source_floor);

        let blend = &mut self.blends[pitch][support];
        blend.fill(Block::ZERO);
        for (source, &weight) in weights[..count].iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            simd.add_scaled(blend, self.dictionary.template(pitch, source), weight);
        }
        self.fits[pitch] = Fit::Blended;
    }

    #[inline(always)]
    fn reshape<S: Simd>(&mut self, simd: S, pitch: usize) {
        let blend = blend(&self.dictionary, &self.blends, self.fits[pitch], pitch);
        let shape = &mut self.shapes[pitch][self.dictionary.pitches[pitch].support.clone()];
        shift(simd, blend, &self.weights.shifts[pitch], shape);
        if self.fits[pitch] == Fit::Mean {
            self.fits[pitch] = Fit::Shifted;
        }
    }
}

/// The sum over s of P(ω | s, p) P(s | p, t), over the pitch's support.
#[inline(always)]
fn blend<'a>(dictionary: &'a Dictionary, blends: &'a [Row], fit: Fit, pitch: usize) -> &'a [Block] {
    let sources = &dictionary.pitches[pitch];
    if fit == Fit::Blended { &blends[pitch][sources.support.clone()] } else { &sources.mean }
}

/// Writes the sum of `blend`'s shifted copies, by their `weights`.
#[inline(always)]
fn shift<S: Simd>(simd: S, blend: &[Block], weights: &[f32; SHIFTS], shape: &mut [Block]) {
    const REACH: usize = SHIFTS / 2;
    #[inline(always)]
    fn sum<S: Simd>(simd: S, around: &[Block], weights: &[f32; SHIFTS]) -> Block {
        let mut sum = simd.splat(0.0);
        for (shift, &weight) in weights.iter().enumerate() {
            sum =
                simd.mul_add(simd.load_from(&flat(around)[LANES + REACH - shift..]), simd.splat(weight), sum);
        }
        simd.store(sum)
    }
    let Some(last) = blend.len().checked_sub(1) else { return };
    let block = |index: usize| *blend.get(index).unwrap_or(&Block::ZERO);
    let ends = [0, last].map(|end| [block(end.wrapping_sub(1)), block(end), block(end + 1)]);
    for (block, around) in shape[1..].iter_mut().zip(blend.windows(3)) {
        *block = sum(simd, around, weights);
    }
    (shape[0], shape[last]) = (sum(simd, &ends[0], weights), sum(simd, &ends[1], weights));
}

/// Zeroes all but the strongest few sources, and those with a share under `floor`.
#[inline(always)]
fn keep_strongest(weights: &mut [f32; MAX_SOURCES], floor: f32) {
    let under = |bound: u32| {
        weights
            .iter()
            .map(|weight| weight.to_bits())
            .map(|bits| bits * u32::from(bits < bound))
            .fold(0, u32::max)
    };
    let strongest = under(u32::MAX);
    let mut weakest = strongest;
    for _ in 1..MAX_BLENDED {
        weakest = under(weakest);
    }
    let least = f32::from_bits(weakest).max(floor * f32::from_bits(strongest));
    for weight in weights.iter_mut() {
        *weight = if *weight >= least { *weight } else { 0.0 };
    }
    normalise(weights);
}

/// The pitches that pass a test, found without branches.
#[inline(always)]
fn pitches_where(holds: impl Fn(usize) -> bool) -> Members {
    const HALF: usize = u64::BITS as usize;
    let low = (0..HALF).fold(0, |bits, pitch| bits | u64::from(holds(pitch)) << pitch);
    let high = (HALF..PITCHES).fold(0, |bits, pitch| bits | u64::from(holds(pitch)) << (pitch - HALF));
    Members(u128::from(high) << HALF | u128::from(low))
}

/// The positions of the bits that are set.
struct Members(u128);

impl Iterator for Members {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(lowest)
    }
}

struct Track<'a> {
    decomposition: &'a mut Decomposition,
    magnitudes: &'a [f32; BINS],
    options: &'a EmOptions,
}

impl Kernel for Track<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { decomposition: this, magnitudes, options } = self;
        this.active().for_each(|pitch| prefetch_all(this.shape(pitch)));
        let mut observed = ZERO_ROW;
        this.observe(magnitudes, COMPRESSION, &mut observed);
        this.hops += 1;
        let count = this.weights.pitches.iter().map(|&weight| u32::from(weight > 0.0)).sum::<u32>();
        for weight in &mut this.weights.pitches {
            let relaxed = PITCHES_KEPT * *weight + (1.0 - PITCHES_KEPT) / count as f32;
            *weight = if *weight > 0.0 { relaxed } else { 0.0 };
        }
        for iteration in 0..options.iterations {
            let model = this.model(simd);
            this.divide(&observed, &model);
            if iteration + 1 == options.iterations {
                this.record_interference(&model);
            }
            for pitch in this.active() {
                let support = this.dictionary.pitches[pitch].support.clone();
                this.weights.pitches[pitch] *= simd.dot(this.shape(pitch), &this.ratio[support]);
            }
            this.conclude(simd, options);
            match iteration {
                0 => this.admit_growing(simd),
                1 => this.refit_shapes(simd, options),
                _ => {}
            }
        }
    }
}
