//! SI-PLCA's pitch spectrogram, on its way from the worker to the editor.

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::engine::Tracker;
use crate::plca::{COMPRESSION, SHIFTS};
use crate::spectrum::{HOP_SECONDS, PITCHES};

/// The number of rows in the pitch spectrogram, 20 cents apart.
pub const SPECTROGRAM_ROWS: usize = PITCHES * SHIFTS;
/// Full strength is this far above the recent spectral peak, and zero is `RANGE_DB` below full.
const TOP_DB: f32 = 24.0;
const RANGE_DB: f32 = 50.0;

/// One hop of the pitch spectrogram.
pub struct SpectrogramColumn {
    /// Seconds on the plugin's clock.
    pub time: f64,
    /// P(p, f, t) on a decibel scale, lowest pitch first.
    pub strengths: [u8; SPECTROGRAM_ROWS],
}

impl SpectrogramColumn {
    /// Reads the hop that `tracker` has just processed, which ended at `now`.
    pub fn of(now: f64, tracker: &Tracker) -> Self {
        let (decomposition, peak_db) = (&tracker.analysis.decomposition, tracker.analysis.features.peak_db());
        let strength = |row: usize| {
            let activation = decomposition.shifted_activation(row / SHIFTS, row % SHIFTS);
            if activation == 0.0 {
                return 0;
            }
            let db = 20.0 * activation.log10() / COMPRESSION - peak_db - TOP_DB;
            (255.0 * (1.0 + db / RANGE_DB)) as u8
        };
        Self { time: now - 2.0 * HOP_SECONDS, strengths: std::array::from_fn(strength) }
    }
}

/// The columns that the editor has not drawn yet. When it is full, new ones are dropped.
pub struct ColumnQueue(Sender<SpectrogramColumn>, Receiver<SpectrogramColumn>);

impl Default for ColumnQueue {
    fn default() -> Self {
        let (sender, receiver) = bounded(128);
        Self(sender, receiver)
    }
}

impl ColumnQueue {
    pub fn push(&self, column: SpectrogramColumn) {
        let _ = self.0.try_send(column);
    }

    pub fn drain(&self) -> impl Iterator<Item = SpectrogramColumn> {
        self.1.try_iter()
    }
}
