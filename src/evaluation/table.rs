//! Makes notes of a table's rows. What could be read in two ways is refused, with its line.

use super::columns::{Columns, NAMING, Times, is_telling};
use super::rows::{Row, number};
use crate::midi::parse_key;

/// Notes do not usually last this many seconds, so their times are in another unit, or are no times.
const UNUSUAL_LENGTH: f64 = 20.0;
/// C0. A lower pitch in a column without a name is more likely something else.
const LOWEST_UNNAMED: f64 = 12.0;

/// Each note's onset, offset, pitch and velocity. `given` overrules a header.
pub fn notes(rows: &[Row], given: Option<Columns>) -> Result<Vec<[f64; 4]>, String> {
    // Titles and comments may stand above the table.
    let (above, body) = rows.split_at(rows.iter().position(is_data).unwrap_or(rows.len()));
    let header = above.iter().rposition(|row| Columns::named(&row.cells).is_ok());
    let named = given.or(header.and_then(|index| Columns::named(&above[index].cells).ok()));
    let is_like_header = |row: &&Row| filled(row) > 1 && row.cells.iter().any(|cell| is_telling(cell));
    let unusable = above
        .last()
        .filter(is_like_header)
        .filter(|row| body.first().is_none_or(|first| filled(first) <= row.cells.len()));
    match (named, unusable, rows.first()) {
        (_, _, None) => return Err("it is empty".into()),
        (None, Some(row), _) => {
            let role = Columns::named(&row.cells).err().unwrap_or_default();
            return Err(format!("{}: no column is named as the {role}; {NAMING}", row.place));
        }
        (None, _, Some(row)) if body.is_empty() => {
            return Err(format!("{}: expected onset, offset and pitch", row.place));
        }
        _ => {}
    }
    let body = header.map_or(body, |index| &rows[index + 1..]);
    let header = header.map(|index| &rows[index]);
    let is_note = |row: &&Row| !is_comment(row) && header.is_none_or(|header| header.cells != row.cells);
    let body: Vec<_> = body.iter().filter(is_note).collect();
    if let Some(row) = body.iter().find(|row| header.is_some_and(|header| filled(row) > header.cells.len())) {
        return Err(format!(
            "{}: it has more cells than the header; a decimal comma needs quotes or semicolons",
            row.place
        ));
    }
    Table { columns: named.unwrap_or(Columns::USUAL), is_named: named.is_some(), body }.read()
}

struct Table<'a> {
    columns: Columns,
    is_named: bool,
    body: Vec<&'a Row>,
}

