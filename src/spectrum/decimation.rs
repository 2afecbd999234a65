//! The low frequencies of a windowed signal, at a quarter of the rate and with no delay.
//!
//! The window is zero after the newest sample, so a symmetric filter can read "the future". What it
//! gives for samples older than the window's fall never changes, and is kept from hop to hop.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::SAMPLE_RATE;
use crate::simd::{Block, LANES, Simd, to_blocks};

/// Samples in for each sample out.
pub const FACTOR: usize = 4;
/// The filter's length.
pub const TAPS: usize = 6 * LANES;
/// Under this, the filter is flat and lets through nothing that would fold there, both to 70 dB.
pub const PASSED_HZ: f64 = SAMPLE_RATE * (0.5 / FACTOR as f64 - 2.75 / TAPS as f64);
/// The output rings for this many of its samples after the newest.
pub const LEAD: usize = TAPS / 2 / FACTOR;

/// A sinc under a Blackman window, whose middle is tap `TAPS / 2`.
static FILTER: LazyLock<Vec<Block>> = LazyLock::new(|| {
    let tap = |tap: usize| {
        let offset = tap as f64 - (TAPS / 2) as f64;
        let (angle, turn) = (PI * offset / FACTOR as f64, TAU * offset / TAPS as f64);
        let sinc = if offset == 0.0 { 1.0 } else { angle.sin() / angle };
        (sinc * (0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos()) / FACTOR as f64) as f32
    };
    to_blocks(&(0..TAPS).map(tap).collect::<Vec<_>>())
});

/// Keeps the output.
pub struct Decimator {
    filter: &'static [Block; TAPS / LANES],
    /// A filter's length of the future, then the windowed signal.
    windowed: Vec<f32>,
    output: Vec<f32>,
}

impl Decimator {
    /// Silence, for `span` samples of output after the [`LEAD`].
    pub fn new(span: usize) -> Self {
        let filter = FILTER.first_chunk().expect("the filter has its taps");
        Self { filter, windowed: vec![0.0; (LEAD + span) * FACTOR + TAPS], output: vec![0.0; LEAD + span] }
    }

    /// Takes `samples`, newest first, of which `passed` are new, under a window that starts with `fall`
    /// and is 1 beyond. Returns the output, newest first.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, samples: &[f32], passed: usize, fall: &[f32]) -> &[f32] {
        let moved = (passed / FACTOR).min(self.output.len());
        let kept = self.output.len() - moved;
        self.output.copy_within(..kept, moved);
        let fresh = (moved + (fall.len() + TAPS).div_ceil(FACTOR)).min(self.output.len());

        let signal = &mut self.windowed[TAPS..][..fresh * FACTOR];
        signal.copy_from_slice(&samples[..signal.len()]);
        signal.iter_mut().zip(fall).for_each(|(sample, gain)| *sample *= gain);
        for (index, output) in self.output[..fresh].iter_mut().enumerate() {
            let around = &self.windowed[index * FACTOR..][..TAPS];
            let mut sum = simd.splat(0.0);
            for (taps, around) in self.filter.iter().zip(around.as_chunks().0) {
                sum = simd.mul_add(simd.load(taps), simd.load(&Block(*around)), sum);
            }
            *output = simd.sum(sum);
        }
        &self.output
    }
}
