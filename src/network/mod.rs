//! From spectra and activations to beliefs about each pitch.

mod belief;
mod candidates;
mod concert_pitch;
pub mod features;
mod model;
mod quantised;
mod recogniser;
mod stage;
pub mod taps;
mod weights;

pub use belief::{AGES, Belief, Observation};
pub use candidates::Candidates;
pub use features::{Evidence, Features};
pub use model::{Network, STUDIO_LAG};
pub use recogniser::Recogniser;
