//! The pitch spectrogram, on its way from the worker to the editor. A key's brightness is the network's
//! probability that it sounds, and SI-PLCA's shifts say where in the semitone.

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::engine::Tracker;
use crate::plca::SHIFTS;
use crate::spectrum::{HOP_SECONDS, PITCHES};

/// The number of rows in the pitch spectrogram, 20 cents apart.
pub const SPECTROGRAM_ROWS: usize = PITCHES * SHIFTS;
/// Every row of a key gets at least this share of its brightness, so that a trace is as wide as a note.
const MIN_SHARE: f32 = 0.3;

/// One hop of the pitch spectrogram.
pub struct SpectrogramColumn {
    /// Seconds on the plugin's clock.
    pub time: f64,
    /// Each row's brightness from 0 to 255, lowest pitch first.
    pub strengths: [u8; SPECTROGRAM_ROWS],
}

impl SpectrogramColumn {
    /// Reads the hop that `tracker` has just processed, which ended at `now`.
    pub fn of(now: f64, tracker: &Tracker) -> Self {
        let mut strengths = [0; SPECTROGRAM_ROWS];
        for observation in &tracker.observer.network.live {
            let (pitch, probability) = (observation.pitch, observation.posterior.sounding());
            let shifts: [f32; SHIFTS] = std::array::from_fn(|shift| {
                tracker.observer.analysis.decomposition.shifted_activation(pitch, shift)
            });
            let strongest = shifts.into_iter().fold(0.0, f32::max);
            for (strength, activation) in strengths[SHIFTS * pitch..].iter_mut().zip(shifts) {
                let share = if strongest > 0.0 { activation / strongest } else { 1.0 };
                *strength = (255.0 * probability * (MIN_SHARE + (1.0 - MIN_SHARE) * share)) as u8;
            }
        }
        Self { time: now - 2.0 * HOP_SECONDS, strengths }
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
