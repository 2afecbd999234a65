//! Every note of each instrument's range played alone, and octaves played together.

use std::path::PathBuf;

use anyhow::Result;
use notetap::Instrument::{self, *};
use notetap::internals::Recording;
use notetap::internals::{Audio, Label};
use notetap::{Mode, Settings};
use rayon::prelude::*;

use crate::corpus::{figure, print_row, transcribe};
use crate::notes;
use crate::soundfont::{self, Player};

/// Where there is one, the source is one that training left out, marked with a star.
const SOURCES: [(Instrument, &str, bool); 17] = [
    (Piano, "piano/upright-kw", true),
    (Guitar, "guitar-electric/tonejs", true),
    (Guitar, "guitar-acoustic/tonejs", false),
    (Bass, "bass-electric/karoryfer-growly", false),
    (Voice, "voice/spectmorph-mirko", true),
    (Violin, "violin/tonejs", false),
    (Viola, "viola/iowa", false),
    (Cello, "cello/karoryfer", false),
    (DoubleBass, "double-bass/smolken", false),
    (Flute, "flute-alto/iowa", true),
    (Oboe, "oboe/iowa", false),
    (Clarinet, "clarinet/tonejs", false),
    (Bassoon, "bassoon/iowa", false),
    (Horn, "horn/iowa", false),
    (Trumpet, "trumpet/tonejs", true),
    (Trombone, "trombone/tonejs", true),
    (Saxophone, "sax-tenor/mtg", false),
];

#[derive(clap::Args)]
pub struct Options {
    #[arg(long, default_value = "../shared/notes")]
    notes: PathBuf,
    /// List each note that went wrong
    #[arg(long)]
    verbose: bool,
}

pub fn run(options: &Options) -> Result<()> {
    println!("percent of lone notes that give that one note, and of octaves that give both");
    print_row("", ["notes", "studio", "live", "auto", "auto-live", "octaves"]);
    let mut player = Player::open(soundfont::FLUID.as_ref())?;
    let pluck = |key: u8| Recording {
        pitch: key.into(),
        audio: Audio { samples: player.note(6, key), rate: soundfont::RATE.into() },
    };
    let mut instruments = vec![(Harpsichord, Harpsichord.range().map(pluck).collect(), false)];
    for (instrument, source, held_out) in SOURCES.into_iter().chain([(Organ, "organ/tonejs", false)]) {
        instruments.push((instrument, notes::read(&options.notes, &[source])?, held_out));
    }
    let mut totals = [0.0; 5];
    for (instrument, recordings, held_out) in &instruments {
        let keys: Vec<u8> = instrument.range().collect();
        let rate = |keys: &[u8], interval: Option<u8>, named: Instrument, mode: Mode| {
            let is_right = |&&key: &&u8| {
                let played: Vec<u8> =
                    [key].into_iter().chain(interval.map(|interval| key + interval)).collect();
                let heard = hear(recordings, &played, named, mode);
                if heard != played && options.verbose {
                    println!("  {played:?} as {} in {mode:?} gave {heard:?}", named.name());
                }
                heard == played
            };
            100.0 * keys.par_iter().filter(is_right).count() as f64 / keys.len() as f64
        };
        let lone = [
            (*instrument, Mode::Studio),
            (*instrument, Mode::Live),
            (Auto, Mode::Studio),
            (Auto, Mode::Live),
        ]
        .map(|(named, mode)| rate(&keys, None, named, mode));
        let octaves = if matches!(instrument, Piano | Guitar) {
            rate(&keys[..keys.len() - 12], Some(12), *instrument, Mode::Studio)
        } else {
            f64::NAN
        };
        totals
            .iter_mut()
            .zip([1.0].iter().chain(&lone))
            .for_each(|(total, rate)| *total += rate * keys.len() as f64);
        let name = format!("{}{}", instrument.name(), if *held_out { "*" } else { "" });
        print_row(
            &name,
            [keys.len().to_string()].into_iter().chain(lone.iter().chain([&octaves]).map(figure)),
        );
    }
    print_row(
        "all",
        [totals[0].to_string()]
            .into_iter()
            .chain(totals[1..].iter().map(|total| figure(&(total / totals[0])))),
    );
    Ok(())
}

/// The keys that come out for `keys` held for a second, lowest first.
fn hear(recordings: &[Recording], keys: &[u8], instrument: Instrument, mode: Mode) -> Vec<u8> {
    let labels: Vec<_> = keys
        .iter()
        .map(|&key| Label { onset: 0.1, offset: 1.1, pitch: key.into(), velocity: 100.0 })
        .collect();
    let audio = notes::render(recordings, &labels, &mut fastrand::Rng::with_seed(keys[0].into()));
    let mut settings = Settings::default();
    (settings.instrument, settings.mode) = (instrument, mode);
    let mut heard: Vec<u8> =
        transcribe(&audio.samples, audio.rate, &settings).iter().map(|note| note.key).collect();
    heard.sort_unstable();
    heard
}
