//! Learning from one recording of notes played one after another.

use std::collections::BTreeMap;
use std::path::Path;

use super::{FoundNote, Learner, Lesson};
use crate::{AudioFile, Error};

/// Plays the file at `path` to a [`Learner`].
pub fn learn_recording(path: &Path) -> Result<Lesson, Error> {
    let mut file = AudioFile::open(path)?;
    let (mut learner, mut sounds) = (Learner::new(file.rate())?, Vec::new());
    while let Some(samples) = file.read() {
        sounds.extend(learner.push(samples));
    }
    sounds.extend(learner.finish());
    let mut warnings = Vec::from_iter(file.verdict()?);
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let lesson = learner.lesson(&name).map_err(|cause| Error::file(path, cause))?;

    let mut found = BTreeMap::new();
    for sound in sounds {
        match sound.pitch {
            Ok(pitch) => {
                let note = FoundNote { path: path.into(), pitch, from_name: false, heard_instead: None };
                found.insert(sound.key(), note);
            }
            Err(fault) => {
                warnings.push(format!(
                    "left out the sound at {:.1} seconds: {}",
                    sound.onset,
                    fault.reason()
                ));
            }
        }
    }
    Ok(Lesson { found: found.into_values().collect(), warnings, ..lesson })
}
