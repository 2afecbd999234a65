//! The sound states of a pitch, and the online HMMs that smooth the network's posteriors.

mod fixed_lag;
mod pitch_hmms;
pub mod states;

pub use fixed_lag::MAX_LAG;
pub use pitch_hmms::PitchHmms;
