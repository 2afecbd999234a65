//! A take's audio as samples.

use std::ops::RangeInclusive;
use std::path::Path;

use crate::{AudioFile, Error};

/// Only this much of a file is read, which bounds the memory.
const MAX_SECONDS: f64 = 3_660.0;
/// Audio at a higher sample rate is decimated to at most this, in hertz.
const MAX_RATE: f64 = 48_000.0;
/// The sample that stands for full scale.
pub const FULL_SCALE: f32 = 32_768.0;
/// A clip that is scaled gets this peak, which suits the built-in synth beside it.
pub const CLIP_PEAK: f32 = 0.5;
/// A quieter peak is raised no further than this one, because it is probably noise.
pub const MIN_PEAK: f32 = 0.001;
/// A recording with such a peak is left at its own level.
const USUAL_PEAKS: RangeInclusive<f32> = 0.03..=2.0;

/// Mono audio, in 16 bits because it may last an hour.
pub struct AudioClip {
    pub samples: Vec<i16>,
    /// The sample rate, in hertz.
    pub rate: f64,
    /// The time of the first sample, in seconds from the take's start.
    pub start: f64,
}

impl AudioClip {
    /// Reads a played take's file, whose first sample lies at `start`, until it ends or `is_wanted` returns false.
    pub fn read(path: &Path, start: f64, is_wanted: impl Fn() -> bool) -> Result<Self, Error> {
        Ok(Self { start, ..Self::read_scaled(path, 1.0, &is_wanted)?.0 })
    }

    /// Reads any recording. One that is very quiet, or far over full scale, is brought to a usual level.
    pub fn read_levelled(path: &Path, is_wanted: impl Fn() -> bool) -> Result<Self, Error> {
        let (clip, peak) = Self::read_scaled(path, 1.0, &is_wanted)?;
        if USUAL_PEAKS.contains(&peak) {
            return Ok(clip);
        }
        drop(clip);
        Ok(Self::read_scaled(path, CLIP_PEAK / peak.max(MIN_PEAK), &is_wanted)?.0)
    }

    /// Returns the audio times `gain`, and its peak before that. The loudest hundredth of the file's blocks
    /// does not count towards the peak, because it may be clicks.
    fn read_scaled(path: &Path, gain: f32, is_wanted: &dyn Fn() -> bool) -> Result<(Self, f32), Error> {
        let mut file = AudioFile::open(path)?;
        file.accept_any_scale();
        let divisor = (file.rate() / MAX_RATE).ceil() as usize;
        let (rate, scale) = (file.rate() / divisor as f64, gain * FULL_SCALE / divisor as f32);
        let (mut samples, mut pending, mut peaks) = (Vec::new(), Vec::new(), Vec::new());
        while is_wanted()
            && (samples.len() as f64) < MAX_SECONDS * rate
            && let Some(block) = file.read()
        {
            peaks.push(block.iter().fold(0.0, |peak, sample| sample.abs().max(peak)));
            pending.extend_from_slice(block);
            let groups = pending.chunks_exact(divisor);
            samples.extend(groups.map(|group| (scale * group.iter().sum::<f32>()).round() as i16));
            pending.drain(..pending.len() / divisor * divisor);
        }
        samples.shrink_to_fit();
        peaks.sort_by(|a, b| b.total_cmp(a));
        Ok((Self { samples, rate, start: 0.0 }, peaks.get(peaks.len() / 100).copied().unwrap_or(0.0)))
    }

    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / self.rate
    }

    /// The value at `seconds` from the take's start, by Catmull-Rom interpolation. Beyond the ends it is silent.
    pub fn at(&self, seconds: f64) -> f32 {
        let place = (seconds - self.start) * self.rate;
        if place < 0.0 {
            return 0.0;
        }
        let (index, t) = (place as usize, place.fract() as f32);
        let [a, b, c, d] = [index.wrapping_sub(1), index, index + 1, index + 2]
            .map(|index| self.samples.get(index).map_or(0.0, |&sample| f32::from(sample) / FULL_SCALE));
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }
}

impl std::fmt::Debug for AudioClip {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} s of audio from {} s", self.seconds(), self.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recording_is_read_at_a_usual_level_whatever_its_scale() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let sample_format = hound::SampleFormat::Float;
        let spec = hound::WavSpec { channels: 1, sample_rate: 96_000, bits_per_sample: 32, sample_format };
        for (level, expected) in [(0.0, 0.0), (0.001, 0.5), (0.1, 0.1), (0.9, 0.9), (9_000.0, 0.5)] {
            let mut writer = hound::WavWriter::create(file.path(), spec).unwrap();
            (0..9_600_u16).for_each(|n| writer.write_sample(level * (0.02 * f32::from(n)).sin()).unwrap());
            writer.finalize().unwrap();
            let clip = AudioClip::read_levelled(file.path(), || true).unwrap();
            let peak = f32::from(*clip.samples.iter().max().unwrap()) / FULL_SCALE;
            assert!((peak - expected).abs() < 0.01 && clip.seconds() == 0.1, "{level} gave {peak}");
        }
    }
}
