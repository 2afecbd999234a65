//! Which instrument played a note. One note's timbre says little, so its register and who has been
//! playing count too; without them, a quartet is spread over a dozen instruments.

use crate::instrument::Instrument;

/// The evidence for each instrument.
pub type Votes = [f32; Instrument::COUNT];

/// Added to each instrument's share of an activation: SI-PLCA's sparsity leaves most with none.
pub const BENEFIT_OF_DOUBT: f32 = 0.2;
/// The notes that each instrument is credited with from the start.
const HEAD_START: f32 = 1.5;
/// Over 1, so that a few instruments come to share the notes.
const FAVOUR: f32 = 1.5;
const KEPT_PER_NOTE: f32 = 0.99;

/// How many of the recent notes each instrument has played.
#[derive(Default)]
pub struct Lineup(Votes);

impl Lineup {
    /// The likeliest player of `key`.
    pub fn player(&self, key: u8, votes: &Votes) -> Instrument {
        let chances = Instrument::all().zip(self.chances(key, votes)).filter(|(_, chance)| *chance > 0.0);
        chances.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Instrument::Auto, |(instrument, _)| instrument)
    }

    /// Counts a note that has ended.
    pub fn count(&mut self, key: u8, votes: &Votes) {
        let chances = self.chances(key, votes);
        self.0 = std::array::from_fn(|at| KEPT_PER_NOTE * self.0[at] + chances[at]);
    }

    fn chances(&self, key: u8, votes: &Votes) -> Votes {
        let mut odds = *votes;
        for ((odds, played), instrument) in odds.iter_mut().zip(self.0).zip(Instrument::all()) {
            *odds *= (played + HEAD_START).powf(FAVOUR) * comfort(instrument, key);
        }
        let total = odds.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        odds.map(|odds| odds / total)
    }
}

/// Wind and string parts lie mostly a little under the middle of their ranges; others roam.
fn comfort(instrument: Instrument, key: u8) -> f32 {
    if !Instrument::Ensemble.includes(instrument) {
        return 1.0;
    }
    let range = instrument.range();
    let height = (f32::from(key) - f32::from(*range.start())) / range.len() as f32;
    (-0.5 * ((height - 0.4) / 0.125).powi(2)).exp().max(1e-4)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Instrument::{Bassoon, Flute, Violin};

    fn votes(shares: &[(Instrument, f32)]) -> Votes {
        let mut votes = Votes::default();
        shares.iter().for_each(|&(instrument, share)| votes[instrument as usize] = share);
        votes
    }

    #[test]
    fn register_and_earlier_notes_settle_a_close_vote() {
        let (mut lineup, close) =
            (Lineup::default(), votes(&[(Bassoon, 0.4), (Flute, 0.35), (Violin, 0.25)]));
        assert_eq!([50, 73].map(|key| lineup.player(key, &close)), [Bassoon, Flute]);
        (0..4).for_each(|_| lineup.count(72, &votes(&[(Violin, 1.0)])));
        assert_eq!(lineup.player(73, &close), Violin);
    }
}
