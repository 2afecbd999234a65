//! The settings that made a take, and their stored form.

use clap::ValueEnum;

use crate::bytes::{CutShort, Reader};
use crate::{Expression, Instrument, Mode, Players, Scale, Settings};

/// The expressions, by their stored numbers.
const EXPRESSIONS: [Expression; 4] =
    [Expression::Off, Expression::Channel, Expression::Mpe, Expression::PerNote];

/// All that a take's notes and its MIDI file depend on, beside its audio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TakeSettings {
    pub settings: Settings,
    /// Whether the project's bank is listened with, if it has one.
    pub uses_bank: bool,
}

impl TakeSettings {
    /// Leaves out what belongs to live playing alone.
    pub fn new(settings: &Settings, uses_bank: bool) -> Self {
        let settings =
            Settings { mode: Mode::Studio, hold: false, input_gain_db: None, ..settings.clamped() };
        Self { settings, uses_bank }
    }

    /// Whether the two differ only in what is applied as a MIDI file is written.
    pub fn finds_the_notes_of(&self, other: &Self) -> bool {
        let mut settings = Settings { channel: other.settings.channel, ..self.settings };
        // With a scale, the split also decides where notes snap to.
        if settings.scale == Scale::Chromatic {
            (settings.split, settings.split_transpose) =
                (other.settings.split, other.settings.split_transpose);
        }
        Self { settings, ..*self } == *other
    }

    /// These settings, with all of `other`'s that shape a MIDI file.
    pub fn with_output_of(&self, other: &Self) -> Self {
        let Settings { channel, split, split_transpose, expression, bend_range, players, .. } =
            other.settings;
        let settings =
            Settings { channel, split, split_transpose, expression, bend_range, players, ..self.settings };
        Self::new(&settings, self.uses_bank)
    }

    /// Whether the two are for the same instrument and send the same keys, so that either suits a take
    /// that was played with both.
    pub(super) fn is_the_same_part_as(&self, other: &Self) -> bool {
        let part = |Settings { instrument, players, mono, transpose, root, scale, expression, .. }| {
            (instrument, players, mono, transpose, root, scale, expression)
        };
        part(self.settings) == part(other.settings)
    }

    /// Eighteen bytes, six f32, and the players after a count (u8). A choice is its index, and 0 is no split
    /// or the standard bend range. Readers ignore what follows, so new settings go at the end.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let own = self.settings;
        let mut bytes = vec![
            own.instrument as u8,
            own.mono.into(),
            own.lowest_note,
            own.highest_note,
            own.most_notes,
            own.iterations,
            own.transpose as u8,
            own.root,
            own.scale as u8,
            own.drop_outside_scale.into(),
            own.softest,
            own.loudest,
            own.channel,
            own.split.unwrap_or(0),
            own.split_transpose as u8,
            EXPRESSIONS.iter().position(|&expression| expression == own.expression).unwrap_or(0) as u8,
            own.bend_range.unwrap_or(0),
            self.uses_bank.into(),
        ];
        let numbers = [
            own.sensitivity,
            own.gate_db,
            own.repeats,
            own.shortest_note_ms,
            own.tuning_hz,
            own.velocity_curve,
        ];
        bytes.extend(numbers.into_iter().flat_map(f32::to_le_bytes));
        bytes.push(own.players.instruments().len() as u8);
        bytes.extend(own.players.instruments().iter().map(|&player| player as u8));
        bytes
    }

    pub(super) fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        let instrument = |number: u8| Instrument::all().nth(number.into()).unwrap_or_default();
        let mut settings = Settings {
            instrument: instrument(reader.u8()?),
            mono: reader.u8()? != 0,
            lowest_note: reader.u8()?.min(127),
            highest_note: reader.u8()?.min(127),
            most_notes: reader.u8()?,
            iterations: reader.u8()?,
            transpose: reader.u8()? as i8,
            root: reader.u8()?,
            scale: Scale::value_variants().get(usize::from(reader.u8()?)).copied().unwrap_or_default(),
            drop_outside_scale: reader.u8()? != 0,
            softest: reader.u8()?,
            loudest: reader.u8()?,
            channel: reader.u8()?,
            split: Some(reader.u8()?).filter(|&key| key > 0),
            split_transpose: reader.u8()? as i8,
            expression: EXPRESSIONS.get(usize::from(reader.u8()?)).copied().unwrap_or_default(),
            bend_range: Some(reader.u8()?).filter(|&semitones| semitones > 0),
            ..Settings::default()
        };
        let uses_bank = reader.u8()? != 0;
        let Settings { sensitivity, gate_db, repeats, shortest_note_ms, tuning_hz, velocity_curve, .. } =
            &mut settings;
        for number in [sensitivity, gate_db, repeats, shortest_note_ms, tuning_hz, velocity_curve] {
            *number = f32::from_le_bytes(reader.array()?);
        }
        let count = reader.u8()?;
        settings.players = Players::new(reader.take(count.into())?.iter().copied().map(instrument));
        Ok(Self::new(&settings, uses_bank))
    }
}
