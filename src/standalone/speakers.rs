//! Plays the built-in synth on the system's default output, at that device's own sample rate. Asking for
//! another rate would fail on some systems, and on macOS would change it for every program.

use std::sync::Arc;
use std::time::Instant;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Data, Stream, StreamConfig};
use rtrb::Consumer;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};

use super::backend::Fallible;
use super::sample_format::Codec;
use super::slot::Slot;
use super::stream_health::StreamHealth;

/// The number of output samples that are resampled at a time.
const CHUNK: usize = 16;
/// The resampling filter's length, in samples. Half of it is delay.
const FILTER_TAPS: usize = 64;

pub struct Speakers {
    /// The synth's samples. Only the current stream's callback reads them.
    synth: Arc<Slot<Consumer<f32>>>,
    input_rate: u32,
    input_buffer: u32,
    stream: Option<(Stream, StreamHealth)>,
}

impl Speakers {
    /// `synth` is filled at `input_rate` hertz, `input_buffer` samples at a time. Nothing is opened yet.
    pub fn new(synth: Consumer<f32>, input_rate: u32, input_buffer: u32) -> Self {
        Self { synth: Arc::new(Slot::new(synth)), input_rate, input_buffer, stream: None }
    }

    /// Opens the output if it is not open. It fails once when the output is lost, and then until it is back.
    pub fn keep_open(&mut self) -> Fallible {
        let (stream, mut health) = self.stream.take().map_or_else(|| self.open(), Ok)?;
        if !health.is_running(Instant::now()) {
            return Err("the audio output has gone".into());
        }
        self.stream = Some((stream, health));
        Ok(())
    }

    fn open(&self) -> Fallible<(Stream, StreamHealth)> {
        let device = cpal::default_host().default_output_device().ok_or("there is no audio output")?;
        let supported = device.default_output_config()?;
        let (format, channels) = (supported.sample_format(), usize::from(supported.channels()));
        let codec = Codec::of(format).ok_or_else(|| format!("the audio output takes {format}, not PCM"))?;
        let build = |buffer_size| -> Fallible<_> {
            let mut converter = RateConverter::new(self.input_rate, supported.sample_rate())?;
            let (synth, input_buffer) = (Arc::clone(&self.synth), self.input_buffer as usize);
            let health = StreamHealth::new();
            let (reports, errors) = (Arc::clone(&health.reports), Arc::clone(&health.reports));
            let callback = move |data: &mut Data, _: &_| {
                reports.on_data();
                synth.try_with(|synth| {
                    converter.fill(synth, input_buffer, data.len() / channels, |frame, sample| {
                        (0..channels)
                            .for_each(|channel| (codec.write)(data, frame * channels + channel, sample))
                    })
                });
            };
            let on_error = move |cause: cpal::Error| errors.on_error(cause.kind());
            let config = StreamConfig { buffer_size, ..supported.config() };
            Ok((device.build_output_stream_raw(config, format, callback, on_error, None)?, health))
        };
        let (stream, health) =
            build(BufferSize::Fixed(self.input_buffer)).or_else(|_| build(BufferSize::Default))?;
        stream.play()?;
        Ok((stream, health))
    }
}

/// Takes samples from a queue at one rate, and gives them at another. It never allocates once it is made.
struct RateConverter {
    resampler: Async<f32>,
    /// Output samples for each input sample.
    ratio: f64,
    input: Vec<f32>,
    output: [f32; CHUNK],
    /// How much of `output` has been given.
    given: usize,
    /// Whether the queue has run dry, and has not yet filled far enough to play without gaps.
    is_filling: bool,
}

impl RateConverter {
    fn new(input_rate: u32, output_rate: u32) -> Fallible<Self> {
        let ratio = f64::from(output_rate) / f64::from(input_rate);
        let filter = SincInterpolationParameters::new(FILTER_TAPS, WindowFunction::Blackman);
        let resampler = Async::new_sinc(ratio, 1.0, &filter, CHUNK, 1, FixedAsync::Output)?;
        let input = vec![0.0; resampler.input_frames_max()];
        Ok(Self { resampler, ratio, input, output: [0.0; CHUNK], given: CHUNK, is_filling: true })
    }

    /// Calls `write` with the index and the value of each of `frames` samples, which are silent once `queue`
    /// is empty. The queue is filled `input_buffer` samples at a time.
    fn fill(
        &mut self,
        queue: &mut Consumer<f32>,
        input_buffer: usize,
        frames: usize,
        mut write: impl FnMut(usize, f32),
    ) {
        let needed = (frames as f64 / self.ratio) as usize + input_buffer + self.input.len();
        // The two devices' clocks drift apart, and what piles up would be heard as delay.
        if queue.slots() > 2 * needed
            && let Ok(stale) = queue.read_chunk(queue.slots() - needed)
        {
            stale.commit_all();
        }
        if queue.slots() >= needed {
            self.is_filling = false;
        }
        for frame in 0..frames {
            let sample = if self.is_filling { None } else { self.next(queue) };
            self.is_filling = sample.is_none();
            write(frame, sample.unwrap_or(0.0));
        }
    }

    fn next(&mut self, queue: &mut Consumer<f32>) -> Option<f32> {
        if self.given == CHUNK {
            let length = self.resampler.input_frames_next();
            queue.pop_entire_slice(&mut self.input[..length]).ok()?;
            let input = InterleavedSlice::new(&self.input[..length], 1, length).ok()?;
            let mut output = InterleavedSlice::new_mut(&mut self.output[..], 1, CHUNK).ok()?;
            self.resampler.process_into_buffer(&input, &mut output, None).ok()?;
            self.given = 0;
        }
        self.given += 1;
        Some(self.output[self.given - 1])
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// Plays a second of 440 Hz, with the input's clock running at `speed` times its rate. It returns the output,
    /// and the number of samples that are left in the queue.
    fn play(input_rate: u32, output_rate: u32, speed: f64) -> (Vec<f32>, usize) {
        let (mut synth, mut queue) = rtrb::RingBuffer::new(1 << 16);
        let mut converter = RateConverter::new(input_rate, output_rate).unwrap();
        let (mut made, mut output) = (0, Vec::new());
        while output.len() < output_rate as usize {
            while f64::from(made) < speed * output.len() as f64 / converter.ratio {
                for index in made..made + 128 {
                    synth
                        .push((TAU * 440.0 * f64::from(index) / f64::from(input_rate)).sin() as f32)
                        .unwrap();
                }
                made += 128;
            }
            converter.fill(&mut queue, 128, 441, |_, sample| output.push(sample));
        }
        (output, queue.slots())
    }

    #[test]
    fn a_tone_keeps_its_pitch_and_has_no_gaps_between_any_two_rates() {
        for (from, to) in [(48_000, 48_000), (44_100, 48_000), (96_000, 44_100), (16_000, 48_000)] {
            let steady = &play(from, to, 1.0).0[to as usize / 10..];
            let rises = steady.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count() as f64;
            assert!((rises - 440.0 * steady.len() as f64 / f64::from(to)).abs() <= 1.0, "{from} to {to}");
            // Any sine obeys this recurrence, whatever its phase and level.
            let twice_cosine = 2.0 * (TAU * 440.0 / f64::from(to)).cos() as f32;
            for three in steady.windows(3) {
                assert!((three[0] + three[2] - twice_cosine * three[1]).abs() < 1e-3, "{from} to {to}");
            }
        }
    }

    #[test]
    fn a_fast_input_clock_adds_no_growing_delay() {
        assert!(play(48_000, 48_000, 1.2).1 < 1_000);
    }
}
