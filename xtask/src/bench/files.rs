//! The cost from a file to its notes, beside the peers'.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use cpu_time::ProcessTime;
use notetap::{Instrument, Mode, Recipe, Settings};

use super::{ROUNDS, live, output, precise, sample};
use crate::corpus::{Group, figure, print_row};

pub const COLUMNS: [&str; 9] =
    ["live", "live-auto", "studio", "take", "take-wall", "b-pitch", "harmonica", "live/bp", "take/bp"];

/// Prints the group's row of [`COLUMNS`], in milliseconds per second of audio, and returns Basic Pitch's cost. That
/// is NaN without a `python`.
pub fn print(group: &Group, python: Option<&Path>) -> Result<f64> {
    let clip = sample(group)?;
    // The CPU seconds of all threads, and the seconds that passed.
    let own = |settings: Settings, streaming: bool| -> Result<[f64; 2]> {
        let mut recipe = Recipe::default();
        (recipe.settings, recipe.streaming) = (settings, streaming);
        let (cpu, wall) = (ProcessTime::now(), Instant::now());
        recipe.transcribe(&clip.path, |_| {})?;
        Ok([cpu.elapsed(), wall.elapsed()].map(|elapsed| elapsed.as_secs_f64()))
    };
    let peer = |name: &str| -> Result<f64> {
        let Some(python) = python else { return Ok(f64::NAN) };
        Ok(output(Command::new(python).args(["xtask/python/peer.py", name]).arg(&clip.path))?
            .trim()
            .parse()?)
    };
    let (mut studio, mut costs) = (group.settings, [f64::NAN; 7]);
    studio.mode = Mode::Studio;
    for _ in 0..ROUNDS {
        let [take, take_wall] = own(studio, false)?;
        let seconds = [
            own(live(group, group.settings.instrument), true)?[0],
            own(live(group, Instrument::Auto), true)?[0],
            own(studio, true)?[0],
            take,
            take_wall,
            peer("basic-pitch")?,
            peer("harmonica")?,
        ];
        for (cost, seconds) in costs.iter_mut().zip(seconds) {
            *cost = cost.min(1e3 * seconds / clip.seconds());
        }
    }
    let [live, _, _, take, _, basic_pitch, _] = costs;
    print_row(
        group.name,
        costs.iter().map(figure).chain([live, take].map(|cost| precise(cost / basic_pitch))),
    );
    Ok(basic_pitch)
}
