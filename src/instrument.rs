//! What is being played: it chooses the templates, the range, and what the network expects.

use std::ops::RangeInclusive;

/// The instrument to listen for. Naming it is more accurate than [`Instrument::Auto`], and cheaper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
#[non_exhaustive]
#[allow(missing_docs, reason = "an instrument's name says it all")]
pub enum Instrument {
    /// Any instrument
    #[default]
    Auto,
    Piano,
    /// Acoustic or electric
    Guitar,
    /// Bass guitar, or a plucked double bass
    Bass,
    /// One singer; implies one note at a time
    Voice,
    /// Any bowed strings and winds, alone or together
    Ensemble,
    Violin,
    Viola,
    Cello,
    DoubleBass,
    Flute,
    Oboe,
    Clarinet,
    Bassoon,
    Horn,
    Trumpet,
    Trombone,
    Saxophone,
    Organ,
    Harpsichord,
}

/// Instruments that are played alike. Each family has its own network and decoder parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    /// Not known.
    #[default]
    Any,
    /// Piano and harpsichord.
    Keys,
    /// Guitars.
    Guitar,
    /// Plucked basses.
    Bass,
    /// Singing.
    Voice,
    /// Bowed strings, winds and organ.
    Sustained,
}

/// What a family's notes can do.
#[derive(Clone, Copy)]
pub struct Articulation {
    /// A sound can move from one key to the next.
    pub glides: bool,
    /// A glide that lands on a key is a bend of the same note, and not a slur to a new one.
    pub bends: bool,
    /// A note can swell from nothing, with no attack.
    pub swells: bool,
    /// Only one note sounds at a time.
    pub is_monophonic: bool,
}

/// Each family's name and articulation, in the order of the variants.
const FAMILIES: [(&str, Articulation); Family::COUNT] = [
    ("any", Articulation { glides: true, bends: true, swells: false, is_monophonic: false }),
    ("keys", Articulation { glides: false, bends: false, swells: false, is_monophonic: false }),
    ("guitar", Articulation { glides: true, bends: true, swells: false, is_monophonic: false }),
    ("bass", Articulation { glides: true, bends: true, swells: false, is_monophonic: false }),
    ("voice", Articulation { glides: true, bends: false, swells: true, is_monophonic: true }),
    ("sustained", Articulation { glides: true, bends: false, swells: true, is_monophonic: false }),
];

/// Name, lowest key, highest key and General MIDI program, in the order of the variants. Stored state
/// depends on the names and their order.
const TABLE: [(Instrument, &str, u8, u8, u8); Instrument::COUNT] = [
    (Instrument::Auto, "auto", 21, 108, 0),
    (Instrument::Piano, "piano", 21, 108, 0),
    (Instrument::Guitar, "guitar", 30, 100, 25),
    (Instrument::Bass, "bass", 21, 79, 33),
    (Instrument::Voice, "voice", 36, 108, 53),
    (Instrument::Ensemble, "ensemble", 28, 100, 48),
    (Instrument::Violin, "violin", 55, 100, 40),
    (Instrument::Viola, "viola", 48, 91, 41),
    (Instrument::Cello, "cello", 36, 84, 42),
    (Instrument::DoubleBass, "double-bass", 24, 69, 43),
    (Instrument::Flute, "flute", 55, 98, 73),
    (Instrument::Oboe, "oboe", 58, 93, 68),
    (Instrument::Clarinet, "clarinet", 50, 94, 71),
    (Instrument::Bassoon, "bassoon", 34, 75, 70),
    (Instrument::Horn, "horn", 33, 77, 60),
    (Instrument::Trumpet, "trumpet", 52, 86, 56),
    (Instrument::Trombone, "trombone", 34, 74, 57),
    (Instrument::Saxophone, "saxophone", 36, 88, 65),
    (Instrument::Organ, "organ", 24, 96, 19),
    (Instrument::Harpsichord, "harpsichord", 29, 89, 6),
];

impl Instrument {
    pub(crate) const COUNT: usize = 20;

    /// Every instrument, `Auto` first.
    pub fn all() -> impl ExactSizeIterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// Its name on the command line, such as `double-bass`.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// The instrument with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|instrument| instrument.name() == name)
    }

    /// The MIDI notes that are listened for, unless the settings name a lowest or highest note.
    pub fn range(self) -> RangeInclusive<u8> {
        TABLE[self as usize].2..=TABLE[self as usize].3
    }

    pub(crate) fn general_midi_program(self) -> u8 {
        TABLE[self as usize].4
    }

    /// Whether choosing `self` listens for `other`.
    pub(crate) fn includes(self, other: Self) -> bool {
        match self {
            Self::Auto => true,
            Self::Ensemble => Family::of(other) == Family::Sustained && other != Self::Organ,
            _ => self == other,
        }
    }
}

impl Family {
    /// How many there are.
    pub const COUNT: usize = 6;
    /// Every family, in the order of the variants.
    pub const ALL: [Self; Self::COUNT] =
        [Self::Any, Self::Keys, Self::Guitar, Self::Bass, Self::Voice, Self::Sustained];

    /// Its name in the assets.
    pub fn name(self) -> &'static str {
        FAMILIES[self as usize].0
    }

    /// What its notes can do.
    pub fn articulation(self) -> Articulation {
        FAMILIES[self as usize].1
    }

    /// The family of `instrument`.
    pub fn of(instrument: Instrument) -> Self {
        match instrument {
            Instrument::Auto => Self::Any,
            Instrument::Piano | Instrument::Harpsichord => Self::Keys,
            Instrument::Guitar => Self::Guitar,
            Instrument::Bass => Self::Bass,
            Instrument::Voice => Self::Voice,
            _ => Self::Sustained,
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;

    #[test]
    fn the_table_follows_the_variants_and_the_command_line() {
        assert_eq!(Instrument::all().collect::<Vec<_>>(), Instrument::value_variants());
        for instrument in Instrument::all() {
            assert_eq!(instrument.to_possible_value().unwrap().get_name(), instrument.name());
        }
    }
}
