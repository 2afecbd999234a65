//! Gives training the engine's own frames of its clips.

use std::io::{BufRead, Read, Write, stdin, stdout};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use notetap::internals::{
    Analysis, Audio, Bank, Family, FrontEnd, HOP, InstructionSet, Kind, LOWEST_KEY, NoteEvidence,
    SAMPLE_RATE, TemplateSet, ZERO_ROW, flat_mut, from_onset, live_template, training_constants,
};
use notetap::{Instrument, Settings};

#[derive(clap::Args)]
pub struct Options {
    /// Print the constants that training shares with the engine, as JSON, instead
    #[arg(long)]
    constants: bool,
}

/// A single note from which the next clip's bank is learned.
struct BankNote {
    pitch: f64,
    audio: Audio,
}

/// Serves requests from standard input. Each is a line, then as many little-endian floats as its first word says.
///
/// - `COUNT note PITCH RATE`: samples of a note for the next clip's bank.
/// - `COUNT evidence`: two floats for each hop of the next clip, which stand in for the network's word to the
///   input model: whether a note sounds (0 or 1), and the level of a confirmed note (or NaN).
/// - `COUNT clip INSTRUMENT FAMILY MONO ALL_KEYS GATE ITERATIONS`: samples at 16 kHz. The reply is a row of bytes
///   for each hop: the reference level in half decibels over -100 dBFS, then the frame.
pub fn serve(options: &Options) -> Result<()> {
    if options.constants {
        println!("{}", training_constants());
        return Ok(());
    }
    let (mut input, mut bank_notes, mut evidence) = (stdin().lock(), Vec::new(), Vec::new());
    while let Some(line) = input.by_ref().lines().next().transpose()? {
        let words: Vec<_> = line.split(' ').collect();
        let mut bytes = vec![0; 4 * words[0].parse::<usize>()?];
        input.read_exact(&mut bytes)?;
        let samples: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        match words[1..] {
            ["note", pitch, rate] => {
                bank_notes
                    .push(BankNote { pitch: pitch.parse()?, audio: Audio { samples, rate: rate.parse()? } });
            }
            ["evidence"] => evidence = samples.as_chunks().0.iter().map(note_evidence).collect(),
            ["clip", instrument, family, mono, all_keys, gate, iterations] => {
                let mut settings = Settings::default();
                settings.instrument = Instrument::from_name(instrument).context("no such instrument")?;
                (settings.mono, settings.gate_db, settings.iterations) =
                    (mono == "1", gate.parse()?, iterations.parse()?);
                if all_keys == "1" {
                    (settings.lowest_note, settings.highest_note) = (0, 127);
                }
                let mut analysis = Analysis::new(&settings, learn_bank(&bank_notes)?, InstructionSet::best());
                analysis.family =
                    Family::ALL.into_iter().find(|other| other.name() == family).context("no such family")?;
                stdout().write_all(&rows(&samples, &evidence, settings.gate_db, analysis)?)?;
                stdout().flush()?;
                bank_notes.clear();
            }
            _ => bail!("cannot read the request {line:?}"),
        }
    }
    Ok(())
}

fn note_evidence(&[sounding, level_db]: &[f32; 2]) -> NoteEvidence {
    NoteEvidence { is_sounding: sounding > 0.5, confirmed_db: (!level_db.is_nan()).then_some(level_db) }
}

fn rows(samples: &[f32], evidence: &[NoteEvidence], gate_db: f32, mut analysis: Analysis) -> Result<Vec<u8>> {
    let mut front_end = FrontEnd::new(SAMPLE_RATE, InstructionSet::best())?;
    front_end.set_gate(gate_db);
    // The resampler holds the last few samples back.
    let padded = [samples, &[0.0; HOP]].concat();
    let (mut rest, mut rows) = (&padded[..], Vec::new());
    for &evidence in evidence {
        analysis.compute_spectra(front_end.feed(&mut rest).context("a hop is missing")?);
        analysis.decompose();
        analysis.compute_frame(true);
        analysis.learn(evidence);
        rows.push((2.0 * (analysis.reference_db() + 100.0)).round() as u8);
        rows.extend(analysis.history.newest());
    }
    Ok(rows)
}

/// A template for each key, from the nearest of `notes`.
fn learn_bank(notes: &[BankNote]) -> Result<Option<Arc<Bank>>> {
    let keys = || notes.iter().map(|note| note.pitch.round() as u8);
    let Some((lowest, highest)) = keys().min().zip(keys().max()) else { return Ok(None) };
    let lowest_key = (lowest - 2).max(LOWEST_KEY);
    let template = |key: u8| {
        let distance = |note: &&BankNote| (note.pitch - f64::from(key)).abs();
        let note = notes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).context("no note")?;
        let rate = note.audio.rate * ((f64::from(key) - note.pitch) / 12.0).exp2();
        let (audio, mut row) = (Audio { samples: note.audio.samples.clone(), rate }, ZERO_ROW);
        flat_mut(&mut row).copy_from_slice(&live_template(from_onset(&audio), rate)?);
        Ok(row)
    };
    let templates = (lowest_key..=(highest + 2).min(108)).map(template).collect::<Result<_>>()?;
    let (name, instrument) = (String::new(), Instrument::Auto);
    let set = TemplateSet { name, instrument, kind: Kind::Sliding, persistence: 0.0, lowest_key, templates };
    Ok(Some(Arc::new(Bank { sets: vec![set] })))
}
