//! The edits that a user can make to notes.

use super::take::Take;
use crate::{Instrument, Motion, Note};

/// No edit makes a note shorter than this.
pub const MIN_NOTE_SECONDS: f64 = 0.01;

/// An edit of the selected notes.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Delete,
    Move {
        seconds: f64,
        semitones: i16,
    },
    /// Moves the onsets, and the ends, by so many seconds.
    Resize {
        onset: f64,
        offset: f64,
    },
    /// Adds to the velocities.
    Velocity(i16),
    /// Cuts in two each note that sounds at this time.
    Split(f64),
    /// Makes one note of those on each key.
    Join,
    Assign {
        player: u8,
        instrument: Instrument,
    },
    /// Adds a note, and does not look at the selection.
    Draw(Note),
    /// Adds notes, and does not look at the selection.
    Paste(Vec<Note>),
}

impl Edit {
    /// The edit's name, as in "Undo move".
    pub fn name(&self) -> &'static str {
        match self {
            Self::Delete => "delete",
            Self::Move { .. } => "move",
            Self::Resize { .. } => "resize",
            Self::Velocity(_) => "velocity",
            Self::Split(_) => "split",
            Self::Join => "join",
            Self::Assign { .. } => "change of player",
            Self::Draw(_) => "draw",
            Self::Paste(_) => "paste",
        }
    }

    /// Returns the notes that replace `notes`. None of `notes` may still be sounding.
    pub fn apply(&self, mut notes: Vec<Note>) -> Vec<Note> {
        match *self {
            Self::Delete => notes.clear(),
            Self::Move { seconds, semitones } => {
                // The notes stop at a limit together, so that a chord keeps its shape.
                let seconds = notes.iter().fold(seconds, |seconds, note| seconds.max(-note.onset));
                let keys = notes.iter().map(|note| i16::from(note.key));
                let semitones = keys.fold(semitones, |semitones, key| semitones.clamp(-key, 127 - key));
                for note in &mut notes {
                    (note.onset, note.offset) = (note.onset + seconds, note.offset + seconds);
                    note.key = (i16::from(note.key) + semitones) as u8;
                }
            }
            Self::Resize { onset, offset } => {
                for note in &mut notes {
                    let latest = note.onset.max(note.offset - MIN_NOTE_SECONDS);
                    begin_at(note, (note.onset + onset).clamp(0.0, latest));
                    note.offset = (note.offset + offset).max(note.offset.min(note.onset + MIN_NOTE_SECONDS));
                    note.end_by(note.offset);
                }
            }
            Self::Velocity(steps) => {
                let stepped = |velocity: u8| i16::from(velocity).saturating_add(steps).clamp(1, 127) as u8;
                notes.iter_mut().for_each(|note| note.velocity = stepped(note.velocity));
            }
            Self::Split(time) => {
                let mut tails = Vec::new();
                for note in notes.iter_mut().filter(|note| can_be_split(note, time)) {
                    begin_at(tails.push_mut(note.clone()), time);
                    note.end_by(time);
                }
                notes.extend(tails);
            }
            Self::Join => {
                notes.sort_by(|a, b| a.key.cmp(&b.key).then(a.onset.total_cmp(&b.onset)));
                notes.dedup_by(|next, kept| {
                    if next.key == kept.key {
                        continue_with(kept, next);
                    }
                    next.key == kept.key
                });
            }
            Self::Assign { player, instrument } => {
                notes.iter_mut().for_each(|note| (note.player, note.instrument) = (Some(player), instrument));
            }
            Self::Draw(ref note) => notes.push(note.clone()),
            Self::Paste(ref pasted) => notes.extend_from_slice(pasted),
        }
        notes
    }
}

pub fn can_be_split(note: &Note, time: f64) -> bool {
    (note.onset + MIN_NOTE_SECONDS..=note.offset - MIN_NOTE_SECONDS).contains(&time)
}

