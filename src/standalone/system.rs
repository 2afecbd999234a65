//! The system's own audio: Core Audio, WASAPI or ALSA.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use atomic_float::AtomicF32;
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{BufferSize, Data, InputCallbackInfo, Stream, StreamConfig, SupportedStreamConfig};
use rtrb::RingBuffer;

use super::backend::{Backend, Fallible};
use super::engine::Engine;
use super::input_devices::{self, InputChannel};
use super::midi_input::MidiInputPort;
use super::midi_port::MidiPort;
use super::sample_format::Codec;
use super::speakers::Speakers;
use super::stream_health::StreamHealth;
use crate::runtime::RenderMode;

const DEFAULT_BUFFER: u32 = 128;
/// The number of frames that are processed at a time.
const BLOCK: usize = 512;
/// The number of the synth's samples that can wait for the output device.
const BACKLOG: usize = 32_768;
/// An input that has given only zeros for this long is muted, since any converter has some noise.
const MAX_DIGITAL_SILENCE: Duration = Duration::from_secs(3);

pub struct System {
    engine: Engine,
    midi: MidiPort,
    midi_input: MidiInputPort,
    buffer_size: u32,
    capture: Option<Capture>,
}

/// An open input.
struct Capture {
    stream: Stream,
    health: StreamHealth,
    measurements: Arc<Measurements>,
    opened: Instant,
    speakers: Speakers,
}

/// What the input's callback publishes.
#[derive(Default)]
struct Measurements {
    has_signal: AtomicBool,
    /// A moving average of the seconds from the capture of a buffer's first sample to its callback.
    delay: AtomicF32,
}

impl Measurements {
    fn add_delay(&self, info: &InputCallbackInfo, buffer_seconds: f32) {
        let reported = info.timestamp().callback.duration_since(info.timestamp().capture).as_secs_f32();
        let (delay, average) = (reported.max(buffer_seconds), self.delay.load(Relaxed));
        let weight = if average == 0.0 { 1.0 } else { buffer_seconds.min(1.0) };
        self.delay.store(average + weight * (delay - average), Relaxed);
    }
}

impl System {
    pub fn open(engine: &Engine) -> Fallible<Box<dyn Backend>> {
        Ok(Box::new(Self {
            engine: engine.clone(),
            midi: MidiPort::new()?,
            midi_input: MidiInputPort::default(),
            buffer_size: DEFAULT_BUFFER,
            capture: None,
        }))
    }

    fn start_capture(
        &self,
        input: &InputChannel,
        supported: &SupportedStreamConfig,
        buffer_size: BufferSize,
    ) -> Fallible<Capture> {
        let (format, rate) = (supported.sample_format(), supported.sample_rate());
        let (channel, channels) = (usize::from(input.index), usize::from(supported.channels()));
        let codec = Codec::of(format).ok_or_else(|| format!("it gives {format}, which is not PCM"))?;
        let (engine, health) = (self.engine.callback(), StreamHealth::new());
        let (reports, errors) = (Arc::clone(&health.reports), Arc::clone(&health.reports));
        let (mut midi, mut received) = (self.midi.new_queue(), self.midi_input.new_queue());
        let ((mut synth, samples), measurements) = (RingBuffer::new(BACKLOG), Arc::<Measurements>::default());
        let measured = Arc::clone(&measurements);
        let callback = move |data: &Data, info: &InputCallbackInfo| {
            let frames = data.len() / channels;
            reports.on_data();
            measured.add_delay(info, frames as f32 / rate as f32);
            for start in (0..frames).step_by(BLOCK) {
                let block = &mut [0.0; BLOCK][..BLOCK.min(frames - start)];
                for (frame, slot) in (start..).zip(block.iter_mut()) {
                    *slot = (codec.read)(data, frame * channels + channel);
                }
                measured.has_signal.fetch_or(block.iter().any(|&sample| sample != 0.0), Relaxed);
                let messages = std::iter::from_fn(|| received.pop().ok());
                engine.process(block, RenderMode::RealTime, messages, |_, bytes| midi.send(bytes));
                // What does not fit is dropped, as it is when there is no output device.
                let _ = synth.push_partial_slice(block);
            }
        };
        let on_error = move |cause: cpal::Error| errors.on_error(cause.kind());
        let config = StreamConfig { buffer_size, ..supported.config() };
        let stream = input.device.build_input_stream_raw(config, format, callback, on_error, None)?;
        stream.play()?;
        let speakers = Speakers::new(samples, rate, stream.buffer_size().unwrap_or(self.buffer_size));
        Ok(Capture { stream, health, measurements, opened: Instant::now(), speakers })
    }
}

impl Backend for System {
    fn inputs(&self) -> Vec<String> {
        input_devices::channels().into_iter().map(|channel| channel.name).collect()
    }

    fn listen_to(&mut self, input: &str) -> Fallible {
        self.capture = None;
        let channels = input_devices::channels();
        let channel = channels.iter().find(|channel| channel.name == input).ok_or("it is not there")?;
        let supported = channel.config()?;
        self.engine.activate(supported.sample_rate().into());
        let start = |size| self.start_capture(channel, &supported, size);
        self.capture =
            Some(start(BufferSize::Fixed(self.buffer_size)).or_else(|_| start(BufferSize::Default))?);
        Ok(())
    }

    fn check_input(&mut self) -> Fallible {
        self.capture.take_if(|capture| !capture.health.is_running(Instant::now()));
        if self.capture.is_some() { Ok(()) } else { Err("it has gone".into()) }
    }

    fn input_is_muted(&self) -> bool {
        self.capture.as_ref().is_some_and(|capture| {
            !capture.measurements.has_signal.load(Relaxed) && capture.opened.elapsed() > MAX_DIGITAL_SILENCE
        })
    }

    fn input_delay(&self) -> f32 {
        self.capture.as_ref().map_or(0.0, |capture| capture.measurements.delay.load(Relaxed))
    }

    fn connect_speakers(&mut self) -> Fallible {
        self.capture.as_mut().map_or(Ok(()), |capture| capture.speakers.keep_open())
    }

    fn outputs(&self) -> Vec<String> {
        self.midi.names()
    }

    fn default_output(&self) -> Fallible<String> {
        self.midi.default_name()
    }

    fn send_to(&mut self, output: &str) -> Fallible {
        self.midi.connect(output)
    }

    fn check_output(&mut self) -> Fallible {
        self.midi.check()
    }

    fn midi_inputs(&self) -> Vec<String> {
        self.midi_input.names()
    }

    fn receive_from(&mut self, port: Option<&str>) -> Fallible {
        self.midi_input.connect(port)
    }

    fn check_midi_input(&mut self) -> Fallible {
        self.midi_input.check()
    }

    /// What the device gives, which may not be what was asked for.
    fn buffer_size(&self) -> u32 {
        self.capture
            .as_ref()
            .and_then(|capture| capture.stream.buffer_size().ok())
            .unwrap_or(self.buffer_size)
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
