//! Cañadas-Quesada, Vera-Candeas, Ruiz-Reyes and Carabias-Orti, "Polyphonic transcription based on
//! temporal evolution of spectral similarity of Gaussian mixture models". Numbers are from its table 1.

mod patterns;

use std::f64::consts::TAU;

use patterns::{Pattern, candidates, mixture};
use realfft::RealFftPlanner;

use super::roll::{Cell, Roll};
use super::{Audio, MethodOptions};
use crate::Error;
use crate::spectrum::{LOWEST_KEY, PITCHES, SAMPLE_RATE, resample};

/// In samples: a window of 92.9 ms, a hop of a quarter of it, and about eightfold zero padding.
const WINDOW: usize = 1486;
const HOP: usize = 371;
const FFT_SIZE: usize = 12_288;
const BIN_HZ: f32 = SAMPLE_RATE as f32 / FFT_SIZE as f32;
/// The bins up to F_H.
const BINS: usize = (5_000.0 / BIN_HZ) as usize;
/// How many of the combinations nearest to the spectrum are compared with the past.
const SHORTLIST_LENGTH: usize = 5;
const MIN_NOTE_SECONDS: f64 = 0.1;

pub fn transcribe(audio: &Audio, options: &mut MethodOptions) -> Result<Roll, Error> {
    let samples = resample(&audio.samples, audio.rate)?;
    let fft = RealFftPlanner::<f32>::new().plan_fft_forward(FFT_SIZE);
    let (mut input, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
    // Scaled so that a sine's peak is its amplitude.
    let hamming =
        |n: usize| ((0.54 - 0.46 * (TAU * n as f64 / WINDOW as f64).cos()) / (0.27 * WINDOW as f64)) as f32;
    let window: Vec<f32> = (0..WINDOW).map(hamming).collect();

    let (mut frames, mut previous_model) = (Vec::new(), vec![0.0; BINS]);
    for centre in (0..samples.len()).step_by(HOP) {
        (options.progress)(centre as f32 / samples.len() as f32);
        // The short-time Fourier transform of equation 1.
        input.fill(0.0);
        for (offset, (slot, weight)) in input.iter_mut().zip(&window).enumerate() {
            *slot = weight * samples.get((centre + offset).wrapping_sub(WINDOW / 2)).unwrap_or(&0.0);
        }
        fft.process(&mut input, &mut bins).expect("the plan made these buffers");
        let spectrum: Vec<f32> = bins[..BINS].iter().map(|bin| bin.norm_sqr().sqrt()).collect();

        let patterns = candidates(&spectrum, options);
        let mut cells = [Cell::default(); PITCHES];
        for pattern in choose(&spectrum, &patterns, &mut previous_model) {
            cells[usize::from(pattern.key - LOWEST_KEY)] =
                Cell { on: true, is_retriggered: false, level: pattern.level() };
        }
        frames.push(cells);
    }
    let hop = HOP as f64 / SAMPLE_RATE;
    Ok(Roll { start: -hop / 2.0, hop, min_note_seconds: MIN_NOTE_SECONDS, frames })
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

/// Chooses the combination of `patterns` that fits the spectrum and the previous frame best (equations 6 to
/// 9). Its spectrum replaces `previous_model`.
fn choose<'a>(spectrum: &[f32], patterns: &'a [Pattern], previous_model: &mut Vec<f32>) -> Vec<&'a Pattern> {
    let combination = |members: usize| {
        let chosen: Vec<_> = patterns
            .iter()
            .enumerate()
            .filter(|(index, _)| members >> index & 1 == 1)
            .map(|(_, pattern)| pattern)
            .collect();
        let model = mixture(&chosen);
        (distance(spectrum, &model), chosen, model)
    };
    let mut nearest: Vec<_> = (1..1 << patterns.len()).map(combination).collect();
    nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
    nearest.truncate(SHORTLIST_LENGTH);
    let total = |(spectral, _, model): &(f32, _, Vec<f32>)| spectral * distance(model, previous_model);
    let (_, best, model) = nearest.into_iter().min_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or((
        0.0,
        Vec::new(),
        vec![0.0; BINS],
    ));
    *previous_model = model;
    best
}
