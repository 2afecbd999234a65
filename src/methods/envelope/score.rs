//! Overlapping partials (section III-C) and the score of each combination of candidates (III-D).

use std::collections::{HashMap, VecDeque};

use super::cepstrum::envelope;
use super::resonators::RESONATORS;
use super::salience::{Candidate, MAX_CANDIDATES};

/// The number of terms in a score: flatness, smoothness, centroid, pitch ratio, modulation and the residual. Each
/// has its sign from equation 13.
pub const TERMS: usize = 6;
/// Partials this few bins apart overlap.
const MAX_COLLISION_BINS: usize = 2;
/// Half the width of a partial's main lobe (the paper's Δ_W), in bins.
const LOBE_BINS: usize = 3;

/// One frame's candidates, and the terms of every combination, indexed by a bit for each member.
pub struct Combinations {
    candidates: Vec<Candidate>,
    terms: Vec<[f32; TERMS]>,
}

/// A candidate's partials once its overlapped ones are replaced, and its first three terms.
struct CorrectedPartials {
    amplitudes: Vec<f32>,
    terms: [f32; 3],
}

impl Combinations {
    /// Scores every combination of `candidates`. `suppressed` is the paper's Z, and `region` is X from this
    /// frame on.
    pub(super) fn new(candidates: Vec<Candidate>, suppressed: &[f32], region: &VecDeque<Vec<f32>>) -> Self {
        let pairs = |of: &dyn Fn(&Candidate, &Candidate) -> _| -> Vec<Vec<_>> {
            candidates.iter().map(|a| candidates.iter().map(|b| of(a, b)).collect()).collect()
        };
        let relations: Vec<Vec<Relation>> = pairs(&|own, other| Relation::new(own, other, region));
        let mut corrections: Vec<HashMap<u16, CorrectedPartials>> =
            candidates.iter().map(|_| HashMap::new()).collect();
        let residuals = residuals(&candidates, suppressed);

        let combine = |(bits, residual): (usize, f32)| {
            let members = || (0..candidates.len()).filter(move |index| bits >> index & 1 == 1);
            let mut overlaps = [0; MAX_CANDIDATES];
            for own in members() {
                overlaps[own] = members().fold(0, |all, other| all | relations[own][other].collisions);
                corrections[own]
                    .entry(overlaps[own])
                    .or_insert_with(|| correct_overlaps(&candidates[own], overlaps[own]));
            }
            let mut corrected: [Option<&CorrectedPartials>; MAX_CANDIDATES] = [None; _];
            members().for_each(|own| corrected[own] = corrections[own].get(&overlaps[own]));
            let mut terms = [0.0, 0.0, 0.0, 0.0, 0.0, residual];
            for (own, lower) in members().filter_map(|own| Some((own, corrected[own]?))) {
                let (mut ratio, mut modulation, mut related) = (0.0, 0.0, 0.0_f32);
                for (relation, higher) in relations[own]
                    .iter()
                    .zip(corrected)
                    .filter_map(|(relation, higher)| Some((relation, higher?)))
                {
                    if let Some(multiple) = relation.multiple {
                        (ratio, modulation, related) = (
                            ratio + pitch_ratio(lower, higher, multiple),
                            modulation + relation.modulation,
                            related + 1.0,
                        );
                    }
                }
                let [flatness, smoothness, centroid] = lower.terms;
                let own_terms = [
                    flatness,
                    smoothness,
                    -centroid,
                    ratio / related.max(1.0),
                    -modulation / related.max(1.0),
                ];
                terms.iter_mut().zip(own_terms).for_each(|(sum, term)| *sum += term);
            }
            terms
        };
        let terms = residuals.into_iter().enumerate().map(combine).collect();
        Self { candidates, terms }
    }

    /// The members of the combination with the highest score (equation 21).
    pub fn best(&self, weights: &[f32; TERMS]) -> impl Iterator<Item = &Candidate> {
        let scores = self
            .terms
            .iter()
            .map(|terms| terms.iter().zip(weights).map(|(term, weight)| term * weight).sum::<f32>());
        let bits = scores.enumerate().skip(1).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(bits, _)| bits);
        self.candidates
            .iter()
            .enumerate()
            .filter(move |(index, _)| bits >> index & 1 == 1)
            .map(|(_, candidate)| candidate)
    }
}

/// How the partials of two candidates relate.
struct Relation {
    /// A bit for each partial of the first candidate that collides with one of the second.
    collisions: u16,
    /// The paper's l, if the second candidate is at that multiple of the first one's frequency.
    multiple: Option<usize>,
    /// The similarity of their amplitude modulation: the paper's AM_l.
    modulation: f32,
}

impl Relation {
    fn new(own: &Candidate, other: &Candidate, region: &VecDeque<Vec<f32>>) -> Self {
        let collides = |bin: &usize| {
            own.pitch != other.pitch
                && other.bins.iter().any(|theirs| theirs.abs_diff(*bin) <= MAX_COLLISION_BINS)
        };
        let collisions = own
            .bins
            .iter()
            .enumerate()
            .fold(0, |bits, (partial, bin)| bits | u16::from(collides(bin)) << partial);
        let multiple = (2..=own.bins.len())
            .find(|&multiple| own.pitch + (12.0 * (multiple as f32).log2()).round() as usize == other.pitch);
        let shared = |multiple: usize| own.bins.iter().skip(multiple - 1).step_by(multiple).take(3);
        let modulation = multiple
            .map_or(0.0, |multiple| shared(multiple).map(|&bin| similarity(region, own.bins[0], bin)).sum());
        Self { collisions, multiple, modulation }
    }
}

