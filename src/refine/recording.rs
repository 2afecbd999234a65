//! A mono recording at the engine's rate, which can be read many times and from several threads.

use std::io;

use super::{Progress, Stop};
use crate::spectrum::{SAMPLE_RATE, sanitise_any_scale};

/// The samples that are read at a time: about a second.
const CHUNK: usize = 1 << 14;
/// The engine's resampler delays audio at its own rate by this many samples. Stored audio has already been
/// through it once, so these are skipped, and notes are where the streaming engine puts them.
const RESAMPLER_DELAY: usize = 15;

/// A format of samples in memory.
pub trait Sample: Copy + Sync {
    /// The sample on a scale whose full scale is 1.
    fn to_f32(self) -> f32;
}

impl Sample for f32 {
    fn to_f32(self) -> f32 {
        sanitise_any_scale(self)
    }
}

impl Sample for i16 {
    fn to_f32(self) -> f32 {
        f32::from(self) / 32_768.0
    }
}

/// Where a recording's samples are kept.
pub trait Storage: Sync {
    /// The count of samples.
    fn length(&self) -> usize;

    /// Fills `samples` from the index `start` on. All of them must exist.
    fn read(&self, start: usize, samples: &mut [f32]) -> io::Result<()>;
}

/// Samples that the caller holds.
pub struct InMemory<'a, S>(pub &'a [S]);

impl<S: Sample> Storage for InMemory<'_, S> {
    fn length(&self) -> usize {
        self.0.len()
    }

    fn read(&self, start: usize, samples: &mut [f32]) -> io::Result<()> {
        for (sample, stored) in samples.iter_mut().zip(&self.0[start..]) {
            *sample = stored.to_f32();
        }
        Ok(())
    }
}

/// Stored samples, and the gain that is applied as they are read.
#[derive(Clone, Copy)]
pub struct Recording<'a> {
    storage: &'a dyn Storage,
    gain: f32,
    max_sample: f32,
}

impl<'a> Recording<'a> {
    /// In hertz.
    pub const RATE: f64 = SAMPLE_RATE;

    /// The samples as they are stored.
    pub fn new(storage: &'a dyn Storage) -> Self {
        Self { storage, gain: 1.0, max_sample: f32::INFINITY }
    }

    /// The stored samples times `gain`, clipped at `max_sample`.
    pub fn amplified(self, gain: f32, max_sample: f32) -> Self {
        Self { gain, max_sample, ..self }
    }

    /// The count of samples.
    pub fn length(&self) -> usize {
        self.storage.length().saturating_sub(RESAMPLER_DELAY)
    }

    /// The samples from the start, a chunk at a time. `progress` is told before each, and may cancel.
    pub fn chunks(&self, progress: Progress) -> impl Iterator<Item = Result<Vec<f32>, Stop>> {
        let length = self.length();
        (0..length).step_by(CHUNK).map(move |start| {
            if !progress(start as f32 / length as f32) {
                return Err(Stop::Cancelled);
            }
            self.read(start, CHUNK)
        })
    }

    /// `count` samples from the index `start` on, or as many as there are.
    pub fn read(&self, start: usize, count: usize) -> Result<Vec<f32>, Stop> {
        let mut samples = vec![0.0; count.min(self.length().saturating_sub(start))];
        if !samples.is_empty() {
            self.storage.read(RESAMPLER_DELAY + start, &mut samples).map_err(Stop::Spool)?;
        }
        for sample in &mut samples {
            *sample = (self.gain * *sample).clamp(-self.max_sample, self.max_sample);
        }
        Ok(samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectrum::resample;

    #[test]
    fn a_click_is_where_it_was_after_the_engine_has_resampled_it_again() {
        let mut stored = vec![0_i16; 3 * CHUNK];
        stored[2 * CHUNK + 5] = i16::MAX;
        let storage = InMemory(&stored);
        let read: Vec<f32> =
            Recording::new(&storage).chunks(&mut |_| true).flat_map(Result::unwrap).collect();
        let output = resample(&read, SAMPLE_RATE).unwrap();
        let peak = (0..output.len()).max_by(|&a, &b| output[a].total_cmp(&output[b]));
        assert_eq!(peak, Some(2 * CHUNK + 5));
    }
}
