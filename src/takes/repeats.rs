//! Recognises a pass of the transport that repeats an earlier take, as each playback of a recorded track does.
//!
//! The same audio does not give quite the same notes twice, because the hops fall elsewhere. So notes are
//! matched by key and by their place in the bars, within a tolerance. A wrong "new" costs a take's room
//! and a wrong "repeat" loses playing, so the thresholds lean to "new".

use std::collections::HashMap;

use super::take::Take;
use crate::Note;

/// Two onsets match if they are this close. It is less than a player usually differs from pass to pass.
const TOLERANCE_SECONDS: f64 = 0.025;
/// The fraction of the notes that must match, of the pass or of the earlier take in the same bars,
/// whichever has more.
const MIN_MATCHED: f64 = 0.7;
/// This many unmatched notes among eight in a row are new playing, such as a punch-in to a long track.
const NEW_PHRASE_NOTES: u32 = 7;
/// A note is new playing if nothing sounds in the earlier take within this time of it.
const REST_SECONDS: f64 = 0.25;
/// A note that is already sounding when a pass starts is detected as an onset within this time.
const START_SECONDS: f64 = 0.3;
/// Notes are recorded as they are decided, which is in order of onset to within this time.
const DISORDER_SECONDS: f64 = 0.5;

/// The earlier takes that a pass may still turn out to repeat, by their IDs.
pub struct RepeatSearch(HashMap<u64, Score>);

#[derive(Default)]
struct Score {
    matched: usize,
    /// A bit for each of the last eight notes, which is set if it had no match.
    recent_misses: u8,
}

impl RepeatSearch {
    pub fn new(earlier: &[Take]) -> Self {
        let candidates = earlier.iter().filter(|take| take.is_stored() && take.has_bars);
        Self(candidates.map(|take| (take.id, Score::default())).collect())
    }

    /// Scores the last note of `pass`, and returns the first of `earlier` that the pass repeats so far.
    pub fn add_newest_note<'a>(&mut self, pass: &Take, earlier: &'a [Take]) -> Option<&'a Take> {
        if self.0.is_empty() {
            return None;
        }
        let (first, newest) = (pass.notes().first()?, pass.notes().last()?);
        let mut original = None;
        for take in earlier {
            let Some(score) = self.0.get_mut(&take.id) else { continue };
            let time_in_take = |note: &Note| take.timeline.seconds(pass.timeline.beat(note.onset));
            let (notes, time) = (take.sent_notes(), time_in_take(newest));
            let is_match = has_match(notes, newest.key, time, newest.onset < START_SECONDS);
            score.matched += usize::from(is_match);
            score.recent_misses = score.recent_misses << 1 | u8::from(!is_match);
            if score.recent_misses.count_ones() >= NEW_PHRASE_NOTES || (!is_match && is_rest(notes, time)) {
                self.0.remove(&take.id);
                continue;
            }
            // The rest of a chord may be yet to come, so the notes at `time` itself are not counted.
            let in_same_bars = count_before(notes, time - TOLERANCE_SECONDS)
                .saturating_sub(count_before(notes, time_in_take(first) - TOLERANCE_SECONDS));
            if score.matched as f64 >= MIN_MATCHED * pass.notes().len().max(in_same_bars) as f64 {
                original = original.or(Some(take));
            }
        }
        original
    }
}

fn count_before(notes: &[Note], time: f64) -> usize {
    notes.partition_point(|note| note.onset < time)
}

/// Whether `key` begins at `time`, or `at_start` of a pass is sounding then.
fn has_match(notes: &[Note], key: u8, time: f64, at_start: bool) -> bool {
    let from = if at_start { 0 } else { count_before(notes, time - DISORDER_SECONDS) };
    let to = count_before(notes, time + DISORDER_SECONDS).max(from);
    notes[from..to].iter().rev().filter(|note| note.key == key).any(|note| {
        let is_held = (note.onset..note.offset + START_SECONDS).contains(&time);
        (note.onset - time).abs() <= TOLERANCE_SECONDS || (at_start && is_held)
    })
}

fn is_rest(notes: &[Note], time: f64) -> bool {
    let begun = &notes[..count_before(notes, time + REST_SECONDS)];
    !begun.iter().rev().any(|note| note.offset > time - REST_SECONDS)
}
