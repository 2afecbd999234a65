//! Each stage's time on each instruction set, beside the work that it does and the least that could take.

use std::time::Instant;

use anyhow::Result;
use notetap::Settings;
use notetap::internals::{FrontEnd, HOP_SECONDS, InstructionSet, Tracker, Work};

use crate::corpus::{Clip, figure, print_row};

/// Enough for the means to settle; counting is slow.
const SECONDS: f64 = 10.0;
/// Each hop counts with its quickest of these many runs, which is the least disturbed.
const RUNS: usize = 3;

pub fn print(clip: &Clip, settings: &Settings) -> Result<()> {
    let counted = Laps::of(clip, settings, InstructionSet::Counting, || {
        let Work { float_operations, byte_operations, bytes } = Work::take();
        [float_operations, byte_operations, bytes]
    })?
    .per_hop();
    let work: Vec<_> = counted
        .iter()
        .map(|&(_, [float_operations, byte_operations, bytes])| Work {
            float_operations,
            byte_operations,
            bytes,
        })
        .collect();
    let row = |name: &str, values: Vec<f64>| {
        print_row(name, values.iter().chain([&values.iter().sum()]).map(figure))
    };

    println!("per hop of strummed chords, as {}", settings.instrument.name());
    print_row("", counted.iter().map(|(name, _)| &name[..name.len().min(9)]).chain(["all"]));
    row("k float ops", work.iter().map(|work| work.float_operations / 1e3).collect());
    row("k 8-bit ops", work.iter().map(|work| work.byte_operations / 1e3).collect());
    row("kB read", work.iter().map(|work| work.bytes / 1e3).collect());
    for instructions in InstructionSet::available() {
        let time = || {
            let mut last = Instant::now();
            Laps::of(clip, settings, instructions, || {
                [1e6 * std::mem::replace(&mut last, Instant::now()).elapsed().as_secs_f64()]
            })
        };
        let mut least = time()?;
        for _ in 1..RUNS {
            least
                .laps
                .iter_mut()
                .zip(time()?.laps)
                .for_each(|((_, [least]), (_, [time]))| *least = least.min(time));
        }
        let limit = Work::limit(instructions);
        row(&format!("us {instructions}"), least.per_hop().iter().map(|(_, [time])| *time).collect());
        row("  at the limit", work.iter().map(|work| 1e6 * work.seconds_at(&limit)).collect());
    }
    Ok(())
}

pub fn print_limits() {
    println!("the core's limits, in 10^9 a second; FFTs and the resampler choose their own instructions");
    print_row("", ["float ops", "8-bit ops", "L2 bytes"]);
    for instructions in InstructionSet::available() {
        let Work { float_operations, byte_operations, bytes } = Work::limit(instructions);
        print_row(
            &instructions.to_string(),
            [float_operations, byte_operations, bytes].map(|rate| figure(&(rate / 1e9))),
        );
    }
}

/// What each stage of each hop spent.
struct Laps<const N: usize> {
    stages: Vec<String>,
    laps: Vec<(usize, [f64; N])>,
    hops: f64,
}

impl<const N: usize> Laps<N> {
    /// `lap` says what was spent since it was last called.
    fn of(
        clip: &Clip,
        settings: &Settings,
        instructions: InstructionSet,
        mut lap: impl FnMut() -> [f64; N],
    ) -> Result<Self> {
        let (mut front_end, mut tracker) =
            (FrontEnd::new(clip.rate, instructions)?, Tracker::new(settings, None, instructions));
        let mut samples = &clip.samples[..clip.samples.len().min((SECONDS * clip.rate) as usize)];
        let (mut stages, mut laps, mut hops, mut events) =
            (vec!["FrontEnd".to_owned()], Vec::new(), 0.0, Vec::new());
        lap();
        while let Some(hop) = front_end.feed(&mut samples) {
            laps.push((0, lap()));
            hops += 1.0;
            events.clear();
            tracker.process_in_stages(hops * HOP_SECONDS, hop, &mut events, |stage| {
                laps.push((1 + stage as usize, lap()));
                if stages.len() == 1 + stage as usize {
                    stages.push(format!("{stage:?}"));
                }
            });
        }
        Ok(Self { stages, laps, hops })
    }

    /// Each stage's name and means.
    fn per_hop(self) -> Vec<(String, [f64; N])> {
        let mut means = vec![[0.0; N]; self.stages.len()];
        for (stage, lap) in self.laps {
            means[stage].iter_mut().zip(lap).for_each(|(mean, spent)| *mean += spent / self.hops);
        }
        self.stages.into_iter().zip(means).collect()
    }
}
