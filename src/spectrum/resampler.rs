//! Cuts audio at any rate into hops at the engine's rate.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Async, FixedAsync, Resampler, SincInterpolationParameters, SincInterpolationType, WindowFunction,
};

use super::{HOP, HOP_SECONDS, SAMPLE_RATE};
use crate::error::{Error, RATES};

/// The filter's length. Half of it is delay, which a player feels.
const FILTER_SECONDS: f64 = 0.002;
/// How many filters are kept, each for a place between two input samples.
const MIN_FILTERS: usize = 128;
const MAX_FILTERS: usize = 640;
/// A hop is made in pieces of this many samples, so that no one block pays for all of it.
const PIECE: usize = HOP / 5;
/// 60 dB over full scale: anything beyond is a fault upstream, and would overflow later stages.
const MAX_SAMPLE: f32 = 1e3;
/// The limit for audio that will be levelled, which may be floats on the scale of 32-bit integers.
const MAX_SAMPLE_OF_ANY_SCALE: f32 = 1e10;
/// Far under any converter's noise, and far over the denormals that slow a processor.
const MIN_SAMPLE: f32 = 1e-10;

/// Where each hop ends depends on the count of samples alone, never on how they were delivered.
pub struct HopResampler {
    resampler: Async<f32>,
    input: Vec<f32>,
    filled: usize,
    hop: [f32; HOP],
    /// How much of the hop has been made.
    made: usize,
    max_sample: f32,
}

impl HopResampler {
    /// For audio at `rate` hertz.
    pub fn new(rate: f64) -> Result<Self, Error> {
        if !RATES.contains(&rate) {
            return Err(Error::SampleRate(rate));
        }
        let taps = ((rate * FILTER_SECONDS) as usize).next_multiple_of(8).max(24);
        // At the usual rates the output falls on few places between input samples. With a filter for
        // each of them, there is no need to run two and interpolate.
        let places = (MIN_FILTERS..=MAX_FILTERS).find(|&count| (rate * count as f64 % SAMPLE_RATE) == 0.0);
        let filter = SincInterpolationParameters::new(taps, WindowFunction::Blackman)
            .f_cutoff(0.94)
            .oversampling_factor(places.unwrap_or(MIN_FILTERS))
            .interpolation(places.map_or(SincInterpolationType::Linear, |_| SincInterpolationType::Nearest));
        let resampler = Async::new_sinc(SAMPLE_RATE / rate, 1.0, &filter, PIECE, 1, FixedAsync::Output)
            .map_err(|_| Error::SampleRate(rate))?;
        let input = vec![0.0; resampler.input_frames_max()];
        Ok(Self { resampler, input, filled: 0, hop: [0.0; HOP], made: 0, max_sample: MAX_SAMPLE })
    }

    /// Also passes floats on the scale of integers.
    pub fn for_any_scale(self) -> Self {
        Self { max_sample: max_sample(true), ..self }
    }

    /// Takes samples from the front of `samples` until a hop is complete, and returns that hop.
    pub fn feed(&mut self, samples: &mut &[f32]) -> Option<&[f32; HOP]> {
        while self.made < HOP {
            self.make_piece(samples)?;
        }
        self.made = 0;
        Some(&self.hop)
    }

    /// `None` if the samples run out first.
    fn make_piece(&mut self, samples: &mut &[f32]) -> Option<()> {
        let length = self.resampler.input_frames_next();
        let taken = samples.split_off(..(length - self.filled).min(samples.len()))?;
        for (slot, &sample) in self.input[self.filled..].iter_mut().zip(taken) {
            *slot = sanitise_up_to(sample, self.max_sample);
        }
        self.filled += taken.len();
        if self.filled < length {
            return None;
        }
        let input = InterleavedSlice::new(&self.input[..length], 1, length).ok()?;
        let mut output = InterleavedSlice::new_mut(&mut self.hop[self.made..], 1, PIECE).ok()?;
        self.resampler.process_into_buffer(&input, &mut output, None).ok()?;
        (self.filled, self.made) = (0, self.made + PIECE);
        Some(())
    }

