//! Streams any common audio file as mono samples.

mod bytes;
mod codec;
mod containers;
mod ffmpeg;
mod layer2;
mod native;
mod opening;
mod pipe;
mod recognition;
mod source;
mod survey;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use opening::Opened;
pub use pipe::{end_pipes, is_pipe};
pub use recognition::is_recording;
use source::Block;
use survey::Survey;

use crate::Error;
use crate::error::{RATES, shown};
use crate::spectrum::{Downmix, HopResampler, SAMPLE_RATE};

/// The longest recording that is read whole.
pub const MAX_SECONDS: f64 = 3600.0;

/// A whole recording.
#[derive(Clone)]
pub struct Audio {
    /// Mono samples; full scale is 1.
    pub samples: Vec<f32>,
    /// In hertz.
    pub rate: f64,
}

/// More channels than any interface records into one file.
const MAX_CHANNELS: usize = 64;

/// An open audio file. Its content decides its format, not its name.
pub struct AudioFile {
    path: PathBuf,
    opened: Opened,
    /// The first recording's sample rate. Any that is joined on at another rate is resampled to it.
    rate: f64,
    frames_read: u64,
    /// In frames. A header's length may count the last packet as a whole one.
    longest_packet: usize,
    /// The channels and the rate that `downmix` and `converter` are made for. `None` before the first read.
    layout: Option<(usize, f64)>,
    is_any_scale: bool,
    survey: Survey,
    downmix: Downmix,
    converter: Option<HopResampler>,
    mono: Vec<f32>,
}

impl AudioFile {
    /// Reads up to the file's first audio. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let opened = opening::open(path).map_err(|cause| Error::file(path, cause))?;
        let Block { channels, rate, .. } = opened.block;
        if !RATES.contains(&rate) {
            return Err(Error::file(path, Error::SampleRate(rate)));
        }
        if channels > MAX_CHANNELS {
            return Err(Error::file(
                path,
                format!("it has {channels} channels, over the limit of {MAX_CHANNELS}"),
            ));
        }
        Ok(Self {
            path: path.into(),
            opened,
            rate,
            frames_read: 0,
            longest_packet: 0,
            layout: None,
            is_any_scale: false,
            survey: Survey::default(),
            downmix: Downmix::new(channels, rate),
            converter: None,
            mono: Vec::new(),
        })
    }

    /// Lets through floats on the scale of integers, for a reader that will level them. Call it before reading.
    pub fn accept_any_scale(&mut self) {
        self.is_any_scale = true;
    }

    /// The sample rate, in hertz.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The share that has been read, if it can be known.
    pub fn progress(&self) -> Option<f32> {
        self.opened.source.progress()
    }

    /// The next stretch of samples, or `None` at the end or where the file is broken.
    pub fn read(&mut self) -> Option<&[f32]> {
        let Opened { source, block, integrity, .. } = &mut self.opened;
        // The first block came with opening the file.
        if self.frames_read > 0 {
            match catch_unwind(AssertUnwindSafe(|| source.next(block, integrity))) {
                Ok(decoded) => decoded?,
                Err(_) => {
                    integrity.damage = Some("the decoder failed".into());
                    return None;
                }
            }
        }
        if self.layout != Some((block.channels, block.rate)) {
            // The resampler's output rate is fixed, so its input rate is scaled to give the wanted ratio.
            let converter =
                (block.rate != self.rate).then(|| HopResampler::new(SAMPLE_RATE * block.rate / self.rate));
            let Ok(converter) = converter.transpose() else {
                integrity.damage = Some(format!("its rate changes to {} Hz", block.rate));
                return None;
            };
            let downmix = Downmix::new(block.channels, block.rate);
            (self.downmix, self.converter) = if self.is_any_scale {
                (downmix.for_any_scale(), converter.map(HopResampler::for_any_scale))
            } else {
                (downmix, converter)
            };
            self.layout = Some((block.channels, block.rate));
        }
        self.survey.add(&block.samples, self.is_any_scale);
        self.mono.clear();
        let frames = block.samples.chunks_exact(block.channels);
        self.mono.extend(frames.map(|frame| self.downmix.mix(frame.iter().copied())));
        if let Some(converter) = &mut self.converter {
            let mut samples = &std::mem::take(&mut self.mono)[..];
            while let Some(converted) = converter.feed(&mut samples) {
                self.mono.extend(converted);
            }
        }
        self.frames_read += self.mono.len() as u64;
        self.longest_packet = self.longest_packet.max(self.mono.len());
        Some(&self.mono)
    }

    /// The next `seconds` or a little more, or as much as there is.
    pub fn read_up_to(&mut self, seconds: f64) -> Vec<f32> {
        let (mut samples, wanted) = (Vec::new(), seconds * self.rate);
        while samples.len() as f64 <= wanted
            && let Some(chunk) = self.read()
        {
            samples.extend(chunk);
        }
        samples
    }

    /// The whole recording, for the offline methods.
    pub fn read_whole(&mut self) -> Result<Audio, Error> {
        let cause = format!("it is longer than this method's limit of {} minutes", MAX_SECONDS / 60.0);
        if self.opened.integrity.declared_seconds.is_some_and(|seconds| seconds > MAX_SECONDS) {
            return Err(Error::file(&self.path, cause));
        }
        let samples = self.read_up_to(MAX_SECONDS);
        if samples.len() as f64 > MAX_SECONDS * self.rate {
            Err(Error::file(&self.path, cause))
        } else {
            Ok(Audio { samples, rate: self.rate })
        }
    }

    /// An error about this file.
    pub fn error(&self, cause: impl ToString) -> Error {
        Error::file(&self.path, cause)
    }

    /// After the last read: [`Self::verdict`], and what is wrong with the samples or else the caller's `remark`
    /// on the sound, as one line.
    pub fn warnings(&self, remark: Option<String>) -> Result<Option<String>, Error> {
        Ok(match (self.verdict()?, self.survey.fault().or(remark)) {
            (Some(verdict), Some(fault)) => Some(format!("{verdict}; {fault}")),
            (None, Some(fault)) => Some(format!("{}: {fault}", shown(&self.path))),
            (verdict, None) => verdict,
        })
    }

    /// After the last read: a warning if part of the file was lost, or an error if all of it was.
    pub fn verdict(&self) -> Result<Option<String>, Error> {
        if self.frames_read == 0 {
            return Err(Error::file(&self.path, "it holds no audio"));
        }
        let (integrity, path) = (&self.opened.integrity, shown(&self.path));
        let seconds = self.frames_read as f64 / self.rate;
        let tolerance = 0.05 + self.longest_packet as f64 / self.rate;
        Ok(match (integrity.declared_seconds, &integrity.damage) {
            (Some(declared), _) if declared > seconds + tolerance => {
                Some(format!("{path}: cut off after {seconds:.1} of {declared:.1} seconds"))
            }
            _ if integrity.is_cut_off => Some(format!("{path}: cut off after {seconds:.1} seconds")),
            (_, damage) => damage
                .as_ref()
                .map(|cause| format!("{path}: damaged ({cause}); {seconds:.1} seconds were read")),
        })
    }
}