/// Moves a note's onset, and keeps its end and its bends at their times.
fn begin_at(note: &mut Note, onset: f64) {
    let later = (onset - note.onset) as f32;
    note.onset = onset;
    let passed = note.motion.partition_point(|motion| motion.after <= later);
    note.motion.drain(..passed.saturating_sub(1));
    note.motion.iter_mut().for_each(|motion| motion.after = (motion.after - later).max(0.0));
}

/// Extends `note` to the end of `next`, and appends its bends.
fn continue_with(note: &mut Note, next: &Note) {
    let (later, end) = ((next.onset - note.onset) as f32, note.offset.max(next.offset));
    note.end_by(next.onset);
    let starts_unbent = next.motion.first().is_none_or(|motion| motion.after > 0.0);
    if starts_unbent && let Some(&last) = note.motion.last() {
        note.motion.push(Motion { after: later, bend: 0.0, ..last });
    }
    note.motion.extend(next.motion.iter().map(|motion| Motion { after: motion.after + later, ..*motion }));
    note.offset = end;
}

impl Take {
    /// Edits the notes at the indices `selected`, which must ascend. Returns the indices of the edited notes.
    pub fn edit(&mut self, selected: &[usize], edit: &Edit) -> Vec<usize> {
        let (mut kept, mut chosen) = (Vec::with_capacity(self.notes().len()), Vec::new());
        let first_before = self.first_onset();
        for (index, note) in std::mem::take(&mut self.list).notes.into_iter().enumerate() {
            if selected.binary_search(&index).is_ok() { chosen.push(note) } else { kept.push((note, false)) }
        }
        let edited = edit.apply(chosen.clone());
        let changed = edited != chosen;
        if let Some(source) = &mut self.source {
            source.corrected |= changed;
        }
        if let Some(versions) = &mut self.versions {
            versions.is_corrected |= changed && !versions.shows_sent;
        }
        kept.extend(edited.into_iter().map(|note| (note, true)));
        kept.sort_by(|(a, _), (b, _)| a.onset.total_cmp(&b.onset).then(a.key.cmp(&b.key)));
        let results = kept.iter().enumerate().filter_map(|(index, note)| note.1.then_some(index)).collect();
        self.list = Vec::from_iter(kept.into_iter().map(|(note, _)| note)).into();
        self.make_room_at_start(first_before);
        results
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A second long, and bent by a further semitone at each quarter.
    fn rising() -> Note {
        let motion = (1..4).map(|step| Motion { after: 0.25 * step as f32, bend: step as f32, pressure: 9 });
        Note { motion: motion.collect(), ..Note::new(1.0, 2.0, 60, 90) }
    }

    fn bends(note: &Note) -> Vec<(f64, f32)> {
        note.motion.iter().map(|motion| (note.onset + f64::from(motion.after), motion.bend)).collect()
    }

    #[test]
    fn bends_stay_where_they_were_heard() {
        let halves = Edit::Split(1.625).apply(vec![rising()]);
        assert_eq!(bends(&halves[0]), [(1.25, 1.0), (1.5, 2.0)]);
        assert_eq!(bends(&halves[1]), [(1.625, 2.0), (1.75, 3.0)]);
        let joined = Edit::Join.apply([halves, vec![Note::new(3.0, 4.0, 60, 20)]].concat());
        assert_eq!((joined.len(), joined[0].offset, joined[0].velocity), (1, 4.0, 90));
        assert_eq!(bends(&joined[0]), [(1.25, 1.0), (1.5, 2.0), (1.625, 2.0), (1.75, 3.0), (3.0, 0.0)]);
        let resized = Edit::Resize { onset: -0.5, offset: -0.375 }.apply(vec![rising()]);
        assert_eq!(bends(&resized[0]), [(1.25, 1.0), (1.5, 2.0)]);
    }

    #[test]
    fn a_chord_stops_at_an_edge_in_its_own_shape() {
        let chord = vec![Note::new(1.0, 2.0, 120, 90), Note::new(0.5, 2.0, 124, 90)];
        let moved = Edit::Move { seconds: -9.0, semitones: 12 }.apply(chord);
        assert_eq!(moved, [Note::new(0.5, 1.5, 123, 90), Note::new(0.0, 1.5, 127, 90)]);
    }
}
