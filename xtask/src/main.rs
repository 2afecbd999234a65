//! Notetap's build, asset and measurement tasks: `cargo xtask --help`.

mod calibrate;
mod corpus;
mod eval;
mod features;
mod transitions;
mod soundfont;
mod templates;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Score the engine on the labelled recordings
    Eval(eval::Options),
    /// Show how those scores depend on the HMMs' thresholds
    Calibrate(calibrate::Options),
    /// Learn plugin-assets/transitions.tsv
    Transitions {
        #[arg(long, default_value = "../shared/midi")]
        midi: PathBuf,
    },
    /// Learn plugin-assets/templates.bank
    Templates {
        #[arg(long, default_value = "../shared/notes")]
        notes: PathBuf,
        #[arg(long, default_value = soundfont::FLUID)]
        soundfont: PathBuf,
    },
    /// For training: write a soundfont's instruments as isolated notes
    SoundfontNotes {
        folder: PathBuf,
        #[arg(long, default_value = soundfont::FLUID)]
        soundfont: PathBuf,
    },
    /// For training: turn samples on standard input into the network's frames
    Features(features::Options),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Eval(options) => eval::run(&options),
        Task::Calibrate(options) => calibrate::run(&options),
        Task::Transitions { midi } => transitions::rebuild(&midi, "plugin-assets/transitions.tsv".as_ref()),
        Task::Templates { notes, soundfont } => {
            templates::rebuild(&notes, &soundfont, "plugin-assets/templates.bank".as_ref())
        }
        Task::SoundfontNotes { folder, soundfont } => soundfont::export(&soundfont, &folder),
        Task::Features(options) => features::write(&options),
    }
}
