//! Peaks, candidates and their harmonic patterns (section 2), and their mixtures (section 3).

use std::f32::consts::LN_2;
use std::ops::RangeInclusive;

use super::{BIN_HZ, BINS};
use crate::methods::MethodOptions;

/// The paper's O (partials), E (candidates) and FWHM (a Gaussian's width).
const PARTIALS: usize = 12;
const MAX_CANDIDATES: usize = 5;
const WIDTH_HZ: f32 = 16.0;
/// The weakest peak and fundamental that count, relative to the frame's strongest peak.
const MIN_PEAK: f32 = 0.02;
const MIN_FUNDAMENTAL: f32 = 0.05;
/// As a ratio of frequencies.
const HALF_SEMITONE: f32 = 1.029_302_2;
/// The keys that are searched: C2 to B6.
const KEYS: RangeInclusive<u8> = 36..=95;

#[derive(Clone, Copy, PartialEq)]
struct Peak {
    bin: usize,
    amplitude: f32,
}

/// A candidate, with the peak of each of its partials that exists.
pub struct Pattern {
    pub key: u8,
    partials: [Option<Peak>; PARTIALS],
}

impl Pattern {
    /// Section 2.3: each partial is the nearest peak within half a semitone.
    fn new(key: u8, fundamental: Peak, peaks: &[Peak]) -> Self {
        let partial = |index: usize| {
            let expected = ((index + 1) * fundamental.bin) as f32;
            let error = |peak: &Peak| (peak.bin as f32 / expected).max(expected / peak.bin as f32);
            let above = peaks.partition_point(|peak| (peak.bin as f32) < expected);
            let around = &peaks[above.saturating_sub(1)..(above + 1).min(peaks.len())];
            around
                .iter()
                .filter(|peak| error(peak) < HALF_SEMITONE)
                .min_by(|a, b| error(a).total_cmp(&error(b)))
                .copied()
        };
        Self { key, partials: std::array::from_fn(partial) }
    }

    fn amplitudes(&self) -> impl Iterator<Item = f32> {
        self.partials.iter().map(|peak| peak.map_or(0.0, |peak| peak.amplitude))
    }

    /// The RMS level of its partials.
    pub fn level(&self) -> f32 {
        (self.amplitudes().map(|amplitude| amplitude * amplitude).sum::<f32>() / 2.0).sqrt()
    }
}

/// Equations 2 and 3: the peaks within a fixed number of doublings of the frame's strongest.
fn peaks(spectrum: &[f32], threshold_factor: f32) -> Vec<Peak> {
    let threshold = spectrum.iter().copied().fold(0.0, f32::max) * threshold_factor * MIN_PEAK;
    let is_peak =
        |&bin: &usize| spectrum[bin] > threshold.max(spectrum[bin - 1]) && spectrum[bin] >= spectrum[bin + 1];
    (1..BINS - 1).filter(is_peak).map(|bin| Peak { bin, amplitude: spectrum[bin] }).collect()
}

/// Sections 2.2 and 2.4: the most prominent patterns, with an octave only where it is twice as
/// strong as the candidate under it.
pub fn candidates(spectrum: &[f32], options: &MethodOptions) -> Vec<Pattern> {
    let peaks = peaks(spectrum, options.threshold_factor());
    let strongest = peaks.iter().map(|peak| peak.amplitude).fold(0.0, f32::max);
    let mut fundamentals = [None::<Peak>; 128];
    for &peak in
        peaks.iter().filter(|peak| peak.amplitude > MIN_FUNDAMENTAL * options.threshold_factor() * strongest)
    {
        let key = (69.0 + 12.0 * (peak.bin as f32 * BIN_HZ / 440.0).log2()).round() as u8;
        if KEYS.contains(&key)
            && options.is_in_range(key)
            && fundamentals[usize::from(key)].is_none_or(|other| other.amplitude < peak.amplitude)
        {
            fundamentals[usize::from(key)] = Some(peak);
        }
    }
    let pattern = |key: u8| {
        let (peak, below) = (fundamentals[usize::from(key)]?, fundamentals[usize::from(key) - 12]);
        if below.is_some_and(|below| peak.amplitude <= 2.0 * below.amplitude) {
            return None;
        }
        Some(Pattern::new(key, peak, &peaks))
    };
    let mut patterns: Vec<_> = KEYS.filter_map(pattern).collect();
    let prominence = |pattern: &Pattern| pattern.amplitudes().sum::<f32>();
    patterns.sort_by(|a, b| prominence(b).total_cmp(&prominence(a)));
    patterns.truncate(MAX_CANDIDATES);
    patterns
}

/// Equations 4 and 5: a Gaussian for each partial. One that another member shares takes its
/// amplitude from a line through its nearest unshared neighbours.
pub fn mixture(members: &[&Pattern]) -> Vec<f32> {
    let mut model = vec![0.0; BINS];
    let reach = (1.5 * WIDTH_HZ / BIN_HZ) as usize;
    // As printed, the exponent is squared together with its sign and its logarithm.
    let gaussian: Vec<f32> = (0..=reach)
        .map(|distance| (-LN_2 * (2.0 * distance as f32 * BIN_HZ / WIDTH_HZ).powi(2)).exp())
        .collect();
    for pattern in members {
        let is_shared = |peak: &Peak| {
            members.iter().any(|other| other.key != pattern.key && other.partials.contains(&Some(*peak)))
        };
        let unshared = |index: usize| match pattern.partials[index] {
            None => Some((index, 0.0)),
            Some(peak) if is_shared(&peak) => None,
            Some(peak) => Some((index, peak.amplitude)),
        };
        for (index, peak) in
            pattern.partials.iter().enumerate().filter_map(|(index, peak)| Some((index, (*peak)?)))
        {
            let amplitude = match ((0..=index).rev().find_map(unshared), (index..PARTIALS).find_map(unshared))
            {
                (Some((low, below)), Some((high, above))) => {
                    below + (above - below) * (index - low) as f32 / (high - low).max(1) as f32
                }
                (Some((_, nearest)), None) | (None, Some((_, nearest))) => nearest,
                // All its partials are shared, so it takes what the earlier members have left.
                (None, None) => peak.amplitude,
            };
            let amplitude = amplitude.min(if is_shared(&peak) {
                (peak.amplitude - model[peak.bin]).max(0.0)
            } else {
                peak.amplitude
            });
            let bins = peak.bin.saturating_sub(reach)..(peak.bin + reach + 1).min(BINS);
            bins.for_each(|bin| model[bin] += amplitude * gaussian[bin.abs_diff(peak.bin)]);
        }
    }
    model
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_partial_is_interpolated_and_each_gaussian_has_the_papers_width() {
        let heights = [(200, 1.0), (300, 0.5), (400, 0.8), (600, 5.0), (800, 0.4), (900, 0.3)];
        let peaks = heights.map(|(bin, amplitude)| Peak { bin, amplitude });
        let (root, fifth) = (Pattern::new(60, peaks[0], &peaks), Pattern::new(67, peaks[1], &peaks));
        assert!((mixture(&[&root])[600] - 5.0).abs() < 1e-6);
        let both = mixture(&[&root, &fifth]);
        assert!((both[600] - (0.6 + 0.4)).abs() < 1e-6);
        assert!((both[200 + (WIDTH_HZ / 2.0 / BIN_HZ).round() as usize] - 0.5).abs() < 0.03);
    }
}
