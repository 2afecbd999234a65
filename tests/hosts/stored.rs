//! Reads a saved state, as `docs/formats.md` describes it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use crate::support::Row;

/// A stored field of the framework's JSON.
pub fn field(state: &[u8], name: &str) -> Vec<u8> {
    let text = String::from_utf8_lossy(state);
    let value = text.split_once(&format!(r#""{name}":"\""#)).unwrap().1;
    BASE64.decode(value.split_once('\\').unwrap().0).unwrap()
}

pub struct StoredTake {
    pub first_beat: f64,
    pub notes: Vec<Row>,
    /// The notes that were sent, if it has been refined.
    pub sent: Option<Vec<Row>>,
    pub audio_file: Option<String>,
}

fn double(bytes: &[u8]) -> f64 {
    f64::from_le_bytes(bytes[..8].try_into().unwrap())
}

fn count(bytes: &[u8]) -> usize {
    u32::from_le_bytes(bytes[..4].try_into().unwrap()) as usize
}

/// A count, and that many notes without bends.
fn notes(bytes: &[u8]) -> Vec<Row> {
    let row = |note: &[u8]| Row {
        onset: double(note),
        offset: double(&note[8..]),
        key: note[16],
        velocity: note[17],
    };
    bytes[4..].chunks(23).take(count(bytes)).map(row).collect()
}

/// The state's only take, which has one tempo and no bends.
pub fn only_take(state: &[u8]) -> StoredTake {
    let bytes = field(state, "takes");
    assert_eq!(bytes[..21], *b"NTAPTAKE\x01\0\x01\0\0\0\x06Take 1");
    let mut take = StoredTake {
        first_beat: double(&bytes[34..]),
        notes: notes(&bytes[64..]),
        sent: None,
        audio_file: None,
    };
    let mut extras = &bytes[68 + 23 * take.notes.len()..];
    while !extras.is_empty() {
        let (content, rest) = extras[9..].split_at(count(&extras[5..]));
        match extras[4] {
            5 => take.sent = Some(notes(&content[2..])),
            6 => take.audio_file = Some(String::from_utf8(content[29..].to_vec()).unwrap()),
            _ => {}
        }
        extras = rest;
    }
    take
}

impl StoredTake {
    pub fn onsets(&self) -> Vec<(f64, u8)> {
        self.notes.iter().map(|note| (note.onset, note.key)).collect()
    }
}
