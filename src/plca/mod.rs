//! Shift-invariant probabilistic latent component analysis, after Benetos and Dixon, "Multiple-F0
//! estimation and note tracking for MIREX 2012 using a shift-invariant latent variable model".
//! Equation numbers are that paper's. It runs on the worker thread.

mod bank;
mod dictionary;
mod em;
mod live;
#[cfg(test)]
mod reference;
mod spectral_tilt;

pub use bank::{Bank, Kind, TemplateSet, Templates};
pub use dictionary::{Dictionary, MAX_SOURCES};
pub use em::{Decomposition, EmOptions, Weights};
pub use live::LIVE;

use crate::simd::{Block, LANES};
use crate::spectrum::{BINS, BINS_PER_SEMITONE};

/// Shifts of each template: one semitone's bins.
pub const SHIFTS: usize = BINS_PER_SEMITONE;
/// The live engine raises magnitudes to this power first, so that weak partials count for more.
pub const COMPRESSION: f32 = 0.7;
/// Blocks in a spectrum.
const BLOCKS: usize = BINS / LANES;

/// A spectrum or a template, laid out for the kernels.
pub type Row = [Block; BLOCKS];
/// A row of zeros.
pub const ZERO_ROW: Row = [Block::ZERO; BLOCKS];
