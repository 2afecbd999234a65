//! One parameter for each player of an ensemble.

use std::sync::LazyLock;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use crate::{Instrument, Players};

const NOBODY: &str = "nobody";

/// The instrument of one player, or `None` if the slot is empty.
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

/// One player's parameter. The IDs are `player_1` and so on.
#[derive(Params)]
pub struct PlayerSlot {
    #[id = "player"]
    pub player: EnumParam<Player>,
}

pub fn empty_slots() -> [PlayerSlot; Players::MOST] {
    std::array::from_fn(|index| PlayerSlot {
        player: EnumParam::new(format!("Player {}", index + 1), Player(None)),
    })
}

/// Adds empty slots to a state from before there were players, so that loading it clears them.
pub fn add_missing_slots(state: &mut PluginState) {
    for number in 1..=Players::MOST {
        state.params.entry(format!("player_{number}")).or_insert_with(|| ParamValue::String(NOBODY.into()));
    }
}
