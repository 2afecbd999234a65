//! The evidence that a note has begun. The network says how long ago one did, so an attack that has
//! been answered is told from a new one by its time alone, and is never answered twice.

use crate::network::{AGES, Belief};

/// Two onsets are one if they are nearer than the first, and two if they are further apart than the second.
const SAME_SECONDS: [f32; 2] = [0.03, 0.06];
/// An age is known to about this share of itself.
const AGE_DOUBT: f32 = 0.15;

/// The belief in a note that began within some stretch of time.
#[derive(Clone, Copy, Default)]
pub struct Onset {
    /// Its probability.
    pub chance: f32,
    /// Its expected age, in seconds.
    pub age: f32,
}

impl Onset {
    /// Splits `belief` into a note later than the one that began `answered` seconds ago, and that one.
    pub fn split(belief: &Belief, answered: f32) -> [Self; 2] {
        let mut parts = [Self::default(); 2];
        for (chance, [from, to]) in belief.ages.iter().zip(AGES.array_windows()) {
            let age = 0.5 * (from + to);
            let apart =
                (answered - age - AGE_DOUBT * age - SAME_SECONDS[0]) / (SAME_SECONDS[1] - SAME_SECONDS[0]);
            for (part, share) in parts.iter_mut().zip([apart.clamp(0.0, 1.0), (1.0 - apart).clamp(0.0, 1.0)])
            {
                part.chance += share * chance;
                part.age += share * chance * age;
            }
        }
        parts.map(|Self { chance, age }| Self { chance, age: age / chance.max(1e-9) })
    }
}

/// The log odds of a probability.
pub fn nats(chance: f32) -> f32 {
    let chance = chance.clamp(1e-4, 1.0 - 1e-4);
    (chance / (1.0 - chance)).ln()
}
