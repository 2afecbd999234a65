//! The network's inputs: for each pitch, which values it reads from which recent frames.
//!
//! A tap is `hops ago * FRAME + slot`. Training gathers through the same tables.

use std::sync::LazyLock;

use super::frame::{FRAME, HISTORY, slot};
use crate::spectrum::{
    BINS, BINS_PER_SEMITONE, COARSE_BINS, COARSE_STEP, PERIODS, PERIODS_PER_SEMITONE, PITCHES, SEMITONES,
    centre_bin,
};

/// The network's inputs per pitch.
pub const NETWORK_INPUTS: usize = 416;
/// The input that has no tap. It holds the hops since the pitch was last evaluated.
pub const GAP_INPUT: usize = 383;
/// The candidate detector's inputs per pitch.
pub const DETECTOR_INPUTS: usize = 96;

/// The taps of the network and of the instrument classifier, by pitch.
pub static NETWORK_TAPS: LazyLock<Vec<[u16; NETWORK_INPUTS]>> =
    LazyLock::new(|| (0..PITCHES).map(network_taps).collect());
/// The taps of the candidate detector, by pitch.
pub static DETECTOR_TAPS: LazyLock<Vec<[u16; DETECTOR_INPUTS]>> =
    LazyLock::new(|| (0..PITCHES).map(detector_taps).collect());

/// Multiples of the fundamental, and the offsets in bins that are read around each.
type Comb = [(&'static [f32], &'static [isize])];

/// Where the notes that share partials with this one would have theirs.
const COMPETING_PARTIALS: &[f32] =
    &[0.2, 0.25, 1.0 / 3.0, 0.5, 2.0 / 3.0, 0.75, 1.25, 4.0 / 3.0, 1.5, 5.0 / 3.0, 2.5, 3.5];
