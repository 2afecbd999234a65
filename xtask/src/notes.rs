//! The recordings of isolated notes, and sounds made from them.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use notetap::internals::Recording;
use notetap::internals::{Audio, AudioFile, Label};
use rayon::prelude::*;

/// Of rendered sounds, in hertz.
pub const RATE: u32 = 44_100;

/// A row of the index.
pub struct Entry {
    pub path: String,
    pub key: u8,
    pub cents: f64,
}

/// The rows whose path starts with one of `prefixes`.
pub fn index(notes: &Path, prefixes: &[&str]) -> Result<Vec<Entry>> {
    let index = fs::read_to_string(notes.join("index.tsv"))
        .with_context(|| format!("cannot read the index of {}", notes.display()))?;
    let entry = |row: &str| match row.split('\t').collect::<Vec<_>>()[..] {
        [path, _, _, key, _, cents] => {
            Ok(Entry { path: path.into(), key: key.parse()?, cents: cents.parse()? })
        }
        _ => bail!("the index of notes has a row without six columns: {row}"),
    };
    let wanted = |row: &&str| prefixes.iter().any(|prefix| row.starts_with(&format!("{prefix}/")));
    let entries = index.lines().filter(wanted).map(entry).collect::<Result<Vec<_>>>()?;
    ensure!(!entries.is_empty(), "no notes of {prefixes:?} in {}", notes.display());
    Ok(entries)
}

pub fn read(notes: &Path, prefixes: &[&str]) -> Result<Vec<Recording>> {
    let read = |entry: Entry| {
        let audio = AudioFile::open(&notes.join(entry.path))?.read_whole()?;
        Ok(Recording { pitch: f64::from(entry.key) + entry.cents / 100.0, audio })
    };
    index(notes, prefixes)?.into_par_iter().map(read).collect()
}

/// Plays each of `notes` with one of the recordings nearest in pitch. Velocity is a plain gain, out of 127.
pub fn render(recordings: &[Recording], notes: &[Label], random: &mut fastrand::Rng) -> Audio {
    const RELEASE: f64 = 0.06;
    /// Where the attack lies in a recording.
    const LEAD: f64 = 0.02;
    let rate = f64::from(RATE);
    let mut samples =
        vec![0.0; ((notes.iter().map(|note| note.offset).fold(0.0, f64::max) + RELEASE) * rate) as usize + 1];
    for note in notes {
        let costs = recordings
            .iter()
            .map(|recording| ((recording.pitch - note.pitch).abs() + 0.4 * random.f64(), recording));
        let Some((_, Recording { pitch, audio })) = costs.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            continue;
        };
        let (step, length) =
            (audio.rate / rate * ((note.pitch - pitch) / 12.0).exp2(), note.offset - note.onset + RELEASE);
        for (n, sample) in
            samples.iter_mut().skip((note.onset * rate) as usize).take((length * rate) as usize).enumerate()
        {
            let place = 0.5 * LEAD * audio.rate + n as f64 * step;
            let Some(&[before, after]) = audio.samples.get(place as usize..place as usize + 2) else { break };
            let gain = 0.3 * note.velocity / 127.0 * ((length - n as f64 / rate) / RELEASE).min(1.0);
            *sample += (before + (after - before) * place.fract() as f32) * gain as f32;
        }
    }
    Audio { samples, rate }
}

pub fn write_wav(path: &Path, samples: &[f32], rate: u32) -> Result<()> {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: rate,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    samples.iter().try_for_each(|&sample| writer.write_sample(sample))?;
    Ok(writer.finalize()?)
}
