//! The learned observation model: from spectra and SI-PLCA's activations to a posterior for each pitch.

mod active_set;
mod architecture;
mod classifier;
#[cfg(feature = "internals")]
mod constants;
mod detector;
mod features;
mod frame;
mod layer;
mod linear;
mod model;
mod posterior;
mod taps;
#[cfg(test)]
mod tests;
mod weights;

pub use architecture::LOOK_AHEAD_HOPS;
pub use classifier::InstrumentClassifier;
#[cfg(feature = "internals")]
pub use constants::training_constants;
pub use detector::CandidateDetector;
pub use features::{FeatureExtractor, FrameSources};
pub use frame::History;
pub use model::Network;
pub use posterior::{AGE_EDGES, Observation, Posterior, note_evidence};
