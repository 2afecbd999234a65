//! Gives training the engine's own view of its clips.

use std::io::{BufRead, Read, Write, stdin, stdout};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use notetap::internals::{
    Analysis, Audio, Bank, FRAME, FrontEnd, HOP, InstructionSet, Kind, LOWEST_KEY, PITCHES, SAMPLE_RATE,
    TemplateSet, ZERO_ROW, flat_mut, from_onset, live_template, network_taps, screen_taps, slot,
};
use notetap::{Instrument, Settings};

#[derive(clap::Args)]
pub struct Options {
    /// Print the layout of a frame and the tables of taps as JSON instead
    #[arg(long)]
    layout: bool,
}

/// A note of a user's instrument: its pitch, its sample rate and its samples.
type Taught = (f64, f64, Vec<f32>);

/// Reads sounds, each a line and then as many little-endian floats as its first word says:
/// `COUNT note PITCH RATE` for the bank of the next clip, or `COUNT clip INSTRUMENT MONO WIDENED GATE ITERATIONS`
/// at 16 kHz. Writes a row of bytes for each hop of a clip: the peak level in half decibels over -100 dBFS,
/// then the frame.
pub fn write(options: &Options) -> Result<()> {
    if options.layout {
        let network: Vec<_> = (0..PITCHES).map(network_taps).collect();
        let screen: Vec<_> = (0..PITCHES).map(screen_taps).collect();
        println!(r#"{{"frame": {FRAME}, "families": {}, "activations": {},"#, slot::FAMILY, slot::ACTIVATION);
        println!(r#""promises": {}, "first_of_plca": {},"#, slot::PROMISE, slot::NOISE_SHARE);
        println!(r#""first_of_own_bank": {}, "network": {network:?}, "screen": {screen:?}}}"#, slot::OWN_FIT);
        return Ok(());
    }
    let (mut input, mut lesson) = (stdin().lock(), Vec::new());
    while let Some(line) = input.by_ref().lines().next().transpose()? {
        let words: Vec<_> = line.split(' ').collect();
        let mut bytes = vec![0; 4 * words[0].parse::<usize>()?];
        input.read_exact(&mut bytes)?;
        let samples: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        match words[1..] {
            ["note", pitch, rate] => lesson.push((pitch.parse()?, rate.parse()?, samples)),
            ["clip", instrument, mono, widened, gate, iterations] => {
                let mut settings = Settings::default();
                settings.instrument = Instrument::from_name(instrument).context("no such instrument")?;
                (settings.mono, settings.gate_db, settings.iterations) =
                    (mono == "1", gate.parse()?, iterations.parse()?);
                if widened == "1" {
                    (settings.lowest_note, settings.highest_note) = (0, 127);
                }
                stdout().write_all(&rows(&samples, &settings, learn(&std::mem::take(&mut lesson))?)?)?;
                stdout().flush()?;
            }
            _ => bail!("cannot read the request {line:?}"),
        }
    }
    Ok(())
}

fn rows(samples: &[f32], settings: &Settings, bank: Option<Arc<Bank>>) -> Result<Vec<u8>> {
    let mut front_end = FrontEnd::new(SAMPLE_RATE, InstructionSet::best())?;
    front_end.set_gate(settings.gate_db);
    let mut analysis = Analysis::new(settings, bank, InstructionSet::best());
    // The resampler holds the last few samples back.
    let padded = [samples, &[0.0; HOP]].concat();
    let (mut rest, mut rows) = (&padded[..], Vec::new());
    for _ in 0..samples.len() / HOP {
        analysis.hear(front_end.feed(&mut rest).context("a hop is missing")?);
        analysis.decompose();
        analysis.describe(true);
        rows.push((2.0 * (analysis.features.peak_db() + 100.0)).round() as u8);
        rows.extend(analysis.history.newest());
    }
    Ok(rows)
}

fn learn(lesson: &[Taught]) -> Result<Option<Arc<Bank>>> {
    let keys = || lesson.iter().map(|note| note.0.round() as u8);
    let Some((lowest, highest)) = keys().min().zip(keys().max()) else { return Ok(None) };
    let lowest_key = (lowest - 2).max(LOWEST_KEY);
    let template = |key: u8| {
        let distance = |note: &&Taught| (note.0 - f64::from(key)).abs();
        let (pitch, rate, samples) =
            lesson.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).context("no note")?;
        let (audio, mut row) = (
            Audio { samples: samples.clone(), rate: rate * ((f64::from(key) - pitch) / 12.0).exp2() },
            ZERO_ROW,
        );
        flat_mut(&mut row).copy_from_slice(&live_template(from_onset(&audio), audio.rate)?);
        Ok(row)
    };
    let templates = (lowest_key..=(highest + 2).min(108)).map(template).collect::<Result<_>>()?;
    let (name, instrument) = (String::new(), Instrument::Auto);
    let set = TemplateSet { name, instrument, kind: Kind::Sliding, persistence: 0.0, lowest_key, templates };
    Ok(Some(Arc::new(Bank { sets: vec![set] })))
}
