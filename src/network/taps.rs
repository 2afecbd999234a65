//! The network's inputs: for each pitch, which values it reads from which recent frames.
//!
//! Training gathers through this same table, so the two cannot drift apart.

use super::features::{FRAME, slot};
use crate::spectrum::{BINS, COARSE_STEP, PITCHES, centre_bin};

/// The network's inputs per pitch.
pub const NETWORK_INPUTS: usize = 272;
/// The screen's inputs per pitch.
pub const SCREEN_INPUTS: usize = 64;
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

/// Plane, bins per value, hops ago, and what is read.
type Spectral = (usize, usize, usize, &'static Comb);
/// Plane, hops ago, and the semitones from this pitch that are read.
type Pitched = (usize, usize, &'static [isize]);

/// Each of the network's inputs for `pitch`, as `hops ago * FRAME + slot`.
pub fn network_taps(pitch: usize) -> [u16; NETWORK_INPUTS] {
    let spectral = [
        (slot::MAIN, 1, 0, DETAILED),
        (slot::STEADY, 1, 0, DETAILED),
        (slot::MAIN, 1, 2, RECENT),
        (slot::STEADY, 1, 4, SPARSE),
        (slot::STEADY, 1, HISTORY - 1, SPARSE),
        (slot::ATTACK, COARSE_STEP, 0, SPARSE),
        (slot::ATTACK, COARSE_STEP, 1, SPARSE),
        (slot::SURPRISE, COARSE_STEP, 0, SPARSE),
    ];
    let pitched: [Pitched; 7] = [
        (slot::ACTIVATION, 0, &[0, -1, 1, -7, 7, -12, 12, -19, -24, -28]),
        (slot::ACTIVATION, 1, &[0]),
        (slot::ACTIVATION, 3, &[0, -12, 12]),
        (slot::ACTIVATION, 7, &[0]),
        (slot::PROMISE, 0, &[0, -1, 1, -12, 12]),
        (slot::PROMISE, 1, &[0]),
        (slot::DETUNING, 0, &[0, -1, 1]),
    ];
    // A pitch often wakes a hop or two after the attack that began it.
    let earlier = (slot::BAND_FLUX + 1..slot::SUMMARY).chain([slot::SUMMARY, slot::SUMMARY + 2]);
    let shared = (slot::BAND_LEVEL..slot::ZERO).chain(earlier.map(|slot| 2 * FRAME + slot));
    table(pitch, &spectral, &pitched, shared)
}

/// The same for the screen that chooses the candidates.
pub fn screen_taps(pitch: usize) -> [u16; SCREEN_INPUTS] {
    let spectral = [
        (slot::MAIN, 1, 0, SPARSE),
        (slot::STEADY, 1, 0, SPARSE),
        (slot::STEADY, 1, 0, NEIGHBOURS),
        (slot::MAIN, 1, 3, &[(&[1.0, 2.0, 3.0, 4.0], &[0])]),
    ];
    let pitched: [Pitched; 4] = [
        (slot::ACTIVATION, 0, &[0, -1, 1, -12, 12, -19, 19, -24]),
        (slot::PROMISE, 0, &[0, -1, 1, -12]),
        (slot::ACTIVATION, 1, &[0]),
        (slot::ACTIVATION, 3, &[0]),
    ];
    let flux = (slot::BAND_FLUX + 1..slot::SUMMARY).step_by(2);
    let summary = [slot::SUMMARY, slot::SUMMARY + 2, slot::SUMMARY + 3];
    table(pitch, &spectral, &pitched, flux.chain(summary).chain(slot::FAMILY..slot::ZERO))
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
    for &(plane, step, hops_ago, comb) in spectral {
        for (multiples, offsets) in comb {
            for (multiple, offset) in multiples.iter().flat_map(|m| offsets.iter().map(move |&o| (m, o))) {
                let bin = centre_bin(pitch) as f32 + 60.0 * multiple.log2() + offset as f32;
                read(plane, hops_ago, (bin / step as f32).round() as isize, BINS / step);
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

/// Whether a tap reads something that SI-PLCA computed.
pub fn reads_decomposition(tap: u16) -> bool {
    let slot = usize::from(tap) % FRAME;
    (slot::ACTIVATION..slot::BAND_LEVEL).contains(&slot) || slot == slot::SUMMARY + 3
}

/// The latest frames, newest first, as the taps index them.
pub struct History {
    /// Each frame is stored twice, so that the latest are always side by side.
    frames: Vec<[f32; FRAME]>,
    newest: usize,
}

impl Default for History {
    fn default() -> Self {
        Self { frames: vec![[0.0; FRAME]; 2 * HISTORY], newest: 0 }
    }
}

impl History {
    /// Adds the frame that `write` fills in.
    pub fn push(&mut self, write: impl FnOnce(&mut [f32; FRAME])) {
        self.newest = (self.newest + HISTORY - 1) % HISTORY;
        write(&mut self.frames[self.newest]);
        self.frames.copy_within(self.newest..=self.newest, self.newest + HISTORY);
    }

    /// The last frame pushed.
    pub fn newest(&self) -> &[f32; FRAME] {
        &self.frames[self.newest]
    }

    /// Copies what `taps` point at into `inputs`.
    #[inline(always)]
    pub fn gather(&self, taps: &[u16], inputs: &mut [f32]) {
        let values = self.frames[self.newest..][..HISTORY].as_flattened();
        for (input, &tap) in inputs.iter_mut().zip(taps) {
            *input = values[usize::from(tap).min(HISTORY * FRAME - 1)];
        }
    }
}
