//! Presets: named values of the parameters that shape the notes. `docs/formats.md` describes their files.
#![allow(unsafe_code, reason = "the framework hands parameters over as raw pointers")]

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::{Enum, ParamPtr, ParamSetter, Params};

use super::Parameters;
use crate::runtime::lock;
use crate::{Expression, Instrument, Scale};

pub const EXTENSION: &str = "preset";
const HEADER: &str = "notetap-preset\t1";
/// No preset comes near this size, so a larger file is not read.
const MAX_BYTES: u64 = 1 << 16;
/// The parameters that belong to the user's set-up or to the moment. A preset leaves them alone.
const NOT_IN_PRESETS: [&str; 9] =
    ["input-gain", "gate", "tuning", "mode", "iterations", "synth-mix", "hold", "panic", "bypass"];

/// Plain values by parameter ID. A parameter that is not listed has its default.
#[derive(Clone, Debug, PartialEq)]
pub struct Preset {
    pub name: String,
    values: Vec<(String, f32)>,
}

/// A preset in the list that the menu shows and that Program Change counts through.
#[derive(Clone)]
pub enum Entry {
    File(PathBuf),
    BuiltIn(Preset),
}

impl Entry {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            Self::BuiltIn(preset) => preset.name.clone(),
        }
    }

    pub fn load(&self) -> Result<Preset, String> {
        let path = match self {
            Self::File(path) => path,
            Self::BuiltIn(preset) => return Ok(preset.clone()),
        };
        let read = || -> Result<Preset, Box<dyn std::error::Error>> {
            if path.metadata()?.len() > MAX_BYTES {
                return Err("it is too large to be one".into());
            }
            Ok(Preset::parse(self.name(), &std::fs::read_to_string(path)?)?)
        };
        read().map_err(|cause| format!("The preset {} could not be read: {cause}.", self.name()))
    }
}

/// The folder of the user's presets, within Notetap's data folder.
pub fn folder(data: &Path) -> PathBuf {
    data.join("presets")
}

