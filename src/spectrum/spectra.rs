//! The two further spectra that only the network reads. The worker computes them: all three at once
//! would take the audio thread more than a tenth of a 64-sample block.

use std::sync::LazyLock;

use super::constant_q::{ConstantQ, Recent, Tables, Windows};
use super::front_end::Hop;
use super::{BINS, COARSE_BINS, COARSE_STEP};
use crate::simd::InstructionSet;

pub(super) const STEADY: Windows =
    Windows { periods: 110.0, knee_hz: 450.0, fall_seconds: 0.036, step: 1, fft_size: 8192 };
pub(super) const ATTACK: Windows =
    Windows { periods: 16.0, knee_hz: 400.0, fall_seconds: 0.004, step: COARSE_STEP, fft_size: 1280 };
static TABLES: LazyLock<[Tables; 2]> = LazyLock::new(|| [STEADY, ATTACK].map(Tables::new));

/// What one hop sounds like.
#[derive(Clone, Copy)]
pub struct Spectra {
    /// As in [`Hop`].
    pub main: [f32; BINS],
    /// Longer, smoother windows: later, but clean enough to part a chord's partials.
    pub steady: [f32; BINS],
    /// Short windows, which show an attack first.
    pub attack: [f32; COARSE_BINS],
    /// As in [`Hop`].
    pub surprise: [f32; COARSE_BINS],
    /// As in [`Hop`].
    pub open: bool,
}

impl Spectra {
    /// Moves everything down by `bins`, which puts an instrument that is tuned that sharp at A = 440.
    pub fn retuned(mut self, bins: isize) -> Self {
        let coarse = (bins as f32 / COARSE_STEP as f32).round() as isize;
        let planes: [(&mut [f32], isize); 4] = [
            (&mut self.main, bins),
            (&mut self.steady, bins),
            (&mut self.attack, coarse),
            (&mut self.surprise, coarse),
        ];
        for (plane, shift) in planes {
            let distance = shift.unsigned_abs();
            if shift > 0 {
                plane.copy_within(distance.., 0);
            } else {
                plane.copy_within(..plane.len() - distance, distance);
            }
        }
        self
    }
}

/// Turns each [`Hop`] into [`Spectra`]. It must see every hop, open or not.
pub struct Completer {
    instructions: InstructionSet,
    recent: Recent,
    transforms: [ConstantQ; 2],
}

impl Completer {
    /// Starts in silence.
    pub fn new(instructions: InstructionSet) -> Self {
        let recent = Recent::new(TABLES[0].span());
        Self { instructions, recent, transforms: TABLES.each_ref().map(ConstantQ::new) }
    }

    /// Takes the next hop.
    pub fn complete(&mut self, hop: &Hop) -> Spectra {
        let Hop { ref samples, main, surprise, open } = *hop;
        let (mut steady, mut attack) = ([0.0; BINS], [0.0; COARSE_BINS]);
        self.recent.push(samples);
        if open {
            for (transform, magnitudes) in self.transforms.iter_mut().zip([&mut steady[..], &mut attack]) {
                transform.transform(self.instructions, &self.recent, magnitudes);
            }
        }
        Spectra { main, steady, attack, surprise, open }
    }
}
