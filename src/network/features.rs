//! One hop's spectra and activations as the network sees them: logarithmic, relative to the recent
//! peak level, and between 0 and 1.

use super::concert_pitch::ConcertPitch;
use crate::instrument::Family;
use crate::plca::{COMPRESSION, Decomposition};
use crate::simd::math::log2;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::{BINS, COARSE_BINS, HOP_SECONDS, PITCHES, Spectra};

/// Where each part of a frame starts.
#[allow(missing_docs, reason = "named after what they hold")]
pub mod slot {
    use super::{BANDS, BINS, COARSE_BINS, Family, PITCHES};

    pub const MAIN: usize = 0;
    pub const STEADY: usize = MAIN + BINS;
    pub const ATTACK: usize = STEADY + BINS;
    pub const SURPRISE: usize = ATTACK + COARSE_BINS;
    pub const ACTIVATION: usize = SURPRISE + COARSE_BINS;
    pub const DETUNING: usize = ACTIVATION + PITCHES;
    pub const PROMISE: usize = DETUNING + PITCHES;
    /// From here to `ZERO`, values describe the whole sound and every pitch reads them.
    pub const BAND_LEVEL: usize = PROMISE + PITCHES;
    pub const BAND_FLUX: usize = BAND_LEVEL + BANDS;
    /// The level, the peak level, its rise, the noise share, and the two axes of the concert pitch.
    pub const SUMMARY: usize = BAND_FLUX + BANDS;
    pub const FAMILY: usize = SUMMARY + 6;
    pub const MONO: usize = FAMILY + Family::COUNT;
    /// Always zero: what a pitch reads beyond the ends of the spectrum.
    pub const ZERO: usize = MONO + 1;
}

/// Values in a frame.
pub const FRAME: usize = slot::ZERO + 1;
/// Octave bands of the attack spectrum.
const BANDS: usize = 8;
/// Decibels from 0 to 1.
const RANGE_DB: f32 = 72.0;
const DB_PER_DOUBLING: f32 = 6.0206;
const PEAK_FALL_DB_PER_SECOND: f32 = 3.0;
const LOWEST_PEAK_DB: f32 = -80.0;

/// Computes frames, and remembers the little that they need of the past.
pub struct Features {
    peak_db: f32,
    last_attack_db: [f32; COARSE_BINS],
    /// How the playing is tuned.
    pub concert_pitch: ConcertPitch,
}

/// What a frame is made from.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    /// The hop's spectra.
    pub spectra: &'a Spectra,
    /// SI-PLCA's account of them.
    pub decomposition: &'a Decomposition,
    /// What is being played.
    pub family: Family,
    /// Whether it plays one note at a time.
    pub mono: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self {
            peak_db: LOWEST_PEAK_DB,
            last_attack_db: [LOWEST_PEAK_DB - RANGE_DB; COARSE_BINS],
            concert_pitch: ConcertPitch::default(),
        }
    }
}

impl Features {
    /// Writes the next frame.
    pub fn compute(&mut self, instructions: InstructionSet, evidence: Evidence, frame: &mut [f32; FRAME]) {
        instructions.run(Compute { features: self, evidence, frame });
    }

    /// Lets a silent hop pass.
    pub fn rest(&mut self) {
        self.peak_db = (self.peak_db - PEAK_FALL_DB_PER_SECOND * HOP_SECONDS as f32).max(LOWEST_PEAK_DB);
        self.last_attack_db.fill(LOWEST_PEAK_DB - RANGE_DB);
        self.concert_pitch.rest();
    }

    /// The level that the last frame is relative to, in dBFS.
    pub fn peak_db(&self) -> f32 {
        self.peak_db
    }
}

#[inline(always)]
fn decibels(magnitude: f32) -> f32 {
    DB_PER_DOUBLING * log2(magnitude + 1e-9)
}

struct Compute<'a> {
    features: &'a mut Features,
    evidence: Evidence<'a>,
    frame: &'a mut [f32; FRAME],
}

impl Kernel for Compute<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { features, evidence: Evidence { spectra, decomposition, family, mono }, frame } = self;
        // Magnitudes order as their bits do, and integers vectorise where floats may not.
        let loudest = f32::from_bits(spectra.main.iter().map(|value| value.to_bits()).fold(0, u32::max));
        let fallen_db = features.peak_db - PEAK_FALL_DB_PER_SECOND * HOP_SECONDS as f32;
        let peak_db = fallen_db.max(decibels(loudest)).max(LOWEST_PEAK_DB);
        features.peak_db = peak_db;
        features.concert_pitch.listen(&spectra.steady, 10.0_f32.powf(peak_db / 20.0));
        let scale = |decibels: f32| 0.92 + (decibels - peak_db) / RANGE_DB;

        frame.fill(0.0);
        let planes: [(usize, &[f32]); 4] = [
            (slot::MAIN, &spectra.main),
            (slot::STEADY, &spectra.steady),
            (slot::ATTACK, &spectra.attack),
            (slot::SURPRISE, &spectra.surprise),
        ];
        for (start, plane) in planes {
            for (value, &magnitude) in frame[start..].iter_mut().zip(plane) {
                *value = scale(decibels(magnitude));
            }
        }

        const BAND_BINS: usize = COARSE_BINS / BANDS;
        for (band, last_db) in features.last_attack_db.as_chunks_mut::<BAND_BINS>().0.iter_mut().enumerate() {
            let (mut level, mut flux) = (0.0, 0.0);
            for (&value, last_db) in frame[slot::ATTACK + band * BAND_BINS..].iter().zip(last_db) {
                level += value.max(0.0);
                flux += (value - scale(*last_db).max(0.0)).max(0.0);
                *last_db = (value - scale(0.0)) * RANGE_DB;
            }
            frame[slot::BAND_LEVEL + band] = level / BAND_BINS as f32;
            frame[slot::BAND_FLUX + band] = (2.0 * flux / BAND_BINS as f32).sqrt();
        }

        for pitch in 0..PITCHES {
            // An activation sums many compressed bins, which puts it about 48 dB over its peak.
            let activation_db = decibels(decomposition.activation(pitch)) / COMPRESSION - 48.0;
            frame[slot::ACTIVATION + pitch] = 1.0 + (activation_db - peak_db) / (1.4 * RANGE_DB);
            let promise = decomposition.promise(pitch);
            frame[slot::PROMISE + pitch] =
                if promise > 0.0 { (0.4 + 0.5 * log2(promise)).max(0.01) } else { 0.0 };
        }
        for pitch in (0..PITCHES).filter(|&pitch| decomposition.share(pitch) > 0.0) {
            frame[slot::DETUNING + pitch] = 0.5 + 1.2 * decomposition.detuning(pitch);
        }

        let [in_tune, sharp] = features.concert_pitch.axes();
        frame[slot::SUMMARY..slot::FAMILY].copy_from_slice(&[
            scale(decibels(loudest)),
            // Only a very quiet input is told apart by its level: there, hum is likelier than a note.
            (peak_db - LOWEST_PEAK_DB) / 40.0,
            ((peak_db - fallen_db).max(0.0) / 24.0).sqrt(),
            decomposition.noise_share(),
            0.5 + 0.5 * in_tune,
            0.5 + 0.5 * sharp,
        ]);
        frame[slot::FAMILY + family as usize] = 1.0;
        frame[slot::MONO] = f32::from(mono);
        for value in frame {
            *value = value.clamp(0.0, 1.0);
        }
    }
}