/// The user's presets by name, and then the built-in ones.
pub fn list(folder: Option<&Path>) -> Vec<Entry> {
    let files = folder.and_then(|folder| std::fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let paths =
        files.map(|file| file.path()).filter(|path| path.extension().is_some_and(|own| own == EXTENSION));
    let mut entries = Vec::from_iter(paths.map(Entry::File));
    entries.sort_by_cached_key(|entry| entry.name().to_lowercase());
    entries.extend(built_in().map(Entry::BuiltIn));
    entries
}

fn built_in() -> [Preset; 8] {
    fn choice(id: &str, value: impl Enum) -> (&str, f32) {
        (id, value.to_index() as f32)
    }
    let preset = |name: &str, instrument: Instrument, values: &[(&str, f32)]| {
        let values = values.iter().copied().chain([choice("instrument", instrument)]);
        Preset { name: name.into(), values: values.map(|(id, value)| (id.into(), value)).collect() }
    };
    let (single, bends) = (("mono", 1.0), choice("expression", Expression::Channel));
    [
        preset("Guitar chords", Instrument::Guitar, &[("most-notes", 6.0)]),
        preset("Guitar lead with bends", Instrument::Guitar, &[single, bends]),
        // The split is at D3, the open fourth string.
        preset("Guitar over a bass", Instrument::Guitar, &[("split", 50.0), ("split-transpose", -12.0)]),
        preset("Bass", Instrument::Bass, &[single]),
        preset("Voice in a scale", Instrument::Voice, &[choice("scale", Scale::Major)]),
        preset("Voice with bends", Instrument::Voice, &[bends]),
        preset("Piano", Instrument::Piano, &[]),
        preset("Any instrument", Instrument::Auto, &[]),
    ]
}

impl Preset {
    /// Reads a file's text. IDs that this version does not know are ignored.
    fn parse(name: String, text: &str) -> Result<Self, String> {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        if lines.next() != Some(HEADER) {
            return Err("it is damaged, or needs a newer Notetap".into());
        }
        let value = |line: &str| {
            let (id, value) = line.split_once('\t')?;
            Some((id.to_owned(), value.parse().ok().filter(|value: &f32| value.is_finite())?))
        };
        let values =
            lines.map(|line| value(line).ok_or_else(|| format!("{line:?} is not an ID and a number")));
        Ok(Self { name, values: values.collect::<Result<_, _>>()? })
    }
}

impl Parameters {
    fn in_presets(&self) -> impl Iterator<Item = (String, ParamPtr)> {
        let all = self.param_map().into_iter().map(|(id, parameter, _)| (id, parameter));
        all.filter(|(id, _)| !NOT_IN_PRESETS.contains(&id.as_str()))
    }

    /// Each parameter that differs from `preset`, with the normalised value that it has there.
    fn differences(&self, preset: &Preset) -> Vec<(ParamPtr, f32)> {
        let difference = |(id, parameter): (String, ParamPtr)| {
            let listed = preset.values.iter().find(|(own, _)| *own == id);
            // SAFETY: the pointer is into `self`.
            unsafe {
                let plain = listed.map_or(parameter.default_plain_value(), |(_, value)| *value);
                let wanted = parameter.preview_normalized(plain).clamp(0.0, 1.0);
                let differs = (parameter.unmodulated_normalized_value() - wanted).abs() > 1e-4;
                differs.then_some((parameter, wanted))
            }
        };
        self.in_presets().filter_map(difference).collect()
    }

    /// Whether every parameter of a preset has its value in `preset`.
    pub fn matches(&self, preset: &Preset) -> bool {
        self.differences(preset).is_empty()
    }

    /// The text of a preset file with the current values.
    pub fn preset_text(&self) -> String {
        // SAFETY: the pointer is into `self`.
        let value = |parameter: ParamPtr| unsafe { parameter.unmodulated_plain_value() };
        let line = |(id, parameter): (String, ParamPtr)| format!("{id}\t{}\n", value(parameter));
        format!("{HEADER}\n{}", String::from_iter(self.in_presets().map(line)))
    }

    /// Sets the parameters to `preset` through the host, which can then record and undo the changes.
    pub fn choose_preset(&self, preset: &Preset, setter: &ParamSetter) {
        self.preset_changes.fetch_add(1, Relaxed);
        for (parameter, value) in self.differences(preset) {
            // SAFETY: the pointer is into `self`, and the gesture is complete.
            unsafe {
                setter.raw_context.raw_begin_set_parameter(parameter);
                setter.raw_context.raw_set_parameter_normalized(parameter, value);
                setter.raw_context.raw_end_set_parameter(parameter);
            }
        }
        lock(&self.preset_name).clone_from(&preset.name);
    }

    /// Sets the parameters to `preset` without the host, which must then be told to read them again.
    fn apply_preset(&self, preset: &Preset) {
        self.preset_changes.fetch_add(1, Relaxed);
        for (parameter, value) in self.differences(preset) {
            // SAFETY: the pointer is into `self`, and the value is stored atomically.
            unsafe { parameter._internal_set_normalized_value(value) };
        }
        lock(&self.preset_name).clone_from(&preset.name);
    }

    /// Does what the audio thread has asked for: turns Hold off after a panic, and loads the preset of a
    /// Program Change from the list of `folder`. It returns whether a parameter may have changed.
    pub fn apply_requests(&self, folder: Option<&Path>) -> bool {
        use nice_plug::prelude::Param;
        let commands = &self.shared.commands;
        let turns_hold_off = commands.turn_hold_off.swap(false, Relaxed);
        if turns_hold_off {
            // SAFETY: the pointer is into `self`, and the value is stored atomically.
            unsafe { self.hold.as_ptr()._internal_set_normalized_value(0.0) };
        }
        let Some(program) = commands.take_program() else { return turns_hold_off };
        let missing = || Err(format!("Program Change asked for preset {}, and there is none.", program + 1));
        match list(folder).get(usize::from(program)).map_or_else(missing, Entry::load) {
            Ok(preset) => self.apply_preset(&preset),
            Err(message) => self.shared.notices.post(message),
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;

    #[test]
    fn every_built_in_preset_names_parameters_that_presets_have() {
        let ids = Vec::from_iter(Parameters::default().in_presets().map(|(id, _)| id));
        assert!(built_in().iter().flat_map(|preset| &preset.values).all(|(id, _)| ids.contains(id)));
    }

    #[test]
    fn a_preset_of_version_1_opens_whole_and_is_written_back_the_same() {
        let (parameters, text) =
            (Parameters::default(), include_str!("../../tests/fixtures/preset-v1.preset"));
        parameters.apply_preset(&Preset::parse("Old".into(), text).unwrap());
        let expected = Settings {
            instrument: Instrument::Guitar,
            mode: crate::Mode::Live,
            sensitivity: 0.75,
            scale: Scale::Blues,
            root: 9,
            split: Some(52),
            split_transpose: -12,
            expression: Expression::Mpe,
            ..Settings::default()
        };
        assert_eq!(parameters.controls().settings, expected);
        let written = parameters.preset_text();
        assert!(text.lines().all(|line| written.lines().any(|own| own == line)), "{written}");
    }

    #[test]
    fn a_damaged_or_missing_preset_is_reported_and_changes_nothing() {
        let (folder, parameters) = (tempfile::tempdir().unwrap(), Parameters::default());
        std::fs::write(folder.path().join("a.preset"), "notetap-preset\t2\nmono\t1").unwrap();
        std::fs::write(folder.path().join("b.preset"), "notetap-preset\t1\nmono\t1\nkey\tNaN").unwrap();
        for (program, cause) in [(0, "newer Notetap"), (1, "not an ID and a number"), (127, "preset 128")] {
            parameters.shared.commands.request_program(program);
            parameters.apply_requests(Some(folder.path()));
            assert!(parameters.shared.notices.take().unwrap().contains(cause) && !parameters.mono.value());
        }
    }
}
