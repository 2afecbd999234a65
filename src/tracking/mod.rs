//! The sound states of a pitch, and the online HMMs that smooth beliefs about them.

mod fixed_lag;
pub mod hmm;
pub mod states;

pub use fixed_lag::MOST_LAG;
