//! The trained weights, embedded and shared by all instances. `training/export.py` writes them.

use std::sync::LazyLock;

use super::quantised::Layer;
use super::stage::Role;
use super::taps::{NETWORK_INPUTS, SCREEN_INPUTS, network_taps, screen_taps};
use crate::bytes::{CutShort, Reader};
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

pub static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let bytes = include_bytes!("../../plugin-assets/network.weights");
    Weights::read(&mut Reader(bytes)).expect("the embedded weights are whole")
});

/// The layers, and what they read.
pub struct Weights {
    pub screen_hidden: Layer,
    pub screen_scores: Layer,
    /// One for each of the [`ROLES`].
    pub stages: Vec<Layer>,
    pub live: Layer,
    pub hindsight: Layer,
    pub studio: Layer,
    pub screen_taps: Vec<[u16; SCREEN_INPUTS]>,
    pub network_taps: Vec<[u16; NETWORK_INPUTS]>,
}

impl Weights {
    fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        Ok(Self {
            screen_hidden: Layer::read(reader)?,
            screen_scores: Layer::read(reader)?,
            stages: ROLES.iter().map(|_| Layer::read(reader)).collect::<Result<_, _>>()?,
            live: Layer::read(reader)?,
            hindsight: Layer::read(reader)?,
            studio: Layer::read(reader)?,
            screen_taps: (0..PITCHES).map(screen_taps).collect(),
            network_taps: (0..PITCHES).map(network_taps).collect(),
        })
    }
}
