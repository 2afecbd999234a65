//! Which note a sound is, from its partials alone.
//!
//! The engine is not asked: an instrument is taught because the engine does not know it. A pitch is
//! as likely as the partials that lie on its harmonics are strong. Those that lie elsewhere, as a
//! bar's or a tine's do, count for nothing unless they make up a second note.

use std::ops::RangeInclusive;

use super::power::{Power, greatest_near};

/// The windows' seconds, and how many are averaged, a quarter of their length apart.
const WINDOW: f64 = 0.25;
const WINDOWS: usize = 10;
const MOST_PARTIALS: usize = 40;
const HARMONICS: usize = 12;
/// A0 to C8, with room for their tuning, in hertz.
const FUNDAMENTALS: RangeInclusive<f64> = 26.8..=4_300.0;
/// A partial is this many times the spectrum around it, and a note has one of this many.
const PROMINENT: f32 = 3.0;
const PITCHED: f32 = 6.0;
/// The share of a pitch's support that the pitches an octave, a twelfth or a seventeenth above it
/// must leave unexplained. With less, it is a mere common divisor.
const OWN_SUPPORT: f64 = 0.3;
/// What a pitch loses if nothing sounds at it or an octave above, or if a tone sounds far below it.
const DOUBTFUL: f64 = 0.5;
/// Under this many hertz, that tone may be a thump.
const LOWEST_TONE: f64 = 120.0;
/// What a pitch an octave or more from the expected one loses.
const UNEXPECTED: f64 = 0.3;

/// The strongest peaks of a sound's spectrum.
#[derive(Clone, Debug)]
pub struct Partials {
    /// Hertz, and strength up to 1. Strongest first, and none if the sound is a noise.
    peaks: Vec<(f64, f64)>,
    readings: Vec<Reading>,
}

/// A pitch that the sound may have.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// A fractional MIDI note.
    pub pitch: f64,
    /// How well the partials support it.
    pub support: f64,
}

impl Partials {
    /// Of the sound that begins with `samples`.
    pub fn of(samples: &[f32], rate: f64) -> Self {
        let power = Power::new(WINDOW, 2, rate);
        let padded = [&vec![0.0; power.span() / 16], samples].concat();
        let starts = (0..padded.len().saturating_sub(power.span()) + 1).step_by(power.span() / 4);
        let sum = |a: Vec<f32>, b: Vec<f32>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let magnitudes = |start: usize| power.of(&padded[start..]).into_iter().map(f32::sqrt).collect();
        let spectrum: Vec<f32> = starts.take(WINDOWS).map(magnitudes).reduce(sum).unwrap_or_default();

        let (least, mut is_pitched) = (0.005 * spectrum.iter().fold(0.0, |a, &b| b.max(a)), false);
        let lines = |hertz: f64| (hertz / power.spacing) as usize;
        let peak = |line: usize| {
            let height = spectrum[line];
            if height <= least || height < greatest_near(&spectrum, line, lines(8.0)) {
                return None;
            }
            let reach = lines(30.0).max(line / 16);
            let mut around = spectrum[line.saturating_sub(reach)..spectrum.len().min(line + reach)].to_vec();
            around.sort_by(f32::total_cmp);
            let floor = around[around.len() / 2];
            is_pitched |= height > PITCHED * floor;
            let [below, at, above] =
                [line - 1, line, line + 1].map(|at| f64::from(spectrum[at].max(1e-20)).ln());
            let hertz =
                (line as f64 + 0.5 * (below - above) / (below - 2.0 * at + above - 1e-9)) * power.spacing;
            // The ear takes its pitch from the lower partials, however loud a bar's upper modes are.
            let strength = f64::from(height - PROMINENT * floor) / (1.0 + hertz / 500.0).sqrt();
            (strength > 0.0).then_some((hertz, strength))
        };
        let mut peaks: Vec<_> = (lines(25.0)..spectrum.len().saturating_sub(1)).filter_map(peak).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.truncate(if is_pitched { MOST_PARTIALS } else { 0 });
        let strongest = peaks.first().map_or(1.0, |peak| peak.1);
        peaks.iter_mut().for_each(|peak| peak.1 /= strongest);
        let unread = Self { peaks, readings: Vec::new() };
        Self { readings: unread.fundamentals().map(|hertz| unread.read(hertz)).collect(), ..unread }
    }

    /// The likeliest pitch, leaning to those near `expected`. `None` for a noise.
    pub fn best(&self, expected: Option<f64>) -> Option<Reading> {
        let score = |reading: &Reading| {
            let octaves = expected.map_or(0.0, |expected| (reading.pitch - expected).abs() / 12.0);
            reading.support * (1.0 - UNEXPECTED * octaves.min(1.0))
        };
        self.readings.iter().copied().max_by(|a, b| score(a).total_cmp(&score(b)))
    }

