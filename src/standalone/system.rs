//! The system's own audio: Core Audio, WASAPI or ALSA.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Data, Device, ErrorKind, Stream, StreamConfig, SupportedStreamConfig};
use crossbeam_channel::{Receiver, Sender, bounded};

use super::backend::{Backend, Outcome, hush};
use super::engine::Engine;
use super::formats::Codec;
use super::midi_port::MidiPort;
use crate::runtime::Pace;

const DEFAULT_BUFFER: u32 = 128;
/// Frames processed at a time.
const BLOCK: usize = 512;
/// The audition synth's samples that may wait for the speakers.
const BACKLOG: usize = 16_384;
/// Some drivers report nothing when a device is unplugged, and only stop calling.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

pub struct System {
    engine: Engine,
    midi: MidiPort,
    buffer_size: u32,
    streams: Vec<Stream>,
    has_failed: Arc<AtomicBool>,
    /// The engine's clock, and since when it has read that.
    progress: (f64, Instant),
}

impl System {
    pub fn open(engine: &Engine) -> Outcome<Box<dyn Backend>> {
        Ok(Box::new(Self {
            engine: engine.clone(),
            midi: MidiPort::new()?,
            buffer_size: DEFAULT_BUFFER,
            streams: Vec::new(),
            has_failed: Arc::default(),
            progress: (0.0, Instant::now()),
        }))
    }

    fn capture(
        &self,
        (device, channel): (&Device, usize),
        supported: &SupportedStreamConfig,
        buffer_size: BufferSize,
        synth: Sender<f32>,
    ) -> Outcome<Stream> {
        let (format, channels) = (supported.sample_format(), usize::from(supported.channels()));
        let codec = Codec::of(format).ok_or_else(|| format!("it gives {format}, which is not PCM"))?;
        let (engine, midi, has_failed) =
            (self.engine.clone(), self.midi.outlet.clone(), Arc::clone(&self.has_failed));
        let callback = move |data: &Data, _: &_| {
            let frames = data.len() / channels;
            for start in (0..frames).step_by(BLOCK) {
                let block = &mut [0.0; BLOCK][..BLOCK.min(frames - start)];
                for (frame, slot) in (start..).zip(block.iter_mut()) {
                    *slot = (codec.read)(data, frame * channels + channel);
                }
                engine.process(block, Pace::RealTime, |_, bytes| midi.send(bytes));
                block.iter().for_each(|&sample| synth.try_send(sample).unwrap_or(()));
            }
        };
        let on_error = move |cause: cpal::Error| {
            let goes_on = matches!(
                cause.kind(),
                ErrorKind::Xrun | ErrorKind::RealtimeDenied | ErrorKind::DeviceChanged
            );
            has_failed.fetch_or(!goes_on, Relaxed);
        };
        let config = StreamConfig { buffer_size, ..supported.config() };
        Ok(device.build_input_stream_raw(config, format, callback, on_error, None)?)
    }
}

/// Each channel of each device, with its name.
fn channels() -> Vec<(String, Device, usize)> {
    hush();
    let host = cpal::default_host();
    let default = host.default_input_device();
    // ALSA's null device has no clock: it gives silence as fast as a core can take it.
    let is_real = |device: &Device| !device.id().is_ok_and(|id| id.id() == "null");
    let others = host
        .input_devices()
        .into_iter()
        .flatten()
        .filter(|device| Some(device) != default.as_ref() && is_real(device));
    let of_device = |device: Device| {
        let count = device.default_input_config().map_or(0, |config| usize::from(config.channels()));
        (0..count).map(move |channel| (format!("{device}, input {}", channel + 1), device.clone(), channel))
    };
    default.clone().into_iter().chain(others).flat_map(of_device).collect()
}

/// Plays the audition synth on the default output, if that can run at the input's `rate`.
fn play(rate: cpal::SampleRate, input_buffer: usize, samples: Receiver<f32>) -> Option<Stream> {
    let device = cpal::default_host().default_output_device()?;
    let supported = device.default_output_config().ok()?;
    let (format, channels) = (supported.sample_format(), usize::from(supported.channels()));
    let codec = Codec::of(format)?;
    let callback = move |data: &mut Data, _: &_| {
        let frames = data.len() / channels;
        // The two devices' clocks drift apart, and what piles up would be heard as delay.
        samples
            .try_iter()
            .take(samples.len().saturating_sub(2 * (frames + input_buffer) + BLOCK))
            .for_each(drop);
        for frame in 0..frames {
            let sample = samples.try_recv().unwrap_or(0.0);
            (0..channels).for_each(|channel| (codec.write)(data, frame * channels + channel, sample));
        }
    };
    let config = StreamConfig { sample_rate: rate, ..supported.config() };
    device
        .build_output_stream_raw(config, format, callback, |_| {}, None)
        .ok()
        .filter(|stream| stream.play().is_ok())
}

impl Backend for System {
    fn inputs(&self) -> Vec<String> {
        channels().into_iter().map(|(name, ..)| name).collect()
    }

    fn listen_to(&mut self, input: &str) -> Outcome {
        self.streams.clear();
        let (_, device, channel) =
            channels().into_iter().find(|(name, ..)| name == input).ok_or("it is not there")?;
        let supported = device.default_input_config()?;
        self.engine.activate(supported.sample_rate().into());
        self.has_failed = Arc::default();
        let (synth, samples) = bounded(BACKLOG);
        let capture = |size| self.capture((&device, channel), &supported, size, synth.clone());
        let stream =
            capture(BufferSize::Fixed(self.buffer_size)).or_else(|_| capture(BufferSize::Default))?;
        stream.play()?;
        let speakers =
            play(supported.sample_rate(), stream.buffer_size().unwrap_or(self.buffer_size) as usize, samples);
        self.streams.extend([stream].into_iter().chain(speakers));
        self.progress = (self.engine.clock(), Instant::now());
        Ok(())
    }

    fn check_input(&mut self) -> Outcome {
        if self.engine.clock() != self.progress.0 {
            self.progress = (self.engine.clock(), Instant::now());
        }
        if self.has_failed.load(Relaxed) || self.progress.1.elapsed() > LONGEST_PAUSE {
            self.streams.clear();
            return Err("it has gone".into());
        }
        Ok(())
    }

    fn outputs(&self) -> Vec<String> {
        MidiPort::names()
    }

    fn default_output(&self) -> Outcome<String> {
        MidiPort::default_name()
    }

    fn send_to(&mut self, output: &str) -> Outcome {
        self.midi.connect(output)
    }

    fn check_output(&mut self) -> Outcome {
        self.midi.check()
    }

    /// What the device gives, which may not be what was asked for.
    fn buffer_size(&self) -> u32 {
        self.streams.first().and_then(|stream| stream.buffer_size().ok()).unwrap_or(self.buffer_size)
    }

    fn set_buffer_size(&mut self, samples: u32) -> Outcome {
        self.buffer_size = samples;
        Ok(())
    }

    fn end_notes(&mut self) {
        self.engine.end_notes(|_, bytes| self.midi.outlet.send(bytes));
        self.midi.flush();
    }
}
