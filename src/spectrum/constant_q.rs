//! A causal variable-Q transform: every window ends at the newest sample.
//!
//! A window rises as half a Hann window and falls briefly at its end. The fall is the same for all
//! bins, so it is applied to the signal. What is left for each bin is a whole Hann window centred on
//! the newest sample, whose future half meets only zeros. Its spectrum is real and a few lines wide,
//! which makes an FFT and a few products per bin enough.
//!
//! The long windows need only the low frequencies, and the high frequencies need only short windows.
//! So there are two short FFTs: one of the whole span at a quarter of the rate, and one of the newest samples.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::decimation::{self, Decimator, FACTOR, LEAD};
use super::recent::Recent;
use super::{BINS, SAMPLE_RATE, bin_frequency};
use crate::simd::{Block, InstructionSet, Kernel, LANES, Simd};

/// Lobes of the Hann window's spectrum that are kept on each side, at least. The first one lost is at -54 dB.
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
}

impl Windows {
    fn length(&self, bin: usize) -> f64 {
        SAMPLE_RATE * self.periods / (bin_frequency(bin) + self.knee_hz)
    }

    /// The frequencies that a bin reads.
    fn reach(&self, bin: usize) -> Range<f64> {
        let width = LOBES * SAMPLE_RATE / (2.0 * self.length(bin));
        bin_frequency(bin) - width..bin_frequency(bin) + width
    }

    /// The samples that the fall takes.
    fn falling(&self) -> usize {
        (self.fall_seconds * SAMPLE_RATE).ceil() as usize
    }

    fn fall(&self, age: usize) -> f64 {
        let progress = (age as f64 + 0.5) / (self.fall_seconds * SAMPLE_RATE);
        (progress.min(1.0) * PI / 2.0).sin().powi(2)
    }

    fn weight(&self, bin: usize, age: usize) -> f64 {
        self.fall(age) * (age as f64 / self.length(bin) * PI / 2.0).cos().powi(2)
    }

    /// The sum of a window's weights. Beyond its fall they are squared cosines, whose sum has a closed form.
    fn area(&self, bin: usize) -> f64 {
        let (length, step) = (self.length(bin) as usize, PI / self.length(bin));
        let falling = self.falling().min(length);
        let sum_to =
            |end: usize| 0.5 * end as f64 + 0.25 * (step * (end as f64 - 0.5)).sin() / (0.5 * step).sin();
        (0..falling).map(|age| self.weight(bin, age)).sum::<f64>() + sum_to(length) - sum_to(falling)
    }
}

/// The tables of one set of windows, shared by all instances.
pub struct Tables {
    span: usize,
    /// The gains of the newest samples.
    fall: Vec<f32>,
    low: Band,
    high: Band,
}

impl Tables {
    /// Scaled so that a sine of amplitude 1 reads 1.
    pub fn new(windows: Windows) -> Self {
        let bins: Vec<usize> = (0..BINS).step_by(windows.step).collect();
        let (groups, []) = bins.as_chunks::<LANES>() else { panic!("the bins fill no whole blocks") };
        let is_low = |group: &[usize; LANES]| windows.reach(group[LANES - 1]).end < decimation::PASSED_HZ;
        let (low, high) = groups.split_at(groups.partition_point(is_low));
        let fall = (0..windows.falling()).map(|age| windows.fall(age) as f32);
        Self {
            span: windows.length(0) as usize,
            fall: fall.collect(),
            low: Band::new(&windows, low, FACTOR),
            high: Band::new(&windows, high, 1),
        }
    }

    /// The samples that a transform reads.
    pub fn span(&self) -> usize {
        self.span + decimation::TAPS
    }
}

/// The bins that share an FFT.
struct Band {
    fft: Arc<dyn RealToComplex<f32>>,
    /// The samples, at the band's rate, that its longest window covers.
    span: usize,
    /// The lines that each block of bins reads, an even number.
    reads: Vec<Range<usize>>,
    /// Each of those lines' weights in each bin of the block.
    weights: Vec<Block>,
}

