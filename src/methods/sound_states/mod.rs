//! HMM-constrained SI-PLCA, from Benetos and Dixon's 2011 slides. This is the multi-pitch,
//! multi-instrument model of their equations 13 and 14.
//!
//! It is the SI-PLCA of `plca` with a source for each instrument and sound state, whose weight is
//! constrained to the product P(s | p, t) P(q | p, ω̄). The second factor comes from the pitch's HMM.

mod hmm;
pub mod single_pitch;

use hmm::{Distribution, Hmm, STATES, normalised};

use super::roll::Roll;
use super::siplca::{self, HOP, ITERATIONS, PAPER};
use super::{Audio, MethodOptions};
use crate::Error;
use crate::plca::{
    COMPRESSION, Decomposition, Dictionary, EmOptions, Kind, MAX_SOURCES, TemplateSet, Weights,
};
use crate::simd::InstructionSet;
use crate::spectrum::{BINS, PITCHES};

/// Frames that are fitted together, and those added on each side for the HMMs to settle in.
const SEGMENT_FRAMES: usize = 400;
const MARGIN_FRAMES: usize = 15;
/// The thresholds for (other instruments, pianos), relative to the strongest activation nearby.
const THRESHOLDS: [f32; 2] = [0.15, 0.17];
/// A note is not retriggered within this many frames of its start.
const MIN_RETRIGGER_FRAMES: usize = 6;
/// An instrument with a smaller share of a pitch is dropped.
const MIN_INSTRUMENT_SHARE: f32 = 0.003;

pub fn transcribe(audio: &Audio, options: &mut MethodOptions) -> Result<Roll, Error> {
    let transform = siplca::transform(&audio.samples, audio.rate)?;
    let dictionary = siplca::dictionary(options, &Kind::SOUND_STATES)?;
    let mut model = Model {
        pitches: (0..PITCHES).map(|pitch| PitchModel::new(&dictionary, pitch)).collect(),
        decomposition: Decomposition::new(dictionary, InstructionSet::best()),
        source_sparsity: siplca::source_sparsity(options),
    };
    let frames = transform.frames(HOP);
    let (mut activations, mut attacks) = (Vec::new(), Vec::new());
    for first in (0..frames).step_by(SEGMENT_FRAMES) {
        (options.progress)(first as f32 / frames as f32);
        let fitted =
            first.saturating_sub(MARGIN_FRAMES)..(first + SEGMENT_FRAMES + MARGIN_FRAMES).min(frames);
        let spectra: Vec<_> = fitted.clone().map(|frame| siplca::spectrum(&transform, frame)).collect();
        for frame in model.fit(&spectra).into_iter().skip(first - fitted.start).take(SEGMENT_FRAMES) {
            activations.push(frame.map(|(activation, _)| activation));
            attacks.push(frame.map(|(_, attack)| attack));
        }
    }

    let mut roll = siplca::threshold(&activations, THRESHOLDS, options);
    // A sounding pitch that returns to its attack while it grows is a repeated note.
    for pitch in 0..PITCHES {
        let mut age = 0;
        for frame in 2..frames.saturating_sub(2) {
            age = if roll.frames[frame][pitch].on { age + 1 } else { 0 };
            let growth = activations[frame + 2][pitch] / activations[frame - 2][pitch];
            if age > MIN_RETRIGGER_FRAMES && attacks[frame + 1][pitch] > 0.3 && growth > 1.15 {
                (roll.frames[frame][pitch].is_retriggered, age) = (true, 0);
            }
        }
    }
    Ok(roll)
}

/// The fixed part of one pitch's model.
struct PitchModel {
    /// The instrument, counted from 0, and the sound state of each of the dictionary's sources.
    sources: Vec<(usize, usize)>,
    hmm: Hmm,
}

