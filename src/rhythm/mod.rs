//! Finds the tempo, beats and bars of notes that were played without a host's transport, and makes a part
//! of them.
//!
//! A "pulse" is the beat that is felt and tapped: a dotted quarter in 6/8, a half note in 2/2.
//! A "beat" is a quarter note, as everywhere in a [`Timeline`](crate::midi::Timeline).

mod bars;
mod export;
mod onsets;
mod pickup;
mod pulses;
mod tempo;
#[cfg(test)]
mod tests;

#[cfg(feature = "plugin")]
pub use bars::FoundBars;
pub use bars::{BarSearch, TempoChoice};
#[cfg(feature = "plugin")]
pub use export::retime;
pub use export::{Bars, DEFAULT_BPM, Export, ExportOptions, KeyChoice};
