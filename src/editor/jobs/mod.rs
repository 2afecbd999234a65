//! Work that runs on a thread of its own, so that the host's window keeps drawing.

pub mod files;
pub mod take_audio;
pub mod transcription;

pub use crate::runtime::{Fallible, Job, Progress};
