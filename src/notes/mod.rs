//! From beliefs to notes: when they begin and end, how they bend, and who plays them.

mod calibration;
mod decision;
mod decoder;
mod follower;
mod gate;
mod lineup;
mod onsets;
mod parts;
mod seating;
mod series;
mod single;
mod timbre;
mod tonality;

pub use calibration::Calibration;
pub use decision::Decision;
#[cfg(feature = "internals")]
pub use decision::Edge;
pub use decoder::Decoder;
pub use follower::{Follower, velocity};
pub use parts::gather_parts;
pub use series::smooth_series;
