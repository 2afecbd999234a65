//! Turns one hop's spectra and activations into a frame: logarithmic, relative to a reference level, in 7 bits.

use super::frame::{BANDS, FRAME, RANGE_DB, slot};
use crate::input::InputModel;
use crate::instrument::Family;
use crate::plca::{COMPRESSION, Decomposition};
use crate::simd::math::{ROUNDER, log2};
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::{BINS_PER_SEMITONE, COARSE_BINS, HOP_SECONDS, PITCHES, SEMITONES, Spectra, centre_bin};

const DB_PER_DOUBLING: f32 = 6.0206;
/// The reference rises at once to the spectrum's peak. It falls slowly while that is the peak of the playing, and
/// otherwise fast, so that it soon forgets an accident.
const SLOW_FALL_DB_PER_SECOND: f32 = 3.0;
const FAST_FALL_DB_PER_SECOND: f32 = 80.0;
/// The playing's spectral peaks lie up to this far over the playing level.
const CREST_DB: f32 = 6.0;
const MIN_REFERENCE_DB: f32 = -80.0;

/// Computes frames.
pub struct FeatureExtractor {
    reference_db: f32,
    last_attack_db: [f32; COARSE_BINS],
}

/// What a frame is made from.
#[derive(Clone, Copy)]
pub struct FrameSources<'a> {
    /// The hop's spectra.
    pub spectra: &'a Spectra,
    /// SI-PLCA's decomposition with the built-in templates.
    pub decomposition: &'a Decomposition,
    /// SI-PLCA's decomposition with the user's bank alone.
    pub bank: Option<&'a Decomposition>,
    /// The noise floor, playing level and tuning.
    pub input: &'a InputModel,
    /// What is being played.
    pub family: Family,
    /// Whether it plays one note at a time.
    pub mono: bool,
}

impl Default for FeatureExtractor {
    fn default() -> Self {
        Self { reference_db: MIN_REFERENCE_DB, last_attack_db: [MIN_REFERENCE_DB - RANGE_DB; COARSE_BINS] }
    }
}

impl FeatureExtractor {
    /// Writes the next frame.
    pub fn compute(&mut self, instructions: InstructionSet, sources: FrameSources, frame: &mut [u8; FRAME]) {
        instructions.run(Compute { extractor: self, sources, frame });
    }

    /// Advances by a hop in which the gate is closed.
    pub fn skip(&mut self, input: &InputModel) {
        self.update_reference(MIN_REFERENCE_DB, input);
        self.last_attack_db.fill(MIN_REFERENCE_DB - RANGE_DB);
    }

    /// The level that the last frame is relative to, in dBFS.
    pub fn reference_db(&self) -> f32 {
        self.reference_db
    }

    fn update_reference(&mut self, peak_db: f32, input: &InputModel) {
        let is_of_playing = !input.is_resting() && self.reference_db <= input.playing_db() + CREST_DB;
        let fall = if is_of_playing { SLOW_FALL_DB_PER_SECOND } else { FAST_FALL_DB_PER_SECOND };
        self.reference_db =
            (self.reference_db - fall * HOP_SECONDS as f32).max(peak_db).max(MIN_REFERENCE_DB);
    }
}

#[inline(always)]
fn decibels(magnitude: f32) -> f32 {
    DB_PER_DOUBLING * log2(magnitude + 1e-9)
}

/// Maps a level in dBFS to about 0 to 1.
#[inline(always)]
fn relative(level_db: f32, reference_db: f32) -> f32 {
    0.92 + (level_db - reference_db) / RANGE_DB
}

/// The greatest of some magnitudes. They order as their bits do, and integers vectorise where floats may not.
#[inline(always)]
fn maximum(magnitudes: &[f32]) -> f32 {
    f32::from_bits(magnitudes.iter().map(|value| value.to_bits()).fold(0, u32::max))
}

/// Stores `map` of each value, clamped to 0 to 1, in 7 bits.
#[inline(always)]
fn store(slots: &mut [u8], values: &[f32], map: impl Fn(f32) -> f32) {
    for (slot, &value) in slots.iter_mut().zip(values) {
        *slot = (127.0 * map(value).clamp(0.0, 1.0) + ROUNDER).to_bits() as u8 & 127;
    }
}

#[inline(always)]
fn by_pitch(value: impl Fn(usize) -> f32) -> [f32; PITCHES] {
    std::array::from_fn(value)
}

#[inline(always)]
fn store_spectra(frame: &mut [u8; FRAME], spectra: &Spectra, reference_db: f32) {
    let level = |magnitude: f32| relative(decibels(magnitude), reference_db);
    store(&mut frame[slot::MAIN..], &spectra.main, level);
    store(&mut frame[slot::STEADY..], &spectra.steady, level);
    for (start, function) in [slot::SHORT_ONSET, slot::LONG_ONSET].into_iter().zip(&spectra.onset_functions) {
        let semitones = function.as_chunks::<BINS_PER_SEMITONE>().0;
        let maxima: [f32; SEMITONES] = std::array::from_fn(|at| maximum(&semitones[at]));
        store(&mut frame[start..], &maxima, level);
    }
    let offsets: [f32; SEMITONES] = std::array::from_fn(|at| spectra.frequency_offset[centre_bin(at)]);
    store(&mut frame[slot::FREQUENCY_OFFSET..], &offsets, |offset| 0.5 + 0.5 * offset);
    // The root spreads out the values near 1, where neighbouring keys differ.
    let similarity = |value: f32| 1.0 - (0.5 - 0.5 * value).max(0.0).sqrt();
    store(&mut frame[slot::PERIODICITY..], spectra.periodicities.as_flattened(), similarity);
}

