//! Pitch salience with tuning and inharmonicity (section III-A), and the candidate rules (III-B).

use std::sync::LazyLock;

use super::PARTIALS;
use super::resonators::{RESONATORS, RESONATORS_PER_OCTAVE};
use crate::spectrum::PITCHES;

/// The most candidates in a frame: the paper's C_N.
pub const MAX_CANDIDATES: usize = 10;
/// How many inharmonicity coefficients are tried, evenly spaced from 0 to the maximum.
const INHARMONICITIES: usize = 6;
const MAX_INHARMONICITY: f32 = 5e-4;
/// How far a fundamental may be from its key, in bins of ten cents.
const MAX_DETUNING: isize = 4;
/// Two neighbouring pitches whose fundamentals lie this few bins apart have found one peak.
const SAME_PEAK_BINS: usize = 5;
/// The weakest fundamental that counts, relative to the frame's loudest bin.
const MIN_FUNDAMENTAL: f32 = 0.03;
/// M of equation 11.
const SEARCH_NARROWNESS: f32 = 60.0;

/// A pitch with its harmonic partial sequence.
pub struct Candidate {
    /// The pitch, in semitones above A0.
    pub pitch: usize,
    /// The salience: the paper's s'[p].
    pub salience: f32,
    /// The bin of each partial that lies within the spectrum.
    pub bins: Vec<usize>,
    /// The approximate RMS level of its partials.
    pub level: f32,
    /// Each partial's whitened amplitude: the paper's V[p, h].
    pub amplitudes: Vec<f32>,
}

/// For each inharmonicity and partial, the first and last bin searched, from the fundamental
/// (equations 9 and 11).
static SEARCHES: LazyLock<[[(isize, isize); PARTIALS]; INHARMONICITIES]> = LazyLock::new(|| {
    let search = |step: usize, partial: usize| {
        let (h, stiffness) =
            ((partial + 1) as f32, MAX_INHARMONICITY * step as f32 / (INHARMONICITIES - 1) as f32);
        let bin = |neighbour: f32| {
            let octaves = (neighbour.log2() + (SEARCH_NARROWNESS - 1.0) * h.log2()) / SEARCH_NARROWNESS;
            (RESONATORS_PER_OCTAVE as f32 * (octaves + 0.5 * (1.0 + (h * h - 1.0) * stiffness).log2()))
                .round() as isize
        };
        if partial == 0 { (0, 0) } else { (bin(h - 1.0), bin(h + 1.0)) }
    };
    std::array::from_fn(|step| std::array::from_fn(|partial| search(step, partial)))
});

/// The strongest bin of each partial's search, as far as the spectrum goes.
fn partial_bins<'a>(
    roots: &'a [f32],
    fundamental: isize,
    searches: &'a [(isize, isize)],
) -> impl Iterator<Item = usize> + 'a {
    searches.iter().map_while(move |&(first, last)| {
        let bins = (fundamental + first).max(0) as usize..=(fundamental + last).max(0) as usize;
        bins.take_while(|&bin| bin < RESONATORS).max_by_key(|&bin| roots[bin].to_bits())
    })
}

/// Chooses up to ten candidates. `magnitudes` is the paper's X, `whitened` is Y and `suppressed` is Z; each
/// has a value for every resonator.
pub fn candidates(
    magnitudes: &[f32],
    whitened: &[f32],
    suppressed: &[f32],
    playable: &[bool; PITCHES],
) -> Vec<Candidate> {
    let roots: Vec<f32> = suppressed.iter().map(|value| value.sqrt()).collect();
    let best_fit = |pitch: usize| {
        let centre = (pitch * RESONATORS_PER_OCTAVE / 12) as isize;
        let fits = (-MAX_DETUNING..=MAX_DETUNING)
            .flat_map(|detuning| SEARCHES.iter().map(move |searches| (centre + detuning, searches)));
        let scored = fits.map(|(fundamental, searches)| {
            (weighted_sum(&roots, partial_bins(&roots, fundamental, searches)), fundamental, searches)
        });
        let (salience, fundamental, searches) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let bins: Vec<usize> = partial_bins(&roots, fundamental, searches).collect();
        let level = (bins.iter().map(|&bin| magnitudes[bin].powi(2)).sum::<f32>() / 2.0).sqrt();
        Some(Candidate {
            pitch,
            salience,
            level,
            amplitudes: bins.iter().map(|&bin| whitened[bin] + 1e-9).collect(),
            bins,
        })
    };
    let mut all: Vec<Candidate> =
        (0..PITCHES).filter(|&pitch| playable[pitch]).filter_map(best_fit).collect();
    let max_salience = all.iter().map(|candidate| candidate.salience).fold(0.0, f32::max);
    let loudest = magnitudes.iter().copied().fold(0.0, f32::max);
    all.retain(|Candidate { bins, salience, .. }| {
        let has_fundamental = magnitudes[bins[0]] >= MIN_FUNDAMENTAL * loudest && suppressed[bins[0]] >= 0.05;
        has_fundamental
            && bins.iter().take(6).filter(|&&bin| suppressed[bin] > 0.0).count() >= 2
            && *salience >= 0.1 * max_salience
    });

    // The ten most salient would mostly be octaves of the loudest notes, so each choice weakens the
    // partials that it accounts for before the next is made.
    let (mut residual, mut chosen): (Vec<f32>, _) =
        (suppressed.iter().map(|value| value * value).collect(), Vec::new());
    while chosen.len() < MAX_CANDIDATES {
        let remaining = |&index: &usize| weighted_sum(&residual, all[index].bins.iter().copied()).to_bits();
        let Some(best) = (0..all.len()).max_by_key(remaining).map(|index| all.swap_remove(index)) else {
            break;
        };
        all.retain(|other| other.bins[0].abs_diff(best.bins[0]) > SAME_PEAK_BINS);
        for &bin in &best.bins {
            residual[bin.saturating_sub(2)..(bin + 3).min(RESONATORS)]
                .iter_mut()
                .for_each(|energy| *energy *= 0.5);
        }
        chosen.push(best);
    }
    chosen
}

/// Equation 10, with each partial over its number: unweighted, it favours subharmonics.
fn weighted_sum(values: &[f32], bins: impl Iterator<Item = usize>) -> f32 {
    bins.zip(1_u8..).map(|(bin, number)| values[bin] / f32::from(number)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_searches_are_as_wide_as_the_paper_says() {
        assert_eq!(SEARCHES[0][1..4], [(118, 121), (189, 191), (239, 241)]);
    }

    #[test]
    fn a_stiff_and_flat_string_is_found_with_all_its_partials() {
        let bin =
            |h: f32| (397.0 + 120.0 * (h * (1.0 + (h * h - 1.0) * 4e-4).sqrt()).log2()).round() as usize;
        let bins: Vec<usize> = (1..=13_u8).map(|h| bin(h.into())).collect();
        let spectrum: Vec<f32> = (0..RESONATORS).map(|bin| f32::from(bins.contains(&bin))).collect();
        let found = &candidates(&spectrum, &spectrum, &spectrum, &[true; PITCHES])[0];
        assert_eq!((found.pitch, &found.bins), (40, &bins));
    }
}
