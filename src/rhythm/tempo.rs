//! Tempo estimation: finds the period at whose every metrical level the onsets repeat.
//!
//! One level alone is misled by syncopation. A strum of 3 + 3 + 2 sixteenths repeats best at three
//! of them, but nothing repeats at half of that, and its chords do not change at four times that.

use std::iter::successors;

use super::onsets::{Onset, TIMING_DEVIATION, proximity};
use crate::midi::{Meter, Timeline};

/// The range of metrical levels, in seconds. Their weights fade in and out over an octave.
const SHORTEST_LEVEL: f64 = 0.06;
const LONGEST_LEVEL: f64 = 16.0;
/// Seconds between the lags of the autocorrelation.
const STEP: f64 = 0.005;
/// The range of tempos that are tried, in pulses a minute, and how many are tried in an octave.
const MIN_TEMPO: f64 = 40.0;
const MAX_TEMPO: f64 = 260.0;
const PER_OCTAVE: f64 = 400.0;
/// The log-normal tempo prior: its centre in pulses a minute, and its deviation in octaves.
const PREFERRED_TEMPO: f64 = 110.0;
const PREFERENCE_OCTAVES: f64 = 2.5;
/// The weight of harmonic novelty, relative to that of the onsets' strength.
const NOVELTY_WEIGHT: f64 = 0.75;
/// The priors of a bar of three when 4/4 is given, which may be only the default, and of a shuffle.
const OTHER_BAR: f64 = 0.95;
const OTHER_DIVISION: f64 = 0.88;

/// Tempos within this ratio are the same reading of the music. The closest other readings are 5:4 apart.
const SAME_READING: f64 = 1.1;

/// How well each tempo fits some onsets. Tempos are in quarter notes a minute, and good to a percent or two.
pub struct TempoScores {
    /// Each tempo with a positive score, slowest first.
    scores: Vec<(f64, f64)>,
}

impl TempoScores {
    pub fn new(onsets: &[Onset], meter: Meter) -> Self {
        let in_beats = |(pulses, score): (f64, f64)| (pulses * meter.pulse_beats(), score);
        let is_usable = |(bpm, score): &(f64, f64)| {
            *score > 0.0 && Timeline::BPM.contains(&(1.1 * bpm)) && Timeline::BPM.contains(&(0.9 * bpm))
        };
        Self { scores: score_pulses(onsets, meter).into_iter().map(in_beats).filter(is_usable).collect() }
    }

    /// The likeliest tempo. `None` if nothing repeats.
    pub fn best(&self) -> Option<f64> {
        self.scores.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    /// The likeliest tempo near `hint`, or `hint` itself if nothing repeats there.
    pub fn best_near(&self, hint: f64) -> f64 {
        let near = self.scores.iter().filter(|(bpm, _)| is_same_reading(*bpm, hint));
        near.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(hint, |best| best.0)
    }

    /// The tempos that score higher than all near them, best first, without those near `chosen`.
    pub fn peaks_apart_from(&self, chosen: f64) -> impl Iterator<Item = f64> {
        let is_peak = |(bpm, _): &(f64, f64)| self.best_near(*bpm) == *bpm && !is_same_reading(*bpm, chosen);
        let mut peaks: Vec<_> = self.scores.iter().copied().filter(is_peak).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.into_iter().map(|(bpm, _)| bpm)
    }
}

fn is_same_reading(a: f64, b: f64) -> bool {
    a < SAME_READING * b && b < SAME_READING * a
}

/// Each tempo that is tried, in pulses a minute, with its score.
fn score_pulses(onsets: &[Onset], meter: Meter) -> Vec<(f64, f64)> {
    let [of_weight, of_novelty] = [|onset: &Onset| onset.weight, |onset: &Onset| onset.novelty]
        .map(|feature| autocorrelation(onsets, feature));
    let fit = |period: f64, division: usize, bar: usize| {
        let (mut sum, mut weights) = (0.0, 0.0);
        for lag in levels(period, division, bar) {
            let weight =
                (lag / SHORTEST_LEVEL).log2().clamp(0.0, 1.0) * (LONGEST_LEVEL / lag).log2().clamp(0.0, 1.0);
            let index = (lag / STEP).round() as usize;
            sum += weight * (of_weight[index] + NOVELTY_WEIGHT * of_novelty[index]);
            weights += weight;
        }
        sum / weights
    };
    let (division, bar) = (meter.pulse_division(), meter.pulses());
    let other_bar = if meter == Meter::COMMON { 3 } else { bar };
    let score = |period: f64| {
        let readings = [(1.0, division, bar), (OTHER_BAR, division, other_bar), (OTHER_DIVISION, 3, bar)];
        let fits = readings.map(|(prior, division, bar)| prior * fit(period, division, bar));
        fits.into_iter().fold(0.0, f64::max)
            * (-0.5 * ((60.0 / period / PREFERRED_TEMPO).log2() / PREFERENCE_OCTAVES).powi(2)).exp()
    };
    let tempos = (0..).map(|step| MIN_TEMPO * (f64::from(step) / PER_OCTAVE).exp2());
    tempos.take_while(|&tempo| tempo < MAX_TEMPO).map(|tempo| (tempo, score(60.0 / tempo))).collect()
}

/// The lengths of a pulse's divisions, of itself, and of half-bars, bars and phrases.
fn levels(period: f64, division: usize, bar: usize) -> impl Iterator<Item = f64> {
    let shorter = successors(Some(period / division as f64), |lag| Some(lag / 2.0));
    let half_bar = (bar > 2 && bar.is_multiple_of(2)).then_some(period * bar as f64 / 2.0);
    let longer = successors(Some(period * bar.max(2) as f64), |lag| Some(lag * 2.0));
    let rising = [period].into_iter().chain(half_bar).chain(longer);
    shorter.take_while(|&lag| lag > SHORTEST_LEVEL).chain(rising.take_while(|&lag| lag < LONGEST_LEVEL))
}

/// The autocorrelation of a feature of the onsets, at each lag up to the longest level.
fn autocorrelation(onsets: &[Onset], feature: fn(&Onset) -> f64) -> Vec<f64> {
    let mut pairs = vec![0.0; (LONGEST_LEVEL / STEP) as usize + 2];
    let energy: f64 = onsets.iter().map(|onset| feature(onset).powi(2)).sum();
    for (index, early) in onsets.iter().enumerate() {
        for late in onsets[index + 1..].iter().take_while(|late| late.time - early.time < LONGEST_LEVEL) {
            pairs[((late.time - early.time) / STEP).round() as usize] +=
                feature(early) * feature(late) / energy;
        }
    }
    let reach = (4.0 * TIMING_DEVIATION / STEP) as usize;
    let blurred = |lag: usize| {
        let near = lag.saturating_sub(reach)..pairs.len().min(lag + reach + 1);
        near.map(|other| pairs[other] * proximity(other.abs_diff(lag) as f64 * STEP)).sum()
    };
    (0..pairs.len()).map(blurred).collect()
}
