//! Notes as text.

use std::fmt::Write;

use crate::midi::{KeySignature, key_name};
use crate::{Note, Players};

/// How notes and their players are named.
#[derive(Clone, Copy)]
pub struct Names {
    pub key: Option<KeySignature>,
    pub players: Players,
}

impl Names {
    pub fn of_key(&self, key: u8) -> String {
        self.key.map_or_else(|| key_name(key), |signature| signature.name(key))
    }

    pub fn of_player(&self, note: &Note) -> String {
        let player = self.players.names().nth(note.player.unwrap_or(0).into());
        player.unwrap_or_else(|| note.instrument.name().into())
    }
}

/// A header, then a row per note.
pub fn delimited(notes: &[Note], names: &Names, separator: &str) -> String {
    let row = |note @ Note { onset, offset, key, velocity, .. }: &Note| {
        format!("{onset:.4},{offset:.4},{key},{velocity},{},{}\n", names.of_key(*key), names.of_player(note))
    };
    let table: String = ["onset,offset,pitch,velocity,name,instrument\n".into()]
        .into_iter()
        .chain(notes.iter().map(row))
        .collect();
    table.replace(',', separator)
}

/// An array with an object per note. No value needs escaping.
pub fn json(notes: &[Note], names: &Names) -> String {
    let object = |note @ Note { onset, offset, key, velocity, motion, .. }: &Note| {
        let (name, instrument) = (names.of_key(*key), names.of_player(note));
        let mut object = format!(
            r#"  {{"onset": {onset:.4}, "offset": {offset:.4}, "pitch": {key}, "velocity": {velocity}, "name": "{name}", "instrument": "{instrument}""#
        );
        if !motion.is_empty() {
            let points: Vec<_> = motion
                .iter()
                .map(|point| format!("[{:.4}, {:.3}]", onset + f64::from(point.after), point.bend))
                .collect();
            let _ = write!(object, r#", "bends": [{}]"#, points.join(", "));
        }
        object + "}"
    };
    format!("[\n{}\n]\n", notes.iter().map(object).collect::<Vec<_>>().join(",\n"))
}
