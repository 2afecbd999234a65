//! A true constant-Q transform of a whole recording, with centred windows.
//!
//! Each octave down is the same set of kernels on the signal at half the rate (Schörkhuber and
//! Klapuri, 2010).

use std::f64::consts::{PI, TAU};

use crate::simd::{Block, InstructionSet, Kernel, LANES, Simd, flat_mut, to_blocks};
use crate::spectrum::{SAMPLE_RATE, bin_frequency};

const OCTAVES: usize = 8;
/// The half-band filter has this many non-zero taps on each side.
const HALF_BAND_TAPS: usize = 8;

/// The transform of one recording, over eight octaves from the engine's lowest bin.
pub struct OfflineConstantQ {
    /// The signal at the engine's rate, at half of it, and so on.
    decimated: Vec<Vec<f32>>,
    /// `[octave][bin][real, imaginary]`: the kernels of the top octave, and of the one below, which all lower
    /// octaves reuse.
    kernels: [Vec<[Vec<Block>; 2]>; 2],
}

impl OfflineConstantQ {
    /// Prepares the transform of `samples` at the engine's rate. Every window lasts `periods` of its
    /// frequency.
    pub fn new(samples: Vec<f32>, bins_per_octave: usize, periods: f64) -> Self {
        let octave = |index: usize| {
            let lowest = bin_frequency(0) * f64::from(1 << (OCTAVES - 1 - index));
            let length = ((periods * SAMPLE_RATE / lowest) as usize).next_multiple_of(LANES);
            let frequency = move |bin: usize| lowest * (bin as f64 / bins_per_octave as f64).exp2();
            (0..bins_per_octave).map(|bin| kernel(frequency(bin) / SAMPLE_RATE, periods, length)).collect()
        };
        let decimated =
            std::iter::successors(Some(samples), |level| Some(halve(level))).take(OCTAVES - 1).collect();
        Self { decimated, kernels: [octave(0), octave(1)] }
    }

    /// How many frames `hop` seconds apart cover the recording.
    pub fn frames(&self, hop: f64) -> usize {
        (self.decimated[0].len() as f64 / SAMPLE_RATE / hop).ceil() as usize
    }

    /// The magnitudes around `seconds`, lowest first. A sine of amplitude 1 reads 1.
    pub fn frame(&self, seconds: f64, magnitudes: &mut [f32]) {
        InstructionSet::best().run(FrameKernel { transform: self, seconds, magnitudes });
    }
}

/// The real and imaginary parts of a Hann-windowed sinusoid of `frequency` cycles a sample, centred in
/// `length` samples.
fn kernel(frequency: f64, periods: f64, length: usize) -> [Vec<Block>; 2] {
    let window = |n: usize| {
        let position = (n as f64 - (length / 2) as f64) * frequency / periods;
        if position.abs() < 0.5 { (PI * position).cos().powi(2) } else { 0.0 }
    };
    let scale = 2.0 / (0..length).map(window).sum::<f64>();
    [f64::cos, f64::sin].map(|wave| {
        to_blocks(
            &(0..length)
                .map(|n| (scale * window(n) * wave(TAU * frequency * n as f64)) as f32)
                .collect::<Vec<_>>(),
        )
    })
}

/// Decimates by two, with a zero-phase half-band filter.
fn halve(samples: &[f32]) -> Vec<f32> {
    let taps: [f32; HALF_BAND_TAPS] = std::array::from_fn(|index| {
        let (distance, reach) = ((2 * index + 1) as f64, (2 * HALF_BAND_TAPS) as f64);
        let blackman = 0.42 + 0.5 * (PI * distance / reach).cos() + 0.08 * (TAU * distance / reach).cos();
        (blackman * (PI * distance / 2.0).sin() / (PI * distance)) as f32
    });
    let at = |index: usize| samples.get(index).copied().unwrap_or(0.0);
    let sides = |centre: usize| {
        (1..)
            .step_by(2)
            .zip(taps)
            .map(|(distance, tap)| tap * (at(centre.wrapping_sub(distance)) + at(centre + distance)))
            .sum::<f32>()
    };
    (0..samples.len()).step_by(2).map(|centre| 0.5 * samples[centre] + sides(centre)).collect()
}

struct FrameKernel<'a> {
    transform: &'a OfflineConstantQ,
    seconds: f64,
    magnitudes: &'a mut [f32],
}

impl Kernel for FrameKernel<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let OfflineConstantQ { decimated, kernels } = self.transform;
        let mut excerpt = Vec::new();
        for (octave, magnitudes) in self.magnitudes.rchunks_mut(kernels[0].len()).enumerate() {
            let (level, kernels) = (octave.saturating_sub(1), &kernels[octave.min(1)]);
            excerpt.resize(kernels[0][0].len(), Block::ZERO);
            let centre = (self.seconds * SAMPLE_RATE / f64::from(1 << level)).round() as usize;
            let start = centre.wrapping_sub(flat_mut(&mut excerpt).len() / 2);
            for (offset, sample) in flat_mut(&mut excerpt).iter_mut().enumerate() {
                *sample = decimated[level].get(start.wrapping_add(offset)).copied().unwrap_or(0.0);
            }
            for (magnitude, [real, imaginary]) in magnitudes.iter_mut().zip(kernels) {
                *magnitude =
                    (simd.dot(real, &excerpt).powi(2) + simd.dot(imaginary, &excerpt).powi(2)).sqrt();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectrum::BINS;

    #[test]
    fn every_octave_has_the_same_response_and_no_delay() {
        let response = |bin: usize, seconds: f64| {
            let tone = |n: usize| {
                if n < 32_000 {
                    0.0
                } else {
                    (TAU * bin_frequency(bin) * n as f64 / SAMPLE_RATE).sin() as f32
                }
            };
            let mut magnitudes = [0.0; BINS];
            OfflineConstantQ::new((0..96_000).map(tone).collect(), 60, 32.0).frame(seconds, &mut magnitudes);
            magnitudes
        };
        let shape = response(415, 4.0)[410..420].to_vec();
        for bin in (55..BINS - 4).step_by(60) {
            let steady = response(bin, 4.0);
            assert!((steady[bin] - 1.0).abs() < 0.01, "bin {bin}");
            assert!(
                steady[bin - 5..].iter().zip(&shape).all(|(got, expected)| (got - expected).abs() < 0.01),
                "bin {bin}"
            );
            assert!((response(bin, 2.0)[bin] - 0.5).abs() < 0.03, "bin {bin}");
        }
    }
}
