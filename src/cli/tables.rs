//! Notes as text.

use std::fmt::Write;

use crate::Note;
use crate::midi::key_name;

/// A header, then a row per note.
pub fn delimited(notes: &[Note], separator: &str) -> String {
    let row = |Note { onset, offset, key, velocity, instrument, .. }: &Note| {
        format!("{onset:.4},{offset:.4},{key},{velocity},{},{}\n", key_name(*key), instrument.name())
    };
    let table: String = ["onset,offset,pitch,velocity,name,instrument\n".into()]
        .into_iter()
        .chain(notes.iter().map(row))
        .collect();
    table.replace(',', separator)
}

/// An array with an object per note. No value needs escaping.
pub fn json(notes: &[Note]) -> String {
    let object = |Note { onset, offset, key, velocity, instrument, motion, .. }: &Note| {
        let (name, instrument) = (key_name(*key), instrument.name());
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
