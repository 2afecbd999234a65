//! One hop's spectra and activations as the network sees them: logarithmic, relative to the recent
//! peak level, and in seven bits.

use super::concert_pitch::ConcertPitch;
use crate::instrument::Family;
use crate::plca::{COMPRESSION, Decomposition};
use crate::simd::math::ROUNDER;
use crate::simd::math::log2;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::{BINS_PER_SEMITONE, COARSE_BINS, HOP_SECONDS, PERIODS, PITCHES, SEMITONES, Spectra};

/// Where each part of a frame starts.
#[allow(missing_docs, reason = "named after what they hold")]
pub mod slot {
    use super::{BANDS, COARSE_BINS, Family, PERIODS, PITCHES, SEMITONES};
    use crate::spectrum::BINS;

    /// Always zero: what a pitch reads beyond the ends of the spectrum.
    pub const ZERO: usize = 0;
    pub const MAIN: usize = ZERO + 1;
    pub const STEADY: usize = MAIN + BINS;
    pub const ATTACK: usize = STEADY + BINS;
    pub const SURPRISE: usize = ATTACK + COARSE_BINS;
    pub const LONG_SURPRISE: usize = SURPRISE + SEMITONES;
    pub const PULL: usize = LONG_SURPRISE + SEMITONES;
    pub const PERIODICITY: usize = PULL + SEMITONES;
    pub const BRIGHT_PERIODICITY: usize = PERIODICITY + PERIODS;
    /// From here to `ACTIVATION`, values describe the whole sound and every pitch reads them.
    pub const BAND_LEVEL: usize = BRIGHT_PERIODICITY + PERIODS;
    pub const BAND_FLUX: usize = BAND_LEVEL + BANDS;
    pub const LEVEL: usize = BAND_FLUX + BANDS;
    pub const PEAK: usize = LEVEL + 1;
    pub const PEAK_RISE: usize = PEAK + 1;
    pub const HEADROOM: usize = PEAK_RISE + 1;
    pub const CONCERT_PITCH: usize = HEADROOM + 1;
    pub const FAMILY: usize = CONCERT_PITCH + 2;
    pub const MONO: usize = FAMILY + Family::COUNT;
    /// From here on, all is SI-PLCA's.
    pub const NOISE_SHARE: usize = MONO + 1;
    pub const ACTIVATION: usize = NOISE_SHARE + 1;
    pub const DETUNING: usize = ACTIVATION + PITCHES;
    pub const PROMISE: usize = DETUNING + PITCHES;
    /// From here on, all comes of the user's own bank, and is zero without one.
    pub const OWN_FIT: usize = PROMISE + PITCHES;
    pub const OWN_ACTIVATION: usize = OWN_FIT + 1;
    pub const OWN_PROMISE: usize = OWN_ACTIVATION + PITCHES;
    pub const OWN_RIVALS: usize = OWN_PROMISE + PITCHES;
    pub const OWN_FUNDAMENTAL: usize = OWN_RIVALS + PITCHES;
}

/// Values in a frame.
pub const FRAME: usize = slot::OWN_FUNDAMENTAL + PITCHES;
/// Octave bands of the attack spectrum.
const BANDS: usize = 8;
/// Decibels from the least value to the greatest.
const RANGE_DB: f32 = 72.0;
const DB_PER_DOUBLING: f32 = 6.0206;
/// Decibels a second by which the peak level falls, and the level of the playing as a whole.
const FALLS: [f32; 2] = [3.0, 0.25];
const LOWEST_PEAK_DB: f32 = -80.0;

/// Computes frames, and remembers the little that they need of the past.
pub struct Features {
    peak_db: f32,
    playing_db: f32,
    last_attack_db: [f32; COARSE_BINS],
    /// How the playing is tuned.
    pub concert_pitch: ConcertPitch,
}

