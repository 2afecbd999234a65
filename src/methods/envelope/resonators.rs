//! The constant-Q resonator time-frequency image (Benetos and Dixon 2011, equations 1 and 2).

use std::f64::consts::TAU;

use crate::simd::{Block, InstructionSet, Kernel, LANES, Simd};

/// The resonators are ten cents apart.
pub const RESONATORS_PER_OCTAVE: usize = 120;
/// The resonators span 27.5 Hz to about 12.5 kHz.
pub const RESONATORS: usize = 1056;
/// The length of a frame, in seconds.
pub const RESONATOR_SECONDS: f64 = 0.04;
/// A frame is the RMS of each resonator's output at this many evenly spaced times.
const SAMPLES_PER_FRAME: usize = 16;
/// Blocks that are run side by side, to keep the multipliers busy.
const BLOCKS_PER_GROUP: usize = 3;

/// A block of first-order complex filters: real parts, then imaginary.
#[derive(Clone, Copy, Default)]
struct Resonators {
    pole: [Block; 2],
    gain: Block,
    state: [Block; 2],
    energy: Block,
}

/// The `[RESONATORS]` magnitudes of each frame of `samples`. The decay r(ω) is ω / 2Q; a sine of amplitude 1 reads 1.
pub fn resonator_image(samples: &[f32], rate: f64, quality: f64) -> impl Iterator<Item = Vec<f32>> {
    let mut bank = vec![Resonators::default(); RESONATORS / LANES];
    for bin in 0..RESONATORS {
        let radians_per_sample = TAU * 27.5 * (bin as f64 / RESONATORS_PER_OCTAVE as f64).exp2() / rate;
        let (radius, block) = ((-radians_per_sample / (2.0 * quality)).exp(), &mut bank[bin / LANES]);
        block.pole[0].0[bin % LANES] = (radius * radians_per_sample.cos()) as f32;
        block.pole[1].0[bin % LANES] = (radius * radians_per_sample.sin()) as f32;
        block.gain.0[bin % LANES] =
            if radians_per_sample < 0.48 * TAU { 2.0 * (1.0 - radius) as f32 } else { 0.0 };
    }
    let edge = move |step: usize| {
        ((step as f64 / SAMPLES_PER_FRAME as f64 * RESONATOR_SECONDS * rate) as usize).min(samples.len())
    };
    (0..(samples.len() as f64 / rate / RESONATOR_SECONDS).ceil() as usize).map(move |frame| {
        for step in frame * SAMPLES_PER_FRAME..(frame + 1) * SAMPLES_PER_FRAME {
            InstructionSet::best().run(Filter(&mut bank, &samples[edge(step)..edge(step + 1)]));
        }
        let magnitudes = |block: &mut Resonators| {
            let energy = std::mem::take(&mut block.energy).0;
            std::array::from_fn::<_, LANES, _>(|lane| {
                block.gain.0[lane] * (energy[lane] / SAMPLES_PER_FRAME as f32).sqrt()
            })
        };
        bank.iter_mut().flat_map(magnitudes).collect()
    })
}

/// Runs the resonators over some samples, and adds their final energy to the frame's.
struct Filter<'a>(&'a mut [Resonators], &'a [f32]);

impl Kernel for Filter<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        // Inaudible, but it keeps a dying resonance from ever reaching the denormals.
        const BIAS: f32 = 1e-12;
        let zero = simd.splat(0.0);
        for group in self.0.as_chunks_mut::<BLOCKS_PER_GROUP>().0 {
            let mut filters = [[zero; 5]; BLOCKS_PER_GROUP];
            for (filter, Resonators { pole, state, .. }) in filters.iter_mut().zip(&*group) {
                let minus_sine = simd.mul_add(simd.load(&pole[1]), simd.splat(-1.0), zero);
                *filter = [
                    simd.load(&state[0]),
                    simd.load(&state[1]),
                    simd.load(&pole[0]),
                    simd.load(&pole[1]),
                    minus_sine,
                ];
            }
            for &sample in self.1 {
                let input = simd.splat(sample + BIAS);
                for [real, imaginary, cosine, sine, minus_sine] in &mut filters {
                    let next_imaginary = simd.mul_add(*real, *sine, simd.mul_add(*imaginary, *cosine, zero));
                    *real = simd.mul_add(*real, *cosine, simd.mul_add(*imaginary, *minus_sine, input));
                    *imaginary = next_imaginary;
                }
            }
            for ([real, imaginary, ..], block) in filters.into_iter().zip(group) {
                block.state = [simd.store(real), simd.store(imaginary)];
                block.energy = simd.store(simd.mul_add(
                    real,
                    real,
                    simd.mul_add(imaginary, imaginary, simd.load(&block.energy)),
                ));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_gives_the_response_of_a_first_order_resonator() {
        let (quality, bin) = (40.0, 4 * RESONATORS_PER_OCTAVE);
        for rate in [16_000.0, 44_100.0] {
            let tone: Vec<f32> =
                (0..rate as usize).map(|n| (TAU * 440.0 * n as f64 / rate).sin() as f32).collect();
            let frame = resonator_image(&tone, rate, quality).nth(20).unwrap();
            for distance in [0, 2, 5, 20] {
                let mistuning = 1.0 - (-(distance as f64) / RESONATORS_PER_OCTAVE as f64).exp2();
                let expected = 1.0 / (2.0 * quality * mistuning).hypot(1.0);
                assert!(
                    (f64::from(frame[bin + distance]) - expected).abs() < 0.01,
                    "{distance} bins away at {rate} Hz"
                );
            }
        }
    }
}
