//! Estimates the scale of the singing so far, which says which of two keys a singer is likely to mean.

use crate::Scale;
use crate::spectrum::HOP_SECONDS;

const MEMORY_SECONDS: f32 = 10.0;
/// The log-odds against a scale for each second that was sung outside it.
const PENALTY_PER_SECOND: f32 = 6.0;

/// The seconds for which each pitch class was held lately.
#[derive(Default)]
pub struct KeyEstimator([f32; 12]);

impl KeyEstimator {
    /// Advances by a hop.
    pub fn decay(&mut self) {
        // The floor keeps a long rest clear of the denormals.
        self.0 = self.0.map(|seconds| (seconds * (1.0 - HOP_SECONDS as f32 / MEMORY_SECONDS)).max(1e-6));
    }

    /// Adds a pitch that is held in this hop with some `probability`.
    pub fn add(&mut self, pitch: usize, probability: f32) {
        self.0[pitch % 12] += HOP_SECONDS as f32 * probability;
    }

    /// For each pitch class, the probability that it is in the scale.
    pub fn scale_probabilities(&self) -> [f32; 12] {
        // The natural minor and the other modes have the keys of some major scale.
        let steps = || Scale::Major.steps().iter().map(|&step| step as usize);
        let fits: [f32; 12] =
            std::array::from_fn(|root| steps().map(|step| self.0[(root + step) % 12]).sum());
        let best = fits.iter().copied().fold(0.0, f32::max);
        let odds = fits.map(|fit| (PENALTY_PER_SECOND * (fit - best)).exp());
        let total: f32 = odds.iter().sum();
        std::array::from_fn(|class| steps().map(|step| odds[(class + 12 - step) % 12]).sum::<f32>() / total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_start_of_a_scale_predicts_its_rest_until_it_is_forgotten() {
        let mut estimator = KeyEstimator::default();
        for pitch in [2, 4, 6, 7, 9] {
            for _ in 0..60 {
                estimator.decay();
                estimator.add(pitch, 1.0);
            }
        }
        let in_scale = estimator.scale_probabilities();
        assert!(in_scale[11] > 0.85 && in_scale[10] < 0.15, "{in_scale:?}");
        (0..10_000).for_each(|_| estimator.decay());
        assert!(
            estimator.scale_probabilities().iter().all(|probability| (probability - 7.0 / 12.0).abs() < 0.01)
        );
    }
}
