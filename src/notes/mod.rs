//! From beliefs to notes: when they begin and end, how they bend, and who plays them.

pub mod decoder;
mod follower;
mod gate;
mod lineup;
mod parts;
mod seating;
mod timbre;

pub use decoder::{Decision, Decoder};
pub use follower::{Follower, velocity};
pub use parts::gather_parts;
