//! `notetap transcribe`.

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::bars::{BarFlags, summarise};
use super::flags::Flags;
use super::outputs::{self, Format};
use super::tables::{self, Names};
use super::writer::{Writer, kept_message};
use super::{Outcome, count_of_notes, interrupt, plot};
use crate::error::shown;
use crate::recipe::available_threads;
use crate::rhythm::{Export, ExportOptions};
use crate::{Method, Recipe, Smoothing, Templates, Variant};

const EXAMPLES: &str = "\
Examples:
  notetap transcribe riff.wav -o riff.mid --instrument guitar --bend mpe
  notetap transcribe takes/*.flac -o midi --instrument piano --tempo auto --grid 1/16
  notetap transcribe memo.m4a -o score.mid --tempo auto --steady-tempo --grid 1/8 --grid-ends --key auto
  notetap transcribe tune.m4a -o tune.csv --instrument voice --key Eb --plot
  notetap transcribe quartet.mp3 -o parts.mid --players violin,violin,viola,cello
  notetap transcribe prelude.wav -o prelude.mid --method siplca --variant bd3";
/// The progress bar's steps for each file.
const STEPS: u64 = 1000;

/// Turn recordings into MIDI files, or tables of notes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Audio or video files, or - for standard input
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
    writer: Writer,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    bars: BarFlags,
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
    /// Its share of the machine's threads.
    threads: usize,
}

pub fn run(options: &Options) -> Outcome {
    let Options { method, variant, smoothing, .. } = *options;
    let templates = options.templates.as_deref().map(Templates::open).transpose()?;
    let (settings, streaming) = (options.flags.settings()?, options.flags.studio);
    let recipe = Recipe { settings, method, templates, variant, smoothing, streaming };
    recipe.check()?;
    let export_options = options.bars.export_options(options.flags.key_choice())?;
    let (format, paths) = outputs::plan(&options.inputs, &options.output, options.format)?;
    if paths.len() > 1 && matches!(options.plot, Some(Some(_))) {
        return Err("with several inputs, give --plot no name".into());
    }
    let pictures = paths
        .iter()
        .filter_map(|path| plot::destination(options.plot.as_ref(), path).transpose())
        .collect::<Result<Vec<_>, _>>()?;
    outputs::check_not_inputs(
        options.inputs.iter().chain(&options.templates),
        paths.iter().chain(&pictures),
    )?;

    outputs::check_distinct(paths.iter().chain(&pictures))?;
    interrupt::end_pipes_on_ctrl_c(&options.inputs);

    // The bar is drawn only on a terminal.
    let bar = ProgressBar::new(STEPS * paths.len() as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")?);
    // Files run side by side, one on each core, so each gets more threads only if cores are left over.
    let threads = (available_threads() / paths.len()).max(1);
    let finish = |(index, (input, output)): (usize, (&PathBuf, &PathBuf))| {
        let mut done = 0;
        let mut advance = |share: f32| {
            let steps = (share * STEPS as f32) as u64;
            bar.inc(steps.saturating_sub(done));
            done = steps;
        };
        let outcome = Task { input, output, picture: pictures.get(index), threads }.run(
            &recipe,
            &export_options,
            format,
            &options.writer,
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
    /// Transcribes the input and writes its results. Returns the summary for the user.
    fn run(
        &self,
        recipe: &Recipe,
        options: &ExportOptions,
        format: Format,
        writer: &Writer,
        progress: &mut dyn FnMut(f32),
    ) -> Outcome<String> {
        let (input, settings) = (shown(self.input), &recipe.settings);
        if !writer.should_write(self.output)? {
            return Ok(format!("{input}: skipped: {}", kept_message(self.output)));
        }
        if let Some(picture) = self.picture {
            writer.should_write(picture)?;
        }
        let transcription = recipe.transcribe_with_threads(self.input, self.threads, progress)?;
        let export = Export::new(&transcription.notes, settings, options);
        let (notes, layout) = (&export.sent_notes(), &export.layout);

        let names = Names { key: layout.key, players: settings.players };
        let bytes = match format {
            Format::Mid => export.to_midi(),
            Format::Csv => tables::delimited(notes, &names, ",").into_bytes(),
            Format::Tsv => tables::delimited(notes, &names, "\t").into_bytes(),
            Format::Json => tables::json(notes, &names).into_bytes(),
        };
        let mut written = vec![writer.write(self.output, bytes)?];
        if let Some(picture) = self.picture {
            let has_parts = layout.track_per_instrument || !settings.players.is_empty();
            let parts = if has_parts { Some(&names) } else { None };
            written.push(writer.write(picture, plot::piano_roll(picture, self.input, notes, parts)?)?);
        }
        let warning = transcription.warning.map_or(String::new(), |warning| format!("warning: {warning}\n"));
        let tempo_and_key = summarise(&export, options);
        Ok(format!(
            "{warning}{input}: {}{tempo_and_key} -> {}",
            count_of_notes(notes.len()),
            written.join(", ")
        ))
    }
}
