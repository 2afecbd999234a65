//! Mysore and Smaragdis, "Relative pitch estimation of multiple instruments" (2009): unsupervised
//! SI-PLCA, in which each source is one spectrum that slides in pitch.

mod model;

use model::Model;
use rayon::prelude::*;

use super::Audio;
use super::constant_q::OfflineConstantQ;
use crate::Error;
use crate::spectrum::{bin_frequency, resample};

/// Seconds from frame to frame.
pub const HOP: f64 = 0.02;
/// The paper's resolution of 24 bins an octave.
pub const BINS_PER_SEMITONE: usize = 2;
/// The length of every window, in periods of its frequency.
const PERIODS: f64 = 30.0;
const BINS: usize = 8 * 12 * BINS_PER_SEMITONE;

/// How pitch tracks are found. Start from [`RelativePitch::default`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RelativePitch {
    /// How many instruments play, each one note at a time: 1 to 8.
    pub sources: usize,
    /// The same seed gives the same tracks.
    pub seed: u64,
    /// How many random starts are tried, at least 1; the one that explains the sound best is kept.
    pub restarts: usize,
    /// Whether the sliding-Gaussian prior keeps each source at one pitch in each frame.
    pub prior: bool,
    /// Whether each source is kept near its pitch of the frame before.
    pub smoothing: bool,
}

impl Default for RelativePitch {
    fn default() -> Self {
        Self { sources: 2, seed: 0, restarts: 4, prior: true, smoothing: true }
    }
}

/// One instrument of a mixture.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// Its pitch in semitones every 20 ms, from 0 s. The values tend to be MIDI notes, but only
    /// their differences are meant: the whole track may be out by a constant.
    pub pitches: Vec<f32>,
    /// Its share of the sound at those times, where 1 is the whole of the loudest moment.
    pub strengths: Vec<f32>,
    /// Its spectrum, which sums to 1, in half semitones from three semitones under its pitch.
    pub timbre: Vec<f32>,
}

impl RelativePitch {
    /// Separates `audio` into sources, highest first.
    pub(crate) fn separate(&self, audio: &Audio) -> Result<Vec<Source>, Error> {
        let transform =
            OfflineConstantQ::new(resample(&audio.samples, audio.rate)?, 12 * BINS_PER_SEMITONE, PERIODS);
        let frame = |index: usize| {
            let mut magnitudes = [0.0; BINS];
            transform.frame(index as f64 * HOP, &mut magnitudes);
            magnitudes.map(f32::sqrt)
        };
        let spectrogram: Vec<_> = (0..transform.frames(HOP)).map(frame).collect();
        let fit = |restart: usize| {
            let mut random =
                fastrand::Rng::with_seed(self.seed.wrapping_mul(1_000_003).wrapping_add(restart as u64));
            let mut model = Model::random(self.sources.clamp(1, 8), &spectrogram, &mut random);
            let likelihood = model.fit(&spectrogram, self);
            (likelihood, model.into_sources())
        };
        let best = (0..self.restarts.max(1)).into_par_iter().map(fit).max_by(|a, b| a.0.total_cmp(&b.0));
        let mut sources = best.map_or(Vec::new(), |(_, sources)| sources);
        let height = |source: &Source| source.pitches.iter().sum::<f32>();
        sources.sort_by(|a, b| height(b).total_cmp(&height(a)));
        Ok(sources)
    }
}

/// The MIDI note of a kernel's fundamental at `shift`.
fn pitch_at(shift: f32) -> f32 {
    69.0 + 12.0 * (bin_frequency(0) as f32 / 440.0).log2()
        + (shift + model::FUNDAMENTAL as f32) / BINS_PER_SEMITONE as f32
}
