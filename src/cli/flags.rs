//! The flags that stand for the plugin's controls.

use std::ops::RangeInclusive;

use clap::value_parser;

use crate::midi::{KeyName, KeySignature, parse_key};
use crate::rhythm::KeyChoice;
use crate::{Expression, Instrument, Mode, Players, Scale, Settings};

/// The value of `--key`.
#[derive(Clone, Copy)]
enum Key {
    Auto,
    Named(KeyName),
}

#[derive(clap::Args)]
pub struct Flags {
    /// What is being played; naming it is more accurate
    #[arg(long, short, value_enum, default_value_t, hide_possible_values = true, long_help = instrument_help())]
    instrument: Instrument,
    /// Who plays together, such as violin,violin,viola,cello; each gets a track
    #[arg(long, value_name = "INSTRUMENTS", conflicts_with = "instrument")]
    players: Option<Players>,
    /// One note at a time
    #[arg(long)]
    mono: bool,
    /// Decide as the plugin's Live mode does, and place each note where it would be sent
    #[arg(long)]
    live: bool,
    /// Decide as the plugin's Studio mode does, and not from the whole recording
    #[arg(long, conflicts_with = "live")]
    pub studio: bool,

    /// Raise or lower the level before listening, in place of the automatic levelling; velocities follow it
    #[arg(long, value_name = "DB", value_parser = within(-60.0..=60.0), allow_negative_numbers = true, help_heading = "Listening")]
    input_gain: Option<f64>,
    /// From 0, only the surest notes, to 100, every hint of one [default: 50]
    #[arg(long, value_name = "PERCENT", value_parser = within(0.0..=100.0), help_heading = "Listening")]
    sensitivity: Option<f64>,
    /// Input under this level is silence [default: -75]
    #[arg(long, value_name = "DBFS", value_parser = within(-100.0..=0.0), allow_negative_numbers = true, help_heading = "Listening")]
    gate: Option<f64>,
    /// How readily a sounding note is taken to be struck again [default: 50]
    #[arg(long, value_name = "PERCENT", value_parser = within(0.0..=100.0), help_heading = "Listening")]
    repeats: Option<f64>,
    /// Drop shorter notes
    #[arg(long, value_name = "MS", value_parser = within(0.0..=500.0), help_heading = "Listening")]
    shortest_note: Option<f64>,
    /// Ignore lower notes, such as E2 or 40
    #[arg(long, value_name = "NOTE", value_parser = note, help_heading = "Listening")]
    lowest_note: Option<u8>,
    /// Ignore higher notes
    #[arg(long, value_name = "NOTE", value_parser = note, help_heading = "Listening")]
    highest_note: Option<u8>,
    /// The frequency of A4 [default: 440]
    #[arg(long, value_name = "HZ", value_parser = within(392.0..=494.0), help_heading = "Listening")]
    tuning: Option<f64>,
    /// Iterations of SI-PLCA per hop [default: 3]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(2..=12), help_heading = "Listening")]
    iterations: Option<u8>,

    /// The most notes at once; one more ends the oldest
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=88), help_heading = "Notes")]
    most_notes: Option<u8>,
    /// Move every note
    #[arg(long, value_name = "SEMITONES", value_parser = value_parser!(i8).range(-36..=36), allow_negative_numbers = true, help_heading = "Notes")]
    transpose: Option<i8>,
    /// Snap the notes to a key, such as Eb, Am or "F# minor", and write its signature; or auto, which finds the signature and moves no note
    #[arg(long, value_parser = key, help_heading = "Notes")]
    key: Option<Key>,
    /// Move each note to the nearest of this scale
    #[arg(long, value_enum, help_heading = "Notes")]
    scale: Option<Scale>,
    /// Drop the notes outside the scale instead
    #[arg(long, help_heading = "Notes")]
    drop_outside_scale: bool,
    /// The velocity of the softest note [default: 1]
    #[arg(long, value_name = "VELOCITY", value_parser = value_parser!(u8).range(1..=127), help_heading = "Notes")]
    softest: Option<u8>,
    /// The velocity of the loudest note [default: 127]
    #[arg(long, value_name = "VELOCITY", value_parser = value_parser!(u8).range(1..=127), help_heading = "Notes")]
    loudest: Option<u8>,
    /// From -100, which favours soft velocities, to 100 [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = within(-100.0..=100.0), allow_negative_numbers = true, help_heading = "Notes")]
    velocity_curve: Option<f64>,

    /// The MIDI channel [default: 1]
    #[arg(long, value_parser = value_parser!(u8).range(1..=16), help_heading = "MIDI")]
    channel: Option<u8>,
    /// Send the notes played under this one to the next channel, on a track of their own
    #[arg(long, value_name = "NOTE", value_parser = note, help_heading = "MIDI")]
    split: Option<u8>,
    /// Move the notes under the split
    #[arg(long, value_name = "SEMITONES", value_parser = value_parser!(i8).range(-36..=36), allow_negative_numbers = true, requires = "split", help_heading = "MIDI")]
    split_transpose: Option<i8>,
    /// How bends are written
    #[arg(long, value_enum, default_value_t, help_heading = "MIDI")]
    bend: Expression,
    /// The synth's bend range [default: 2, or 48 with MPE]
    #[arg(long, value_name = "SEMITONES", value_parser = value_parser!(u8).range(1..=96), help_heading = "MIDI")]
    bend_range: Option<u8>,
}

