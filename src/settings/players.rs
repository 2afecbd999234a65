//! Who is playing together.

use std::str::FromStr;

use crate::instrument::{Family, Instrument};

/// The players of an ensemble, in order. An instrument may be named more than once, the highest part first.
///
/// ```
/// use notetap::{Instrument, Players};
///
/// let players: Players = "violin, violin, cello".parse()?;
/// assert_eq!(players.instruments(), [Instrument::Violin, Instrument::Violin, Instrument::Cello]);
/// assert_eq!(players.names().collect::<Vec<_>>(), ["violin 1", "violin 2", "cello"]);
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Players {
    slots: [Instrument; Self::MOST],
    count: u8,
}

impl Players {
    /// The most players that can be named.
    pub const MOST: usize = 8;

    /// The first [`MOST`](Self::MOST) of `instruments` that are among the [`choices`](Self::choices).
    pub fn new(instruments: impl IntoIterator<Item = Instrument>) -> Self {
        let mut players = Self::default();
        for (slot, instrument) in
            players.slots.iter_mut().zip(instruments.into_iter().filter(is_single_instrument))
        {
            *slot = instrument;
            players.count += 1;
        }
        players
    }

    /// What a player can play: all but [`Instrument::Auto`] and [`Instrument::Ensemble`].
    pub fn choices() -> impl Iterator<Item = Instrument> {
        Instrument::all().filter(is_single_instrument)
    }

    /// Each player's instrument. [`Note::player`](crate::Note::player) indexes it.
    pub fn instruments(&self) -> &[Instrument] {
        &self.slots[..self.count.into()]
    }

    /// Whether nobody is named.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Each player's name: the instrument's, with a number if there are several of it.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let all = self.instruments();
        all.iter().enumerate().map(move |(slot, instrument)| {
            let alike = |slots: &[Instrument]| slots.iter().filter(|other| *other == instrument).count();
            match alike(all) {
                1 => instrument.name().to_owned(),
                _ => format!("{} {}", instrument.name(), alike(&all[..=slot])),
            }
        })
    }

    /// The narrowest single choice of instrument that includes every player's. `None` if nobody is named.
    pub(crate) fn common_instrument(&self) -> Option<Instrument> {
        let (&first, others) = self.instruments().split_first()?;
        let sustains =
            |&instrument: &Instrument| matches!(Family::of(instrument), Family::Sustained | Family::Voice);
        // `Voice` means one note at a time, which several singers are not.
        Some(if others.iter().all(|&other| other == first && other != Instrument::Voice) {
            first
        } else if self.instruments().iter().all(sustains) {
            Instrument::Ensemble
        } else {
            Instrument::Auto
        })
    }
}

fn is_single_instrument(instrument: &Instrument) -> bool {
    !matches!(instrument, Instrument::Auto | Instrument::Ensemble)
}

/// Reads names between commas, or says what is wrong with them.
impl FromStr for Players {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let player = |name: &str| {
            Instrument::from_name(&name.trim().to_lowercase().replace(' ', "-"))
                .filter(is_single_instrument)
                .ok_or_else(|| {
                    let choices: Vec<_> = Self::choices().map(Instrument::name).collect();
                    format!("{:?} is not a player; name each as one of {}", name.trim(), choices.join(", "))
                })
        };
        let instruments = text.split(',').map(player).collect::<Result<Vec<_>, _>>()?;
        if instruments.len() > Self::MOST {
            return Err(format!("{} players are too many; name {} at most", instruments.len(), Self::MOST));
        }
        Ok(Self::new(instruments))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_list_is_refused_with_what_to_do() {
        for (text, named) in [("violin,kazoo", "\"kazoo\""), ("auto", "\"auto\""), ("flute,,oboe", "\"\"")] {
            let message = text.parse::<Players>().unwrap_err();
            assert!(message.starts_with(named) && message.contains("piano, guitar"), "{message}");
        }
        assert_eq!(
            ["oboe"; 9].join(",").parse::<Players>().unwrap_err(),
            "9 players are too many; name 8 at most"
        );
    }

    #[test]
    fn players_are_heard_as_the_narrowest_choice_that_fits() {
        let lists = ["Double Bass", "guitar,guitar", "voice,voice", "flute,cello", "flute,piano"];
        let heard = lists.map(|text| text.parse::<Players>().unwrap().common_instrument().unwrap().name());
        assert_eq!(heard, ["double-bass", "guitar", "ensemble", "ensemble", "auto"]);
    }
}
