//! Applies the editor's parameter changes where there is no host: in the standalone, and for a take's settings.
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
    /// Every parameter's ID and plain value.
    pub fn values(&self) -> Vec<(String, String)> {
        use nice_plug::prelude::Params;
        // SAFETY: the pointers are into the parameters that this keeps alive.
        let value = |parameter: ParamPtr| unsafe { parameter.unmodulated_plain_value() }.to_string();
        self.parameters.param_map().into_iter().map(|(id, parameter, _)| (id, value(parameter))).collect()
    }

    /// Sets the parameter with this ID to a plain value.
    pub fn set_value(&self, id: &str, value: f32) {
        use nice_plug::prelude::Params;
        let found = self.parameters.param_map().into_iter().find(|(own, ..)| own == id);
        if let Some((_, parameter, _)) = found {
            // SAFETY: the pointer is into the parameters that this keeps alive.
            unsafe { parameter._internal_set_normalized_value(parameter.preview_normalized(value)) };
        }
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
