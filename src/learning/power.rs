//! The power spectrum of a stretch of audio, on a linear scale of frequency.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

/// The engine hears nothing higher, in hertz.
const CEILING: f64 = 8_000.0;

/// A Hann window of some length, and its transform.
pub struct Power {
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
    /// The hertz between two lines.
    pub spacing: f64,
}

impl Power {
    /// With at least `padding` lines for each that the window resolves.
    pub fn new(seconds: f64, padding: usize, rate: f64) -> Self {
        let length = (seconds * rate) as usize;
        let size = (padding * length).next_power_of_two();
        let weight = |n: usize| (PI * (n as f32 + 0.5) / length as f32).sin().powi(2) * 4.0 / length as f32;
        Self {
            window: (0..length).map(weight).collect(),
            fft: RealFftPlanner::new().plan_fft_forward(size),
            spacing: rate / size as f64,
        }
    }

    /// The window's length in samples.
    pub fn span(&self) -> usize {
        self.window.len()
    }

    /// Of the start of `samples`, with silence after their end. A sine of amplitude 1 reads 1.
    pub fn of(&self, samples: &[f32]) -> Vec<f32> {
        let (mut input, mut lines) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        for ((slot, sample), weight) in input.iter_mut().zip(samples).zip(&self.window) {
            *slot = sample * weight;
        }
        // It fails only on wrong lengths, and the plan made these buffers.
        let _ = self.fft.process(&mut input, &mut lines);
        lines.iter().take((CEILING / self.spacing) as usize).map(|line| line.norm_sqr()).collect()
    }
}

/// The greatest of the values within `reach` of `index`.
pub fn greatest_near(values: &[f32], index: usize, reach: usize) -> f32 {
    values[index.saturating_sub(reach)..values.len().min(index + reach + 1)]
        .iter()
        .fold(0.0, |a, &b| b.max(a))
}
