//! Learning from a folder with a file for each note.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::names::Scheme;
use super::segmenter::Segmenter;
use super::sound::{Fault, MAX_SECOND_NOTE, Sound};
use super::{FoundNote, Lesson, Recording, key_of};
use crate::audio_file::Audio;
use crate::error::shown;
use crate::midi::key_name;
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY};
use crate::{AudioFile, Error};

const MAX_FILES: usize = 5_000;
const MAX_DEPTH: usize = 4;
/// Only the start of each file is read.
const MAX_SECONDS: f64 = 6.0;
/// A file whose name says which note it is may have a stronger second note, as a bell has.
const MAX_NAMED_SECOND_NOTE: f64 = 0.9;
/// A sound within 12 dB of a file's loudest is another of its notes.
const MIN_OTHER_NOTE_RATIO: f32 = 0.25;
/// A file 30 dB under the folder's median, and not named as a note, is room tone.
const ROOM_TONE_RATIO: f32 = 0.03;

/// A file, and the sound in it.
struct NoteFile {
    path: PathBuf,
    name: String,
    rate: f64,
    sound: Sound,
}

/// Learns from every file under `folder` that holds one note.
pub fn learn_folder(folder: &Path) -> Result<Lesson, Error> {
    let mut paths = Vec::new();
    list(folder, MAX_DEPTH, &mut paths)?;
    paths.sort();
    let (mut files, mut warnings) = (Vec::new(), Vec::new());
    for outcome in paths.into_par_iter().map(read).collect::<Vec<_>>() {
        match outcome {
            Ok(file) => files.push(file),
            Err(cause) => warnings.push(format!("left out {cause}")),
        }
    }
    let possible: Vec<_> = files.par_iter().map(|file| (&*file.name, file.possible_keys())).collect();
    let scheme =
        Scheme::infer(&possible.into_iter().filter(|(_, keys)| !keys.is_empty()).collect::<Vec<_>>());
    let mut levels: Vec<_> = files.iter().map(|file| file.sound.segment.level).collect();
    levels.sort_by(f32::total_cmp);
    let min_level = ROOM_TONE_RATIO * levels.get(levels.len() / 2).unwrap_or(&0.0);

    let mut notes = Vec::new();
    for file in files {
        match file.identify(scheme, min_level, &mut warnings) {
            Ok(found) => notes.push((found, Audio { samples: file.sound.segment.samples, rate: file.rate })),
            Err(cause) => warnings.push(format!("left out {}: {cause}", shown(&file.path))),
        }
    }
    if notes.is_empty() {
        let example = warnings.first().map_or(String::new(), |warning| format!(" ({warning})"));
        let cause = format!("it holds no recording of a note{example}. Give it a file for each single note");
        return Err(Error::file(folder, cause));
    }
    warnings.extend(scheme.filter(|scheme| scheme.shift != 0).map(|Scheme { shift, .. }| {
        let way = if shift > 0 { "higher" } else { "lower" };
        format!("the files sound {} semitones {way} than their names say, and were learned so", shift.abs())
    }));
    notes.sort_by(|a, b| a.0.pitch.total_cmp(&b.0.pitch));
    let with_recording = |(found, audio): (FoundNote, _)| (Recording { pitch: found.pitch, audio }, found);
    let (recordings, found): (Vec<_>, _) = notes.into_iter().map(with_recording).unzip();
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    Ok(Lesson { found, warnings, ..Lesson::from_recordings(&name, &recordings)? })
}

impl NoteFile {
    /// The keys that the sound could be, likeliest first.
    fn possible_keys(&self) -> Vec<u8> {
        let likeliest = self.sound.pitch(None, MAX_NAMED_SECOND_NOTE).ok().map(key_of);
        let could_be =
            |&key: &u8| Some(key) != likeliest && self.sound.pitch_as(key, MAX_NAMED_SECOND_NOTE).is_some();
        likeliest.into_iter().chain((LOWEST_KEY..=HIGHEST_KEY).filter(could_be)).collect()
    }

    /// Finds the file's pitch from its sound. Its name only chooses among the keys that the sound could be.
    fn identify(
        &self,
        scheme: Option<Scheme>,
        min_level: f32,
        warnings: &mut Vec<String>,
    ) -> Result<FoundNote, &'static str> {
        let (path, heard) = (self.path.clone(), self.sound.pitch(None, MAX_SECOND_NOTE));
        let mut named = scheme.into_iter().flat_map(|scheme| scheme.keys(&self.name));
        if let Some(pitch) = named.find_map(|key| self.sound.pitch_as(key, MAX_NAMED_SECOND_NOTE)) {
            let heard_instead = heard.ok().map(key_of).filter(|&key| key != key_of(pitch));
            return Ok(FoundNote { path, pitch, from_name: true, heard_instead });
        }
        let pitch = match heard {
            _ if self.sound.segment.level < min_level => return Err("it is far quieter than the notes"),
            Err(Fault::Chord) => return Err("it holds a chord"),
            Err(Fault::Noise) => return Err("it has no pitch"),
            Err(fault) => return Err(fault.reason()),
            Ok(pitch) => pitch,
        };
        warnings.extend(scheme.and_then(|scheme| scheme.named_key(&self.name)).map(|named_key| {
            let [named_key, heard] = [named_key, key_of(pitch)].map(key_name);
            format!("{}: its name says {named_key}, but it was learned as it sounds, {heard}", shown(&path))
        }));
        Ok(FoundNote { path, pitch, from_name: false, heard_instead: None })
    }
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
        if paths.len() > MAX_FILES {
            return Err(Error::file(folder, format!("it holds more than the limit of {MAX_FILES} files")));
        }
    }
    Ok(())
}

fn read(path: PathBuf) -> Result<NoteFile, Error> {
    let mut file = AudioFile::open(&path)?;
    let (rate, mut segmenter) = (file.rate(), Segmenter::new(file.rate()));
    let mut segments = segmenter.push(&file.read_up_to(MAX_SECONDS));
    segments.extend(segmenter.finish());
    let mut sounds: Vec<Sound> = Vec::new();
    for segment in segments {
        match sounds.last_mut() {
            Some(sound) if segment.is_complete => sound.complete(segment, rate),
            _ => sounds.push(Sound::new(segment, rate)),
        }
    }
    let loudest = sounds.iter().map(|sound| sound.segment.level).fold(0.0, f32::max);
    sounds.retain(|sound| sound.segment.level >= MIN_OTHER_NOTE_RATIO * loudest);
    sounds.sort_by(|a, b| b.segment.level.total_cmp(&a.segment.level));
    let mut sounds = sounds.into_iter();
    let sound = sounds.next().ok_or_else(|| Error::file(&path, "it is silent"))?;
    // A bow's swell or a singer's scoop may seem a new sound, but not of another pitch.
    let pitch = |sound: &Sound| sound.pitch(None, f64::INFINITY).ok();
    let differs = |other: &Sound, main: f64| {
        pitch(other).is_some_and(|heard| (heard - main).abs() > 0.7)
            && other.pitch_as(key_of(main), f64::INFINITY).is_none()
    };
    if pitch(&sound).is_some_and(|main| sounds.any(|other| differs(&other, main))) {
        return Err(Error::file(path, "it holds several notes"));
    }
    Ok(NoteFile {
        name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        path,
        rate,
        sound,
    })
}
