//! Finds the notes of a levelled recording.

use super::recording::Recording;
use super::{Progress, Request, Stop};
use crate::{Note, Transcriber};

/// Runs the streaming engine once. The notes are in order of onset.
pub fn listen(recording: &Recording, request: &Request, progress: Progress) -> Result<Vec<Note>, Stop> {
    let mut transcriber = Transcriber::with_bank(Recording::RATE, &request.settings, request.bank.clone())
        .expect("the engine accepts its own rate");
    for chunk in recording.chunks(progress) {
        transcriber.push(&chunk?);
    }
    Ok(transcriber.finish())
}
