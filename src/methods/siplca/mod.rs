//! Benetos and Dixon, "Multiple-F0 estimation and note tracking for MIREX 2012 using a
//! shift-invariant latent variable model". The EM is the live engine's, in `plca`.

mod templates;

pub use templates::Variant;
pub(super) use templates::{dictionary, source_sparsity};

use super::constant_q::OfflineConstantQ;
use super::roll::{Cell, Roll};
use super::smoothing::{Smoothing, smooth};
use super::{Audio, MethodOptions};
use crate::Error;
use crate::instrument::Family;
use crate::plca::{COMPRESSION, Decomposition, EmOptions, Kind};
use crate::simd::InstructionSet;
use crate::spectrum::{BINS, PITCHES, resample};

/// Seconds from frame to frame.
pub const HOP: f64 = 0.02;
/// The length of every window, in periods. At the 86 that 60 bins an octave imply, bass onsets smear.
const PERIODS: f64 = 36.0;
/// The thresholds for (other instruments, pianos), relative to the strongest activation nearby.
const THRESHOLDS: [f32; 2] = [0.1, 0.2];
/// How far "nearby" reaches on each side.
const NEARBY_FRAMES: usize = 100;
/// The sigmoid's log-odds per unit of activation, where the threshold is one unit.
const SLOPE: f32 = 4.0;
/// EM iterations for each frame.
pub const ITERATIONS: usize = 12;
/// The paper's settings, with β as `pitch_sparsity`. Weights under the floors are skipped.
pub const PAPER: EmOptions = EmOptions {
    iterations: ITERATIONS,
    source_sparsity: 1.0,
    pitch_sparsity: 1.1,
    pitch_floor: 1e-4,
    source_floor: 1e-3,
};

/// The transform that this method's templates are made for.
pub fn transform(samples: &[f32], rate: f64) -> Result<OfflineConstantQ, Error> {
    Ok(OfflineConstantQ::new(resample(samples, rate)?, 60, PERIODS))
}

/// The magnitudes of frame number `frame`.
pub fn spectrum(transform: &OfflineConstantQ, frame: usize) -> [f32; BINS] {
    let mut magnitudes = [0.0; BINS];
    transform.frame(frame as f64 * HOP, &mut magnitudes);
    magnitudes
}

pub fn transcribe(audio: &Audio, options: &mut MethodOptions) -> Result<Roll, Error> {
    let transform = transform(&audio.samples, audio.rate)?;
    let mut decomposition =
        Decomposition::new(dictionary(options, &[Kind::ConstantQ])?, InstructionSet::best());
    let (tuning, frames) =
        (EmOptions { source_sparsity: source_sparsity(options), ..PAPER }, transform.frames(HOP));
    let fit_frame = |frame: usize| {
        (options.progress)(frame as f32 / frames as f32);
        decomposition.reset();
        decomposition.explain(&spectrum(&transform, frame), COMPRESSION, &tuning);
        std::array::from_fn(|pitch| decomposition.activation(pitch))
    };
    let activations: Vec<_> = (0..frames).map(fit_frame).collect();
    Ok(threshold(&activations, THRESHOLDS, options))
}

/// Thresholds P(p, t), given as `[frames][PITCHES]`, or smooths it with the slides' on/off HMM, and prunes notes under 50 ms.
pub fn threshold(
    activations: &[[f32; PITCHES]],
    relative_thresholds: [f32; 2],
    options: &MethodOptions,
) -> Roll {
    // A fixed threshold would depend on the level, and lose a soft passage.
    let strongest: Vec<f32> =
        activations.iter().map(|frame| frame.iter().copied().fold(1e-9, f32::max)).collect();
    let overall = strongest.iter().copied().fold(0.0, f32::max);
    let nearby = |frame: usize| {
        strongest[frame.saturating_sub(NEARBY_FRAMES)..(frame + NEARBY_FRAMES + 1).min(strongest.len())]
            .iter()
            .copied()
            .fold(0.0, f32::max)
    };
    let is_piano =
        Family::of(options.settings.instrument) == Family::Keys || options.variant == Some(Variant::Bd3);
    let [for_others, for_pianos] = relative_thresholds;
    let share = if is_piano { for_pianos } else { for_others };
    let thresholds: Vec<f32> = (0..strongest.len())
        .map(|frame| share * options.threshold_factor() * nearby(frame).powf(0.7) * overall.powf(0.3))
        .collect();

    let mut frames = vec![[Cell::default(); PITCHES]; activations.len()];
    for pitch in 0..PITCHES {
        let log_odds: Vec<f32> = activations
            .iter()
            .zip(&thresholds)
            .map(|(frame, threshold)| SLOPE * (frame[pitch] / threshold - 1.0))
            .collect();
        let on = smooth(options.smoothing.unwrap_or(Smoothing::None), &log_odds, HOP);
        for ((frame, activations), on) in frames.iter_mut().zip(activations).zip(on) {
            // A note's activation is about 25 times its compressed level.
            frame[pitch] = Cell {
                on,
                is_retriggered: false,
                level: (activations[pitch] / 25.0).powf(1.0 / COMPRESSION),
            };
        }
    }
    Roll { start: 0.0, hop: HOP, min_note_seconds: 0.05, frames }
}
