//! Learning from somebody's folder of notes.

use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::pitch::{FoundNote, identify};
use super::{Recording, learn_sets};
use crate::audio_file::Audio;
use crate::methods::siplca;
use crate::plca::{Bank, Kind};
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY};
use crate::{AudioFile, Error, Instrument, Templates};

const MOST_FILES: usize = 5_000;
const MOST_DEPTH: usize = 4;
/// Only the start of each file is read.
const SECONDS: f64 = 6.0;
/// The bank reaches this many semitones beyond the lowest and highest recording.
const REACH: u8 = 2;

/// What was learned from a folder, and from what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lesson {
    /// The bank.
    pub templates: Templates,
    /// The files that were used, lowest first.
    pub found: Vec<FoundNote>,
    /// The MIDI notes that the bank covers.
    pub range: RangeInclusive<u8>,
    /// Those between the lowest and highest recording that no file holds.
    pub missing: Vec<u8>,
    /// A line for each file that was left out or damaged.
    pub warnings: Vec<String>,
    /// The mean lengths of the attack and the sustain.
    pub(crate) state_seconds: [f64; 2],
}

/// Learns from every file under `folder` that holds a note.
pub fn learn_folder(folder: &Path) -> Result<Lesson, Error> {
    let mut paths = Vec::new();
    list(folder, MOST_DEPTH, &mut paths)?;
    paths.sort();
    let (mut notes, mut warnings) = (Vec::new(), Vec::new());
    for outcome in paths.into_par_iter().map(read_note).collect::<Vec<_>>() {
        match outcome {
            Ok(note) => notes.push(note),
            Err(cause) => warnings.push(format!("left out {cause}")),
        }
    }
    notes.sort_by(|a, b| a.0.pitch.total_cmp(&b.0.pitch));
    let keys: Vec<u8> =
        notes.iter().map(|(found, _)| (found.pitch.round() as u8).clamp(LOWEST_KEY, HIGHEST_KEY)).collect();
    let Some((&lowest, &highest)) = keys.first().zip(keys.last()) else {
        let example = warnings.first().map_or(String::new(), |warning| format!(" ({warning})"));
        return Err(Error::file(folder, format!("it holds no recording of a note{example}")));
    };

    let range = (lowest - REACH).max(LOWEST_KEY)..=(highest + REACH).min(HIGHEST_KEY);
    let (found, recordings): (Vec<_>, Vec<_>) = notes
        .into_iter()
        .map(|(found, audio)| (found.clone(), Recording { pitch: found.pitch, audio }))
        .unzip();
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let sets = learn_sets(&name, Instrument::Auto, range.clone(), &recordings)?;
    let state_seconds = [Kind::Attack, Kind::Sustain]
        .map(|kind| siplca::HOP / (1.0 - f64::from(sets[kind as usize].persistence)));
    let missing = (lowest..=highest).filter(|key| !keys.contains(key)).collect();
    Ok(Lesson {
        templates: Templates(Arc::new(Bank { sets })),
        found,
        range,
        missing,
        warnings,
        state_seconds,
    })
}

/// Every file under `folder` that is not hidden.
fn list(folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result<(), Error> {
    for entry in fs::read_dir(folder).map_err(|cause| Error::file(folder, cause))? {
        let entry = entry.map_err(|cause| Error::file(folder, cause))?;
        match entry.path() {
            _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
            path if path.is_dir() && depth > 0 => list(&path, depth - 1, paths)?,
            path if path.is_file() => paths.push(path),
            _ => {}
        }
        if paths.len() > MOST_FILES {
            return Err(Error::file(folder, format!("it holds more than the limit of {MOST_FILES} files")));
        }
    }
    Ok(())
}

fn read_note(path: PathBuf) -> Result<(FoundNote, Audio), Error> {
    let mut file = AudioFile::open(&path)?;
    let audio = Audio { rate: file.rate(), samples: file.read_up_to(SECONDS) };
    if !audio.samples.iter().any(|sample| sample.abs() > 1e-4) {
        return Err(Error::file(path, "it is silent"));
    }
    Ok((
        identify(&path, &audio)?
            .ok_or_else(|| Error::file(&path, "its name gives no pitch, and none is heard"))?,
        audio,
    ))
}
