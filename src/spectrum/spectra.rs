//! The further views of a hop that only the network reads. The worker computes them, which keeps the
//! audio thread's share small.

use std::sync::LazyLock;

use super::constant_q::{ConstantQ, Tables, Windows};
use super::front_end::Hop;
use super::periodicity::{PERIODS, Periodicity};
use super::phase::{HORIZONS, Phases};
use super::recent::Recent;
use super::{BINS, BINS_PER_SEMITONE, COARSE_BINS, COARSE_STEP, PERIODS_PER_SEMITONE};
use crate::simd::{InstructionSet, Kernel, Simd};

pub(super) const STEADY: Windows = Windows { periods: 110.0, knee_hz: 450.0, fall_seconds: 0.036, step: 1 };
pub(super) const ATTACK: Windows =
    Windows { periods: 16.0, knee_hz: 400.0, fall_seconds: 0.003, step: COARSE_STEP };
static TABLES: LazyLock<[Tables; 2]> = LazyLock::new(|| [STEADY, ATTACK].map(Tables::new));

/// What one hop sounds like.
pub struct Spectra {
    /// The spectrum that SI-PLCA explains.
    pub main: [f32; BINS],
    /// Longer, smoother windows: later, but clean enough to part a chord's partials.
    pub steady: [f32; BINS],
    /// Short windows, which show an attack first.
    pub attack: [f32; COARSE_BINS],
    /// How far `main` strayed from steady sinusoids, over one hop and over three. A string struck again
    /// breaks its phase even when it grows no louder.
    pub onset_functions: [[f32; BINS]; 2],
    /// How far over its own frequency the sound in each bin of `main` lies, mostly from -1 to 1.
    pub frequency_offset: [f32; BINS],
    /// How well the sound, and its pre-emphasised copy, repeat after each period.
    pub periodicities: [[f32; PERIODS]; 2],
    /// Whether the gate is open. If not, the rest means nothing.
    pub open: bool,
}

/// Turns each [`Hop`] into [`Spectra`]. It must see every hop, open or not.
pub struct SpectrumAnalyser {
    instructions: InstructionSet,
    recent: Recent,
    transforms: [ConstantQ; 2],
    phases: Phases,
    periodicity: Periodicity,
    /// Hops since the gate opened.
    open_hops: u64,
    /// The steady spectrum before retuning. It changes so slowly that every second hop is enough.
    steady: [f32; BINS],
    spectra: Box<Spectra>,
}

impl SpectrumAnalyser {
    /// Starts in silence.
    pub fn new(instructions: InstructionSet) -> Self {
        Self {
            instructions,
            recent: Recent::new(TABLES[0].span()),
            transforms: TABLES.each_ref().map(ConstantQ::new),
            phases: Phases::default(),
            periodicity: Periodicity::default(),
            open_hops: 0,
            steady: [0.0; BINS],
            spectra: Box::new(Spectra {
                main: [0.0; BINS],
                steady: [0.0; BINS],
                attack: [0.0; COARSE_BINS],
                onset_functions: [[0.0; BINS]; 2],
                frequency_offset: [0.0; BINS],
                periodicities: [[0.0; PERIODS]; 2],
                open: false,
            }),
        }
    }

    /// Takes the next hop, and moves everything down by `bins`, which puts an instrument that is tuned
    /// that sharp at A = 440.
    pub fn process(&mut self, hop: &Hop, bins: isize) {
        self.recent.push(&hop.samples);
        self.phases.push(&hop.main, &hop.phases);
        (self.spectra.main, self.spectra.open) = (hop.main, hop.open);
        self.instructions.run(Measure(self, hop));
        self.open_hops = if hop.open { self.open_hops + 1 } else { 0 };
        if !hop.open {
            return;
        }
        let [steady, attack] = &mut self.transforms;
        if self.open_hops % 2 == 1 {
            steady.transform(self.instructions, &self.recent, &mut self.steady);
        }
        attack.transform(self.instructions, &self.recent, &mut self.spectra.attack);
        self.spectra.steady = self.steady;

        let Spectra {
            main,
            steady,
            attack,
            onset_functions: [short, long],
            frequency_offset,
            periodicities,
            ..
        } = &mut *self.spectra;
        let semitones = bins as f32 / BINS_PER_SEMITONE as f32;
        [main, steady, short, long, frequency_offset].into_iter().for_each(|plane| lower(plane, bins as f32));
        lower(attack, bins as f32 / COARSE_STEP as f32);
        periodicities.iter_mut().for_each(|plane| lower(plane, semitones * PERIODS_PER_SEMITONE as f32));
    }

