//! `notetap learn`.

use std::fmt::Write;
use std::path::PathBuf;

use super::writer::Writer;
use super::{Outcome, count_of_notes, interrupt, outputs, print};
use crate::Templates;
use crate::error::shown;
use crate::midi::key_name;

/// Learn templates of your own instrument from single notes
///
/// Give it one recording of single notes, played from low to high for about a second each, or a
/// folder with a file for each note. Pitches are found by ear. Names (C#4, Db4 or 061) settle doubts,
/// if the folder sounds as they say. Keys that were not played are filled in from the nearest. Use
/// the bank with `transcribe --templates`, or load it in the plugin.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  notetap learn scale.wav -o kalimba.bank\n  notetap learn kalimba-notes -o kalimba.bank"
)]
pub struct Options {
    /// A recording, or a folder with audio files in it or under it
    notes: PathBuf,
    /// The bank to write
    #[arg(short, long, value_name = "BANK")]
    output: PathBuf,
    #[command(flatten)]
    writer: Writer,
}

pub fn run(options: &Options) -> Outcome {
    options.writer.should_write(&options.output)?;
    interrupt::end_pipes_on_ctrl_c([&options.notes]);
    let lesson = Templates::learn(&options.notes)?;
    outputs::check_not_inputs(lesson.found.iter().map(|found| &found.path), [&options.output])?;
    let written = options.writer.write(&options.output, lesson.templates.0.to_bytes())?;

    let mut report = String::new();
    for found in &lesson.found {
        let within = found.path.strip_prefix(&options.notes).ok().filter(|rest| !rest.as_os_str().is_empty());
        let (key, name) = (found.pitch.round(), shown(within.unwrap_or(&found.path)));
        let how = match found.heard_instead {
            Some(heard) => format!("from its name, though it sounds more like {}", key_name(heard)),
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
    print(format!("{report}Wrote {written}\n"))
}
