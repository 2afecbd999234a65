//! Key signatures, and the spelling of notes under them.
//!
//! A note's name is its place on the line of fifths: C is 0, G is 1, F is -1, and a sharp adds 7.

use clap::ValueEnum;

use super::note::parse_key;
use crate::Scale;

const LETTERS: [char; 7] = ['F', 'C', 'G', 'D', 'A', 'E', 'B'];

/// The key that a file is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeySignature {
    /// The number of sharps; flats are negative.
    pub sharps: i8,
    /// Whether the key is minor.
    pub is_minor: bool,
}

/// A scale's first note as it was spelled: a place on the line of fifths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tonic(i8);

impl Tonic {
    /// Reads a name without an octave, such as `F#`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let letter = LETTERS.iter().position(|&letter| text.to_uppercase().starts_with(letter))? as i8 - 1;
        if text.contains(|c: char| c.is_ascii_digit() || c == '-') {
            return None;
        }
        let root = parse_key(&format!("{text}4"))? % 12;
        (-2..=2).map(|sharps| Self(letter + 7 * sharps)).find(|tonic| tonic.root() == root)
    }

    /// The pitch class, in semitones above C.
    pub fn root(self) -> u8 {
        (7 * i16::from(self.0)).rem_euclid(12) as u8
    }
}

/// A key as a musician writes it, such as `Eb`, `Am`, `F# minor` or `D dorian`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyName {
    /// Its first note.
    pub tonic: Tonic,
    /// Its scale, if the name has one.
    pub scale: Option<Scale>,
}

impl KeyName {
    /// Reads a tonic, perhaps followed by `m`, `min`, `M`, `maj` or the name of a scale.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().replace([' ', '_'], "-").replace("-sharp", "#").replace("-flat", "b");
        // The longest tonic is tried first, so that `Bb` is not B with a scale called `b`.
        (1..=text.len()).rev().find_map(|end| {
            let (tonic, scale) = text.split_at_checked(end)?;
            let scale = match scale.trim_start_matches('-') {
                "" if scale.is_empty() => None,
                "M" => Some(Scale::Major),
                name => Some(match name.to_lowercase().as_str() {
                    "m" | "min" => Scale::Minor,
                    "maj" => Scale::Major,
                    name => Scale::from_str(name, true).ok()?,
                }),
            };
            Some(Self { tonic: Tonic::parse(tonic)?, scale })
        })
    }
}

/// Reads a name without an octave as semitones above C.
#[cfg(feature = "plugin")]
pub fn parse_root(text: &str) -> Option<u8> {
    Tonic::parse(text).map(Tonic::root)
}

impl KeySignature {
    /// The signature with the fewest accidentals, for a scale that begins `root` semitones above C.
    pub fn simplest(root: u8, scale: Scale) -> Self {
        let (flats, is_minor) = scale.flats();
        Self { sharps: ((7 * i16::from(root) - i16::from(flats) + 5).rem_euclid(12) - 5) as i8, is_minor }
    }

    /// The signature that is spelled as `tonic` is, unless it would need more than seven accidentals.
    pub fn on(tonic: Tonic, scale: Scale) -> Self {
        let (flats, is_minor) = scale.flats();
        let sharps = tonic.0 - flats;
        if sharps.abs() <= 7 { Self { sharps, is_minor } } else { Self::simplest(tonic.root(), scale) }
    }

    /// The name of a MIDI note in this key, such as `Eb4`.
    pub fn name(self, key: u8) -> String {
        let (name, sharps) = spell(self.place(key));
        format!("{name}{}", (i16::from(key) - sharps).div_euclid(12) - 1)
    }

    /// A MIDI note's place on the line of fifths, in this key. A minor key favours sharps, for its leading note.
    pub(super) fn place(self, key: u8) -> i16 {
        let flattest = i16::from(self.sharps) - if self.is_minor { 3 } else { 4 };
        flattest + (7 * i16::from(key) - flattest).rem_euclid(12)
    }
}

/// The key's name, such as `F# minor`.
impl std::fmt::Display for KeySignature {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (place, mode) = if self.is_minor { (self.sharps + 3, "minor") } else { (self.sharps, "major") };
        write!(formatter, "{} {mode}", spell(place.into()).0)
    }
}

/// The name of a place on the line of fifths, and its sharps; flats are negative.
pub(super) fn spell(place: i16) -> (String, i16) {
    let (letter, sharps) = (LETTERS[(place + 1).rem_euclid(7) as usize], (place + 1).div_euclid(7));
    let accidental = if sharps > 0 { "#" } else { "b" }.repeat(sharps.unsigned_abs().into());
    (format!("{letter}{accidental}"), sharps)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signature(tonic: &str, scale: Scale) -> KeySignature {
        KeySignature::on(Tonic::parse(tonic).unwrap(), scale)
    }

    #[test]
    fn keys_have_their_signatures_and_spellings() {
        let sharps =
            ["Eb", "D#", "F#", "Gb", "C#", "bb", "b"].map(|tonic| signature(tonic, Scale::Major).sharps);
        assert_eq!(sharps, [-3, -3, 6, -6, 7, -2, 5]);
        assert_eq!(signature("D", Scale::Dorian).sharps, 0);
        assert_eq!(KeySignature::simplest(0, Scale::Minor), KeySignature { sharps: -3, is_minor: true });
        assert_eq!([63, 68, 70].map(|key| signature("Eb", Scale::Major).name(key)), ["Eb4", "Ab4", "Bb4"]);
        assert_eq!([58, 61].map(|key| signature("D", Scale::HarmonicMinor).name(key)), ["Bb3", "C#4"]);
        assert_eq!(signature("Gb", Scale::Major).name(59), "Cb4");
        assert_eq!(["H", "C4", "", "C-"].map(Tonic::parse), [None; 4]);
    }

    #[test]
    fn keys_are_read_as_musicians_write_them() {
        let cases = [
            ("Am", "A", Some(Scale::Minor)),
            ("F# minor", "F#", Some(Scale::Minor)),
            ("bbm", "Bb", Some(Scale::Minor)),
            ("bb", "Bb", None),
            ("EbM", "Eb", Some(Scale::Major)),
            ("B flat Major", "Bb", Some(Scale::Major)),
            ("C♯min", "C#", Some(Scale::Minor)),
            ("Ablues", "A", Some(Scale::Blues)),
            ("D harmonic minor", "D", Some(Scale::HarmonicMinor)),
        ];
        for (text, tonic, scale) in cases {
            assert_eq!(
                KeyName::parse(text),
                Some(KeyName { tonic: Tonic::parse(tonic).unwrap(), scale }),
                "{text}"
            );
        }
        assert_eq!(["", "m", "Hm", "A4", "Am7", "C-", "é"].map(KeyName::parse), [None; 7]);
    }

    #[test]
    fn every_spelling_is_read_back() {
        for (sharps, is_minor) in (-7..=7).flat_map(|sharps| [(sharps, false), (sharps, true)]) {
            let signature = KeySignature { sharps, is_minor };
            (0..128).for_each(|key| assert_eq!(parse_key(&signature.name(key)), Some(key), "{signature:?}"));
        }
    }
}