    /// The likeliest pitch that is a tuning of `key`.
    pub fn as_key(&self, key: u8) -> Option<Reading> {
        let tunings =
            self.readings.iter().copied().filter(|reading| (reading.pitch - f64::from(key)).abs() < 0.5);
        tunings.max_by(|a, b| a.support.total_cmp(&b.support))
    }

    /// How strong a second note is beside `reading`: near 0 for one note, and near 1 for a chord.
    pub fn rival(&self, reading: Reading) -> f64 {
        let fundamental = 440.0 * ((reading.pitch - 69.0) / 12.0).exp2();
        // A major or a power chord lies on the harmonics of a note that nobody played. Unlike a real
        // note with a weak fundamental, it has none of the lowest, or skips the seventh and eleventh.
        let found = self.harmonics(fundamental);
        let most = |harmonics: &[usize]| harmonics.iter().map(|h| found[h - 1]).fold(0.0, f64::max);
        if most(&[1, 2, 3]) < 0.25 || most(&[1, 7, 11]) < 0.25 * most(&[8, 9, 12]) {
            return 1.0;
        }
        let is_free = |peak: &&(f64, f64)| (1..=HARMONICS).all(|h| fit(peak.0, fundamental, h) < 0.3);
        let rest = Self { peaks: self.peaks.iter().filter(is_free).copied().collect(), readings: Vec::new() };
        let near = rest.fundamentals().filter(|other| (0.5..4.0).contains(&(other / fundamental)));
        let rivals = near.map(|other| rest.harmonics(other)).filter(|found| found[0].max(found[1]) > 0.25);
        rivals.map(|found| weighed(&found, |_| true)).fold(0.0, f64::max) / reading.support
    }

    fn fundamentals(&self) -> impl Iterator<Item = f64> {
        let divided = self.peaks.iter().take(12).flat_map(|peak| (1..=6).map(|h| peak.0 / f64::from(h)));
        divided.filter(|hertz| FUNDAMENTALS.contains(hertz))
    }

    fn read(&self, hertz: f64) -> Reading {
        let found = self.harmonics(hertz);
        let own = [2, 3, 5].map(|multiple| weighed(&found, |h| h % multiple != 0) / OWN_SUPPORT);
        let support = own.into_iter().fold(weighed(&found, |_| true), f64::min);
        let body = (found[0].max(found[1]) / 0.5).min(1.0);
        let far_below = self.peaks.iter().find(|peak| (LOWEST_TONE..hertz / 6.0).contains(&peak.0));
        let doubt = (1.0 - body).max(far_below.map_or(0.0, |peak| (2.0 * peak.1).min(1.0)));
        // Vibrato spreads each partial into several peaks, whose middle is found step by step.
        let tuned = (0..3).fold(hertz, |hertz, _| self.tuning(hertz));
        Reading { pitch: 69.0 + 12.0 * (tuned / 440.0).log2(), support: support * (1.0 - DOUBTFUL * doubt) }
    }

    /// The strength of each harmonic of `fundamental`, compressed so that weak ones count.
    fn harmonics(&self, fundamental: f64) -> [f64; HARMONICS] {
        std::array::from_fn(|index| {
            let strengths =
                self.peaks.iter().map(|peak| fit(peak.0, fundamental, index + 1) * peak.1.powf(0.6));
            strengths.fold(0.0, f64::max)
        })
    }

    /// By the lowest partials, since a stiff string's higher ones are sharp.
    fn tuning(&self, fundamental: f64) -> f64 {
        let (mut sum, mut weights) = (0.0, 0.0);
        for (&(hertz, strength), h) in self.peaks.iter().flat_map(|peak| (1..=6).map(move |h| (peak, h))) {
            let weight = fit(hertz, fundamental, h) * (strength / h as f64).powi(2);
            (sum, weights) = (sum + weight * hertz / h as f64, weights + weight);
        }
        sum / weights
    }
}

/// From 1, if `hertz` is exactly that harmonic, to 0.
fn fit(hertz: f64, fundamental: f64, harmonic: usize) -> f64 {
    let semitones = 12.0 * (hertz / (fundamental * harmonic as f64)).log2();
    (1.0 - (semitones / (3.0 / harmonic as f64).min(0.6)).powi(2)).max(0.0)
}

fn weighed(harmonics: &[f64; HARMONICS], counts: impl Fn(usize) -> bool) -> f64 {
    (1..)
        .zip(harmonics)
        .filter(|(h, _)| counts(*h))
        .map(|(h, strength)| strength * (h as f64).powf(-0.3))
        .sum()
}
