//! What the names in a folder say of its notes.
//!
//! One name proves nothing: `021` may be a MIDI note, a piano key or a take, and `C3` is middle C to
//! some. So a way of reading the names is believed only if most of the folder sounds as it says.

use std::collections::BTreeMap;

use crate::midi::parse_key;

/// Of the files whose names a scheme can read, this share must sound as it says.
const MIN_AGREEMENT: f64 = 0.6;
/// With this share of agreement, names are taken as written, even if they would fit better an octave away.
const MIN_LITERAL_AGREEMENT: f64 = 0.7;

/// The part of a name that gives the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Field {
    /// The note name or the number that has this many others before it.
    Note(usize),
    Number(usize),
}

/// A way of reading names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scheme {
    field: Field,
    /// Semitones from what is written to what sounds.
    pub shift: i32,
}

impl Scheme {
    /// The scheme that most of `files` agree with. Each is a name, and the keys that it could be, likeliest first.
    pub fn infer(files: &[(&str, Vec<u8>)]) -> Option<Self> {
        let (mut readable, mut votes) = (BTreeMap::<_, f64>::new(), BTreeMap::<_, [f64; 2]>::new());
        for (name, keys) in files {
            for (field, written) in fields(name) {
                *readable.entry(field).or_default() += 1.0;
                for (rank, &key) in keys.iter().enumerate() {
                    let [possible, likeliest] =
                        votes.entry(Self { field, shift: i32::from(key) - written }).or_default();
                    (*possible, *likeliest) = (*possible + 1.0, *likeliest + f64::from(rank == 0));
                }
            }
        }
        let scored = |(scheme, [possible, likeliest]): (Self, [f64; 2])| {
            let share = possible / readable[&scheme.field];
            // Any one name fits with some shift, and so do two takes that happen to be neighbours.
            let is_chance = scheme.shift != 0 && possible < if scheme.shift % 12 == 0 { 2.0 } else { 3.0 };
            let score = if scheme.shift == 0 && share >= MIN_LITERAL_AGREEMENT {
                2.0 * possible + 0.5
            } else {
                possible + likeliest
            };
            if share >= MIN_AGREEMENT && !is_chance { Some((scheme, score)) } else { None }
        };
        votes.into_iter().filter_map(scored).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(scheme, _)| scheme)
    }

    /// The key that `name` gives. If the scheme has no shift, any field of the name may give it.
    pub fn keys(self, name: &str) -> impl Iterator<Item = u8> {
        let mut fields = fields(name);
        fields.retain(|(field, _)| *field == self.field || self.shift == 0);
        fields.sort_by_key(|(field, _)| *field != self.field);
        fields.into_iter().filter_map(move |(_, written)| u8::try_from(written + self.shift).ok())
    }

    /// The key that `name` gives in the scheme's own field.
    pub fn named_key(self, name: &str) -> Option<u8> {
        let (_, written) = fields(name).into_iter().find(|(field, _)| *field == self.field)?;
        u8::try_from(written + self.shift).ok().filter(|&key| key < 128)
    }
}

fn fields(name: &str) -> Vec<(Field, i32)> {
    let words = name.split(|letter: char| !letter.is_alphanumeric() && !"#♯♭".contains(letter));
    let (mut notes, mut numbers) = (Vec::new(), Vec::new());
    for word in words {
        // A word may run into its note, as in `PianoC#4`.
        let capitals = word.match_indices(|letter| ('A'..='G').contains(&letter)).map(|(at, _)| &word[at..]);
        let spelled = [word].into_iter().chain(capitals).filter(|text| text.starts_with(char::is_alphabetic));
        match spelled.filter_map(parse_key).next() {
            Some(key) => notes.push(i32::from(key)),
            None => numbers
                .extend(word.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse::<u16>().ok())),
        }
    }
    let numbers =
        numbers.into_iter().enumerate().map(|(index, number)| (Field::Number(index), number.into()));
    notes.into_iter().enumerate().map(|(index, key)| (Field::Note(index), key)).chain(numbers).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEYS: [u8; 5] = [60, 61, 64, 67, 72];

    /// What the names are taken to say, if they sound as `KEYS`.
    fn read(names: [&str; 5]) -> Option<Vec<u8>> {
        let scheme = Scheme::infer(&std::array::from_fn::<_, 5, _>(|i| (names[i], vec![KEYS[i]])))?;
        names.iter().map(|name| scheme.named_key(name)).collect()
    }

    #[test]
    fn a_scheme_is_believed_if_the_folder_sounds_as_it_says() {
        for names in [
            ["C4", "Db4", "E4", "G4", "C5"],
            ["060_f1", "061_f1", "064_f1", "067_f1", "072_f1"],
            ["take 1 - c4", "take 2 - c#4", "take 3 - e4", "take 4 - g4", "take 5 - c5"],
            ["PianoC3", "PianoC#3", "PianoE3", "PianoG3", "PianoC4"],
            ["v2 key40", "v2 key41", "v2 key44", "v2 key47", "v2 key52"],
        ] {
            assert_eq!(read(names), Some(KEYS.to_vec()), "{names:?}");
        }
        assert_eq!(read(["Take_021", "Take_022", "Take_023", "Take_024", "Take_025"]), None);
        assert_eq!(read(["ZOOM0060", "ZOOM0061", "ZOOM0062", "ZOOM0063", "ZOOM0064"]), None);
        assert_eq!(read(["2024-03-21 a"; 5]), None);
    }
}
