//! `notetap relative-pitch`.

use std::path::PathBuf;

use clap::value_parser;

use super::plot::{self, Series};
use super::writer::Writer;
use super::{Outcome, interrupt, outputs};
use crate::error::shown;
use crate::methods::relative_pitch::{BINS_PER_SEMITONE, HOP};
use crate::{RelativePitch, Source};

/// Follow each instrument of a mixture without any templates
///
/// Each instrument must play one note at a time. The table has a row every 20 ms: seconds, then each
/// source's pitch in semitones, highest source first. Only differences of pitch are meant: a whole
/// track may be out by a constant. Where a source rests, its pitch means nothing.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  notetap relative-pitch duet.wav --sources 2 -o duet.csv --plot --timbres timbres.csv"
)]
pub struct Options {
    /// An audio file
    input: PathBuf,
    /// How many instruments play
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u8).range(1..=8))]
    sources: u8,
    /// The CSV file to write, or - to print
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Also write each source's spectrum to this CSV file
    #[arg(long, value_name = "FILE")]
    timbres: Option<PathBuf>,
    /// Also draw the tracks: to this .png or .svg, or beside the output
    #[arg(long, value_name = "PICTURE", value_parser = plot::path)]
    plot: Option<Option<PathBuf>>,
    /// The same seed gives the same tracks
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many random starts to try
    #[arg(long, value_name = "N", default_value_t = RelativePitch::default().restarts as u8, value_parser = value_parser!(u8).range(1..))]
    restarts: u8,
    /// Leave out the sliding-Gaussian prior
    #[arg(long)]
    no_prior: bool,
    /// Leave out the smoothing over time
    #[arg(long)]
    no_smoothing: bool,
    #[command(flatten)]
    writer: Writer,
}

pub fn run(options: &Options) -> Outcome {
    let Options { input, output, timbres, seed, writer, .. } = options;
    let picture = plot::destination(options.plot.as_ref(), output)?;
    let paths: Vec<_> = [output].into_iter().chain(timbres).chain(&picture).collect();
    outputs::check_not_inputs([input], paths.iter().copied())?;
    outputs::check_distinct(paths.iter().copied())?;
    for path in paths {
        writer.should_write(path)?;
    }
    interrupt::end_pipes_on_ctrl_c([input]);
    let (sources, restarts) = (options.sources.into(), options.restarts.into());
    let separation = RelativePitch {
        sources,
        seed: *seed,
        restarts,
        prior: !options.no_prior,
        smoothing: !options.no_smoothing,
    }
    .track(input)?;
    separation.warning.iter().for_each(|warning| eprintln!("warning: {warning}"));

    let sources = &separation.sources;
    let pitches = table("seconds", sources, |source| &source.pitches, |row| row as f64 * HOP, 2);
    let mut written = vec![writer.write(output, pitches)?];
    if let Some(path) = timbres {
        let semitones = |row: usize| row as f64 / BINS_PER_SEMITONE as f64 - 3.0;
        written.push(writer.write(path, table("semitones", sources, |source| &source.timbre, semitones, 5))?);
    }
    if let Some(path) = picture {
        let series: Vec<_> = (1..)
            .zip(sources)
            .map(|(number, source)| Series {
                name: format!("source {number}"),
                lines: lines(source),
                bars: Vec::new(),
            })
            .collect();
        written.push(writer.write(&path, plot::draw(&path, input, &series, false)?)?);
    }
    eprintln!("{} -> {}", shown(input), written.join(", "));
    Ok(())
}

fn table(
    first: &str,
    sources: &[Source],
    column: fn(&Source) -> &Vec<f32>,
    place: fn(usize) -> f64,
    decimals: usize,
) -> String {
    let header: String = (1..=sources.len()).map(|number| format!(",source_{number}")).collect();
    let cells = |row: usize| {
        sources.iter().map(|source| format!(",{:.decimals$}", column(source)[row])).collect::<String>()
    };
    let rows: String =
        (0..column(&sources[0]).len()).map(|row| format!("{:.2}{}\n", place(row), cells(row))).collect();
    format!("{first}{header}\n{rows}")
}

/// The runs of frames in which a source sounds and does not leap, as (seconds, semitones).
fn lines(source: &Source) -> Vec<Vec<(f64, f64)>> {
    let frames: Vec<usize> =
        (0..source.pitches.len()).filter(|&frame| source.strengths[frame] > 0.03).collect();
    let joined = |&a: &usize, &b: &usize| b == a + 1 && (source.pitches[a] - source.pitches[b]).abs() < 1.0;
    frames
        .chunk_by(joined)
        .map(|run| run.iter().map(|&frame| (frame as f64 * HOP, source.pitches[frame].into())).collect())
        .collect()
}
