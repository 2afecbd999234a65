//! The audio thread's half of the engine: samples in, one [`Hop`] at a time out.

use std::sync::LazyLock;

use super::constant_q::{ConstantQ, Tables, Windows};
use super::phase::Angles;
use super::recent::Recent;
use super::resampler::{HopResampler, sanitise};
use super::{BINS, HOP, SAMPLE_RATE};
use crate::Error;
use crate::simd::InstructionSet;

pub(super) const MAIN: Windows = Windows { periods: 48.0, knee_hz: 260.0, fall_seconds: 0.008, step: 1 };
static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables::new(MAIN));

/// The pole of a 10 Hz high-pass, which removes any DC offset.
const DC_POLE: f32 = 1.0 - (std::f64::consts::TAU * 10.0 / SAMPLE_RATE) as f32;
/// Hops under the gate before it closes: longer than Studio looks back, so no note is cut short.
const GATE_HOLD: u32 = 30;

/// What the audio thread hands over. Magnitudes are linear: a sine at full scale reads 1.
#[derive(Clone, Copy)]
pub struct Hop {
    /// At the engine's rate, and without DC.
    pub samples: [f32; HOP],
    /// The spectrum that SI-PLCA explains.
    pub main: [f32; BINS],
    /// The phase of each of its bins, in 65536ths of a turn.
    pub phases: [i16; BINS],
    /// Whether the input is over the gate. If not, the spectra are zero.
    pub open: bool,
}

impl Hop {
    /// A closed gate.
    pub const SILENT: Self = Self { samples: [0.0; HOP], main: [0.0; BINS], phases: [0; BINS], open: false };
}

/// Resamples, gates and transforms. Its output depends on the samples alone, not on block sizes.
pub struct FrontEnd {
    instructions: InstructionSet,
    resampler: HopResampler,
    recent: Recent,
    last_input: f32,
    transform: ConstantQ,
    gate_power: f32,
    power: f32,
    hold: u32,
    hop: Hop,
}

impl FrontEnd {
    /// For mono audio at `rate` hertz, with the gate always open.
    pub fn new(rate: f64, instructions: InstructionSet) -> Result<Self, Error> {
        Ok(Self {
            instructions,
            resampler: HopResampler::new(rate)?,
            recent: Recent::new(TABLES.span()),
            last_input: 0.0,
            transform: ConstantQ::new(&TABLES),
            gate_power: 0.0,
            power: 0.0,
            hold: 0,
            hop: Hop::SILENT,
        })
    }

    /// Input under this RMS level, in dBFS, counts as silence and costs almost nothing.
    pub fn set_gate(&mut self, decibels: f32) {
        self.gate_power = 10.0_f32.powf(decibels / 10.0);
    }

    /// Takes samples from the front of `samples` until a hop is complete, and returns it.
    pub fn feed(&mut self, samples: &mut &[f32]) -> Option<&Hop> {
        let mut output = self.hop.samples[HOP - 1];
        for (slot, &input) in self.hop.samples.iter_mut().zip(self.resampler.feed(samples)?) {
            output = sanitise(input - self.last_input + DC_POLE * output);
            (*slot, self.last_input) = (output, input);
        }
        self.recent.push(&self.hop.samples);
        self.power = self.hop.samples.iter().map(|sample| sample * sample).sum::<f32>() / HOP as f32;
        self.hold = if self.power > self.gate_power { GATE_HOLD } else { self.hold.saturating_sub(1) };
        if self.hold > 0 {
            self.transform();
        } else if self.hop.open {
            self.hop = Hop { samples: self.hop.samples, ..Hop::SILENT };
        }
        Some(&self.hop)
    }

    /// The last hop's RMS level, as the gate sees it.
    #[cfg(feature = "plugin")]
    pub fn level(&self) -> f32 {
        self.power.sqrt()
    }

    /// Forgets all audio.
    #[cfg(feature = "plugin")]
    pub fn reset(&mut self) {
        self.resampler.reset();
        self.recent.clear();
        (self.last_input, self.hold, self.hop) = (0.0, 0, Hop::SILENT);
    }

    fn transform(&mut self) {
        self.transform.transform(self.instructions, &self.recent, &mut self.hop.main);
        self.instructions.run(Angles(self.transform.bins(), &mut self.hop.phases));
        self.hop.open = true;
    }
}
