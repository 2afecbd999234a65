//! Writes results, and says what became of any file that was there.

use std::io::{ErrorKind, Write};
use std::path::Path;

use super::Outcome;
use super::outputs::is_standard_output;
use crate::atomic_file;
use crate::audio_file::is_recording;
use crate::error::shown;

#[derive(clap::Args)]
pub struct Writer {
    /// Leave files that exist as they are
    #[arg(long)]
    keep_existing: bool,
}

impl Writer {
    /// Whether `path` is to be written. A recording or a read-only file is an error, so ask before the work.
    pub fn should_write(&self, path: &Path) -> Outcome<bool> {
        if !exists(path) {
            return Ok(true);
        }
        if self.keep_existing {
            return Ok(false);
        }
        if is_recording(path) {
            return Err(format!("{}: it is an audio file, and will not be replaced", shown(path)).into());
        }
        Ok(atomic_file::check_writable(path).map(|()| true)?)
    }

    /// Writes a file, or prints if its name is `-`. Returns how a summary should name it.
    pub fn write(&self, path: &Path, bytes: impl AsRef<[u8]>) -> Outcome<String> {
        let remark = if exists(path) { " (replaced)" } else { "" };
        if is_standard_output(path) {
            print(bytes)?;
        } else if self.should_write(path)? {
            atomic_file::write(path, bytes.as_ref())?;
        } else {
            return Ok(format!("nothing: {}", kept_message(path)));
        }
        Ok(shown(path) + remark)
    }
}

/// The summary of a file that `--keep-existing` left alone.
pub fn kept_message(path: &Path) -> String {
    format!("{} exists, and was kept", shown(path))
}

fn exists(path: &Path) -> bool {
    path.is_file() && !is_standard_output(path)
}

/// Writes to standard output. A reader that closes the pipe early, such as `head`, is no error.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    match std::io::stdout().write_all(text.as_ref()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}
