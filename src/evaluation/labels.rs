//! Reads notes from a MIDI file, or from a table as people and spreadsheets save it.

use std::fs;
use std::path::Path;

use crate::midi::{parse_key, read_midi};
use crate::{Error, Note};

/// Some millions of notes.
const MOST_BYTES: u64 = 256 << 20;
/// Frame measures take memory by the second.
const MOST_SECONDS: f64 = 24.0 * 3600.0;

/// A note to be scored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label {
    /// In seconds.
    pub onset: f64,
    /// In seconds, and after the onset.
    pub offset: f64,
    /// A MIDI note, which may be fractional.
    pub pitch: f64,
    /// Zero if unknown.
    pub velocity: f64,
}

impl Label {
    fn new(onset: f64, offset: f64, pitch: f64, velocity: f64) -> Self {
        Self { onset, offset: offset.max(onset + 0.001), pitch, velocity }
    }
}

impl From<&Note> for Label {
    fn from(note: &Note) -> Self {
        Self::new(note.onset, note.offset, note.key.into(), note.velocity.into())
    }
}

/// Reads a MIDI file, or rows of onset, offset, pitch and perhaps velocity.
pub fn read_labels(path: &Path) -> Result<Vec<Label>, Error> {
    if fs::metadata(path).is_ok_and(|file| file.len() > MOST_BYTES) {
        return Err(Error::file(path, format!("it is over the limit of {} MB", MOST_BYTES >> 20)));
    }
    parse(&fs::read(path).map_err(|cause| Error::file(path, cause))?)
        .map_err(|cause| Error::file(path, cause))
}

fn parse(bytes: &[u8]) -> Result<Vec<Label>, String> {
    let labels = if bytes.starts_with(b"MThd") {
        read_midi(bytes)?.iter().flatten().map(Label::from).collect()
    } else {
        parse_table(&decode(bytes))?
    };
    if labels.iter().any(|label| label.offset > MOST_SECONDS) {
        return Err("it has a note beyond the limit of 24 hours; times must be in seconds".into());
    }
    Ok(labels)
}

fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}

fn fields(line: &str) -> Vec<String> {
    let tidy = |field: &str| field.trim().trim_matches(['"', '\'']).trim().to_lowercase();
    // Where a comma does not part the fields, it is a decimal mark.
    match ['\t', ';', '|'].into_iter().find(|&separator| line.contains(separator)) {
        Some(separator) => line.split(separator).map(|field| tidy(field).replace(',', ".")).collect(),
        None if line.contains("\",\"") => {
            line.split("\",\"").map(|field| tidy(field).replace(',', ".")).collect()
        }
        None if line.contains(',') => line.split(',').map(tidy).collect(),
        None => line.split_whitespace().map(tidy).collect(),
    }
}

/// Which column holds the onset, offset, pitch and velocity, if `fields` name at least the first three.
fn named_columns(fields: &[String]) -> Option<[usize; 4]> {
    let find =
        |names: &[&str]| names.iter().find_map(|name| fields.iter().position(|field| field.contains(name)));
    let (onset, offset) = (find(&["onset", "start", "begin"])?, find(&["offset", "end", "stop"])?);
    Some([onset, offset, find(&["pitch", "midi", "key", "note"])?, find(&["vel"]).unwrap_or(usize::MAX)])
}

