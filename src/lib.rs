//! Notetap turns the sound of an instrument, chords included, into MIDI notes.
//!
//! [`Transcriber`] takes samples as they come, [`Recipe`] transcribes a file, and [`midi_file`]
//! writes the notes. The default `plugin` feature adds the VST3 and CLAP entry points; a program
//! that only transcribes should turn it off.
//!
//! ```
//! use notetap::{Settings, Transcriber, midi_file};
//!
//! let plucked_a = |n: u32| {
//!     let time = n as f32 / 48_000.0;
//!     let partial = |k: f32| (k * 220.0 * std::f32::consts::TAU * time).sin() * (-2.0 * k * time).exp() / k;
//!     0.2 * (partial(1.0) + partial(2.0) + partial(3.0) + partial(4.0))
//! };
//! let settings = Settings::default();
//! let mut transcriber = Transcriber::new(48_000.0, &settings)?;
//! transcriber.push(&(0..48_000).map(plucked_a).collect::<Vec<_>>());
//! let notes = transcriber.finish();
//! assert_eq!(notes.iter().map(|note| note.key).collect::<Vec<_>>(), [57]);
//! assert!(midi_file(&notes, &settings, 120.0).starts_with(b"MThd"));
//! # Ok::<(), notetap::Error>(())
//! ```

mod assets;
mod atomic_file;
mod audio_file;
mod bytes;
mod cli;
#[cfg(feature = "plugin")]
mod editor;
mod engine;
mod error;
mod evaluation;
mod hmm;
mod input;
mod instrument;
mod learning;
mod methods;
mod midi;
mod network;
mod notes;
#[cfg(feature = "plugin")]
mod parameters;
mod plca;
#[cfg(feature = "plugin")]
mod plugin;
mod recipe;
mod refine;
mod rhythm;
#[cfg(feature = "plugin")]
mod runtime;
mod settings;
mod simd;
mod spectrum;
#[cfg(feature = "standalone")]
mod standalone;
#[cfg(feature = "plugin")]
mod takes;

use audio_file::AudioFile;
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use engine::Transcriber;
pub use error::Error;
pub use instrument::Instrument;
pub use learning::{FoundNote, Lesson};
pub use methods::relative_pitch::{RelativePitch, Source};
pub use methods::{Method, Smoothing, Variant};
pub use midi::{Motion, Note};
pub use plca::Templates;
pub use recipe::{Recipe, Separation, Transcription, midi_file};
pub use settings::{Expression, Mode, Players, Scale, Settings};
#[cfg(feature = "standalone")]
#[doc(hidden)]
pub use standalone::main as run_standalone;

/// The engine's stages, for the project's own tasks. None of this is a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::audio_file::{Audio, AudioFile};
    pub use crate::engine::{Analysis, Observer, Pipeline, Tracker};
    pub use crate::evaluation::{Counts, FrameCounts, Label, Window, match_notes, read_labels};
    pub use crate::hmm::states::{
        ATTACK, ATTACK_HOPS, DECAY, DECAY_HOPS, OFF, RELEASE, RELEASE_HOPS, STATES, SUSTAIN,
    };
    pub use crate::input::NoteEvidence;
    pub use crate::instrument::Family;
    pub use crate::learning::{Recording, from_onset, learn_sets, live_template};
    pub use crate::methods::envelope::{Combinations, TERMS, analyse, fitted_weights};
    pub use crate::midi::{Layout, read_midi, to_midi};
    pub use crate::network::{Observation, training_constants};
    pub use crate::notes::{Decoder, DecoderInput, DecoderParameters, Edge};
    pub use crate::plca::{Bank, Kind, TemplateSet, ZERO_ROW};
    pub use crate::refine::{Refined, Request, Sample};
    pub use crate::simd::census::Work;
    pub use crate::simd::{InstructionSet, flat_mut};
    pub use crate::spectrum::{FrontEnd, HOP, HOP_SECONDS, LOWEST_KEY, PITCHES, SAMPLE_RATE};
}
