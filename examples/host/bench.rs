//! What the CLAP bundle costs in real time at 48 kHz, in stereo, with its default settings.

use std::fs;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;

use crate::RATE;
use crate::host::clap::Clap;
use crate::host::{Format, Host, resident_megabytes, wait_until};
use crate::session::Session;
use crate::support::{Written, plucked};

pub fn run(samples: &[f32]) {
    // First, while the library is not yet loaded.
    measure_memory(&samples[..samples.len().min(10 * RATE as usize)]);

    let whole = measure_cpu(samples);
    let sliced = play(samples, 256, 64).held;
    print("four-slices-over-whole", sliced.iter().sum::<f64>() / whole.iter().sum::<f64>());

    let shares: Vec<_> =
        play(samples, 64, 64).held.iter().map(|seconds| 100.0 * seconds * RATE / 64.0).collect();
    print("audio-thread-percent-median-at-64", quantile(&shares, 0.5));
    print("audio-thread-percent-p99-at-64", quantile(&shares, 0.99));
    [64, 256].into_iter().for_each(time_plucks);
}

/// Prints the processor time of the process and of the plugin's threads, in blocks of 256 samples. It returns
/// the seconds that the plugin held the audio thread in each block.
pub fn measure_cpu(samples: &[f32]) -> Vec<f64> {
    let (Costs { held, process, threads }, seconds) = (play(samples, 256, 256), samples.len() as f64 / RATE);
    print("process-cpu-ms-per-second-at-256", 1e3 * process.as_secs_f64() / seconds);
    print("audio-thread-ms-per-second-at-256", 1e3 * held.iter().sum::<f64>() / seconds);
    for ThreadCost { name, cpu, runs } in threads {
        print(&format!("{name}-cpu-ms-per-second"), 1e3 * cpu.as_secs_f64() / seconds);
        print(&format!("{name}-wake-ups-per-second"), runs as f64 / seconds);
    }
    held
}

struct Costs {
    /// The seconds that the plugin held the audio thread in each period.
    held: Vec<f64>,
    /// The processor time of the whole process.
    process: Duration,
    threads: Vec<ThreadCost>,
}

struct ThreadCost {
    name: String,
    cpu: Duration,
    /// How many times it was given a core.
    runs: u64,
}

/// What each of the plugin's own threads has used so far, by Linux's scheduler statistics.
fn plugin_threads() -> Vec<ThreadCost> {
    let read = |task: fs::DirEntry| {
        let name = fs::read_to_string(task.path().join("comm")).ok()?.trim().strip_prefix("notetap-")?.into();
        let statistics = fs::read_to_string(task.path().join("schedstat")).ok()?;
        let field = |index: usize| statistics.split_whitespace().nth(index)?.parse().ok();
        Some(ThreadCost { name, cpu: Duration::from_nanos(field(0)?), runs: field(2)? })
    };
    fs::read_dir("/proc/self/task").into_iter().flatten().flatten().filter_map(read).collect()
}

fn print(name: &str, value: f64) {
    println!("{name}\t{value:.2}");
}

fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(f64::NAN)
}

fn measure_memory(samples: &[f32]) {
    let mut hosts = Vec::new();
    for which in ["first", "further"] {
        let (before, mut host) = (resident_megabytes(), Clap::load());
        let started = Instant::now();
        host.activate(RATE, 2, true);
        print(&format!("{which}-activation-ms"), 1e3 * started.elapsed().as_secs_f64());
        samples.chunks(256).for_each(|block| drop(host.process(&mut [block.to_vec(), block.to_vec()], None)));
        print(&format!("{which}-instance-mb"), resident_megabytes() - before);
        hosts.push(host);
    }
}

/// Plays in real time, with each `period` of samples cut into calls of `slice`.
fn play(samples: &[f32], period: usize, slice: usize) -> Costs {
    let mut host = Clap::load();
    host.activate(RATE, 2, false);
    let (started, cpu) = (Instant::now(), ProcessTime::now());
    let held = |(index, period_samples): (usize, &[f32])| {
        wait_until(started, (index * period) as f64 / RATE);
        let call = |slice: &[f32]| {
            host.process(&mut [slice.to_vec(), slice.to_vec()], None);
            host.last_call.as_secs_f64()
        };
        period_samples.chunks(slice).map(call).sum()
    };
    let held = samples.chunks(period).enumerate().map(held).collect();
    Costs { held, process: cpu.elapsed(), threads: plugin_threads() }
}

/// From the first sample of a plucked tone to the sample of its Note On, over a guitar's range.
fn time_plucks(block: usize) {
    // The spacing moves each pluck against the hops and the blocks.
    let plucks: Vec<Written> =
        (0..37).map(|index| (0.3 + 0.4013 * f64::from(index), 0.25, 40 + 5 * index % 37)).collect();
    let mut session = Session::on_the_real_clock(Format::Clap.start(RATE, false), RATE);
    session.play_in(&plucked(&plucks, 15.5, RATE), true, || block);
    let heard = session.onsets_since(0);
    let delay = |&(onset, _, key): &Written| {
        heard
            .iter()
            .find(|note| note.1 == key && (onset..onset + 0.4).contains(&note.0))
            .map(|note| 1e3 * (note.0 - onset))
    };
    let delays: Vec<_> = plucks.iter().filter_map(delay).collect();
    print(&format!("pluck-to-midi-ms-median-at-{block}"), quantile(&delays, 0.5));
    print(&format!("pluck-to-midi-ms-p90-at-{block}"), quantile(&delays, 0.9));
    print(&format!("plucks-missed-at-{block}"), (plucks.len() - delays.len()) as f64);
}
