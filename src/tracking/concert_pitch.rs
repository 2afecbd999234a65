//! How the playing is tuned as a whole, so that a band at A = 432 is not heard as a quarter-tone mess.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::spectrum::{BINS, BINS_PER_SEMITONE, HOP_SECONDS, centre_bin};

/// About 110 Hz to 2 kHz: lower peaks are too broad, and higher ones too inharmonic.
const TRUSTED_BINS: Range<usize> = 120..372;
const MEMORY_SECONDS: f32 = 15.0;
/// Weight that pulls the estimate to "unknown" until about a second has been heard.
const DOUBT: f32 = 60.0;

/// The running circular mean of where spectral peaks lie within their semitones.
#[derive(Default)]
pub struct ConcertPitch {
    sum: [f32; 2],
    weight: f32,
}

impl ConcertPitch {
    /// Adds the peaks of `spectrum`, each weighed against the recent `peak_level`.
    pub fn listen(&mut self, spectrum: &[f32; BINS], peak_level: f32) {
        let kept = 1.0 - HOP_SECONDS as f32 / MEMORY_SECONDS;
        let mut fresh = Self::default();
        for bin in TRUSTED_BINS {
            let [below, peak, above] = [spectrum[bin - 1], spectrum[bin], spectrum[bin + 1]];
            if peak > 0.1 * peak_level && peak > below && peak >= above {
                let vertex = 0.5 * (above - below) / (2.0 * peak - above - below);
                let semitones = ((bin - centre_bin(0)) % BINS_PER_SEMITONE) as f32 + vertex;
                let (sine, cosine) = (TAU * semitones / BINS_PER_SEMITONE as f32).sin_cos();
                let weight = peak / peak_level;
                fresh.sum = [fresh.sum[0] + weight * cosine, fresh.sum[1] + weight * sine];
                fresh.weight += weight;
            }
        }
        // A pause changes nothing: the instrument is tuned as it was.
        if fresh.weight > 0.0 {
            self.sum = [0, 1].map(|axis| kept * self.sum[axis] + fresh.sum[axis]);
            self.weight = kept * self.weight + fresh.weight;
        }
    }

    /// A vector whose angle is the offset from A = 440, a turn to the semitone, and whose length
    /// (at most 1) is how consistent that has been.
    pub fn axes(&self) -> [f32; 2] {
        self.sum.map(|sum| sum / (self.weight + DOUBT))
    }
}
