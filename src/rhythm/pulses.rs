//! Beat tracking: a rigid grid if the playing keeps to one, and otherwise pulses that follow the player.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::onsets::{Onset, accent_at};

/// The subdivisions of a pulse on which onsets may fall.
const DIVISIONS: [usize; 5] = [1, 2, 3, 4, 6];
/// Playing is steady if a rigid grid fits it this well, compared with pulses that follow it.
const MIN_STEADY_FIT: f64 = 0.55;
/// Seconds between the times at which a drifting pulse may fall.
const STEP_SECONDS: f64 = 0.01;
/// The penalty on an interval between pulses, per squared logarithm of its ratio to the period.
const TIGHTNESS: f64 = 40.0;

/// The pulses from before the recording begins until after its last onset.
pub struct Pulses {
    /// In seconds.
    pub times: Vec<f64>,
    /// The mean interval between the pulses within the playing, in seconds.
    pub period: f64,
    /// Whether every interval equals `period`.
    pub is_steady: bool,
}

impl Pulses {
    /// A rigid grid of exactly `period`.
    pub fn at(onsets: &[Onset], period: f64) -> Self {
        let (division, _) = best_division(onsets, period);
        let step = period / division as f64;
        let grid = |part: usize| {
            let first = (resultant(onsets, step).arg() / TAU + part as f64) * step;
            Self::extended(vec![first.rem_euclid(period)], period, onsets, true)
        };
        let accent = |grid: &Self| grid.times.iter().map(|&time| accent_at(onsets, time)).sum::<f64>();
        (1..division).map(grid).fold(grid(0), |a, b| if accent(&b) > accent(&a) { b } else { a })
    }

    /// Pulses about `period` seconds apart, each with `division` subdivisions.
    pub fn near(onsets: &[Onset], period: f64, division: usize) -> Self {
        let times = track(onsets, period, division);
        let mean = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        let drifting = Self::extended(times, if mean > 0.0 { mean } else { period }, onsets, false);
        let rigid = Self::at(onsets, exact_period(onsets, period));
        if rigid.fit(onsets) >= MIN_STEADY_FIT * drifting.fit(onsets) { rigid } else { drifting }
    }

    /// How well the onsets fall on the pulses and their parts.
    fn fit(&self, onsets: &[Onset]) -> f64 {
        let in_pulses = |onset: &Onset| {
            let next = self.times.partition_point(|&time| time <= onset.time).clamp(1, self.times.len() - 1);
            let (start, end) = (self.times[next - 1], self.times[next]);
            Onset { time: (onset.time - start) / (end - start), ..*onset }
        };
        best_division(&onsets.iter().map(in_pulses).collect::<Vec<_>>(), 1.0).1
    }

    /// Continues the `played` pulses at `period`, back to before zero and on past the last onset.
    fn extended(played: Vec<f64>, period: f64, onsets: &[Onset], is_steady: bool) -> Self {
        let (first, last) = (played[0], played[played.len() - 1]);
        let end = onsets.last().map_or(0.0, |onset| onset.time);
        let before = (1..=(first / period) as u32 + 1).rev().map(|count| first - f64::from(count) * period);
        let after = (1..=((end - last) / period) as u32 + 2).map(|count| last + f64::from(count) * period);
        Self { times: before.chain(played).chain(after).collect(), period, is_steady }
    }
}

/// The weighted circular sum of the onsets' phases in a cycle of `step` seconds. Its magnitude is large if
/// they fall on a grid of that step, and its angle is the grid's phase.
fn resultant(onsets: &[Onset], step: f64) -> Complex64 {
    onsets.iter().map(|onset| onset.weight * Complex64::cis(TAU * onset.time / step)).sum()
}

/// The subdivision of `period` that fits the onsets best, and the fit.
fn best_division(onsets: &[Onset], period: f64) -> (usize, f64) {
    let fits = DIVISIONS.map(|parts| (parts, resultant(onsets, period / parts as f64).norm()));
    fits.into_iter().fold(fits[0], |best, other| if other.1 > best.1 { other } else { best })
}

/// The period, near `period`, of the rigid grid that fits best. Each round takes twice as much of the playing
/// as the last, and searches more finely.
fn exact_period(onsets: &[Onset], mut period: f64) -> f64 {
    let (mut span, mut spacing) = (64.0 * period, 0.001);
    loop {
        let excerpt = &onsets[..onsets.partition_point(|onset| onset.time < onsets[0].time + span)];
        let periods = (-20..=20).map(|step| period * (1.0 + f64::from(step) * spacing));
        let fits = periods.map(|period| (period, best_division(excerpt, period).1));
        period = fits.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(period, |(best, _)| best);
        if excerpt.len() == onsets.len() && spacing < 0.0001 {
            return period;
        }
        (span, spacing) = (2.0 * span, spacing / 2.5);
    }
}

/// The times of the pulses with the most accent for the least tempo deviation, by dynamic programming. Onsets
/// on subdivisions count half, so that a syncopated bar does not shift the phase.
fn track(onsets: &[Onset], period: f64, division: usize) -> Vec<f64> {
    let (start, end) = (onsets[0].time, onsets[onsets.len() - 1].time);
    let time = |step: usize| start + step as f64 * STEP_SECONDS;
    let steps = ((end - start) / STEP_SECONDS).round() as usize + 1;
    let accents: Vec<_> = (0..steps).map(|step| accent_at(onsets, time(step))).collect();
    let period_steps = period / STEP_SECONDS;
    let gaps = (0.6 * period_steps) as usize..=(1.7 * period_steps) as usize;
    let costs: Vec<_> = gaps.map(|gap| (gap, TIGHTNESS * (gap as f64 / period_steps).ln().powi(2))).collect();

    // For each step, the score of the best path that has a pulse there, and the step of its previous pulse.
    let mut paths: Vec<(f64, Option<usize>)> = Vec::with_capacity(steps);
    for step in 0..steps {
        let linked = costs.iter().filter(|(gap, _)| *gap <= step).map(|&(gap, cost)| {
            let parts: f64 = (1..division).map(|part| accents[step - gap * part / division]).sum();
            (paths[step - gap].0 + 0.5 * parts - cost, Some(step - gap))
        });
        let first_pulse = if step as f64 <= period_steps { Some((0.0, None)) } else { None };
        let (score, before) =
            linked.chain(first_pulse).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, None));
        paths.push((score + accents[step], before));
    }
    let last = (steps.saturating_sub(period_steps as usize)..steps)
        .max_by(|&a, &b| paths[a].0.total_cmp(&paths[b].0));
    let mut times: Vec<_> = std::iter::successors(last, |&step| paths[step].1).map(time).collect();
    times.reverse();
    times
}
