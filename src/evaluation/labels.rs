//! Reads notes from a MIDI file, JSON, or a table as people and spreadsheets save it.

use std::fs;
use std::path::Path;

use super::columns::Columns;
use super::rows::rows;
use super::table;
use crate::midi::read_midi;
use crate::{Error, Note};

/// The largest file that is read, which holds some millions of notes.
const MAX_BYTES: u64 = 256 << 20;
/// The latest time that is accepted, because the frame measures need memory for every frame.
const MAX_SECONDS: f64 = 24.0 * 3600.0;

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

/// Reads a MIDI file, or a table that names its columns or has onset, offset, pitch and perhaps velocity.
#[cfg(feature = "internals")]
pub fn read_labels(path: &Path) -> Result<Vec<Label>, Error> {
    read_columns(path, None)
}

/// Reads a MIDI file or a table, whose `columns` may be given.
pub fn read_columns(path: &Path, columns: Option<Columns>) -> Result<Vec<Label>, Error> {
    if fs::metadata(path).is_ok_and(|file| file.len() > MAX_BYTES) {
        return Err(Error::file(path, format!("it is over the limit of {} MB", MAX_BYTES >> 20)));
    }
    parse(&fs::read(path).map_err(|cause| Error::file(path, cause))?, columns)
        .map_err(|cause| Error::file(path, cause))
}

fn parse(bytes: &[u8], columns: Option<Columns>) -> Result<Vec<Label>, String> {
    // An RMID file is a MIDI file in a RIFF container.
    let midi = if bytes.get(8..12) == Some(b"RMID") { bytes.get(20..).unwrap_or(bytes) } else { bytes };
    let labels: Vec<_> = if midi.starts_with(b"MThd") {
        read_midi(midi)?.iter().flatten().map(Label::from).collect()
    } else {
        let notes = table::notes(&rows(bytes)?, columns)?;
        notes
            .into_iter()
            .map(|[onset, offset, pitch, velocity]| Label::new(onset, offset, pitch, velocity))
            .collect()
    };
    if labels.iter().any(|label| label.offset > MAX_SECONDS) {
        return Err("it has a note beyond the limit of 24 hours; times must be in seconds or ms".into());
    }
    Ok(labels)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: &str = "onset\toffset\tpitch\tvelocity\n0.5\t1.25\t61\t80\n2\t3\t49.5\t0\n";

    fn parse(bytes: &[u8]) -> Result<Vec<Label>, String> {
        super::parse(bytes, None)
    }

    #[test]
    fn columns_are_known_by_their_names_and_units() {
        let texts = [
            ("onset,offset,pitch_bend,note\n0.5,1,0,69\n2,3.25,0,45", None),
            ("note_id,note_start,note_end,note_number\n1,0.5,1,69\n2,2,3.25,45", None),
            ("Note No.;Pitch;Duration (s);OnsetTime\n1;A4;0,5;0,5\n2;A2;1,25;2", None),
            ("start_beat,onset_ms,offset_ms,f0 [Hz]\n1,500,1000,440\n4,2000,3250,110", None),
            ("# onset offset pitch\n0,5 1,0 69\n# a remark\n2 3,25 45", None),
            (
                "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n0.5,1.0,69,72\n2.0,3.25,45,9,-1,0,1",
                None,
            ),
            ("0.5\t1\t440.001\n2\t3.25\t110", None),
            ("start,end,key\n0:00.5,0:01,69\n0:02,0:03.25,45", None),
            (
                r#"[{"onset": 0.5, "offset": 1, "pitch": 69, "name": "x"}, {"offset": 3.25, "pitch": 45, "onset": 2}]"#,
                None,
            ),
            (r#"{"notes": [[0.5, 1, 69], [2, 3.25, "A2"]]}"#, None),
            ("0.5,440,0.5,0.9,\n2,110,1.25,0.9,", Some("onset,hz,duration")),
            ("Nr,Ton,Anfang,Ende\n1,69,500,1000\n2,45,2000,3250", Some("-,pitch,onset_ms,offset_ms")),
        ];
        for (text, columns) in texts {
            let labels = super::parse(text.as_bytes(), columns.map(|columns: &str| columns.parse().unwrap()));
            let rounded =
                |label: &Label| [label.onset, label.offset, label.pitch].map(|x| (x * 100.0).round() / 100.0);
            let read = labels.map(|labels| labels.iter().map(rounded).collect::<Vec<_>>());
            assert_eq!(read, Ok(vec![[0.5, 1.0, 69.0], [2.0, 3.25, 45.0]]), "{text}");
        }
        let bass = parse(b"0 1 41.2\n1 2 55\n2 3 82.41").unwrap();
        assert_eq!(bass.iter().map(|label| label.pitch.round()).collect::<Vec<_>>(), [28.0, 33.0, 40.0]);
    }

    #[test]
    fn what_could_be_misread_is_refused_with_its_line() {
        let texts = [
            ("onset,offset,pitch\n0.5,1,60\n#REF!,1.75,64", "line 3: \"#REF!\" is not an onset"),
            ("#N/A,1,60\n1,2,64", "line 1: \"#N/A\""),
            ("onset,offset,pitch\n\nx,y,z\n1,2,64", "line 3: \"x\""),
            ("onset,offset,pitch_bend\n0,1,60", "line 1: no column is named as the pitch; name the columns"),
            ("onset_beats,offset_beats,pitch\n0,1,60", "line 1: no column is named as the onset"),
            ("0.5,261.6,0.5,0.5,\n1.25,329.6,0.5,0.5,", "--columns onset,hz,duration"),
            ("Note #,Start,End,Name\n1,0,1,C4", "line 2: \"1\" is not a MIDI note"),
            ("500,1000,60\n1250,1750,64", "line 1: a note of 500 seconds"),
            ("onset,offset,pitch\n0,5,1,5,60", "line 2: it has more cells"),
            ("onset,offset,pitch,bend\n0,5,1,5,60,0", "line 2: it has more cells"),
            ("onset_ms;offset_ms;pitch\n500;1.250;60", "line 2: \"1.250\" is not clear"),
            ("[{\"onset\": 0,\n", "not valid JSON: EOF while parsing a value at line 2"),
        ];
        for (text, cause) in texts {
            assert!(
                parse(text.as_bytes()).is_err_and(|said| said.contains(cause)),
                "{:?}",
                parse(text.as_bytes())
            );
        }
    }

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
        assert!(cause("999999 1000000 60").contains("24 hours"));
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
