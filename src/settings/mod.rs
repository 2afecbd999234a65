//! Everything that a user can set, as plain values.

mod players;
mod scale;
mod split;

use std::ops::RangeInclusive;

pub use players::Players;
pub use scale::Scale;

use crate::instrument::Instrument;

/// The trade-off between latency and accuracy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Each note is decided as soon as it is clear.
    Live,
    /// Each note is decided after a fixed look-ahead, and placed at its true onset.
    #[default]
    Studio,
}

/// How a note's movement is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Expression {
    /// Plain notes: a slide becomes the notes that it lands on
    #[default]
    Off,
    /// Pitch bend on the notes' channel, while one note sounds alone
    Channel,
    /// MPE: a channel for each note, with its own bend and pressure
    Mpe,
    /// CLAP and VST3 note expression. A MIDI file cannot hold it, and gets MPE
    #[value(skip)]
    PerNote,
}

/// How to listen, and what to send. Start from [`Settings::default`] and change fields; a value out
/// of its range is taken as the nearest within it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What is being played.
    pub instrument: Instrument,
    /// Who is playing. If any are named, each note is given to one of them, and they replace `instrument`.
    pub players: Players,
    /// Live or Studio.
    pub mode: Mode,
    /// One note at a time. [`Instrument::Voice`] implies it.
    pub mono: bool,
    /// Decibels added to the input before listening: -60 to 60. `None` adds nothing.
    pub input_gain_db: Option<f32>,
    /// From 0, only the surest notes, to 1, every hint of one.
    pub sensitivity: f32,
    /// Input under this RMS level is silence: -100 to 0 dBFS.
    pub gate_db: f32,
    /// How readily a sounding note is taken to be struck again, from 0 to 1.
    pub repeats: f32,
    /// Shorter notes are dropped: 0 to 500 ms.
    pub shortest_note_ms: f32,
    /// The lowest MIDI note listened for, before transposing. At its default, the instrument's range decides.
    pub lowest_note: u8,
    /// The highest MIDI note listened for, before transposing. At its default, the instrument's range
    /// decides.
    pub highest_note: u8,
    /// The most notes at once, 1 to 88. A new note ends the oldest.
    pub most_notes: u8,
    /// The frequency of A4: 392 to 494 Hz.
    pub tuning_hz: f32,
    /// Iterations of SI-PLCA per hop: 2 to 12.
    pub iterations: u8,
    /// Semitones added to every note: -36 to 36.
    pub transpose: i8,
    /// The scale's first note, from 0 (C) to 11 (B).
    pub root: u8,
    /// The notes that may be sent, after transposing.
    pub scale: Scale,
    /// Whether a note outside the scale is dropped, and not moved to the nearest within it.
    pub drop_outside_scale: bool,
    /// The velocity of the softest note: 1 to 127.
    pub softest: u8,
    /// The velocity of the loudest note: 1 to 127.
    pub loudest: u8,
    /// From -1, which favours soft velocities, to 1, which favours loud ones.
    pub velocity_curve: f32,
    /// The MIDI channel, 1 to 16. MPE has its own.
    pub channel: u8,
    /// Notes played under this MIDI note go to the next channel. Like the channel, the split is applied as
    /// MIDI is sent or written, so it does not show in a [`Note`](crate::Note).
    pub split: Option<u8>,
    /// Semitones added to the notes under the split, on top of `transpose`: -36 to 36.
    pub split_transpose: i8,
    /// Keeps the notes that are sounding until it is turned off.
    pub hold: bool,
    /// How bends are sent.
    pub expression: Expression,
    /// The synth's bend range, 1 to 96 semitones; `None` is 2, or 48 with MPE.
    pub bend_range: Option<u8>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            instrument: Instrument::Auto,
            players: Players::default(),
            mode: Mode::Studio,
            mono: false,
            input_gain_db: None,
            sensitivity: 0.5,
            gate_db: -75.0,
            repeats: 0.5,
            shortest_note_ms: 0.0,
            lowest_note: 21,
            highest_note: 108,
            most_notes: 88,
            tuning_hz: 440.0,
            iterations: 3,
            transpose: 0,
            root: 0,
            scale: Scale::Chromatic,
            drop_outside_scale: false,
            softest: 1,
            loudest: 127,
            velocity_curve: 0.0,
            channel: 1,
            split: None,
            split_transpose: 0,
            hold: false,
            expression: Expression::Off,
            bend_range: None,
        }
    }
}

