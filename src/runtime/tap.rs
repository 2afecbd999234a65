//! Passes the input from the worker to the editor, while an instrument is being learned.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::spectrum::SAMPLE_RATE;

/// A minute. What nobody has collected by then is not wanted.
const MOST_SAMPLES: usize = 60 * SAMPLE_RATE as usize;

/// Mono, at the engine's rate.
#[derive(Default)]
pub struct Tap(Mutex<Option<Vec<f32>>>);

impl Tap {
    pub fn set_open(&self, open: bool) {
        *self.samples() = open.then(Vec::new);
    }

    pub fn hear(&self, heard: &[f32]) {
        if let Some(samples) = self.samples().as_mut().filter(|samples| samples.len() < MOST_SAMPLES) {
            samples.extend(heard);
        }
    }

    /// All that was heard since the last call.
    pub fn collect(&self) -> Vec<f32> {
        self.samples().as_mut().map(std::mem::take).unwrap_or_default()
    }

    fn samples(&self) -> MutexGuard<'_, Option<Vec<f32>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
