//! One note at a time. Each new note takes over however long the last one rings, and a chord gives one note.

use crate::notes::decision::{Decision, Edge};

/// A note this many seconds after the last belongs to its chord, if the one that was sent still sounds.
const CHORD_SECONDS: f64 = 0.055;
/// A note that ends this soon, while its fallback note goes on, was that one misheard.
const MISHEARD_SECONDS: f64 = 0.15;
/// The shortest lengths of a note that is replaced, and of one that ends by itself.
const MIN_REPLACED_SECONDS: f64 = 0.02;
const MIN_SECONDS: f64 = 0.01;

/// Thins the decisions about all notes to a single line.
#[derive(Default)]
pub struct MonoFilter {
    /// The onset of the note that is sounding in the line.
    sent: Option<Decision>,
    /// The time of the latest onset, sent or not.
    last_onset: Option<f64>,
    last_offset: f64,
    /// The onset of a note that the sent one hides, and that has not ended.
    fallback: Option<Decision>,
}

impl MonoFilter {
    /// Adds what is left of `decision` to the hop's `line`. `sounds` says whether a pitch is still likely to
    /// sound, and `rings_on` whether this instrument's notes go on sounding after the next has begun.
    pub fn pass(
        &mut self,
        decision: Decision,
        sounds: impl Fn(usize) -> bool,
        rings_on: bool,
        line: &mut Vec<Decision>,
    ) {
        let sent = self.sent.filter(|sent| sent.pitch == decision.pitch);
        match (decision.edge, sent) {
            (Edge::Onset { .. }, _) => self.begin(decision, sounds, rings_on, line),
            (Edge::Offset, Some(sent)) => self.end(decision, sent.time, sounds, line),
            (Edge::Offset, None) => {
                self.fallback = self.fallback.filter(|other| other.pitch != decision.pitch)
            }
            (Edge::Moved(_), Some(_)) => line.push(decision),
            (Edge::Moved(_), None) => {}
        }
    }

    fn begin(
        &mut self,
        decision: Decision,
        sounds: impl Fn(usize) -> bool,
        rings_on: bool,
        line: &mut Vec<Decision>,
    ) {
        let is_in_chord = self.last_onset.is_some_and(|last| decision.time < last + CHORD_SECONDS);
        self.last_onset = Some(decision.time);
        let mut time = decision.time;
        if let Some(sent) = self.sent {
            if is_in_chord && sounds(sent.pitch) {
                self.fallback = Some(decision);
                return;
            }
            // A note that is replaced in the hop that it began in is never sent.
            let is_unsent =
                |last: &mut Decision| last.pitch == sent.pitch && matches!(last.edge, Edge::Onset { .. });
            if line.pop_if(is_unsent).is_none() {
                time = time.max(sent.time + MIN_REPLACED_SECONDS);
                line.push(Decision { time, pitch: sent.pitch, edge: Edge::Offset });
            }
        }
        self.fallback = if rings_on { None } else { self.sent };
        self.send(Decision { time: time.max(self.last_offset), ..decision }, line);
    }

    /// Ends the note that was sent at `onset`.
    fn end(
        &mut self,
        decision: Decision,
        onset: f64,
        sounds: impl Fn(usize) -> bool,
        line: &mut Vec<Decision>,
    ) {
        let time = decision.time.max(onset + MIN_SECONDS);
        line.push(Decision { time, ..decision });
        (self.sent, self.last_offset) = (None, time);
        if let Some(fallback) = self.fallback.take()
            && time < onset + MISHEARD_SECONDS
            && sounds(fallback.pitch)
        {
            self.send(Decision { time, ..fallback }, line);
        }
    }

    fn send(&mut self, onset: Decision, line: &mut Vec<Decision>) {
        self.sent = Some(onset);
        line.push(onset);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONSET: Edge = Edge::Onset { level_db: -20.0, glided_from: None };

    /// The pitches of the decisions that pass, if each comes in a hop of its own.
    fn passed(decisions: &[(f64, usize, Edge)], rings_on: bool) -> Vec<usize> {
        let (mut filter, mut pitches) = (MonoFilter::default(), Vec::new());
        for &(time, pitch, edge) in decisions {
            let mut line = Vec::new();
            filter.pass(Decision { time, pitch, edge }, |_| true, rings_on, &mut line);
            pitches.extend(line.iter().map(|decision| decision.pitch));
        }
        pitches
    }

    #[test]
    fn a_hop_begins_one_note_at_most() {
        let (mut filter, mut line) = (MonoFilter::default(), Vec::new());
        for (time, pitch) in [(0.0, 40), (0.1, 45)] {
            filter.pass(Decision { time, pitch, edge: ONSET }, |_| true, true, &mut line);
        }
        assert!(matches!(line[..], [Decision { pitch: 45, edge: Edge::Onset { .. }, .. }]));
    }

    #[test]
    fn a_misheard_start_gives_way_to_the_note_that_goes_on() {
        for (first_ends, pitches) in [(0.08, &[40, 40, 41, 41][..]), (0.5, &[40, 40])] {
            let decisions = [
                (0.0, 40, ONSET),
                (0.01, 41, ONSET),
                (first_ends, 40, Edge::Offset),
                (1.0, 41, Edge::Offset),
            ];
            assert_eq!(passed(&decisions, true), pitches);
        }
    }

    #[test]
    fn a_sung_note_comes_back_after_a_short_wrong_one_but_a_ringing_string_does_not() {
        let decisions =
            [(0.0, 40, ONSET), (0.3, 52, ONSET), (0.36, 52, Edge::Offset), (1.0, 40, Edge::Offset)];
        assert_eq!(passed(&decisions, false), [40, 40, 52, 52, 40, 40]);
        assert_eq!(passed(&decisions, true), [40, 40, 52, 52]);
    }
}
