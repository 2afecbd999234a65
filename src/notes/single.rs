//! One note at a time. Each new note takes over however long the last one rings, and a chord gives one note.

use super::decision::{Decision, Edge};

/// A note this soon after the last belongs to its chord, as long as the one that was sent still sounds.
const CHORD_SECONDS: f64 = 0.055;
/// A note that is over this soon, while another of its chord goes on, was that one misheard.
const MISHEARD_SECONDS: f64 = 0.15;

/// Thins the decisions about all notes down to a line.
#[derive(Default)]
pub struct Single {
    /// The pitch that was sent, and when it began.
    sent: Option<(usize, f64)>,
    /// The onset of the latest note, sent or not, and the end of the last one sent.
    latest: Option<f64>,
    free_since: f64,
    /// The latest note of the sent one's chord that was left out, and has not ended.
    understudy: Option<Decision>,
}

impl Single {
    /// Adds what is left of `decision` to the hop's `line`. `sounds` says whether a pitch is still believed in.
    pub fn pass(&mut self, decision: Decision, sounds: impl Fn(usize) -> bool, line: &mut Vec<Decision>) {
        let Decision { pitch, edge, .. } = decision;
        match (edge, self.sent.filter(|sent| sent.0 == pitch)) {
            (Edge::Onset { .. }, _) => self.begin(decision, sounds, line),
            (Edge::Offset, Some((_, onset))) => self.end(decision, onset, sounds, line),
            (Edge::Offset, None) => self.understudy = self.understudy.filter(|other| other.pitch != pitch),
            (Edge::Moved(_), sent) => line.extend(sent.map(|_| decision)),
        }
    }

    fn begin(&mut self, decision: Decision, sounds: impl Fn(usize) -> bool, line: &mut Vec<Decision>) {
        let in_chord =
            self.latest.replace(decision.time).is_some_and(|latest| decision.time < latest + CHORD_SECONDS);
        let mut time = decision.time;
        if let Some((other, onset)) = self.sent {
            if in_chord && sounds(other) {
                self.understudy = Some(decision);
                return;
            }
            // One that gives way in the hop that it began in is never sent.
            if line.pop_if(|last| last.pitch == other && matches!(last.edge, Edge::Onset { .. })).is_none() {
                time = time.max(onset + 0.02);
                line.push(Decision { time, pitch: other, edge: Edge::Offset });
            }
        }
        time = time.max(self.free_since);
        (self.sent, self.understudy) = (Some((decision.pitch, time)), None);
        line.push(Decision { time, ..decision });
    }

    /// Ends the note that was sent at `onset`.
    fn end(
        &mut self,
        decision: Decision,
        onset: f64,
        sounds: impl Fn(usize) -> bool,
        line: &mut Vec<Decision>,
    ) {
        let time = decision.time.max(onset + 0.01);
        let takes_over = |other: &Decision| time < onset + MISHEARD_SECONDS && sounds(other.pitch);
        let next = self.understudy.take().filter(takes_over);
        (self.sent, self.free_since) = (next.map(|next| (next.pitch, time)), time);
        line.extend([decision].into_iter().chain(next).map(|decision| Decision { time, ..decision }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hop_begins_one_note_at_most() {
        let (mut single, mut line) = (Single::default(), Vec::new());
        for (time, pitch) in [(0.0, 40), (0.1, 45)] {
            let edge = Edge::Onset { level_db: -20.0, glided_from: None };
            single.pass(Decision { time, pitch, edge }, |_| true, &mut line);
        }
        assert!(matches!(line[..], [Decision { pitch: 45, edge: Edge::Onset { .. }, .. }]));
    }

    #[test]
    fn a_misheard_start_gives_way_to_the_note_that_goes_on() {
        let onset = Edge::Onset { level_db: -20.0, glided_from: None };
        for (first_ends, pitches) in [(0.08, &[40, 40, 41, 41][..]), (0.5, &[40, 40])] {
            let (mut single, mut line) = (Single::default(), Vec::new());
            for (time, pitch, edge) in
                [(0.0, 40, onset), (0.01, 41, onset), (first_ends, 40, Edge::Offset), (1.0, 41, Edge::Offset)]
            {
                single.pass(Decision { time, pitch, edge }, |_| true, &mut line);
            }
            assert_eq!(Vec::from_iter(line.iter().map(|decision| decision.pitch)), pitches);
        }
    }
}
