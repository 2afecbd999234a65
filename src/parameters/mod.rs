//! The host's parameters. Their IDs, and the IDs and order of their choices, never change.

mod from_settings;
pub mod local_host;
pub mod players;
pub mod presets;
mod state;

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex, RwLock};

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use crate::midi::{NOTE_NAMES, key_name, parse_key, parse_root};
use crate::runtime::{Controls, Housekeeping, Shared};
use crate::takes::autosave::data_folder;
use crate::{Expression, Instrument, Mode, Players, Scale, Settings};
use players::PlayerSlot;
use state::{StoredField, UnreadFields};

/// Makes an engine's enum a host's list of choices, each with its stored ID and its label.
macro_rules! choices {
    ($name:ty: $($variant:ident $id:literal $label:literal),+ $(,)?) => {
        impl Enum for $name {
            fn variants() -> &'static [&'static str] {
                &[$($label),+]
            }
            fn ids() -> Option<&'static [&'static str]> {
                Some(&[$($id),+])
            }
            fn to_index(self) -> usize {
                [$(Self::$variant),+].iter().position(|&variant| variant == self).unwrap_or(0)
            }
            fn from_index(index: usize) -> Self {
                [$(Self::$variant),+].get(index).copied().unwrap_or_default()
            }
        }
    };
}

choices!(Instrument:
    Auto "auto" "Any instrument", Piano "piano" "Piano", Guitar "guitar" "Guitar", Bass "bass" "Bass",
    Voice "voice" "Voice", Ensemble "ensemble" "Strings and winds", Violin "violin" "Violin",
    Viola "viola" "Viola", Cello "cello" "Cello", DoubleBass "double-bass" "Double bass",
    Flute "flute" "Flute", Oboe "oboe" "Oboe", Clarinet "clarinet" "Clarinet", Bassoon "bassoon" "Bassoon",
    Horn "horn" "Horn", Trumpet "trumpet" "Trumpet", Trombone "trombone" "Trombone",
    Saxophone "saxophone" "Saxophone", Organ "organ" "Organ", Harpsichord "harpsichord" "Harpsichord",
);
choices!(Mode: Live "live" "Live", Studio "studio" "Studio");
choices!(Expression:
    Off "off" "Off", Channel "channel" "Pitch bend", Mpe "mpe" "MPE", PerNote "per-note" "Note expression",
);
choices!(Scale:
    Chromatic "chromatic" "All notes", Major "major" "Major", Minor "minor" "Minor",
    HarmonicMinor "harmonic-minor" "Harmonic minor", MelodicMinor "melodic-minor" "Melodic minor",
    Dorian "dorian" "Dorian", Phrygian "phrygian" "Phrygian", Lydian "lydian" "Lydian",
    Mixolydian "mixolydian" "Mixolydian", MajorPentatonic "major-pentatonic" "Major pentatonic",
    MinorPentatonic "minor-pentatonic" "Minor pentatonic", Blues "blues" "Blues",
    WholeTone "whole-tone" "Whole tone",
);

