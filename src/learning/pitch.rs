//! Which note a file holds: by its name, by ear, or both.

use std::path::{Path, PathBuf};

use crate::audio_file::Audio;
use crate::midi::parse_key;
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY};
use crate::{Error, Expression, Note, Settings, Transcriber};

/// A file that holds a note.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FoundNote {
    /// The file.
    pub path: PathBuf,
    /// A fractional MIDI note.
    pub pitch: f64,
    /// Whether the file's name gave the key.
    pub from_name: bool,
    /// The key that was heard instead, if the name says otherwise.
    pub heard_instead: Option<u8>,
}

/// `None` if the name does not say and no note is heard.
pub fn identify(path: &Path, audio: &Audio) -> Result<Option<FoundNote>, Error> {
    let settings = Settings { mono: true, expression: Expression::Mpe, ..Settings::default() };
    let mut transcriber = Transcriber::new(audio.rate, &settings)?;
    transcriber.push(&audio.samples);
    let weight = |note: &Note| (note.offset - note.onset) * f64::from(note.velocity).powi(2);
    let heard = transcriber.finish().into_iter().max_by(|a, b| weight(a).total_cmp(&weight(b)));

    let named = key_in_name(
        &path.file_stem().unwrap_or_default().to_string_lossy(),
        heard.as_ref().map(|note| note.key),
    );
    let Some(key) = named.or(heard.as_ref().map(|note| note.key)) else { return Ok(None) };
    let mut bends: Vec<f32> = heard
        .iter()
        .filter(|note| note.key == key)
        .flat_map(|note| &note.motion)
        .map(|motion| motion.bend)
        .collect();
    bends.sort_by(f32::total_cmp);
    Ok(Some(FoundNote {
        path: path.into(),
        pitch: f64::from(key)
            + f64::from(bends.get(bends.len() / 2).map_or(0.0, |bend| bend.clamp(-0.49, 0.49))),
        from_name: named.is_some(),
        heard_instead: heard.map(|note| note.key).filter(|&heard| heard != key),
    }))
}

/// A note name or a number such as `061` is believed. Any other number may as well count takes, so
/// it is believed only if it is what was `heard`, give or take octaves, or is the whole name.
fn key_in_name(file_stem: &str, heard: Option<u8>) -> Option<u8> {
    let words = file_stem.split(|letter: char| !letter.is_alphanumeric() && !"#♯♭".contains(letter));
    let keys = words.filter_map(|word| {
        Some((word, parse_key(word).filter(|key| (LOWEST_KEY..=HIGHEST_KEY).contains(key))?))
    });
    let trust = |&(word, key): &(&str, u8)| match word.chars().next() {
        _ if heard == Some(key) => 4,
        Some('A'..='G') => 3,
        Some('0') if word.len() == 3 => 3,
        Some('a'..='g') => 2,
        _ => u8::from(word == file_stem || heard.is_none_or(|heard| heard % 12 == key % 12)),
    };
    keys.rev().filter(|candidate| trust(candidate) > 0).max_by_key(trust).map(|(_, key)| key)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_as_sample_libraries_write_them() {
        for name in [
            "C#4",
            "Db4",
            "061",
            "61",
            "harp_C#4_mf",
            "Kalimba db4 (2)",
            "061_f1",
            "take 30 - C#4",
            "Cs4.soft",
        ] {
            assert_eq!(key_in_name(name, Some(50)), Some(61), "{name}");
        }
        assert_eq!(key_in_name("take_23", Some(61)), None);
        assert_eq!(key_in_name("marimba-49", Some(61)), Some(49));
        assert_eq!(key_in_name("recording", Some(61)), None);
    }
}
