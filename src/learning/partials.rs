//! Which note a sound is, from its partials alone.
//!
//! The engine is not used, since a user teaches it the instruments that it does not know. A pitch is scored by
//! a harmonic sum of the spectral peaks. Inharmonic peaks, such as a bar's or a tine's, are ignored
//! unless they make up a second note.

use std::ops::RangeInclusive;

use super::power_spectrum::{PowerSpectrum, max_near};

/// The length of an analysis window.
const WINDOW_SECONDS: f64 = 0.25;
/// The most windows that are averaged, a quarter of their length apart.
const MAX_WINDOWS: usize = 10;
const MAX_PARTIALS: usize = 40;
const HARMONICS: usize = 12;
/// A0 to C8, with room for their tuning, in hertz.
const FUNDAMENTALS: RangeInclusive<f64> = 26.8..=4_300.0;
/// A partial is this many times the median of the spectrum around it.
const MIN_PROMINENCE: f32 = 3.0;
/// A pitched sound has a partial that is this many times the median around it.
const MIN_PITCHED_PROMINENCE: f32 = 6.0;
/// The share of a pitch's support that the pitches an octave, a twelfth or a seventeenth above it
/// must leave unexplained. With less, it is a mere common divisor.
const MIN_OWN_SUPPORT: f64 = 0.3;
/// The share of its support that a pitch loses if nothing sounds at it or an octave above, or if a tone sounds far below it.
const IMPLAUSIBLE_PENALTY: f64 = 0.5;
/// A lower peak may be a thump, and does not count as a tone below the pitch.
const MIN_TONE_HZ: f64 = 120.0;
/// The share of its support that a pitch loses for being an octave or more from the expected one.
const DISTANCE_PENALTY: f64 = 0.3;

/// The strongest peaks of a sound's spectrum.
#[derive(Clone, Debug)]
pub struct Partials {
    /// (hertz, strength up to 1), strongest first. Empty if the sound has no pitch.
    peaks: Vec<(f64, f64)>,
    candidates: Vec<PitchCandidate>,
}

/// A pitch that the sound may have.
#[derive(Clone, Copy, Debug)]
pub struct PitchCandidate {
    /// A fractional MIDI note.
    pub pitch: f64,
    /// How well the partials support it.
    pub support: f64,
}

impl Partials {
    /// Analyses the sound that begins with `samples`.
    pub fn of(samples: &[f32], rate: f64) -> Self {
        let power = PowerSpectrum::new(WINDOW_SECONDS, 2, rate);
        let padded = [&vec![0.0; power.window_length() / 16], samples].concat();
        let starts =
            (0..padded.len().saturating_sub(power.window_length()) + 1).step_by(power.window_length() / 4);
        let sum = |a: Vec<f32>, b: Vec<f32>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let magnitudes = |start: usize| power.of(&padded[start..]).into_iter().map(f32::sqrt).collect();
        let spectrum: Vec<f32> = starts.take(MAX_WINDOWS).map(magnitudes).reduce(sum).unwrap_or_default();

        let (min_height, mut is_pitched) = (0.005 * spectrum.iter().fold(0.0, |a, &b| b.max(a)), false);
        let bins = |hertz: f64| (hertz / power.bin_hz) as usize;
        let peak = |bin: usize| {
            let height = spectrum[bin];
            if height <= min_height || height < max_near(&spectrum, bin, bins(8.0)) {
                return None;
            }
            let reach = bins(30.0).max(bin / 16);
            let mut around = spectrum[bin.saturating_sub(reach)..spectrum.len().min(bin + reach)].to_vec();
            around.sort_by(f32::total_cmp);
            let floor = around[around.len() / 2];
            is_pitched |= height > MIN_PITCHED_PROMINENCE * floor;
            let [below, at, above] =
                [bin - 1, bin, bin + 1].map(|at| f64::from(spectrum[at].max(1e-20)).ln());
            let hertz =
                (bin as f64 + 0.5 * (below - above) / (below - 2.0 * at + above - 1e-9)) * power.bin_hz;
            // The ear takes its pitch from the lower partials, however loud a bar's upper modes are.
            let strength = f64::from(height - MIN_PROMINENCE * floor) / (1.0 + hertz / 500.0).sqrt();
            if strength > 0.0 { Some((hertz, strength)) } else { None }
        };
        let mut peaks: Vec<_> = (bins(25.0)..spectrum.len().saturating_sub(1)).filter_map(peak).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.truncate(if is_pitched { MAX_PARTIALS } else { 0 });
        let strongest = peaks.first().map_or(1.0, |peak| peak.1);
        peaks.iter_mut().for_each(|peak| peak.1 /= strongest);
        let peaks_only = Self { peaks, candidates: Vec::new() };
        Self {
            candidates: peaks_only.fundamentals().map(|hertz| peaks_only.candidate_at(hertz)).collect(),
            ..peaks_only
        }
    }

    /// The likeliest pitch, favouring those near `expected`. `None` for a noise.
    pub fn best(&self, expected: Option<f64>) -> Option<PitchCandidate> {
        let score = |candidate: &PitchCandidate| {
            let octaves = expected.map_or(0.0, |expected| (candidate.pitch - expected).abs() / 12.0);
            candidate.support * (1.0 - DISTANCE_PENALTY * octaves.min(1.0))
        };
        self.candidates.iter().copied().max_by(|a, b| score(a).total_cmp(&score(b)))
    }

