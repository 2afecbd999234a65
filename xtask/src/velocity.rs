//! Whether a soft note reads the same beside a loud one as it does alone.

use std::path::Path;

use anyhow::Result;
use notetap::Instrument::{self, Guitar, Piano};
use notetap::internals::{Label, Recording};
use notetap::{Mode, Settings};
use rayon::prelude::*;

use crate::corpus::{figure, print_row, quantile, transcribe};
use crate::notes;

const SOURCES: [(Instrument, &str); 4] = [
    (Guitar, "guitar-electric/tonejs"),
    (Guitar, "guitar-steel/martin-hd28"),
    (Guitar, "guitar-nylon/freepats"),
    (Piano, "piano/upright-kw"),
];
/// The soft key and the loud one.
const KEYS: [(u8, u8); 8] = [(57, 43), (60, 45), (62, 52), (64, 47), (67, 50), (69, 48), (72, 54), (76, 45)];
/// When the soft note is played: alone, over the loud one, and after it.
const ONSETS: [f64; 3] = [0.2, 1.6, 2.45];
/// 17 dB under the loud one.
const SOFT: f64 = 18.0;
const WANTED_STEPS: f64 = 8.0;

pub fn run(folder: &Path) -> Result<()> {
    let mut sources = Vec::new();
    for (instrument, source) in SOURCES {
        let mut recordings = notes::read(folder, &[source])?;
        recordings.dedup_by_key(|recording| recording.pitch.round() as u8);
        sources.push((instrument, recordings));
    }
    let trials = Vec::from_iter(sources.iter().flat_map(|source| KEYS.map(|keys| (source, keys))));
    println!("steps by which the velocities of {} soft notes differ from their own alone", trials.len());
    print_row("", ["heard", "% within 8", "median", "worst"]);
    for mode in [Mode::Studio, Mode::Live] {
        let trial = |&((instrument, recordings), keys): &(&(Instrument, Vec<Recording>), _)| {
            velocities(recordings, keys, *instrument, mode)
        };
        let results: Vec<_> = trials.par_iter().map(trial).collect();
        for (place, name) in [(1, "over"), (2, "after")] {
            let error = |result: &[Option<u8>; 3]| Some(f64::from(result[place]?.abs_diff(result[0]?)));
            let mut errors = Vec::from_iter(results.iter().filter_map(error));
            errors.sort_by(f64::total_cmp);
            let (heard, within) =
                (errors.len() as f64, errors.partition_point(|&error| error <= WANTED_STEPS));
            let row = [heard, 100.0 * within as f64 / heard, quantile(&errors, 0.5), quantile(&errors, 1.0)];
            print_row(&format!("{mode:?}, {name}"), row.iter().map(figure));
        }
    }
    Ok(())
}

/// Of the soft note at each of the `ONSETS`.
fn velocities(
    recordings: &[Recording],
    (soft, loud): (u8, u8),
    instrument: Instrument,
    mode: Mode,
) -> [Option<u8>; 3] {
    let render = |label: Label| notes::render(recordings, &[label], &mut fastrand::Rng::with_seed(0)).samples;
    let mut samples = render(Label { onset: 1.0, offset: 2.3, pitch: loud.into(), velocity: 127.0 });
    samples.resize(3 * notes::RATE as usize, 0.0);
    for onset in ONSETS {
        let note = render(Label { onset, offset: onset + 0.4, pitch: soft.into(), velocity: SOFT });
        samples.iter_mut().zip(note).for_each(|(sum, sample)| *sum += sample);
    }
    let mut settings = Settings::default();
    (settings.instrument, settings.mode) = (instrument, mode);
    let heard = transcribe(&samples, notes::RATE.into(), &settings);
    ONSETS.map(|onset| {
        heard
            .iter()
            .find(|note| note.key == soft && (note.onset - onset).abs() < 0.15)
            .map(|note| note.velocity)
    })
}