/// What a frame is made from.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    /// The hop's spectra.
    pub spectra: &'a Spectra,
    /// SI-PLCA's account of them with the built-in templates.
    pub decomposition: &'a Decomposition,
    /// And with the user's alone.
    pub own: Option<&'a Decomposition>,
    /// What is being played.
    pub family: Family,
    /// Whether it plays one note at a time.
    pub mono: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self {
            peak_db: LOWEST_PEAK_DB,
            playing_db: LOWEST_PEAK_DB,
            last_attack_db: [LOWEST_PEAK_DB - RANGE_DB; COARSE_BINS],
            concert_pitch: ConcertPitch::default(),
        }
    }
}

impl Features {
    /// Writes the next frame.
    pub fn compute(&mut self, instructions: InstructionSet, evidence: Evidence, frame: &mut [u8; FRAME]) {
        instructions.run(Compute { features: self, evidence, frame });
    }

    /// Lets a silent hop pass.
    pub fn rest(&mut self) {
        self.follow_levels(LOWEST_PEAK_DB);
        self.last_attack_db.fill(LOWEST_PEAK_DB - RANGE_DB);
        self.concert_pitch.rest();
    }

    /// The level that the last frame is relative to, in dBFS.
    pub fn peak_db(&self) -> f32 {
        self.peak_db
    }

    fn follow_levels(&mut self, loudest_db: f32) {
        for (level, fall) in [&mut self.peak_db, &mut self.playing_db].into_iter().zip(FALLS) {
            *level = (*level - fall * HOP_SECONDS as f32).max(loudest_db).max(LOWEST_PEAK_DB);
        }
    }
}

#[inline(always)]
fn decibels(magnitude: f32) -> f32 {
    DB_PER_DOUBLING * log2(magnitude + 1e-9)
}

/// Stores `change` of each value, which runs from 0 to 1.
#[inline(always)]
fn store(slots: &mut [u8], values: &[f32], change: impl Fn(f32) -> f32) {
    for (slot, &value) in slots.iter_mut().zip(values) {
        *slot = (127.0 * change(value).clamp(0.0, 1.0) + ROUNDER).to_bits() as u8 & 127;
    }
}

#[inline(always)]
fn by_pitch(value: impl Fn(usize) -> f32) -> [f32; PITCHES] {
    std::array::from_fn(value)
}

struct Compute<'a> {
    features: &'a mut Features,
    evidence: Evidence<'a>,
    frame: &'a mut [u8; FRAME],
}

