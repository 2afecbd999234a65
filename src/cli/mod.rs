//! The command line.

mod demo;
mod evaluate;
mod flags;
mod outputs;
mod plot;
mod tables;
mod transcribe;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// What a command returns. Its error is one line for the user.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const EXAMPLES: &str = "\
Examples:
  notetap demo
  notetap transcribe riff.wav -o riff.mid --instrument guitar
  notetap transcribe takes/*.flac -o midi --instrument piano --tempo 96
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
    Evaluate(evaluate::Options),
    #[cfg(feature = "standalone")]
    Standalone(crate::standalone::Options),
}

/// Runs the `notetap` program.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Transcribe(options) => transcribe::run(&options),
        Command::Demo(options) => demo::run(&options),
        Command::Evaluate(options) => evaluate::run(&options),
        #[cfg(feature = "standalone")]
        Command::Standalone(options) => crate::standalone::run(&options),
    };
    outcome.map_or_else(
        |cause| {
            eprintln!("error: {cause}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
fn print(text: impl AsRef<[u8]>) -> Outcome {
    match std::io::stdout().write_all(text.as_ref()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}
