//! The library's error type.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// The sample rates that are accepted, in hertz.
pub const RATES: RangeInclusive<f64> = 4_000.0..=768_000.0;

/// Why something could not be done. Each message names the cause, and the file if there is one.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample rate is out of range.
    #[error("the sample rate is {0} Hz, outside {least} to {most} Hz", least = RATES.start(), most = RATES.end())]
    SampleRate(f64),
    /// The method cannot do what was asked of it.
    #[error("{0}")]
    Unsuitable(String),
    /// A file could not be read or written, or its content is not usable.
    #[error("{}: {cause}", shown(path))]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
}

impl Error {
    pub(crate) fn file(path: impl Into<PathBuf>, cause: impl ToString) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }
}

/// A path as one line of text, with what would break a terminal or XML written as its code point.
pub fn shown(path: impl AsRef<Path>) -> String {
    let is_text = |letter: char| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}');
    let spelled =
        |letter: char| if is_text(letter) { letter.into() } else { letter.escape_default().to_string() };
    path.as_ref().to_string_lossy().chars().map(spelled).collect()
}
