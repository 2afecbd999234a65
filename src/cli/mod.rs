//! The command line.

mod bars;
mod demo;
mod evaluate;
mod flags;
mod learn;
mod outputs;
mod plot;
mod relative_pitch;
mod tables;
mod transcribe;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// What a command returns. Its error is one line for the user.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const EXAMPLES: &str = "\
Examples:
  notetap demo
  notetap transcribe riff.wav -o riff.mid --instrument guitar
  notetap transcribe takes/*.flac -o midi --instrument piano --tempo 96
  notetap learn kalimba-notes -o kalimba.bank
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
    exit_code(match Arguments::parse().command {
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

/// Writes a file, or prints if its name is `-`.
fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Outcome {
    if outputs::is_standard_output(path) {
        print(bytes)
    } else {
        Ok(crate::atomic_file::write(path, bytes.as_ref())?)
    }
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
fn print(text: impl AsRef<[u8]>) -> Outcome {
    match std::io::stdout().write_all(text.as_ref()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}
