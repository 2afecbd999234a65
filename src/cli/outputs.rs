//! Where each input's notes go.

use std::collections::HashSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::error::shown;

/// What the notes are written as.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    Mid,
    Csv,
    Tsv,
    Json,
}

impl Format {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "mid" | "midi" => Some(Self::Mid),
            "csv" => Some(Self::Csv),
            "tsv" => Some(Self::Tsv),
            "json" => Some(Self::Json),
            _ => None,
        }
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Mid => "mid",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Json => "json",
        }
    }
}

pub fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Returns the format, and a different output path for each input. `output` is a file if it is named like
/// one, and otherwise a folder.
pub fn plan(
    inputs: &[PathBuf],
    output: &Path,
    format: Option<Format>,
) -> Result<(Format, Vec<PathBuf>), String> {
    let ends_in_separator = output.to_string_lossy().ends_with(std::path::is_separator);
    let is_folder = output.is_dir() || ends_in_separator;
    let named = if is_standard_output(output) {
        Some(Format::Csv)
    } else if is_folder {
        None
    } else {
        Format::of(output)
    };
    if named.is_some() || !is_folder && (output.exists() || output.extension().is_some()) {
        // An unknown extension is probably a mistake, unless the file exists, as a device does.
        let format = if named.is_some() || output.exists() { format.or(named) } else { None };
        let Some(format) = format else {
            return Err(format!(
                "{}: notes are written as .mid, .csv, .tsv or .json. For a folder of this name, end it with {}",
                shown(output),
                std::path::MAIN_SEPARATOR
            ));
        };
        if inputs.len() > 1 {
            return Err(format!("{} inputs need a folder after -o, not {}", inputs.len(), shown(output)));
        }
        return Ok((format, vec![output.into()]));
    }

    let format = format.unwrap_or(Format::Mid);
    let stem = |input: &PathBuf| match input.file_stem() {
        Some(stem) if input.as_os_str() != "-" => stem.to_owned(),
        _ => "notes".into(),
    };
    // Many file systems ignore case.
    let folded = |stem: &std::ffi::OsStr| stem.to_string_lossy().to_lowercase();
    let (own_names, mut taken): (HashSet<_>, _) =
        (inputs.iter().map(|input| folded(&stem(input))).collect(), HashSet::new());
    let path = |input| {
        let mut name = stem(input);
        for copy in 2.. {
            if (copy == 2 || !own_names.contains(&folded(&name))) && taken.insert(folded(&name)) {
                break;
            }
            name = stem(input);
            name.push(format!("-{copy}"));
        }
        output.join(name).with_added_extension(format.extension())
    };
    Ok((format, inputs.iter().map(path).collect()))
}

/// Refuses two outputs that are one file, by whatever paths they reach it.
pub fn check_distinct<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), String> {
    let mut taken = HashSet::new();
    for output in outputs {
        let is_device = output.exists() && !output.is_file();
        // Many file systems ignore case.
        if !is_device && !taken.insert(resolved(output).to_string_lossy().to_lowercase()) {
            return Err(format!("two outputs would be written to {}; give each its own name", shown(output)));
        }
    }
    Ok(())
}

/// The absolute path without links or `..`. The file and its folders need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
        }
        resolved = fs::canonicalize(&resolved).unwrap_or(resolved);
    }
    resolved
}

/// Refuses to write over any input, by whatever path it is reached.
pub fn check_not_inputs<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), String> {
    let inputs: HashSet<_> = inputs.into_iter().filter_map(|input| fs::canonicalize(input).ok()).collect();
    let clash = outputs
        .into_iter()
        .find(|output| fs::canonicalize(output).is_ok_and(|output| inputs.contains(&output)));
    clash.map_or(Ok(()), |output| Err(format!("{} is an input, and will not be overwritten", shown(output))))
}
