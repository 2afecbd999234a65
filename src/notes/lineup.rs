//! Which instrument played a note. One note's timbre says little, so its register, who is busy and
//! who has been playing count too.

use crate::instrument::Instrument;

/// The evidence for each instrument.
pub type Votes = [f32; Instrument::COUNT];

/// Added to each instrument's share of an activation: SI-PLCA's sparsity leaves most with none.
pub const BENEFIT_OF_DOUBT: f32 = 0.2;
/// The notes that each instrument is credited with from the start.
const HEAD_START: f32 = 1.5;
const KEPT_PER_NOTE: f32 = 0.99;

/// A wind or string player who is already playing is this likely to play another note too.
const BUSY: f32 = 0.2;

/// Who is playing, and who has been.
#[derive(Default)]
pub struct Lineup {
    /// How many of the recent notes each instrument has played.
    played: Votes,
    sounding: Vec<(u8, Instrument)>,
}

impl Lineup {
    /// The likeliest player of a note that begins.
    pub fn begin(&mut self, key: u8, votes: &Votes) -> Instrument {
        let player = likeliest(self.chances(key, votes));
        self.sounding.push((key, player));
        player
    }

    /// The same once it has ended, and all its `votes` are in.
    pub fn end(&mut self, key: u8, votes: &Votes) -> Instrument {
        self.sounding.retain(|&(other, _)| other != key);
        let chances = self.chances(key, votes);
        self.played = std::array::from_fn(|at| KEPT_PER_NOTE * self.played[at] + chances[at]);
        likeliest(chances)
    }

    fn chances(&self, key: u8, votes: &Votes) -> Votes {
        let mut odds = *votes;
        for ((odds, played), instrument) in odds.iter_mut().zip(self.played).zip(Instrument::all()) {
            *odds *= played + HEAD_START;
            if Instrument::Ensemble.includes(instrument) {
                let is_busy = self.sounding.iter().any(|&(_, player)| player == instrument);
                *odds *= comfort(instrument, key) * if is_busy { BUSY } else { 1.0 };
            }
        }
        let total = odds.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        odds.map(|odds| odds / total)
    }
}

fn likeliest(chances: Votes) -> Instrument {
    let possible = Instrument::all().zip(chances).filter(|(_, chance)| *chance > 0.0);
    possible.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Instrument::Auto, |(instrument, _)| instrument)
}

/// Wind and string parts lie mostly a little under the middle of their ranges.
fn comfort(instrument: Instrument, key: u8) -> f32 {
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
    fn register_other_notes_and_earlier_notes_settle_a_close_vote() {
        let (mut lineup, close) =
            (Lineup::default(), votes(&[(Bassoon, 0.4), (Flute, 0.35), (Violin, 0.25)]));
        assert_eq!([50, 73, 76].map(|key| lineup.begin(key, &close)), [Bassoon, Flute, Violin]);
        let mut lineup = Lineup::default();
        for _ in 0..4 {
            lineup.end(72, &votes(&[(Violin, 1.0)]));
        }
        assert_eq!(lineup.begin(73, &close), Violin);
    }
}
