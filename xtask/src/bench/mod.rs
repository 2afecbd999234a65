//! What Notetap costs: stage by stage, from a file to its notes beside Basic Pitch, and paced in a host.

mod stages;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cpu_time::ThreadTime;
use notetap::{Instrument, Mode, Recipe, Settings, Transcriber};

use crate::corpus::{self, Clip, Group, figure, print_row};
use crate::release;

/// The programs take turns this often, and each counts with its quickest run, which is the least disturbed.
const ROUNDS: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// Only these groups
    groups: Vec<String>,
    #[arg(long, default_value = "../shared/corpus")]
    corpus: PathBuf,
    /// A Python that has Basic Pitch, to time it on the same files
    #[arg(long, value_name = "PYTHON")]
    peer: Option<PathBuf>,
    /// Leave out the release plugin, which takes minutes to build and to play in real time
    #[arg(long)]
    no_plugin: bool,
}

/// CPU milliseconds per second of audio. The peer's is NaN without one.
struct Costs {
    named: f64,
    auto: f64,
    peer: f64,
}

pub fn run(options: &Options) -> Result<()> {
    let chords = corpus::load(&options.corpus, &["guitar-chords".into()])?.remove(0);
    stages::print_limits();
    for instrument in [chords.settings.instrument, Instrument::Auto] {
        stages::print(sample(&chords)?, &live(&chords, instrument))?;
    }

    let groups = corpus::load(&options.corpus, &options.groups)?;
    println!("CPU milliseconds per second of audio, from the file to the notes");
    print_row("", ["named", "auto", "studio", "peer", "named/p", "auto/p"]);
    let costs =
        groups.iter().map(|group| file_costs(group, options.peer.as_deref())).collect::<Result<Vec<_>>>()?;
    for (name, sample) in [("silence", 0.0), ("denormals", 1e-40), ("NaN", f32::NAN)] {
        let (mut transcriber, second) =
            (Transcriber::new(48_000.0, &live(&chords, Instrument::Auto))?, vec![sample; 48_000]);
        let started = ThreadTime::now();
        (0..100).for_each(|_| transcriber.push(&second));
        print_row(name, ["-".into(), format!("{:.2}", 10.0 * started.elapsed().as_secs_f64())]);
    }

    let (group, Costs { named, auto, peer }) =
        groups.iter().zip(costs).next().context("no group has that name")?;
    let paced = if options.no_plugin { Vec::new() } else { paced(sample(group)?)? };
    let paced = |name: &str| paced.iter().find(|row| row.0 == name).map_or(f64::NAN, |row| row.1);
    println!("in short, on {}", group.name);
    for (name, value) in [
        ("file to notes, named, over the peer's CPU", named / peer),
        ("the same with auto", auto / peer),
        (
            "the whole process paced at 256 samples, over the peer's",
            paced("process-cpu-ms-per-second-at-256") / peer,
        ),
        ("audio thread, 99th percentile of a 64-sample block, %", paced("audio-thread-percent-p99-at-64")),
    ] {
        println!("{name:56}{:>10}", precise(value));
    }
    Ok(())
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

/// Prints the group's row.
fn file_costs(group: &Group, python: Option<&Path>) -> Result<Costs> {
    let clip = sample(group)?;
    let cost = |settings: Settings| {
        let mut recipe = Recipe::default();
        recipe.settings = settings;
        let started = ThreadTime::now();
        recipe.transcribe(&clip.path, |_| {}).map(|_| 1e3 * started.elapsed().as_secs_f64() / clip.seconds())
    };
    let peer_cost = |python: &Path| -> Result<f64> {
        let seconds: f64 =
            output(Command::new(python).arg("training/peer.py").arg(&clip.path))?.trim().parse()?;
        Ok(1e3 * seconds / clip.seconds())
    };
    let [mut named, mut auto, mut studio, mut peer] = [f64::NAN; 4];
    for _ in 0..ROUNDS {
        named = named.min(cost(live(group, group.settings.instrument))?);
        auto = auto.min(cost(live(group, Instrument::Auto))?);
        studio = studio.min(cost(group.settings)?);
        peer = peer.min(python.map_or(Ok(f64::NAN), peer_cost)?);
    }
    let ratios = [named / peer, auto / peer].map(precise);
    print_row(group.name, [named, auto, studio, peer].iter().map(figure).chain(ratios));
    Ok(Costs { named, auto, peer })
}

/// Plays `clip` through the release plugin in the example host, and prints and returns that host's figures.
fn paced(clip: &Clip) -> Result<Vec<(String, f64)>> {
    let bundles = release::bundle("notetap", &["--release".into()])?;
    let recording = bundles.with_file_name("bench.wav");
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: clip.rate as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(&recording, format)?;
    clip.samples.iter().try_for_each(|&sample| writer.write_sample(sample))?;
    writer.finalize()?;

    let mut host = Command::new(env!("CARGO"));
    host.args(["run", "--quiet", "--example", "host", "--", "bench", "--minutes", "0.5"]).arg(recording);
    println!("the release plugin, paced in a host at 48 kHz, as auto");
    let row = |line: &str| {
        let (name, value) = line.split_once('\t').with_context(|| format!("the host said {line:?}"))?;
        println!("{name:56}{:>10}", precise(value.parse()?));
        Ok((name.to_owned(), value.parse()?))
    };
    output(host.env("NOTETAP_BUNDLES", bundles))?.lines().map(row).collect()
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}
