//! Forwards every call from a VST3 host to the framework, and keeps what the framework drops: the
//! process mode, and the host's component handler.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IBStream, IPlugView, IPluginBaseTrait, TBool, TUID, int16, int32, kInvalidArgument,
    kResultFalse, kResultOk, tresult, uint32,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef};

use crate::parameters::Parameters;
use crate::plugin::Notetap;
use crate::plugin::host::{Host, HostStatus, set_next_instance};
use crate::runtime::{RenderMode, latency, lock};

/// VST3 passes MIDI controllers as hidden parameters. The framework has one for each of 130 controllers
/// on 16 channels, after the plugin's own, which some hosts would list.
const FRAMEWORK_CONTROLLERS: int32 = 130 * 16;
/// The controllers that the plugin acts on, which are the only ones that a host is told of.
const CONTROLLERS: [CtrlNumber; 2] = [64, 123];

#[derive(Default)]
struct Vst3Host {
    /// The process mode of the set-up. Some hosts set only this, and some only `block_mode`.
    setup_mode: AtomicI32,
    /// The process mode of the current block.
    block_mode: AtomicI32,
    latency: AtomicU32,
    /// Whether the latency has changed since the host last asked for it.
    latency_is_unreported: AtomicBool,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
}

impl HostStatus for Vst3Host {
    fn render_mode(&self) -> RenderMode {
        let [setup, block] =
            [&self.setup_mode, &self.block_mode].map(|mode| mode.load(Relaxed) as ProcessModes);
        if setup == ProcessModes_::kOffline || block == ProcessModes_::kOffline {
            RenderMode::Offline
        } else if block == ProcessModes_::kPrefetch {
            RenderMode::Prefetch
        } else {
            RenderMode::RealTime
        }
    }

    fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    fn take_unreported_latency(&self) -> bool {
        self.latency_is_unreported.swap(false, Relaxed)
    }
}

impl Host for Vst3Host {
    fn needs_editor_for_main_thread(&self) -> bool {
        cfg!(not(any(windows, target_os = "macos")))
    }

    fn set_latency(&self, samples: u32) {
        let previous = self.latency.swap(samples, Relaxed);
        if previous != samples {
            self.latency_is_unreported.store(true, Relaxed);
        }
    }

    fn mark_dirty(&self) {
        let handler = lock(&self.handler).clone();
        if let Some(handler) = handler.and_then(|handler| handler.cast::<IComponentHandler2>()) {
            // SAFETY: the pointer holds a reference to the host's handler.
            unsafe { handler.setDirty(1) };
        }
    }

    fn rescan_parameters(&self) {
        let handler = lock(&self.handler).clone();
        if let Some(handler) = handler {
            // SAFETY: the pointer holds a reference to the host's handler.
            unsafe { handler.restartComponent(RestartFlags_::kParamValuesChanged) };
        }
    }

    fn request_restart(&self) {
        let handler = lock(&self.handler).clone();
        if let Some(handler) = handler {
            // SAFETY: the pointer holds a reference to the host's handler.
            unsafe { handler.restartComponent(RestartFlags_::kLatencyChanged) };
        }
    }
}

pub struct Instance {
    framework: Wrapper<Notetap>,
    parameters: Arc<Parameters>,
    host: Arc<Vst3Host>,
    rate: AtomicF32,
}

impl Instance {
    pub fn new() -> Self {
        let (parameters, host) = (Arc::<Parameters>::default(), Arc::<Vst3Host>::default());
        set_next_instance(Arc::clone(&parameters), host.clone());
        Self { framework: Wrapper::new(), parameters, host, rate: AtomicF32::new(44_100.0) }
    }
}

/// A host may release the plugin without deactivating, and the plugin's threads must end before the framework does.
impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: it takes no pointer.
        unsafe { self.framework.setActive(0) };
    }
}

// The framework's other interfaces are for note expression, groups of parameters and track names.
impl Class for Instance {
    type Interfaces =
        (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IMidiMapping);
}

