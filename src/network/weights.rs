//! The trained weights, embedded and shared by all instances. `training/export.py` writes them.

use std::sync::LazyLock;

use super::quantised::Layer;
use super::stage::Role;
use super::taps::{NETWORK_INPUTS, SCREEN_INPUTS, network_taps, screen_taps};
use crate::bytes::{CutShort, Reader};
use crate::instrument::Family;
use crate::spectrum::PITCHES;

const PARTIAL_SHARERS: &[isize] = &[-24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24];
const CHORD_MATES: &[isize] =
    &[-36, -31, -28, -24, -19, -16, -12, -9, -8, -7, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 7, 8, 9, 12, 19, 24];
/// As in `training/model.py`.
pub const ROLES: [Role; 8] = [
    Role::Think,
    Role::Remember(64),
    Role::Confer(8, PARTIAL_SHARERS),
    Role::Think,
    Role::Remember(48),
    Role::Confer(4, CHORD_MATES),
    Role::Remember(16),
    Role::Think,
];

macro_rules! embedded {
    ($name:literal, $read:expr) => {
        LazyLock::new(|| {
            let bytes = include_bytes!(concat!("../../plugin-assets/weights/", $name, ".weights"));
            $read(&mut Reader(bytes)).expect("the embedded weights are whole")
        })
    };
}

pub static SCREEN: LazyLock<Screen> = embedded!("screen", Screen::read);
/// Two hidden layers and the scores, as in `training/recogniser.py`.
pub static RECOGNISER: LazyLock<[Layer; 3]> = embedded!("recogniser", read_three);
/// What each pitch's network reads.
pub static TAPS: LazyLock<Vec<[u16; NETWORK_INPUTS]>> =
    LazyLock::new(|| (0..PITCHES).map(network_taps).collect());

/// The layers that choose the candidates, and what they read.
pub struct Screen {
    pub hidden: Layer,
    pub scores: Layer,
    pub taps: Vec<[u16; SCREEN_INPUTS]>,
}

impl Screen {
    fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        let taps = (0..PITCHES).map(screen_taps).collect();
        Ok(Self { hidden: Layer::read(reader)?, scores: Layer::read(reader)?, taps })
    }
}

/// The layers of one network.
pub struct Weights {
    /// One for each of the [`ROLES`].
    pub stages: Vec<Layer>,
    pub live: Layer,
    pub hindsight: Layer,
    pub studio: Layer,
}

impl Weights {
    /// Those that finished their training on `family` and its kin. As in `training/model.py`.
    pub fn of(family: Family) -> &'static Self {
        static ANY: LazyLock<Weights> = embedded!("any", Weights::read);
        static KEYS: LazyLock<Weights> = embedded!("keys", Weights::read);
        static FRETTED: LazyLock<Weights> = embedded!("fretted", Weights::read);
        static BREATHED: LazyLock<Weights> = embedded!("breathed", Weights::read);
        static VOICE: LazyLock<Weights> = embedded!("voice", Weights::read);
        match family {
            Family::Any => &ANY,
            Family::Keys => &KEYS,
            Family::Guitar | Family::Bass => &FRETTED,
            Family::Sustained => &BREATHED,
            Family::Voice => &VOICE,
        }
    }

    fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        Ok(Self {
            stages: ROLES.iter().map(|_| Layer::read(reader)).collect::<Result<_, _>>()?,
            live: Layer::read(reader)?,
            hindsight: Layer::read(reader)?,
            studio: Layer::read(reader)?,
        })
    }
}

fn read_three(reader: &mut Reader) -> Result<[Layer; 3], CutShort> {
    Ok([Layer::read(reader)?, Layer::read(reader)?, Layer::read(reader)?])
}
