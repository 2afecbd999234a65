//! How well the newest sound repeats after each period. A lone low note shows here after little more
//! than one period, long before a spectrum can part its partials.

use std::sync::LazyLock;

use super::{HOP, SAMPLE_RATE};
use crate::simd::{Block, LANES, Simd, flat};

/// Periods for each semitone, the middle one in tune.
pub const PERIODS_PER_SEMITONE: usize = 3;
/// Six octaves of them, from A0.
pub const PERIODS: usize = 72 * PERIODS_PER_SEMITONE;
/// Lags, at half the engine's rate, are taken in groups of this many blocks.
const GROUP: usize = 4;
const LAGS: usize = 5 * GROUP * LANES;
/// The samples that each group of lags compares: few for the plain sound, more for its pre-emphasised copy.
const WINDOWS: [[usize; 5]; 2] = [[48, 64, 96, 112, 128], [80, 112, 144, 176, 208]];
const SPAN: usize = LAGS + 208;
/// A binomial low-pass, 24 dB down where halving the rate folds.
const LOW_PASS: [f32; 9] = [1.0, 8.0, 28.0, 56.0, 70.0, 56.0, 28.0, 8.0, 1.0];
/// Pre-emphasis lifts 6 dB an octave, from about 130 Hz.
const PRE_EMPHASIS: f32 = 0.9;

/// Where one period lies among the lags.
struct Interpolation {
    /// The first of the four lags around it, and their weights in a cubic through them.
    first: usize,
    weights: [f32; 4],
    /// The lags that are nearer to it than to its neighbours.
    nearest: std::ops::Range<usize>,
}

static INTERPOLATIONS: LazyLock<Vec<Interpolation>> = LazyLock::new(|| {
    let lag = |period: f32| {
        0.5 * SAMPLE_RATE as f32 / 27.5 * ((1.0 - period) / (12 * PERIODS_PER_SEMITONE) as f32).exp2()
    };
    let reading = |period: f32| {
        let x = lag(period).fract();
        let node = |at: f32| {
            let others = [-1.0, 0.0, 1.0, 2.0].into_iter().filter(|&other| other != at);
            others.map(|other| (x - other) / (at - other)).product()
        };
        Interpolation {
            first: lag(period) as usize - 1,
            weights: [-1.0, 0.0, 1.0, 2.0].map(node),
            nearest: lag(period + 0.5).ceil() as usize..lag(period - 0.5).ceil() as usize,
        }
    };
    (0..PERIODS).map(|period| reading(period as f32)).collect()
});

/// The latest samples.
pub(super) struct Periodicity {
    /// The last hop and the low-pass's worth before it, oldest first.
    input: [f32; HOP + LOW_PASS.len() - 1],
    /// Plain and pre-emphasised, newest first.
    recent: [[f32; SPAN]; 2],
}

impl Default for Periodicity {
    fn default() -> Self {
        Self { input: [0.0; _], recent: [[0.0; SPAN]; 2] }
    }
}

impl Periodicity {
    #[inline(always)]
    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.input.copy_within(HOP.., 0);
        self.input[LOW_PASS.len() - 1..].copy_from_slice(hop);
        let mut smooth = [0.0; HOP];
        for (tap, weight) in LOW_PASS.iter().enumerate() {
            for (sum, sample) in smooth.iter_mut().zip(&self.input[tap..]) {
                *sum += weight / 256.0 * sample;
            }
        }
        self.recent.iter_mut().for_each(|recent| recent.copy_within(..SPAN - HOP / 2, HOP / 2));
        let [plain, bright] = &mut self.recent;
        for age in 0..HOP / 2 {
            plain[age] = smooth[HOP - 1 - 2 * age];
        }
        for age in 0..HOP / 2 {
            bright[age] = plain[age] - PRE_EMPHASIS * plain[age + 1];
        }
    }

    /// The normalised square difference (McLeod and Wyvill, 2005), from -1 to 1, of both sounds.
    #[inline(always)]
    pub fn measure<S: Simd>(&self, simd: S, measures: &mut [[f32; PERIODS]; 2]) {
        for ((recent, windows), measures) in self.recent.iter().zip(WINDOWS).zip(measures) {
            let mut energies = [0.0; SPAN + 1];
            let mut total = 0.0;
            for (energy, sample) in energies[1..].iter_mut().zip(recent) {
                total += sample * sample;
                *energy = total;
            }
            let mut likeness = [0.0; LAGS];
            for (group, window) in windows.into_iter().enumerate() {
                let first = group * GROUP * LANES;
                let mut sums = [simd.splat(0.0); GROUP];
                for (&sample, earlier) in recent[..window].iter().zip(recent[first..].windows(GROUP * LANES))
                {
                    for (sum, earlier) in sums.iter_mut().zip(earlier.as_chunks().0) {
                        *sum = simd.mul_add(simd.splat(sample), simd.load(&Block(*earlier)), *sum);
                    }
                }
                let mut products = [Block::ZERO; GROUP];
                for (product, sum) in products.iter_mut().zip(sums) {
                    *product = simd.store(sum);
                }
                let spans = energies[first..].iter().zip(&energies[first + window..]);
                for ((likeness, product), (from, to)) in
                    likeness[first..].iter_mut().zip(flat(&products)).zip(spans)
                {
                    *likeness = 2.0 * product / (energies[window] + (to - from) + 1e-14);
                }
            }
            for (measure, Interpolation { first, weights, nearest }) in
                measures.iter_mut().zip(&*INTERPOLATIONS)
            {
                *measure =
                    likeness[*first..][..4].iter().zip(weights).map(|(value, weight)| value * weight).sum();
                for &value in &likeness[nearest.clone()] {
                    *measure = if value > *measure { value } else { *measure };
                }
            }
        }
    }
}
