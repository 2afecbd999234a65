//! Keeps the notes that most hearings agree on.

use super::heard_note::HeardNote;
use super::hearing::Hearing;
use super::median::median;
use super::passages::{Passage, is_sung};
use crate::midi::KEYS;
use crate::spectrum::HOP_SECONDS;

/// Two hearings of one note begin within this many seconds.
const SAME_ONSET_SECONDS: f64 = 0.06;
/// Two hearings of a sung note may differ in key, but their pitches are within this many semitones.
const SAME_SUNG_PITCH: f32 = 0.7;
/// A note that begins within this many seconds of the end of one on its key struck that key again.
const RESTRIKE_SECONDS: f64 = 0.03;

/// One note, as each hearing has it.
struct Candidate<const HEARINGS: usize> {
    versions: [Option<HeardNote>; HEARINGS],
    /// The latest of their onsets, in seconds.
    last_onset: f64,
}

impl<const HEARINGS: usize> Candidate<HEARINGS> {
    fn heard(&self) -> impl Iterator<Item = &HeardNote> {
        self.versions.iter().flatten()
    }

    fn median(&self, value: impl Fn(&HeardNote) -> f64) -> Option<f64> {
        median(self.heard().map(value))
    }

    /// The first hearing's version, with the median times and pitch of all.
    fn merged(self) -> Option<HeardNote> {
        let (onset, offset) =
            (self.median(|heard| heard.note.onset)?, self.median(|heard| heard.note.offset)?);
        let pitch = self.median(|heard| heard.pitch.into())? as f32;
        let glided_from = self.heard().find_map(|heard| heard.glided_from);
        let glides = self.heard().filter(|heard| heard.glided_from.is_some()).count();
        let is_glide = 2 * glides >= self.heard().count();
        let mut note = self.versions.into_iter().flatten().next()?.note;
        (note.onset, note.offset) = (onset, offset.max(onset + HOP_SECONDS));
        Some(HeardNote { note, pitch, glided_from: glided_from.filter(|_| is_glide) })
    }
}

/// The notes that more than half of the hearings with their key in range have, in order of onset.
pub fn vote<const HEARINGS: usize>(hearings: [Hearing; HEARINGS], passages: &[Passage]) -> Vec<HeardNote> {
    let ranges = hearings.each_ref().map(|hearing| hearing.keys.clone());
    let is_kept = |candidate: &Candidate<HEARINGS>| {
        let in_range = |key: u8| ranges.iter().filter(|range| range.contains(&key)).count();
        let voters = candidate.heard().map(|heard| in_range(heard.note.key)).min().unwrap_or_default();
        // The first hearing, at the recording's own speed, breaks a tie.
        2 * candidate.heard().count() + usize::from(candidate.versions[0].is_some()) > voters
    };
    let mut kept: Vec<Candidate<HEARINGS>> = Vec::new();
    // For each hearing and key, the place in `kept` of its latest note.
    let mut latest = [[None; KEYS]; HEARINGS];
    for candidate in candidates(hearings, passages) {
        let stays = is_kept(&candidate);
        for (hearing, heard) in candidate.versions.iter().enumerate() {
            let Some(HeardNote { note, .. }) = heard else { continue };
            let latest = &mut latest[hearing][usize::from(note.key)];
            if stays {
                *latest = Some(kept.len());
            } else if let Some(earlier) = latest.and_then(|place| kept[place].versions[hearing].as_mut())
                && note.onset < earlier.note.offset + RESTRIKE_SECONDS
            {
                // A restrike that is voted out was the earlier note going on.
                earlier.note.offset = note.offset;
            }
        }
        if stays {
            kept.push(candidate);
        }
    }
    let mut notes: Vec<HeardNote> = kept.into_iter().filter_map(Candidate::merged).collect();
    notes.sort_by(|a, b| a.note.onset.total_cmp(&b.note.onset));
    notes
}

/// Groups the hearings' notes, in order of their first onset.
fn candidates<const HEARINGS: usize>(
    hearings: [Hearing; HEARINGS],
    passages: &[Passage],
) -> Vec<Candidate<HEARINGS>> {
    let mut all = Vec::new();
    for (index, hearing) in hearings.into_iter().enumerate() {
        all.extend(hearing.notes.into_iter().map(|heard| (index, heard)));
    }
    all.sort_by(|a, b| a.1.note.onset.total_cmp(&b.1.note.onset));
    let (mut candidates, mut first_open) = (Vec::<Candidate<HEARINGS>>::new(), 0);
    for (hearing, heard) in all {
        let onset = heard.note.onset;
        let is_open = |candidate: &Candidate<HEARINGS>| onset < candidate.last_onset + SAME_ONSET_SECONDS;
        while candidates.get(first_open).is_some_and(|candidate| !is_open(candidate)) {
            first_open += 1;
        }
        let is_same = |other: &HeardNote| {
            other.note.key == heard.note.key
                || is_sung(passages, onset) && (other.pitch - heard.pitch).abs() < SAME_SUNG_PITCH
        };
        let found = candidates[first_open..].iter().position(|candidate| {
            is_open(candidate) && candidate.versions[hearing].is_none() && candidate.heard().any(is_same)
        });
        let place = found.map_or(candidates.len(), |place| first_open + place);
        if place == candidates.len() {
            candidates.push(Candidate { versions: [const { None }; _], last_onset: onset });
        }
        (candidates[place].versions[hearing], candidates[place].last_onset) = (Some(heard), onset);
    }
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Note;

    /// Each note is its onset, offset and key.
    type Notes<'a> = &'a [(f64, f64, u8)];

    fn voted(hearings: [Notes; 3]) -> Vec<(f64, f64, u8)> {
        let heard = |&(onset, offset, key): &(f64, f64, u8)| HeardNote {
            note: Note::new(onset, offset, key, 80),
            pitch: key.into(),
            glided_from: None,
        };
        let mut ranges = [21..=108, 23..=108, 21..=104].into_iter();
        let hearings = hearings
            .map(|notes| Hearing { keys: ranges.next().unwrap(), notes: notes.iter().map(heard).collect() });
        vote(hearings, &[]).iter().map(|HeardNote { note, .. }| (note.onset, note.offset, note.key)).collect()
    }

    #[test]
    fn a_majority_decides_each_note_and_its_times() {
        let first = [(1.0, 2.0, 60), (1.0, 1.1, 72)];
        assert_eq!(
            voted([&first, &[(1.02, 2.5, 60), (3.0, 4.0, 64)], &[(1.04, 2.2, 60), (3.0, 4.5, 64)]]),
            [(1.02, 2.2, 60), (3.0, 4.25, 64)]
        );
    }

    #[test]
    fn false_restrikes_do_not_shorten_their_note() {
        let (early, late) = ([(1.0, 1.3, 60), (1.3, 3.0, 60)], [(1.0, 1.6, 60), (1.6, 3.0, 60)]);
        assert_eq!(voted([&early, &late, &[(1.0, 3.0, 60)]]), [(1.0, 3.0, 60)]);
    }

    #[test]
    fn a_hearing_has_no_vote_on_a_key_outside_its_range() {
        assert_eq!(voted([&[(1.0, 2.0, 21), (3.0, 4.0, 108)], &[(5.0, 6.0, 107)], &[]]).len(), 2);
    }
}