/// A term of equation 18: the cosine between two partials' regions. As printed, its denominator
/// repeats the numerator; each root is meant to hold one region's own squares.
fn similarity(region: &VecDeque<Vec<f32>>, first: usize, second: usize) -> f32 {
    let around = |centre: usize| {
        region.iter().flat_map(move |frame| {
            (centre..centre + 9).map(|bin| frame[bin.saturating_sub(4).min(RESONATORS - 1)])
        })
    };
    let product = |a: usize, b: usize| around(a).zip(around(b)).map(|(a, b)| a * b).sum::<f32>();
    product(first, second) / (product(first, first).sqrt() * product(second, second).sqrt()).max(1e-30)
}

/// The harmonically related pitch ratio (equation 17).
fn pitch_ratio(lower: &CorrectedPartials, higher: &CorrectedPartials, multiple: usize) -> f32 {
    let shared = lower.amplitudes.iter().skip(multiple - 1).step_by(multiple).take(3);
    higher.amplitudes.iter().zip(shared).map(|(higher, lower)| (higher / lower).min(10.0)).sum()
}

fn correct_overlaps(candidate: &Candidate, overlapped: u16) -> CorrectedPartials {
    let count = candidate.amplitudes.len();
    // N_over: with too few partials of its own, the envelope is fitted to them all.
    let used = if overlapped.count_ones() as usize + 4 <= count { !overlapped } else { u16::MAX };
    let envelope = envelope(candidate.pitch, &candidate.amplitudes, used);
    let replace = |(partial, (&measured, &smooth)): (usize, (&f32, &f32))| {
        if overlapped >> partial & 1 == 1 { smooth.clamp(1e-9, measured) } else { measured }
    };
    let amplitudes: Vec<f32> = candidate.amplitudes.iter().zip(&envelope).enumerate().map(replace).collect();

    let total: f32 = amplitudes.iter().sum();
    // Equations 14, 15 and 16. Flatness is over the first partials: a treble note has no others.
    let lowest = &amplitudes[..count.min(5)];
    let flatness = (lowest.iter().map(|amplitude| amplitude.ln()).sum::<f32>() / lowest.len() as f32).exp()
        / (lowest.iter().sum::<f32>() / lowest.len() as f32);
    let sharpness =
        envelope.iter().zip(&amplitudes).map(|(smooth, amplitude)| (smooth - amplitude).abs()).sum::<f32>()
            / total;
    let energies = || amplitudes.iter().map(|amplitude| (amplitude / total).powi(2));
    let centroid = (2.0 * energies().zip(1_u8..).map(|(energy, h)| f32::from(h) * energy).sum::<f32>()
        / energies().sum::<f32>())
    .sqrt();
    CorrectedPartials { terms: [flatness, 1.0 - sharpness.min(1.0), centroid], amplitudes }
}

/// For every combination at once, the share of the frame's energy that is left in the residual of
/// equation 20, negated. It stands in for the residual's flatness, which hardly moves for a soft note.
///
/// Each bin is indexed by the set of candidates that cover it; a combination's residual is then the sum
/// over the subsets of its complement.
fn residuals(candidates: &[Candidate], suppressed: &[f32]) -> Vec<f32> {
    let mut covers = [0_usize; RESONATORS];
    for (index, candidate) in candidates.iter().enumerate() {
        for &bin in &candidate.bins {
            covers[bin.saturating_sub(LOBE_BINS)..(bin + LOBE_BINS + 1).min(RESONATORS)]
                .iter_mut()
                .for_each(|cover| *cover |= 1 << index);
        }
    }
    let mut sums = vec![0.0_f32; 1 << candidates.len()];
    covers.into_iter().zip(suppressed).for_each(|(cover, value)| sums[cover] += value * value);
    for index in 0..candidates.len() {
        for bits in (0..sums.len()).filter(|bits| bits >> index & 1 == 1) {
            sums[bits] += sums[bits ^ 1 << index];
        }
    }
    let whole = sums[sums.len() - 1].max(1e-12);
    sums.iter().rev().map(|left| -left / whole).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_residual_is_the_energy_that_its_members_leave_uncovered() {
        let mut random = fastrand::Rng::with_seed(10);
        let suppressed: Vec<f32> = (0..RESONATORS).map(|_| random.f32()).collect();
        let candidate = |pitch| Candidate {
            pitch,
            salience: 1.0,
            level: 1.0,
            bins: (0..13).map(|_| random.usize(..200)).collect(),
            amplitudes: Vec::new(),
        };
        let candidates: Vec<_> = (0..4).map(candidate).collect();
        for (bits, got) in residuals(&candidates, &suppressed).into_iter().enumerate() {
            let covered = |bin: usize| {
                (0..4).any(|index| {
                    bits >> index & 1 == 1
                        && candidates[index].bins.iter().any(|own| own.abs_diff(bin) <= LOBE_BINS)
                })
            };
            let energy = |all: bool| {
                (0..RESONATORS)
                    .filter(|&bin| all || !covered(bin))
                    .map(|bin| suppressed[bin].powi(2))
                    .sum::<f32>()
            };
            assert!((got + energy(false) / energy(true)).abs() < 1e-4, "{bits:04b}");
        }
    }
}