impl Kernel for Compute<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { features, evidence: Evidence { spectra, decomposition, own, family, mono }, frame } = self;
        // Magnitudes order as their bits do, and integers vectorise where floats may not.
        let greatest =
            |values: &[f32]| f32::from_bits(values.iter().map(|value| value.to_bits()).fold(0, u32::max));
        let (loudest_db, last_peak_db) = (decibels(greatest(&spectra.main)), features.peak_db);
        features.follow_levels(loudest_db);
        let peak_db = features.peak_db;
        features.concert_pitch.listen(&spectra.steady, 10.0_f32.powf(peak_db / 20.0));
        let scale = |decibels: f32| 0.92 + (decibels - peak_db) / RANGE_DB;
        let level = |magnitude: f32| scale(decibels(magnitude));

        frame.fill(0);
        store(&mut frame[slot::MAIN..], &spectra.main, level);
        store(&mut frame[slot::STEADY..], &spectra.steady, level);
        for (start, surprise) in [slot::SURPRISE, slot::LONG_SURPRISE].into_iter().zip(&spectra.surprises) {
            let semitones = surprise.as_chunks::<BINS_PER_SEMITONE>().0;
            store(
                &mut frame[start..],
                &std::array::from_fn::<_, SEMITONES, _>(|at| greatest(&semitones[at])),
                level,
            );
        }
        let pulls: [f32; SEMITONES] = std::array::from_fn(|at| spectra.pull[crate::spectrum::centre_bin(at)]);
        store(&mut frame[slot::PULL..], &pulls, |pull| 0.5 + 0.5 * pull);
        // The root spreads out the values near 1, where neighbouring keys differ.
        let likeness = |value: f32| 1.0 - (0.5 - 0.5 * value).max(0.0).sqrt();
        store(&mut frame[slot::PERIODICITY..], spectra.periodicities.as_flattened(), likeness);

        const BAND_BINS: usize = COARSE_BINS / BANDS;
        let mut attack_db = spectra.attack;
        for value in &mut attack_db {
            *value = decibels(*value);
        }
        store(&mut frame[slot::ATTACK..], &attack_db, scale);
        let mut bands = [0.0; 2 * BANDS];
        for (bin, (&now, &last)) in attack_db.iter().zip(&features.last_attack_db).enumerate() {
            bands[bin / BAND_BINS] += scale(now).max(0.0) / BAND_BINS as f32;
            bands[BANDS + bin / BAND_BINS] += (scale(now) - scale(last).max(0.0)).max(0.0) / BAND_BINS as f32;
        }
        features.last_attack_db = attack_db;
        store(&mut frame[slot::BAND_LEVEL..], &bands[..BANDS], |level| level);
        store(&mut frame[slot::BAND_FLUX..], &bands[BANDS..], |flux| (2.0 * flux).sqrt());

        let [in_tune, sharp] = features.concert_pitch.axes();
        let summary = [
            scale(loudest_db),
            // Only a quiet input is told apart by its level: there, hum or an idle string is likelier than a note.
            (peak_db - LOWEST_PEAK_DB) / 50.0,
            ((peak_db - last_peak_db).max(0.0) / 24.0).sqrt(),
            (features.playing_db - peak_db) / 48.0,
            0.5 + 0.5 * in_tune,
            0.5 + 0.5 * sharp,
        ];
        store(&mut frame[slot::LEVEL..], &summary, |value| value);
        frame[slot::FAMILY + family as usize] = 127;
        frame[slot::MONO] = 127 * u8::from(mono);

        // An activation sums many compressed bins, which puts it about 48 dB over its peak.
        let activation =
            |value: f32| 1.0 + (decibels(value) / COMPRESSION - 48.0 - peak_db) / (1.4 * RANGE_DB);
        let promise = |value: f32| if value > 0.0 { (0.4 + 0.5 * log2(value)).max(0.01) } else { 0.0 };
        let detuning = |pitch| {
            if decomposition.share(pitch) > 0.0 { 0.5 + 1.2 * decomposition.detuning(pitch) } else { 0.0 }
        };
        store(&mut frame[slot::NOISE_SHARE..], &[decomposition.noise_share()], |share| share);
        store(&mut frame[slot::ACTIVATION..], &by_pitch(|pitch| decomposition.activation(pitch)), activation);
        store(&mut frame[slot::DETUNING..], &by_pitch(detuning), |value| value);
        store(&mut frame[slot::PROMISE..], &by_pitch(|pitch| decomposition.promise(pitch)), promise);
        if let Some(own) = own {
            let compressed_level = |value: f32| scale(decibels(value.max(0.0)) / COMPRESSION);
            store(&mut frame[slot::OWN_FIT..], &[own.noise_share()], |share| 1.0 - 0.8 * share.sqrt());
            store(&mut frame[slot::OWN_ACTIVATION..], &by_pitch(|pitch| own.activation(pitch)), activation);
            store(&mut frame[slot::OWN_PROMISE..], &by_pitch(|pitch| own.promise(pitch)), promise);
            store(&mut frame[slot::OWN_RIVALS..], &by_pitch(|pitch| own.rivals(pitch)), compressed_level);
            store(&mut frame[slot::OWN_FUNDAMENTAL..], &by_pitch(|pitch| own.fundamental(pitch)), f32::sqrt);
        }
    }
}
