//! Counts how scores move between sound states, for the HMMs.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use notetap::Note;
use notetap::internals::{
    ATTACK, ATTACK_HOPS, DECAY, DECAY_HOPS, OFF, RELEASE, RELEASE_HOPS, STATES, SUSTAIN,
};
use notetap::internals::{HOP_SECONDS, read_midi};

/// The folders of each family, in the order of `Family`.
const FAMILIES: [(&str, &[&str]); 6] = [
    ("any", &["vienna4x22", "mutopia-piano", "mutopia-guitar", "mutopia-choral", "openscore-quartets"]),
    ("keys", &["vienna4x22", "mutopia-piano", "mutopia-harpsichord"]),
    ("guitar", &["mutopia-guitar"]),
    ("bass", &["mutopia-guitar"]),
    ("voice", &["mutopia-choral"]),
    ("sustained", &["mutopia-choral", "openscore-quartets", "mutopia-organ"]),
];
const NAMES: [&str; STATES] = ["off", "attack", "decay", "sustain", "release"];

#[derive(Default)]
struct Tally {
    moves: [[u64; STATES]; STATES],
}

/// Reads the scores under `midi`, and writes `output`.
pub fn rebuild(midi: &Path, output: &Path) -> Result<()> {
    let mut table = String::new();
    for (family, folders) in FAMILIES {
        let mut tally = Tally::default();
        for folder in folders.iter().map(|folder| midi.join(folder)) {
            for entry in fs::read_dir(&folder).with_context(|| format!("cannot read {}", folder.display()))? {
                let path = entry?.path();
                let parts =
                    read_midi(&fs::read(&path)?).map_err(|cause| anyhow!("{}: {cause}", path.display()))?;
                tally.count_moves(parts.concat());
            }
        }
        let mut row = |name: &str, counts: &[u64]| {
            let total = counts.iter().sum::<u64>() as f64;
            let shares: Vec<_> = counts.iter().map(|&count| format!("{:.6}", count as f64 / total)).collect();
            writeln!(table, "{family}\t{name}\t{}", shares.join("\t"))
        };
        row("prior", &tally.moves.map(|moves| moves.iter().sum()))?;
        NAMES.iter().zip(&tally.moves).try_for_each(|(state, moves)| row(&format!("from-{state}"), moves))?;
    }
    Ok(fs::write(output, table)?)
}

impl Tally {
    /// Over the keys between the piece's lowest and highest.
    fn count_moves(&mut self, mut notes: Vec<Note>) {
        notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        let hop = |seconds: f64| (seconds / HOP_SECONDS).round() as usize;
        let length =
            notes.iter().map(|note| hop(note.offset)).max().unwrap_or(0) + ATTACK_HOPS + RELEASE_HOPS;
        let keys = || notes.iter().map(|note| note.key);
        for key in keys().min().unwrap_or(1)..=keys().max().unwrap_or(0) {
            let mut states = vec![OFF; length];
            for note in notes.iter().filter(|note| note.key == key) {
                let held = (hop(note.offset) - hop(note.onset)).max(ATTACK_HOPS);
                for (age, state) in states[hop(note.onset)..].iter_mut().take(held + RELEASE_HOPS).enumerate()
                {
                    *state = match age {
                        _ if age >= held => RELEASE,
                        0..ATTACK_HOPS => ATTACK,
                        ATTACK_HOPS..DECAY_HOPS => DECAY,
                        _ => SUSTAIN,
                    };
                }
            }
            states.array_windows().for_each(|&[from, to]| self.moves[from][to] += 1);
        }
    }
}
