//! One parameter for each seat of an ensemble.

use std::sync::LazyLock;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use crate::{Instrument, Players};

const NOBODY: &str = "nobody";

/// Who sits in a seat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Player(pub Option<Instrument>);

/// `nobody`, and then each choice's entry in a list of all instruments.
fn listed(nobody: &'static str, all: &[&'static str]) -> Vec<&'static str> {
    [nobody].into_iter().chain(Players::choices().map(|choice| all[choice.to_index()])).collect()
}

impl Enum for Player {
    fn variants() -> &'static [&'static str] {
        static LABELS: LazyLock<Vec<&str>> = LazyLock::new(|| listed("Nobody", Instrument::variants()));
        &LABELS
    }

    fn ids() -> Option<&'static [&'static str]> {
        static IDS: LazyLock<Option<Vec<&str>>> = LazyLock::new(|| Some(listed(NOBODY, Instrument::ids()?)));
        IDS.as_deref()
    }

    fn to_index(self) -> usize {
        Players::choices().position(|choice| Some(choice) == self.0).map_or(0, |index| index + 1)
    }

    fn from_index(index: usize) -> Self {
        Self(index.checked_sub(1).and_then(|index| Players::choices().nth(index)))
    }
}

/// Their IDs are `player_1` and so on.
#[derive(Params)]
pub struct Seat {
    #[id = "player"]
    pub player: EnumParam<Player>,
}

pub fn empty_seats() -> [Seat; Players::MOST] {
    std::array::from_fn(|index| Seat {
        player: EnumParam::new(format!("Player {}", index + 1), Player(None)),
    })
}

/// A state from before there were players has none, whatever was chosen when it is loaded.
pub fn add_missing_seats(state: &mut PluginState) {
    for number in 1..=Players::MOST {
        state.params.entry(format!("player_{number}")).or_insert_with(|| ParamValue::String(NOBODY.into()));
    }
}
