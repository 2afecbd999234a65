//! The trained weights, shared by all instances. `training/export.py` writes them.

use std::sync::LazyLock;

use super::architecture::LAYERS;
use super::linear::Linear;
use crate::assets::asset;
use crate::bytes::Reader;
use crate::instrument::Family;

/// The candidate detector's hidden layer and scores.
pub static DETECTOR: LazyLock<[Linear; 2]> =
    LazyLock::new(|| read(&mut Reader(&asset!("weights/detector.weights"))));
/// The instrument classifier's two hidden layers and scores.
pub static CLASSIFIER: LazyLock<[Linear; 3]> =
    LazyLock::new(|| read(&mut Reader(&asset!("weights/classifier.weights"))));

/// The matrices of one family's network. All families have the same shapes.
pub struct Weights {
    /// One for each of [`LAYERS`].
    pub layers: [Linear; LAYERS.len()],
    pub live_head: Linear,
    /// The hidden layer of Studio's head.
    pub look_ahead: Linear,
    pub studio_head: Linear,
}

impl Weights {
    /// The network that was fine-tuned on `family`.
    pub fn of(family: Family) -> &'static Self {
        static ALL: [LazyLock<Weights>; Family::COUNT] = [
            LazyLock::new(|| Weights::read(&asset!("weights/any.weights"))),
            LazyLock::new(|| Weights::read(&asset!("weights/keys.weights"))),
            LazyLock::new(|| Weights::read(&asset!("weights/guitar.weights"))),
            LazyLock::new(|| Weights::read(&asset!("weights/bass.weights"))),
            LazyLock::new(|| Weights::read(&asset!("weights/voice.weights"))),
            LazyLock::new(|| Weights::read(&asset!("weights/sustained.weights"))),
        ];
        &ALL[family as usize]
    }

    fn read(bytes: &[u8]) -> Self {
        let reader = &mut Reader(bytes);
        let (layers, [live_head, look_ahead, studio_head]) = (read(reader), read(reader));
        Self { layers, live_head, look_ahead, studio_head }
    }
}

fn read<const N: usize>(reader: &mut Reader) -> [Linear; N] {
    std::array::from_fn(|_| Linear::read(reader).expect("the embedded weights are whole"))
}
