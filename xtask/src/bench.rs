//! What the engine costs: stage by stage, and as a whole beside Basic Pitch.

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;
use notetap::internals::{FrontEnd, HOP_SECONDS, InstructionSet, Tracker};
use notetap::{Instrument, Mode, Recipe, Settings, Transcriber};

use crate::corpus::{self, Clip, Group, figure, print_row};

const STAGES: [&str; 7] = ["front end", "spectra", "si-plca", "features", "screen", "network", "notes"];

#[derive(clap::Args)]
pub struct Options {
    #[arg(long, default_value = "../shared/corpus")]
    corpus: PathBuf,
    /// A Python that has Basic Pitch, to time it on the same files
    #[arg(long, value_name = "PYTHON")]
    peer: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let groups = corpus::load(&options.corpus, &[])?;
    let chords = &groups[1];
    for instrument in [chords.settings.instrument, Instrument::Auto] {
        println!("microseconds per hop, on strummed chords, as {}", instrument.name());
        print_row("", STAGES.iter().chain(&["% of core"]));
        for instructions in InstructionSet::available() {
            let costs = stage_costs(&chords.clips[1], &live(chords, instrument), instructions)?;
            let share = costs.iter().sum::<f64>() / (1e4 * HOP_SECONDS);
            print_row(&instructions.to_string(), costs.iter().chain([&share]).map(figure));
        }
    }

    println!("CPU milliseconds per second of audio, from the file to the notes");
    print_row("", ["named", "auto", "studio", "peer", "named/peer", "auto/peer"]);
    for group in &groups {
        let clip = &group.clips[1];
        let cost = |settings: Settings| {
            let mut recipe = Recipe::default();
            recipe.settings = settings;
            let started = ThreadTime::now();
            recipe
                .transcribe(&clip.path, |_| {})
                .map(|_| 1e3 * started.elapsed().as_secs_f64() / clip.seconds())
        };
        let (named, auto) =
            (cost(live(group, group.settings.instrument))?, cost(live(group, Instrument::Auto))?);
        let (studio, peer) = (
            cost(group.settings)?,
            options.peer.as_ref().map_or(Ok(f64::NAN), |python| peer_cost(python, clip))?,
        );
        let ratios =
            [named, auto].map(|cost| if peer.is_nan() { "-".into() } else { format!("{:.2}", cost / peer) });
        print_row(group.name, [named, auto, studio, peer].iter().map(figure).chain(ratios));
    }
    for (name, sample) in [("silence", 0.0), ("denormals", 1e-40), ("NaN", f32::NAN)] {
        let (mut transcriber, second) =
            (Transcriber::new(48_000.0, &live(chords, Instrument::Auto))?, vec![sample; 48_000]);
        let started = ThreadTime::now();
        (0..100).for_each(|_| transcriber.push(&second));
        print_row(name, ["-".into(), format!("{:.2}", 10.0 * started.elapsed().as_secs_f64())]);
    }
    Ok(())
}

fn live(group: &Group, instrument: Instrument) -> Settings {
    let mut settings = group.settings;
    (settings.mode, settings.instrument) = (Mode::Live, instrument);
    settings
}

fn stage_costs(
    clip: &Clip,
    settings: &Settings,
    instructions: InstructionSet,
) -> Result<[f64; STAGES.len()]> {
    let (mut front_end, mut tracker) =
        (FrontEnd::new(clip.rate, instructions)?, Tracker::new(settings, None, instructions));
    let (mut samples, mut totals, mut hops) = (&clip.samples[..], [Duration::ZERO; STAGES.len()], 0.0);
    let mut last = Instant::now();
    let mut charge = |stage: usize| totals[stage] += std::mem::replace(&mut last, Instant::now()).elapsed();
    while let Some(hop) = front_end.feed(&mut samples) {
        charge(0);
        hops += 1.0;
        tracker
            .process_in_stages(hops * HOP_SECONDS, hop, &mut Vec::new(), |stage| charge(1 + stage as usize));
    }
    Ok(totals.map(|total| 1e6 * total.as_secs_f64() / hops))
}

fn peer_cost(python: &PathBuf, clip: &Clip) -> Result<f64> {
    let output = Command::new(python).arg("training/peer.py").arg(&clip.path).output()?;
    ensure!(output.status.success(), "the peer failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(1e3 * String::from_utf8(output.stdout)?.trim().parse::<f64>()? / clip.seconds())
}
