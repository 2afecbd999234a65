//! Whitening and the noise level of a resonator frame (Benetos and Dixon 2011, sections II-B and II-C).

use std::f32::consts::PI;
use std::sync::LazyLock;

use super::resonators::{RESONATORS, RESONATORS_PER_OCTAVE};

/// Half the width of a third-octave band, in bins.
const HALF_BAND_BINS: usize = RESONATORS_PER_OCTAVE / 6;
/// ν of equation 4.
const WHITENING_EXPONENT: f32 = 0.33;
/// D of equation 6.
const CEPSTRAL_ORDER: usize = 50;
const EULER_GAMMA: f32 = 0.577_215_7;

fn around(bin: usize) -> std::ops::Range<usize> {
    bin.saturating_sub(HALF_BAND_BINS)..(bin + HALF_BAND_BINS + 1).min(RESONATORS)
}

/// Spectral whitening (equations 3 and 4).
pub fn whiten(magnitudes: &[f32]) -> Vec<f32> {
    let hann: [f32; HALF_BAND_BINS + 1] =
        std::array::from_fn(|distance| (PI / 2.0 * distance as f32 / HALF_BAND_BINS as f32).cos().powi(2));
    let whitened = |bin: usize| {
        let power: f32 = around(bin).map(|other| hann[other.abs_diff(bin)] * magnitudes[other].powi(2)).sum();
        magnitudes[bin] * (power / (2 * HALF_BAND_BINS) as f32 + 1e-20).powf((WHITENING_EXPONENT - 1.0) / 2.0)
    };
    (0..RESONATORS).map(whitened).collect()
}

/// Equations 5 to 7. As printed, 5 lacks its 1/K' and 6 has a logarithm too many; this is the cosine
/// transform and its inverse.
pub fn noise_level(whitened: &[f32]) -> Vec<f32> {
    static COSINES: LazyLock<Vec<Vec<f32>>> = LazyLock::new(|| {
        let wave = |order: usize| {
            (0..RESONATORS)
                .map(|bin| (order as f32 * (bin as f32 + 0.5) * PI / RESONATORS as f32).cos())
                .collect()
        };
        (0..CEPSTRAL_ORDER).map(wave).collect()
    });
    // The second median is taken without the peaks that stand above the first.
    let rough = medians(whitened);
    let without_peaks: Vec<f32> =
        whitened.iter().zip(rough).map(|(&value, rough)| value.min(rough)).collect();
    let logarithms: Vec<f32> = medians(&without_peaks).iter().map(|level| (level + 1e-9).ln()).collect();

    let mut smooth = vec![EULER_GAMMA; RESONATORS];
    for (order, cosines) in COSINES.iter().enumerate() {
        let coefficient = logarithms.iter().zip(cosines).map(|(value, cosine)| value * cosine).sum::<f32>()
            / RESONATORS as f32;
        let weight = if order == 0 { coefficient } else { 2.0 * coefficient };
        smooth.iter_mut().zip(cosines).for_each(|(value, cosine)| *value += weight * cosine);
    }
    smooth.into_iter().map(f32::exp).collect()
}

/// The running median over a third of an octave. `values` must not be negative, so that they order as their
/// bits do.
fn medians(values: &[f32]) -> Vec<f32> {
    let mut window: Vec<u32> = values[..HALF_BAND_BINS].iter().map(|value| value.to_bits()).collect();
    window.sort_unstable();
    let median = |bin: usize| {
        if let Some(entering) = values.get(bin + HALF_BAND_BINS).map(|value| value.to_bits()) {
            window.insert(window.partition_point(|&other| other < entering), entering);
        }
        if let Some(leaving) = values.get(bin.wrapping_sub(HALF_BAND_BINS + 1)).map(|value| value.to_bits()) {
            window.remove(window.partition_point(|&other| other < leaving));
        }
        f32::from_bits(window[window.len() / 2])
    };
    (0..RESONATORS).map(median).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whitening_takes_levels_to_the_power_of_a_third() {
        let step: Vec<f32> = (0..RESONATORS).map(|bin| if bin < 500 { 1.0 } else { 0.001 }).collect();
        let whitened = whiten(&step);
        assert!((whitened[800] / whitened[200] - 0.001_f32.powf(WHITENING_EXPONENT)).abs() < 1e-3);
    }

    #[test]
    fn the_noise_level_follows_the_floor_and_ignores_peaks() {
        let floor = |bin: usize| 2.0 + (PI * (bin as f32 + 0.5) / RESONATORS as f32).cos();
        let spectrum: Vec<f32> =
            (0..RESONATORS).map(|bin| if bin % 37 == 5 { 100.0 } else { floor(bin) }).collect();
        for (bin, level) in noise_level(&spectrum).into_iter().enumerate() {
            assert!((level / floor(bin) / EULER_GAMMA.exp() - 1.0).abs() < 0.02, "bin {bin}");
        }
    }
}
