//! Whether a sound is one note, and which.

use super::partials::{Partials, PitchCandidate};
use super::segmenter::Segment;

/// A stronger second note, relative to the first, makes a chord. A kalimba's other tines come close to this.
pub const MAX_SECOND_NOTE: f64 = 0.55;

/// Why a sound cannot be learned from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// It holds several notes.
    #[error("That was more than one note. Play it again alone")]
    Chord,
    /// It has no pitch.
    #[error("That had no clear pitch. Play it again")]
    Noise,
}

/// A segment, with the partials of its start and of the whole of it.
pub struct Sound {
    pub segment: Segment,
    start: Partials,
    whole: Partials,
}

impl Sound {
    /// Analyses a segment as it is first reported.
    pub fn new(segment: Segment, rate: f64) -> Self {
        let start = Partials::of(&segment.samples, rate);
        Self { segment, whole: start.clone(), start }
    }

    /// Takes the same segment when it has ended.
    pub fn complete(&mut self, segment: Segment, rate: f64) {
        (self.whole, self.segment) = (Partials::of(&segment.samples, rate), segment);
    }

    /// The pitch as a fractional MIDI note, favouring those near `expected`.
    pub fn pitch(&self, expected: Option<f64>, max_second_note: f64) -> Result<f64, Fault> {
        let candidate = self.whole.best(expected).ok_or(Fault::Noise)?;
        self.check_single_note(candidate, max_second_note)
    }

    /// The pitch as `key`, if the partials support that nearly half as well as any other.
    pub fn pitch_as(&self, key: u8, max_second_note: f64) -> Option<f64> {
        let (named, best) = self.whole.as_key(key).zip(self.whole.best(None))?;
        if named.support < 0.4 * best.support {
            return None;
        }
        self.check_single_note(named, max_second_note).ok()
    }

    /// The pitch of the sound if it is `key`, as a fractional MIDI note.
    #[cfg(feature = "plugin")]
    pub fn tuning_of(&self, key: u8) -> f64 {
        self.whole.as_key(key).map_or(key.into(), |candidate| candidate.pitch)
    }

    /// Refuses a sound that has a second note both at its start and over its whole length. A knock is only at the
    /// start, and sympathetic strings stand out only later.
    fn check_single_note(&self, candidate: PitchCandidate, max_second_note: f64) -> Result<f64, Fault> {
        let early = self.start.as_key(candidate.pitch.round() as u8);
        let is_chord = self.whole.second_note_strength(candidate) > max_second_note
            && early.is_none_or(|early| self.start.second_note_strength(early) > max_second_note);
        if is_chord { Err(Fault::Chord) } else { Ok(candidate.pitch) }
    }
}
