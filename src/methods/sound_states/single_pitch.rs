//! The single-pitch model (the slides' equations 4 to 12), which learns one note's sound states.

use super::hmm::{Distribution, Hmm, STATES, normalised};
use crate::plca::SHIFTS;
use crate::spectrum::BINS;

const ITERATIONS: usize = 6;
/// The frames at which the attack and the sustain end, in the initial guess.
const INITIAL_STATE_ENDS: [usize; 2] = [4, 16];

type Spectrum = [f32; BINS];

/// One note's learned sound states.
pub struct SoundStates {
    /// Each state's spectrum, P(ω | q).
    pub templates: [Spectrum; STATES],
    /// The probabilities of the states, for frames of the spectrogram's own hop.
    pub hmm: Hmm,
}

/// Fits the model to a spectrogram, `[frames][BINS]`, that starts at the note's onset.
pub fn learn(spectrogram: &[Spectrum]) -> SoundStates {
    let ends = [
        INITIAL_STATE_ENDS[0].min(spectrogram.len() / 3),
        INITIAL_STATE_ENDS[1].min(2 * spectrogram.len() / 3),
    ];
    let guess = |frame: usize| -> Distribution {
        std::array::from_fn(|state| f32::from(state == ends.partition_point(|&end| end <= frame)))
    };
    let mut model = SoundStates {
        templates: [[1e-12; BINS]; STATES],
        // A note only moves forward through its states, and EM keeps a zero at zero.
        hmm: Hmm {
            prior: [1.0, 0.0, 0.0],
            transitions: [[0.75, 0.25, 0.0], [0.0, 0.92, 0.08], [0.0, 0.0, 1.0]],
        },
    };
    for (frame, spectrum) in spectrogram.iter().enumerate() {
        model
            .templates
            .iter_mut()
            .zip(guess(frame))
            .for_each(|(template, share)| add_scaled(template, spectrum, share));
    }
    model.templates.iter_mut().for_each(normalise);
    // The shifts start in tune. From a uniform start, the templates would sharpen to make up for the blur.
    let mut shifts = vec![[[0.01, 0.04, 0.9, 0.04, 0.01]; STATES]; spectrogram.len()];
    (0..ITERATIONS).for_each(|_| model.iterate(spectrogram, &mut shifts));
    model
}

impl SoundStates {
    fn iterate(&mut self, spectrogram: &[Spectrum], shifts: &mut [[[f32; SHIFTS]; STATES]]) {
        let observe = |(spectrum, shifts): (&Spectrum, &[[f32; SHIFTS]; STATES])| {
            let energy: f32 = spectrum.iter().sum();
            let distance = |state: usize| {
                let model = convolve(&self.templates[state], &shifts[state]);
                model
                    .iter()
                    .zip(spectrum)
                    .map(|(model, observed)| (energy * model - observed).powi(2))
                    .sum::<f32>()
                    .sqrt()
            };
            // Equation 6.
            normalised(std::array::from_fn(distance)).map(|share| 1.0 - share)
        };
        let (posteriors, transition_counts) =
            self.hmm.infer(&spectrogram.iter().zip(&*shifts).map(observe).collect::<Vec<_>>());

        let mut templates = [[1e-12; BINS]; STATES];
        for ((spectrum, shifts), posterior) in spectrogram.iter().zip(shifts).zip(&posteriors) {
            for state in (0..STATES).filter(|&state| posterior[state] > 1e-4) {
                let (old, weights) = (&self.templates[state], &mut shifts[state]);
                let model = convolve(old, weights);
                // The first factor of equation 7, summed as equations 9 and 10 ask.
                for (shift, weight) in weights.iter_mut().enumerate() {
                    let explained = |bin: usize| {
                        let shifted = (bin + shift).wrapping_sub(SHIFTS / 2);
                        spectrum
                            .get(shifted)
                            .map_or(0.0, |observed| observed * *weight * old[bin] / model[shifted])
                    };
                    let explained: Spectrum = std::array::from_fn(explained);
                    add_scaled(&mut templates[state], &explained, posterior[state]);
                    *weight = explained.iter().sum::<f32>() + 1e-12;
                }
                let total: f32 = weights.iter().sum();
                weights.iter_mut().for_each(|weight| *weight /= total);
            }
        }
        templates.iter_mut().for_each(normalise);
        self.templates = templates;
        // Equations 11 and 12.
        self.hmm = Hmm {
            prior: posteriors.first().copied().unwrap_or(self.hmm.prior),
            transitions: transition_counts.map(normalised),
        };
    }
}

/// P(ω | q) convolved with P(f | q).
fn convolve(template: &Spectrum, shifts: &[f32; SHIFTS]) -> Spectrum {
    let mut padded = [1e-15; BINS + SHIFTS - 1];
    for (shift, &weight) in shifts.iter().enumerate() {
        add_scaled(&mut padded[shift..], template, weight);
    }
    std::array::from_fn(|bin| padded[bin + SHIFTS / 2])
}

/// Adds `weight` times `part` to `sum`.
pub fn add_scaled(sum: &mut [f32], part: &[f32], weight: f32) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += weight * part);
}

/// Scales `template` to sum to 1.
pub fn normalise(template: &mut Spectrum) {
    let total = template.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    template.iter_mut().for_each(|value| *value /= total);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_three_states_and_their_lengths_through_vibrato() {
        let (peaks, lengths) = ([100, 200, 300], [7, 24, 30]);
        let spectrum = |(frame, peak): (usize, usize)| {
            let mut spectrum = [1e-3; BINS];
            spectrum[peak + [1, 2, 1, 0][frame % 4] - 1] = 1.0;
            spectrum
        };
        let peak_of_frame =
            peaks.iter().zip(lengths).flat_map(|(&peak, length)| std::iter::repeat_n(peak, length));
        let model = learn(&peak_of_frame.enumerate().map(spectrum).collect::<Vec<_>>());
        assert!(model.templates.iter().zip(peaks).all(|(template, peak)| template[peak] > 0.5));
        for (state, &length) in lengths[..2].iter().enumerate() {
            let expected_length = 1.0 / model.hmm.transitions[state][state + 1];
            assert!((expected_length - length as f32).abs() < 1.5, "state {state}: {expected_length}");
        }
    }
}
