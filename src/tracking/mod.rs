//! From spectra and activations to notes: the observation model, the HMMs and the note logic.
//! It runs on the worker thread.

mod calibration;
mod candidates;
mod concert_pitch;
mod decoder;
mod dense;
mod expression;
mod features;
mod fixed_lag;
mod hmm;
mod lineup;
mod network;
pub mod states;
pub mod taps;
mod weights;

pub use calibration::Calibration;
pub use candidates::Candidates;
pub use decoder::{Decision, Decoder, STUDIO_HOPS};
pub use expression::{Follower, velocity};
pub use features::{Evidence, Features};
pub use network::Network;
#[cfg(feature = "internals")]
pub use {
    decoder::Edge,
    features::{FRAME, slot},
    network::Observation,
};
