//! Benetos and Dixon, "Joint multi-pitch detection using harmonic envelope estimation for
//! polyphonic music transcription" (2011). Equation numbers are that paper's.

mod cepstrum;
mod resonators;
mod salience;
mod score;
mod whitening;

use std::collections::VecDeque;

use resonators::{RESONATOR_SECONDS, resonator_image};
pub use score::{Combinations, TERMS};
use whitening::{noise_level, whiten};

use super::roll::{Cell, Roll};
use super::smoothing::{Smoothing, smooth};
use super::{Audio, MethodOptions};
use crate::Error;
use crate::spectrum::PITCHES;

/// The partials of each pitch: the paper's H.
const PARTIALS: usize = 13;
/// The resonators' Q, which the paper leaves open.
const QUALITY: f64 = 75.0;
/// The share of the noise level that is subtracted. The resonators' skirts raise it, and subtracting all would remove soft notes.
const SUPPRESSION: f32 = 0.6;
/// The frames over which partials' modulation is compared (equation 19).
const REGION_FRAMES: usize = 6;

/// The weights of equation 13, which `cargo xtask envelope` fits.
pub fn fitted_weights() -> [f32; TERMS] {
    let mut weights = include_str!("../../../plugin-assets/envelope-weights.tsv")
        .split_whitespace()
        .filter_map(|word| word.parse().ok());
    std::array::from_fn(|_| weights.next().expect("the embedded weights are complete"))
}

/// Every frame's candidates, with the terms of each combination of them.
pub fn analyse<'a>(audio: &'a Audio, playable: [bool; PITCHES]) -> impl Iterator<Item = Combinations> + 'a {
    // The paper sets every recording to one loudness; equation 23 depends on it.
    let level = (audio.samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>()
        / audio.samples.len().max(1) as f64)
        .sqrt() as f32;
    let mut image = resonator_image(&audio.samples, audio.rate, QUALITY);
    let mut region: VecDeque<Vec<f32>> = image.by_ref().take(REGION_FRAMES).collect();
    std::iter::from_fn(move || {
        let whitened =
            whiten(&region.front()?.iter().map(|magnitude| magnitude / level.max(1e-9)).collect::<Vec<_>>());
        let noise = noise_level(&whitened);
        let suppressed: Vec<f32> = whitened
            .iter()
            .zip(&noise)
            .map(|(value, noise)| (value - SUPPRESSION * noise).max(0.0))
            .collect();
        let combinations = Combinations::new(
            salience::candidates(&region[0], &whitened, &suppressed, &playable),
            &suppressed,
            &region,
        );
        region.pop_front();
        region.extend(image.next());
        Some(combinations)
    })
}

pub(super) fn transcribe(audio: &Audio, options: &mut MethodOptions) -> Result<Roll, Error> {
    let playable =
        std::array::from_fn(|pitch| options.is_in_range(crate::spectrum::LOWEST_KEY + pitch as u8));
    let (weights, seconds) = (fitted_weights(), audio.samples.len() as f64 / audio.rate);
    let (mut frames, mut saliences) = (Vec::new(), Vec::new());
    for combinations in analyse(audio, playable) {
        (options.progress)((frames.len() as f64 * RESONATOR_SECONDS / seconds) as f32);
        let (mut cells, mut salience) = ([Cell::default(); PITCHES], [0.0; PITCHES]);
        for candidate in combinations.best(&weights) {
            cells[candidate.pitch] = Cell { on: true, is_retriggered: false, level: candidate.level };
            salience[candidate.pitch] = candidate.salience;
        }
        frames.push(cells);
        saliences.push(salience);
    }

    let smoothing = options.smoothing.unwrap_or(Smoothing::Crf);
    if smoothing != Smoothing::None {
        for pitch in 0..PITCHES {
            // Equation 23, fitted to this salience's scale.
            let log_odds: Vec<f32> =
                saliences.iter().map(|frame| 3.0 * frame[pitch] / options.threshold_factor() - 0.8).collect();
            for (frame, on) in frames.iter_mut().zip(smooth(smoothing, &log_odds, RESONATOR_SECONDS)) {
                frame[pitch].on = on;
            }
        }
    }
    // A resonator takes nearly two frames to ring up.
    Ok(Roll { start: -0.07, hop: RESONATOR_SECONDS, min_note_seconds: 0.0, frames })
}
