//! Scores what comes with each note: its bends and its instrument.

use std::path::Path;

use anyhow::Result;
use notetap::internals::Label;
use notetap::{Expression, Instrument, Mode, Note, Players};

use crate::corpus::{self, Clip, figure, print_row, quantile, transcribe};

pub fn run(folder: &Path) -> Result<()> {
    bends(folder)?;
    players(folder)
}

/// How far the sent pitch, bend included, lies from the labelled one wherever a note sounds.
fn bends(folder: &Path) -> Result<()> {
    let mut group = corpus::load(folder, &["solo".into()])?.remove(0);
    group.settings.expression = Expression::Channel;
    print_row("bends", ["p50_cents", "p90_cents", "per_second"]);
    for mode in [Mode::Studio, Mode::Live] {
        group.settings.mode = mode;
        let (mut errors, mut moves, mut seconds) = (Vec::new(), 0, 0.0);
        for clip in &group.clips {
            let notes = transcribe(&clip.samples, clip.rate, &group.settings);
            for (time, pitch) in clip.true_pitches()? {
                if let Some(note) = notes.iter().find(|note| (note.onset..note.offset).contains(&time)) {
                    let bend = note
                        .motion
                        .iter()
                        .rfind(|motion| note.onset + f64::from(motion.after) <= time)
                        .map_or(0.0, |motion| motion.bend);
                    errors.push(100.0 * (f64::from(note.key) + f64::from(bend) - pitch).abs());
                }
            }
            moves += notes.iter().map(|note| note.motion.len()).sum::<usize>();
            seconds += notes.iter().map(|note| note.offset - note.onset).sum::<f64>();
        }
        errors.sort_by(f64::total_cmp);
        print_row(
            &format!("{mode:?}"),
            [quantile(&errors, 0.5), quantile(&errors, 0.9), moves as f64 / seconds].iter().map(figure),
        );
    }
    Ok(())
}

/// How often a note of the quartets whose parts are known is given to its player, with the players named
/// and not, and how many tracks an unnamed quartet or part opens.
fn players(folder: &Path) -> Result<()> {
    let groups = corpus::load(folder, &["ensemble".into(), "solo".into()])?;
    let name = |clip: &Clip| clip.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let (unnamed, mut named) = (groups[0].settings, groups[0].settings);
    named.players =
        Players::new([Instrument::Violin, Instrument::Clarinet, Instrument::Saxophone, Instrument::Bassoon]);
    let mut live = named;
    live.mode = Mode::Live;
    let tracks = |notes: &[Note]| {
        Instrument::all().filter(|&named| notes.iter().any(|note| note.instrument == named)).count() as f64
    };
    print_row("players", ["named", "live", "unnamed", "tracks", "per_part"]);
    for quartet in &groups[0].clips {
        let parts: Vec<_> =
            groups[1].clips.iter().filter(|part| name(part).starts_with(&name(quartet))).collect();
        let is_right = |note: &Note| {
            let is_it = |label: &Label| {
                (label.pitch - f64::from(note.key)).abs() < 0.5 && (label.onset - note.onset).abs() < 0.1
            };
            let mut players = parts.iter().filter(|part| part.labels.iter().any(is_it)).peekable();
            players.peek()?;
            Some(players.any(|part| name(part).ends_with(note.instrument.name())))
        };
        let right = |notes: &[Note]| {
            let verdicts: Vec<_> = notes.iter().filter_map(is_right).collect();
            100.0 * verdicts.iter().filter(|&&right| right).count() as f64 / verdicts.len() as f64
        };
        let notes =
            [named, live, unnamed].map(|settings| transcribe(&quartet.samples, quartet.rate, &settings));
        let alone: f64 =
            parts.iter().map(|part| tracks(&transcribe(&part.samples, part.rate, &unnamed))).sum();
        let row = [
            right(&notes[0]),
            right(&notes[1]),
            right(&notes[2]),
            tracks(&notes[2]),
            alone / parts.len() as f64,
        ];
        print_row(&name(quartet)[..2], row.iter().map(figure));
    }
    Ok(())
}
