//! `notetap learn`.

use std::fmt::Write;
use std::path::PathBuf;

use super::{Outcome, count_of_notes, outputs, print};
use crate::Templates;
use crate::midi::key_name;

/// Learn templates of your own instrument from a folder of single notes
///
/// Each file holds one note. Its pitch is taken from its name (C#4, Db4 or 061, where C4 is middle
/// C) or else detected. Keys with no file are filled in from the nearest. Use the bank with
/// `transcribe --templates`, or load it in the plugin.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  notetap learn kalimba-notes -o kalimba.bank")]
pub struct Options {
    /// Audio files, in this folder or under it
    folder: PathBuf,
    /// The bank to write
    #[arg(short, long, value_name = "BANK")]
    output: PathBuf,
}

pub fn run(options: &Options) -> Outcome {
    let lesson = Templates::learn(&options.folder)?;
    outputs::spare_inputs(lesson.found.iter().map(|found| &found.path), [&options.output])?;
    lesson.templates.save(&options.output)?;

    let mut report = String::new();
    for found in &lesson.found {
        let (key, name) = (found.pitch.round(), found.path.strip_prefix(&options.folder)?.display());
        let how = match found.heard_instead {
            Some(heard) => format!("from its name, but it sounds like {}", key_name(heard)),
            None => if found.from_name { "from its name" } else { "detected" }.into(),
        };
        writeln!(
            report,
            "{:4}{:+4.0} cents  {name}: {how}",
            key_name(key as u8),
            100.0 * (found.pitch - key)
        )?;
    }
    lesson.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let (lowest, highest) = (key_name(*lesson.range.start()), key_name(*lesson.range.end()));
    writeln!(
        report,
        "\nFound {}. The bank covers {lowest} to {highest}.",
        count_of_notes(lesson.found.len())
    )?;
    let missing: Vec<_> = lesson.missing.iter().map(|&key| key_name(key)).collect();
    if !missing.is_empty() {
        writeln!(report, "Missing, and filled in from the nearest: {}", missing.join(" "))?;
    }
    let [attack, sustain] = lesson.state_seconds.map(|seconds| 1000.0 * seconds);
    writeln!(
        report,
        "On average a note's attack lasts {attack:.0} ms and its sustain {sustain:.0} ms, before its decay."
    )?;
    print(format!("{report}Wrote {}\n", options.output.display()))
}
