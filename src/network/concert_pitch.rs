//! How the playing is tuned as a whole, so that a band at A = 432 is not heard as a quarter-tone mess.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::spectrum::{BINS, BINS_PER_SEMITONE, HOP_SECONDS, centre_bin};

/// About 110 Hz to 2 kHz: lower peaks are too broad, and higher ones too inharmonic.
const TRUSTED_BINS: Range<usize> = 120..372;
const MEMORY_SECONDS: f32 = 15.0;
const BREATH_SECONDS: f32 = 0.8;
const FORGETTING_SECONDS: f32 = 0.2;
/// Weight that pulls the estimate to "unknown" until about a second has been heard.
const DOUBT: f32 = 60.0;
/// The playing is followed this many bins from the reference: as far as it is nearer its own key.
const REACH: isize = 2;
/// The same doubt for following, which must wait for a few notes.
const DOUBT_TO_FOLLOW: f32 = 300.0;
/// The consistency that must be gained for each bin from the reference, and for any move at all.
const PULL: f32 = 0.12;
const STICKINESS: f32 = 0.03;

/// The running circular mean of where spectral peaks lie within their semitones.
#[derive(Default)]
pub struct ConcertPitch {
    sum: [f32; 2],
    weight: f32,
    /// Seconds since the last peak.
    rested: f32,
    /// How far spectra are moved down before anything hears them.
    bins: isize,
}

impl ConcertPitch {
    /// Chooses the bins by which to [retune](crate::spectrum::Spectra::retuned) the next spectra: the
    /// user's `reference`, or, for an instrument that `keeps_its_tuning`, what it has been playing at.
    pub fn follow(&mut self, reference: f32, keeps_its_tuning: bool) -> isize {
        let merit = |bins: isize| {
            self.axes_from(bins, DOUBT_TO_FOLLOW)[0] - PULL * (bins as f32 - reference).abs()
                + STICKINESS * f32::from(bins == self.bins)
        };
        let (nearest, reach) = (reference.round() as isize, if keeps_its_tuning { REACH } else { 0 });
        let choices = nearest - reach..=nearest + reach;
        self.bins = choices.max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(nearest);
        self.bins
    }

    /// Adds the peaks of the retuned `spectrum`, each weighed against the recent `peak_level`.
    pub fn listen(&mut self, spectrum: &[f32; BINS], peak_level: f32) {
        let kept = 1.0 - HOP_SECONDS as f32 / MEMORY_SECONDS;
        let mut fresh = Self::default();
        for bin in TRUSTED_BINS {
            let [below, peak, above] = [spectrum[bin - 1], spectrum[bin], spectrum[bin + 1]];
            if peak > 0.1 * peak_level && peak > below && peak >= above {
                let vertex = 0.5 * (above - below) / (2.0 * peak - above - below);
                let sharp = ((bin - centre_bin(0)) % BINS_PER_SEMITONE) as f32 + vertex;
                let (sine, cosine) = turn(sharp + self.bins as f32);
                let weight = peak / peak_level;
                fresh.sum = [fresh.sum[0] + weight * cosine, fresh.sum[1] + weight * sine];
                fresh.weight += weight;
            }
        }
        if fresh.weight == 0.0 {
            return self.rest();
        }
        self.sum = [0, 1].map(|axis| kept * self.sum[axis] + fresh.sum[axis]);
        (self.weight, self.rested) = (kept * self.weight + fresh.weight, 0.0);
    }

    /// Lets a hop without a peak pass. A breath changes nothing, but after a rest another instrument may play.
    pub fn rest(&mut self) {
        self.rested += HOP_SECONDS as f32;
        if self.rested > BREATH_SECONDS {
            let kept = if self.weight > 1.0 { 1.0 - HOP_SECONDS as f32 / FORGETTING_SECONDS } else { 0.0 };
            (self.sum, self.weight) = (self.sum.map(|axis| kept * axis), kept * self.weight);
        }
    }

    /// A vector whose angle is the offset that retuning leaves, a turn to the semitone, and whose length
    /// (at most 1) is how consistent that has been.
    pub fn axes(&self) -> [f32; 2] {
        self.axes_from(self.bins, DOUBT)
    }

    fn axes_from(&self, bins: isize, doubt: f32) -> [f32; 2] {
        let ([x, y], (sine, cosine)) = (self.sum, turn(bins as f32));
        [x * cosine + y * sine, y * cosine - x * sine].map(|axis| axis / (self.weight + doubt))
    }
}

fn turn(bins: f32) -> (f32, f32) {
    (TAU * bins / BINS_PER_SEMITONE as f32).sin_cos()
}
