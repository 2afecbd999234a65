//! Plays a take back. The editor holds the [`PlaybackControl`]; the audio thread holds the
//! [`PlaybackReceiver`] and the [`TakePlayer`], neither of which has a lock.

mod control;
mod player;
mod sequence;

pub use control::{PlaybackControl, PlaybackReceiver};
pub use player::TakePlayer;
pub use sequence::{Click, Sequence};
