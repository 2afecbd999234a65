//! What a table's columns hold, by their names.
//!
//! A name counts only if every word of it is known, so that `pitch_bend` or `note_id` is never
//! taken for the pitch.

/// The advice that ends an error about a table's layout.
pub const NAMING_ADVICE: &str =
    "name the columns, as in --columns onset,hz,duration or --columns onset_ms,offset_ms,pitch";

/// The words that name each role, likeliest first. A name takes the first of `ROLES` of which it has a word.
const VELOCITY: &[&str] = &["velocity", "vel"];
const DURATION: &[&str] = &["duration", "dur", "length", "len"];
const OFFSET: &[&str] = &["offset", "end", "stop", "off", "release"];
const ONSET: &[&str] = &["onset", "start", "begin", "on", "time", "timestamp"];
const PITCH: &[&str] = &["pitch", "midi", "key", "hz", "frequency", "freq", "f0", "note", "name"];
const ROLES: [&[&str]; 5] = [VELOCITY, DURATION, OFFSET, ONSET, PITCH];
const SECONDS: &[&str] = &["s", "sec", "second"];
const MILLISECONDS: &[&str] = &["ms", "msec", "millis", "millisecond"];
const HERTZ: &[&str] = &["hz", "frequency", "freq", "f0"];
const FILLERS: &[&str] = &["number", "num", "nr", "no", "in", "value", "ref", "est"];

/// A column of times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeColumn {
    pub index: usize,
    /// The length of its unit in seconds, if its name gives one.
    pub unit: Option<f64>,
}

/// Which of a table's columns holds each value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Columns {
    pub(super) onset: TimeColumn,
    /// The offset, or the duration.
    pub(super) end: TimeColumn,
    pub(super) end_is_duration: bool,
    pub(super) pitch: usize,
    /// Whether the pitch is in hertz, if its name says.
    pub(super) is_hertz: Option<bool>,
    /// Whether its name leaves no doubt that it is the pitch. `Note #` may count rows.
    pub(super) is_surely_pitch: bool,
    pub(super) velocity: Option<usize>,
}

impl Columns {
    /// The columns of a table that has no header.
    pub(super) const DEFAULT: Self = Self {
        onset: TimeColumn { index: 0, unit: None },
        end: TimeColumn { index: 1, unit: None },
        end_is_duration: false,
        pitch: 2,
        is_hertz: None,
        is_surely_pitch: false,
        velocity: Some(3),
    };

    /// Finds the columns from a header's names. The error is the role that no name has.
    pub(super) fn named(names: &[impl AsRef<str>]) -> Result<Self, &'static str> {
        let names: Vec<_> = names.iter().map(|name| words(name.as_ref())).collect();
        let has = |index: usize, any: &[&str]| names[index].iter().any(|word| any.contains(word));
        let find = |role: &[&str]| {
            let has_role = |&index: &usize| ROLES.iter().find(|role| has(index, role)) == Some(&role);
            role.iter().find_map(|word| (0..names.len()).filter(has_role).find(|&index| has(index, &[word])))
        };
        let times = |index: usize| {
            let units = [(MILLISECONDS, 0.001), (SECONDS, 1.0)];
            TimeColumn { index, unit: units.iter().find(|unit| has(index, unit.0)).map(|unit| unit.1) }
        };
        let onset = times(find(ONSET).ok_or("onset in seconds or ms")?);
        let end = times(find(OFFSET).or(find(DURATION)).ok_or("offset or duration in seconds or ms")?);
        let pitch = find(PITCH).ok_or("pitch")?;
        // A unit that only one of them names holds for both.
        let [onset, end] = [(onset, end), (end, onset)]
            .map(|(own, other)| TimeColumn { unit: own.unit.or(other.unit), ..own });
        let is_hertz = if has(pitch, HERTZ) {
            Some(true)
        } else if has(pitch, &["midi"]) {
            Some(false)
        } else {
            None
        };
        Ok(Self {
            onset,
            end,
            end_is_duration: find(OFFSET).is_none(),
            pitch,
            is_hertz,
            is_surely_pitch: has(pitch, &["pitch", "midi"]),
            velocity: find(VELOCITY),
        })
    }
}

/// Reads names between commas, as a header would have them. An unknown name skips a column.
impl std::str::FromStr for Columns {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::named(&text.split(',').collect::<Vec<_>>()).map_err(|role| format!("no column is the {role}"))
    }
}

/// Whether `name` refers to a time or a pitch, even in a unit that cannot be read.
pub fn has_role_word(name: &str) -> bool {
    let first = name.split(|letter: char| !letter.is_alphanumeric()).find(|word| !word.is_empty());
    [name, first.unwrap_or("")].iter().flat_map(|name| words(name)).any(|word| ROLES.concat().contains(&word))
}

/// Splits `name` into known words, however they are joined. Empty if any part of it is unknown.
fn words(name: &str) -> Vec<&'static str> {
    fn split(rest: &str, known: &[&'static str]) -> Option<Vec<&'static str>> {
        let with =
            |&word: &&'static str| Some([vec![word], split(rest.strip_prefix(word)?, known)?].concat());
        if rest.is_empty() { Some(Vec::new()) } else { known.iter().find_map(with) }
    }
    let letters: String =
        name.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).take(40).collect();
    split(&letters, &[&ROLES.concat()[..], MILLISECONDS, SECONDS, FILLERS].concat()).unwrap_or_default()
}
