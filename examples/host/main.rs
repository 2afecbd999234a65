//! A small host for measuring and looking at the built bundles. `bench`, `cpu` and `soak` need Linux.
//!
//! ```text
//! cargo xtask bundle notetap --release
//! NOTETAP_BUNDLES=target/bundled cargo run --example host -- bench|cpu|soak|show RECORDING.wav
//! NOTETAP_BUNDLES=target/bundled cargo run --example host -- check
//! ```

mod bench;
mod check;
#[path = "../../tests/hosts/host/mod.rs"]
mod host;
#[path = "../../tests/hosts/session.rs"]
mod session;
mod show;
mod soak;
#[path = "../../tests/support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};

use clap::Parser;

const RATE: f64 = 48_000.0;
const BLOCK: usize = 64;

#[derive(Parser)]
struct Arguments {
    task: Task,
    /// A WAV file, which is looped
    #[arg(required_if_eq_any = [("task", "bench"), ("task", "cpu"), ("task", "soak"), ("task", "show")])]
    recording: Option<PathBuf>,
    /// For `bench`, of each of its three runs on the recording
    #[arg(long, default_value_t = 0.5)]
    minutes: f64,
}

#[derive(Clone, clap::ValueEnum)]
enum Task {
    /// Print the plugin's costs and delays, as lines of a name, a tab and a number
    Bench,
    /// Print only the processor time of each thread, in one run that suits a profiler
    Cpu,
    /// Play in real time, and compare the notes with a render's
    Soak,
    /// Open the editor with the recording playing
    Show,
    /// Play a built-in phrase through both bundles, and check their notes
    Check,
}

fn main() -> Result<(), hound::Error> {
    let Arguments { task, recording, minutes } = Arguments::parse();
    let once = recording.as_deref().map(read).transpose()?.unwrap_or_default();
    let samples: Vec<f32> = once.into_iter().cycle().take((minutes * 60.0 * RATE) as usize).collect();
    match task {
        Task::Bench => bench::run(&samples),
        Task::Cpu => drop(bench::measure_cpu(&samples)),
        Task::Check => check::run(),
        Task::Soak => soak::run(samples.chunks_exact(BLOCK)),
        Task::Show => show::run(samples.chunks_exact(BLOCK)),
    }
    Ok(())
}

/// The first channel at the host's rate. Straight lines between samples will do for measuring costs.
fn read(path: &Path) -> Result<Vec<f32>, hound::Error> {
    let mut reader = hound::WavReader::open(path)?;
    let spec = reader.spec();
    let (channels, full_scale) =
        (usize::from(spec.channels), 2.0_f32.powi(i32::from(spec.bits_per_sample) - 1));
    let stored: Vec<f32> = match spec.sample_format {
        hound::SampleFormat::Float => reader.samples().step_by(channels).collect::<Result<_, _>>()?,
        hound::SampleFormat::Int => reader
            .samples::<i32>()
            .step_by(channels)
            .map(|sample| Ok(sample? as f32 / full_scale))
            .collect::<hound::Result<_>>()?,
    };
    let at = |index: u32| {
        let place = f64::from(index) * f64::from(spec.sample_rate) / RATE;
        let pair = stored.get(place as usize..place as usize + 2)?;
        Some(pair[0] + place.fract() as f32 * (pair[1] - pair[0]))
    };
    Ok((0..).map_while(at).collect())
}
