//! Which keys a singer is likely to mean, from the scale that the singing so far fits.

use crate::spectrum::HOP_SECONDS;

/// The natural minor and the other modes have the keys of some major scale.
const MAJOR: [usize; 7] = [0, 2, 4, 5, 7, 9, 11];
const MEMORY_SECONDS: f32 = 10.0;
/// Against a scale, for each second that was sung outside it.
const NATS_PER_SECOND: f32 = 6.0;

/// The seconds for which each pitch class was held lately.
#[derive(Default)]
pub struct Tonality([f32; 12]);

impl Tonality {
    /// Takes a hop's pitches, each with the probability that it is held.
    pub fn hear(&mut self, held: impl Iterator<Item = (usize, f32)>) {
        let hop = HOP_SECONDS as f32;
        // The floor keeps a long rest clear of the denormals.
        self.0 = self.0.map(|seconds| (seconds * (1.0 - hop / MEMORY_SECONDS)).max(1e-6));
        held.for_each(|(pitch, chance)| self.0[pitch % 12] += hop * chance);
    }

    /// For each pitch class, the probability that it is in the scale.
    pub fn chances(&self) -> [f32; 12] {
        let fits: [f32; 12] =
            std::array::from_fn(|root| MAJOR.iter().map(|step| self.0[(root + step) % 12]).sum());
        let best = fits.iter().copied().fold(0.0, f32::max);
        let odds = fits.map(|fit| (NATS_PER_SECOND * (fit - best)).exp());
        let total: f32 = odds.iter().sum();
        std::array::from_fn(|class| {
            MAJOR.iter().map(|step| odds[(class + 12 - step) % 12]).sum::<f32>() / total
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_start_of_a_scale_foretells_its_rest_until_it_is_forgotten() {
        let mut tonality = Tonality::default();
        for pitch in [2, 4, 6, 7, 9] {
            (0..60).for_each(|_| tonality.hear([(pitch, 1.0)].into_iter()));
        }
        let chances = tonality.chances();
        assert!(chances[11] > 0.85 && chances[10] < 0.15, "{chances:?}");
        (0..10_000).for_each(|_| tonality.hear([].into_iter()));
        assert!(tonality.chances().iter().all(|chance| (chance - 7.0 / 12.0).abs() < 0.01));
    }
}
