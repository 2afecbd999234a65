//! The cost of the release plugin, played in real time in the example host.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::{ROUNDS, output, precise};
use crate::corpus::Clip;
use crate::release;

/// The minutes of each of the host's runs.
const MINUTES: &str = "0.2";

/// Prints the host's figures for this build, and for the bundles in the folder `other`. The builds take turns,
/// and each figure is the median of its rounds. `basic_pitch` is the peer's CPU milliseconds per second.
pub fn print(clip: &Clip, other: Option<&Path>, basic_pitch: f64) -> Result<()> {
    let own = release::bundle("notetap", &["--release".into()])?;
    let recording = own.with_file_name("bench.wav");
    write_wav(clip, &recording)?;
    let builds: Vec<&Path> = [own.as_path()].into_iter().chain(other).collect();
    let mut runs = vec![Vec::new(); builds.len()];
    for _ in 0..ROUNDS {
        for (bundles, runs) in builds.iter().zip(&mut runs) {
            runs.push(run_host(bundles, &recording)?);
        }
    }
    println!(
        "{:56}{:>10}{:>10}",
        "paced in a host at 48 kHz, as auto",
        "this",
        if other.is_some() { "other" } else { "" }
    );
    for (row, (name, _)) in runs[0][0].iter().enumerate() {
        let medians = runs.iter().map(|runs| median(runs.iter().map(|figures| figures[row].1).collect()));
        print_figures(name, medians.clone());
        if name == "process-cpu-ms-per-second-at-256" {
            print_figures("  over Basic Pitch's", medians.map(|cost| cost / basic_pitch));
        }
    }
    Ok(())
}

fn print_figures(name: &str, values: impl Iterator<Item = f64>) {
    println!("{name:56}{}", values.map(|value| format!("{:>10}", precise(value))).collect::<String>());
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn write_wav(clip: &Clip, path: &Path) -> Result<()> {
    let (sample_rate, sample_format) = (clip.rate as u32, hound::SampleFormat::Float);
    let format = hound::WavSpec { channels: 1, sample_rate, bits_per_sample: 32, sample_format };
    let mut writer = hound::WavWriter::create(path, format)?;
    clip.samples.iter().try_for_each(|&sample| writer.write_sample(sample))?;
    Ok(writer.finalize()?)
}

/// The host's figures, by name.
fn run_host(bundles: &Path, recording: &Path) -> Result<Vec<(String, f64)>> {
    let mut host = Command::new(env!("CARGO"));
    host.args(["run", "--quiet", "--example", "host", "--", "bench", "--minutes", MINUTES]).arg(recording);
    let row = |line: &str| {
        let (name, value) = line.split_once('\t').with_context(|| format!("the host said {line:?}"))?;
        Ok((name.to_owned(), value.parse()?))
    };
    output(host.env("NOTETAP_BUNDLES", bundles))?.lines().map(row).collect()
}
