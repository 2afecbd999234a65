//! Scores the engine on the corpus.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use notetap::internals::{Label, Layout, Request, read_midi, to_midi};
use notetap::{Mode, Settings, Transcriber};
use rayon::prelude::*;

use crate::corpus::{self, ALIGNED, Clip, LIVE, figure, print_row};

/// The figures that `--check` holds the engine to, with the instrument named and with `--auto`.
const BASELINES: [&str; 2] = ["xtask/baseline.tsv", "xtask/baseline-auto.tsv"];
/// Processors round differently, which moves a few borderline notes.
const TOLERANCE: f64 = 0.5;
const CHECKED: [&str; 8] = ["note_f", "offset_f", "frame_f", "vel_r", "f_50", "f_100", "p50_ms", "extra"];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Pass {
    Take,
    Studio,
    Live,
}

impl Pass {
    fn name(self) -> &'static str {
        ["take", "studio", "live"][self as usize]
    }
}

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    selection: corpus::Selection,
    /// The whole-take pass, and the plugin's two modes
    #[arg(long, value_delimiter = ',', default_value = "take,studio,live")]
    passes: Vec<Pass>,
    #[arg(long, default_value_t = 0.5)]
    sensitivity: f32,
    /// Change the recordings' level by this many decibels
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true)]
    gain: f32,
    /// Play the recordings as if tuned to this A, without telling the engine
    #[arg(long, default_value_t = 440.0)]
    retune: f64,
    /// Tell it, by the Tuning control
    #[arg(long)]
    tell: bool,
    /// Hide all that SI-PLCA computed from the network, in Studio and Live
    #[arg(long)]
    without_plca: bool,
    /// Keep the MIDI files, in a folder for each pass under this one
    #[arg(long)]
    keep: Option<PathBuf>,
    /// Fail if a figure is worse than the baseline's
    #[arg(long)]
    check: bool,
    /// Make these figures the baseline
    #[arg(long, conflicts_with = "check")]
    record: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let groups = options.selection.load()?;
    let mut figures = Vec::new();
    for &pass in &options.passes {
        let (mode, columns) = if pass == Pass::Live { (Mode::Live, LIVE) } else { (Mode::Studio, ALIGNED) };
        let title = pass.name();
        print_row(title, columns);
        for group in &groups {
            let mut settings = group.settings;
            (settings.mode, settings.sensitivity) = (mode, options.sensitivity);
            if options.tell {
                settings.tuning_hz = options.retune as f32;
            }
            let results = group.clips.par_iter().map(|clip| transcribe(clip, &settings, options, pass));
            let results = results.collect::<Result<Vec<_>>>()?;
            let score = if mode == Mode::Live { corpus::score_live } else { corpus::score_aligned };
            let row = score(&group.clips, &results);
            print_row(group.name, row.iter().map(figure));
            let named = columns
                .into_iter()
                .zip(row)
                .filter(|(column, value)| CHECKED.contains(column) && !value.is_nan());
            figures
                .extend(named.map(|(column, value)| (format!("{title}\t{}\t{column}\t", group.name), value)));
        }
    }
    let baseline = BASELINES[usize::from(options.selection.auto)];
    if options.record {
        fs::write(
            baseline,
            figures.iter().map(|(name, value)| format!("{name}{value:.1}\n")).collect::<String>(),
        )?;
    }
    if options.check { check(&figures, baseline) } else { Ok(()) }
}

/// By way of a MIDI file, as the reference scorer would see them.
fn transcribe(clip: &Clip, settings: &Settings, options: &Options, pass: Pass) -> Result<Vec<Label>> {
    let (speed, gain) = (options.retune / 440.0, 10.0_f32.powf(options.gain / 20.0));
    let (samples, rate) =
        (Vec::from_iter(clip.samples.iter().map(|sample| sample * gain)), clip.rate * speed);
    let mut notes = if pass == Pass::Take {
        let request = Request { settings: *settings, bank: None, threads: 1 };
        request.samples_at(&samples, rate, &mut |_| true)?.context("the pass was cancelled")?.notes
    } else {
        let mut transcriber = Transcriber::new(rate, settings)?;
        transcriber.tracker().observer.network.ignore_decomposition = options.without_plca;
        transcriber.push(&samples);
        transcriber.finish()
    };
    notes.iter_mut().for_each(|note| (note.onset, note.offset) = (note.onset * speed, note.offset * speed));
    let bytes = to_midi(&notes, settings, &Layout::steady(120.0, settings));
    if let Some(keep) = &options.keep {
        fs::create_dir_all(keep.join(pass.name()))?;
        fs::write(
            keep.join(pass.name()).join(clip.path.with_extension("mid").file_name().unwrap_or_default()),
            &bytes,
        )?;
    }
    Ok(read_midi(&bytes).map_err(anyhow::Error::msg)?.iter().flatten().map(Label::from).collect())
}

fn check(figures: &[(String, f64)], path: &str) -> Result<()> {
    let baseline = fs::read_to_string(path)?;
    for (name, value) in figures {
        let line = baseline.lines().find_map(|line| line.strip_prefix(name));
        let before: f64 = line.with_context(|| format!("{path} lacks {name}"))?.parse()?;
        let loss = match name.split('\t').nth(2) {
            Some("p50_ms") => (value - before) / 4.0,
            Some("extra") => value - before,
            _ => before - value,
        };
        ensure!(loss <= TOLERANCE, "{name}is {value:.1}, worse than the baseline's {before:.1}");
    }
    println!("no figure is worse than the baseline");
    Ok(())
}
