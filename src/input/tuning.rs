//! The tuning of the playing as a whole, so that a band at A = 432 keeps its keys.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::spectrum::{BINS, BINS_PER_SEMITONE, HOP_SECONDS, centre_bin};

/// About 110 Hz to 2 kHz: lower peaks are too broad, and higher ones too inharmonic.
const USED_BINS: Range<usize> = 120..372;
/// Peaks under this share of the reference magnitude are ignored.
const MIN_PEAK: f32 = 0.1;
/// The time constants of the mean while notes sound, and in a rest, after which another instrument may play.
const PLAYING_MEMORY_SECONDS: f32 = 15.0;
const REST_MEMORY_SECONDS: f32 = 0.2;
/// The weight of a prior that has no direction: about a second of playing for the network's input, and a few
/// notes before the spectra are shifted.
const FEATURE_PRIOR: f32 = 60.0;
const SHIFT_PRIOR: f32 = 300.0;
/// The furthest that the shift goes from the user's tuning, in bins. Beyond it, another key is nearer.
const MAX_SHIFT: isize = 2;
/// The consistency that a shift must gain for each bin from the user's tuning, and to replace the present one.
const COST_PER_BIN: f32 = 0.12;
const HYSTERESIS: f32 = 0.03;

/// The running circular mean of where spectral peaks lie within their semitones.
#[derive(Clone, Default)]
pub struct Tuning {
    /// The weighted sum of the peaks' cosines and sines.
    sum: [f32; 2],
    weight: f32,
    /// The bins by which the spectra are lowered.
    shift: isize,
}

impl Tuning {
    /// Chooses the shift for the next spectra: `user_bins`, or with `adapts` the nearby one that fits best.
    pub fn choose_shift(&mut self, user_bins: f32, adapts: bool) -> isize {
        let score = |shift: isize| {
            let bonus = if shift == self.shift { HYSTERESIS } else { 0.0 };
            self.mean_after(shift, SHIFT_PRIOR)[0] - COST_PER_BIN * (shift as f32 - user_bins).abs() + bonus
        };
        let (nearest, reach) = (user_bins.round() as isize, if adapts { MAX_SHIFT } else { 0 });
        let scored = (nearest - reach..=nearest + reach).map(|shift| (score(shift), shift));
        self.shift = scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(nearest, |(_, shift)| shift);
        self.shift
    }

    /// Adds the peaks of a shifted `spectrum`, each weighted by its magnitude over `reference`.
    pub fn add_peaks(&mut self, spectrum: &[f32; BINS], reference: f32) {
        self.scale(1.0 - HOP_SECONDS as f32 / PLAYING_MEMORY_SECONDS);
        for bin in USED_BINS {
            let [below, peak, above] = [spectrum[bin - 1], spectrum[bin], spectrum[bin + 1]];
            if peak > MIN_PEAK * reference && peak > below && peak >= above {
                let vertex = 0.5 * (above - below) / (2.0 * peak - above - below);
                let bins_sharp = ((bin - centre_bin(0)) % BINS_PER_SEMITONE) as f32 + vertex;
                let (sine, cosine) = angle(bins_sharp + self.shift as f32).sin_cos();
                let weight = peak / reference;
                self.sum = [self.sum[0] + weight * cosine, self.sum[1] + weight * sine];
                self.weight += weight;
            }
        }
    }

    /// Forgets a little, for one hop of a rest.
    pub fn decay(&mut self) {
        self.scale(1.0 - HOP_SECONDS as f32 / REST_MEMORY_SECONDS);
    }

    /// The mean that the present shift leaves: one turn is a semitone, and the length is at most 1.
    pub fn residual(&self) -> [f32; 2] {
        self.mean_after(self.shift, FEATURE_PRIOR)
    }

    fn scale(&mut self, factor: f32) {
        // Going to zero keeps the sums clear of the denormals.
        let factor = if self.weight > 1e-3 { factor } else { 0.0 };
        self.sum = self.sum.map(|axis| factor * axis);
        self.weight *= factor;
    }

    fn mean_after(&self, shift: isize, prior: f32) -> [f32; 2] {
        let ([x, y], (sine, cosine)) = (self.sum, angle(shift as f32).sin_cos());
        [x * cosine + y * sine, y * cosine - x * sine].map(|axis| axis / (self.weight + prior))
    }
}

fn angle(bins: f32) -> f32 {
    TAU * bins / BINS_PER_SEMITONE as f32
}
