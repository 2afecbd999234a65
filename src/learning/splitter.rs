//! Cuts a stream of single notes into its notes, and rids each of what was already sounding.

use std::collections::VecDeque;

use realfft::RealFftPlanner;

use super::power::{Power, greatest_near};

/// Onsets are looked for in windows of this many seconds, at steps of this many.
const WINDOW: f64 = 0.064;
const STEP: f64 = 0.016;
/// A window is compared with those from this many to this many steps before it.
const COMPARED: std::ops::Range<usize> = 2..8;
/// The seconds on each side of an onset that confirm it. No two notes are closer.
const CONTEXT: f64 = 0.25;
/// The share of the power after an onset that must be new.
const LEAST_NEW: f32 = 0.25;
/// -70 dBFS.
const QUIETEST: f32 = 3e-4;
/// All that the templates are learned from.
const LONGEST: f64 = 2.1;

/// One sound.
#[derive(Clone)]
pub struct Strike {
    /// Seconds into the stream.
    pub onset: f64,
    /// The RMS level of its start.
    pub level: f32,
    /// From just before it begins.
    pub samples: Vec<f32>,
    /// Each comes twice: as soon as it is sure, and whole when it has ended.
    pub is_whole: bool,
}

/// A sound that has not ended: its first sample, and the gains that keep only what it added.
struct Open {
    start: usize,
    gains: Vec<f32>,
}

/// Its results depend on the samples alone, not on how they are handed over.
pub struct Splitter {
    rate: f64,
    short: Power,
    long: Power,
    /// Samples are counted from the start of a silence that is put before the stream.
    lead: usize,
    /// The stream, but for its first `dropped` samples.
    samples: Vec<f32>,
    dropped: usize,
    /// Where the next window starts.
    position: usize,
    /// The latest windows' compressed spectra, and how much each rose. Newest first.
    spectra: VecDeque<Vec<f32>>,
    rises: VecDeque<f32>,
    open: Option<Open>,
}

impl Splitter {
    /// For mono audio at `rate` hertz.
    pub fn new(rate: f64) -> Self {
        let lead = (3.0 * CONTEXT * rate) as usize;
        Self {
            rate,
            short: Power::new(WINDOW, 1, rate),
            long: Power::new(CONTEXT, 1, rate),
            lead,
            samples: vec![0.0; lead],
            dropped: 0,
            position: 0,
            spectra: VecDeque::new(),
            rises: VecDeque::new(),
            open: None,
        }
    }

    /// Takes the next samples, and returns the sounds that began or ended.
    pub fn push(&mut self, samples: &[f32]) -> Vec<Strike> {
        let (step, reach) = ((STEP * self.rate) as usize, (CONTEXT / STEP) as usize);
        let mut strikes = Vec::new();
        self.samples.extend(samples.iter().map(|&sample| if sample.abs() < 1e3 { sample } else { 0.0 }));
        while self.position + self.short.span() <= self.dropped + self.samples.len() {
            self.measure_rise(2 * reach + 1);
            // The middle one of the latest windows can now be judged against both sides.
            let start = self.position.saturating_sub(reach * step);
            let is_peak = |&middle: &f32| {
                middle > 0.0
                    && self.rises.iter().enumerate().all(|(age, &rise)| age == reach || rise < middle)
            };
            let onset = self.rises.get(reach).filter(|rise| is_peak(rise)).and_then(|_| self.confirm(start));
            let longest = (LONGEST * self.rate) as usize;
            if let Some(ended) = self.open.take_if(|open| onset.is_some() || start >= open.start + longest) {
                strikes.push(self.cut(&ended, start, true));
            }
            if let Some(begun) = onset {
                strikes.push(self.cut(&begun, start + self.long.span(), false));
                self.open = Some(begun);
            }
            self.position += step;
        }
        let needed = self.position.saturating_sub(((LONGEST + 3.0 * CONTEXT) * self.rate) as usize);
        if needed > self.dropped + self.rate as usize {
            self.samples.drain(..needed - self.dropped);
            self.dropped = needed;
        }
        strikes
    }

    /// Ends the sound that is open, as a silence would.
    pub fn finish(&mut self) -> Vec<Strike> {
        let end = self.dropped + self.samples.len();
        let mut strikes = self.push(&vec![0.0; (2.0 * CONTEXT * self.rate) as usize]);
        strikes.extend(self.open.take().map(|open| self.cut(&open, end.max(open.start + 1), true)));
        strikes
    }

    fn from(&self, start: usize) -> &[f32] {
        &self.samples[start - self.dropped..]
    }

    /// Against the loudest of several earlier windows and lines, so that beats and vibrato do not count.
    fn measure_rise(&mut self, kept: usize) {
        let spectrum: Vec<_> =
            self.short.of(self.from(self.position)).iter().map(|p| p.sqrt().sqrt()).collect();
        self.spectra.push_front(spectrum);
        self.spectra.truncate(COMPARED.end);
        let rise = |(line, now): (usize, &f32)| {
            let earlier = self.spectra.iter().skip(COMPARED.start).map(|then| greatest_near(then, line, 1));
            (now - earlier.fold(0.0, f32::max)).max(0.0).powi(2)
        };
        self.rises.push_front(self.spectra[0].iter().enumerate().map(rise).sum());
        self.rises.truncate(kept);
    }

    /// Whether enough that is new sounds after `start`. A damper's click is not enough.
    fn confirm(&self, start: usize) -> Option<Open> {
        let before = self.long.of(self.from(start.checked_sub(self.long.span())?));
        let after = self.long.of(self.from(start));
        let added = |(line, after): (usize, &f32)| (after - 2.0 * greatest_near(&before, line, 1)).max(0.0);
        let (new, all): (f32, f32) = (after.iter().enumerate().map(added).sum(), after.iter().sum());
        let gain = |(before, after): (&f32, &f32)| (1.0 - before / after).max(0.0).sqrt();
        (new > LEAST_NEW * all && new > QUIETEST.powi(2))
            .then(|| Open { start, gains: before.iter().zip(&after).map(gain).collect() })
    }

    fn cut(&self, open: &Open, end: usize, is_whole: bool) -> Strike {
        // With some of what went before, or the filter would ring where the old sounds seem to start.
        let (margin, length) = (self.long.span(), end - open.start);
        let samples = filtered(&self.from(open.start - margin)[..margin + length], |share| {
            let line = (share * self.rate / self.long.spacing).round() as usize;
            open.gains.get(line).copied().unwrap_or(1.0)
        });
        let samples = samples[margin..].to_vec();
        let power = samples.iter().take(margin).map(|sample| sample * sample).sum::<f32>() / margin as f32;
        let onset = ((open.start as f64 - self.lead as f64) / self.rate + WINDOW / 2.0).max(0.0);
        Strike { onset, level: power.sqrt(), samples, is_whole }
    }
}

/// With no change of phase. `gain` takes a frequency as a share of the sample rate.
fn filtered(samples: &[f32], gain: impl Fn(f64) -> f32) -> Vec<f32> {
    let (mut planner, size) = (RealFftPlanner::new(), (samples.len() * 5 / 4).next_power_of_two());
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut signal, mut lines) = (samples.to_vec(), forward.make_output_vec());
    signal.resize(size, 0.0);
    // They fail only on wrong lengths, or if a real gain made the outer lines complex.
    let _ = forward.process(&mut signal, &mut lines);
    for (index, line) in lines.iter_mut().enumerate() {
        *line *= gain(index as f64 / size as f64) / size as f32;
    }
    let _ = inverse.process(&mut lines, &mut signal);
    signal.truncate(samples.len());
    signal
}
