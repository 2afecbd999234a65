//! With hindsight, gives an unnamed ensemble's notes to as few players as could have played them, so
//! that a stray note opens no track.

use std::cmp::Reverse;

use super::assignment::PartAssignment;
use super::timbre::Votes;
use crate::instrument::Instrument;
use crate::midi::Note;
use crate::settings::{Players, Settings};
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY, PITCHES};

/// Less than this share of the time, or of the notes, calls for no further player.
const STRAY_SHARE: f64 = 0.1;
/// Notes of one line overlap by up to this much.
const LEGATO_SECONDS: f64 = 0.12;
/// The vote of an instrument that a note was not first given to.
const OTHER_VOTE: f32 = 0.5;

/// Changes the instruments of `notes`, if `settings` leave an ensemble's players to be found.
pub fn gather_parts(notes: &mut [Note], settings: &Settings) {
    if settings.instrument != Instrument::Ensemble || !settings.players.is_empty() || notes.is_empty() {
        return;
    }
    let played =
        |note: &Note| note.key.saturating_sub_signed(settings.transpose).clamp(LOWEST_KEY, HIGHEST_KEY);
    let keys: Vec<u8> = notes.iter().map(played).collect();
    let instruments = choose_instruments(notes, &keys);

    let (mut assignment, mut votes) = (PartAssignment::new(&instruments, true), [Votes::default(); PITCHES]);
    for (time, begins, index) in edges(notes, 0.0) {
        let (note, pitch) = (&mut notes[index], usize::from(keys[index] - LOWEST_KEY));
        if begins {
            for &instrument in &instruments {
                let vote = if instrument == note.instrument { 1.0 } else { OTHER_VOTE };
                votes[pitch][instrument as usize] =
                    vote * f32::from(instrument.range().contains(&keys[index]));
            }
            assignment.begin(pitch, time, &votes);
        } else {
            note.instrument = instruments[usize::from(assignment.end(pitch, time, &votes))];
        }
    }
}

/// Adds the instrument that was heard most among the notes that those before it leave unexplained,
/// until there is one for each line and hardly a note is out of their reach.
fn choose_instruments(notes: &[Note], keys: &[u8]) -> Vec<Instrument> {
    let (lines, mut chosen) = (count_lines(notes), Vec::<Instrument>::new());
    while chosen.len() < Players::MOST {
        let in_reach = |key: &u8| chosen.iter().any(|instrument| instrument.range().contains(key));
        let open = notes.iter().zip(keys).filter(|(_, key)| chosen.len() < lines || !in_reach(key));
        let open: Vec<_> = open.map(|(note, _)| note.instrument).collect();
        let count = |instrument: &Instrument| open.iter().filter(|heard| *heard == instrument).count();
        let likeliest = Instrument::all()
            .filter(|instrument| !chosen.contains(instrument))
            .min_by_key(|instrument| Reverse(count(instrument)));
        match likeliest {
            Some(instrument)
                if count(&instrument) > 0 && open.len() as f64 > STRAY_SHARE * notes.len() as f64 =>
            {
                chosen.push(instrument)
            }
            _ => break,
        }
    }
    chosen
}

/// The most notes that sound at once for more than a stray share of the time.
fn count_lines(notes: &[Note]) -> usize {
    let (mut seconds, mut sounding, mut last) = ([0.0; Players::MOST], 0, 0.0);
    for (time, begins, _) in edges(notes, LEGATO_SECONDS) {
        seconds.iter_mut().take(sounding).for_each(|seconds| *seconds += time - last);
        (sounding, last) = (if begins { sounding + 1 } else { sounding - 1 }, time);
    }
    seconds.iter().filter(|&&at_least| at_least >= STRAY_SHARE * seconds[0]).count()
}

/// When each note begins, and when it ends if cut `short`, in order, with its index.
fn edges(notes: &[Note], short: f64) -> Vec<(f64, bool, usize)> {
    let both = |(index, note): (usize, &Note)| {
        [(note.onset, true, index), ((note.offset - short).max(note.onset + 1e-4), false, index)]
    };
    let mut edges: Vec<_> = notes.iter().enumerate().flat_map(both).collect();
    edges.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    edges
}

#[cfg(test)]
mod tests {
    use super::*;
    use Instrument::{Cello, Clarinet, Flute, Oboe, Violin};

    /// Twenty legato notes from `start`, every fifth taken for an oboe's.
    fn line(start: f64, key: u8, instrument: Instrument) -> Vec<Note> {
        let note = |beat: u8| Note {
            instrument: if beat % 5 == 2 { Oboe } else { instrument },
            ..Note::new(start + f64::from(beat), start + f64::from(beat) + 1.05, key + beat % 3, 80)
        };
        (0..20).map(note).collect()
    }

    fn gathered(lines: &[Vec<Note>], instrument: Instrument) -> Vec<Instrument> {
        let mut notes = lines.concat();
        gather_parts(&mut notes, &Settings { instrument, ..Settings::default() });
        let mut runs: Vec<_> = notes.iter().map(|note| note.instrument).collect();
        runs.dedup();
        runs
    }

    #[test]
    fn strays_join_a_line_and_every_real_line_keeps_its_player() {
        let ghost = vec![Note { instrument: Flute, ..Note::new(3.0, 3.5, 88, 30) }];
        assert_eq!(gathered(&[line(0.0, 74, Violin), ghost], Instrument::Ensemble), [Violin]);
        let trio = [line(0.0, 76, Violin), line(0.0, 65, Clarinet), line(0.0, 45, Cello)];
        assert_eq!(gathered(&trio, Instrument::Ensemble), [Violin, Clarinet, Cello]);
        assert_eq!(
            gathered(&[line(0.0, 88, Flute), line(21.0, 40, Cello)], Instrument::Ensemble),
            [Flute, Cello]
        );
        assert_eq!(gathered(&[], Instrument::Ensemble), []);
        assert!(gathered(&trio, Instrument::Auto).contains(&Oboe));
    }
}