impl PitchModel {
    fn new(dictionary: &Dictionary, pitch: usize) -> Self {
        let (mut counts, mut persistence) = ([0; STATES], [0.0; STATES]);
        let source_of = |set: &TemplateSet| {
            let state = Kind::SOUND_STATES.iter().position(|&kind| kind == set.kind).unwrap_or(0);
            (counts[state], persistence[state]) = (counts[state] + 1, persistence[state] + set.persistence);
            (counts[state] - 1, state)
        };
        let sources = dictionary.sets(pitch).map(source_of).collect();
        // The templates come from single notes, which never restart. In music a pitch does about twice a second.
        let restart_probability = 0.04;
        let [attack, sustain, _] =
            std::array::from_fn(|state| persistence[state] / counts[state].max(1) as f32);
        let transitions = [
            [attack, 1.0 - attack, 0.0],
            [restart_probability, sustain, 1.0 - sustain],
            [restart_probability, 0.0, 1.0],
        ]
        .map(normalised);
        Self { sources, hmm: Hmm { prior: [1.0 / STATES as f32; STATES], transitions } }
    }

    /// How well each state explains a frame, given the frame's updated `weights` and the states'
    /// `posterior` that they came from.
    fn likelihood(&self, weights: &[f32], posterior: &Distribution) -> Distribution {
        let mut counts = [0.0; STATES];
        self.sources.iter().zip(weights).for_each(|(&(_, state), weight)| counts[state] += weight);
        // Squared, because one iteration shows only part of a state's advantage.
        normalised(
            normalised(std::array::from_fn(|state| counts[state] / posterior[state]))
                .map(|share| share * share),
        )
    }

    /// Sets `weights` to the product of the instruments' shares, made sparser, and `posterior`.
    fn constrain(&self, weights: &mut [f32], posterior: &Distribution, sparsity: f32) {
        let mut shares = [0.0; MAX_SOURCES];
        self.sources
            .iter()
            .zip(&*weights)
            .for_each(|(&(instrument, _), weight)| shares[instrument] += weight);
        let shares = &mut shares[..self.sources.len()];
        for share in shares.iter_mut() {
            *share = if *share < MIN_INSTRUMENT_SHARE { 0.0 } else { share.powf(sparsity) };
        }
        let total = shares.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        self.sources.iter().zip(weights).for_each(|(&(instrument, state), weight)| {
            *weight = shares[instrument] / total * posterior[state]
        });
    }
}

struct Model {
    decomposition: Decomposition,
    pitches: Vec<PitchModel>,
    source_sparsity: f32,
}

impl Model {
    /// Returns `[frames][PITCHES]`: P(p, t), and the probability that the pitch is in its attack.
    fn fit(&mut self, spectra: &[[f32; BINS]]) -> Vec<[(f32, f32); PITCHES]> {
        let one_step = EmOptions { iterations: 1, source_floor: 0.0, pitch_floor: 5e-4, ..PAPER };
        self.decomposition.reset();
        let mut weights = vec![self.decomposition.weights.clone(); spectra.len()];
        let mut posteriors = vec![vec![[1.0 / STATES as f32; STATES]; spectra.len()]; PITCHES];
        let mut result = vec![[(0.0, 0.0); PITCHES]; spectra.len()];
        for _ in 0..ITERATIONS {
            for ((spectrum, weights), result) in spectra.iter().zip(&mut weights).zip(&mut result) {
                self.decomposition.weights.clone_from(weights);
                self.decomposition.explain(spectrum, COMPRESSION, &one_step);
                weights.clone_from(&self.decomposition.weights);
                (0..PITCHES).for_each(|pitch| result[pitch].0 = self.decomposition.activation(pitch));
            }
            for (index, (pitch, posteriors)) in self.pitches.iter().zip(&mut posteriors).enumerate() {
                if weights.iter().all(|weights| weights.pitches[index] == 0.0) {
                    continue;
                }
                let observe = |(weights, posterior): (&Weights, _)| match weights.pitches[index] {
                    // Silence favours the attack state, in which the next note begins.
                    0.0 => [0.6, 0.2, 0.2],
                    _ => pitch.likelihood(&weights.sources[index], posterior),
                };
                *posteriors =
                    pitch.hmm.infer(&weights.iter().zip(&*posteriors).map(observe).collect::<Vec<_>>()).0;
                for ((weights, posterior), result) in weights.iter_mut().zip(&*posteriors).zip(&mut result) {
                    if weights.pitches[index] > 0.0 {
                        pitch.constrain(&mut weights.sources[index], posterior, self.source_sparsity);
                    }
                    result[index].1 = posterior[0];
                }
            }
        }
        result
    }
}
