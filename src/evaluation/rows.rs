//! A file's text as rows of cells, however a person, a spreadsheet or a program saved it.

use serde_json::Value;

use super::columns::has_role_word;

/// One row of a table.
#[derive(Clone)]
pub struct Row {
    /// Its position for error messages, such as `line 3`.
    pub location: String,
    pub cells: Vec<String>,
}

/// The rows of a text or JSON file that are not blank.
pub fn rows(bytes: &[u8]) -> Result<Vec<Row>, String> {
    let text = decode(bytes)
        .replace(['\u{feff}', '\u{1a}', '\u{200b}'], "")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let text = text.trim_end_matches('\0');
    if text.contains('\0') {
        return Err("it is neither MIDI nor text; save a spreadsheet as CSV".into());
    }
    if text.trim_start().strip_prefix(['[', '{']).is_some_and(|rest| {
        rest.trim_start().starts_with(['[', '{', '"', ']']) || rest.trim_start().starts_with(char::is_numeric)
    }) {
        return json(text);
    }
    // Chooses the separator that gives the most numbers and column names. With any but a comma, a comma is a
    // decimal mark.
    let plausibility = |separator: &Option<u8>| {
        let sample = split(&text[..text.floor_char_boundary(20_000)], *separator);
        let numbers = |row: &Row| row.cells.iter().filter_map(|cell| number(cell)).take(3).count();
        4 * sample.iter().filter(|row| row.cells.len() > 1).map(numbers).sum::<usize>()
            + 3 * usize::from(
                sample.iter().any(|row| row.cells.iter().filter(|cell| has_role_word(cell)).count() > 2),
            )
    };
    let separators = [None, Some(b','), Some(b'|'), Some(b';'), Some(b'\t')];
    Ok(split(text, separators.into_iter().max_by_key(plausibility).flatten()))
}

/// Reads a number with either decimal mark, and with the other mark or a space between thousands.
pub fn number(cell: &str) -> Option<f64> {
    let mark = cell.rfind(['.', ',']).unwrap_or(cell.len());
    let mut groups = cell[..mark].split(['.', ',', ' ', '\'', '\u{a0}', '\u{202f}']);
    let first = groups.next()?;
    let whole =
        groups.try_fold(first.to_owned(), |whole, group| (group.len() == 3).then(|| whole + group))?;
    let is_one_mark = cell[..mark].matches(cell.get(mark..=mark).unwrap_or("?")).count() == 0;
    if !is_one_mark {
        return None;
    }
    (whole + &cell[mark..].replace(',', ".")).parse().ok().filter(|number: &f64| number.is_finite())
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

/// Splits `text` into cells at `separator`, or without one at runs of spaces.
fn split(text: &str, separator: Option<u8>) -> Vec<Row> {
    let row = |line: usize, cells: &mut dyn Iterator<Item = &str>| {
        let cells = cells.map(|cell| cell.trim().trim_matches(['"', '\'']).trim().to_owned()).collect();
        Row { location: format!("line {line}"), cells }
    };
    let mut rows: Vec<_> = match separator {
        None => {
            // The `#` before a header is no column.
            let joined = |line: &str| match line.trim_start().strip_prefix('#') {
                Some(rest) => format!("#{}", rest.trim_start()),
                None => line.into(),
            };
            (1..)
                .zip(text.lines())
                .map(|(number, line)| row(number, &mut joined(line).split_whitespace()))
                .collect()
        }
        Some(separator) => {
            let mut builder = csv::ReaderBuilder::new();
            let reader =
                builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
            // A record's position is that of the blank lines before it.
            let line = |at: &csv::Position| {
                at.line() as usize
                    + text.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count()
            };
            let records = reader.into_records().map_while(Result::ok);
            records.map(|record| row(record.position().map_or(0, line), &mut record.iter())).collect()
        }
    };
    rows.retain(|row| row.cells.iter().any(|cell| !cell.is_empty()));
    rows
}

/// Reads a JSON list of notes, perhaps under the key `notes`, or one note a line. Each is an object or a
/// list.
fn json(text: &str) -> Result<Vec<Row>, String> {
    let values = serde_json::Deserializer::from_str(text).into_iter().collect::<Result<Vec<Value>, _>>();
    let values = values.map_err(|cause| format!("it is not valid JSON: {cause}"))?;
    let notes = match &values[..] {
        [only] => only.get("notes").unwrap_or(only).as_array().unwrap_or(&values),
        _ => &values,
    };
    let names: Option<Vec<String>> = match notes.first() {
        None => Some(["onset", "offset", "pitch"].map(String::from).into()),
        Some(first) => first.as_object().map(|first| first.keys().cloned().collect()),
    };
    let cell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into());
    let row = |(number, note): (usize, &Value)| Row {
        location: format!("note {number}"),
        cells: match &names {
            Some(names) => names.iter().map(|name| cell(&note[name])).collect(),
            None => note.as_array().into_iter().flatten().map(cell).collect(),
        },
    };
    let header = names.clone().map(|cells| Row { location: "note 1".into(), cells });
    Ok(header.into_iter().chain((1..).zip(notes).map(row)).collect())
}
