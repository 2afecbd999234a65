//! Pitch salience with tuning and inharmonicity (section III-A), and the candidate rules (III-B).

use std::sync::LazyLock;

use super::PARTIALS;
use crate::methods::knob;
use crate::spectrum::{PITCHES, RESONATORS, RESONATORS_PER_OCTAVE};

/// C_N.
pub const MOST_CANDIDATES: usize = 10;
const INHARMONICITIES: usize = 6;
const MOST_INHARMONICITY: f32 = 5e-4;
const MOST_DETUNING: isize = 4;
/// Two neighbouring pitches whose fundamentals lie this few bins apart have found one peak.
const SAME_PEAK: usize = 5;
/// M of equation 11.
const SEARCH_NARROWNESS: f32 = 60.0;

/// A pitch with its harmonic partial sequence.
pub struct Candidate {
    /// From 0, which is A0.
    pub pitch: usize,
    /// s'[p].
    pub salience: f32,
    /// The bin of each partial that lies within the spectrum.
    pub bins: Vec<usize>,
    /// V[p, h].
    pub amplitudes: Vec<f32>,
}

impl Candidate {
    /// Its RMS level.
    pub fn level(&self) -> f32 {
        (self.amplitudes.iter().map(|amplitude| amplitude * amplitude).sum::<f32>() / 2.0).sqrt()
    }
}

/// For each inharmonicity and partial, the first and last bin searched, from the fundamental
/// (equations 9 and 11).
static SEARCHES: LazyLock<[[(isize, isize); PARTIALS]; INHARMONICITIES]> = LazyLock::new(|| {
    let search = |step: usize, partial: usize| {
        let (h, stiffness) = ((partial + 1) as f32, MOST_INHARMONICITY * step as f32 / (INHARMONICITIES - 1) as f32);
        let bin = |neighbour: f32| {
            let octaves = (neighbour.log2() + (SEARCH_NARROWNESS - 1.0) * h.log2()) / SEARCH_NARROWNESS;
            (RESONATORS_PER_OCTAVE as f32 * (octaves + 0.5 * (1.0 + (h * h - 1.0) * stiffness).log2())).round() as isize
        };
        if partial == 0 { (0, 0) } else { (bin(h - 1.0), bin(h + 1.0)) }
    };
    std::array::from_fn(|step| std::array::from_fn(|partial| search(step, partial)))
});

/// The strongest bin of each partial's search, as far as the spectrum goes.
fn partial_bins<'a>(roots: &'a [f32], fundamental: isize, searches: &'a [(isize, isize)]) -> impl Iterator<Item = usize> + 'a {
    searches.iter().map_while(move |&(first, last)| {
        let bins = (fundamental + first).max(0) as usize..=(fundamental + last).max(0) as usize;
        bins.take_while(|&bin| bin < RESONATORS).max_by_key(|&bin| roots[bin].to_bits())
    })
}

/// Up to ten pitches, the most salient first. `magnitudes` is X, and `suppressed` is Z.
pub fn candidates(magnitudes: &[f32], whitened: &[f32], suppressed: &[f32], playable: &[bool; PITCHES]) -> Vec<Candidate> {
    let roots: Vec<f32> = suppressed.iter().map(|value| value.sqrt()).collect();
    let tilt: [f32; PARTIALS] = std::array::from_fn(|h| ((h + 1) as f32).powf(-knob("TILT", 1.0)));
    let best_fit = |pitch: usize| {
        let centre = (pitch * RESONATORS_PER_OCTAVE / 12) as isize;
        let fits = (-MOST_DETUNING..=MOST_DETUNING).flat_map(|detuning| SEARCHES.iter().map(move |searches| (centre + detuning, searches)));
        // Equation 10.
        let scored = fits.map(|(fundamental, searches)| (partial_bins(&roots, fundamental, searches).zip(tilt).map(|(bin, tilt)| tilt * roots[bin]).sum::<f32>(), fundamental, searches));
        let (salience, fundamental, searches) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let bins: Vec<usize> = partial_bins(&roots, fundamental, searches).collect();
        Some(Candidate { pitch, salience, amplitudes: bins.iter().map(|&bin| if knob("AMP", 1.0) == 1.0 { whitened[bin] } else if knob("AMP", 1.0) == 2.0 { suppressed[bin] + 0.02 } else { magnitudes[bin] } + 1e-9).collect(), bins })
    };
    let mut all: Vec<Candidate> = (0..PITCHES).filter(|&pitch| playable[pitch]).filter_map(best_fit).collect();
    let greatest = all.iter().map(|candidate| candidate.salience).fold(0.0, f32::max);
    let loudest = magnitudes.iter().copied().fold(0.0, f32::max);
    all.retain(|candidate| {
        let present = candidate.bins.iter().take(6).filter(|&&bin| suppressed[bin] > knob("PRES", 0.0)).count();
        present >= knob("NP", 2.0) as usize && candidate.salience >= 0.1 * greatest && magnitudes[candidate.bins[0]] >= knob("FUND", 0.03) * loudest && suppressed[candidate.bins[0]] >= knob("FZ", 0.05)
    });
    // The ten most salient would mostly be octaves of the loudest notes, so each choice weakens the
    // partials that it accounts for before the next is made.
    let (mut left, mut chosen) = (suppressed.iter().map(|z| z.powf(knob("RANK", 2.0))).collect::<Vec<_>>(), Vec::new());
    while chosen.len() < MOST_CANDIDATES {
        let remaining = |candidate: &Candidate| candidate.bins.iter().zip(tilt).map(|(&bin, tilt)| tilt * left[bin]).sum::<f32>();
        let Some(index) = (0..all.len()).max_by_key(|&index| remaining(&all[index]).to_bits()) else { break };
        let best = all.swap_remove(index);
        all.retain(|other| other.bins[0].abs_diff(best.bins[0]) > SAME_PEAK);
        for &bin in &best.bins {
            left[bin.saturating_sub(2)..(bin + 3).min(RESONATORS)].iter_mut().for_each(|root| *root *= knob("CANCEL", 0.5));
        }
        chosen.push(best);
    }
    chosen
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
        let bin = |h: f32| (397.0 + 120.0 * (h * (1.0 + (h * h - 1.0) * 4e-4).sqrt()).log2()).round() as usize;
        let bins: Vec<usize> = (1..=13_u8).map(|h| bin(h.into())).collect();
        let spectrum: Vec<f32> = (0..RESONATORS).map(|bin| f32::from(bins.contains(&bin))).collect();
        let found = &candidates(&spectrum, &spectrum, &spectrum, &[true; PITCHES])[0];
        assert_eq!((found.pitch, &found.bins), (40, &bins));
    }
}
