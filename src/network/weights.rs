//! The trained weights, embedded and shared by all instances. `training/export.py` writes them.

use std::sync::LazyLock;

use super::dense::{Dense, Gru};
use super::taps::{NETWORK_INPUTS, SCREEN_INPUTS, network_taps, screen_taps};
use crate::bytes::{CutShort, Reader};
use crate::spectrum::PITCHES;

pub static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let bytes = include_bytes!("../../plugin-assets/network.weights");
    Weights::read(&mut Reader(bytes)).expect("the embedded weights are whole")
});

/// The layers, named as in `training/model.py`.
pub struct Weights {
    pub screen_hidden: Dense,
    pub screen_score: Dense,
    pub entry: Dense,
    pub alone: Gru,
    pub speak: Dense,
    pub listen: Dense,
    pub together: Gru,
    pub live: Dense,
    pub hindsight: Dense,
    pub studio: Dense,
    pub screen_taps: Vec<[u16; SCREEN_INPUTS]>,
    pub network_taps: Vec<[u16; NETWORK_INPUTS]>,
}

impl Weights {
    fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        Ok(Self {
            screen_hidden: Dense::read(reader)?,
            screen_score: Dense::read(reader)?,
            entry: Dense::read(reader)?,
            alone: Gru::read(reader)?,
            speak: Dense::read(reader)?,
            listen: Dense::read(reader)?,
            together: Gru::read(reader)?,
            live: Dense::read(reader)?,
            hindsight: Dense::read(reader)?,
            studio: Dense::read(reader)?,
            screen_taps: (0..PITCHES).map(screen_taps).collect(),
            network_taps: (0..PITCHES).map(network_taps).collect(),
        })
    }
}
