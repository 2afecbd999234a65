//! A frame is one hop's features: `FRAME` values from 0 to 127.

/// Where each part of a frame starts.
pub mod slot {
    use super::BANDS;
    use crate::instrument::Family;
    use crate::spectrum::{BINS, COARSE_BINS, PERIODS, PITCHES, SEMITONES};

    /// Always zero. A pitch reads it beyond the ends of the spectrum.
    pub const ZERO: usize = 0;
    pub const MAIN: usize = ZERO + 1;
    pub const STEADY: usize = MAIN + BINS;
    pub const ATTACK: usize = STEADY + BINS;
    pub const SHORT_ONSET: usize = ATTACK + COARSE_BINS;
    pub const LONG_ONSET: usize = SHORT_ONSET + SEMITONES;
    pub const FREQUENCY_OFFSET: usize = LONG_ONSET + SEMITONES;
    pub const PERIODICITY: usize = FREQUENCY_OFFSET + SEMITONES;
    pub const BRIGHT_PERIODICITY: usize = PERIODICITY + PERIODS;
    /// From here to `ACTIVATION`, values describe the whole sound, and every pitch reads them.
    pub const BAND_LEVEL: usize = BRIGHT_PERIODICITY + PERIODS;
    pub const BAND_FLUX: usize = BAND_LEVEL + BANDS;
    pub const LEVEL: usize = BAND_FLUX + BANDS;
    pub const REFERENCE: usize = LEVEL + 1;
    pub const REFERENCE_RISE: usize = REFERENCE + 1;
    pub const UNDER_PLAYING: usize = REFERENCE_RISE + 1;
    pub const TUNING: usize = UNDER_PLAYING + 1;
    pub const OVER_NOISE: usize = TUNING + 2;
    pub const FAMILY: usize = OVER_NOISE + 1;
    pub const MONO: usize = FAMILY + Family::COUNT;
    /// From here on, values come from SI-PLCA.
    pub const NOISE_SHARE: usize = MONO + 1;
    pub const ACTIVATION: usize = NOISE_SHARE + 1;
    pub const DETUNING: usize = ACTIVATION + PITCHES;
    pub const UPDATE_RATIO: usize = DETUNING + PITCHES;
    /// From here on, values come from the user's bank, and are zero without one.
    pub const BANK_FIT: usize = UPDATE_RATIO + PITCHES;
    pub const BANK_ACTIVATION: usize = BANK_FIT + 1;
    pub const BANK_UPDATE_RATIO: usize = BANK_ACTIVATION + PITCHES;
    pub const BANK_INTERFERENCE: usize = BANK_UPDATE_RATIO + PITCHES;
    pub const BANK_FUNDAMENTAL: usize = BANK_INTERFERENCE + PITCHES;
    pub const END: usize = BANK_FUNDAMENTAL + PITCHES;
}

/// Values in a frame.
pub const FRAME: usize = slot::END;
/// Octave bands of the attack spectrum.
pub const BANDS: usize = 8;
/// Decibels from a level of 0 in a frame to one of 127.
pub const RANGE_DB: f32 = 72.0;
/// Frames that are kept, the newest included.
pub const HISTORY: usize = 10;
/// One more than the greatest tap.
const TAP_RANGE: usize = 1 << u16::BITS;

/// The latest frames, newest first. A tap indexes them as `hops ago * FRAME + slot`.
pub struct History {
    /// Each frame is stored twice, so that the latest are always contiguous. There is room for any tap beyond
    /// them, which saves a bounds check on each.
    values: Vec<u8>,
    newest: usize,
}

impl Default for History {
    fn default() -> Self {
        Self { values: vec![0; HISTORY * FRAME + TAP_RANGE], newest: 0 }
    }
}

impl History {
    /// Adds the frame that `write` fills in.
    pub fn push(&mut self, write: impl FnOnce(&mut [u8; FRAME])) {
        self.newest = (self.newest + HISTORY - 1) % HISTORY;
        let frames = self.values.as_chunks_mut().0;
        write(&mut frames[self.newest]);
        frames.copy_within(self.newest..=self.newest, self.newest + HISTORY);
    }

    /// The last frame pushed.
    pub fn newest(&self) -> &[u8; FRAME] {
        &self.values.as_chunks().0[self.newest]
    }

    /// Copies the values that `taps` point at into `inputs`.
    #[inline(always)]
    pub fn gather<const N: usize>(&self, taps: &[u16; N], inputs: &mut [u8]) {
        let values = &self.values[self.newest * FRAME..][..TAP_RANGE];
        for (input, &tap) in inputs[..N].iter_mut().zip(taps) {
            *input = values[usize::from(tap)];
        }
    }
}
