//! The power spectrum of a stretch of audio, on a linear scale of frequency.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

/// The engine's Nyquist frequency.
const MAX_HZ: f64 = 8_000.0;

/// A Hann window of some length, and its transform.
pub struct PowerSpectrum {
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
    /// The hertz between two bins.
    pub bin_hz: f64,
}

impl PowerSpectrum {
    /// For a window of `seconds`, with at least `padding` times as many bins as the window resolves.
    pub fn new(seconds: f64, padding: usize, rate: f64) -> Self {
        let length = (seconds * rate) as usize;
        let size = (padding * length).next_power_of_two();
        let weight = |n: usize| (PI * (n as f32 + 0.5) / length as f32).sin().powi(2) * 4.0 / length as f32;
        Self {
            window: (0..length).map(weight).collect(),
            fft: RealFftPlanner::new().plan_fft_forward(size),
            bin_hz: rate / size as f64,
        }
    }

    /// The window's length in samples.
    pub fn window_length(&self) -> usize {
        self.window.len()
    }

    /// The power in each bin for the start of `samples`, padded with silence. A sine of amplitude 1 reads 1.
    pub fn of(&self, samples: &[f32]) -> Vec<f32> {
        let (mut input, mut bins) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        for ((slot, sample), weight) in input.iter_mut().zip(samples).zip(&self.window) {
            *slot = sample * weight;
        }
        // It fails only on wrong lengths, and the plan made these buffers.
        let _ = self.fft.process(&mut input, &mut bins);
        bins.iter().take((MAX_HZ / self.bin_hz) as usize).map(|bin| bin.norm_sqr()).collect()
    }
}

/// The maximum of the values within `reach` of `index`.
pub fn max_near(values: &[f32], index: usize, reach: usize) -> f32 {
    values[index.saturating_sub(reach)..values.len().min(index + reach + 1)]
        .iter()
        .fold(0.0, |a, &b| b.max(a))
}
