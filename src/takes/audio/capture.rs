//! The latest input, from which each take's audio is cut.

use std::collections::VecDeque;
use std::ops::Range;

use super::clip::{AudioClip, CLIP_PEAK, FULL_SCALE, MIN_PEAK};
use crate::spectrum::{HOP, HOP_SECONDS, SAMPLE_RATE};

/// A louder peak is a fault upstream, and is clipped.
const MAX_PEAK: f32 = 4.0;

/// One hop of the input in block floating point, so that 16 bits do at any level.
pub struct CapturedHop {
    /// Where it begins, on the plugin's clock.
    start: f64,
    /// The magnitude that `i16::MAX` stands for.
    peak: f32,
    samples: [i16; HOP],
}

impl CapturedHop {
    /// Encodes the hop that ended at `end` on the plugin's clock.
    pub fn new(end: f64, samples: &[f32; HOP]) -> Self {
        // Magnitudes are in the order of their bits, and the maximum of integers is vectorised.
        let peak = f32::from_bits(samples.iter().fold(0, |peak, sample| sample.abs().to_bits().max(peak)));
        let scale = f32::from(i16::MAX) / peak.max(1e-20);
        Self { start: end - HOP_SECONDS, peak, samples: samples.map(|sample| (scale * sample) as i16) }
    }
}

/// Hops in order of time. There are gaps where the plugin did not listen.
#[derive(Default)]
pub struct CaptureBuffer(VecDeque<CapturedHop>);

impl CaptureBuffer {
    pub fn extend(&mut self, hops: impl IntoIterator<Item = CapturedHop>) {
        self.0.extend(hops);
    }

    /// The time that it covers, on the plugin's clock.
    pub fn span(&self) -> Option<Range<f64>> {
        Some(self.0.front()?.start..self.0.back()?.start + HOP_SECONDS)
    }

    pub fn forget_before(&mut self, time: f64) {
        self.0.drain(..self.count_before(time));
        if self.0.capacity() > 4 * self.0.len() {
            self.0.shrink_to(2 * self.0.len());
        }
    }

    /// Copies the hops that begin within `span` into a clip for a take that starts at `origin`. It also
    /// returns the gain that restores the clip's level, in decibels.
    pub fn cut(&self, span: Range<f64>, origin: f64) -> Option<(AudioClip, f32)> {
        let first = self.count_before(span.start);
        let hops = self.0.range(first..self.count_before(span.end).max(first));
        let start = hops.clone().next()?.start;
        let gain = hops.clone().map(|hop| hop.peak).fold(MIN_PEAK, f32::max).min(MAX_PEAK) / CLIP_PEAK;
        let index_of = |hop: &CapturedHop| ((hop.start - start) * SAMPLE_RATE).round() as usize;
        let mut samples = Vec::with_capacity(index_of(hops.clone().next_back()?) + HOP);
        for hop in hops {
            let scale = hop.peak / f32::from(i16::MAX) / gain * FULL_SCALE;
            samples.resize(index_of(hop), 0);
            samples.extend(hop.samples.map(|sample| (scale * f32::from(sample)).round() as i16));
        }
        Some((AudioClip { samples, rate: SAMPLE_RATE, start: start - origin }, 20.0 * gain.log10()))
    }

    fn count_before(&self, time: f64) -> usize {
        self.0.partition_point(|hop| hop.start < time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clip_keeps_its_precision_at_any_level_and_its_place_across_a_gap() {
        for level in [0.001, 0.3, 3.0] {
            let tone: [f32; HOP] = std::array::from_fn(|n| level * (0.3 * n as f32).sin());
            let mut buffer = CaptureBuffer::default();
            buffer.extend([5.01, 5.02, 5.5053].map(|end| CapturedHop::new(end, &tone)));
            let (clip, gain_db) = buffer.cut(5.005..9.0, 4.0).unwrap();
            let restored =
                |index: usize| f32::from(clip.samples[index]) / FULL_SCALE * 10.0_f32.powf(gain_db / 20.0);
            assert!((clip.start - 1.01).abs() < 1e-9 && clip.samples.len() == 7_765 + HOP);
            for (n, sample) in tone.iter().enumerate() {
                assert!([n, 7_765 + n].iter().all(|&index| (restored(index) - sample).abs() < 1e-4 * level));
            }
            assert!(clip.samples[HOP..7_765].iter().all(|&sample| sample == 0));
        }
    }
}
