//! The system's own audio: Core Audio, WASAPI or ALSA.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Data, Device, ErrorKind, Stream, StreamConfig, SupportedStreamConfig};
use rtrb::{Consumer, RingBuffer};

use super::backend::{Backend, Fallible, silence_alsa_errors};
use super::engine::Engine;
use super::midi_port::MidiPort;
use super::sample_format::Codec;
use crate::runtime::RenderMode;

const DEFAULT_BUFFER: u32 = 128;
/// The number of frames that are processed at a time.
const BLOCK: usize = 512;
/// The number of the synth's samples that can wait for the output device.
const BACKLOG: usize = 16_384;
/// An input that makes no callback for this long has gone. Some drivers report nothing when it is unplugged.
const MAX_CALLBACK_GAP: Duration = Duration::from_secs(2);

pub struct System {
    engine: Engine,
    midi: MidiPort,
    buffer_size: u32,
    streams: Vec<Stream>,
    has_failed: Arc<AtomicBool>,
    /// The engine's clock at the last check, and when it last advanced.
    progress: (f64, Instant),
}

impl System {
    pub fn open(engine: &Engine) -> Fallible<Box<dyn Backend>> {
        Ok(Box::new(Self {
            engine: engine.clone(),
            midi: MidiPort::new()?,
            buffer_size: DEFAULT_BUFFER,
            streams: Vec::new(),
            has_failed: Arc::default(),
            progress: (0.0, Instant::now()),
        }))
    }

    /// Builds the input stream, and returns it with the queue of the synth's samples.
    fn capture(
        &self,
        (device, channel): (&Device, usize),
        supported: &SupportedStreamConfig,
        buffer_size: BufferSize,
    ) -> Fallible<(Stream, Consumer<f32>)> {
        let (format, channels) = (supported.sample_format(), usize::from(supported.channels()));
        let codec = Codec::of(format).ok_or_else(|| format!("it gives {format}, which is not PCM"))?;
        let (engine, has_failed) = (self.engine.callback(), Arc::clone(&self.has_failed));
        let mut midi = self.midi.new_queue();
        let (mut synth, samples) = RingBuffer::new(BACKLOG);
        let callback = move |data: &Data, _: &_| {
            let frames = data.len() / channels;
            for start in (0..frames).step_by(BLOCK) {
                let block = &mut [0.0; BLOCK][..BLOCK.min(frames - start)];
                for (frame, slot) in (start..).zip(block.iter_mut()) {
                    *slot = (codec.read)(data, frame * channels + channel);
                }
                engine.process(block, RenderMode::RealTime, |_, bytes| midi.send(bytes));
                // What does not fit is dropped, as it is when there is no output device.
                let _ = synth.push_partial_slice(block);
            }
        };
        let on_error = move |cause: cpal::Error| {
            let is_recoverable = matches!(
                cause.kind(),
                ErrorKind::Xrun | ErrorKind::RealtimeDenied | ErrorKind::DeviceChanged
            );
            if !is_recoverable {
                has_failed.store(true, Relaxed);
            }
        };
        let config = StreamConfig { buffer_size, ..supported.config() };
        Ok((device.build_input_stream_raw(config, format, callback, on_error, None)?, samples))
    }
}

/// Each channel of each device, with its name.
fn channels() -> Vec<(String, Device, usize)> {
    silence_alsa_errors();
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

/// Plays the built-in synth on the default output, if that can run at the input's `rate`.
fn play(rate: cpal::SampleRate, input_buffer: usize, mut samples: Consumer<f32>) -> Option<Stream> {
    let device = cpal::default_host().default_output_device()?;
    let supported = device.default_output_config().ok()?;
    let (format, channels) = (supported.sample_format(), usize::from(supported.channels()));
    let codec = Codec::of(format)?;
    let callback = move |data: &mut Data, _: &_| {
        let frames = data.len() / channels;
        // The two devices' clocks drift apart, and what piles up would be heard as delay.
        let excess = samples.slots().saturating_sub(2 * (frames + input_buffer) + BLOCK);
        if let Ok(stale) = samples.read_chunk(excess) {
            stale.commit_all();
        }
        for frame in 0..frames {
            let sample = samples.pop().unwrap_or(0.0);
            (0..channels).for_each(|channel| (codec.write)(data, frame * channels + channel, sample));
        }
    };
    let config = StreamConfig { sample_rate: rate, ..supported.config() };
    let stream = device.build_output_stream_raw(config, format, callback, |_| {}, None).ok()?;
    stream.play().ok()?;
    Some(stream)
}

impl Backend for System {
    fn inputs(&self) -> Vec<String> {
        channels().into_iter().map(|(name, ..)| name).collect()
    }

    fn listen_to(&mut self, input: &str) -> Fallible {
        self.streams.clear();
        let (_, device, channel) =
            channels().into_iter().find(|(name, ..)| name == input).ok_or("it is not there")?;
        let supported = device.default_input_config()?;
        self.engine.activate(supported.sample_rate().into());
        self.has_failed = Arc::default();
        let capture = |size| self.capture((&device, channel), &supported, size);
        let (stream, samples) =
            capture(BufferSize::Fixed(self.buffer_size)).or_else(|_| capture(BufferSize::Default))?;
        stream.play()?;
        let speakers =
            play(supported.sample_rate(), stream.buffer_size().unwrap_or(self.buffer_size) as usize, samples);
        self.streams.extend([stream].into_iter().chain(speakers));
        self.progress = (self.engine.clock(), Instant::now());
        Ok(())
    }

    fn check_input(&mut self) -> Fallible {
        if self.engine.clock() != self.progress.0 {
            self.progress = (self.engine.clock(), Instant::now());
        }
        if self.has_failed.load(Relaxed) || self.progress.1.elapsed() > MAX_CALLBACK_GAP {
            self.streams.clear();
            return Err("it has gone".into());
        }
        Ok(())
    }

    fn outputs(&self) -> Vec<String> {
        MidiPort::names()
    }

    fn default_output(&self) -> Fallible<String> {
        MidiPort::default_name()
    }

    fn send_to(&mut self, output: &str) -> Fallible {
        self.midi.connect(output)
    }

    fn check_output(&mut self) -> Fallible {
        self.midi.check()
    }

    /// What the device gives, which may not be what was asked for.
    fn buffer_size(&self) -> u32 {
        self.streams.first().and_then(|stream| stream.buffer_size().ok()).unwrap_or(self.buffer_size)
    }

    fn set_buffer_size(&mut self, samples: u32) -> Fallible {
        self.buffer_size = samples;
        Ok(())
    }

    fn end_notes(&mut self) {
        self.engine.end_notes(|_, bytes| {
            self.midi.send(bytes);
            true
        });
        self.midi.flush();
    }
}
