//! Measures the pitch of one steady note.
//!
//! The normalised square difference function (McLeod and Wyvill, "A smarter way to find pitch", 2005) gives
//! the period. That is a few cents sharp for a stiff string, so the lowest strong partial is then measured.

use std::f32::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::runtime::RecentInput;
use crate::spectrum::SAMPLE_RATE;

const WINDOW: usize = RecentInput::LENGTH;
/// The window is padded to this length, for a linear autocorrelation and finely spaced bins.
const PADDED: usize = 4 * WINDOW;
/// The longest period, in samples: a little under A0.
const MAX_PERIOD: usize = 620;
/// A sound that repeats less exactly than this is not one steady note.
const MIN_CLARITY: f32 = 0.9;
/// The period is the first peak that has this share of the highest.
const PEAK_SHARE: f32 = 0.93;
/// The partials that may be measured, and the share of their strongest that makes one strong.
const PARTIALS: u8 = 4;
const STRONG_SHARE: f32 = 0.2;

pub struct Tuner {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// A Blackman-Harris window, whose side lobes do not pull a weak fundamental.
    taper: Vec<f32>,
}

impl Default for Tuner {
    fn default() -> Self {
        let mut planner = RealFftPlanner::new();
        let taper = (0..WINDOW).map(|index| {
            let angle = TAU * index as f32 / WINDOW as f32;
            0.35875 - 0.48829 * angle.cos() + 0.14128 * (2.0 * angle).cos() - 0.01168 * (3.0 * angle).cos()
        });
        Self {
            forward: planner.plan_fft_forward(PADDED),
            inverse: planner.plan_fft_inverse(PADDED),
            taper: taper.collect(),
        }
    }
}

impl Tuner {
    /// The frequency in hertz of the note in a full window of `samples`, if there is just one.
    pub fn frequency(&self, samples: &[f32]) -> Option<f32> {
        if samples.len() != WINDOW {
            return None;
        }
        let spacing = PADDED as f32 / self.period(samples)?;
        let spectrum =
            self.spectrum(samples.iter().zip(&self.taper).map(|(sample, taper)| sample * taper))?;
        let partial = |number: f32| {
            let near = (0.97 * number * spacing) as usize..=(1.03 * number * spacing).ceil() as usize;
            let peaks = near.filter_map(|bin| {
                let (offset, height) =
                    vertex(spectrum.get(bin - 1..bin + 2)?.iter().map(|bin| bin.norm().ln()))?;
                Some(((bin as f32 + offset) / number, height.exp()))
            });
            peaks.max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let partials = Vec::from_iter((1..=PARTIALS).map(f32::from).filter_map(partial));
        let strongest = partials.iter().map(|partial| partial.1).fold(0.0, f32::max);
        let (bin, _) = partials.into_iter().find(|partial| partial.1 >= STRONG_SHARE * strongest)?;
        Some(bin * SAMPLE_RATE as f32 / PADDED as f32)
    }

    fn spectrum(&self, samples: impl Iterator<Item = f32>) -> Option<Vec<Complex32>> {
        let (mut padded, mut spectrum) = (Vec::from_iter(samples), self.forward.make_output_vec());
        padded.resize(PADDED, 0.0);
        self.forward.process(&mut padded, &mut spectrum).ok()?;
        Some(spectrum)
    }

    /// The period in samples.
    fn period(&self, samples: &[f32]) -> Option<f32> {
        let mut power = self.spectrum(samples.iter().copied())?;
        power.iter_mut().for_each(|bin| *bin = (bin.norm_sqr() / PADDED as f32).into());
        let mut likeness = self.inverse.make_output_vec();
        self.inverse.process(&mut power, &mut likeness).ok()?;
        let mut energy = 2.0 * likeness[0];
        for lag in 0..MAX_PERIOD {
            likeness[lag] *= 2.0 / energy;
            energy -= samples[lag].powi(2) + samples[WINDOW - 1 - lag].powi(2);
        }
        let first_dip = likeness[..MAX_PERIOD].iter().position(|&value| value < 0.0)?.max(1);
        let peaks = Vec::from_iter((first_dip..MAX_PERIOD - 1).filter_map(|lag| {
            let (offset, height) = vertex(likeness[lag - 1..lag + 2].iter().copied())?;
            Some((lag as f32 + offset, height))
        }));
        let highest = peaks.iter().map(|peak| peak.1).fold(0.0, f32::max);
        let (period, _) = peaks.into_iter().find(|peak| peak.1 >= PEAK_SHARE * highest)?;
        (highest >= MIN_CLARITY).then_some(period)
    }
}

/// The offset from the middle and the height of the parabola through three values, if the middle one is a peak.
fn vertex(mut values: impl Iterator<Item = f32>) -> Option<(f32, f32)> {
    let (before, middle, after) = (values.next()?, values.next()?, values.next()?);
    let offset = 0.5 * (before - after) / (before - 2.0 * middle + after);
    (middle > before && middle >= after && offset.is_finite())
        .then_some((offset, middle - 0.25 * (before - after) * offset))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A decaying, stiff string in noise, whose first partial is at `hertz` and has the level `fundamental`.
    fn string(hertz: f64, fundamental: f64, random: &mut fastrand::Rng) -> Vec<f32> {
        let mut samples = Vec::from_iter((0..WINDOW).map(|_| 0.004 * (random.f32() - 0.5)));
        for number in (1..=10).map(f64::from).filter(|number| number * hertz < 7_000.0) {
            let stretch = ((1.0 + 1e-4 * number * number) / (1.0 + 1e-4)).sqrt();
            let (level, phase) = (if number == 1.0 { fundamental } else { 1.0 / number }, random.f64());
            for (index, sample) in samples.iter_mut().enumerate() {
                let time = index as f64 / SAMPLE_RATE;
                let angle = std::f64::consts::TAU * (number * stretch * hertz * time + phase);
                *sample += (0.2 * level * (-number * time).exp() * angle.sin()) as f32;
            }
        }
        samples
    }

    #[test]
    fn every_key_from_a_basss_low_b_up_is_measured_within_two_cents() {
        let (tuner, mut random) = (Tuner::default(), fastrand::Rng::with_seed(1));
        for (key, fundamental) in (23..=88).flat_map(|key| [(key, 1.0), (key, 0.15), (key, 0.03)]) {
            let hertz = 440.0 * ((f64::from(key) + random.f64() - 69.5) / 12.0).exp2();
            let measured = tuner.frequency(&string(hertz, fundamental, &mut random));
            let cents = measured.map(|measured| 1200.0 * (f64::from(measured) / hertz).log2());
            assert!(cents.is_some_and(|cents| cents.abs() < 2.0), "key {key}, {fundamental}: {cents:?}");
        }
    }

    #[test]
    fn silence_noise_and_a_clash_have_no_pitch() {
        let (tuner, mut random) = (Tuner::default(), fastrand::Rng::with_seed(1));
        let (low, high) = (string(110.0, 1.0, &mut random), string(119.0, 1.0, &mut random));
        let clash = low.iter().zip(high).map(|(low, high)| low + high).collect();
        let noise = (0..WINDOW).map(|_| random.f32() - 0.5).collect();
        for samples in [vec![0.0; WINDOW], vec![f32::NAN; WINDOW], noise, clash, Vec::new()] {
            assert_eq!(tuner.frequency(&samples), None);
        }
    }
}