fn parse_table(text: &str) -> Result<Vec<Label>, String> {
    let (mut columns, mut labels, mut has_header, mut first_text) = ([0, 1, 2, 3], Vec::new(), false, None);
    let text = text.replace('\u{feff}', "").replace("\r\n", "\n").replace('\u{1a}', "");
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let fields = fields(line);
        if fields.iter().all(String::is_empty)
            || line.trim_start().starts_with('#') && labels.len() + usize::from(has_header) > 0
        {
            continue;
        }
        if let Some(named) = named_columns(&fields) {
            (columns, has_header) = (named, true);
            continue;
        }
        let [onset, offset, pitch, velocity] =
            columns.map(|column| fields.get(column).map_or("", String::as_str));
        let seconds =
            |field: &str| field.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0);
        // A title may stand above the table.
        if labels.is_empty() && !has_header && onset.parse::<f64>().is_err() {
            if fields.iter().any(|field| field.starts_with("dur")) {
                return Err(format!("line {number}: the second column must be the offset, not a duration"));
            }
            first_text.get_or_insert(number);
            continue;
        }
        let wrong = |what: &str, field: &str| {
            format!(
                "line {number}: \"{}\" is not {what}",
                field.chars().take(24).collect::<String>().escape_debug()
            )
        };
        let start = seconds(onset).ok_or_else(|| wrong("an onset in seconds", onset))?;
        let end = seconds(offset)
            .filter(|&end| end >= start)
            .ok_or_else(|| wrong("an offset at or after the onset", offset))?;
        let key =
            pitch.parse().ok().or(parse_key(pitch).map(f64::from)).filter(|key| (0.0..128.0).contains(key));
        let key = key.ok_or_else(|| wrong("a MIDI note from 0 to 127, or a name such as C#4", pitch))?;
        labels.push(Label::new(start, end, key, seconds(velocity).unwrap_or(0.0)));
    }
    match first_text {
        Some(number) if labels.is_empty() && !has_header => {
            Err(format!("line {number}: expected onset, offset and pitch"))
        }
        _ if labels.is_empty() && !has_header => Err("it is empty".into()),
        _ => Ok(labels),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: &str = "onset\toffset\tpitch\tvelocity\n0.5\t1.25\t61\t80\n2\t3\t49.5\t0\n";

    #[test]
    fn tables_are_read_as_people_save_them() {
        let expected = vec![Label::new(0.5, 1.25, 61.0, 80.0), Label::new(2.0, 3.0, 49.5, 0.0)];
        let texts = [
            PLAIN.into(),
            format!("\u{feff}{}", PLAIN.replace('\n', "\r\n\r\n")),
            PLAIN.replace('\n', "\r"),
            PLAIN.replace('\t', ", ") + ",,,\n",
            PLAIN.replace('\t', ";").replace('.', ","),
            format!("My labels\n\n{}", PLAIN.replace('\t', "  ")),
            "\"Pitch\",\"End\",\"Start\",\"Velocity\"\n\"Db4\",\"1,25\",\"0,5\",\"80\"\n49.5,3,2\n".into(),
            "0.5 1.25 C#4 80\n2 3 49.5".into(),
        ];
        for text in texts {
            assert_eq!(parse(text.as_bytes()), Ok(expected.clone()), "{text:?}");
            let utf16: Vec<u8> =
                format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(parse(&utf16), Ok(expected.clone()), "{text:?}");
        }
    }

    #[test]
    fn a_bad_row_is_named() {
        let cause = |text: &str| parse(text.as_bytes()).unwrap_err();
        assert!(cause("0 1 60\n1 2 440").starts_with("line 2: \"440\" is not a MIDI note"));
        assert!(cause("0 1 60\n\n2 1 60").starts_with("line 3: \"1\" is not an offset"));
        assert!(cause("0 1 60\nnan 2 60").starts_with("line 2"));
        assert!(cause("onset,duration,pitch\n0,1,60").contains("not a duration"));
        assert!(cause("0 1e9 60").contains("24 hours"));
        assert_eq!(cause(""), "it is empty");
    }

    #[test]
    fn no_damage_causes_a_panic_or_a_nonsense_label() {
        let notes = [Note::new(0.5, 1.0, 60, 80), Note::new(0.7, 2.0, 64, 80)];
        let settings = crate::Settings::default();
        let midi = crate::midi::to_midi(&notes, &settings, &crate::midi::Layout::steady(120.0, &settings));
        for valid in [PLAIN.as_bytes(), &midi] {
            for labels in crate::bytes::mutations(valid, 20_000).filter_map(|bytes| parse(&bytes).ok()) {
                assert!(
                    labels
                        .iter()
                        .all(|label| 0.0 <= label.onset && label.onset < label.offset && label.pitch < 128.0)
                );
            }
        }
    }
}
