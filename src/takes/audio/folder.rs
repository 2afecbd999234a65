//! The folder of the takes' audio, which all projects share. Notetap never deletes a file in it, because
//! it cannot know which projects, copies and backups refer to one.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use flac_codec::encode::{FlacSampleWriter, Options};

use super::clip::AudioClip;
use crate::takes::switch::Switch;
use crate::{Error, atomic_file};

pub struct AudioFolder {
    path: PathBuf,
    /// Whether audio is kept at all, in memory or in this folder.
    pub switch: Switch,
}

impl AudioFolder {
    pub fn inside(data: &Path) -> Self {
        Self { path: data.join("audio"), switch: Switch::new(data.join("audio-off"), "keeps no audio") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes `clip` as a FLAC file, whole or not at all.
    pub fn write(&self, name: &str, clip: &AudioClip) -> Result<(), Error> {
        let path = self.path.join(name);
        let bytes =
            encode(clip).map_err(|cause| Error::file(&path, format!("cannot be encoded ({cause})")))?;
        atomic_file::write(&path, &bytes)
    }
}

fn encode(clip: &AudioClip) -> Result<Vec<u8>, flac_codec::Error> {
    let (mut bytes, length) = (Cursor::new(Vec::new()), clip.samples.len() as u64);
    let options = Options::default().no_padding();
    let mut writer = FlacSampleWriter::new(&mut bytes, options, clip.rate as u32, 16, 1, Some(length))?;
    for chunk in clip.samples.chunks(16_384) {
        writer.write(&Vec::from_iter(chunk.iter().copied().map(i32::from)))?;
    }
    writer.finalize()?;
    Ok(bytes.into_inner())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_of_any_length_is_read_back_exactly() {
        let (data, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let folder = AudioFolder::inside(data.path());
        for length in [160, 4_096, 4_097, 4_100, 40_000] {
            let sample = |n: usize| if n < 5_000 { random.i16(..) } else { (n % 700 * (n / 20_000)) as i16 };
            let clip = AudioClip { samples: (0..length).map(sample).collect(), rate: 16_000.0, start: 0.0 };
            folder.write("take.flac", &clip).unwrap();
            let read = AudioClip::read(&folder.path().join("take.flac"), 0.0, || true).unwrap();
            assert!(read.samples == clip.samples && read.rate == clip.rate, "{length}");
        }
    }
}
