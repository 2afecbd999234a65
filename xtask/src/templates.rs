//! Learns the built-in template bank.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use notetap::Instrument::{self, *};
use notetap::internals::{AudioFile, Bank, Recording, Transform, learn_set};

use crate::soundfont::{self, Player};

/// Each set's instrument, and the folders of notes that it is learned from.
const SETS: &[(Instrument, &[&str])] = &[
    (Piano, &["piano/iowa"]),
    (Piano, &["piano/splendid"]),
    (Piano, &["piano/salamander"]),
    (Guitar, &["guitar-nylon/freepats"]),
    (Guitar, &["guitar-steel/martin-hd28"]),
    (Guitar, &["guitar-electric/freepats-fsbs", "guitar-electric/karoryfer-emily"]),
    (Bass, &["bass-electric/karoryfer-growly", "bass-electric/freepats-yr"]),
    (Violin, &["violin/iowa"]),
    (Viola, &["viola/iowa"]),
    (Cello, &["cello/iowa", "cello/karoryfer"]),
    (DoubleBass, &["double-bass/iowa", "double-bass/smolken"]),
    (Flute, &["flute/ixox", "flute/tonejs"]),
    (Oboe, &["oboe/iowa"]),
    (Clarinet, &["clarinet/iowa"]),
    (Bassoon, &["bassoon/iowa"]),
    (Horn, &["horn/iowa"]),
    (Trumpet, &["trumpet/iowa"]),
    (Trombone, &["trombone/iowa"]),
    (Saxophone, &["sax-alto/iowa", "sax-tenor/mtg"]),
    (Organ, &["organ/tonejs"]),
    (Voice, &["voice/spectmorph-claudia", "voice/spectmorph-sven", "voice/karoryfer-male"]),
];
const HARPSICHORD_PROGRAM: i32 = 6;

/// Learns from the recorded `notes` and the `soundfont`'s harpsichord, and writes `output`.
pub fn rebuild(notes: &Path, soundfont: &Path, output: &Path) -> Result<()> {
    let index = fs::read_to_string(notes.join("index.tsv"))
        .with_context(|| format!("cannot read the index of {}", notes.display()))?;
    let mut sets = Vec::new();
    let mut learn = |name: &str, instrument: Instrument, recordings: &[Recording]| -> Result<()> {
        ensure!(!recordings.is_empty(), "no notes of {name} in {}", notes.display());
        sets.push(learn_set(name, instrument, Transform::Sliding, instrument.range(), recordings)?);
        Ok(())
    };
    for (instrument, folders) in SETS {
        let rows = index.lines().filter(|row| folders.iter().any(|folder| row.starts_with(&format!("{folder}/"))));
        let recordings = rows.map(|row| read_note(notes, row)).collect::<Result<Vec<_>>>()?;
        learn(&folders.join(" + "), *instrument, &recordings)?;
    }
    let mut player = Player::open(soundfont)?;
    let play = |key: u8| Recording {
        pitch: key.into(),
        rate: soundfont::RATE.into(),
        samples: player.note(HARPSICHORD_PROGRAM, key),
    };
    learn("harpsichord/fluid", Harpsichord, &Harpsichord.range().map(play).collect::<Vec<_>>())?;
    Ok(fs::write(output, Bank { sets }.to_bytes())?)
}

fn read_note(notes: &Path, row: &str) -> Result<Recording> {
    let [path, _, _, key, _, cents] = row.split('\t').collect::<Vec<_>>()[..] else {
        anyhow::bail!("the index of notes has a row without six columns: {row}");
    };
    let mut file = AudioFile::open(&notes.join(path))?;
    let pitch = key.parse::<f64>()? + cents.parse::<f64>()? / 100.0;
    Ok(Recording { pitch, rate: file.rate(), samples: file.read_to_end() })
}
