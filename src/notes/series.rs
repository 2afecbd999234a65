//! A plain tone has stronger even partials than a real piano, and the network may take them for the octave
//! above. But two notes almost never add up to partials that lie on one smooth curve.

use crate::network::Observation;
use crate::spectrum::{BINS, PITCHES, centre_bin};

/// The bins from a fundamental to each of its first seven partials.
const PARTIALS: [usize; 7] = [0, 60, 95, 120, 139, 155, 168];
/// An even partial lies on the curve if it is within this ratio of it, which is 1.5 dB.
const TOLERANCE: f32 = 1.19;

/// For each pitch that is `observed`, whether its partials in `spectrum` are one smooth series.
pub fn smooth_series(spectrum: &[f32; BINS], observed: &[Observation]) -> [bool; PITCHES] {
    let mut smooth = [false; PITCHES];
    observed.iter().for_each(|seen| smooth[seen.pitch] = is_smooth(spectrum, seen.pitch));
    smooth
}

fn is_smooth(spectrum: &[f32; BINS], pitch: usize) -> bool {
    // Times its number, so that a sawtooth's curve is flat.
    let height = |index: usize| {
        let bin = centre_bin(pitch) + PARTIALS[index];
        let peak = spectrum.get(bin - 2..=bin + 2).unwrap_or(&[]).iter().copied().fold(0.0, f32::max);
        peak * (index + 1) as f32
    };
    [1, 3, 5].into_iter().all(|even| {
        let ratio = height(even) / (height(even - 1) * height(even + 1)).sqrt();
        (1.0 / TOLERANCE..TOLERANCE).contains(&ratio)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sawtooth_is_smooth_until_its_octave_joins_it() {
        let mut spectrum = [0.0; BINS];
        assert!(!is_smooth(&spectrum, 30) && !is_smooth(&spectrum, PITCHES - 1));
        for (pitch, gain, smooth) in [(30, 1.0, true), (42, 0.3, false)] {
            for number in (1..=8_u8).map(f32::from) {
                spectrum[centre_bin(pitch) + (60.0 * number.log2()).round() as usize] += gain / number;
            }
            assert_eq!(is_smooth(&spectrum, 30), smooth);
        }
    }
}
