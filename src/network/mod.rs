//! From spectra and activations to beliefs about each pitch.

mod candidates;
mod concert_pitch;
mod dense;
pub mod features;
mod model;
#[allow(dead_code, reason = "for a network of 8-bit weights; the one that ships is in floating point")]
mod quantised;
pub mod taps;
mod weights;

pub use candidates::Candidates;
pub use features::{Evidence, Features};
pub use model::{Belief, Network, Observation, STUDIO_LAG};
