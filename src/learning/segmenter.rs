//! Cuts a stream of single notes at its onsets, and filters out of each segment what was already sounding.

use std::collections::VecDeque;

use realfft::RealFftPlanner;

use super::power_spectrum::{PowerSpectrum, max_near};

/// Onsets are looked for in windows of this many seconds, at steps of this many.
const WINDOW_SECONDS: f64 = 0.064;
const STEP_SECONDS: f64 = 0.016;
/// A window is compared with those from this many to this many steps before it.
const COMPARED_STEPS: std::ops::Range<usize> = 2..8;
/// The seconds on each side of an onset that confirm it. No two notes are closer.
const CONTEXT_SECONDS: f64 = 0.25;
/// The share of the power after an onset that must be new.
const MIN_NEW_SHARE: f32 = 0.25;
/// The amplitude of the faintest new sound that counts: -70 dBFS.
const MIN_AMPLITUDE: f32 = 3e-4;
/// The longest segment. Templates are learned from no more than this.
const MAX_SECONDS: f64 = 2.1;

/// The audio from one onset to the next.
#[derive(Clone)]
pub struct Segment {
    /// Seconds into the stream.
    pub onset: f64,
    /// The RMS level of its start.
    pub level: f32,
    /// The samples from just before the onset.
    pub samples: Vec<f32>,
    /// Each segment is reported twice: as soon as its onset is confirmed, and complete when it has ended.
    pub is_complete: bool,
}

/// A sound that has not ended: its first sample, and the gains that keep only what it added.
struct OpenSegment {
    start: usize,
    gains: Vec<f32>,
}

/// Finds segments in a stream. Its results depend on the samples alone, not on how they are handed over.
pub struct Segmenter {
    rate: f64,
    short: PowerSpectrum,
    long: PowerSpectrum,
    /// The length of a silence that is put before the stream. Sample indices count from its start.
    padding: usize,
    /// The stream, but for its first `dropped` samples.
    samples: Vec<f32>,
    dropped: usize,
    /// Where the next window starts.
    position: usize,
    /// The latest windows' compressed spectra, and the spectral flux of each. Newest first.
    spectra: VecDeque<Vec<f32>>,
    fluxes: VecDeque<f32>,
    open: Option<OpenSegment>,
}

impl Segmenter {
    /// For mono audio at `rate` hertz.
    pub fn new(rate: f64) -> Self {
        let padding = (3.0 * CONTEXT_SECONDS * rate) as usize;
        Self {
            rate,
            short: PowerSpectrum::new(WINDOW_SECONDS, 1, rate),
            long: PowerSpectrum::new(CONTEXT_SECONDS, 1, rate),
            padding,
            samples: vec![0.0; padding],
            dropped: 0,
            position: 0,
            spectra: VecDeque::new(),
            fluxes: VecDeque::new(),
            open: None,
        }
    }

    /// Takes the next samples, and returns the sounds that began or ended.
    pub fn push(&mut self, samples: &[f32]) -> Vec<Segment> {
        let (step, reach) = ((STEP_SECONDS * self.rate) as usize, (CONTEXT_SECONDS / STEP_SECONDS) as usize);
        let mut segments = Vec::new();
        self.samples.extend(samples.iter().map(|&sample| if sample.abs() < 1e3 { sample } else { 0.0 }));
        while self.position + self.short.window_length() <= self.dropped + self.samples.len() {
            self.measure_flux(2 * reach + 1);
            // The middle one of the latest windows can now be judged against both sides.
            let start = self.position.saturating_sub(reach * step);
            let middle = self.fluxes.get(reach).copied().unwrap_or(0.0);
            let is_peak = middle > 0.0
                && self.fluxes.iter().enumerate().all(|(age, &flux)| age == reach || flux < middle);
            let onset = if is_peak { self.confirm(start) } else { None };
            let longest = (MAX_SECONDS * self.rate) as usize;
            if let Some(ended) = self.open.take_if(|open| onset.is_some() || start >= open.start + longest) {
                segments.push(self.cut(&ended, start, true));
            }
            if let Some(begun) = onset {
                segments.push(self.cut(&begun, start + self.long.window_length(), false));
                self.open = Some(begun);
            }
            self.position += step;
        }
        let needed =
            self.position.saturating_sub(((MAX_SECONDS + 3.0 * CONTEXT_SECONDS) * self.rate) as usize);
        if needed > self.dropped + self.rate as usize {
            self.samples.drain(..needed - self.dropped);
            self.dropped = needed;
        }
        segments
    }

