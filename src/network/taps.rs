//! The network's inputs: for each pitch, which values it reads from which recent frames.
//!
//! Training gathers through this same table, so the two cannot drift apart.

use super::features::{FRAME, slot};
use crate::spectrum::{
    BINS, BINS_PER_SEMITONE, COARSE_BINS, COARSE_STEP, PERIODS, PERIODS_PER_SEMITONE, PITCHES, SEMITONES,
    centre_bin,
};

/// The network's inputs per pitch.
pub const NETWORK_INPUTS: usize = 384;
/// The screen's inputs per pitch.
pub const SCREEN_INPUTS: usize = 96;
/// Frames that the taps reach over, the newest included.
pub const HISTORY: usize = 10;

/// Multiples of the fundamental, and the offsets in bins that are read around each.
type Comb = [(&'static [f32], &'static [isize])];

/// Where the notes that share partials with this one would have theirs.
const RIVALS: &[f32] =
    &[0.2, 0.25, 1.0 / 3.0, 0.5, 2.0 / 3.0, 0.75, 1.25, 4.0 / 3.0, 1.5, 5.0 / 3.0, 2.5, 3.5];
const DETAILED: &Comb = &[
    (&[1.0], &[-10, -7, -5, -3, -1, 1, 3, 5, 7, 10]),
    (&[2.0, 3.0, 4.0], &[-5, -2, 0, 2, 5]),
    (&[5.0, 6.0, 7.0, 8.0], &[-3, -1, 1, 3]),
    (&[9.0, 10.0, 11.0, 12.0, 13.0, 16.0], &[0, 2]),
    (RIVALS, &[0]),
];
const RECENT: &Comb =
    &[(&[1.0, 2.0, 3.0, 4.0], &[-4, 0, 4]), (&[0.5, 1.5, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0], &[0])];
const SPARSE: &Comb = &[(&[0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 12.0], &[0])];
const NEIGHBOURS: &Comb = &[(&[1.0, 2.0, 3.0, 4.0], &[-5, 5])];
const LOW_PARTIALS: &Comb = &[(&[1.0, 2.0, 3.0, 4.0], &[0])];
const PARTIALS: &Comb = &[(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0], &[0])];
const FUNDAMENTAL: &Comb = &[(&[1.0], &[0])];
const PERIODS_AROUND: &Comb = &[
    (&[1.0], &[-10, -5, -3, -2, 0, 2, 3, 5, 10]),
    (&[0.5], &[-5, 0, 5]),
    (&[1.0 / 3.0, 1.5, 2.0, 3.0], &[0]),
];

/// Where a plane starts in a frame, its length, and the bins of the main spectrum to each of its values.
type Plane = (usize, usize, f32);
const MAIN: Plane = (slot::MAIN, BINS, 1.0);
const STEADY: Plane = (slot::STEADY, BINS, 1.0);
const ATTACK: Plane = (slot::ATTACK, COARSE_BINS, COARSE_STEP as f32);
const SURPRISE: Plane = (slot::SURPRISE, SEMITONES, BINS_PER_SEMITONE as f32);
const LONG_SURPRISE: Plane = (slot::LONG_SURPRISE, SURPRISE.1, SURPRISE.2);
const PULL: Plane = (slot::PULL, SURPRISE.1, SURPRISE.2);
const PERIODICITY: Plane =
    (slot::PERIODICITY, PERIODS, BINS_PER_SEMITONE as f32 / PERIODS_PER_SEMITONE as f32);
const BRIGHT_PERIODICITY: Plane = (slot::BRIGHT_PERIODICITY, PERIODICITY.1, PERIODICITY.2);

