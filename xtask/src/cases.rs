//! The small inputs that stand for kinds of fault, and a real singer's slides.

use std::path::Path;

use anyhow::{Context, Result};
use notetap::Instrument::{self, *};
use notetap::internals::{AudioFile, Label, read_labels};
use notetap::{Expression, Mode, Note};
use rayon::prelude::*;

use crate::corpus::print_row;
use crate::playing::{MODES, files, sorted_keys, transcribe_as};

/// The cases whose labels are the right notes under default settings, by how their names start.
const CASES: [(&str, &[Instrument]); 23] = [
    ("backing", &[Voice]),
    ("beating", &[Piano]),
    ("bend", &[Guitar]),
    ("drop-a-bass", &[Bass]),
    ("drop-a", &[Guitar]),
    ("drop-d", &[Bass]),
    ("e-flat", &[Guitar]),
    ("finger-lift", &[Guitar]),
    ("held-under", &[Piano]),
    ("hymn", &[Piano]),
    ("la-la", &[Voice]),
    ("left-hand", &[Piano]),
    ("lick-chorus", &[Guitar]),
    ("low-voice", &[Voice]),
    ("muted", &[Guitar]),
    ("octaves", &[Piano]),
    ("one-each-side", &[Auto]),
    ("power", &[Guitar]),
    ("sine-bass", &[Bass, Auto]),
    ("soft-after-loud", &[Guitar]),
    ("sung", &[Voice]),
    ("two-tunings", &[Piano]),
    ("whistle", &[Voice, Auto]),
];
/// A labelled note of this many seconds must still sound near its end.
const LONG_SECONDS: f64 = 2.0;
/// In a scooped case, Live may pass through another key for this many seconds.
const PASSING_SECONDS: f64 = 0.25;
/// Each slide has arrived by this time, in seconds.
const ARRIVED: f64 = 0.65;

pub fn run(folder: &Path) -> Result<()> {
    playing(&folder.join("playing"))?;
    slides(&folder.join("voice-slides"))
}

fn sounds_at(notes: &[Note], key: u8, time: f64) -> bool {
    notes.iter().any(|note| note.key == key && (note.onset..note.offset).contains(&time))
}

fn is_right(notes: &[Note], labels: &[Label]) -> bool {
    let mut keys: Vec<u8> = labels.iter().map(|label| label.pitch as u8).collect();
    keys.sort();
    let mut long = labels.iter().filter(|label| label.offset - label.onset >= LONG_SECONDS);
    sorted_keys(notes) == keys && long.all(|label| sounds_at(notes, label.pitch as u8, label.offset - 0.2))
}

fn playing(folder: &Path) -> Result<()> {
    let (mut right, mut all) = (0, 0);
    for path in files(folder, "flac")? {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let Some((_, instruments)) = CASES.iter().find(|case| name.starts_with(case.0)) else { continue };
        let audio = AudioFile::open(&path)?.read_whole()?;
        let labels = read_labels(&path.with_extension("notes.tsv"))?;
        for &instrument in *instruments {
            for mode in MODES {
                let mut notes = transcribe_as(&audio, instrument, mode, Expression::Off);
                if mode == Mode::Live && name.ends_with("scoops") {
                    notes.retain(|note| note.offset - note.onset > PASSING_SECONDS);
                }
                all += 1;
                if is_right(&notes, &labels) {
                    right += 1;
                } else {
                    let heard: Vec<_> =
                        notes.iter().map(|note| (note.key, note.onset, note.offset)).collect();
                    let (instrument, count) = (instrument.name(), labels.len());
                    println!(
                        "  {name} as {instrument} in {mode:?}, {} for {count}: {heard:.2?}",
                        notes.len()
                    );
                }
            }
        }
    }
    println!("{right} of {all} cases give exactly their notes");
    Ok(())
}

/// Each file is named `FROM-to-TO`, after two keys.
fn slides(folder: &Path) -> Result<()> {
    let has_landed = |path: &Path| -> Result<[bool; 2]> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let key =
            name.rsplit('-').next().and_then(|key| key.parse().ok()).context("a slide's name has no key")?;
        let audio = AudioFile::open(path)?.read_whole()?;
        Ok(MODES.map(|mode| sounds_at(&transcribe_as(&audio, Voice, mode, Expression::Off), key, ARRIVED)))
    };
    let results =
        files(folder, "ogg")?.par_iter().map(|path| has_landed(path)).collect::<Result<Vec<_>>>()?;
    print_row(&format!("of {} slides", results.len()), ["studio", "live"]);
    print_row("on their key", [0, 1].map(|mode| results.iter().filter(|landed| landed[mode]).count()));
    Ok(())
}