impl Settings {
    pub(crate) fn is_mono(&self) -> bool {
        self.mono || self.instrument == Instrument::Voice
    }

    /// The factor on the input's samples.
    pub(crate) fn input_gain(&self) -> f32 {
        self.input_gain_db.map_or(1.0, |decibels| 10.0_f32.powf(decibels / 20.0))
    }

    /// Whether `instrument`'s templates are listened for.
    pub(crate) fn listens_for(&self, instrument: Instrument) -> bool {
        match self.players.instruments() {
            [] => self.instrument.includes(instrument),
            players => players.contains(&instrument),
        }
    }

    /// The instrument's range, or from the lowest to the highest key that any of the players has.
    pub(crate) fn usual_keys(&self) -> RangeInclusive<u8> {
        let ranges = self.players.instruments().iter().map(|player| player.range());
        let union = ranges.reduce(|a, b| *a.start().min(b.start())..=*a.end().max(b.end()));
        union.unwrap_or_else(|| self.instrument.range())
    }

    /// The keys that are sent: the usual ones, unless an end has been set, which may also widen them.
    pub(crate) fn keys(&self) -> RangeInclusive<u8> {
        let (usual, default) = (self.usual_keys(), Self::default());
        let end = |set: u8, default: u8, usual: u8| if set == default { usual } else { set };
        end(self.lowest_note, default.lowest_note, *usual.start())
            ..=end(self.highest_note, default.highest_note, *usual.end())
    }

    /// Whether the tracker can change to `other` without being reset.
    #[cfg(feature = "plugin")]
    pub(crate) fn shares_a_tracker_with(&self, other: &Self) -> bool {
        (self.instrument, self.mode, self.is_mono()) == (other.instrument, other.mode, other.is_mono())
            && self.players == other.players
    }

    /// The bend range in semitones, with `None` resolved.
    pub(crate) fn bend_semitones(&self) -> u8 {
        self.bend_range.unwrap_or(if self.expression == Expression::Mpe { 48 } else { 2 })
    }

    /// A copy with every value in its range; NaN becomes the default. Any players decide the instrument.
    pub(crate) fn clamped(&self) -> Self {
        let default = Self::default();
        let clamp_or = |value: f32, default: f32, min, max| {
            if value.is_nan() { default } else { value.clamp(min, max) }
        };
        Self {
            instrument: self.players.common_instrument().unwrap_or(self.instrument),
            input_gain_db: self
                .input_gain_db
                .filter(|gain| !gain.is_nan())
                .map(|gain| gain.clamp(-60.0, 60.0)),
            sensitivity: clamp_or(self.sensitivity, default.sensitivity, 0.0, 1.0),
            gate_db: clamp_or(self.gate_db, default.gate_db, -100.0, 0.0),
            repeats: clamp_or(self.repeats, default.repeats, 0.0, 1.0),
            shortest_note_ms: clamp_or(self.shortest_note_ms, default.shortest_note_ms, 0.0, 500.0),
            lowest_note: self.lowest_note.min(self.highest_note),
            highest_note: self.highest_note.max(self.lowest_note),
            most_notes: self.most_notes.clamp(1, 88),
            tuning_hz: clamp_or(self.tuning_hz, default.tuning_hz, 392.0, 494.0),
            iterations: self.iterations.clamp(2, 12),
            transpose: self.transpose.clamp(-36, 36),
            root: self.root.min(11),
            softest: self.softest.clamp(1, 127),
            loudest: self.loudest.clamp(1, 127),
            velocity_curve: clamp_or(self.velocity_curve, default.velocity_curve, -1.0, 1.0),
            channel: self.channel.clamp(1, 16),
            split: self.split.map(|key| key.min(127)),
            split_transpose: self.split_transpose.clamp(-36, 36),
            bend_range: self.bend_range.map(|semitones| semitones.clamp(1, 96)),
            ..*self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_span_every_player_unless_an_end_is_set() {
        let with =
            |players: &str| Settings { players: players.parse().unwrap(), ..Settings::default() }.clamped();
        assert_eq!(with("double-bass,violin").keys(), 24..=100);
        assert_eq!(with("guitar,flute").keys(), 30..=100);
        assert_eq!(Settings { lowest_note: 40, ..with("voice,voice") }.keys(), 40..=108);
        assert_eq!(Settings { instrument: Instrument::Oboe, ..Settings::default() }.keys(), 58..=93);
    }
}
