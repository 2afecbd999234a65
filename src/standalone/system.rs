//! The system's own audio and MIDI: Core Audio, WASAPI or ALSA.

use std::thread::{self, Thread};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Device, FromSample, SampleFormat, SizedSample, Stream, StreamConfig};
use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use midir::{MidiOutput, MidiOutputConnection};

use super::{Backend, Engine, NAME, Outcome, find};

/// Frames asked for in each callback, and processed at a time.
const BLOCK: usize = 128;
/// The audition synth's samples that may wait for the speakers.
const BACKLOG: usize = 4096;

type Bytes = ([u8; 3], usize);

pub struct System {
    engine: Engine,
    destination: String,
    midi: (Sender<Bytes>, Thread),
    streams: Vec<Stream>,
}

impl System {
    pub fn open(engine: &Engine, midi_output: Option<&str>) -> Outcome<Self> {
        let (destination, mut port) = connect(midi_output)?;
        let (sender, messages) = bounded::<Bytes>(1024);
        // Sending MIDI may block, so the audio callback leaves it to this thread.
        let forward = move || loop {
            match messages.try_recv() {
                // A port that has gone away takes no more, and there is nobody else to tell.
                Ok((bytes, length)) => port.send(&bytes[..length]).unwrap_or(()),
                Err(TryRecvError::Empty) => thread::park(),
                Err(TryRecvError::Disconnected) => return,
            }
        };
        let thread = thread::Builder::new().name("notetap-midi".into()).spawn(forward)?.thread().clone();
        Ok(Self { engine: engine.clone(), destination, midi: (sender, thread), streams: Vec::new() })
    }

    fn capture<Sample: SizedSample>(
        &self,
        device: &Device,
        config: StreamConfig,
        channel: usize,
        synth: Sender<f32>,
    ) -> Result<Stream, cpal::Error>
    where
        f32: FromSample<Sample>,
    {
        let (engine, (midi, midi_thread), channels) =
            (self.engine.clone(), self.midi.clone(), usize::from(config.channels));
        let callback = move |frames: &[Sample], _: &_| {
            for frames in frames.chunks(BLOCK * channels) {
                let block = &mut [0.0; BLOCK][..frames.len() / channels];
                block
                    .iter_mut()
                    .zip(frames.iter().skip(channel).step_by(channels))
                    .for_each(|(slot, sample)| *slot = sample.to_sample());
                engine.process(&mut [block], |_, bytes| {
                    midi.try_send((std::array::from_fn(|at| bytes[at.min(bytes.len() - 1)]), bytes.len()))
                        .is_ok()
                });
                block.iter().for_each(|&sample| synth.try_send(sample).unwrap_or(()));
            }
            if !midi.is_empty() {
                midi_thread.unpark();
            }
        };
        let shared = self.engine.parameters.shared.clone();
        device.build_input_stream(
            config,
            callback,
            move |cause| shared.notify(format!("The audio input failed: {cause}.")),
            None,
        )
    }
}

/// A virtual port, or the existing one whose name contains `wanted`.
fn connect(wanted: Option<&str>) -> Outcome<(String, MidiOutputConnection)> {
    let remedy = if cfg!(target_os = "linux") { "; start JACK, or load ALSA's snd-seq module" } else { "" };
    let output = MidiOutput::new(NAME).map_err(|cause| format!("{cause}{remedy}"))?;
    #[cfg(unix)]
    if wanted.is_none() {
        use midir::os::unix::VirtualOutput;
        return Ok((NAME.into(), output.create_virtual(NAME).map_err(|cause| cause.to_string())?));
    }
    let (ports, part) = (output.ports(), wanted.unwrap_or("loop"));
    let names: Vec<String> = ports.iter().map(|port| output.port_name(port).unwrap_or_default()).collect();
    let hint = if cfg!(windows) { "; Windows needs a loopback driver, such as loopMIDI" } else { "" };
    let name = find(&names, part)
        .ok_or_else(|| format!("no MIDI port's name contains \"{part}\" (there are {names:?}){hint}"))?;
    let port = &ports[names.iter().position(|other| other == name).unwrap_or(0)];
    Ok((name.clone(), output.connect(port, NAME).map_err(|cause| cause.to_string())?))
}

/// Each channel of each device, with its name.
fn channels() -> Vec<(String, Device, usize)> {
    let host = cpal::default_host();
    let default = host.default_input_device();
    let others = host.input_devices().into_iter().flatten().filter(|device| Some(device) != default.as_ref());
    let of_device = |device: Device| {
        let count = device.default_input_config().map_or(0, |config| usize::from(config.channels()));
        (0..count).map(move |channel| (format!("{device}, input {}", channel + 1), device.clone(), channel))
    };
    default.clone().into_iter().chain(others).flat_map(of_device).collect()
}

/// Plays the audition synth on the default output, if that can run at the input's `rate`.
fn play(rate: cpal::SampleRate, samples: Receiver<f32>) -> Option<Stream> {
    let device = cpal::default_host().default_output_device()?;
    let config = StreamConfig { sample_rate: rate, ..device.default_output_config().ok()?.config() };
    let channels = usize::from(config.channels);
    let callback = move |frames: &mut [f32], _: &_| {
        // The two devices' clocks drift apart, and what piles up would be heard as delay.
        samples
            .try_iter()
            .take(samples.len().saturating_sub(2 * frames.len() / channels + 4 * BLOCK))
            .for_each(drop);
        frames.chunks_mut(channels).for_each(|frame| frame.fill(samples.try_recv().unwrap_or(0.0)));
    };
    device.build_output_stream(config, callback, |_| {}, None).ok().filter(|stream| stream.play().is_ok())
}

impl Backend for System {
    fn inputs(&self) -> Vec<String> {
        channels().into_iter().map(|(name, ..)| name).collect()
    }

    fn listen_to(&mut self, input: &str) -> Outcome {
        self.streams.clear();
        let (_, device, channel) =
            channels().into_iter().find(|(name, ..)| name == input).ok_or("it is no longer there")?;
        let supported = device.default_input_config()?;
        self.engine.activate(supported.sample_rate().into(), 1)?;
        let (synth, samples) = bounded(BACKLOG);
        let capture = |buffer_size: BufferSize| {
            let config = StreamConfig { buffer_size, ..supported.config() };
            match supported.sample_format() {
                SampleFormat::I16 => self.capture::<i16>(&device, config, channel, synth.clone()),
                SampleFormat::I32 => self.capture::<i32>(&device, config, channel, synth.clone()),
                _ => self.capture::<f32>(&device, config, channel, synth.clone()),
            }
        };
        let stream = capture(BufferSize::Fixed(BLOCK as u32)).or_else(|_| capture(BufferSize::Default))?;
        stream.play()?;
        self.streams.extend([stream].into_iter().chain(play(supported.sample_rate(), samples)));
        Ok(())
    }

    fn destination(&self) -> String {
        self.destination.clone()
    }
}