/// Stores the attack spectrum, and each octave band's level and spectral flux.
#[inline(always)]
fn store_attack(frame: &mut [u8; FRAME], now_db: &[f32], last_db: &[f32], reference_db: f32) {
    const BAND_BINS: usize = COARSE_BINS / BANDS;
    let scale = |level_db: f32| relative(level_db, reference_db);
    store(&mut frame[slot::ATTACK..], now_db, scale);
    let (mut levels, mut fluxes) = ([0.0; BANDS], [0.0; BANDS]);
    for (bin, (&now, &last)) in now_db.iter().zip(last_db).enumerate() {
        levels[bin / BAND_BINS] += scale(now).max(0.0) / BAND_BINS as f32;
        fluxes[bin / BAND_BINS] += (scale(now) - scale(last).max(0.0)).max(0.0) / BAND_BINS as f32;
    }
    store(&mut frame[slot::BAND_LEVEL..], &levels, |level| level);
    store(&mut frame[slot::BAND_FLUX..], &fluxes, |flux| (2.0 * flux).sqrt());
}

#[inline(always)]
fn store_decompositions(frame: &mut [u8; FRAME], sources: &FrameSources, reference_db: f32) {
    let built_in = sources.decomposition;
    // An activation sums many compressed bins, which puts it about 48 dB over its peak.
    let activation =
        |value: f32| 1.0 + (decibels(value) / COMPRESSION - 48.0 - reference_db) / (1.4 * RANGE_DB);
    let ratio = |value: f32| if value > 0.0 { (0.4 + 0.5 * log2(value)).max(0.01) } else { 0.0 };
    let detuning =
        |pitch| if built_in.share(pitch) > 0.0 { 0.5 + 1.2 * built_in.detuning(pitch) } else { 0.0 };
    store(&mut frame[slot::NOISE_SHARE..], &[built_in.noise_share()], |share| share);
    store(&mut frame[slot::ACTIVATION..], &by_pitch(|pitch| built_in.activation(pitch)), activation);
    store(&mut frame[slot::DETUNING..], &by_pitch(detuning), |value| value);
    store(&mut frame[slot::UPDATE_RATIO..], &by_pitch(|pitch| built_in.update_ratio(pitch)), ratio);

    let Some(bank) = sources.bank else { return };
    let level = |compressed: f32| relative(decibels(compressed.max(0.0)) / COMPRESSION, reference_db);
    store(&mut frame[slot::BANK_FIT..], &[bank.noise_share()], |share| 1.0 - 0.8 * share.sqrt());
    store(&mut frame[slot::BANK_ACTIVATION..], &by_pitch(|pitch| bank.activation(pitch)), activation);
    store(&mut frame[slot::BANK_UPDATE_RATIO..], &by_pitch(|pitch| bank.update_ratio(pitch)), ratio);
    store(&mut frame[slot::BANK_INTERFERENCE..], &by_pitch(|pitch| bank.interference(pitch)), level);
    store(&mut frame[slot::BANK_FUNDAMENTAL..], &by_pitch(|pitch| bank.fundamental(pitch)), f32::sqrt);
}

struct Compute<'a> {
    extractor: &'a mut FeatureExtractor,
    sources: FrameSources<'a>,
    frame: &'a mut [u8; FRAME],
}

impl Kernel for Compute<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { extractor, sources, frame } = self;
        let FrameSources { spectra, input, .. } = sources;
        let (peak_db, last_reference_db) = (decibels(maximum(&spectra.main)), extractor.reference_db);
        extractor.update_reference(peak_db, input);
        let reference_db = extractor.reference_db;

        frame.fill(0);
        store_spectra(frame, spectra, reference_db);
        let mut attack_db = spectra.attack;
        for value in &mut attack_db {
            *value = decibels(*value);
        }
        store_attack(frame, &attack_db, &extractor.last_attack_db, reference_db);
        extractor.last_attack_db = attack_db;

        let [in_tune, sharp] = input.residual_tuning();
        let summary = [
            (slot::LEVEL, relative(peak_db, reference_db)),
            // It saturates at -30 dBFS: only in a quiet input is hum or an idle string likelier than a note.
            (slot::REFERENCE, (reference_db - MIN_REFERENCE_DB) / 50.0),
            (slot::REFERENCE_RISE, ((reference_db - last_reference_db).max(0.0) / 24.0).sqrt()),
            (slot::UNDER_PLAYING, (input.playing_db() - reference_db) / 48.0),
            (slot::TUNING, 0.5 + 0.5 * in_tune),
            (slot::TUNING + 1, 0.5 + 0.5 * sharp),
            (slot::OVER_NOISE, (input.level_db() - input.noise_floor_db()) / 24.0),
        ];
        for (slot, value) in summary {
            store(&mut frame[slot..], &[value], |value| value);
        }
        frame[slot::FAMILY + sources.family as usize] = 127;
        frame[slot::MONO] = if sources.mono { 127 } else { 0 };
        store_decompositions(frame, &sources, reference_db);
    }
}
