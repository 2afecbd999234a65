//! A causal variable-Q transform: every window ends at the newest sample.
//!
//! A window rises as half a Hann window and falls briefly at its end. The fall is the same for all
//! bins, so it is applied to the signal. What is left for each bin is a whole Hann window centred on
//! the newest sample, whose future half meets only zeros. Its spectrum is real and a few lines wide,
//! which makes one FFT and a short dot product per bin enough.

use std::f64::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::{BINS, HOP, SAMPLE_RATE, bin_frequency};
use crate::simd::{Block, InstructionSet, Kernel, LANES, Simd, flat_mut, to_blocks};

/// Lobes of the Hann window's spectrum that are kept on each side. The first one lost is at -54 dB.
const LOBES: f64 = 5.0;
/// Lines mirrored beyond 0 Hz and half the sample rate, for the kernels that reach there.
const MARGIN: usize = 32;

/// The shape of one set of windows.
#[derive(Clone, Copy)]
pub struct Windows {
    /// The window at `f` hertz lasts `periods / (f + knee_hz)` seconds: a constant Q in the treble,
    /// and a bounded length in the bass.
    pub periods: f64,
    /// See `periods`.
    pub knee_hz: f64,
    /// How long the window takes to fall to the newest sample.
    pub fall_seconds: f64,
    /// Every how many bins one is computed.
    pub step: usize,
    /// At least twice the longest window.
    pub fft_size: usize,
}

impl Windows {
    fn length(&self, bin: usize) -> f64 {
        SAMPLE_RATE * self.periods / (bin_frequency(bin) + self.knee_hz)
    }

    fn fall(&self, age: usize) -> f64 {
        let progress = (age as f64 + 0.5) / (self.fall_seconds * SAMPLE_RATE);
        (progress.min(1.0) * PI / 2.0).sin().powi(2)
    }

    fn weight(&self, bin: usize, age: usize) -> f64 {
        self.fall(age) * (age as f64 / self.length(bin) * PI / 2.0).cos().powi(2)
    }

    fn area(&self, bin: usize) -> f64 {
        (0..self.length(bin) as usize).map(|age| self.weight(bin, age)).sum()
    }
}

/// The tables of one set of windows, shared by all instances.
pub struct Tables {
    fft: Arc<dyn RealToComplex<f32>>,
    fall: Vec<f32>,
    /// Per bin, the first block of FFT lines that it reads, and their weights.
    kernels: Vec<(usize, Vec<Block>)>,
}

impl Tables {
    /// Scaled so that a sine of amplitude 1 reads 1.
    pub fn new(windows: Windows) -> Self {
        let size = windows.fft_size as f64;
        let kernel = |bin: usize| {
            let centre = bin_frequency(bin) / SAMPLE_RATE * size + MARGIN as f64;
            let lobe = size / (2.0 * windows.length(bin));
            let first_block = (centre - LOBES * lobe).max(0.0) as usize / LANES;
            let end = ((centre + LOBES * lobe) as usize).min(windows.fft_size / 2 + 2 * MARGIN);
            let scale = 1.0 / (lobe * windows.area(bin));
            let weight = |line: usize| (scale * hann_spectrum((line as f64 - centre) / lobe)) as f32;
            (first_block, to_blocks(&(first_block * LANES..end).map(weight).collect::<Vec<_>>()))
        };
        Self {
            fft: RealFftPlanner::new().plan_fft_forward(windows.fft_size),
            fall: (0..windows.length(0) as usize).map(|age| windows.fall(age) as f32).collect(),
            kernels: (0..BINS).step_by(windows.step).map(kernel).collect(),
        }
    }

    /// The samples that the longest window covers.
    pub fn span(&self) -> usize {
        self.fall.len()
    }
}

/// The spectrum of a Hann window, `lobes` from its middle, where it is 1.
fn hann_spectrum(lobes: f64) -> f64 {
    let sinc = |x: f64| if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) };
    sinc(lobes) + 0.5 * (sinc(lobes - 1.0) + sinc(lobes + 1.0))
}

/// The latest samples, newest first.
pub struct Recent(Vec<f32>);

impl Recent {
    /// Silence, for windows of up to `span` samples.
    pub fn new(span: usize) -> Self {
        Self(vec![0.0; span])
    }

    /// Adds a hop, whose oldest sample is first.
    pub fn push(&mut self, hop: &[f32; HOP]) {
        let kept = self.0.len() - HOP;
        self.0.copy_within(..kept, HOP);
        self.0[..HOP].copy_from_slice(hop);
        self.0[..HOP].reverse();
    }

    /// Back to silence.
    #[cfg(feature = "plugin")]
    pub fn clear(&mut self) {
        self.0.fill(0.0);
    }
}

