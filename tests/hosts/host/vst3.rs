//! The VST3 bundle in vst3-host.

use vst3_host::audio::{AudioBuffers, SpeakerArrangement};
use vst3_host::midi::{MidiChannel, PluginEventData};
use vst3_host::plugin::HostNotification;

use super::{BUNDLES, Host, MAX_BLOCK, Message, Requests, Transport};

pub struct Vst3(pub vst3_host::Plugin);

impl Vst3 {
    pub fn load() -> Self {
        let mut host = vst3_host::Vst3Host::builder()
            .input_channels(2)
            .output_channels(2)
            .block_size(MAX_BLOCK)
            .build()
            .unwrap();
        Self(host.load_plugin(BUNDLES.join("Notetap.vst3")).unwrap())
    }
}

impl Host for Vst3 {
    fn activate(&mut self, rate: f64, channels: usize, offline: bool) {
        self.deactivate();
        let layout = [if channels == 1 { SpeakerArrangement::MONO } else { SpeakerArrangement::STEREO }];
        self.0.set_bus_arrangements(&layout, &layout).unwrap();
        self.0.reconfigure(rate, MAX_BLOCK).unwrap();
        self.0
            .set_process_mode(if offline {
                vst3_host::ProcessMode::Offline
            } else {
                vst3_host::ProcessMode::Realtime
            })
            .unwrap();
        self.0.start_processing().unwrap();
    }

    fn deactivate(&mut self) {
        self.0.stop_processing().unwrap();
    }

    fn reset(&mut self) {
        self.0.stop_processing().unwrap();
        self.0.start_processing().unwrap();
    }

    fn process(&mut self, audio: &mut [Vec<f32>], transport: Option<Transport>) -> Vec<(usize, Message)> {
        let sample_rate = self.0.sample_rate();
        self.0.set_playing(transport.is_some_and(|transport| transport.playing)).unwrap();
        if let Some(Transport { seconds, bpm, .. }) = transport.filter(|transport| transport.bpm > 0.0) {
            self.0.set_tempo(bpm).unwrap();
            let position = vst3_host::TransportPosition {
                samples: (seconds * sample_rate).round() as i64,
                quarter_notes: seconds * bpm / 60.0,
            };
            self.0.set_transport_position(position).unwrap();
        }
        let mut buffers = AudioBuffers {
            inputs: audio.to_vec(),
            outputs: audio.to_vec(),
            sample_rate,
            block_size: audio[0].len(),
        };
        buffers.outputs.iter_mut().for_each(|channel| channel.fill(0.0));
        self.0.process_audio(&mut buffers).unwrap();
        audio.clone_from_slice(&buffers.outputs);
        let message = |data: PluginEventData| match data {
            PluginEventData::NoteOn { channel, pitch, velocity, note_id, .. } => {
                Message::On { channel: channel as u8, key: pitch as u8, velocity, id: note_id }
            }
            PluginEventData::NoteOff { channel, pitch, .. } => {
                Message::Off { channel: channel as u8, key: pitch as u8 }
            }
            PluginEventData::PolyPressure { channel, pressure, .. } => {
                Message::Pressure { channel: channel as u8, value: (127.0 * pressure).round() as u8 }
            }
            PluginEventData::NoteExpressionValue { type_id: 2, note_id, value } => {
                Message::Tuning { id: note_id, semitones: 240.0 * (value - 0.5) }
            }
            PluginEventData::LegacyMidiCcOut { control_number, channel, value, value2 } => {
                match control_number {
                    128 => Message::Pressure { channel: channel as u8, value },
                    129 => Message::Bend {
                        channel: channel as u8,
                        value: u16::from(value2) << 7 | u16::from(value),
                    },
                    number => Message::Control { channel: channel as u8, number, value },
                }
            }
            other => panic!("an event that the plugin never sends: {other:?}"),
        };
        self.0
            .take_output_events()
            .into_iter()
            .map(|event| (event.sample_offset as usize, message(event.data)))
            .collect()
    }

    fn set(&mut self, name: &str, value: f64) {
        self.0.set_parameter_by_name(name, value).unwrap();
    }

    fn send(&mut self, [status, number, value]: [u8; 3]) {
        assert_eq!(status & 0xF0, 0xB0, "the VST3 takes only control changes");
        self.0.send_midi_cc(number, value, MidiChannel::from_index(status & 15).unwrap()).unwrap();
    }

    fn parameters(&mut self) -> Vec<(u32, String, f64)> {
        let all = self.0.get_parameters().unwrap().into_iter();
        all.map(|parameter| (parameter.id, parameter.name, self.0.get_parameter(parameter.id).unwrap()))
            .collect()
    }

    fn save(&mut self) -> Vec<u8> {
        self.0.save_state().unwrap()
    }

    fn restore(&mut self, state: &[u8]) -> bool {
        self.0.load_state(state).is_ok()
    }

    fn latency(&mut self) -> usize {
        self.0.latency_samples() as usize
    }

    fn run_main_thread(&mut self) -> Requests {
        #[cfg(windows)]
        pump_messages();
        let restart = self.0.service_host_requests().unwrap().latency_changed();
        let is_dirty = |news: &HostNotification| matches!(news, HostNotification::DirtyChanged(true));
        Requests { restart, save: self.0.take_host_notifications().iter().any(is_dirty) }
    }
}

/// Asks a new instance for the parameter at `index`, which vst3-host does only for valid ones.
pub fn has_parameter_info(index: i32) -> bool {
    use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IEditController, IEditControllerTrait};
    use nice_plug::wrapper::vst3::vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait, kInvalidArgument};
    use nice_plug::wrapper::vst3::vst3::{ComPtr, Interface};

    let library = super::bundles::open_library(super::Format::Vst3);
    // SAFETY: the library outlives its objects, and these are VST3's calls.
    unsafe {
        let entry = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap();
        let factory = ComPtr::from_raw(entry()).unwrap();
        let (mut class, mut object) = (std::mem::zeroed(), std::ptr::null_mut());
        factory.getClassInfo(0, &mut class);
        factory.createInstance(class.cid.as_ptr(), IEditController::IID.as_ptr().cast(), &mut object);
        let controller = ComPtr::<IEditController>::from_raw(object.cast()).unwrap();
        controller.getParameterInfo(index, &mut std::mem::zeroed()) != kInvalidArgument
    }
}

/// On Windows, a plugin reaches the main thread through its message queue.
#[cfg(windows)]
pub fn pump_messages() {
    use windows_sys::Win32::UI::WindowsAndMessaging::{DispatchMessageW, MSG, PM_REMOVE, PeekMessageW};
    let mut message = MSG::default();
    // SAFETY: the one call fills in the message that the other reads.
    unsafe {
        while PeekMessageW(&mut message, std::ptr::null_mut(), 0, 0, PM_REMOVE) != 0 {
            DispatchMessageW(&message);
        }
    }
}
