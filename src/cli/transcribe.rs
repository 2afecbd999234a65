//! `notetap transcribe`.

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::bars::Bars;
use super::flags::Flags;
use super::outputs::{self, Format};
use super::{Outcome, count_of_notes, plot, tables, write};
use crate::midi::to_midi;
use crate::{Method, Recipe, Smoothing, Templates, Variant};

const EXAMPLES: &str = "\
Examples:
  notetap transcribe riff.wav -o riff.mid --instrument guitar --bend mpe
  notetap transcribe takes/*.flac -o midi --instrument piano --tempo 96
  notetap transcribe tune.m4a -o tune.csv --instrument voice --key Eb --plot
  notetap transcribe quartet.mp3 -o parts.mid --instrument ensemble
  notetap transcribe prelude.wav -o prelude.mid --method siplca --variant bd3";
/// The progress bar's steps for each file.
const STEPS: u64 = 1000;

/// Turn recordings into MIDI files, or tables of notes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .mid, .csv, .tsv or .json file; a folder, which gets a file for each input; or - to print
    #[arg(short, long, value_name = "OUT", default_value = ".")]
    output: PathBuf,
    /// What to write, if OUT's name does not say [default: mid]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Also draw a piano roll: to this .png or .svg, or beside each output
    #[arg(long, value_name = "PICTURE", value_parser = plot::path)]
    plot: Option<Option<PathBuf>>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    bars: Bars,
    /// The engine, or one of the papers' offline methods
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    method: Method,
    /// The templates of siplca and sound-states [default: by the instrument]
    #[arg(long, value_enum, help_heading = "Method")]
    variant: Option<Variant>,
    /// For siplca and sound-states [default: none], and envelope [default: crf]
    #[arg(long, value_enum, help_heading = "Method")]
    smoothing: Option<Smoothing>,
    /// A bank from `notetap learn`
    #[arg(long, value_name = "BANK", help_heading = "Method")]
    templates: Option<PathBuf>,
}

/// One input, and where its results go.
struct Task<'a> {
    input: &'a Path,
    output: &'a Path,
    picture: Option<&'a PathBuf>,
}

pub fn run(options: &Options) -> Outcome {
    let Options { method, variant, smoothing, .. } = *options;
    let templates = options.templates.as_deref().map(Templates::open).transpose()?;
    let recipe = Recipe { settings: options.flags.settings()?, method, templates, variant, smoothing };
    recipe.check()?;
    let (format, paths) = outputs::plan(&options.inputs, &options.output, options.format)?;
    if paths.len() > 1 && matches!(options.plot, Some(Some(_))) {
        return Err("with several inputs, give --plot no name".into());
    }
    let pictures = paths
        .iter()
        .filter_map(|path| plot::destination(options.plot.as_ref(), path).transpose())
        .collect::<Result<Vec<_>, _>>()?;
    outputs::spare_inputs(options.inputs.iter().chain(&options.templates), paths.iter().chain(&pictures))?;

    // It draws only on a terminal.
    let bar = ProgressBar::new(STEPS * paths.len() as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")?);
    let finish = |(index, (input, output)): (usize, (&PathBuf, &PathBuf))| {
        let mut done = 0;
        let mut advance = |share: f32| {
            let before = std::mem::replace(&mut done, (share * STEPS as f32) as u64);
            bar.inc(done.saturating_sub(before));
        };
        let outcome = Task { input, output, picture: pictures.get(index) }.run(
            &recipe,
            format,
            &options.bars,
            &mut advance,
        );
        advance(1.0);
        if let Ok(report) = &outcome {
            bar.suspend(|| eprintln!("{report}"));
        }
        outcome.err()
    };
    let mut failures: Vec<_> =
        options.inputs.par_iter().zip(&paths).enumerate().with_max_len(1).filter_map(finish).collect();
    bar.finish_and_clear();
    let last = failures.pop();
    failures.iter().for_each(|cause| eprintln!("error: {cause}"));
    last.map_or(Ok(()), Err)
}

impl Task<'_> {
    /// Returns what to tell the user.
    fn run(
        &self,
        recipe: &Recipe,
        format: Format,
        bars: &Bars,
        progress: &mut dyn FnMut(f32),
    ) -> Outcome<String> {
        let transcription = recipe.transcribe(self.input, progress)?;
        let (layout, remark) = bars.layout(&transcription.notes, &recipe.settings);
        let notes = &layout.on_grid(&transcription.notes);
        let bytes = match format {
            Format::Mid => to_midi(&transcription.notes, &recipe.settings, &layout),
            Format::Csv => tables::delimited(notes, ",").into_bytes(),
            Format::Tsv => tables::delimited(notes, "\t").into_bytes(),
            Format::Json => tables::json(notes).into_bytes(),
        };
        write(self.output, bytes)?;
        if let Some(picture) = self.picture {
            let title = self.input.file_name().unwrap_or_default().to_string_lossy();
            plot::piano_roll(picture, &title, notes, layout.track_per_instrument)?;
        }
        let warning = transcription.warning.map_or(String::new(), |warning| format!("warning: {warning}\n"));
        Ok(format!(
            "{warning}{}: {}{remark} -> {}",
            self.input.display(),
            count_of_notes(notes.len()),
            self.output.display()
        ))
    }
}
