//! `notetap demo`.

use std::f32::consts::TAU;
use std::path::PathBuf;

use super::writer::Writer;
use super::{Outcome, print};
use crate::midi::key_name;
use crate::{Instrument, Mode, Note, Settings, Transcriber, midi_file};

const RATE: f32 = 48_000.0;
const BPM: f64 = 100.0;
/// Each chord's start and length in beats, and its keys in the order that they are strummed.
const PHRASE: [(f32, f32, &[u8]); 9] = [
    (0.5, 0.5, &[57]),
    (1.0, 0.5, &[60]),
    (1.5, 0.5, &[64]),
    (2.0, 1.0, &[67]),
    (3.0, 0.5, &[66]),
    (3.5, 0.5, &[62]),
    (4.0, 1.4, &[48, 55, 64]),
    (5.5, 0.5, &[59]),
    (6.0, 2.0, &[45, 52, 61, 67]),
];
/// Characters across the printed roll, for each beat.
const COLUMNS_PER_BEAT: f64 = 8.0;

/// Play a built-in phrase through the live engine, show its notes and write them as MIDI
#[derive(clap::Args)]
pub struct Options {
    /// The MIDI file to write
    #[arg(short, long, value_name = "OUT", default_value = "notetap-demo.mid")]
    output: PathBuf,
    #[command(flatten)]
    writer: Writer,
}

pub fn run(options: &Options) -> Outcome {
    let settings = Settings { instrument: Instrument::Guitar, mode: Mode::Live, ..Settings::default() };
    let mut transcriber = Transcriber::new(RATE.into(), &settings)?;
    phrase().chunks(128).for_each(|block| transcriber.push(block));
    let notes = transcriber.finish();
    let path = options.writer.write(&options.output, midi_file(&notes, &settings, BPM))?;

    let played: usize = PHRASE.iter().map(|(_, _, keys)| keys.len()).sum();
    let heard = notes.len();
    print(format!(
        "A synthesised guitar played {played} notes. The live engine sent these {heard}:\n\n{}\nWrote {path}\n",
        roll(&notes)
    ))
}

/// The notes as a piano roll in text.
fn roll(notes: &[Note]) -> String {
    let column = |seconds: f64| (seconds * BPM / 60.0 * COLUMNS_PER_BEAT) as usize;
    let row = |key: u8| {
        let mut cells = String::new();
        for note in notes.iter().filter(|note| note.key == key) {
            cells += &" ".repeat(column(note.onset).saturating_sub(cells.len()));
            cells += "O";
            cells += &"=".repeat(column(note.offset).saturating_sub(cells.len()));
        }
        (!cells.is_empty()).then(|| format!("{:>4} |{cells}\n", key_name(key)))
    };
    (0..128).rev().filter_map(row).collect()
}

/// Synthesises [`PHRASE`]. Each string is a sum of decaying partials, weighted by where it is plucked.
fn phrase() -> Vec<f32> {
    let beat = 60.0 / BPM as f32;
    let mut samples = vec![0.0; (8.5 * beat * RATE) as usize];
    for (start, length, keys) in PHRASE {
        for (order, &key) in (0_u8..).zip(keys) {
            let fundamental = 440.0 * ((f32::from(key) - 69.0) / 12.0).exp2();
            let first = ((start * beat + 0.012 * f32::from(order)) * RATE) as usize;
            for (n, sample) in
                samples[first..].iter_mut().take(((length * beat + 0.1) * RATE) as usize).enumerate()
            {
                let time = n as f32 / RATE;
                let damping =
                    (time / 0.002).min(1.0) * (-(time - length * beat + 0.03).max(0.0) / 0.015).exp();
                let partial = |k: f32| {
                    (0.19 * TAU / 2.0 * k).sin() / k
                        * (-time * (1.2 + k * fundamental / 500.0)).exp()
                        * (TAU * k * fundamental * time).sin()
                };
                *sample += 0.15 * damping * (1..=14_u8).map(f32::from).map(partial).sum::<f32>();
            }
        }
    }
    samples
}
