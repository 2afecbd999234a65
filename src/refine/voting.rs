//! Keeps the notes that most hearings agree on.

use super::heard_note::HeardNote;
use super::hearing::Hearing;
use super::median::median;
use super::passages::{Passage, is_sung};
use crate::Note;
use crate::midi::KEYS;
use crate::spectrum::HOP_SECONDS;

/// Two hearings of one note begin within this many seconds.
const SAME_ONSET_SECONDS: f64 = 0.06;
/// Two hearings of a sung note may differ in key, but their pitches are within this many semitones.
const SAME_SUNG_PITCH: f32 = 0.7;
/// A note that begins within this many seconds of the end of one on its key struck that key again.
const RESTRIKE_SECONDS: f64 = 0.03;

/// One note: its index in each hearing that has it.
struct Candidate<const HEARINGS: usize> {
    versions: [Option<u32>; HEARINGS],
    /// The latest of their onsets, in seconds.
    last_onset: f64,
}

impl<const HEARINGS: usize> Candidate<HEARINGS> {
    /// The hearing and the index of each version.
    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.versions.iter().enumerate().filter_map(|(hearing, index)| Some((hearing, (*index)? as usize)))
    }

    fn heard<'a>(&self, hearings: &'a [Hearing]) -> impl Iterator<Item = &'a HeardNote> {
        self.places().map(|(hearing, index)| &hearings[hearing].notes[index])
    }

    /// Whether more than half of the hearings with its key in range have it. The first breaks a tie.
    fn has_majority(&self, hearings: &[Hearing]) -> bool {
        let in_range = |key: u8| hearings.iter().filter(|hearing| hearing.keys.contains(&key)).count();
        let voters = self.heard(hearings).map(|heard| in_range(heard.note.key)).min().unwrap_or_default();
        2 * self.places().count() + usize::from(self.versions[0].is_some()) > voters
    }

    /// Takes the first version, with the median times and pitch of all.
    fn merge(&self, hearings: &mut [Hearing]) -> Option<HeardNote> {
        let median_of = |value: fn(&HeardNote) -> f64| median(self.heard(hearings).map(value));
        let (onset, offset) = (median_of(|heard| heard.note.onset)?, median_of(|heard| heard.note.offset)?);
        let pitch = median_of(|heard| heard.pitch.into())? as f32;
        let sources = Vec::from_iter(self.heard(hearings).filter_map(|heard| heard.glided_from));
        let glided_from = sources.first().copied().filter(|_| 2 * sources.len() >= self.places().count());
        let (hearing, index) = self.places().next()?;
        let first = &mut hearings[hearing].notes[index].note;
        let (offset, motion) = (offset.max(onset + HOP_SECONDS), std::mem::take(&mut first.motion));
        Some(HeardNote { note: Note { onset, offset, motion, ..*first }, pitch, glided_from })
    }
}

/// The notes that most hearings have, in order of onset. The first hearing is at the recording's own speed.
pub fn vote<const HEARINGS: usize>(
    mut hearings: [Hearing; HEARINGS],
    passages: &[Passage],
) -> Vec<HeardNote> {
    let mut candidates = candidates(&hearings, passages);
    // For each hearing and key, the index of its latest note that was kept.
    let mut latest = [[None; KEYS]; HEARINGS];
    candidates.retain(|candidate| {
        let is_kept = candidate.has_majority(&hearings);
        for (hearing, index) in candidate.places() {
            let notes = &mut hearings[hearing].notes;
            let Note { onset, offset, key, .. } = notes[index].note;
            let latest = &mut latest[hearing][usize::from(key)];
            if is_kept {
                *latest = Some(index);
            } else if let Some(earlier) = latest.map(|index| &mut notes[index].note)
                && onset < earlier.offset + RESTRIKE_SECONDS
            {
                // A restrike that is voted out was the earlier note going on.
                earlier.offset = offset;
            }
        }
        is_kept
    });
    let mut notes = Vec::with_capacity(candidates.len());
    notes.extend(candidates.iter().filter_map(|candidate| candidate.merge(&mut hearings)));
    drop(hearings);
    notes.sort_by(|a, b| a.note.onset.total_cmp(&b.note.onset));
    notes
}

/// Groups the hearings' notes, in order of their first onset.
fn candidates<const HEARINGS: usize>(
    hearings: &[Hearing; HEARINGS],
    passages: &[Passage],
) -> Vec<Candidate<HEARINGS>> {
    let (mut candidates, mut first_open) = (Vec::<Candidate<HEARINGS>>::new(), 0);
    let mut next = [0; HEARINGS];
    while let Some((hearing, heard)) = (0..HEARINGS)
        .filter_map(|hearing| Some((hearing, hearings[hearing].notes.get(next[hearing] as usize)?)))
        .min_by(|a, b| a.1.note.onset.total_cmp(&b.1.note.onset))
    {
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
            is_open(candidate)
                && candidate.versions[hearing].is_none()
                && candidate.heard(hearings).any(is_same)
        });
        let place = found.map_or(candidates.len(), |place| first_open + place);
        if place == candidates.len() {
            candidates.push(Candidate { versions: [None; _], last_onset: onset });
        }
        (candidates[place].versions[hearing], candidates[place].last_onset) = (Some(next[hearing]), onset);
        next[hearing] += 1;
    }
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;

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
