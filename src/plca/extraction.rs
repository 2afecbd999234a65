//! Learning templates from recordings of single notes (section 2.1).

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::{COMPRESSION, Row, TemplateSet, Transform, ZERO_ROW};
use crate::simd::{InstructionSet, flat_mut};
use crate::spectrum::{BINS, FrontEnd};
use crate::{Error, Instrument};

/// How much of each note is used: notes are told apart early, before their treble has died away.
const SECONDS: f64 = 0.8;

/// One note, played alone.
pub struct Recording {
    /// The pitch that sounds, as a fractional MIDI note.
    pub pitch: f64,
    /// In hertz.
    pub rate: f64,
    /// Mono, from just before the attack.
    pub samples: Vec<f32>,
}

/// Learns a template for every key of `range` from the recordings nearest to it in pitch.
///
/// A recording is played faster or slower until it is in tune with the key. Shifting its spectrum
/// would not do, because the Q varies with frequency.
pub fn learn_set(
    name: &str,
    instrument: Instrument,
    transform: Transform,
    range: RangeInclusive<u8>,
    recordings: &[Recording],
) -> Result<TemplateSet, Error> {
    let learn = |key: u8| {
        let distance = |recording: &Recording| (recording.pitch - f64::from(key)).abs();
        let nearest = recordings.iter().map(distance).fold(f64::INFINITY, f64::min);
        let mut template = ZERO_ROW;
        for recording in recordings.iter().filter(|recording| distance(recording) < nearest + 0.5) {
            let rate = recording.rate * ((f64::from(key) - recording.pitch) / 12.0).exp2();
            let samples = &recording.samples[..recording.samples.len().min((SECONDS * rate) as usize)];
            add_normalised(&mut template, &sum_of_spectra(transform, samples, rate)?);
        }
        let mut normalised = ZERO_ROW;
        add_normalised(&mut normalised, crate::simd::flat(&template));
        Ok(normalised)
    };
    let lowest_key = *range.start();
    let templates = range.into_par_iter().map(learn).collect::<Result<_, Error>>()?;
    Ok(TemplateSet { name: name.into(), instrument, transform, lowest_key, templates })
}

/// PLCA with one component. Its posterior is 1 everywhere, so equation 4 converges in one step, to
/// the spectrogram summed over time.
fn sum_of_spectra(transform: Transform, mut samples: &[f32], rate: f64) -> Result<[f32; BINS], Error> {
    let mut sum = [0.0; BINS];
    match transform {
        Transform::Sliding => {
            let mut front_end = FrontEnd::new(rate, InstructionSet::Portable)?;
            while let Some(spectra) = front_end.feed(&mut samples) {
                for (sum, magnitude) in sum.iter_mut().zip(spectra.main) {
                    *sum += magnitude.powf(COMPRESSION);
                }
            }
        }
    }
    Ok(sum)
}

fn add_normalised(template: &mut Row, spectrum: &[f32]) {
    let total = spectrum.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    for (value, magnitude) in flat_mut(template).iter_mut().zip(spectrum) {
        *value += magnitude / total;
    }
}
