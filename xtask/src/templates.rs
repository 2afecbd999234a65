//! Learns the built-in template banks.

use std::fs;
use std::path::Path;

use anyhow::Result;
use notetap::Instrument::{self, *};
use notetap::internals::{Audio, Bank, Kind};
use notetap::internals::{Recording, learn_sets};

use crate::notes;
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

/// Learns from the recorded `notes` and the `soundfont`'s harpsichord, and writes both banks into `assets`.
pub fn rebuild(notes: &Path, soundfont: &Path, assets: &Path) -> Result<()> {
    let mut sets = Vec::new();
    let mut learn = |name: &str, instrument: Instrument, recordings: &[Recording]| -> Result<()> {
        sets.extend(learn_sets(name, instrument, instrument.range(), recordings)?);
        Ok(())
    };
    for (instrument, folders) in SETS {
        let recordings = notes::read(notes, folders)?;
        learn(&folders.join(" + "), *instrument, &recordings)?;
    }
    let mut player = Player::open(soundfont)?;
    let play = |key: u8| Recording {
        pitch: key.into(),
        audio: Audio { rate: soundfont::RATE.into(), samples: player.note(HARPSICHORD_PROGRAM, key) },
    };
    learn("harpsichord/fluid", Harpsichord, &Harpsichord.range().map(play).collect::<Vec<_>>())?;
    let (live, offline) = sets.into_iter().partition(|set| set.kind == Kind::Sliding);
    fs::write(assets.join("templates.bank"), Bank { sets: live }.to_bytes())?;
    Ok(fs::write(assets.join("methods.bank"), Bank { sets: offline }.to_bytes())?)
}
