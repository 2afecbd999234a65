//! One note at a time. Each new note takes over however long the last one rings, and a chord gives one note.

use super::decision::{Decision, Edge};

/// A note this soon after the last belongs to its chord, as long as the one that was sent still sounds.
const CHORD_SECONDS: f64 = 0.055;

/// Thins the decisions about all notes down to a line.
#[derive(Default)]
pub struct Single {
    /// The pitch that was sent, and when it began.
    sent: Option<(usize, f64)>,
    /// The onset of the latest note, sent or not, and the end of the last one sent.
    latest: Option<f64>,
    free_since: f64,
}

impl Single {
    /// Adds what is left of `decision` to `line`. `sounds` says whether a pitch is still believed in.
    pub fn pass(&mut self, decision: Decision, sounds: impl Fn(usize) -> bool, line: &mut Vec<Decision>) {
        let Decision { mut time, pitch, edge } = decision;
        match (edge, self.sent) {
            (Edge::Onset { .. }, sent) => {
                let in_chord = self.latest.replace(time).is_some_and(|latest| time < latest + CHORD_SECONDS);
                if let Some((other, onset)) = sent {
                    if in_chord && sounds(other) {
                        return;
                    }
                    time = time.max(onset + 0.02);
                    line.push(Decision { time, pitch: other, edge: Edge::Offset });
                }
                time = time.max(self.free_since);
                self.sent = Some((pitch, time));
            }
            (Edge::Offset, Some((sent, onset))) if sent == pitch => {
                time = time.max(onset + 0.01);
                (self.sent, self.free_since) = (None, time);
            }
            (_, Some((sent, _))) if sent == pitch => {}
            _ => return,
        }
        line.push(Decision { time, ..decision });
    }
}