#[derive(Params)]
pub struct Parameters {
    #[id = "instrument"]
    pub instrument: EnumParam<Instrument>,
    #[id = "mode"]
    pub mode: EnumParam<Mode>,
    #[id = "mono"]
    pub mono: BoolParam,
    #[id = "sensitivity"]
    pub sensitivity: FloatParam,
    #[id = "gate"]
    pub gate: FloatParam,
    #[id = "repeats"]
    pub repeats: FloatParam,
    #[id = "shortest-note"]
    pub shortest_note: FloatParam,
    #[id = "lowest-note"]
    pub lowest_note: IntParam,
    #[id = "highest-note"]
    pub highest_note: IntParam,
    #[id = "most-notes"]
    pub most_notes: IntParam,
    #[id = "tuning"]
    pub tuning: FloatParam,
    #[id = "iterations"]
    pub iterations: IntParam,
    #[id = "transpose"]
    pub transpose: IntParam,
    #[id = "key"]
    pub root: IntParam,
    #[id = "scale"]
    pub scale: EnumParam<Scale>,
    #[id = "drop-outside-scale"]
    pub drop_outside_scale: BoolParam,
    #[id = "softest"]
    pub softest: IntParam,
    #[id = "loudest"]
    pub loudest: IntParam,
    #[id = "velocity-curve"]
    pub velocity_curve: FloatParam,
    #[id = "channel"]
    pub channel: IntParam,
    #[id = "expression"]
    pub expression: EnumParam<Expression>,
    #[id = "bend-range"]
    pub bend_range: IntParam,
    #[id = "hold"]
    pub hold: BoolParam,
    #[id = "panic"]
    pub panic: BoolParam,
    #[id = "synth-mix"]
    pub synth_mix: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[nested(array)]
    pub player_slots: [PlayerSlot; Players::MOST],
    // Some hosts store automation by position, so new parameters come last.
    #[id = "input-gain"]
    pub input_gain: FloatParam,
    #[id = "split"]
    pub split: IntParam,
    #[id = "split-transpose"]
    pub split_transpose: IntParam,

    #[persist = "takes"]
    takes: StoredField,
    #[persist = "bank"]
    bank: StoredField,
    #[persist = "unread"]
    unread: UnreadFields,
    #[persist = "bank-off"]
    bank_is_off: Arc<AtomicBool>,
    /// The editor's width and height in points, before zoom.
    #[persist = "editor-size"]
    pub editor_size: RwLock<(f32, f32)>,
    #[persist = "editor-zoom"]
    pub editor_zoom: RwLock<f32>,
    #[persist = "show-spectrum"]
    pub show_spectrum: RwLock<bool>,
    #[persist = "show-controls"]
    pub show_controls: RwLock<bool>,
    /// Whether the editor shows Edit, and not Play.
    #[persist = "show-edit"]
    pub show_edit: RwLock<bool>,
    /// The name of the preset that was last chosen or saved, or empty.
    #[persist = "preset"]
    pub preset_name: Mutex<String>,

    /// Counts the presets that have been loaded.
    pub preset_changes: AtomicU32,
    pub shared: Arc<Shared>,
}

fn integer(name: &str, default: impl Into<i32>, range: RangeInclusive<i32>) -> IntParam {
    IntParam::new(name, default.into(), IntRange::Linear { min: *range.start(), max: *range.end() })
}

/// Formats `scale` times a value with `digits` decimals. The framework would show one just under zero as "-0".
fn rounded(scale: f32, digits: usize) -> Arc<dyn Fn(f32) -> String + Send + Sync> {
    let show = move |value: f32| format!("{:.digits$}", scale * value);
    Arc::new(move |value| if show(value.abs()) == show(0.0) { show(0.0) } else { show(value) })
}

fn with_unit(
    name: &str,
    default: f32,
    range: RangeInclusive<f32>,
    step: f32,
    unit: &'static str,
) -> FloatParam {
    let range = FloatRange::Linear { min: *range.start(), max: *range.end() };
    let digits = usize::from(step < 1.0);
    FloatParam::new(name, default, range)
        .with_step_size(step)
        .with_unit(unit)
        .with_value_to_string(rounded(1.0, digits))
}

fn percentage(name: &str, default: f32, least: f32) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Linear { min: least, max: 1.0 })
        .with_unit("%")
        .with_value_to_string(rounded(100.0, 0))
        .with_string_to_value(formatters::s2v_f32_percentage())
}

fn note(name: &str, default: u8) -> IntParam {
    integer(name, default, 21..=108)
        .with_value_to_string(Arc::new(|key| key_name(key as u8)))
        .with_string_to_value(Arc::new(|text| parse_key(text).map(i32::from)))
}

/// Shows `word` in place of the number `special`.
fn with_word(parameter: IntParam, special: i32, word: &'static str) -> IntParam {
    let read = move |text: &str| {
        if text.trim().eq_ignore_ascii_case(word) { Some(special) } else { text.trim().parse().ok() }
    };
    parameter
        .with_value_to_string(Arc::new(
            move |value| if value == special { word.into() } else { value.to_string() },
        ))
        .with_string_to_value(Arc::new(read))
}

