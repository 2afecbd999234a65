//! Keeps the last moments of the input for the editor's tuner.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::runtime::lock;

/// Mono samples at the engine's rate, oldest first.
#[derive(Default)]
pub struct RecentInput(Mutex<VecDeque<f32>>);

impl RecentInput {
    /// How many samples are kept: eight periods of a bass's low B.
    pub const LENGTH: usize = 4096;

    pub fn push(&self, input: &[f32]) {
        let mut samples = lock(&self.0);
        samples.extend(input);
        let excess = samples.len().saturating_sub(Self::LENGTH);
        samples.drain(..excess);
    }

    pub fn samples(&self) -> Vec<f32> {
        lock(&self.0).iter().copied().collect()
    }
}
