//! x
mod audio_file;
mod bytes;
mod engine;
mod error;
mod evaluation;
mod instrument;
mod midi;
mod settings;
mod plca;
mod simd;
mod spectrum;
mod tracking;

pub use engine::Transcriber;
pub use midi::{Expression, Motion, Note, Scale};
pub use settings::{Mode, Settings};
pub use error::Error;
pub use instrument::Instrument;

/// The engine's stages, for the project's own tasks. None of this is a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::audio_file::AudioFile;
    pub use crate::engine::*;
    pub use crate::instrument::Family;
    pub use crate::midi::*;
    pub use crate::evaluation::*;
    pub use crate::plca::*;
    pub use crate::simd::InstructionSet;
    pub use crate::spectrum::*;
    pub use crate::tracking::*;
}
