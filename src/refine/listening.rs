//! Finds the notes of a levelled recording, by hearing it three times.

use std::panic::resume_unwind;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::hearing::{Hearing, hear};
use super::passages::{Passage, PassageFinder};
use super::recording::Recording;
use super::{Progress, Request, Stop, chord_ends, handling_noise, output, part_of, sung_keys, voting};
use crate::Note;
use crate::engine::Observer;
use crate::instrument::Family;

/// The semitones by which the second and the third hearing are raised. The network errs differently at each.
const SHIFTS: [i8; 2] = [-2, 2];
/// Singing is heard better when it is higher.
const SUNG_SHIFTS: [i8; 2] = [2, 4];

/// The notes, in order of onset.
pub fn listen(recording: &Recording, request: &Request, progress: Progress) -> Result<Vec<Note>, Stop> {
    let first_share = if request.threads > 1 { 1.0 / 2.0 } else { 1.0 / 3.0 };
    let mut finder = PassageFinder::default();
    let observe = |time: f64, observer: &Observer| finder.push(time, observer);
    let first = hear(recording, request, 0, &[], observe, &mut part_of(progress, 0.0..first_share))?;
    let passages = finder.finish(&first.notes);
    let [lower, higher] =
        hear_again(recording, request, &passages, &mut part_of(progress, first_share..1.0))?;
    let mut hearings = [first, lower, higher];
    hearings.iter_mut().for_each(|hearing| sung_keys::join_corrections(&mut hearing.notes, &passages));
    let mut notes = voting::vote(hearings, &passages);
    handling_noise::remove(&mut notes, &passages);
    sung_keys::choose(&mut notes, &passages);
    chord_ends::align(&mut notes, &passages);
    Ok(output::apply_settings(notes, &request.settings))
}

/// The lower and the higher hearing, side by side if the request allows two threads.
fn hear_again(
    recording: &Recording,
    request: &Request,
    passages: &[Passage],
    progress: Progress,
) -> Result<[Hearing; 2], Stop> {
    let run = |semitones: i8, progress: Progress| {
        hear(recording, request, semitones, passages, |_, _| {}, progress)
    };
    let is_sung = passages.iter().all(|passage| passage.family == Some(Family::Voice));
    let [lower, higher] = if is_sung { SUNG_SHIFTS } else { SHIFTS };
    if request.threads <= 1 {
        let lower = run(lower, &mut part_of(progress, 0.0..0.55))?;
        return Ok([lower, run(higher, &mut part_of(progress, 0.55..1.0))?]);
    }
    let has_stopped = AtomicBool::new(false);
    thread::scope(|scope| {
        // The higher one is shorter, so the caller's progress covers both.
        let higher = scope.spawn(|| run(higher, &mut |_| !has_stopped.load(Relaxed)));
        let lower = run(lower, progress);
        has_stopped.store(lower.is_err(), Relaxed);
        let higher = higher.join().unwrap_or_else(|panic| resume_unwind(panic));
        Ok([lower?, higher?])
    })
}
