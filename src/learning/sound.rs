//! Whether a sound is one note, and which.

use super::partials::{Partials, PitchCandidate};
use super::segmenter::Segment;

/// A stronger second note, relative to the first, makes a chord. A kalimba's other tines come close to this.
pub const MAX_SECOND_NOTE: f64 = 0.55;
/// The mains and its octave, in hertz. Each lies at least 35 cents from a key.
const MAINS_HERTZ: [f64; 4] = [50.0, 60.0, 100.0, 120.0];
/// A pitch within this many semitones of one of them is a hum.
const MAINS_TOLERANCE: f64 = 0.08;

/// Why a sound cannot be learned from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// It holds several notes.
    #[error("That was more than one note. Play it again alone")]
    Chord,
    /// It has no pitch.
    #[error("That had no clear pitch. Play it again")]
    Noise,
    /// It has the pitch of the mains.
    #[error("That was a hum or a buzz, and was left out")]
    Hum,
    /// It is far louder than the notes before it.
    #[error("That was far louder than your notes, and was left out")]
    TooLoud,
}

impl Fault {
    /// Completes "it was left out, because".
    pub fn reason(self) -> &'static str {
        match self {
            Self::Chord => "it has more than one note",
            Self::Noise => "it has no clear pitch",
            Self::Hum => "it is a hum or a buzz",
            Self::TooLoud => "it is far louder than the notes",
        }
    }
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

    /// The RMS level of its start, in dBFS.
    pub fn level_db(&self) -> f32 {
        20.0 * self.segment.level.max(1e-9).log10()
    }

    /// The pitch as a fractional MIDI note, favouring those near `expected`.
    pub fn pitch(&self, expected: Option<f64>, max_second_note: f64) -> Result<f64, Fault> {
        let candidate = self.whole.best(expected).ok_or(Fault::Noise)?;
        let semitones_from = |hertz: f64| (candidate.pitch - 69.0 - 12.0 * (hertz / 440.0).log2()).abs();
        if MAINS_HERTZ.into_iter().any(|hertz| semitones_from(hertz) < MAINS_TOLERANCE) {
            return Err(Fault::Hum);
        }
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