impl Table<'_> {
    fn read(&self) -> Result<Vec<[f64; 4]>, String> {
        let Columns { onset, end, end_is_duration, pitch, velocity, .. } = self.columns;
        let is_hertz = self.columns.is_hertz.unwrap_or_else(|| self.looks_like_hertz());
        let mut times = self.body.iter().flat_map(|row| [cell(row, onset.index), cell(row, end.index)]);
        let (has_whole, has_points) =
            (times.clone().any(|time| !time.contains(['.', ','])), times.any(|time| time.contains('.')));
        let note = |row: &&Row| {
            let wrong = |index: usize, what: &str| {
                let text: String = cell(row, index).chars().take(24).collect();
                let advice = if self.is_named {
                    String::new()
                } else {
                    format!("; if the table is laid out otherwise, {NAMING}")
                };
                format!("{}: \"{}\" is not {what}{advice}", row.place, text.escape_debug())
            };
            let time = |Times { index, unit }: Times, what: &str| {
                let text = cell(row, index);
                let is_doubtful =
                    if unit == Some(0.001) { has_whole } else { has_points && text.contains(',') };
                if is_doubtful && may_be_thousands(text) {
                    return Err(wrong(index, "clear, since its mark may part thousands or decimals"));
                }
                clock(text)
                    .or(number(text).map(|time| time * unit.unwrap_or(1.0)))
                    .filter(|&time| time >= 0.0)
                    .ok_or_else(|| wrong(index, what))
            };
            let start = time(onset, "an onset")?;
            let stop =
                if end_is_duration { start + time(end, "a duration")? } else { time(end, "an offset")? };
            if stop < start {
                return Err(wrong(end.index, "an offset at or after the onset"));
            }
            let text = cell(row, pitch);
            let key = number(text)
                .map(|value| if is_hertz { from_hertz(value) } else { value })
                .or(parse_key(text).map(f64::from));
            let keys = if self.is_named { 0.0 } else { LOWEST_UNNAMED }..128.0;
            let what = if is_hertz { "a pitch in hertz" } else { "a MIDI note, or a name such as C#4" };
            let key = key.filter(|key| keys.contains(key)).ok_or_else(|| wrong(pitch, what))?;
            Ok([
                start,
                stop,
                key,
                velocity.and_then(|index| number(cell(row, index))).unwrap_or(0.0).max(0.0),
            ])
        };
        let notes = self.body.iter().map(note).collect::<Result<Vec<_>, String>>()?;
        let long: Vec<_> =
            self.body.iter().zip(&notes).filter(|(_, note)| note[1] - note[0] > UNUSUAL_LENGTH).collect();
        if onset.unit.is_none() && 2 * long.len() > notes.len() {
            let (row, [start, stop, ..]) = long[0];
            return Err(format!(
                "{}: a note of {:.0} seconds, like most here, suggests another unit; {NAMING} (onset_s for seconds)",
                row.place,
                stop - start
            ));
        }
        Ok(notes)
    }

    /// If many are too high for MIDI notes, or all are the frequencies of tempered notes.
    fn looks_like_hertz(&self) -> bool {
        let mut values: Vec<_> =
            self.body.iter().filter_map(|row| number(cell(row, self.columns.pitch))).collect();
        let (count, high) = (values.len(), values.iter().filter(|&&value| value >= 128.0).count());
        values.sort_by(f64::total_cmp);
        values.dedup();
        let has_fractions = values.iter().any(|value| value.fract() != 0.0);
        let are_tempered =
            values.iter().all(|&value| (from_hertz(value) - from_hertz(value).round()).abs() < 0.02);
        2 * high > count || has_fractions && (10 * high > count || are_tempered && values.len() > 2)
    }
}

fn cell(row: &Row, index: usize) -> &str {
    row.cells.get(index).map_or("", String::as_str)
}

/// The cells up to the last that is not empty.
fn filled(row: &Row) -> usize {
    row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Such as `#REF!`, `#NAME?`, `#N/A` or `#####`.
fn is_spreadsheet_error(cell: &str) -> bool {
    cell.starts_with('#')
        && !cell.contains(|letter: char| letter.is_lowercase() || letter == ' ')
        && (cell.ends_with(['!', '?']) || cell.contains('/') || cell.ends_with("####"))
}

fn is_comment(row: &Row) -> bool {
    cell(row, 0).starts_with('#') && !is_spreadsheet_error(cell(row, 0))
}

fn is_data(row: &Row) -> bool {
    let is_value = |cell: &&String| {
        number(cell).or(clock(cell)).is_some() || parse_key(cell).is_some() || is_spreadsheet_error(cell)
    };
    let values = row.cells.iter().filter(is_value).count();
    !is_comment(row) && values > 1 && (2 * values >= filled(row) || values > 2)
}

/// Such as `1,250` or `12.500`.
fn may_be_thousands(text: &str) -> bool {
    text.split_once(['.', ','])
        .is_some_and(|(high, low)| (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3)
}

/// Such as `1:02.5`, in seconds.
fn clock(text: &str) -> Option<f64> {
    let parts = text.split(':').count();
    text.split(':')
        .try_fold(0.0, |time, part| Some(60.0 * time + number(part)?))
        .filter(|_| (2..=3).contains(&parts))
}

fn from_hertz(hertz: f64) -> f64 {
    69.0 + 12.0 * (hertz / 440.0).log2()
}