    /// The likeliest pitch that is a tuning of `key`.
    pub fn as_key(&self, key: u8) -> Option<PitchCandidate> {
        let tunings = self
            .candidates
            .iter()
            .copied()
            .filter(|candidate| (candidate.pitch - f64::from(key)).abs() < 0.5);
        tunings.max_by(|a, b| a.support.total_cmp(&b.support))
    }

    /// How strong a second note is beside `candidate`: near 0 for one note, and near 1 for a chord.
    pub fn second_note_strength(&self, candidate: PitchCandidate) -> f64 {
        let fundamental = 440.0 * ((candidate.pitch - 69.0) / 12.0).exp2();
        // A major or a power chord lies on the harmonics of a note that nobody played. Unlike a real
        // note with a weak fundamental, it has none of the lowest, or skips the seventh and eleventh.
        let found = self.harmonics(fundamental);
        let strongest_of = |harmonics: &[usize]| harmonics.iter().map(|h| found[h - 1]).fold(0.0, f64::max);
        if strongest_of(&[1, 2, 3]) < 0.25 || strongest_of(&[1, 7, 11]) < 0.25 * strongest_of(&[8, 9, 12]) {
            return 1.0;
        }
        let is_free = |peak: &&(f64, f64)| (1..=HARMONICS).all(|h| fit(peak.0, fundamental, h) < 0.3);
        let rest =
            Self { peaks: self.peaks.iter().filter(is_free).copied().collect(), candidates: Vec::new() };
        let near = rest.fundamentals().filter(|other| (0.5..4.0).contains(&(other / fundamental)));
        let second_notes =
            near.map(|other| rest.harmonics(other)).filter(|found| found[0].max(found[1]) > 0.25);
        second_notes.map(|found| harmonic_sum(&found, |_| true)).fold(0.0, f64::max) / candidate.support
    }

    fn fundamentals(&self) -> impl Iterator<Item = f64> {
        let divided = self.peaks.iter().take(12).flat_map(|peak| (1..=6).map(|h| peak.0 / f64::from(h)));
        divided.filter(|hertz| FUNDAMENTALS.contains(hertz))
    }

    fn candidate_at(&self, hertz: f64) -> PitchCandidate {
        let found = self.harmonics(hertz);
        let own = [2, 3, 5].map(|multiple| harmonic_sum(&found, |h| h % multiple != 0) / MIN_OWN_SUPPORT);
        let support = own.into_iter().fold(harmonic_sum(&found, |_| true), f64::min);
        let low_strength = (found[0].max(found[1]) / 0.5).min(1.0);
        let far_below = self.peaks.iter().find(|peak| (MIN_TONE_HZ..hertz / 6.0).contains(&peak.0));
        let implausibility = (1.0 - low_strength).max(far_below.map_or(0.0, |peak| (2.0 * peak.1).min(1.0)));
        // Vibrato spreads each partial into several peaks, whose middle is found step by step.
        let tuned = (0..3).fold(hertz, |hertz, _| self.tuning(hertz));
        PitchCandidate {
            pitch: 69.0 + 12.0 * (tuned / 440.0).log2(),
            support: support * (1.0 - IMPLAUSIBLE_PENALTY * implausibility),
        }
    }

    /// The strength of each harmonic of `fundamental`, compressed so that weak ones count.
    fn harmonics(&self, fundamental: f64) -> [f64; HARMONICS] {
        std::array::from_fn(|index| {
            let strengths =
                self.peaks.iter().map(|peak| fit(peak.0, fundamental, index + 1) * peak.1.powf(0.6));
            strengths.fold(0.0, f64::max)
        })
    }

    /// Refines `fundamental` from the lowest partials only, since a stiff string's higher ones are sharp.
    fn tuning(&self, fundamental: f64) -> f64 {
        let (mut sum, mut weights) = (0.0, 0.0);
        for (&(hertz, strength), h) in self.peaks.iter().flat_map(|peak| (1..=6).map(move |h| (peak, h))) {
            let weight = fit(hertz, fundamental, h) * (strength / h as f64).powi(2);
            (sum, weights) = (sum + weight * hertz / h as f64, weights + weight);
        }
        sum / weights
    }
}

/// How close `hertz` is to a harmonic of `fundamental`: 1 if exactly on it, falling to 0.
fn fit(hertz: f64, fundamental: f64, harmonic: usize) -> f64 {
    let semitones = 12.0 * (hertz / (fundamental * harmonic as f64)).log2();
    (1.0 - (semitones / (3.0 / harmonic as f64).min(0.6)).powi(2)).max(0.0)
}

/// The sum of the harmonics whose number, from 1, passes `counts`. Higher ones weigh less.
fn harmonic_sum(harmonics: &[f64; HARMONICS], counts: impl Fn(usize) -> bool) -> f64 {
    (1..)
        .zip(harmonics)
        .filter(|(h, _)| counts(*h))
        .map(|(h, strength)| strength * (h as f64).powf(-0.3))
        .sum()
}
