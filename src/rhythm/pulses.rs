//! Where the pulses fall: on a rigid grid if the playing keeps to one, and else wherever it leads.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::strokes::{Stroke, accent_at};

/// The parts of a pulse on which strokes may fall.
const DIVISIONS: [usize; 5] = [1, 2, 3, 4, 6];
/// Playing is steady if a rigid grid fits it this well, compared with pulses that follow it.
const STEADY: f64 = 0.55;
/// Seconds between the times at which a drifting pulse may fall.
const STEP: f64 = 0.01;
/// The accent that it costs a pulse to stray from the period, by the square of their ratio's logarithm.
const STIFFNESS: f64 = 40.0;

/// The pulses from before the recording begins until after its last stroke.
pub struct Pulses {
    /// In seconds.
    pub times: Vec<f64>,
    /// The mean time between those that were played.
    pub period: f64,
    /// Whether all are that far apart.
    pub is_steady: bool,
}

impl Pulses {
    /// A rigid grid of exactly `period`.
    pub fn at(strokes: &[Stroke], period: f64) -> Self {
        let (division, _) = best_division(strokes, period);
        let step = period / division as f64;
        let grid = |part: usize| {
            let first = (resultant(strokes, step).arg() / TAU + part as f64) * step;
            Self::extended(vec![first.rem_euclid(period)], period, strokes, true)
        };
        let accent = |grid: &Self| grid.times.iter().map(|&time| accent_at(strokes, time)).sum::<f64>();
        (1..division).map(grid).fold(grid(0), |a, b| if accent(&b) > accent(&a) { b } else { a })
    }

    /// Pulses about `period` apart, each of which is felt in `division` parts.
    pub fn near(strokes: &[Stroke], period: f64, division: usize) -> Self {
        let times = follow(strokes, period, division);
        let mean = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        let drifting = Self::extended(times, if mean > 0.0 { mean } else { period }, strokes, false);
        let rigid = Self::at(strokes, exact_period(strokes, period));
        if rigid.fit(strokes) >= STEADY * drifting.fit(strokes) { rigid } else { drifting }
    }

    /// How well the strokes fall on the pulses and their parts.
    fn fit(&self, strokes: &[Stroke]) -> f64 {
        let in_pulses = |stroke: &Stroke| {
            let next = self.times.partition_point(|&time| time <= stroke.time).clamp(1, self.times.len() - 1);
            let (start, end) = (self.times[next - 1], self.times[next]);
            Stroke { time: (stroke.time - start) / (end - start), ..*stroke }
        };
        best_division(&strokes.iter().map(in_pulses).collect::<Vec<_>>(), 1.0).1
    }

    fn extended(played: Vec<f64>, period: f64, strokes: &[Stroke], is_steady: bool) -> Self {
        let (first, last) = (played[0], played[played.len() - 1]);
        let end = strokes.last().map_or(0.0, |stroke| stroke.time);
        let before = (1..=(first / period) as u32 + 1).rev().map(|count| first - f64::from(count) * period);
        let after = (1..=((end - last) / period) as u32 + 2).map(|count| last + f64::from(count) * period);
        Self { times: before.chain(played).chain(after).collect(), period, is_steady }
    }
}

/// The sum of the strokes as arrows on a clock that turns once in `step`. It is long if they fall
/// on a grid of that step, and points to where the grid lies.
fn resultant(strokes: &[Stroke], step: f64) -> Complex64 {
    strokes.iter().map(|stroke| stroke.weight * Complex64::cis(TAU * stroke.time / step)).sum()
}

/// The parts of `period` on which the strokes fall best, and how well.
fn best_division(strokes: &[Stroke], period: f64) -> (usize, f64) {
    let fits = DIVISIONS.map(|parts| (parts, resultant(strokes, period / parts as f64).norm()));
    fits.into_iter().fold(fits[0], |best, other| if other.1 > best.1 { other } else { best })
}

/// The period of the rigid grid, near `period`, that fits best. Each round hears twice as much of
/// the playing as the last, and so can tell it more finely.
fn exact_period(strokes: &[Stroke], mut period: f64) -> f64 {
    let (mut span, mut spacing) = (64.0 * period, 0.001);
    loop {
        let heard = &strokes[..strokes.partition_point(|stroke| stroke.time < strokes[0].time + span)];
        let periods = (-20..=20).map(|step| period * (1.0 + f64::from(step) * spacing));
        let fits = periods.map(|period| (period, best_division(heard, period).1));
        period = fits.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(period, |(best, _)| best);
        if heard.len() == strokes.len() && spacing < 0.0001 {
            return period;
        }
        (span, spacing) = (2.0 * span, spacing / 2.5);
    }
}

/// The chain of pulses that gathers the most accent for the least straying, by dynamic programming.
/// Strokes on a pulse's parts count half, so that a syncopated bar does not pull it aside.
fn follow(strokes: &[Stroke], period: f64, division: usize) -> Vec<f64> {
    let (start, end) = (strokes[0].time, strokes[strokes.len() - 1].time);
    let time = |step: usize| start + step as f64 * STEP;
    let steps = ((end - start) / STEP).round() as usize + 1;
    let accents: Vec<_> = (0..steps).map(|step| accent_at(strokes, time(step))).collect();
    let usual = period / STEP;
    let gaps = (0.6 * usual) as usize..=(1.7 * usual) as usize;
    let costs: Vec<_> = gaps.map(|gap| (gap, STIFFNESS * (gap as f64 / usual).ln().powi(2))).collect();

    let mut chains: Vec<(f64, Option<usize>)> = Vec::with_capacity(steps);
    for step in 0..steps {
        let linked = costs.iter().filter(|(gap, _)| *gap <= step).map(|&(gap, cost)| {
            let parts: f64 = (1..division).map(|part| accents[step - gap * part / division]).sum();
            (chains[step - gap].0 + 0.5 * parts - cost, Some(step - gap))
        });
        let opening = (step as f64 <= usual).then_some((0.0, None));
        let (score, before) = linked.chain(opening).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, None));
        chains.push((score + accents[step], before));
    }
    let last =
        (steps.saturating_sub(usual as usize)..steps).max_by(|&a, &b| chains[a].0.total_cmp(&chains[b].0));
    let mut times: Vec<_> = std::iter::successors(last, |&step| chains[step].1).map(time).collect();
    times.reverse();
    times
}
