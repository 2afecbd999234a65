//! The CLAP entry point. The framework's own gives no access to the host: it cannot say that the state
//! has changed, and announces a latency one restart late.
#![allow(unsafe_code, reason = "host glue: CLAP is a C interface")]

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock, OnceLock, Weak};

use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::ProcessMode;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};

use super::Notetap;
use super::host::{Host, HostStatus, set_next_instance};
use crate::parameters::Parameters;
use crate::runtime::RenderMode;

struct ClapHost {
    /// The host, which CLAP keeps valid until the plugin is destroyed.
    host: &'static clap_host,
    wrapper: OnceLock<Weak<Wrapper<Notetap>>>,
}

impl ClapHost {
    fn wrapper(&self) -> Option<Arc<Wrapper<Notetap>>> {
        self.wrapper.get()?.upgrade()
    }

    /// Calls the function that `pick` takes from an extension, if the host has it.
    ///
    /// # Safety
    /// `Extension` is what `id` names, and the function may be called now.
    unsafe fn call_extension<Extension>(
        &self,
        id: &CStr,
        pick: fn(&Extension) -> Option<unsafe extern "C" fn(*const clap_host)>,
    ) {
        // SAFETY: the caller's promise. A host answers with null or with that extension.
        unsafe {
            let extension = self
                .host
                .get_extension
                .and_then(|get| get(self.host, id.as_ptr()).cast::<Extension>().as_ref());
            if let Some(function) = extension.and_then(pick) {
                function(self.host);
            }
        }
    }
}

impl HostStatus for ClapHost {
    fn render_mode(&self) -> RenderMode {
        let mode = self.wrapper().map(|wrapper| wrapper.current_process_mode.load());
        if mode == Some(ProcessMode::Offline) { RenderMode::Offline } else { RenderMode::RealTime }
    }

    fn latency(&self) -> u32 {
        self.wrapper().map_or(0, |wrapper| wrapper.current_latency.load(SeqCst))
    }
}

impl Host for ClapHost {
    fn set_latency(&self, samples: u32) {
        let Some(wrapper) = self.wrapper() else { return };
        let previous = wrapper.current_latency.swap(samples, SeqCst);
        if previous != samples {
            // SAFETY: the type matches the ID, and this is during activation.
            unsafe { self.call_extension::<clap_host_latency>(CLAP_EXT_LATENCY, |latency| latency.changed) };
        }
    }

    fn mark_dirty(&self) {
        // SAFETY: the type matches the ID, and this is the main thread.
        unsafe { self.call_extension::<clap_host_state>(CLAP_EXT_STATE, |state| state.mark_dirty) };
    }

    fn rescan_parameters(&self) {
        let Some(get) = self.host.get_extension else { return };
        // SAFETY: a host answers with null or with that extension, and this is the main thread.
        unsafe {
            let extension = get(self.host, CLAP_EXT_PARAMS.as_ptr()).cast::<clap_host_params>().as_ref();
            if let Some(rescan) = extension.and_then(|params| params.rescan) {
                rescan(self.host, CLAP_PARAM_RESCAN_VALUES);
            }
        }
    }

    fn request_restart(&self) {
        if let Some(wrapper) = self.wrapper() {
            wrapper.request_restart();
        }
    }
}

static DESCRIPTOR: LazyLock<PluginDescriptor> = LazyLock::new(PluginDescriptor::for_plugin::<Notetap>);

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes itself and a C string. The framework takes the `Arc` back when the plugin is destroyed.
    unsafe {
        let Some(host) = host.as_ref() else { return null() };
        if !is_id(id, DESCRIPTOR.clap_id()) {
            return null();
        }
        let ours = Arc::new(ClapHost { host, wrapper: OnceLock::new() });
        let parameters = Arc::<Parameters>::default();
        if !host.name.is_null() {
            parameters.shared.host_name.get_or_init(|| CStr::from_ptr(host.name).to_string_lossy().into());
        }
        set_next_instance(parameters, ours.clone());
        let wrapper = Wrapper::new(host);
        ours.wrapper.get_or_init(|| Arc::downgrade(&wrapper));
        (*Arc::into_raw(wrapper)).clap_plugin.as_ptr()
    }
}

/// # Safety
/// `id` is null or a C string.
unsafe fn is_id(id: *const c_char, name: &CStr) -> bool {
    // SAFETY: the caller's promise.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == name
}

extern "C" fn init(_: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Notetap>();
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { is_id(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

#[unsafe(export_name = "clap_entry")]
static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(factory),
};