/// Plane, hops ago, and what is read.
type Spectral = (Plane, usize, &'static Comb);
/// The start of a plane with a value per pitch, hops ago, and the semitones from this pitch that are read.
type Pitched = (usize, usize, &'static [isize]);

/// Each of the network's inputs for `pitch`, as `hops ago * FRAME + slot`. The last is left at zero, for
/// the hops since the pitch was last evaluated.
pub fn network_taps(pitch: usize) -> [u16; NETWORK_INPUTS] {
    let spectral: [Spectral; _] = [
        (MAIN, 0, DETAILED),
        (STEADY, 0, DETAILED),
        (MAIN, 1, &[(&[1.0, 2.0], &[-4, 0, 4]), (&[3.0, 4.0, 5.0, 6.0], &[0])]),
        (MAIN, 2, RECENT),
        (MAIN, 5, SPARSE),
        (STEADY, HISTORY - 1, SPARSE),
        (ATTACK, 0, SPARSE),
        (ATTACK, 0, &[(&[1.0, 2.0, 3.0], &[-6, 6])]),
        (ATTACK, 1, SPARSE),
        (ATTACK, 3, PARTIALS),
        (SURPRISE, 0, SPARSE),
        (LONG_SURPRISE, 0, SPARSE),
        (PULL, 0, PARTIALS),
        (PULL, 0, &[(&[1.0, 2.0], &[-5, 5])]),
        (PULL, 1, LOW_PARTIALS),
        (PERIODICITY, 0, PERIODS_AROUND),
        (PERIODICITY, 1, FUNDAMENTAL),
        (PERIODICITY, 3, FUNDAMENTAL),
        (BRIGHT_PERIODICITY, 0, PERIODS_AROUND),
        (BRIGHT_PERIODICITY, 1, FUNDAMENTAL),
        (BRIGHT_PERIODICITY, 3, FUNDAMENTAL),
    ];
    let pitched: [Pitched; _] = [
        (slot::ACTIVATION, 0, &[0, -1, 1, -7, 7, -12, 12, -19, -24, -28]),
        (slot::ACTIVATION, 1, &[0]),
        (slot::ACTIVATION, 3, &[0, -12, 12]),
        (slot::ACTIVATION, 7, &[0]),
        (slot::PROMISE, 0, &[0, -1, 1, -12, 12]),
        (slot::PROMISE, 1, &[0]),
        (slot::DETUNING, 0, &[0, -1, 1]),
        (slot::OWN_ACTIVATION, 0, &[0, -1, 1, -12, 12, -19, -24]),
        (slot::OWN_ACTIVATION, 1, &[0]),
        (slot::OWN_ACTIVATION, 3, &[0]),
        (slot::OWN_ACTIVATION, 7, &[0]),
        (slot::OWN_PROMISE, 0, &[0]),
        (slot::OWN_PROMISE, 1, &[0]),
        (slot::OWN_RIVALS, 0, &[0, 12]),
        (slot::OWN_RIVALS, 3, &[0]),
        (slot::OWN_FUNDAMENTAL, 0, &[0]),
    ];
    // A pitch often wakes a hop or two after the attack that began it.
    let earlier = |hops_ago: usize, step: usize| {
        let slots = (slot::BAND_FLUX + 1..slot::LEVEL).step_by(step).chain([slot::PEAK_RISE]);
        slots.map(move |slot| hops_ago * FRAME + slot)
    };
    let now = (slot::BAND_LEVEL..slot::ACTIVATION).chain([slot::OWN_FIT]);
    let shared = now.chain(earlier(1, 2)).chain(earlier(2, 1)).chain([2 * FRAME + slot::LEVEL, slot::ZERO]);
    table(pitch, &spectral, &pitched, shared)
}

/// The same for the screen that chooses the candidates.
pub fn screen_taps(pitch: usize) -> [u16; SCREEN_INPUTS] {
    let spectral: [Spectral; _] = [
        (MAIN, 0, SPARSE),
        (MAIN, 0, NEIGHBOURS),
        (STEADY, 0, &[(&[0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0], &[0]), (&[1.0, 2.0, 3.0], &[-5, 5])]),
        (MAIN, 3, &[(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[0])]),
        (MAIN, HISTORY - 1, LOW_PARTIALS),
        (ATTACK, 0, &[(&[1.0, 2.0, 3.0], &[0])]),
        (SURPRISE, 0, &[(&[1.0, 2.0, 3.0], &[0])]),
        (LONG_SURPRISE, 0, &[(&[0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0], &[0])]),
        (PULL, 0, &[(&[1.0, 2.0], &[0])]),
        (PERIODICITY, 0, &[(&[1.0], &[-5, 0, 5]), (&[2.0], &[0])]),
        (BRIGHT_PERIODICITY, 0, &[(&[1.0], &[-5, 0, 5]), (&[2.0], &[0])]),
    ];
    let pitched: [Pitched; _] = [
        (slot::ACTIVATION, 0, &[0, -1, 1, -12, 12, -19, -24]),
        (slot::PROMISE, 0, &[0, -1, 1, -12]),
        (slot::ACTIVATION, 3, &[0]),
        (slot::ACTIVATION, HISTORY - 1, &[0]),
        (slot::OWN_ACTIVATION, 0, &[0]),
        (slot::OWN_PROMISE, 0, &[0]),
    ];
    let flux = [slot::BAND_FLUX + 3, slot::BAND_FLUX + 6];
    let earlier = [2, 4].map(|hops_ago| hops_ago * FRAME + slot::BAND_FLUX + 6);
    let summary = [slot::LEVEL, slot::PEAK_RISE, slot::NOISE_SHARE, slot::OWN_FIT];
    let families = slot::FAMILY + 1..slot::NOISE_SHARE;
    table(
        pitch,
        &spectral,
        &pitched,
        [slot::BAND_FLUX + 7].into_iter().chain(flux).chain(earlier).chain(summary).chain(families),
    )
}

fn table<const N: usize>(
    pitch: usize,
    spectral: &[Spectral],
    pitched: &[Pitched],
    shared: impl Iterator<Item = usize>,
) -> [u16; N] {
    let mut taps = Vec::new();
    let mut read = |plane: usize, hops_ago: usize, index: isize, length: usize| {
        let inside = usize::try_from(index).ok().filter(|&index| index < length);
        taps.push(hops_ago * FRAME + inside.map_or(slot::ZERO, |index| plane + index));
    };
    for &((plane, length, step), hops_ago, comb) in spectral {
        for (multiples, offsets) in comb {
            for (multiple, offset) in multiples.iter().flat_map(|m| offsets.iter().map(move |&o| (m, o))) {
                let bin = centre_bin(pitch) as f32 + 60.0 * multiple.log2() + offset as f32;
                // A coarse spectrum keeps the first bin of each step; the other planes stand for all of it.
                let place = if plane == slot::ATTACK { bin / step + 0.5 } else { (bin + 0.5) / step };
                read(plane, hops_ago, place.floor() as isize, length);
            }
        }
    }
    for &(plane, hops_ago, intervals) in pitched {
        for interval in intervals {
            read(plane, hops_ago, pitch as isize + interval, PITCHES);
        }
    }
    taps.extend(shared);
    assert_eq!(taps.len(), N);
    std::array::from_fn(|input| taps[input] as u16)
}

/// The latest frames, newest first, as the taps index them.
pub struct History {
    /// Each frame is stored twice, so that the latest are always side by side. There is room for any
    /// tap beyond them, which spares a check on each.
    values: Vec<u8>,
    newest: usize,
}

const REACH: usize = 1 << u16::BITS;

impl Default for History {
    fn default() -> Self {
        Self { values: vec![0; HISTORY * FRAME + REACH], newest: 0 }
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

    /// Copies what `taps` point at into `inputs`.
    #[inline(always)]
    pub fn gather<const N: usize>(&self, taps: &[u16; N], inputs: &mut [u8]) {
        let values = &self.values[self.newest * FRAME..][..REACH];
        for (input, &tap) in inputs[..N].iter_mut().zip(taps) {
            *input = values[usize::from(tap)];
        }
    }
}
