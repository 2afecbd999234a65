//! The audio of the takes that were played. It is in memory until its take is protected, and then in a file.

mod capture;
mod clip;
mod folder;

use std::ops::Range;
use std::sync::Arc;

pub use capture::{CaptureBuffer, CapturedHop};
pub use clip::{AudioClip, FULL_SCALE};
pub use folder::AudioFolder;

use crate::Note;

/// How much of the latest playing keeps its audio in memory.
pub const MAX_CAPTURED_SECONDS: f64 = 20.0 * 60.0;

/// A played take's audio. Undo and Redo leave it alone. Times are in seconds from the take's start.
#[derive(Clone, Debug)]
pub struct PlayedAudio {
    /// The name that it has, or will have, in the [`AudioFolder`].
    pub file_name: String,
    /// The time of its first sample.
    pub start: f64,
    /// The onsets that are this take's. The audio also holds the ends of the takes around it.
    pub onsets: Range<f64>,
    /// The gain that restores the level that the engine heard.
    pub gain_db: f32,
    /// The samples, until the file has been written.
    pub clip: Option<Arc<AudioClip>>,
    /// Whether the take is yet to be refined in the background.
    pub(super) needs_refining: bool,
}

impl PlayedAudio {
    /// Moves notes from the audio's own times to the take's, and leaves out those of other takes.
    pub(super) fn place(&self, notes: Vec<Note>) -> impl Iterator<Item = Note> {
        let moved = notes.into_iter().map(|note| Note {
            onset: note.onset + self.start,
            offset: note.offset + self.start,
            ..note
        });
        let own = moved.filter(|note| self.onsets.contains(&note.onset) && note.offset > 0.0);
        own.map(|note| Note { onset: note.onset.max(0.0), ..note })
    }
}