/// The bottom of the Split control, which stands for no split.
const NO_SPLIT: i32 = 21;

fn split() -> IntParam {
    let read = |text: &str| {
        if text.trim().eq_ignore_ascii_case("off") { Some(NO_SPLIT) } else { parse_key(text).map(i32::from) }
    };
    integer("Split", NO_SPLIT, NO_SPLIT..=108)
        .with_value_to_string(Arc::new(
            |key| if key == NO_SPLIT { "Off".into() } else { key_name(key as u8) },
        ))
        .with_string_to_value(Arc::new(read))
}

/// Gives a state from an earlier version the defaults of all that has been added since, because loading
/// leaves alone what a state does not name.
pub fn complete_state(state: &mut PluginState) {
    players::add_missing_slots(state);
    let added = [
        ("input-gain", ParamValue::F32(0.0)),
        ("split", ParamValue::I32(NO_SPLIT)),
        ("split-transpose", ParamValue::I32(0)),
    ];
    for (id, default) in added {
        state.params.entry(id.into()).or_insert(default);
    }
    state.fields.entry("preset".into()).or_insert_with(|| "\"\"".into());
}

/// The top of the "Most notes" control, which stands for no limit.
const UNLIMITED_NOTES: i32 = 17;

impl Default for Parameters {
    fn default() -> Self {
        let (default, shared) = (Settings::default(), Arc::new(Shared::default()));
        let (takes, bank, unread) = state::fields(&shared);
        Self {
            instrument: EnumParam::new("Instrument", default.instrument),
            mode: EnumParam::new("Mode", Mode::Live),
            mono: BoolParam::new("Mono", default.mono),
            sensitivity: percentage("Sensitivity", default.sensitivity, 0.0),
            gate: with_unit("Gate", default.gate_db, -100.0..=0.0, 1.0, " dB"),
            repeats: percentage("Repeated notes", default.repeats, 0.0),
            shortest_note: with_unit("Shortest note", default.shortest_note_ms, 0.0..=500.0, 1.0, " ms"),
            lowest_note: note("Lowest note", default.lowest_note),
            highest_note: note("Highest note", default.highest_note),
            most_notes: with_word(
                integer("Most notes", UNLIMITED_NOTES, 1..=UNLIMITED_NOTES),
                UNLIMITED_NOTES,
                "Any",
            ),
            tuning: with_unit("Tuning", default.tuning_hz, 392.0..=494.0, 0.5, " Hz"),
            iterations: integer("Iterations", default.iterations, 2..=12),
            transpose: integer("Transpose", default.transpose, -36..=36),
            root: integer("Key", default.root, 0..=11)
                .with_value_to_string(Arc::new(|root| NOTE_NAMES[root.rem_euclid(12) as usize].into()))
                .with_string_to_value(Arc::new(|text| parse_root(text).map(i32::from))),
            scale: EnumParam::new("Scale", default.scale),
            drop_outside_scale: BoolParam::new("Outside scale", default.drop_outside_scale)
                .with_value_to_string(Arc::new(|drop| if drop { "Drop" } else { "Snap" }.into()))
                .with_string_to_value(Arc::new(|text| Some(text.trim().eq_ignore_ascii_case("drop")))),
            softest: integer("Softest velocity", default.softest, 1..=127),
            loudest: integer("Loudest velocity", default.loudest, 1..=127),
            velocity_curve: percentage("Velocity curve", default.velocity_curve, -1.0),
            channel: integer("MIDI channel", default.channel, 1..=16),
            expression: EnumParam::new("Expression", default.expression),
            bend_range: with_word(integer("Bend range", 0, 0..=96), 0, "Standard"),
            hold: BoolParam::new("Hold", default.hold),
            panic: BoolParam::new("Panic", false),
            synth_mix: percentage("Synth mix", 0.0, 0.0),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            player_slots: players::empty_slots(),
            input_gain: with_unit("Input gain", 0.0, -24.0..=48.0, 0.5, " dB"),
            split: split(),
            split_transpose: integer("Split transpose", default.split_transpose, -36..=36),
            takes,
            bank,
            unread,
            bank_is_off: Arc::clone(&shared.commands.bank_is_off),
            editor_size: RwLock::new((980.0, 620.0)),
            editor_zoom: RwLock::new(1.0),
            show_spectrum: RwLock::new(false),
            show_controls: RwLock::new(false),
            show_edit: RwLock::new(false),
            preset_name: Mutex::default(),
            preset_changes: AtomicU32::new(0),
            shared,
        }
    }
}

