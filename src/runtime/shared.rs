//! One instance's state, as every thread but the audio thread sees it.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::notices::Notices;
use super::playback::PlaybackControl;
use super::worker::{ColumnQueue, InputTap, RecentInput};
use super::{Commands, Meters, Project};
use crate::plca::Bank;

/// The audio thread gets `meters` and `commands`, and never this, which has locks.
#[derive(Default)]
pub struct Shared {
    pub meters: Arc<Meters>,
    pub commands: Arc<Commands>,
    pub project: Project,
    pub playback: PlaybackControl,
    pub notices: Notices,
    pub input_tap: InputTap,
    pub recent_input: RecentInput,
    pub spectrogram: ColumnQueue,
    /// The name that the host gives itself, if it does.
    pub host_name: OnceLock<String>,
}

impl Shared {
    /// The user's bank, unless it is switched off.
    pub fn bank_in_use(&self) -> Option<Arc<Bank>> {
        if self.commands.bank_is_off.load(Relaxed) { None } else { self.project.bank() }
    }

    /// Replaces the user's bank, and resets the engine if the new one differs.
    pub fn set_bank(&self, bank: Option<Bank>) {
        if self.project.replace_bank(bank) {
            self.commands.bank_version.fetch_add(1, Relaxed);
        }
    }
}
