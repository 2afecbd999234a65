//! What a player does that the corpus holds too little of: bends, talking, and the small cases.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use notetap::Instrument::{self, *};
use notetap::internals::{Audio, AudioFile, Recording};
use notetap::{Expression, Mode, Note, Settings};
use rayon::prelude::*;

use crate::corpus::{figure, print_row, transcribe};
use crate::notes;

pub const MODES: [Mode; 2] = [Mode::Studio, Mode::Live];
const GUITARS: [&str; 4] = [
    "guitar-electric/tonejs",
    "guitar-electric/karoryfer-emily",
    "guitar-steel/martin-hd28",
    "guitar-nylon/freepats",
];

#[derive(clap::Args)]
pub struct Options {
    /// Holds cases, notes and recordings
    #[arg(long, default_value = "../shared")]
    material: PathBuf,
    /// List each bend that went wrong
    #[arg(long)]
    verbose: bool,
}

pub fn run(options: &Options) -> Result<()> {
    crate::cases::run(&options.material.join("cases"))?;
    bends(&options.material.join("notes"), options.verbose)?;
    crate::velocity::run(&options.material.join("notes"))?;
    talking(&options.material.join("recordings/speech"))
}

pub fn transcribe_as(audio: &Audio, instrument: Instrument, mode: Mode, expression: Expression) -> Vec<Note> {
    let mut settings = Settings::default();
    (settings.instrument, settings.mode, settings.expression) = (instrument, mode, expression);
    transcribe(&audio.samples, audio.rate, &settings)
}

pub fn sorted_keys(notes: &[Note]) -> Vec<u8> {
    let mut keys: Vec<u8> = notes.iter().map(|note| note.key).collect();
    keys.sort();
    keys
}

pub fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    Ok(paths)
}

/// Adds the recording nearest to `key`, bent up by `semitones` over `seconds`.
fn pluck(samples: &mut [f32], recordings: &[Recording], key: u8, semitones: u8, seconds: f64) {
    let distance = |recording: &&Recording| (recording.pitch - f64::from(key)).abs();
    let Some(Recording { pitch, audio }) =
        recordings.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    else {
        return;
    };
    let (rate, mut place) = (f64::from(notes::RATE), 0.0_f64);
    for (n, sample) in samples[notes::RATE as usize / 5..].iter_mut().enumerate() {
        let Some(&[before, after]) = audio.samples.get(place as usize..place as usize + 2) else { break };
        let time = n as f64 / rate;
        *sample += 0.3
            * (before + (after - before) * place.fract() as f32)
            * (20.0 * (1.3 - time)).clamp(0.0, 1.0) as f32;
        let bend = 0.5 - 0.5 * (((time - 0.35) / seconds).clamp(0.0, 1.0) * std::f64::consts::PI).cos();
        place += audio.rate / rate * ((f64::from(key) + f64::from(semitones) * bend - pitch) / 12.0).exp2();
    }
}

fn bends(folder: &Path, verbose: bool) -> Result<()> {
    let guitars = GUITARS.iter().map(|source| notes::read(folder, &[source])).collect::<Result<Vec<_>>>()?;
    let mut trials = Vec::new();
    for (guitar, key) in (0..guitars.len()).flat_map(|guitar| [57, 62, 69].map(|key| (guitar, key))) {
        trials.extend(
            [1, 2].into_iter().flat_map(|step| [0.08, 0.2, 0.45].map(|seconds| (guitar, key, step, seconds))),
        );
    }
    println!("percent of {} bends that land on their key, and that with MPE are one note", trials.len());
    print_row("", ["studio", "live", "studio-mpe", "live-mpe"]);
    for (name, held) in [("alone", None), ("beside a string", Some(5))] {
        let trial = |&(guitar, key, step, seconds): &(usize, u8, u8, f64)| {
            let mut audio =
                Audio { samples: vec![0.0; 8 * notes::RATE as usize / 5], rate: notes::RATE.into() };
            let held = held.map(|interval| key + interval);
            pluck(&mut audio.samples, &guitars[guitar], key, step, seconds);
            held.into_iter().for_each(|held| pluck(&mut audio.samples, &guitars[guitar], held, 0, 1.0));
            let is_right = |expression: Expression, mode: Mode| {
                let notes = transcribe_as(&audio, Guitar, mode, expression);
                let landing = (expression == Expression::Off).then_some(key + step);
                let ends_well = |note: &Note| {
                    let bend = note
                        .motion
                        .iter()
                        .rfind(|motion| motion.after < 1.0)
                        .map_or(0.0, |motion| motion.bend);
                    landing.is_some()
                        || note.offset > 1.2
                            && (bend - f32::from(step * u8::from(note.key == key))).abs() < 0.25
                };
                let written: Vec<u8> = [key].into_iter().chain(landing).chain(held).collect();
                let right = sorted_keys(&notes) == written && notes.iter().all(ends_well);
                if verbose && !right {
                    let heard: Vec<_> =
                        notes.iter().map(|note| (note.key, note.onset, note.offset)).collect();
                    println!(
                        "  {} {key}+{step} in {seconds} s, {mode:?} {expression:?}: {heard:.2?}",
                        GUITARS[guitar]
                    );
                }
                right
            };
            [Expression::Off, Expression::Mpe].map(|expression| MODES.map(|mode| is_right(expression, mode)))
        };
        let results: Vec<_> = trials.par_iter().map(trial).collect();
        let share =
            |column: usize| results.iter().filter(|result| result.as_flattened()[column]).count() as f64;
        print_row(name, (0..4).map(|column| figure(&(100.0 * share(column) / trials.len() as f64))));
    }
    Ok(())
}

fn talking(folder: &Path) -> Result<()> {
    // Training leaves out every tenth speaker.
    let read = |path: &PathBuf| Ok(AudioFile::open(path)?.read_whole()?);
    let speakers = files(folder, "ogg")?.iter().skip(9).step_by(10).map(read).collect::<Result<Vec<_>>>()?;
    let minutes = speakers.iter().map(|audio| audio.samples.len() as f64 / audio.rate).sum::<f64>() / 60.0;
    print_row("notes a minute of talking", ["studio", "live"]);
    for instrument in [Guitar, Bass, Piano] {
        let count = |mode| {
            speakers
                .par_iter()
                .map(|audio| transcribe_as(audio, instrument, mode, Expression::Off).len())
                .sum::<usize>()
        };
        print_row(instrument.name(), MODES.map(|mode| figure(&(count(mode) as f64 / minutes))));
    }
    Ok(())
}