/// One instance's working memory for a set of windows.
pub struct ConstantQ {
    tables: &'static Tables,
    input: Vec<f32>,
    lines: Vec<Complex32>,
    scratch: Vec<Complex32>,
    real: Vec<Block>,
    imaginary: Vec<Block>,
    bins: Vec<Complex32>,
}

impl ConstantQ {
    /// Allocates all that `transform` needs.
    pub fn new(tables: &'static Tables) -> Self {
        let blocks = vec![Block::ZERO; (tables.fft.complex_len() + 2 * MARGIN).div_ceil(LANES)];
        Self {
            tables,
            input: tables.fft.make_input_vec(),
            lines: tables.fft.make_output_vec(),
            scratch: tables.fft.make_scratch_vec(),
            real: blocks.clone(),
            imaginary: blocks,
            bins: vec![Complex32::ZERO; tables.kernels.len()],
        }
    }

    /// Transforms `recent`, and writes each bin's magnitude.
    pub fn transform(&mut self, instructions: InstructionSet, recent: &Recent, magnitudes: &mut [f32]) {
        let (signal, future) = self.input.split_at_mut(self.tables.span());
        for ((slot, sample), fall) in signal.iter_mut().zip(&recent.0).zip(&self.tables.fall) {
            *slot = sample * fall;
        }
        future.fill(0.0);
        // It fails only on wrong lengths, and the plan made these buffers.
        let _ = self.tables.fft.process_with_scratch(&mut self.input, &mut self.lines, &mut self.scratch);
        instructions.run(ApplyKernels(self, magnitudes));
    }

    /// The complex bins of the last transform.
    pub fn bins(&self) -> &[Complex32] {
        &self.bins
    }
}

struct ApplyKernels<'a>(&'a mut ConstantQ, &'a mut [f32]);

impl Kernel for ApplyKernels<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(ConstantQ { tables, lines, real, imaginary, bins, .. }, magnitudes) = self;
        let (re, im) = (flat_mut(real), flat_mut(imaginary));
        for ((line, re), im) in lines.iter().zip(&mut re[MARGIN..]).zip(&mut im[MARGIN..]) {
            (*re, *im) = (line.re, line.im);
        }
        let top = MARGIN + lines.len() - 1;
        for distance in 1..=MARGIN {
            for (to, from) in [(MARGIN - distance, MARGIN + distance), (top + distance, top - distance)] {
                (re[to], im[to]) = (re[from], -im[from]);
            }
        }
        for (bin, (first, weights)) in bins.iter_mut().zip(&tables.kernels) {
            let (mut re, mut im) = (simd.splat(0.0), simd.splat(0.0));
            for ((weight, real), imaginary) in weights.iter().zip(&real[*first..]).zip(&imaginary[*first..]) {
                re = simd.mul_add(simd.load(weight), simd.load(real), re);
                im = simd.mul_add(simd.load(weight), simd.load(imaginary), im);
            }
            *bin = Complex32::new(simd.sum(re), simd.sum(im));
        }
        for (magnitude, bin) in magnitudes.iter_mut().zip(bins.iter()) {
            *magnitude = bin.norm_sqr().sqrt();
        }
    }
}

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex64;

    use super::super::front_end::MAIN;
    use super::super::spectra::{ATTACK, STEADY};
    use super::*;

    #[test]
    fn matches_windowed_sums_on_every_instruction_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let recent = Recent((0..4096).map(|_| random.f32() - 0.5).collect());
        for windows in [MAIN, STEADY, ATTACK] {
            let direct = |bin: usize| {
                let turn = -2.0 * PI * bin_frequency(bin) / SAMPLE_RATE;
                let term = |age: usize| {
                    Complex64::cis(turn * age as f64) * windows.weight(bin, age) * f64::from(recent.0[age])
                };
                2.0 * (0..windows.length(bin) as usize).map(term).sum::<Complex64>().norm()
                    / windows.area(bin)
            };
            let expected: Vec<f64> = (0..BINS).step_by(windows.step).map(direct).collect();
            let tolerance = 0.02 * expected.iter().copied().fold(0.0, f64::max);
            let mut transform = ConstantQ::new(Box::leak(Box::new(Tables::new(windows))));
            for instructions in InstructionSet::available() {
                let mut magnitudes = vec![0.0; expected.len()];
                transform.transform(instructions, &recent, &mut magnitudes);
                for (bin, (&got, expected)) in magnitudes.iter().zip(&expected).enumerate() {
                    assert!(
                        (f64::from(got) - expected).abs() < tolerance,
                        "{instructions} {bin}: {got} {expected}"
                    );
                }
            }
        }
    }
}
