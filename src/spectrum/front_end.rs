//! The audio thread's half of the engine: samples in, one [`Spectra`] per hop out.

use std::sync::LazyLock;

use realfft::num_complex::Complex32;

use super::constant_q::{ConstantQ, Tables, Windows};
use super::resampler::{HopResampler, sanitise};
use super::{BINS, COARSE_BINS, COARSE_STEP, HOP, SAMPLE_RATE};
use crate::Error;
use crate::simd::InstructionSet;

/// The windows of [`Spectra::main`], [`Spectra::steady`] and [`Spectra::attack`].
pub(super) const WINDOWS: [Windows; 3] = [
    Windows { periods: 48.0, knee_hz: 260.0, fall_seconds: 0.008, step: 1, fft_size: 6144 },
    Windows { periods: 110.0, knee_hz: 450.0, fall_seconds: 0.036, step: 1, fft_size: 8192 },
    Windows { periods: 16.0, knee_hz: 400.0, fall_seconds: 0.004, step: COARSE_STEP, fft_size: 1280 },
];
static TABLES: LazyLock<[Tables; 3]> = LazyLock::new(|| WINDOWS.map(Tables::new));

/// The pole of a 10 Hz high-pass, which removes any DC offset.
const DC_POLE: f32 = 1.0 - (std::f64::consts::TAU * 10.0 / SAMPLE_RATE) as f32;
/// Hops under the gate before it closes: longer than Studio looks back, so no note is cut short.
const GATE_HOLD: u32 = 30;

/// What one hop sounds like. Magnitudes are linear: a sine at full scale reads 1.
#[derive(Clone, Copy)]
pub struct Spectra {
    /// The spectrum that SI-PLCA explains.
    pub main: [f32; BINS],
    /// Longer, smoother windows: later, but clean enough to part a chord's partials.
    pub steady: [f32; BINS],
    /// Short windows, which show an attack first.
    pub attack: [f32; COARSE_BINS],
    /// How far `main` strayed from steady sinusoids. A string struck again breaks its phase even
    /// when it grows no louder.
    pub surprise: [f32; COARSE_BINS],
    /// Whether the input is over the gate. If not, the spectra are zero.
    pub open: bool,
}

impl Spectra {
    /// A closed gate.
    pub const SILENT: Self = Self {
        main: [0.0; BINS],
        steady: [0.0; BINS],
        attack: [0.0; COARSE_BINS],
        surprise: [0.0; COARSE_BINS],
        open: false,
    };

    /// Moves everything down by `bins`, which puts an instrument that is tuned that sharp at A = 440.
    pub fn retuned(mut self, bins: isize) -> Self {
        let coarse = (bins as f32 / COARSE_STEP as f32).round() as isize;
        let planes: [(&mut [f32], isize); 4] = [
            (&mut self.main, bins),
            (&mut self.steady, bins),
            (&mut self.attack, coarse),
            (&mut self.surprise, coarse),
        ];
        for (plane, shift) in planes {
            let distance = shift.unsigned_abs();
            if shift > 0 {
                plane.copy_within(distance.., 0);
            } else {
                plane.copy_within(..plane.len() - distance, distance);
            }
        }
        self
    }
}

/// Resamples, gates and transforms. Its output depends on the samples alone, not on block sizes.
pub struct FrontEnd {
    instructions: InstructionSet,
    resampler: HopResampler,
    /// Newest first.
    recent: Vec<f32>,
    last_input: f32,
    transforms: [ConstantQ; 3],
    /// The coarse bins of `main`, one and two hops ago.
    earlier: [[Complex32; 2]; COARSE_BINS],
    gate_power: f32,
    power: f32,
    hold: u32,
    spectra: Spectra,
}

impl FrontEnd {
    /// For mono audio at `rate` hertz, with the gate always open.
    pub fn new(rate: f64, instructions: InstructionSet) -> Result<Self, Error> {
        Ok(Self {
            instructions,
            resampler: HopResampler::new(rate)?,
            recent: vec![0.0; TABLES.iter().map(Tables::span).fold(0, usize::max)],
            last_input: 0.0,
            transforms: TABLES.each_ref().map(ConstantQ::new),
            earlier: [[Complex32::ZERO; 2]; COARSE_BINS],
            gate_power: 0.0,
            power: 0.0,
            hold: 0,
            spectra: Spectra::SILENT,
        })
    }

    /// Input under this RMS level, in dBFS, counts as silence and costs almost nothing.
    pub fn set_gate(&mut self, decibels: f32) {
        self.gate_power = 10.0_f32.powf(decibels / 10.0);
    }

    /// Takes samples from the front of `samples` until a hop is complete, and returns its spectra.
    pub fn feed(&mut self, samples: &mut &[f32]) -> Option<&Spectra> {
        let hop = *self.resampler.feed(samples)?;
        self.power = self.remember(&hop);
        self.hold = if self.power > self.gate_power { GATE_HOLD } else { self.hold.saturating_sub(1) };
        if self.hold > 0 {
            self.transform();
        } else if self.spectra.open {
            self.close();
        }
        Some(&self.spectra)
    }

    /// The last hop's RMS level, as the gate sees it.
    pub fn level(&self) -> f32 {
        self.power.sqrt()
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        self.resampler.reset();
        self.recent.fill(0.0);
        (self.last_input, self.hold) = (0.0, 0);
        self.close();
    }

    /// Adds `hop` to the recent samples, less its DC, and returns its mean power.
    fn remember(&mut self, hop: &[f32; HOP]) -> f32 {
        let mut output = self.recent[0];
        let kept = self.recent.len() - HOP;
        self.recent.copy_within(..kept, HOP);
        for (slot, &input) in self.recent[..HOP].iter_mut().rev().zip(hop) {
            output = sanitise(input - self.last_input + DC_POLE * output);
            (*slot, self.last_input) = (output, input);
        }
        self.recent[..HOP].iter().map(|sample| sample * sample).sum::<f32>() / HOP as f32
    }

    fn transform(&mut self) {
        let Spectra { main, steady, attack, surprise, open } = &mut self.spectra;
        for (transform, magnitudes) in self.transforms.iter_mut().zip([&mut main[..], steady, attack]) {
            transform.transform(self.instructions, &self.recent, magnitudes);
        }
        let bins = self.transforms[0].bins().iter().step_by(COARSE_STEP);
        for ((surprise, [last, before]), &now) in surprise.iter_mut().zip(&mut self.earlier).zip(bins) {
            let unit = |bin: Complex32| bin / (bin.norm_sqr().sqrt() + 1e-12);
            *surprise = (now - *last * unit(*last) * unit(*before).conj()).norm_sqr().sqrt();
            (*before, *last) = (*last, now);
        }
        *open = true;
    }

    fn close(&mut self) {
        self.spectra = Spectra::SILENT;
        self.earlier.fill([Complex32::ZERO; 2]);
    }
}
