//! Removes the strings that ring faintly as a guitar or bass is taken up and put down. They are real pitches, so
//! only the playing that follows or went before shows that they were not meant.

use super::heard_note::HeardNote;
use super::median::median;
use super::passages::Passage;
use crate::instrument::Family;

/// In steps of velocity under the passage's median: playing reaches down about 10 dB, and noise lies under 20 dB.
const PLAYING_RANGE: f64 = 22.0;
const MIN_NOISE_DEPTH: f64 = 44.0;
/// A soft opening or ending that is longer than this is music.
const MAX_SECONDS: f64 = 3.0;

/// `notes` are in order of onset.
pub fn remove(notes: &mut Vec<HeardNote>, passages: &[Passage]) {
    let (mut is_noise, mut end) = (vec![false; notes.len()], notes.len());
    for passage in passages.iter().rev() {
        let start = notes[..end].partition_point(|heard| heard.note.onset < passage.start);
        if matches!(passage.family, Some(Family::Guitar | Family::Bass)) {
            mark(&notes[start..end], &mut is_noise[start..end]);
        }
        end = start;
    }
    let mut is_noise = is_noise.into_iter();
    notes.retain(|_| is_noise.next() == Some(false));
}

/// Sets `is_noise` for the faint notes before and after one passage's playing.
fn mark(notes: &[HeardNote], is_noise: &mut [bool]) {
    let Some(usual) = median(notes.iter().map(|heard| heard.note.velocity.into())) else { return };
    let depth = |heard: &HeardNote| usual - f64::from(heard.note.velocity);
    let is_soft = |heard: &&HeardNote| depth(heard) > PLAYING_RANGE;
    let first = notes.iter().take_while(is_soft).count();
    let last = notes.len() - 1 - notes.iter().rev().take_while(is_soft).count();
    for (from, to) in [(0, first), (last, notes.len() - 1)] {
        if notes[to].note.onset - notes[from].note.onset <= MAX_SECONDS {
            for index in from..=to {
                is_noise[index] = depth(&notes[index]) > MIN_NOISE_DEPTH;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Note;

    /// The velocities that are left of notes one second apart.
    fn left(velocities: &[u8], family: Family) -> Vec<u8> {
        let heard = |(second, &velocity): (u32, &u8)| HeardNote {
            note: Note::new(second.into(), f64::from(second) + 1.0, 50, velocity),
            pitch: 50.0,
            glided_from: None,
        };
        let mut notes = (0..).zip(velocities).map(heard).collect();
        remove(&mut notes, &[Passage { start: 0.0, family: Some(family), tuning: 0.0 }]);
        notes.iter().map(|heard| heard.note.velocity).collect()
    }

    #[test]
    fn faint_strings_go_around_the_playing_and_stay_within_it() {
        let played = [10, 50, 80, 80, 20, 80, 80, 80, 15];
        assert_eq!(left(&played, Family::Guitar), [50, 80, 80, 20, 80, 80, 80]);
        assert_eq!(left(&played, Family::Keys), played);
    }

    #[test]
    fn a_long_soft_opening_and_soft_playing_stay() {
        for played in [&[20, 20, 20, 20, 90, 90, 90, 90, 90][..], &[5, 9, 7], &[]] {
            assert_eq!(left(played, Family::Guitar), played);
        }
    }
}