impl Band {
    fn new(windows: &Windows, groups: &[[usize; LANES]], decimation: usize) -> Self {
        let span = (windows.length(groups[0][0]) / decimation as f64).ceil() as usize;
        // The window's future half must not wrap round onto the signal. These sizes are the quickest.
        let size = [1, 3, 9]
            .map(|odd| odd * (2 * span).div_ceil(odd).next_power_of_two())
            .into_iter()
            .min()
            .unwrap_or(0);
        let spacing = SAMPLE_RATE / (decimation * size) as f64;
        let line = |hertz: f64| ((hertz / spacing + MARGIN as f64) as usize).min(size / 2 + 2 * MARGIN - 1);
        let (mut reads, mut weights) = (Vec::new(), Vec::new());
        for group in groups {
            let first = line(windows.reach(group[0]).start);
            let lines =
                first..first + (line(windows.reach(group[LANES - 1]).end) + 1 - first).next_multiple_of(2);
            let shapes = group.map(|bin| {
                let lobe = SAMPLE_RATE / (2.0 * windows.length(bin));
                (bin_frequency(bin), lobe, decimation as f64 * spacing / (lobe * windows.area(bin)))
            });
            for hertz in lines.clone().map(|line| (line as f64 - MARGIN as f64) * spacing) {
                let weight =
                    |(centre, lobe, scale): (f64, f64, f64)| scale * hann_spectrum((hertz - centre) / lobe);
                weights.push(Block(shapes.map(|shape| weight(shape) as f32)));
            }
            reads.push(lines);
        }
        Self { fft: RealFftPlanner::new().plan_fft_forward(size), span, reads, weights }
    }

    /// Transforms the start of `input`, and writes the band's bins to the start of `bins`.
    #[inline(always)]
    fn transform<S: Simd>(&self, simd: S, input: &mut [f32], buffers: &mut Buffers, bins: &mut [Complex32]) {
        let Buffers { lines, scratch } = buffers;
        let top = MARGIN + self.fft.len() / 2;
        // It fails only on wrong lengths, and the plan gave these.
        let _ =
            self.fft.process_with_scratch(&mut input[..self.fft.len()], &mut lines[MARGIN..=top], scratch);
        simd.count_fft(self.fft.len());
        for distance in 1..=MARGIN {
            lines[MARGIN - distance] = lines[MARGIN + distance].conj();
            lines[top + distance] = lines[top - distance].conj();
        }
        let mut weights = self.weights.as_chunks::<2>().0;
        for (read, bins) in self.reads.iter().zip(bins.as_chunks_mut::<LANES>().0) {
            // Even and odd lines are summed apart, so that one product need not wait for the last.
            let (mut real, mut imaginary) = ([simd.splat(0.0); 2], [simd.splat(0.0); 2]);
            for (lines, weights) in lines[read.clone()].as_chunks::<2>().0.iter().zip(weights) {
                for odd in 0..2 {
                    let weight = simd.load(&weights[odd]);
                    real[odd] = simd.mul_add(weight, simd.splat(lines[odd].re), real[odd]);
                    imaginary[odd] = simd.mul_add(weight, simd.splat(lines[odd].im), imaginary[odd]);
                }
            }
            weights = &weights[read.len() / 2..];
            let (real, imaginary) =
                (simd.store(simd.add(real[0], real[1])), simd.store(simd.add(imaginary[0], imaginary[1])));
            for (bin, (re, im)) in bins.iter_mut().zip(real.0.into_iter().zip(imaginary.0)) {
                *bin = Complex32::new(re, im);
            }
        }
    }
}

/// The spectrum of a Hann window, `lobes` from its middle, where it is 1.
fn hann_spectrum(lobes: f64) -> f64 {
    let sinc = |x: f64| if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) };
    sinc(lobes) + 0.5 * (sinc(lobes - 1.0) + sinc(lobes + 1.0))
}

/// One instance's working memory for a set of windows.
pub struct ConstantQ {
    tables: &'static Tables,
    decimator: Decimator,
    /// The clock of the last transform.
    clock: u64,
    input: Vec<f32>,
    buffers: Buffers,
    bins: Vec<Complex32>,
}

