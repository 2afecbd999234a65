//! A switch that all instances and projects share.

use std::fs;
use std::path::PathBuf;

use crate::{Error, atomic_file};

/// A setting that is off while its file exists.
pub struct Switch {
    file: PathBuf,
    /// What Notetap does while it is off, such as "writes no takes".
    effect: &'static str,
}

impl Switch {
    pub fn new(file: PathBuf, effect: &'static str) -> Self {
        Self { file, effect }
    }

    pub fn is_on(&self) -> bool {
        !self.file.exists()
    }

    pub fn set_on(&self, on: bool) -> Result<(), Error> {
        match (self.is_on(), on) {
            (true, false) => {
                let text = format!("While this is here, Notetap {}.\n", self.effect);
                atomic_file::write(&self.file, text.as_bytes())
            }
            (false, true) => fs::remove_file(&self.file)
                .map_err(|cause| Error::file(&self.file, format!("cannot be removed ({cause})"))),
            _ => Ok(()),
        }
    }
}
