//! A note's fine pitch, from the spectral peaks of its partials.

use crate::spectrum::{BINS, BINS_PER_SEMITONE, centre_bin};

const PARTIALS: usize = 6;
/// A peak is looked for within this many bins of where it is expected.
const SEARCH_BINS: f32 = 3.0;
/// The weight of a partial that lies within `OVERLAP_SEMITONES` of another note's.
const OVERLAP_WEIGHT: f32 = 0.01;
const OVERLAP_SEMITONES: f32 = 1.5;
/// The semitones from a fundamental to each of its first partials.
const PARTIAL_SEMITONES: [f32; 12] =
    [0.0, 12.0, 19.02, 24.0, 27.863, 31.02, 33.688, 36.0, 38.039, 39.863, 41.513, 43.02];

#[derive(Clone, Copy, Default)]
struct Peak {
    semitones: f32,
    weight: f32,
}

/// The semitones by which the note at `pitch` is sharp, searched for around `guess`. `sounding` has the pitches
/// of all notes. SI-PLCA's shifts lie 20 cents apart and end at 40, so they give only the first guess.
pub fn fine_pitch(spectrum: &[f32; BINS], pitch: usize, guess: f32, sounding: &[usize]) -> f32 {
    let mut peaks = [Peak::default(); PARTIALS];
    for (peak, interval) in peaks.iter_mut().zip(PARTIAL_SEMITONES) {
        let in_tune = centre_bin(pitch) as f32 + BINS_PER_SEMITONE as f32 * interval;
        *peak = find_peak(spectrum, in_tune, guess).unwrap_or_default();
        let overlaps = |other: usize| {
            let distance = pitch as f32 + interval - other as f32;
            PARTIAL_SEMITONES.iter().any(|theirs| (theirs - distance).abs() < OVERLAP_SEMITONES)
        };
        if sounding.iter().any(|&other| other != pitch && overlaps(other)) {
            peak.weight *= OVERLAP_WEIGHT;
        }
    }
    // The weighted median ignores a peak that belongs to something else.
    peaks.sort_by(|a, b| a.semitones.total_cmp(&b.semitones));
    let mut remaining = 0.5 * peaks.iter().map(|peak| peak.weight).sum::<f32>();
    for peak in peaks.iter().filter(|peak| peak.weight > 0.0) {
        remaining -= peak.weight;
        if remaining <= 0.0 {
            return peak.semitones;
        }
    }
    guess
}

/// The peak near `guess` semitones over the bin `in_tune`, interpolated with a parabola.
fn find_peak(spectrum: &[f32; BINS], in_tune: f32, guess: f32) -> Option<Peak> {
    let expected = in_tune + guess * BINS_PER_SEMITONE as f32;
    let first = ((expected - SEARCH_BINS).round() as usize).max(1);
    let end = ((expected + SEARCH_BINS).round() as usize + 1).min(BINS - 1);
    let bin = (first..end).max_by(|&a, &b| spectrum[a].total_cmp(&spectrum[b]))?;
    let [below, top, above] = [spectrum[bin - 1], spectrum[bin], spectrum[bin + 1]];
    if top <= below || top < above {
        return None;
    }
    // A sharp peak says more about its frequency than a broad one of the same height.
    let curvature = 2.0 * top - below - above;
    let bins = bin as f32 + 0.5 * (above - below) / curvature - in_tune;
    Some(Peak { semitones: bins / BINS_PER_SEMITONE as f32, weight: curvature })
}
