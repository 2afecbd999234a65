//! Stands between a VST3 host and the framework, and passes on every call. On the way it notes what
//! the framework drops: whether the host is rendering, and how to tell it of a change.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IBStream, IPlugView, IPluginBaseTrait, TBool, TUID, int32, kInvalidArgument,
    tresult, uint32,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef};

use crate::parameters::Parameters;
use crate::plugin::Notetap;
use crate::plugin::host::{Host, introduce};
use crate::runtime::shared::lock;
use crate::runtime::{Pace, latency};

#[derive(Default)]
struct Vst3Host {
    /// The process modes of the set-up and of this block. Some hosts set only one.
    modes: [AtomicI32; 2],
    latency: AtomicU32,
    missed_latency: AtomicBool,
    handler: Mutex<Option<ComPtr<IComponentHandler2>>>,
}

impl Host for Vst3Host {
    fn pace(&self) -> Pace {
        let is = |mode: ProcessModes| self.modes.iter().any(|set| set.load(Relaxed) as ProcessModes == mode);
        if is(ProcessModes_::kOffline) {
            Pace::Render
        } else if self.modes[1].load(Relaxed) as ProcessModes == ProcessModes_::kPrefetch {
            Pace::Ahead
        } else {
            Pace::RealTime
        }
    }

    fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    fn set_latency(&self, samples: u32) {
        self.missed_latency.fetch_or(self.latency.swap(samples, Relaxed) != samples, Relaxed);
    }

    fn missed_latency(&self) -> bool {
        self.missed_latency.swap(false, Relaxed)
    }

    fn mark_dirty(&self) {
        let handler = lock(&self.handler).clone();
        // SAFETY: the pointer holds a reference to the host's handler.
        handler.map(|handler| unsafe { handler.setDirty(1) });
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
        introduce(Arc::clone(&parameters), host.clone());
        Self { framework: Wrapper::new(), parameters, host, rate: AtomicF32::new(44_100.0) }
    }
}

/// A host may let go without deactivating, and the plugin's threads must end before the framework does.
impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: it takes no pointer.
        unsafe { self.framework.setActive(0) };
    }
}

// The framework's other interfaces are for MIDI input, groups of parameters and track names.
impl Class for Instance {
    type Interfaces = (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements);
}

macro_rules! pass_on {
    ($interface:ident: $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $kind),*) -> $result {
            // SAFETY: it is the host's own call, unchanged.
            unsafe { $interface::$name(&self.framework, $($argument),*) }
        }
    )*};
}

impl IPluginBaseTrait for Instance {
    pass_on! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
    }

    unsafe fn terminate(&self) -> tresult {
        *lock(&self.host.handler) = None;
        // SAFETY: it is the host's own call.
        unsafe { self.framework.terminate() }
    }
}

impl IComponentTrait for Instance {
    pass_on! { IComponentTrait:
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
    pass_on! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }

    /// The framework panics at the index just after the last.
    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: it is the host's own call, unchanged.
        unsafe {
            if index < self.framework.getParameterCount() {
                self.framework.getParameterInfo(index, info)
            } else {
                kInvalidArgument
            }
        }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or its handler.
        unsafe {
            *lock(&self.host.handler) = ComRef::from_raw(handler).and_then(|handler| handler.cast());
            self.framework.setComponentHandler(handler)
        }
    }
}

impl IAudioProcessorTrait for Instance {
    pass_on! { IAudioProcessorTrait:
        setBusArrangements(
            inputs: *mut SpeakerArrangement, ins: int32, outputs: *mut SpeakerArrangement, outs: int32
        ) -> tresult;
        getBusArrangement(direction: BusDirection, index: int32, speakers: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        setProcessing(state: TBool) -> tresult;
        getTailSamples() -> uint32;
    }

    /// Told that the latency has changed, some hosts ask for it before they reactivate the plugin,
    /// some after, and some only ask. So the answer is the wanted mode's, and puts that in force.
    unsafe fn getLatencySamples(&self) -> uint32 {
        self.host.set_latency(latency(self.parameters.mode.value(), self.rate.load(Relaxed).into()));
        self.host.missed_latency.store(false, Relaxed);
        self.host.latency()
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or its set-up.
        unsafe {
            if let Some(setup) = setup.as_ref() {
                self.host.modes[0].store(setup.processMode, Relaxed);
                self.rate.store(setup.sampleRate as f32, Relaxed);
            }
            self.framework.setupProcessing(setup)
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host passes null or its block.
        unsafe {
            data.as_ref().into_iter().for_each(|data| self.host.modes[1].store(data.processMode, Relaxed));
            self.framework.process(data)
        }
    }
}

impl IProcessContextRequirementsTrait for Instance {
    pass_on! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}
