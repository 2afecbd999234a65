//! The command line.

mod bars;
mod demo;
mod evaluate;
mod flags;
mod interrupt;
mod learn;
mod outputs;
mod plot;
mod relative_pitch;
mod tables;
mod title;
mod transcribe;
mod writer;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use writer::print;

/// What a command returns. Its error is one line for the user.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const EXAMPLES: &str = "\
Examples:
  notetap demo
  notetap transcribe riff.wav -o riff.mid --instrument guitar
  notetap transcribe takes/*.flac -o midi --instrument piano --tempo auto
  notetap learn kalimba-scale.wav -o kalimba.bank
  notetap relative-pitch duet.wav --sources 2 -o duet.csv
  notetap evaluate labels.csv riff.mid

`notetap COMMAND --help` says more.";

/// Turns recordings of an instrument, chords included, into MIDI.
#[derive(Parser)]
#[command(name = "notetap", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Transcribe(Box<transcribe::Options>),
    Demo(demo::Options),
    Learn(learn::Options),
    RelativePitch(relative_pitch::Options),
    Evaluate(evaluate::Options),
}

/// Runs the `notetap` program.
pub fn main() -> ExitCode {
    // Windows leaves wildcards to each program.
    exit_code(match Arguments::parse_from(wild::args_os()).command {
        Command::Transcribe(options) => transcribe::run(&options),
        Command::Demo(options) => demo::run(&options),
        Command::Learn(options) => learn::run(&options),
        Command::RelativePitch(options) => relative_pitch::run(&options),
        Command::Evaluate(options) => evaluate::run(&options),
    })
}

/// Prints the error, if there is one.
pub(crate) fn exit_code(outcome: Result<(), impl std::fmt::Display>) -> ExitCode {
    outcome.map_or_else(
        |cause| {
            eprintln!("error: {cause}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn count_of_notes(count: usize) -> String {
    format!("{count} note{}", if count == 1 { "" } else { "s" })
}