    /// The spectra of the last hop.
    pub fn spectra(&self) -> &Spectra {
        &self.spectra
    }
}

fn lower(plane: &mut [f32], steps: f32) {
    let distance = steps.abs().round() as usize;
    if steps > 0.0 {
        plane.copy_within(distance.., 0);
    } else if distance > 0 {
        plane.copy_within(..plane.len() - distance, distance);
    }
}

struct Measure<'a>(&'a mut SpectrumAnalyser, &'a Hop);

impl Kernel for Measure<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(SpectrumAnalyser { phases, periodicity, spectra, .. }, hop) = self;
        periodicity.push(&hop.samples);
        if hop.open {
            periodicity.measure(simd, &mut spectra.periodicities);
            phases.frequency_offset(&mut spectra.frequency_offset);
            for (onset_function, horizon) in spectra.onset_functions.iter_mut().zip(HORIZONS) {
                phases.onset_function(horizon, onset_function);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{FrontEnd, HOP, SAMPLE_RATE, bin_frequency, centre_bin};
    use super::*;

    /// A sine `semitones` over `pitch`, whose sign is turned over for the last `flipped` hops.
    fn hear(instructions: InstructionSet, pitch: usize, semitones: f64, flipped: usize) -> SpectrumAnalyser {
        let step = bin_frequency(centre_bin(pitch)) * (semitones / 12.0).exp2() / SAMPLE_RATE;
        let sign = |n: usize| if n < (40 - flipped) * HOP { 0.5 } else { -0.5 };
        let sine: Vec<f32> = (0..40 * HOP + 40)
            .map(|n| sign(n) * (std::f64::consts::TAU * step * n as f64).sin() as f32)
            .collect();
        let (mut front_end, mut rest) = (FrontEnd::new(SAMPLE_RATE, instructions).unwrap(), &sine[..]);
        let mut analyser = SpectrumAnalyser::new(instructions);
        while let Some(hop) = front_end.feed(&mut rest) {
            analyser.process(hop, 0);
        }
        analyser
    }

    #[test]
    fn a_sine_pulls_by_its_distance_repeats_at_its_period_and_onset_functions_only_when_it_breaks() {
        for (instructions, pitch) in InstructionSet::available().flat_map(|set| [(set, 24), (set, 36)]) {
            let bin = centre_bin(pitch);
            for semitones in [-0.7_f64, 0.0, 0.4] {
                let expected = ((semitones / 12.0).exp2() - 1.0) / 0.18;
                let got = f64::from(hear(instructions, pitch, semitones, 0).spectra().frequency_offset[bin]);
                assert!((got - expected).abs() < 0.03, "{instructions} {pitch}: {got}, not {expected}");
            }
            let (steady, broken) = (hear(instructions, pitch, 0.0, 0), hear(instructions, pitch, 0.0, 3));
            assert!(
                steady.spectra().onset_functions[1][bin] < 0.03
                    && broken.spectra().onset_functions[1][bin] > 0.3
            );
            for periodicity in &steady.spectra().periodicities {
                let at = |pitch: usize| periodicity[pitch * PERIODS_PER_SEMITONE + 1];
                assert!(
                    at(pitch) > 0.99 && at(pitch - 12) > 0.99 && at(pitch + 12) < -0.97,
                    "{instructions}"
                );
            }
        }
    }
}