macro_rules! forward {
    ($interface:ident: $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $kind),*) -> $result {
            // SAFETY: it is the host's own call, unchanged.
            unsafe { $interface::$name(&self.framework, $($argument),*) }
        }
    )*};
}

impl IPluginBaseTrait for Instance {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        let mut name: String128 = [0; 128];
        // SAFETY: the host passes null or its context, which writes at most 128 characters.
        unsafe {
            if let Some(host) = ComRef::from_raw(context).and_then(|host| host.cast::<IHostApplication>())
                && host.getName(&mut name) == kResultOk
            {
                let length = name.iter().take_while(|&&unit| unit != 0).count();
                self.parameters.shared.host_name.get_or_init(|| String::from_utf16_lossy(&name[..length]));
            }
            self.framework.initialize(context)
        }
    }

    unsafe fn terminate(&self) -> tresult {
        *lock(&self.host.handler) = None;
        // SAFETY: it is the host's own call.
        unsafe { self.framework.terminate() }
    }
}

impl IComponentTrait for Instance {
    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(kind: MediaType, direction: BusDirection) -> int32;
        getBusInfo(kind: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(kind: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        setActive(state: TBool) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for Instance {
    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn getParameterCount(&self) -> int32 {
        // SAFETY: it takes no pointer.
        unsafe { self.framework.getParameterCount() - FRAMEWORK_CONTROLLERS + CONTROLLERS.len() as int32 }
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: it is the host's own call, with an index that the framework has.
        unsafe {
            let own = self.framework.getParameterCount() - FRAMEWORK_CONTROLLERS;
            if index < own {
                return self.framework.getParameterInfo(index, info);
            }
            match CONTROLLERS.get((index - own) as usize) {
                Some(&controller) => self.framework.getParameterInfo(own + int32::from(controller), info),
                None => kInvalidArgument,
            }
        }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or its handler.
        unsafe {
            *lock(&self.host.handler) = ComRef::from_raw(handler).map(|handler| handler.to_com_ptr());
            self.framework.setComponentHandler(handler)
        }
    }
}

impl IAudioProcessorTrait for Instance {
    forward! { IAudioProcessorTrait:
        setBusArrangements(
            inputs: *mut SpeakerArrangement, ins: int32, outputs: *mut SpeakerArrangement, outs: int32
        ) -> tresult;
        getBusArrangement(direction: BusDirection, index: int32, speakers: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        setProcessing(state: TBool) -> tresult;
    }

    /// A host may suspend a plugin once its tail has passed, and Hold keeps notes for ever. The framework
    /// reports no tail until the first block.
    unsafe fn getTailSamples(&self) -> uint32 {
        kInfiniteTail
    }

    /// After a change of latency, some hosts ask for it before they reactivate the plugin, some after,
    /// and some never reactivate. So this returns the chosen mode's latency, and puts that mode in force.
    unsafe fn getLatencySamples(&self) -> uint32 {
        self.host.set_latency(latency(self.parameters.mode.value(), self.rate.load(Relaxed).into()));
        self.host.latency_is_unreported.store(false, Relaxed);
        self.host.latency()
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or its set-up.
        unsafe {
            if let Some(setup) = setup.as_ref() {
                self.host.setup_mode.store(setup.processMode, Relaxed);
                self.rate.store(setup.sampleRate as f32, Relaxed);
            }
            self.framework.setupProcessing(setup)
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host passes null or its block.
        unsafe {
            if let Some(data) = data.as_ref() {
                self.host.block_mode.store(data.processMode, Relaxed);
            }
            self.framework.process(data)
        }
    }
}

impl IProcessContextRequirementsTrait for Instance {
    forward! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}

impl IMidiMappingTrait for Instance {
    /// Every channel gets the parameters of the first.
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        _channel: int16,
        controller: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        if !CONTROLLERS.contains(&controller) {
            return kResultFalse;
        }
        // SAFETY: it is the host's own call, for another channel.
        unsafe { self.framework.getMidiControllerAssignment(bus, 0, controller, id) }
    }
}
