//! `notetap evaluate`.

use std::path::PathBuf;

use super::{Outcome, print};
use crate::error::shown;
use crate::evaluation::{Columns, Counts, FrameCounts, Window, read_columns};

/// Score a transcription against labelled notes
///
/// Each file is MIDI, JSON, or a table. A table's header says what its columns hold; without one
/// they are onset and offset in seconds, and pitch as a MIDI number, a name or hertz. Frames are
/// 10 ms. A note is right within 50 cents and 50 ms; with offsets, its end must also be within 20%
/// of its length, or 50 ms. Every figure is a percentage.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  notetap evaluate labels.csv riff.mid\n  notetap evaluate tony.csv tune.mid --columns onset,hz,duration"
)]
pub struct Options {
    /// The true notes
    reference: PathBuf,
    /// The transcription
    estimate: PathBuf,
    /// What the reference's columns hold, in order: onset, offset or duration (each perhaps with
    /// _ms), pitch or hz, velocity, and skip for any other
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    columns: Option<Columns>,
    /// What the transcription's columns hold, in the words of --columns
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    estimate_columns: Option<Columns>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options) -> Outcome {
    let labels = read_columns(&options.reference, options.columns)?;
    let estimates = read_columns(&options.estimate, options.estimate_columns);
    let estimates =
        estimates.map_err(|cause| cause.to_string().replace("--columns", "--estimate-columns"))?;
    for (path, notes) in [(&options.reference, &labels), (&options.estimate, &estimates)] {
        if notes.is_empty() {
            eprintln!("warning: {}: it holds no notes", shown(path));
        }
    }
    let [notes, ends] =
        [Window::ONSETS, Window::OFFSETS].map(|window| Counts::of_notes(&labels, &estimates, window));
    let mut frames = FrameCounts::default();
    frames.add(&labels, &estimates);
    let [substitutions, misses, false_alarms, total] = frames.errors();
    let figures = [
        ("note_precision", notes.precision()),
        ("note_recall", notes.recall()),
        ("note_f", notes.f_measure()),
        ("offset_precision", ends.precision()),
        ("offset_recall", ends.recall()),
        ("offset_f", ends.f_measure()),
        ("frame_precision", frames.cells.precision()),
        ("frame_recall", frames.cells.recall()),
        ("frame_f", frames.cells.f_measure()),
        ("acc1", frames.cells.accuracy()),
        ("acc2", frames.second_accuracy()),
        ("chroma_accuracy", frames.chroma.accuracy()),
        ("substitution_error", substitutions),
        ("miss_error", misses),
        ("false_alarm_error", false_alarms),
        ("total_error", total),
    ];
    print(if options.json {
        format!("{{{}}}\n", figures.map(|(name, value)| format!("\"{name}\": {value:.4}")).join(", "))
    } else {
        figures.map(|(name, value)| format!("{name:20}{value:6.1}\n")).concat()
    })
}