/// The audio thread's view of the parameters, which hides every field that has a lock.
#[derive(Clone)]
pub struct ControlReader(Arc<Parameters>);

impl ControlReader {
    pub fn read(&self) -> Controls {
        self.0.controls()
    }
}

impl Parameters {
    pub fn control_reader(self: &Arc<Self>) -> ControlReader {
        ControlReader(Arc::clone(self))
    }

    /// Makes the instance's housekeeping, which writes takes with these parameters' settings, and acts on
    /// Program Change.
    pub fn housekeeping(self: &Arc<Self>) -> Housekeeping {
        let parameters = Arc::clone(self);
        let (requested, presets) = (Arc::clone(self), data_folder().map(|data| presets::folder(&data)));
        let apply_requests = move || requested.apply_requests(presets.as_deref());
        Housekeeping::new(Arc::clone(&self.shared), move || parameters.controls().settings, apply_requests)
    }

    /// Describes the stored fields other than the takes and the bank, so that a change can be noticed cheaply.
    #[cfg(feature = "standalone")]
    pub fn preferences(&self) -> String {
        let Self { bank_is_off, editor_size, editor_zoom, show_spectrum, show_controls, show_edit, .. } =
            self;
        let preset = crate::runtime::lock(&self.preset_name);
        format!(
            "{bank_is_off:?} {editor_size:?} {editor_zoom:?} {show_spectrum:?} {show_controls:?} {show_edit:?} {preset}"
        )
    }

    /// Reads every parameter, without locking.
    pub fn controls(&self) -> Controls {
        let byte = |parameter: &IntParam| parameter.value().clamp(0, 127) as u8;
        let settings = Settings {
            instrument: self.instrument.value(),
            players: Players::new(self.player_slots.iter().filter_map(|slot| slot.player.value().0)),
            mode: self.mode.value(),
            mono: self.mono.value(),
            sensitivity: self.sensitivity.value(),
            gate_db: self.gate.value(),
            repeats: self.repeats.value(),
            shortest_note_ms: self.shortest_note.value(),
            lowest_note: byte(&self.lowest_note),
            highest_note: byte(&self.highest_note),
            most_notes: if self.most_notes.value() >= UNLIMITED_NOTES {
                u8::MAX
            } else {
                byte(&self.most_notes)
            },
            tuning_hz: self.tuning.value(),
            iterations: byte(&self.iterations),
            transpose: self.transpose.value().clamp(-127, 127) as i8,
            root: byte(&self.root),
            scale: self.scale.value(),
            drop_outside_scale: self.drop_outside_scale.value(),
            softest: byte(&self.softest),
            loudest: byte(&self.loudest),
            velocity_curve: self.velocity_curve.value(),
            channel: byte(&self.channel),
            hold: self.hold.value(),
            expression: self.expression.value(),
            bend_range: Some(byte(&self.bend_range)).filter(|&semitones| semitones > 0),
            input_gain_db: Some(self.input_gain.value()).filter(|&decibels| decibels != 0.0),
            split: (self.split.value() > NO_SPLIT).then(|| byte(&self.split)),
            split_transpose: self.split_transpose.value().clamp(-127, 127) as i8,
        };
        let synth_mix = self.synth_mix.value().clamp(0.0, 1.0);
        Controls {
            settings: settings.clamped(),
            bypass: self.bypass.value(),
            panic: self.panic.value(),
            synth_mix,
            mute_input: false,
        }
    }
}
