//! What Notetap costs: stage by stage, from a file to its notes beside the peers, and paced in a host.

mod files;
mod paced;
mod stages;

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cpu_time::ThreadTime;
use notetap::{Instrument, Mode, Settings, Transcriber};

use crate::corpus::{self, Clip, Group, print_row};

/// The programs take turns this often, and each counts with its quickest run, which is the least disturbed.
const ROUNDS: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// Only these groups
    groups: Vec<String>,
    #[arg(long, default_value = "../shared/corpus")]
    corpus: PathBuf,
    /// A Python that has Basic Pitch and Harmonica, to time them on the same files
    #[arg(long, value_name = "PYTHON")]
    peer: Option<PathBuf>,
    /// Leave out the release plugin, which takes minutes to build and to play in real time
    #[arg(long)]
    no_plugin: bool,
    /// The bundles of another build, to play them in turn with this one's
    #[arg(long, value_name = "FOLDER", conflicts_with = "no_plugin")]
    against: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let chords = corpus::load(&options.corpus, &["guitar-chords".into()])?.remove(0);
    stages::print_limits();
    for instrument in [chords.settings.instrument, Instrument::Auto] {
        stages::print(sample(&chords)?, &live(&chords, instrument))?;
    }

    let groups = corpus::load(&options.corpus, &options.groups)?;
    println!("CPU milliseconds per second of audio, from the file to the notes");
    print_row("", files::COLUMNS);
    let costs = groups
        .iter()
        .map(|group| files::print(group, options.peer.as_deref()))
        .collect::<Result<Vec<_>>>()?;
    for (name, sample) in [("silence", 0.0), ("denormals", 1e-40), ("NaN", f32::NAN)] {
        let (mut transcriber, second) =
            (Transcriber::new(48_000.0, &live(&chords, Instrument::Auto))?, vec![sample; 48_000]);
        let started = ThreadTime::now();
        (0..100).for_each(|_| transcriber.push(&second));
        print_row(name, ["-".into(), format!("{:.2}", 10.0 * started.elapsed().as_secs_f64())]);
    }

    let (group, basic_pitch) = groups.iter().zip(costs).next().context("no group has that name")?;
    if options.no_plugin {
        Ok(())
    } else {
        paced::print(sample(group)?, options.against.as_deref(), basic_pitch)
    }
}

fn sample(group: &Group) -> Result<&Clip> {
    group.clips.get(1).or(group.clips.first()).with_context(|| format!("{} has no recording", group.name))
}

fn live(group: &Group, instrument: Instrument) -> Settings {
    let mut settings = group.settings;
    (settings.mode, settings.instrument) = (Mode::Live, instrument);
    settings
}

fn precise(value: f64) -> String {
    if value.is_nan() { "-".into() } else { format!("{value:.2}") }
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}
