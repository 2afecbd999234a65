//! Notetap's build, asset and measurement tasks: `cargo xtask --help`.

mod banks;
mod bench;
mod calibrate;
mod cases;
mod chords;
mod corpus;
mod elsewhere;
mod eval;
mod expression;
mod features;
mod mac;
mod methods;
mod nelder_mead;
mod notes;
mod playing;
mod ranges;
mod release;
mod soundfont;
mod templates;
mod transitions;
mod velocity;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build target/bundled/Notetap.clap and Notetap.vst3: `bundle notetap --release`
    Bundle {
        package: String,
        /// For `cargo build`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Build and install the plugins, the standalone and the command line
    Install,
    /// Make the release archive
    Package(release::PackageOptions),
    /// Run the tests for Windows under Wine, and for ARM under QEMU
    Elsewhere(elsewhere::Options),
    /// Time each stage, and the whole engine
    Bench(bench::Options),
    /// Score lone notes over each instrument's range, and octaves
    Ranges(ranges::Options),
    /// Score bends and instruments on the labelled recordings
    Expression {
        #[arg(long, default_value = "../shared/corpus")]
        corpus: PathBuf,
    },
    /// Score bent strings, velocities, talking, and the small cases of playing
    Playing(playing::Options),
    /// Score learned banks, fitting and wrong
    Banks {
        /// Holds cases, corpus and notes
        #[arg(long, default_value = "../shared")]
        material: PathBuf,
    },
    /// Score the engine on the labelled recordings
    Eval(eval::Options),
    /// Score the papers' methods on them
    Methods(methods::Options),
    /// Fit plugin-assets/envelope-weights.tsv, and score it on chords
    Envelope(chords::Options),
    /// Fit plugin-assets/decoder.tsv
    Calibrate(calibrate::Options),
    /// Learn plugin-assets/transitions.tsv
    Transitions {
        #[arg(long, default_value = "../shared/midi")]
        midi: PathBuf,
    },
    /// Learn plugin-assets/templates.bank and methods.bank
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
        Task::Bundle { package, arguments } => release::bundle(&package, &arguments).map(drop),
        Task::Install => release::install(),
        Task::Package(options) => release::package(&options),
        Task::Elsewhere(options) => elsewhere::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Ranges(options) => ranges::run(&options),
        Task::Expression { corpus } => expression::run(&corpus),
        Task::Playing(options) => playing::run(&options),
        Task::Banks { material } => banks::run(&material),
        Task::Eval(options) => eval::run(&options),
        Task::Methods(options) => methods::run(&options),
        Task::Envelope(options) => chords::run(&options),
        Task::Calibrate(options) => calibrate::run(&options),
        Task::Transitions { midi } => transitions::rebuild(&midi, "plugin-assets/transitions.tsv".as_ref()),
        Task::Templates { notes, soundfont } => {
            templates::rebuild(&notes, &soundfont, "plugin-assets".as_ref())
        }
        Task::SoundfontNotes { folder, soundfont } => soundfont::export(&soundfont, &folder),
        Task::Features(options) => features::serve(&options),
    }
}
