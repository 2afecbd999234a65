//! Learning templates of every kind from recordings of single notes (the 2012 paper's section 2.1).

mod folder;
mod learner;
mod lesson;
mod names;
mod partials;
mod power_spectrum;
mod recording;
mod segmenter;
mod sound;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

pub use folder::learn_folder;
pub use learner::Learner;
#[cfg(feature = "plugin")]
pub use learner::{Coverage, Heard};
pub use lesson::{FoundNote, Lesson};
use rayon::prelude::*;
pub use recording::learn_recording;

use crate::audio_file::Audio;
use crate::error::RATES;
use crate::methods::siplca;
use crate::methods::sound_states::single_pitch::{self, add_scaled, normalise};
use crate::plca::{COMPRESSION, Kind, TemplateSet, ZERO_ROW};
use crate::simd::{InstructionSet, flat_mut};
use crate::spectrum::{BINS, FrontEnd, HIGHEST_KEY, LOWEST_KEY};
use crate::{Error, Instrument};

/// The seconds of each note that make a whole-note template: notes are told apart early, before their
/// treble has died away.
const EARLY_SECONDS: f64 = 0.8;
/// The seconds of each note that the sound states are learned from.
const WHOLE_SECONDS: f64 = 1.6;

/// One note, played alone.
#[derive(Clone)]
pub struct Recording {
    /// The pitch that sounds, as a fractional MIDI note.
    pub pitch: f64,
    /// The sound, with or without silence before it.
    pub audio: Audio,
}

/// The nearest key that can have a template.
fn key_of(pitch: f64) -> u8 {
    (pitch.round() as u8).clamp(LOWEST_KEY, HIGHEST_KEY)
}

/// One key's templates and persistences, in the order of [`Kind::ALL`].
type KeyTemplates = [([f32; BINS], f32); Kind::ALL.len()];

/// A set of each kind, with a template for every key of `range` from the recordings nearest to it.
///
/// A recording is played faster or slower until it is in tune with the key. Shifting its spectrum
/// would not do for the live engine, whose Q varies with frequency.
pub fn learn_sets(
    name: &str,
    instrument: Instrument,
    range: RangeInclusive<u8>,
    recordings: &[Recording],
) -> Result<Vec<TemplateSet>, Error> {
    let learn_key = |key: u8| {
        let distance = |recording: &Recording| (recording.pitch - f64::from(key)).abs();
        let nearest = recordings.iter().map(distance).fold(f64::INFINITY, f64::min);
        let chosen: Vec<_> =
            recordings.iter().filter(|recording| distance(recording) < nearest + 0.5).collect();
        let mut mean: KeyTemplates = [([0.0; BINS], 0.0); _];
        for recording in &chosen {
            let rate = recording.audio.rate * ((f64::from(key) - recording.pitch) / 12.0).exp2();
            for (mean, (template, persistence)) in
                mean.iter_mut().zip(learn_note(from_onset(&recording.audio), rate)?)
            {
                add_scaled(&mut mean.0, &template, 1.0 / chosen.len() as f32);
                mean.1 += persistence / chosen.len() as f32;
            }
        }
        Ok(mean)
    };
    let lowest_key = *range.start();
    let keys = range.into_par_iter().map(learn_key).collect::<Result<Vec<_>, Error>>()?;
    let set = |(index, kind): (usize, Kind)| {
        let row = |key: &KeyTemplates| {
            let mut row = ZERO_ROW;
            flat_mut(&mut row).copy_from_slice(&key[index].0);
            row
        };
        let persistence = keys.iter().map(|key| key[index].1).sum::<f32>() / keys.len() as f32;
        TemplateSet {
            name: name.into(),
            instrument,
            kind,
            persistence,
            lowest_key,
            templates: keys.iter().map(row).collect(),
        }
    };
    Ok(Kind::ALL.into_iter().enumerate().map(set).collect())
}

/// The samples from just before the note begins.
pub fn from_onset(Audio { samples, rate }: &Audio) -> &[f32] {
    let peak = samples.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    let onset = samples.iter().position(|sample| sample.abs() > 0.08 * peak).unwrap_or(0);
    &samples[onset.saturating_sub((0.01 * rate) as usize)..]
}

fn compressed(spectrum: [f32; BINS]) -> [f32; BINS] {
    spectrum.map(|magnitude| magnitude.powf(COMPRESSION))
}

/// A whole-note template is PLCA with one component. Its posterior is 1 everywhere, so equation 4
/// converges in one step, to the spectrogram summed over time. This template uses the live engine's transform.
pub fn live_template(samples: &[f32], rate: f64) -> Result<[f32; BINS], Error> {
    let rate = rate.clamp(*RATES.start(), *RATES.end());
    let mut early = &samples[..samples.len().min((EARLY_SECONDS * rate) as usize)];
    let (mut front_end, mut template) = (FrontEnd::new(rate, InstructionSet::best())?, [0.0; BINS]);
    while let Some(hop) = front_end.feed(&mut early) {
        add_scaled(&mut template, &compressed(hop.main), 1.0);
    }
    normalise(&mut template);
    Ok(template)
}

fn learn_note(samples: &[f32], rate: f64) -> Result<KeyTemplates, Error> {
    let rate = rate.clamp(*RATES.start(), *RATES.end());
    let first = |seconds: f64| &samples[..samples.len().min((seconds * rate) as usize)];

    let (sliding, mut constant_q) = (live_template(samples, rate)?, [0.0; BINS]);
    let transform = siplca::transform(first(WHOLE_SECONDS + 0.5), rate)?;
    let frames = transform.frames(siplca::HOP).min((WHOLE_SECONDS / siplca::HOP) as usize);
    let spectrogram: Vec<_> =
        (0..frames).map(|frame| compressed(siplca::spectrum(&transform, frame))).collect();
    spectrogram
        .iter()
        .take((EARLY_SECONDS / siplca::HOP) as usize)
        .for_each(|spectrum| add_scaled(&mut constant_q, spectrum, 1.0));
    normalise(&mut constant_q);

    let states = single_pitch::learn(&spectrogram);
    let state = |state: usize| (states.templates[state], states.hmm.transitions[state][state]);
    Ok([(sliding, 0.0), (constant_q, 0.0), state(0), state(1), state(2)])
}
