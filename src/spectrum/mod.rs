//! From host audio to log-frequency spectra. Once built, [`Downmix`] and [`FrontEnd`] never allocate,
//! lock or wait, so they run on the audio thread. [`SpectrumAnalyser`] runs on the worker.

mod constant_q;
mod decimation;
mod downmix;
mod front_end;
mod periodicity;
mod phase;
mod recent;
mod resampler;
mod spectra;

pub use downmix::Downmix;
pub use front_end::{FrontEnd, Hop};
pub use periodicity::{PERIODS, PERIODS_PER_SEMITONE};
#[cfg(feature = "plugin")]
pub use resampler::sanitise;
pub use resampler::{HopResampler, max_sample, resample, sanitise_any_scale};
pub use spectra::{Spectra, SpectrumAnalyser};

/// The engine's own sample rate, whatever the host's.
pub const SAMPLE_RATE: f64 = 16_000.0;
/// Samples from one spectrum to the next.
pub const HOP: usize = 160;
/// Seconds from one spectrum to the next.
pub const HOP_SECONDS: f64 = HOP as f64 / SAMPLE_RATE;
/// Sixty bins an octave: 20 cents each.
pub const BINS_PER_SEMITONE: usize = 5;
/// Eight octaves, from A0.
pub const BINS: usize = 480;
/// The semitones that they span.
pub const SEMITONES: usize = BINS / BINS_PER_SEMITONE;
/// The spectra with short windows resolve so little that they keep every third bin.
pub const COARSE_STEP: usize = 3;
/// Bins in a coarse spectrum.
pub const COARSE_BINS: usize = BINS / COARSE_STEP;
/// A0, as a MIDI note.
pub const LOWEST_KEY: u8 = 21;
/// C8, as a MIDI note.
pub const HIGHEST_KEY: u8 = 108;
/// The pitches that can be detected. A "pitch" indexes them from 0; a "key" is a MIDI note number.
pub const PITCHES: usize = (HIGHEST_KEY - LOWEST_KEY + 1) as usize;

/// The bin in the middle of a pitch's five.
pub const fn centre_bin(pitch: usize) -> usize {
    pitch * BINS_PER_SEMITONE + BINS_PER_SEMITONE / 2
}

/// The frequency of a bin, in hertz.
pub fn bin_frequency(bin: usize) -> f64 {
    27.5 * ((bin as f64 - centre_bin(0) as f64) / (12 * BINS_PER_SEMITONE) as f64).exp2()
}
