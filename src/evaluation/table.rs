//! Makes notes of a table's rows. What could be read in two ways is refused, with its line.

use super::columns::{Columns, NAMING_ADVICE, TimeColumn, has_role_word};
use super::rows::{Row, number};
use crate::midi::parse_key;

/// Notes do not usually last this many seconds, so their times are in another unit, or are no times.
const MAX_USUAL_SECONDS: f64 = 20.0;
/// The MIDI note C0. A lower number is more likely something other than a pitch.
const MIN_USUAL_KEY: f64 = 12.0;

/// Each note's onset, offset, pitch and velocity. `given` overrules a header.
pub fn notes(rows: &[Row], given: Option<Columns>) -> Result<Vec<[f64; 4]>, String> {
    // Titles and comments may stand above the table.
    let (above, body) = rows.split_at(rows.iter().position(is_data).unwrap_or(rows.len()));
    let header = above.iter().rposition(|row| Columns::named(&row.cells).is_ok());
    let named = given.or(header.and_then(|index| Columns::named(&above[index].cells).ok()));
    let is_like_header =
        |row: &&Row| filled_width(row) > 1 && row.cells.iter().any(|cell| has_role_word(cell));
    let unusable = above
        .last()
        .filter(is_like_header)
        .filter(|row| body.first().is_none_or(|first| filled_width(first) <= row.cells.len()));
    match (named, unusable, rows.first()) {
        (_, _, None) => return Err("it is empty".into()),
        (None, Some(row), _) => {
            let role = Columns::named(&row.cells).err().unwrap_or_default();
            return Err(format!("{}: no column is named as the {role}; {NAMING_ADVICE}", row.location));
        }
        (None, _, Some(row)) if body.is_empty() => {
            return Err(format!("{}: expected onset, offset and pitch", row.location));
        }
        _ => {}
    }
    let body = header.map_or(body, |index| &rows[index + 1..]);
    let header = header.map(|index| &rows[index]);
    let is_note = |row: &&Row| !is_comment(row) && header.is_none_or(|header| header.cells != row.cells);
    let body: Vec<_> = body.iter().filter(is_note).collect();
    let columns = named.unwrap_or(Columns::DEFAULT);
    let times = || body.iter().flat_map(|row| [cell(row, columns.onset.index), cell(row, columns.end.index)]);
    // Basic Pitch's last column is a list of bends, which runs on past the header. Times that have their
    // decimal marks show that no number was split at a comma.
    let may_run_on = header.is_some_and(ends_with_bends) && times().any(|time| time.contains(['.', ',']));
    let runs_on = |row: &&&Row| header.is_some_and(|header| filled_width(row) > header.cells.len());
    if !may_run_on && let Some(row) = body.iter().find(runs_on) {
        return Err(format!(
            "{}: it has more cells than the header; a decimal comma needs quotes or semicolons",
            row.location
        ));
    }
    let has_whole_times = times().any(|time| !time.contains(['.', ',']));
    let has_points = times().any(|time| time.contains('.'));
    Table { columns, body, has_whole_times, has_points }.read()
}

struct Table<'a> {
    columns: Columns,
    body: Vec<&'a Row>,
    /// Whether any time has no decimal mark, and whether any has a point.
    has_whole_times: bool,
    has_points: bool,
}