impl Flags {
    /// The key signature, as `--key` spells it.
    pub fn key_choice(&self) -> KeyChoice {
        match self.key {
            None => KeyChoice::FromScale,
            Some(Key::Auto) => KeyChoice::Auto,
            Some(Key::Named(KeyName { tonic, scale })) => {
                // `--scale chromatic` turns the snapping off, and leaves the signature to the key's name.
                let snapped_to = self.scale.filter(|&scale| scale != Scale::Chromatic);
                KeyChoice::Given(KeySignature::on(tonic, snapped_to.or(scale).unwrap_or(Scale::Major)))
            }
        }
    }

    /// The root and the scale that notes are snapped to.
    fn root_and_scale(&self) -> Result<(u8, Scale), String> {
        let is_minor = |scale: Scale| scale.flats().1;
        match (self.key, self.scale) {
            (None, scale) | (Some(Key::Auto), scale @ (None | Some(Scale::Chromatic))) => {
                Ok((0, scale.unwrap_or_default()))
            }
            (Some(Key::Auto), Some(_)) => {
                Err("--key auto moves no note, so it cannot go with --scale; name the key".into())
            }
            (Some(Key::Named(KeyName { scale: Some(named), .. })), Some(scale))
                if scale != Scale::Chromatic && is_minor(named) != is_minor(scale) =>
            {
                Err("one of --key and --scale is major, and the other minor".into())
            }
            (Some(Key::Named(key)), scale) => {
                Ok((key.tonic.root(), scale.or(key.scale).unwrap_or(Scale::Major)))
            }
        }
    }

    pub fn settings(&self) -> Result<Settings, String> {
        let default = Settings::default();
        let plain = |flag: Option<f64>, default: f32| flag.map_or(default, |value| value as f32);
        let percent = |flag: Option<f64>, default: f32| plain(flag.map(|percent| percent / 100.0), default);
        let (root, scale) = self.root_and_scale()?;
        let settings = Settings {
            instrument: self.instrument,
            players: self.players.unwrap_or_default(),
            mode: if self.live { Mode::Live } else { Mode::Studio },
            mono: self.mono,
            input_gain_db: self.input_gain.map(|decibels| decibels as f32),
            sensitivity: percent(self.sensitivity, default.sensitivity),
            gate_db: plain(self.gate, default.gate_db),
            repeats: percent(self.repeats, default.repeats),
            shortest_note_ms: plain(self.shortest_note, default.shortest_note_ms),
            lowest_note: self.lowest_note.unwrap_or(default.lowest_note),
            highest_note: self.highest_note.unwrap_or(default.highest_note),
            most_notes: self.most_notes.unwrap_or(default.most_notes),
            tuning_hz: plain(self.tuning, default.tuning_hz),
            iterations: self.iterations.unwrap_or(default.iterations),
            transpose: self.transpose.unwrap_or(default.transpose),
            root,
            scale,
            drop_outside_scale: self.drop_outside_scale,
            softest: self.softest.unwrap_or(default.softest),
            loudest: self.loudest.unwrap_or(default.loudest),
            velocity_curve: percent(self.velocity_curve, default.velocity_curve),
            channel: self.channel.unwrap_or(default.channel),
            hold: false,
            split: self.split,
            split_transpose: self.split_transpose.unwrap_or(default.split_transpose),
            expression: self.bend,
            bend_range: self.bend_range,
        };
        if settings.lowest_note > settings.highest_note {
            return Err("--lowest-note is above --highest-note".into());
        }
        Ok(settings)
    }
}

fn instrument_help() -> String {
    let names: Vec<_> = Instrument::all().map(Instrument::name).collect();
    let lines: Vec<_> = names.chunks(7).map(|line| line.join(", ")).collect();
    format!(
        "What is being played; naming it is more accurate. voice implies --mono.\n\n{}",
        lines.join(",\n")
    )
}

/// A parser of numbers in `range`.
pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
    }
}

fn note(text: &str) -> Result<u8, String> {
    parse_key(text).ok_or_else(|| "expected a note such as E2, F#3 or Bb4, or a MIDI number".into())
}

fn key(text: &str) -> Result<Key, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Key::Auto);
    }
    KeyName::parse(text)
        .map(Key::Named)
        .ok_or_else(|| "expected a note or key such as C, Bb, Am or \"F# minor\", or auto".into())
}
