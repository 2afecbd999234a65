//! Notetap turns the sound of an instrument, chords included, into MIDI notes.
//!
//! [`Transcriber`] takes samples as they come, [`Recipe`] transcribes a file, and [`midi_file`]
//! writes the notes. The default `plugin` feature adds the VST3 and CLAP entry points; a program
//! that only transcribes should turn it off.
// Without the plugin, the parts of the engine that only it calls are unused.
#![cfg_attr(not(feature = "plugin"), allow(dead_code, unused_imports))]

mod atomic_file;
mod audio_file;
mod bytes;
mod cli;
#[cfg(feature = "plugin")]
mod editor;
mod engine;
mod error;
mod evaluation;
mod instrument;
mod methods;
mod midi;
mod plca;
#[cfg(feature = "plugin")]
mod plugin;
mod recipe;
mod settings;
mod simd;
mod spectrum;
#[cfg(feature = "standalone")]
mod standalone;
mod tracking;

use audio_file::AudioFile;
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use engine::Transcriber;
pub use error::Error;
pub use instrument::Instrument;
pub use methods::learning::{FoundNote, Lesson};
pub use methods::relative_pitch::{RelativePitch, Source};
pub use methods::{Method, Smoothing, Variant};
pub use midi::{Expression, Motion, Note, Scale};
pub use recipe::{Recipe, Separation, Templates, Transcription, midi_file};
pub use settings::{Mode, Settings};
#[cfg(feature = "standalone")]
#[doc(hidden)]
pub use standalone::main as run_standalone;

/// The engine's stages, for the project's own tasks. None of this is a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::audio_file::AudioFile;
    pub use crate::engine::*;
    pub use crate::evaluation::*;
    pub use crate::instrument::Family;
    pub use crate::methods::{Audio, envelope, learning};
    pub use crate::midi::*;
    pub use crate::plca::*;
    pub use crate::simd::InstructionSet;
    pub use crate::spectrum::*;
    pub use crate::tracking::*;
}