impl Table<'_> {
    fn read(&self) -> Result<Vec<[f64; 4]>, String> {
        let is_hertz = self.columns.is_hertz.unwrap_or_else(|| self.looks_like_hertz());
        let note = |row: &&Row| {
            let Columns { onset, end, end_is_duration, velocity, .. } = self.columns;
            let start = self.time(row, onset, "an onset")?;
            let stop = if end_is_duration {
                start + self.time(row, end, "a duration")?
            } else {
                self.time(row, end, "an offset")?
            };
            if stop < start {
                return Err(self.cell_error(row, end.index, "an offset at or after the onset"));
            }
            let velocity = velocity.and_then(|index| number(cell(row, index))).unwrap_or(0.0);
            Ok([start, stop, self.pitch(row, is_hertz)?, velocity.max(0.0)])
        };
        let notes = self.body.iter().map(note).collect::<Result<Vec<_>, String>>()?;
        let lengths = self.body.iter().zip(&notes).map(|(row, note)| (&row.location, note[1] - note[0]));
        let long: Vec<_> = lengths.filter(|(_, length)| *length > MAX_USUAL_SECONDS).collect();
        if self.columns.onset.unit.is_none() && 2 * long.len() > notes.len() {
            let (location, length) = long[0];
            return Err(format!(
                "{location}: a note of {length:.0} seconds, like most here, suggests another unit; {NAMING_ADVICE} (onset_s for seconds)"
            ));
        }
        Ok(notes)
    }

    /// Reads a time cell, in seconds.
    fn time(&self, row: &Row, TimeColumn { index, unit }: TimeColumn, what: &str) -> Result<f64, String> {
        let text = cell(row, index);
        // Milliseconds are mostly whole, and seconds do not have two decimal marks in one table.
        let is_ambiguous =
            if unit == Some(0.001) { self.has_whole_times } else { self.has_points && text.contains(',') };
        if is_ambiguous && may_be_thousands(text) {
            return Err(self.cell_error(row, index, "clear, since its mark may part thousands or decimals"));
        }
        let seconds = clock_time(text).or(number(text).map(|time| time * unit.unwrap_or(1.0)));
        seconds.filter(|&seconds| seconds >= 0.0).ok_or_else(|| self.cell_error(row, index, what))
    }

    /// Reads the pitch cell, as a fractional MIDI note.
    fn pitch(&self, row: &Row, is_hertz: bool) -> Result<f64, String> {
        let text = cell(row, self.columns.pitch);
        let value = number(text).map(|value| if is_hertz { from_hertz(value) } else { value });
        let keys = if self.columns.is_surely_pitch { 0.0 } else { MIN_USUAL_KEY }..128.0;
        let what = if is_hertz { "a pitch in hertz" } else { "a MIDI note, or a name such as C#4" };
        let key = value.or(parse_key(text).map(f64::from)).filter(|key| keys.contains(key));
        key.ok_or_else(|| self.cell_error(row, self.columns.pitch, what))
    }

    fn cell_error(&self, row: &Row, index: usize, what: &str) -> String {
        let text: String = cell(row, index).chars().take(24).collect();
        let is_named = self.columns != Columns::DEFAULT;
        let advice = if is_named {
            String::new()
        } else {
            format!("; if the table is laid out otherwise, {NAMING_ADVICE}")
        };
        format!("{}: \"{}\" is not {what}{advice}", row.location, text.escape_debug())
    }

    /// Whether the pitches are in hertz: many are too high for MIDI notes, or all are the frequencies of
    /// tempered notes.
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

/// The number of cells up to the last that is not empty.
fn filled_width(row: &Row) -> usize {
    row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Whether `cell` is a spreadsheet's error value, such as `#REF!`, `#NAME?`, `#N/A` or `#####`.
fn is_spreadsheet_error(cell: &str) -> bool {
    cell.starts_with('#')
        && !cell.contains(|letter: char| letter.is_lowercase() || letter == ' ')
        && (cell.ends_with(['!', '?']) || cell.contains('/') || cell.ends_with("####"))
}

fn ends_with_bends(header: &Row) -> bool {
    cell(header, filled_width(header).saturating_sub(1)).to_lowercase().contains("bend")
}

fn is_comment(row: &Row) -> bool {
    cell(row, 0).starts_with('#') && !is_spreadsheet_error(cell(row, 0))
}

fn is_data(row: &Row) -> bool {
    let is_value = |cell: &&String| {
        number(cell).or(clock_time(cell)).is_some() || parse_key(cell).is_some() || is_spreadsheet_error(cell)
    };
    let values = row.cells.iter().filter(is_value).count();
    !is_comment(row) && values > 1 && (2 * values >= filled_width(row) || values > 2)
}

/// Whether the mark in `text` could separate thousands, as in `1,250` or `12.500`.
fn may_be_thousands(text: &str) -> bool {
    text.split_once(['.', ','])
        .is_some_and(|(high, low)| (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3)
}

/// Reads a time such as `1:02.5`, in seconds.
fn clock_time(text: &str) -> Option<f64> {
    if !(2..=3).contains(&text.split(':').count()) {
        return None;
    }
    text.split(':').try_fold(0.0, |time, part| Some(60.0 * time + number(part)?))
}

fn from_hertz(hertz: f64) -> f64 {
    69.0 + 12.0 * (hertz / 440.0).log2()
}
