//! Isolated notes from a General MIDI soundfont.

use std::fs::{self, File};
use std::io::BufReader;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use rustysynth::{SoundFont, Synthesizer, SynthesizerSettings};

use crate::notes;

/// Where Debian's fluid-soundfont-gm puts its soundfont.
pub const FLUID: &str = "/usr/share/sounds/sf2/FluidR3_GM.sf2";
/// Of the rendered notes, in hertz.
pub const RATE: u32 = 44_100;

/// Instrument, General MIDI program from 0, and range, of the notes that training draws on.
const PROGRAMS: &[(&str, i32, RangeInclusive<u8>)] = &[
    ("piano", 0, 21..=108),
    ("piano", 2, 28..=103),
    ("electric-piano", 4, 28..=100),
    ("electric-piano", 5, 28..=100),
    ("harpsichord", 6, 29..=89),
    ("celesta", 8, 60..=108),
    ("glockenspiel", 9, 67..=108),
    ("music-box", 10, 60..=108),
    ("marimba", 12, 45..=96),
    ("tubular-bells", 14, 60..=78),
    ("organ", 16, 36..=96),
    ("organ", 20, 36..=96),
    ("reeds", 22, 55..=96),
    ("guitar-nylon", 24, 37..=88),
    ("guitar-steel", 25, 37..=88),
    ("guitar-electric", 26, 37..=88),
    ("guitar-electric", 27, 37..=88),
    ("double-bass-pizz", 32, 23..=65),
    ("bass-electric", 33, 23..=67),
    ("bass-electric", 34, 23..=67),
    ("bass-electric", 35, 23..=67),
    ("bass-slap", 36, 23..=67),
    ("bass-slap", 37, 23..=67),
    ("violin", 40, 55..=100),
    ("violin", 110, 55..=96),
    ("viola", 41, 48..=90),
    ("cello", 42, 36..=81),
    ("double-bass", 43, 28..=64),
    ("trumpet", 56, 52..=86),
    ("trombone", 57, 34..=74),
    ("tuba", 58, 28..=58),
    ("horn", 60, 35..=77),
    ("sax-soprano", 64, 56..=88),
    ("sax-alto", 65, 49..=81),
    ("sax-tenor", 66, 44..=76),
    ("sax-baritone", 67, 36..=69),
    ("oboe", 68, 58..=92),
    ("oboe", 69, 52..=81),
    ("bassoon", 70, 34..=75),
    ("clarinet", 71, 50..=94),
    ("flute", 73, 59..=98),
    ("flute", 74, 60..=96),
];
/// The drums of the standard kit that have no clear pitch.
const DRUMS: [u8; 16] = [35, 36, 37, 38, 39, 40, 42, 44, 46, 49, 51, 54, 55, 57, 69, 70];
const DRUM_CHANNEL: i32 = 9;

/// A loaded soundfont.
pub struct Player(Synthesizer);

impl Player {
    pub fn open(path: &Path) -> Result<Self> {
        let file =
            File::open(path).with_context(|| format!("cannot open the soundfont {}", path.display()))?;
        let mut settings = SynthesizerSettings::new(RATE as i32);
        settings.enable_reverb_and_chorus = false;
        Ok(Self(Synthesizer::new(&Arc::new(SoundFont::new(&mut BufReader::new(file))?), &settings)?))
    }

    /// Three seconds of a held note, in mono.
    pub fn note(&mut self, program: i32, key: u8) -> Vec<f32> {
        self.play(0, program, key)
    }

    fn play(&mut self, channel: i32, program: i32, key: u8) -> Vec<f32> {
        self.0.reset();
        self.0.process_midi_message(channel, 0xC0, program, 0);
        self.0.note_on(channel, key.into(), 100);
        let (mut left, mut right) = (vec![0.0; 3 * RATE as usize], vec![0.0; 3 * RATE as usize]);
        self.0.render(&mut left, &mut right);
        left.iter().zip(right).map(|(left, right)| left + right).collect()
    }
}

/// Writes notes and drums into `folder`, laid out and indexed as the folder of recorded notes is.
pub fn export(soundfont: &Path, folder: &Path) -> Result<()> {
    let mut player = Player::open(soundfont)?;
    let mut index = String::from("path\tinstrument\tsource\tpitch\tdynamic\tcents\n");
    let notes = PROGRAMS.iter().flat_map(|(instrument, program, range)| {
        range.clone().step_by(3).map(move |key| (*instrument, 0, *program, key))
    });
    for (instrument, channel, program, key) in notes.chain(DRUMS.map(|key| ("drums", DRUM_CHANNEL, 0, key))) {
        let path = format!("{instrument}/fluid-{program}/{key:03}_mf.wav");
        fs::create_dir_all(folder.join(format!("{instrument}/fluid-{program}")))?;
        notes::write_wav(&folder.join(&path), &player.play(channel, program, key), RATE)?;
        index += &format!("{path}\t{instrument}\tfluid-{program}\t{key}\tmf\t0\n");
    }
    Ok(fs::write(folder.join("index.tsv"), index)?)
}