const DETAILED: &Comb = &[
    (&[1.0], &[-10, -7, -5, -3, -1, 1, 3, 5, 7, 10]),
    (&[2.0, 3.0, 4.0], &[-5, -2, 0, 2, 5]),
    (&[5.0, 6.0, 7.0, 8.0], &[-3, -1, 1, 3]),
    (&[9.0, 10.0, 11.0, 12.0, 13.0, 16.0], &[0, 2]),
    (COMPETING_PARTIALS, &[0]),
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
const SHORT_ONSET: Plane = (slot::SHORT_ONSET, SEMITONES, BINS_PER_SEMITONE as f32);
const LONG_ONSET: Plane = (slot::LONG_ONSET, SHORT_ONSET.1, SHORT_ONSET.2);
const FREQUENCY_OFFSET: Plane = (slot::FREQUENCY_OFFSET, SHORT_ONSET.1, SHORT_ONSET.2);
const PERIODICITY: Plane =
    (slot::PERIODICITY, PERIODS, BINS_PER_SEMITONE as f32 / PERIODS_PER_SEMITONE as f32);
const BRIGHT_PERIODICITY: Plane = (slot::BRIGHT_PERIODICITY, PERIODICITY.1, PERIODICITY.2);

/// Plane, hops ago, and what is read.
type Spectral = (Plane, usize, &'static Comb);
/// The start of a plane with a value per pitch, hops ago, and the semitones from this pitch that are read.
type Pitched = (usize, usize, &'static [isize]);

fn network_taps(pitch: usize) -> [u16; NETWORK_INPUTS] {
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
        (SHORT_ONSET, 0, SPARSE),
        (LONG_ONSET, 0, SPARSE),
        (FREQUENCY_OFFSET, 0, PARTIALS),
        (FREQUENCY_OFFSET, 0, &[(&[1.0, 2.0], &[-5, 5])]),
        (FREQUENCY_OFFSET, 1, LOW_PARTIALS),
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
        (slot::UPDATE_RATIO, 0, &[0, -1, 1, -12, 12]),
        (slot::UPDATE_RATIO, 1, &[0]),
        (slot::DETUNING, 0, &[0, -1, 1]),
        (slot::BANK_ACTIVATION, 0, &[0, -1, 1, -12, 12, -19, -24]),
        (slot::BANK_ACTIVATION, 1, &[0]),
        (slot::BANK_ACTIVATION, 3, &[0]),
        (slot::BANK_ACTIVATION, 7, &[0]),
        (slot::BANK_UPDATE_RATIO, 0, &[0]),
        (slot::BANK_UPDATE_RATIO, 1, &[0]),
        (slot::BANK_INTERFERENCE, 0, &[0, 12]),
        (slot::BANK_INTERFERENCE, 3, &[0]),
        (slot::BANK_FUNDAMENTAL, 0, &[0]),
    ];
    // A pitch often becomes active a hop or two after its attack.
    let earlier = |hops_ago: usize, step: usize| {
        let slots = (slot::BAND_FLUX + 1..slot::LEVEL).step_by(step).chain([slot::REFERENCE_RISE]);
        slots.map(move |slot| hops_ago * FRAME + slot)
    };
    let now =
        (slot::BAND_LEVEL..slot::OVER_NOISE).chain(slot::FAMILY..slot::ACTIVATION).chain([slot::BANK_FIT]);
    let shared = now.chain(earlier(1, 2)).chain(earlier(2, 1)).chain([2 * FRAME + slot::LEVEL, slot::ZERO]);
    let mut taps = table(pitch, &spectral, &pitched, shared);
    assert_eq!(taps.len(), GAP_INPUT + 1);

    // Slower changes: a new syllable shows in the spectral envelope, and a scoop in the fine pitch.
    let spectral: [Spectral; _] =
        [(LONG_ONSET, 2, PARTIALS), (FREQUENCY_OFFSET, 3, LOW_PARTIALS), (PERIODICITY, 7, FUNDAMENTAL)];
    let pitched: [Pitched; _] = [(slot::DETUNING, 3, &[0]), (slot::DETUNING, 7, &[0])];
    let envelope = |hops_ago: usize| {
        (slot::BAND_LEVEL + 1..slot::BAND_FLUX).chain([slot::LEVEL]).map(move |slot| hops_ago * FRAME + slot)
    };
    let shared = envelope(4).chain(envelope(HISTORY - 1)).chain([slot::OVER_NOISE]);
    taps.extend(table(pitch, &spectral, &pitched, shared));
    taps.try_into().expect("there is a tap for each input")
}

fn detector_taps(pitch: usize) -> [u16; DETECTOR_INPUTS] {
    let spectral: [Spectral; _] = [
        (MAIN, 0, SPARSE),
        (MAIN, 0, NEIGHBOURS),
        (STEADY, 0, &[(&[0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0], &[0]), (&[1.0, 2.0, 3.0], &[-5, 5])]),
        (MAIN, 3, &[(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[0])]),
        (MAIN, HISTORY - 1, LOW_PARTIALS),
        (ATTACK, 0, &[(&[1.0, 2.0, 3.0], &[0])]),
        (SHORT_ONSET, 0, &[(&[1.0, 2.0, 3.0], &[0])]),
        (LONG_ONSET, 0, &[(&[0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0], &[0])]),
        (FREQUENCY_OFFSET, 0, &[(&[1.0, 2.0], &[0])]),
        (PERIODICITY, 0, &[(&[1.0], &[-5, 0, 5]), (&[2.0], &[0])]),
        (BRIGHT_PERIODICITY, 0, &[(&[1.0], &[-5, 0, 5]), (&[2.0], &[0])]),
    ];
    let pitched: [Pitched; _] = [
        (slot::ACTIVATION, 0, &[0, -1, 1, -12, 12, -19, -24]),
        (slot::UPDATE_RATIO, 0, &[0, -1, 1, -12]),
        (slot::ACTIVATION, 3, &[0]),
        (slot::ACTIVATION, HISTORY - 1, &[0]),
        (slot::BANK_ACTIVATION, 0, &[0]),
        (slot::BANK_UPDATE_RATIO, 0, &[0]),
    ];
    let flux = [slot::BAND_FLUX + 3, slot::BAND_FLUX + 6];
    let earlier = [2, 4].map(|hops_ago| hops_ago * FRAME + slot::BAND_FLUX + 6);
    let summary = [slot::LEVEL, slot::REFERENCE_RISE, slot::NOISE_SHARE, slot::BANK_FIT];
    let families = slot::FAMILY + 1..slot::NOISE_SHARE;
    let shared = [slot::BAND_FLUX + 7].into_iter().chain(flux).chain(earlier).chain(summary).chain(families);
    table(pitch, &spectral, &pitched, shared).try_into().expect("there is a tap for each input")
}

fn table(
    pitch: usize,
    spectral: &[Spectral],
    pitched: &[Pitched],
    shared: impl Iterator<Item = usize>,
) -> Vec<u16> {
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
    taps.into_iter().map(|tap| tap as u16).collect()
}
