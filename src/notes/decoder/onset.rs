//! The evidence that a note has begun. The network dates each onset, so a new one is told from one that already
//! has its note by time alone.

use crate::network::{AGE_EDGES, Posterior};

/// Two onsets are the same if they are closer than this, and different if they are twice as far apart.
const SAME_SECONDS: f32 = 0.03;
/// An age is known to about this share of itself.
const AGE_UNCERTAINTY: f32 = 0.15;

/// An onset within some span of time.
#[derive(Clone, Copy, Default)]
pub struct Onset {
    pub probability: f32,
    /// Its expected age, in seconds.
    pub age: f32,
}

impl Onset {
    /// The onset of any age.
    pub fn of(posterior: &Posterior) -> Self {
        Self::split(posterior, f32::MAX).new
    }

    /// Splits the posterior's onset at one that is known to have been `known_age` seconds ago.
    pub fn split(posterior: &Posterior, known_age: f32) -> SplitOnset {
        let (mut new, mut known) = (Self::default(), Self::default());
        for (probability, [from, to]) in posterior.ages.iter().zip(AGE_EDGES.array_windows()) {
            let age = 0.5 * (from + to);
            let new_share =
                ((known_age - (1.0 + AGE_UNCERTAINTY) * age) / SAME_SECONDS - 1.0).clamp(0.0, 1.0);
            for (onset, share) in [(&mut new, new_share), (&mut known, 1.0 - new_share)] {
                onset.probability += share * probability;
                onset.age += share * probability * age;
            }
        }
        new.age /= new.probability.max(1e-9);
        known.age /= known.probability.max(1e-9);
        SplitOnset { new, known }
    }
}

/// The part of an onset that is later than a known one, and the part that is that one.
pub struct SplitOnset {
    pub new: Onset,
    pub known: Onset,
}

/// The log-odds of a probability.
pub fn log_odds(probability: f32) -> f32 {
    let probability = probability.clamp(1e-4, 1.0 - 1e-4);
    (probability / (1.0 - probability)).ln()
}