    /// Ends the sound that is open, as a silence would.
    pub fn finish(&mut self) -> Vec<Segment> {
        let end = self.dropped + self.samples.len();
        let mut segments = self.push(&vec![0.0; (2.0 * CONTEXT_SECONDS * self.rate) as usize]);
        segments.extend(self.open.take().map(|open| self.cut(&open, end.max(open.start + 1), true)));
        segments
    }

    fn samples_from(&self, start: usize) -> &[f32] {
        &self.samples[start - self.dropped..]
    }

    /// Adds the next window's spectral flux. It is measured against the maximum of several earlier windows and
    /// neighbouring bins, so that beats and vibrato do not count.
    fn measure_flux(&mut self, kept: usize) {
        let spectrum: Vec<_> =
            self.short.of(self.samples_from(self.position)).iter().map(|p| p.sqrt().sqrt()).collect();
        self.spectra.push_front(spectrum);
        self.spectra.truncate(COMPARED_STEPS.end);
        let flux = |(bin, now): (usize, &f32)| {
            let earlier = self.spectra.iter().skip(COMPARED_STEPS.start).map(|then| max_near(then, bin, 1));
            (now - earlier.fold(0.0, f32::max)).max(0.0).powi(2)
        };
        self.fluxes.push_front(self.spectra[0].iter().enumerate().map(flux).sum());
        self.fluxes.truncate(kept);
    }

    /// Opens a segment at `start` if enough new sound follows it. A damper's click is not enough.
    fn confirm(&self, start: usize) -> Option<OpenSegment> {
        let before = self.long.of(self.samples_from(start.checked_sub(self.long.window_length())?));
        let after = self.long.of(self.samples_from(start));
        let added = |(bin, after): (usize, &f32)| (after - 2.0 * max_near(&before, bin, 1)).max(0.0);
        let (new, all): (f32, f32) = (after.iter().enumerate().map(added).sum(), after.iter().sum());
        let gain = |(before, after): (&f32, &f32)| (1.0 - before / after).max(0.0).sqrt();
        if new <= MIN_NEW_SHARE * all || new <= MIN_AMPLITUDE.powi(2) {
            return None;
        }
        Some(OpenSegment { start, gains: before.iter().zip(&after).map(gain).collect() })
    }

    fn cut(&self, open: &OpenSegment, end: usize, is_complete: bool) -> Segment {
        // Some earlier audio is filtered too, or the filter would ring where the old sounds seem to start.
        let (margin, length) = (self.long.window_length(), end - open.start);
        let samples = filtered(&self.samples_from(open.start - margin)[..margin + length], |share| {
            let bin = (share * self.rate / self.long.bin_hz).round() as usize;
            open.gains.get(bin).copied().unwrap_or(1.0)
        });
        let samples = samples[margin..].to_vec();
        let power = samples.iter().take(margin).map(|sample| sample * sample).sum::<f32>() / margin as f32;
        let onset = ((open.start as f64 - self.padding as f64) / self.rate + WINDOW_SECONDS / 2.0).max(0.0);
        Segment { onset, level: power.sqrt(), samples, is_complete }
    }
}

/// Applies a zero-phase filter. `gain` takes a frequency as a share of the sample rate.
fn filtered(samples: &[f32], gain: impl Fn(f64) -> f32) -> Vec<f32> {
    let (mut planner, size) = (RealFftPlanner::new(), (samples.len() * 5 / 4).next_power_of_two());
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut signal, mut bins) = (samples.to_vec(), forward.make_output_vec());
    signal.resize(size, 0.0);
    // They fail only on wrong lengths, or if a real gain made the outer bins complex.
    let _ = forward.process(&mut signal, &mut bins);
    for (index, bin) in bins.iter_mut().enumerate() {
        *bin *= gain(index as f64 / size as f64) / size as f32;
    }
    let _ = inverse.process(&mut bins, &mut signal);
    signal.truncate(samples.len());
    signal
}
