//! Whether a sound is one note, and which.

use super::partials::{Partials, Reading};
use super::splitter::Strike;

/// A second note this strong beside the first makes a chord. A kalimba's other tines come close.
pub const CHORD: f64 = 0.55;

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

/// A strike, and the partials of its start and of all of it.
pub struct Sound {
    pub strike: Strike,
    start: Partials,
    whole: Partials,
}

impl Sound {
    /// From the strike as it is first reported.
    pub fn new(strike: Strike, rate: f64) -> Self {
        let start = Partials::of(&strike.samples, rate);
        Self { strike, whole: start.clone(), start }
    }

    /// Takes the same strike when it has ended.
    pub fn complete(&mut self, strike: Strike, rate: f64) {
        (self.whole, self.strike) = (Partials::of(&strike.samples, rate), strike);
    }

    /// A fractional MIDI note, leaning to those near `expected`.
    pub fn pitch(&self, expected: Option<f64>, most_rival: f64) -> Result<f64, Fault> {
        let reading = self.whole.best(expected).ok_or(Fault::Noise)?;
        self.alone(reading, most_rival)
    }

    /// The pitch as `key`, if the partials support that nearly half as well as any other.
    pub fn pitch_as(&self, key: u8, most_rival: f64) -> Option<f64> {
        let (named, best) = self.whole.as_key(key).zip(self.whole.best(None))?;
        self.alone(named, most_rival).ok().filter(|_| named.support >= 0.4 * best.support)
    }

    /// `key`, as sharp or flat as the sound is.
    #[cfg(feature = "plugin")]
    pub fn tuning_of(&self, key: u8) -> f64 {
        self.whole.as_key(key).map_or(key.into(), |reading| reading.pitch)
    }

    /// A chord is one throughout. A knock is gone soon, and strings in sympathy stand out only later.
    fn alone(&self, reading: Reading, most_rival: f64) -> Result<f64, Fault> {
        let early = self.start.as_key(reading.pitch.round() as u8);
        let is_chord = self.whole.rival(reading) > most_rival
            && early.is_none_or(|early| self.start.rival(early) > most_rival);
        if is_chord { Err(Fault::Chord) } else { Ok(reading.pitch) }
    }
}
