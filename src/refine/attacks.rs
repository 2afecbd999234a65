//! Finds the attacks of pitched sounds, at any level: spectral peaks that appear, and then last.
//!
//! Hiss and clicks have no such peaks, and a steady hum has no new ones.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use crate::spectrum::SAMPLE_RATE;

/// A frame's window in samples, which parts the partials of a low E, and the step between frames.
const WINDOW: usize = 2048;
const STEP: usize = WINDOW / 4;
pub const FRAME_SECONDS: f64 = STEP as f64 / SAMPLE_RATE;
/// The bins that count: from 23 Hz, which leaves out DC, to 5 kHz.
const FIRST_BIN: usize = 3;
const BINS: usize = 640;
/// A peak has this many times the median power of its band.
const BAND_BINS: usize = 32;
const MIN_PROMINENCE: f32 = 30.0;
/// A new peak has this many times the power that it and its neighbours had `FRAMES_BEFORE` frames earlier.
const MIN_RISE: f32 = 10.0;
const FRAMES_BEFORE: usize = 6;
/// `FRAMES_AFTER` frames later it is still a peak, and the level has fallen by no more than this.
const MAX_FALL_DB: f32 = 8.0;
const FRAMES_AFTER: usize = 2;
/// The share of a frame's power that an attack's new peaks hold.
const MIN_NEW_SHARE: f32 = 0.3;
/// A sound this far under the loudest of the last second is the ring or the release of that one.
const MASKING_DB: f32 = 20.0;
const MASKING_FRAMES: usize = (1.0 / FRAME_SECONDS) as usize;
/// The level of digital silence, in dBFS.
pub const SILENCE_DB: f32 = -300.0;

/// The start of a pitched sound.
#[derive(Clone, Copy)]
pub struct Attack {
    /// The index of a sample near it.
    pub position: usize,
    /// RMS, in dBFS.
    pub level_db: f32,
}

/// The spectrum of one frame.
#[derive(Clone)]
struct Frame {
    /// `[BINS]`. Their sum is the frame's mean square.
    powers: Vec<f32>,
    /// `[BINS]`
    is_peak: Vec<bool>,
}

/// Takes a recording at the engine's rate, in pieces of any size. Levels are RMS, in dBFS.
pub struct AttackDetector {
    transform: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    /// The samples from the start of the next frame on.
    pending: Vec<f32>,
    /// The frame that is being judged, with `FRAMES_BEFORE` before it and `FRAMES_AFTER` after it.
    frames: VecDeque<Frame>,
    frames_since_attack: usize,
    /// The level of every frame so far.
    pub frame_levels_db: Vec<f32>,
    /// Every attack so far.
    pub attacks: Vec<Attack>,
}

impl AttackDetector {
    pub fn new() -> Self {
        // A Hann window, scaled so that the powers of a real spectrum add up to the mean square.
        let scale = (16.0_f32 / 3.0).sqrt() / WINDOW as f32;
        let silence = Frame { powers: vec![0.0; BINS], is_peak: vec![false; BINS] };
        Self {
            transform: RealFftPlanner::new().plan_fft_forward(WINDOW),
            window: (0..WINDOW).map(|n| scale * (PI * n as f32 / WINDOW as f32).sin().powi(2)).collect(),
            pending: Vec::new(),
            frames: vec![silence; FRAMES_BEFORE + 1 + FRAMES_AFTER].into(),
            frames_since_attack: FRAMES_BEFORE,
            frame_levels_db: Vec::new(),
            attacks: Vec::new(),
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.pending.extend(samples);
        let mut start = 0;
        while start + WINDOW <= self.pending.len() {
            let frame = self.analyse(&self.pending[start..start + WINDOW]);
            self.frame_levels_db.push((10.0 * frame.powers.iter().sum::<f32>().log10()).max(SILENCE_DB));
            self.frames.pop_front();
            self.frames.push_back(frame);
            self.frames_since_attack += 1;
            if self.frames_since_attack >= FRAMES_BEFORE
                && let Some(level_db) = self.attack_level_db()
            {
                self.attacks.push(Attack { position: self.frame_levels_db.len() * STEP, level_db });
                self.frames_since_attack = 0;
            }
            start += STEP;
        }
        self.pending.drain(..start);
    }

    fn analyse(&self, samples: &[f32]) -> Frame {
        let mut windowed: Vec<f32> = samples.iter().zip(&self.window).map(|(a, b)| a * b).collect();
        let mut spectrum = self.transform.make_output_vec();
        self.transform.process(&mut windowed, &mut spectrum).expect("the lengths are the transform's own");
        let powers: Vec<f32> = spectrum[FIRST_BIN..][..BINS].iter().map(|bin| bin.norm_sqr()).collect();
        let mut is_peak = Vec::with_capacity(BINS);
        for band in powers.as_chunks::<BAND_BINS>().0 {
            let median = *band.clone().select_nth_unstable_by(BAND_BINS / 2, f32::total_cmp).1;
            is_peak.extend(band.iter().map(|&power| power > MIN_PROMINENCE * median));
        }
        Frame { powers, is_peak }
    }

    /// The level of the attack in the frame that is being judged, if it holds one.
    fn attack_level_db(&self) -> Option<f32> {
        let (before, now) = (&self.frames[0], &self.frames[FRAMES_BEFORE]);
        let after = &self.frames[FRAMES_BEFORE + FRAMES_AFTER];
        let is_new_peak = |&bin: &usize| {
            let neighbourhood = &before.powers[bin.saturating_sub(1)..BINS.min(bin + 2)];
            now.is_peak[bin]
                && after.is_peak[bin]
                && neighbourhood.iter().all(|&earlier| now.powers[bin] > MIN_RISE * earlier)
        };
        let new_power: f32 = (0..BINS).filter(is_new_peak).map(|bin| now.powers[bin]).sum();
        if new_power <= MIN_NEW_SHARE * now.powers.iter().sum::<f32>() {
            return None;
        }
        let newest_first = || self.frame_levels_db.iter().rev().copied();
        let loudest_db = |frames: usize| newest_first().take(frames).fold(SILENCE_DB, f32::max);
        let level_db = loudest_db(1 + FRAMES_AFTER);
        let lasts = newest_first().next()? > newest_first().nth(FRAMES_AFTER)? - MAX_FALL_DB;
        let is_masked = level_db < loudest_db(MASKING_FRAMES) - MASKING_DB;
        if lasts && !is_masked { Some(level_db) } else { None }
    }
}
