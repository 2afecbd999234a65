//! Tempo estimation: finds the period at whose every metrical level the onsets repeat.
//!
//! One level alone is misled by syncopation. A strum of 3 + 3 + 2 sixteenths repeats best at three
//! of them, but nothing repeats at half of that, and its chords do not change at four times that.

use std::iter::successors;

use super::onsets::{Onset, TIMING_DEVIATION, proximity};
use crate::midi::{Meter, Timeline};

/// The range of metrical levels, in seconds. Their weights fade in and out over an octave.
const MIN_LEVEL_SECONDS: f64 = 0.06;
const MAX_LEVEL_SECONDS: f64 = 16.0;
/// Seconds between the lags of the autocorrelation.
const LAG_STEP_SECONDS: f64 = 0.005;
/// The range of tempos that are tried, in pulses a minute, and how many are tried in an octave.
const MIN_TEMPO: f64 = 40.0;
const MAX_TEMPO: f64 = 260.0;
const TEMPOS_PER_OCTAVE: f64 = 400.0;
/// The log-normal tempo prior: its centre in pulses a minute, and its deviation in octaves.
const PRIOR_CENTRE: f64 = 110.0;
const PRIOR_DEVIATION_OCTAVES: f64 = 2.5;
/// The weight of harmonic novelty, relative to that of the onsets' strength.
const NOVELTY_WEIGHT: f64 = 0.75;
/// The prior of a bar of three when 4/4 is given, which may be only the default.
const TRIPLE_METER_PRIOR: f64 = 0.95;
/// The prior of a pulse that is divided in three when the time signature divides it in two.
const SHUFFLE_PRIOR: f64 = 0.88;

/// Tempos within this ratio count as one. The closest tempos that are a different metrical level are 5:4 apart.
const SAME_TEMPO_RATIO: f64 = 1.1;

/// How well each tempo fits some onsets. Tempos are in quarter notes a minute, and good to a percent or two.
pub struct TempoScores {
    /// (tempo, score) for each tempo with a positive score, slowest first.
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
        let near = self.scores.iter().filter(|(bpm, _)| is_same_tempo(*bpm, hint));
        near.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(hint, |best| best.0)
    }

    /// The tempos that score higher than all near them, best first, without those near `chosen`.
    pub fn peaks_apart_from(&self, chosen: f64) -> impl Iterator<Item = f64> {
        let is_peak = |(bpm, _): &(f64, f64)| self.best_near(*bpm) == *bpm && !is_same_tempo(*bpm, chosen);
        let mut peaks: Vec<_> = self.scores.iter().copied().filter(is_peak).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.into_iter().map(|(bpm, _)| bpm)
    }
}

fn is_same_tempo(a: f64, b: f64) -> bool {
    a < SAME_TEMPO_RATIO * b && b < SAME_TEMPO_RATIO * a
}

/// Each tempo that is tried, in pulses a minute, with its score.
fn score_pulses(onsets: &[Onset], meter: Meter) -> Vec<(f64, f64)> {
    let [of_weight, of_novelty] = [|onset: &Onset| onset.weight, |onset: &Onset| onset.novelty]
        .map(|feature| autocorrelation(onsets, feature));
    let fit = |period: f64, division: usize, bar: usize| {
        let (mut sum, mut weights) = (0.0, 0.0);
        for lag in levels(period, division, bar) {
            let weight = (lag / MIN_LEVEL_SECONDS).log2().clamp(0.0, 1.0)
                * (MAX_LEVEL_SECONDS / lag).log2().clamp(0.0, 1.0);
            let index = (lag / LAG_STEP_SECONDS).round() as usize;
            sum += weight * (of_weight[index] + NOVELTY_WEIGHT * of_novelty[index]);
            weights += weight;
        }
        sum / weights
    };
    let (division, bar) = (meter.pulse_division(), meter.pulses());
    let other_bar = if meter == Meter::COMMON { 3 } else { bar };
    let score = |period: f64| {
        let hypotheses =
            [(1.0, division, bar), (TRIPLE_METER_PRIOR, division, other_bar), (SHUFFLE_PRIOR, 3, bar)];
        let fits = hypotheses.map(|(prior, division, bar)| prior * fit(period, division, bar));
        fits.into_iter().fold(0.0, f64::max)
            * (-0.5 * ((60.0 / period / PRIOR_CENTRE).log2() / PRIOR_DEVIATION_OCTAVES).powi(2)).exp()
    };
    let tempos = (0..).map(|step| MIN_TEMPO * (f64::from(step) / TEMPOS_PER_OCTAVE).exp2());
    tempos.take_while(|&tempo| tempo < MAX_TEMPO).map(|tempo| (tempo, score(60.0 / tempo))).collect()
}

/// The lengths of a pulse's divisions, of itself, and of half-bars, bars and phrases.
fn levels(period: f64, division: usize, bar: usize) -> impl Iterator<Item = f64> {
    let shorter = successors(Some(period / division as f64), |lag| Some(lag / 2.0));
    let half_bar = (bar > 2 && bar.is_multiple_of(2)).then_some(period * bar as f64 / 2.0);
    let longer = successors(Some(period * bar.max(2) as f64), |lag| Some(lag * 2.0));
    let rising = [period].into_iter().chain(half_bar).chain(longer);
    shorter
        .take_while(|&lag| lag > MIN_LEVEL_SECONDS)
        .chain(rising.take_while(|&lag| lag < MAX_LEVEL_SECONDS))
}

/// The autocorrelation of a feature of the onsets, at each lag up to the longest level.
fn autocorrelation(onsets: &[Onset], feature: fn(&Onset) -> f64) -> Vec<f64> {
    let mut pairs = vec![0.0; (MAX_LEVEL_SECONDS / LAG_STEP_SECONDS) as usize + 2];
    let energy: f64 = onsets.iter().map(|onset| feature(onset).powi(2)).sum();
    for (index, early) in onsets.iter().enumerate() {
        for late in onsets[index + 1..].iter().take_while(|late| late.time - early.time < MAX_LEVEL_SECONDS) {
            pairs[((late.time - early.time) / LAG_STEP_SECONDS).round() as usize] +=
                feature(early) * feature(late) / energy;
        }
    }
    let reach = (4.0 * TIMING_DEVIATION / LAG_STEP_SECONDS) as usize;
    let blurred = |lag: usize| {
        let near = lag.saturating_sub(reach)..pairs.len().min(lag + reach + 1);
        near.map(|other| pairs[other] * proximity(other.abs_diff(lag) as f64 * LAG_STEP_SECONDS)).sum()
    };
    (0..pairs.len()).map(blurred).collect()
}
