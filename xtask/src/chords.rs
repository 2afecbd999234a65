//! Fits the envelope method's weights on rendered piano chords, and scores them on another piano.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use notetap::internals::Recording;
use notetap::internals::{Combinations, TERMS, analyse, fitted_weights};
use notetap::internals::{Counts, LOWEST_KEY, Label, PITCHES};
use rayon::prelude::*;

use crate::corpus::{figure, print_row};
use crate::{nelder_mead, notes};

const NAMES: [&str; TERMS] = ["flatness", "smoothness", "centroid", "pitch-ratio", "modulation", "residual"];
/// The paper's own weights, where the search starts.
const PAPER: [f32; TERMS] = [1.3, 1.4, 0.6, 0.5, 0.2, 25.0];
/// C2 to B6, as in the paper.
const KEYS: std::ops::RangeInclusive<u8> = 36..=95;
/// A pitch is a chord's if most of these frames have it: from 80 to 280 ms.
const FRAMES: std::ops::Range<usize> = 2..7;
const SHAPES: [&[u8]; 8] = [
    &[0, 4, 7],
    &[0, 3, 7],
    &[0, 3, 6],
    &[0, 4, 7, 10],
    &[0, 3, 7, 10],
    &[0, 4, 7, 11],
    &[0, 4, 7, 10, 14],
    &[0, 3, 7, 10, 14],
];

#[derive(clap::Args)]
pub struct Options {
    #[arg(long, default_value = "../shared/notes")]
    notes: PathBuf,
    /// Only score the weights that ship
    #[arg(long)]
    score_only: bool,
}

struct Chord {
    keys: Vec<u8>,
    frames: Vec<Combinations>,
}

pub fn run(options: &Options) -> Result<()> {
    let mut weights = fitted_weights();
    if !options.score_only {
        let training = chords(&notes::read(&options.notes, &["piano/iowa", "piano/splendid"])?, 240, 1);
        weights = PAPER;
        // Each restart opens the simplex again, which a cost made of steps needs.
        for _ in 0..3 {
            let size = weights.map(|weight| 0.6 * weight.abs().max(0.1));
            weights = nelder_mead::minimise(
                |weights| -score(training.iter(), weights).f_measure(),
                weights,
                size,
                70,
            );
        }
        println!(
            "F {:.1} on the training chords, with {weights:.3?}",
            score(training.iter(), &weights).f_measure()
        );
        let table: String =
            NAMES.iter().zip(weights).map(|(name, weight)| format!("{name}\t{weight:.4}\n")).collect();
        fs::write("plugin-assets/envelope-weights.tsv", table)?;
    }
    let test = chords(&notes::read(&options.notes, &["piano/salamander"])?, 300, 2);
    print_row("notes", ["f", "precision", "recall"]);
    for size in (1..=6).map(Some).chain([None]) {
        let counts =
            score(test.iter().filter(|chord| size.is_none_or(|size| chord.keys.len() == size)), &weights);
        print_row(
            &size.map_or("all".into(), |size| size.to_string()),
            [counts.f_measure(), counts.precision(), counts.recall()].iter().map(figure),
        );
    }
    Ok(())
}

/// Equally many of 1 to 6 notes. As in the paper, some are random keys and some are common chords
/// in close position, and those of six notes are all random.
fn chords(recordings: &[Recording], count: usize, seed: u64) -> Vec<Chord> {
    let chord = |index: usize| {
        let (mut random, size) = (fastrand::Rng::with_seed(1000 * seed + index as u64), 1 + index % 6);
        let mut keys = if (index / 6).is_multiple_of(2) || size == 6 {
            random.choose_multiple(KEYS, size)
        } else {
            let shapes: Vec<_> = SHAPES.into_iter().filter(|shape| shape.len() == size.max(3)).collect();
            let (root, shape, lowest) =
                (random.u8(..12), shapes[random.usize(..shapes.len())], random.u8(44..76));
            (lowest..)
                .filter(|key| shape.iter().any(|step| (root + step) % 12 == key % 12))
                .take(size)
                .collect()
        };
        keys.sort_unstable();
        let labels: Vec<_> = keys
            .iter()
            .map(|&key| Label {
                onset: 0.0,
                offset: 0.5,
                pitch: key.into(),
                velocity: 70.0 + 50.0 * random.f64(),
            })
            .collect();
        let audio = notes::render(recordings, &labels, &mut random);
        let playable = std::array::from_fn(|pitch| KEYS.contains(&(LOWEST_KEY + pitch as u8)));
        Chord { keys, frames: analyse(&audio, playable).take(FRAMES.end).skip(FRAMES.start).collect() }
    };
    (0..count).into_par_iter().map(chord).collect()
}

fn score<'a>(chords: impl Iterator<Item = &'a Chord>, weights: &[f32; TERMS]) -> Counts {
    let mut total = Counts::default();
    for chord in chords {
        let mut votes = [0; PITCHES];
        chord
            .frames
            .iter()
            .flat_map(|frame| frame.best(weights))
            .for_each(|candidate| votes[candidate.pitch] += 1);
        let found: Vec<u8> = (LOWEST_KEY..)
            .zip(votes)
            .filter(|(_, votes)| 2 * votes > FRAMES.len())
            .map(|(key, _)| key)
            .collect();
        total += Counts {
            labelled: chord.keys.len(),
            estimated: found.len(),
            correct: found.iter().filter(|key| chord.keys.contains(key)).count(),
        };
    }
    total
}
