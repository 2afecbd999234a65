//! Keeps a file's audio at the engine's rate: in memory while it is short, and then in a temporary file.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use tempfile::SpooledTempFile;

use super::recording::Storage;
use super::{Progress, Stop};
use crate::spectrum::{HOP_SECONDS, HopResampler, SAMPLE_RATE};
use crate::{AudioFile, Error};

/// A little over four minutes.
const MAX_BYTES_IN_MEMORY: usize = 16 << 20;
/// The samples that are gathered for one write.
const WRITE_SAMPLES: usize = 1 << 14;

/// The engine's resampler, for a whole recording of any scale.
pub struct Resampler {
    resampler: HopResampler,
    rate: f64,
    /// The samples that have gone in, and come out.
    input_count: u64,
    output_count: u64,
    output: Vec<f32>,
}

impl Resampler {
    /// For audio at `rate` hertz.
    pub fn new(rate: f64) -> Result<Self, Error> {
        let resampler = HopResampler::new(rate)?.for_any_scale();
        Ok(Self { resampler, rate, input_count: 0, output_count: 0, output: Vec::new() })
    }

    /// Takes the next samples, and returns the hops that they complete.
    pub fn push(&mut self, mut samples: &[f32]) -> &[f32] {
        self.input_count += samples.len() as u64;
        self.output.clear();
        while let Some(hop) = self.resampler.feed(&mut samples) {
            self.output.extend(hop);
        }
        self.output_count += self.output.len() as u64;
        &self.output
    }

    /// The samples that make the output as long as the input.
    pub fn finish(mut self) -> Vec<f32> {
        let length = (self.input_count as f64 * SAMPLE_RATE / self.rate) as u64;
        let missing = length.saturating_sub(self.output_count) as usize;
        let padding = vec![0.0; (3.0 * HOP_SECONDS * self.rate) as usize];
        self.push(&padding).iter().take(missing).copied().collect()
    }
}

/// The samples, as native floats. The temporary file has no name, so it vanishes however the program ends.
pub struct Spool {
    bytes: Mutex<SpooledTempFile>,
    length: usize,
}

impl Spool {
    /// Reads `file` to its end.
    pub fn read(file: &mut AudioFile, mut resampler: Resampler, progress: Progress) -> Result<Self, Stop> {
        file.accept_any_scale();
        let mut spool = Self { bytes: Mutex::new(SpooledTempFile::new(MAX_BYTES_IN_MEMORY)), length: 0 };
        let mut pending = Vec::new();
        while let Some(samples) = file.read() {
            pending.extend(resampler.push(samples));
            if pending.len() >= WRITE_SAMPLES {
                spool.append(&pending)?;
                pending.clear();
            }
            if !progress(file.progress().unwrap_or(0.0)) {
                return Err(Stop::Cancelled);
            }
        }
        pending.extend(resampler.finish());
        spool.append(&pending)?;
        Ok(spool)
    }

    fn append(&mut self, samples: &[f32]) -> Result<(), Stop> {
        self.length += samples.len();
        let bytes = self.bytes.get_mut().unwrap_or_else(PoisonError::into_inner);
        bytes.write_all(bytemuck::cast_slice(samples)).map_err(Stop::Spool)
    }
}

impl Storage for Spool {
    fn length(&self) -> usize {
        self.length
    }

    fn read(&self, start: usize, samples: &mut [f32]) -> io::Result<()> {
        let mut bytes = self.bytes.lock().unwrap_or_else(PoisonError::into_inner);
        bytes.seek(SeekFrom::Start(start as u64 * size_of::<f32>() as u64))?;
        bytes.read_exact(bytemuck::cast_slice_mut(samples))
    }
}
