//! Passes the input from the worker to the editor, while an instrument is being learned.

use std::sync::Mutex;

use crate::runtime::lock;
use crate::spectrum::SAMPLE_RATE;

/// The tap buffers at most a minute, in case the editor stops reading it.
const MAX_SAMPLES: usize = 60 * SAMPLE_RATE as usize;

/// Mono samples at the engine's rate, or `None` while the tap is closed.
#[derive(Default)]
pub struct InputTap(Mutex<Option<Vec<f32>>>);

impl InputTap {
    pub fn set_open(&self, open: bool) {
        *lock(&self.0) = open.then(Vec::new);
    }

    pub fn push(&self, input: &[f32]) {
        if let Some(samples) = &mut *lock(&self.0)
            && samples.len() < MAX_SAMPLES
        {
            samples.extend(input);
        }
    }

    /// Returns the samples since the last call.
    pub fn drain(&self) -> Vec<f32> {
        lock(&self.0).as_mut().map(std::mem::take).unwrap_or_default()
    }
}
