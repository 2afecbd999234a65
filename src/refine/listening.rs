//! Finds the notes of a levelled recording, by hearing it three times.

use std::panic::resume_unwind;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::hearing::{Hearing, hear};
use super::passages::Passage;
use super::recording::Recording;
use super::{Progress, Request, Stop, output, part_of, sung_keys, voting};
use crate::Note;

/// The semitones by which the second and the third hearing are raised. The network errs differently at each.
const LOWER: i8 = -2;
const HIGHER: i8 = 4;

/// The notes, in order of onset.
pub fn listen(recording: &Recording, request: &Request, progress: Progress) -> Result<Vec<Note>, Stop> {
    let first_share = if request.threads > 1 { 1.0 / 2.0 } else { 1.0 / 3.0 };
    let (first, passages) = hear(recording, request, 0, &[], &mut part_of(progress, 0.0..first_share))?;
    let [lower, higher] =
        hear_again(recording, request, &passages, &mut part_of(progress, first_share..1.0))?;
    let mut notes = voting::vote([first, lower, higher], &passages);
    sung_keys::choose(&mut notes, &passages);
    Ok(output::apply_settings(notes, &request.settings))
}

/// The lower and the higher hearing, side by side if the request allows two threads.
fn hear_again(
    recording: &Recording,
    request: &Request,
    passages: &[Passage],
    progress: Progress,
) -> Result<[Hearing; 2], Stop> {
    let run =
        |semitones: i8, progress: Progress| Ok(hear(recording, request, semitones, passages, progress)?.0);
    if request.threads <= 1 {
        let lower = run(LOWER, &mut part_of(progress, 0.0..0.6))?;
        return Ok([lower, run(HIGHER, &mut part_of(progress, 0.6..1.0))?]);
    }
    let has_stopped = AtomicBool::new(false);
    thread::scope(|scope| {
        // The higher one is shorter, so the caller's progress covers both.
        let higher = scope.spawn(|| run(HIGHER, &mut |_| !has_stopped.load(Relaxed)));
        let lower = run(LOWER, progress);
        has_stopped.store(lower.is_err(), Relaxed);
        let higher = higher.join().unwrap_or_else(|panic| resume_unwind(panic));
        Ok([lower?, higher?])
    })
}
