//! Chooses each sung note's key from its whole pitch curve, and from the tuning and scale of the notes around it.

use super::heard_note::{HeardNote, tuning_of};
use super::passages::{Passage, is_sung};
use crate::Scale;

/// Tuning and scale are those of the notes within this many seconds, since singers drift and songs change.
const CONTEXT_SECONDS: f64 = 15.0;
/// In semitones: how far a singer's pitch scatters around its key, and how much more often it is flat than sharp.
const PITCH_DEVIATION: f32 = 0.3;
const FLATNESS: f32 = 0.1;
/// The odds of a key outside the scale, against one in it.
const CHROMATIC_ODDS: f32 = 0.37;

/// A correction begins within this many seconds of the end of the note that it corrects.
const MAX_GAP_SECONDS: f64 = 0.03;

/// The two keys beside a pitch, each with its likelihood.
type Choices = [(u8, f32); 2];

/// Makes one note of a sung one and its correction: the decoder moves a note that lies between two keys to the
/// other once that has become likelier. `notes` are in order of onset.
pub fn join_corrections(notes: &mut Vec<HeardNote>, passages: &[Passage]) {
    notes.dedup_by(|later, earlier| {
        let is_correction = later.glided_from.is_some()
            && later.note.onset < earlier.note.offset + MAX_GAP_SECONDS
            && (later.pitch - earlier.pitch).abs() < 1.0
            && is_sung(passages, later.note.onset);
        if is_correction {
            earlier.extend(later);
        }
        is_correction
    });
}

/// Changes the keys of the sung ones among `notes`, which are in order of onset. No note's sound moves.
pub fn choose(notes: &mut [HeardNote], passages: &[Passage]) {
    let is_sung = |heard: &HeardNote| is_sung(passages, heard.note.onset);
    for run in notes.chunk_by_mut(|a, b| is_sung(a) == is_sung(b)).filter(|run| is_sung(&run[0])) {
        for index in 0..run.len() {
            let onset = run[index].note.onset;
            let [start, end] = [-CONTEXT_SECONDS, CONTEXT_SECONDS]
                .map(|seconds| run.partition_point(|other| other.note.onset < onset + seconds));
            let key = likeliest_key(run[index].pitch, &run[start..end]);
            let note = &mut run[index].note;
            let semitones = f32::from(key) - f32::from(note.key);
            note.motion.iter_mut().for_each(|motion| motion.bend -= semitones);
            note.key = key;
        }
    }
}

fn likeliest_key(pitch: f32, context: &[HeardNote]) -> u8 {
    let (tuning, consistency) = tuning_of(context);
    let choices = |pitch: f32| choices(pitch - consistency * tuning + FLATNESS);
    // The natural minor and the other modes have the keys of some major scale.
    let odds = |(key, likelihood): (u8, f32), root: i16| {
        if Scale::Major.contains(root, key.into()) { likelihood } else { CHROMATIC_ODDS * likelihood }
    };
    let mut log_odds = [0.0_f32; 12];
    for other in context {
        let [lower, upper] = choices(other.pitch);
        for (root, log_odds) in (0..).zip(&mut log_odds) {
            *log_odds += other.weight() * (odds(lower, root) + odds(upper, root)).ln();
        }
    }
    let best = log_odds.into_iter().fold(f32::MIN, f32::max);
    let posterior = |choice: (u8, f32)| -> f32 {
        (0..).zip(log_odds).map(|(root, log_odds)| (log_odds - best).exp() * odds(choice, root)).sum()
    };
    let [lower, upper] = choices(pitch);
    if posterior(upper) > posterior(lower) { upper.0 } else { lower.0 }
}

fn choices(pitch: f32) -> Choices {
    [pitch as u8, pitch as u8 + 1]
        .map(|key| (key, (-0.5 * ((pitch - f32::from(key)) / PITCH_DEVIATION).powi(2)).exp()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Note;
    use crate::instrument::Family;

    const TUNE: [u8; 12] = [60, 62, 64, 65, 67, 69, 71, 72, 67, 64, 65, 60];

    fn keys(errors: impl Fn(usize) -> f32, family: Family) -> Vec<u8> {
        let heard = |(index, key): (usize, u8)| {
            let (onset, pitch) = (0.5 * index as f64, f32::from(key) + errors(index));
            HeardNote {
                note: Note::new(onset, onset + 0.5, pitch.round() as u8, 80),
                pitch,
                glided_from: None,
            }
        };
        let mut notes: Vec<_> = TUNE.into_iter().enumerate().map(heard).collect();
        choose(&mut notes, &[Passage { start: 0.0, family: Some(family), tuning: 0.0 }]);
        notes.iter().map(|heard| heard.note.key).collect()
    }

    #[test]
    fn a_correction_is_joined_to_its_note_but_a_new_syllable_and_a_slide_are_not() {
        let heard = |onset: f64, offset: f64, pitch: f32, glided_from: Option<u8>| HeardNote {
            note: Note::new(onset, offset, pitch.round() as u8, 80),
            pitch,
            glided_from,
        };
        let mut notes = vec![
            heard(0.0, 0.2, 60.4, None),
            heard(0.2, 1.0, 60.7, Some(60)),
            heard(1.0, 2.0, 60.4, None),
            heard(2.0, 3.0, 62.0, Some(60)),
        ];
        join_corrections(&mut notes, &[Passage { start: 0.0, family: Some(Family::Voice), tuning: 0.0 }]);
        let joined = notes.iter().map(|heard| (heard.note.onset, heard.note.offset, heard.pitch));
        assert_eq!(Vec::from_iter(joined), [(0.0, 1.0, 60.7), (1.0, 2.0, 60.4), (2.0, 3.0, 62.0)]);
    }

    #[test]
    fn a_flat_singer_keeps_the_tune() {
        let errors = |index: usize| -0.4 + [0.15, -0.2, 0.0][index % 3];
        assert_eq!(keys(errors, Family::Voice), TUNE);
        assert_ne!(keys(errors, Family::Guitar), TUNE);
    }

    #[test]
    fn the_scale_decides_between_two_keys_but_a_clear_accidental_stays() {
        assert_eq!(keys(|index| if index == 4 { 0.45 } else { 0.0 }, Family::Voice), TUNE);
        assert_eq!(keys(|index| if index == 4 { 0.85 } else { 0.0 }, Family::Voice)[4], 68);
    }
}
