//! From spectra and activations to notes: the observation model, the HMMs and the note logic.
//! It runs on the worker thread.

mod concert_pitch;
mod features;
mod taps;

pub use features::{Evidence, FRAME, Features, slot};
pub use taps::{HISTORY, History, network_taps, reads_decomposition, screen_taps};