struct Buffers {
    lines: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl ConstantQ {
    /// Allocates all that `transform` needs.
    pub fn new(tables: &'static Tables) -> Self {
        let Tables { low, high, .. } = tables;
        let size = low.fft.len().max(high.fft.len());
        let scratch = vec![Complex32::ZERO; low.fft.get_scratch_len().max(high.fft.get_scratch_len())];
        Self {
            tables,
            decimator: Decimator::new(low.span),
            clock: 0,
            input: vec![0.0; size],
            buffers: Buffers { lines: vec![Complex32::ZERO; size / 2 + 1 + 2 * MARGIN], scratch },
            bins: vec![Complex32::ZERO; (low.reads.len() + high.reads.len()) * LANES],
        }
    }

    /// Transforms `recent`, which must always be the same one, and writes each bin's magnitude.
    pub fn transform(&mut self, instructions: InstructionSet, recent: &Recent, magnitudes: &mut [f32]) {
        instructions.run(Transform(self, recent, magnitudes));
    }

    /// The complex bins of the last transform.
    pub fn bins(&self) -> &[Complex32] {
        &self.bins
    }
}

struct Transform<'a>(&'a mut ConstantQ, &'a Recent, &'a mut [f32]);

impl Kernel for Transform<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(ConstantQ { tables, decimator, clock, input, buffers, bins }, recent, magnitudes) = self;
        let Tables { low, high, fall, .. } = tables;
        let passed =
            usize::try_from(recent.clock() - std::mem::replace(clock, recent.clock())).unwrap_or(usize::MAX);

        let (ahead, past) = decimator.update(simd, recent.samples(), passed, fall).split_at(LEAD);
        let (signal, future) = input[..low.fft.len()].split_at_mut(low.span);
        signal.copy_from_slice(past);
        let (silence, wrapped) = future.split_at_mut(future.len() - LEAD);
        silence.fill(0.0);
        wrapped.copy_from_slice(ahead);
        low.transform(simd, input, buffers, bins);

        let (signal, future) = input[..high.fft.len()].split_at_mut(high.span);
        signal.copy_from_slice(&recent.samples()[..high.span]);
        signal.iter_mut().zip(fall).for_each(|(sample, gain)| *sample *= gain);
        future.fill(0.0);
        high.transform(simd, input, buffers, &mut bins[low.reads.len() * LANES..]);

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
        for (windows, instructions) in
            InstructionSet::available().flat_map(|set| [MAIN, STEADY, ATTACK].map(|windows| (windows, set)))
        {
            let tables = Box::leak(Box::new(Tables::new(windows)));
            let (mut recent, mut transform) = (Recent::new(tables.span()), ConstantQ::new(tables));
            let mut magnitudes = vec![0.0; BINS / windows.step];
            // What is kept from one transform to the next must outlast skipped hops, and not a clearing.
            for (hops, clears) in [(30, false), (1, false), (2, false), (5, false), (3, true)] {
                if clears {
                    recent.clear();
                }
                (0..hops).for_each(|_| recent.push(&std::array::from_fn(|_| random.f32() - 0.5)));
                transform.transform(instructions, &recent, &mut magnitudes);
                let direct = |bin: usize| {
                    let turn = -2.0 * PI * bin_frequency(bin) / SAMPLE_RATE;
                    let term = |age: usize| {
                        Complex64::cis(turn * age as f64)
                            * windows.weight(bin, age)
                            * f64::from(recent.samples()[age])
                    };
                    let ages = 0..windows.length(bin) as usize;
                    let area: f64 = ages.clone().map(|age| windows.weight(bin, age)).sum();
                    assert!((windows.area(bin) / area - 1.0).abs() < 1e-9);
                    2.0 * ages.map(term).sum::<Complex64>() / area
                };
                let tolerance = 0.015 * f64::from(magnitudes.iter().copied().fold(0.0, f32::max));
                for (index, got) in transform.bins().iter().enumerate().skip(hops % 3).step_by(3) {
                    let expected = direct(index * windows.step);
                    let error = (Complex64::new(got.re.into(), got.im.into()) - expected).norm();
                    assert!(error < tolerance, "{instructions} {index}: {got}, not {expected}");
                    assert!((magnitudes[index] / got.norm() - 1.0).abs() < 1e-5);
                }
            }
        }
    }
}
