//! Stands in for a host's side of the editor where there is none: in the standalone, and in tests.
#![allow(unsafe_code, reason = "the framework hands parameters over as raw pointers")]

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::{GuiContextInner, ParamPtr, PluginApi, PluginState};

use super::params::Parameters;

/// Applies each edit at once.
pub struct OwnHost {
    _keeps_the_pointers_valid: Arc<Parameters>,
}

impl OwnHost {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { _keeps_the_pointers_valid: parameters }
    }
}

impl GuiContextInner for OwnHost {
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
