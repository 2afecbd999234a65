//! Names a chord from its keys, as a lead sheet would.

use super::KeySignature;
use super::key::spell;

/// Each chord's suffix, and its notes in semitones above the root. The commonest come first.
const CHORDS: [(&str, &[u8]); 34] = [
    ("", &[0, 4, 7]),
    ("m", &[0, 3, 7]),
    ("5", &[0, 7]),
    ("7", &[0, 4, 7, 10]),
    ("m7", &[0, 3, 7, 10]),
    ("maj7", &[0, 4, 7, 11]),
    ("sus4", &[0, 5, 7]),
    ("sus2", &[0, 2, 7]),
    ("dim", &[0, 3, 6]),
    ("aug", &[0, 4, 8]),
    ("6", &[0, 4, 7, 9]),
    ("m7b5", &[0, 3, 6, 10]),
    ("m6", &[0, 3, 7, 9]),
    ("dim7", &[0, 3, 6, 9]),
    ("7sus4", &[0, 5, 7, 10]),
    ("add9", &[0, 2, 4, 7]),
    ("madd9", &[0, 2, 3, 7]),
    ("9", &[0, 2, 4, 7, 10]),
    ("m9", &[0, 2, 3, 7, 10]),
    ("maj9", &[0, 2, 4, 7, 11]),
    ("6/9", &[0, 2, 4, 7, 9]),
    ("add11", &[0, 4, 5, 7]),
    ("m(maj7)", &[0, 3, 7, 11]),
    ("9sus4", &[0, 2, 5, 7, 10]),
    ("7b9", &[0, 1, 4, 7, 10]),
    ("7#9", &[0, 3, 4, 7, 10]),
    ("7#5", &[0, 4, 8, 10]),
    ("7b5", &[0, 4, 6, 10]),
    ("m11", &[0, 3, 5, 7, 10]),
    ("m11", &[0, 2, 3, 5, 7, 10]),
    ("11", &[0, 2, 4, 5, 7, 10]),
    ("13", &[0, 4, 7, 9, 10]),
    ("13", &[0, 2, 4, 7, 9, 10]),
    ("maj7#11", &[0, 4, 6, 7, 11]),
];
/// The perfect fifth, as a set of intervals. Players leave it out of chords of four notes or more.
const FIFTH: u16 = 1 << 7;
/// Without a key signature, roots are spelled as in this one: C#, Eb, F#, G# and Bb.
const USUAL_SPELLING: KeySignature = KeySignature { sharps: 0, is_minor: true };

/// The name of the chord that `keys` make, such as `Am7` or `D/F#`, spelled in `signature` if there is one.
/// `None` if they make none, as one note or an interval other than a fifth does.
///
/// A whole chord is preferred to one without its fifth, then one whose root is the bass, then the commoner.
/// If the keys make no chord, those above the bass may: `C/F#`.
pub fn chord_name(keys: &[u8], signature: Option<KeySignature>) -> Option<String> {
    let bass = keys.iter().min()? % 12;
    let classes = pitch_classes(keys);
    let upper = classes & !(1 << bass);
    let (root, suffix) = match best_chord(classes, bass) {
        Some(chord) => chord,
        None if upper.count_ones() >= 3 => best_chord(upper, bass)?,
        None => return None,
    };
    let mut root_place = signature.unwrap_or(USUAL_SPELLING).place(root);
    let has_major_third = transposed_down(classes, root) & 1 << 4 != 0;
    // A major chord is spelled Db or Ab, and a minor one C#m or G#m.
    if signature.is_none() && has_major_third && root_place > 6 {
        root_place -= 12;
    }
    let name = format!("{}{suffix}", spell(root_place).0);
    if bass == root {
        return Some(name);
    }
    // The bass is spelled as an interval from the root, from a diminished fifth to a major seventh.
    let bass_place = root_place - 6 + (7 * i16::from(bass) - root_place + 6).rem_euclid(12);
    let in_key = signature.unwrap_or(USUAL_SPELLING).place(bass);
    let is_chord_tone = best_chord(classes, bass).is_some();
    Some(format!("{name}/{}", spell(if is_chord_tone { bass_place } else { in_key }).0))
}

/// The root and suffix of the likeliest chord that has exactly these pitch classes.
fn best_chord(classes: u16, bass: u8) -> Option<(u8, &'static str)> {
    let mut candidates = Vec::new();
    for root in 0..12 {
        let played = transposed_down(classes, root);
        for (rank, (suffix, intervals)) in CHORDS.into_iter().enumerate() {
            let whole = pitch_classes(intervals);
            let lacks_fifth = played != whole;
            if !lacks_fifth || intervals.len() >= 4 && played == whole & !FIFTH {
                candidates.push(((lacks_fifth, root != bass, rank), (root, suffix)));
            }
        }
    }
    candidates.into_iter().min().map(|(_, chord)| chord)
}

/// A bit for each pitch class among `keys`, from C.
fn pitch_classes(keys: &[u8]) -> u16 {
    keys.iter().fold(0, |classes, key| classes | 1 << (key % 12))
}

fn transposed_down(classes: u16, semitones: u8) -> u16 {
    (classes >> semitones | classes << (12 - semitones)) & 0xFFF
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::midi::parse_key;

    fn name(notes: &str, sharps: Option<i8>) -> String {
        let keys: Vec<u8> = notes.split_whitespace().map(|note| parse_key(note).unwrap()).collect();
        chord_name(&keys, sharps.map(|sharps| KeySignature { sharps, is_minor: false })).unwrap_or_default()
    }

    #[test]
    fn voicings_get_the_names_that_players_give_them() {
        let cases = [
            ("E2 B2 E3 G#3 B3 E4", "E"),
            ("A2 E3 G3 C4 E4", "Am7"),
            ("C3 E3 A3 G4", "C6"),
            ("C3 E3 Bb3 C4 E4", "C7"),
            ("C3 E3 A3", "Am/C"),
            ("F#2 A2 D3 A3 D4", "D/F#"),
            ("G#2 B2 E3", "E/G#"),
            ("Bb2 C3 E3 G3", "C7/Bb"),
            ("E2 B2 E3", "E5"),
            ("D3 A3 D4 E4", "Dsus2"),
            ("A2 E3 A3 D4", "Asus4"),
            ("B2 F3 A3 D4", "Bm7b5"),
            ("E3 G#3 D4 G4", "E7#9"),
            ("G2 F3 B3 E4", "G13"),
            ("Ab2 Eb3 C4", "Ab"),
            ("G#2 D#3 B3", "G#m"),
            ("F#2 C3 E3 G3", "C/F#"),
            ("", ""),
            ("C3 C4", ""),
            ("C4 E4", ""),
            ("C4 C#4 D4", ""),
        ];
        for (notes, expected) in cases {
            assert_eq!(name(notes, None), expected, "{notes}");
        }
        assert_eq!([name("F#3 A#3 C#4", Some(-5)), name("F#3 A#3 C#4", Some(5))], ["Gb", "F#"]);
    }

    #[test]
    fn every_chord_in_root_position_is_named_on_every_root() {
        for (suffix, intervals) in CHORDS {
            for root in 48..60 {
                let keys: Vec<u8> = intervals.iter().map(|interval| root + interval).collect();
                let name = chord_name(&keys, None).unwrap();
                let named_root = name.strip_suffix(suffix).and_then(|root| parse_key(&format!("{root}3")));
                assert_eq!(named_root, Some(root), "{name}");
            }
        }
    }
}
