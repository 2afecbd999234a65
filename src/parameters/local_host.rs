//! Applies the editor's parameter changes where there is no host: in the standalone, and in tests.
#![allow(unsafe_code, reason = "the framework hands parameters over as raw pointers")]

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::{GuiContextInner, ParamPtr, PluginApi, PluginState};

use super::Parameters;

/// Applies each edit at once.
pub struct LocalHost {
    /// Keeps the editor's pointers valid.
    #[cfg_attr(not(feature = "standalone"), allow(dead_code))]
    parameters: Arc<Parameters>,
}

impl LocalHost {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { parameters }
    }
}

#[cfg(feature = "standalone")]
impl LocalHost {
    /// Every parameter and stored field, as lines of an ID, a tab and a value.
    pub fn save(&self) -> String {
        use nice_plug::prelude::Params;
        // SAFETY: the pointers are into the parameters that this keeps alive.
        let value = |parameter: ParamPtr| unsafe { parameter.unmodulated_plain_value() }.to_string();
        let values = self.parameters.param_map().into_iter().map(|(id, parameter, _)| (id, value(parameter)));
        values
            .chain(self.parameters.serialize_fields())
            .map(|(id, value)| format!("{id}\t{value}\n"))
            .collect()
    }

    /// Restores what `save` wrote. Unknown lines are skipped.
    pub fn restore(&self, text: &str) {
        use nice_plug::prelude::Params;
        let mut lines: BTreeMap<_, _> = text
            .lines()
            .filter_map(|line| line.split_once('\t'))
            .map(|(id, value)| (id.to_owned(), value.to_owned()))
            .collect();
        for (id, parameter, _) in self.parameters.param_map() {
            if let Some(value) = lines
                .remove(&id)
                .and_then(|value| value.parse::<f32>().ok())
                .filter(|value| value.is_finite())
            {
                // SAFETY: as in `save`.
                unsafe { parameter._internal_set_normalized_value(parameter.preview_normalized(value)) };
            }
        }
        self.parameters.deserialize_fields(&lines);
    }
}

impl GuiContextInner for LocalHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, parameter: ParamPtr, normalized: f32) {
        // SAFETY: the editor passes pointers into the parameters that this keeps alive.
        unsafe { parameter._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    // The editor neither reads nor writes whole states, and asks for no restart.
    fn get_state(&self) -> PluginState {
        PluginState { version: String::new(), params: BTreeMap::new(), fields: BTreeMap::new() }
    }

    fn set_state(&self, _: PluginState) {}

    fn request_restart(&self) {}
}

#[cfg(all(test, feature = "standalone"))]
mod tests {
    use super::*;
    use crate::Instrument;

    #[test]
    fn the_standalones_settings_of_version_1_open_whole() {
        let (stored, parameters) = (include_str!("../../tests/fixtures/standalone-v1.tsv"), Arc::default());
        let host = LocalHost::new(Arc::clone(&parameters));
        host.restore(stored);
        assert_eq!(parameters.instrument.value(), Instrument::Flute);
        assert_eq!(parameters.shared.project.takes().all()[0].notes().len(), 10);
        let saved = host.save();
        for line in stored.lines().skip(2).filter(|line| !line.starts_with("takes")) {
            assert!(saved.lines().any(|kept| kept == line), "{line}");
        }
    }
}
