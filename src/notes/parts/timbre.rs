//! What each pitch sounds like, gathered from SI-PLCA's source weights.

use crate::instrument::Instrument;
use crate::plca::Decomposition;
use crate::spectrum::PITCHES;

/// The evidence for each instrument. Zero for one with no template at that pitch.
pub type Votes = [f32; Instrument::COUNT];

/// Added to each instrument's share of an activation: SI-PLCA's sparsity leaves most with none.
const MIN_SHARE: f32 = 0.02;
/// A note is decided some hops after it began, and its votes start with those.
const DECAY_PER_HOP: f32 = 0.85;

/// The votes of every pitch.
pub struct Timbres {
    /// A decaying sum of each pitch's votes.
    recent: Vec<Votes>,
    /// The sum of each pitch's votes since its last note began.
    whole: Vec<Votes>,
    /// The hop at which each pitch was last active.
    last_active: [u64; PITCHES],
    hops: u64,
}

impl Default for Timbres {
    fn default() -> Self {
        let silence = vec![Votes::default(); PITCHES];
        Self { recent: silence.clone(), whole: silence, last_active: [0; PITCHES], hops: 0 }
    }
}

impl Timbres {
    /// Takes a hop.
    pub fn push_hop(&mut self, decomposition: &Decomposition) {
        self.hops += 1;
        for pitch in decomposition.active() {
            let activation = decomposition.activation(pitch);
            let mut votes = Votes::default();
            for (instrument, share) in decomposition.sources(pitch) {
                let vote = &mut votes[instrument as usize];
                *vote = vote.max(activation * MIN_SHARE) + activation * share;
            }
            let was_active = self.last_active[pitch] + 1 == self.hops;
            self.last_active[pitch] = self.hops;
            let kept = if was_active && activation > 0.0 { DECAY_PER_HOP } else { 0.0 };
            for ((recent, whole), vote) in
                self.recent[pitch].iter_mut().zip(&mut self.whole[pitch]).zip(votes)
            {
                (*recent, *whole) = (kept * *recent + vote, *whole + vote);
            }
        }
    }

    /// A note begins on `pitch`.
    pub fn begin(&mut self, pitch: usize) {
        self.whole[pitch] = self.recent[pitch];
    }

    /// The votes of the last note on each pitch.
    pub fn votes(&self) -> &[Votes] {
        &self.whole
    }
}