    /// Forgets all audio.
    #[cfg(feature = "plugin")]
    pub fn reset(&mut self) {
        self.resampler.reset();
        (self.filled, self.made) = (0, 0);
    }
}

/// A whole recording at the engine's rate.
pub fn resample(mut samples: &[f32], rate: f64) -> Result<Vec<f32>, Error> {
    let mut resampler = HopResampler::new(rate)?;
    let mut output = Vec::with_capacity((samples.len() as f64 * SAMPLE_RATE / rate) as usize + HOP);
    while let Some(hop) = resampler.feed(&mut samples) {
        output.extend(hop);
    }
    let padding = vec![0.0; (2.0 * HOP_SECONDS * rate) as usize];
    output.extend(resampler.feed(&mut &padding[..]).into_iter().flatten());
    Ok(output)
}

/// Silence in place of NaN, infinity, denormals and absurd levels.
#[inline]
pub fn sanitise(sample: f32) -> f32 {
    sanitise_up_to(sample, MAX_SAMPLE)
}

/// As [`sanitise`], but passes floats on the scale of integers.
#[inline]
pub fn sanitise_any_scale(sample: f32) -> f32 {
    sanitise_up_to(sample, MAX_SAMPLE_OF_ANY_SCALE)
}

/// The largest magnitude that [`sanitise`] passes, or with `is_any_scale` that [`sanitise_any_scale`] does.
pub fn max_sample(is_any_scale: bool) -> f32 {
    if is_any_scale { MAX_SAMPLE_OF_ANY_SCALE } else { MAX_SAMPLE }
}

#[inline]
pub(super) fn sanitise_up_to(sample: f32, max_sample: f32) -> f32 {
    if (MIN_SAMPLE..=max_sample).contains(&sample.abs()) { sample } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn level_of_tone(rate: f64, frequency: f64) -> f32 {
        let tone: Vec<f32> = (0..rate as usize / 4)
            .map(|n| (std::f64::consts::TAU * frequency * n as f64 / rate).sin() as f32)
            .collect();
        let steady = &resample(&tone, rate).unwrap()[HOP..20 * HOP];
        10.0 * (2.0 * steady.iter().map(|x| x * x).sum::<f32>() / steady.len() as f32).log10()
    }

    #[test]
    fn passes_the_band_and_stops_aliases() {
        for rate in [22_050.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0] {
            assert!(level_of_tone(rate, 5_000.0).abs() < 0.1, "{rate}");
            assert!(level_of_tone(rate, 9_500.0) < -60.0, "{rate}");
        }
    }

    #[test]
    fn a_tone_stays_pure() {
        for rate in [11_025.0, 44_056.0, 44_100.0, 48_000.0, 88_200.0] {
            let turn = std::f64::consts::TAU * 3_000.0;
            let tone: Vec<f32> = (0..rate as usize).map(|n| (turn * n as f64 / rate).sin() as f32).collect();
            // Any sine obeys this recurrence, whatever its phase and level.
            let twice_cosine = 2.0 * (turn / SAMPLE_RATE).cos() as f32;
            for three in resample(&tone, rate).unwrap()[HOP..90 * HOP].windows(3) {
                assert!((three[0] + three[2] - twice_cosine * three[1]).abs() < 1e-3, "{rate}");
            }
        }
    }

    #[test]
    fn a_click_keeps_its_time_at_every_rate() {
        for rate in [8_000.0, 16_000.0, 44_100.0, 48_000.0, 192_000.0] {
            let mut samples = vec![0.0; 3 * rate as usize];
            samples[2 * rate as usize] = 1.0;
            let output = resample(&samples, rate).unwrap();
            let peak = (0..output.len()).max_by(|&a, &b| output[a].total_cmp(&output[b])).unwrap();
            let late = peak as f64 / SAMPLE_RATE - 2.0;
            assert!((0.0..0.0016).contains(&late), "{rate} Hz: {late} s");
        }
    }

    #[test]
    fn refuses_rates_out_of_range() {
        for rate in [0.0, -1.0, f64::NAN, 1e7] {
            assert!(matches!(HopResampler::new(rate), Err(Error::SampleRate(_))));
        }
    }
}
