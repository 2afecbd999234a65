//! What the phases of the main spectrum say: where each partial really lies, and whether it is new.

use std::sync::LazyLock;

use realfft::num_complex::Complex32;

use super::{BINS, HOP_SECONDS, bin_frequency};
use crate::simd::math::ROUNDER;
use crate::simd::{Kernel, Simd};

/// The hops over which steady sinusoids are carried forward, for each kind of onset function.
pub const HORIZONS: [usize; 2] = [1, 3];
const KEPT: usize = 2 * HORIZONS[1] + 1;
const TURN: f32 = 65_536.0;
/// A frequency offset of 1 is this share of the bin's frequency, about three semitones, where a hop can tell so much.
const MAX_FREQUENCY_OFFSET: f64 = 0.18;

/// Per bin, how far its own frequency turns in a hop, and the frequency offset of each step beyond that.
static STEPS: LazyLock<([i16; BINS], [f32; BINS])> = LazyLock::new(|| {
    let turns = |bin: usize| bin_frequency(bin) * HOP_SECONDS;
    (
        std::array::from_fn(|bin| (turns(bin) * f64::from(TURN)) as i64 as i16),
        std::array::from_fn(|bin| 1.0 / (TURN * (MAX_FREQUENCY_OFFSET * turns(bin)).min(0.5) as f32)),
    )
});

/// Writes the angle of each complex bin. Whole numbers wrap as angles do.
pub(super) struct Angles<'a>(pub &'a [Complex32], pub &'a mut [i16; BINS]);

impl Kernel for Angles<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        for (angle, bin) in self.1.iter_mut().zip(self.0) {
            let (across, up) = (bin.re.abs(), bin.im.abs());
            // The tangent of the angle from the diagonal, then an odd polynomial for its arc.
            let tangent = (up - across) / (up + across + 1e-20);
            let square = tangent * tangent;
            let turns = 0.125 + tangent * (0.158_41 + square * (-0.045_95 + square * 0.012_54));
            let turns = if bin.re < 0.0 { 0.5 - turns } else { turns };
            *angle = (turns.copysign(bin.im) * TURN + ROUNDER).to_bits() as i16;
        }
    }
}

/// The latest magnitudes and phases.
pub(super) struct Phases {
    hops: Vec<([f32; BINS], [i16; BINS])>,
    newest: usize,
}

impl Default for Phases {
    fn default() -> Self {
        Self { hops: vec![([0.0; BINS], [0; BINS]); KEPT], newest: 0 }
    }
}

impl Phases {
    pub fn push(&mut self, magnitudes: &[f32; BINS], phases: &[i16; BINS]) {
        self.newest = (self.newest + 1) % KEPT;
        self.hops[self.newest] = (*magnitudes, *phases);
    }

    #[inline(always)]
    fn ago(&self, hops: usize) -> &([f32; BINS], [i16; BINS]) {
        &self.hops[(self.newest + KEPT - hops) % KEPT]
    }

    /// How far each bin strayed from the steady sinusoid that it held `horizon` hops ago.
    #[inline(always)]
    pub fn onset_function(&self, horizon: usize, onset_function: &mut [f32; BINS]) {
        let (now, last, before) = (self.ago(0), self.ago(horizon), self.ago(2 * horizon));
        for (bin, onset_function) in onset_function.iter_mut().enumerate() {
            let error = now.1[bin].wrapping_sub(last.1[bin].wrapping_mul(2)).wrapping_add(before.1[bin]);
            // The law of cosines, with twice the sine of half the error as a polynomial.
            let turns = f32::from(error) / TURN;
            let chord = turns * (6.268_8 + turns * turns * (-10.05 + turns * turns * 3.9));
            *onset_function =
                ((now.0[bin] - last.0[bin]).powi(2) + now.0[bin] * last.0[bin] * chord * chord).sqrt();
        }
    }

    /// How far over each bin's frequency the sound in it lies.
    #[inline(always)]
    pub fn frequency_offset(&self, frequency_offset: &mut [f32; BINS]) {
        let (now, last, (steps, scales)) = (&self.ago(0).1, &self.ago(1).1, &*STEPS);
        for (bin, frequency_offset) in frequency_offset.iter_mut().enumerate() {
            // The transform reads its samples newest first, so phases fall.
            *frequency_offset =
                f32::from(last[bin].wrapping_sub(now[bin]).wrapping_sub(steps[bin])) * scales[bin];
        }
    }
}
