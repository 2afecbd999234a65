//! What the audio thread, the worker and the editor share. The audio thread touches only the
//! atomics and the channels.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use atomic_float::{AtomicF32, AtomicF64};
use crossbeam_channel::{Receiver, Sender, bounded};

use super::playback_desk::Desk;
use super::tap::Tap;
use crate::engine::Tracker;
use crate::plca::{Bank, COMPRESSION, SHIFTS};
use crate::spectrum::{HOP_SECONDS, PITCHES};
use crate::takes::archive::Folder;
use crate::takes::{Record, Takes};

/// Rows of the pitch spectrogram: 20 cents each.
pub const SPECTROGRAM_ROWS: usize = PITCHES * SHIFTS;

/// SI-PLCA's pitch spectrogram at one moment.
pub struct Column {
    /// On the plugin's clock.
    pub time: f64,
    pub strengths: [u8; SPECTROGRAM_ROWS],
}

impl Column {
    /// P(p, f, t), over the 50 dB under the recent peak.
    pub fn of(now: f64, tracker: &Tracker) -> Self {
        const TOP_DB: f32 = 24.0;
        const RANGE_DB: f32 = 50.0;
        let (decomposition, peak_db) = (&tracker.analysis.decomposition, tracker.analysis.features.peak_db());
        let strength = |row: usize| match decomposition.shifted_activation(row / SHIFTS, row % SHIFTS) {
            0.0 => 0,
            activation => {
                (255.0 * (1.0 + (20.0 * activation.log10() / COMPRESSION - peak_db - TOP_DB) / RANGE_DB))
                    as u8
            }
        };
        Self { time: now - 2.0 * HOP_SECONDS, strengths: std::array::from_fn(strength) }
    }
}

pub struct Shared {
    /// Seconds of audio so far. Takes and the piano roll are laid out on this clock.
    pub clock: AtomicF64,
    /// The input's RMS level and its peak, each the greatest since the editor last took it.
    pub level: AtomicF32,
    pub peak: AtomicF32,
    /// The level in dBFS under which nothing is heard just now. The user's gate is its floor.
    pub gate_db: AtomicF32,
    /// Seconds from a note's onset to its message, lately.
    pub delay: AtomicF32,
    /// The shares of one core that the two threads take.
    pub audio_load: AtomicF32,
    pub worker_load: AtomicF32,
    /// How often the worker has fallen behind.
    pub overloads: AtomicU32,
    /// Whether it has failed since the editor last said so.
    pub failed: AtomicBool,
    pub panic_requested: AtomicBool,
    pub editor_open: AtomicBool,
    /// Counts changes of the user's bank.
    pub bank_version: AtomicU32,
    pub columns: (Sender<Column>, Receiver<Column>),
    pub desk: Desk,
    pub tap: Tap,
    /// Whether the bank is set aside, to compare.
    pub bank_is_off: Arc<AtomicBool>,
    /// Where every take is written. Only the plugin and the standalone give it one.
    pub takes_folder: OnceLock<Folder>,
    /// Whether there is something new to store, of which the host has not been told.
    pub changed: AtomicBool,
    records: (Sender<Record>, Receiver<Record>),
    /// The records that the archive has yet to see.
    journal: Mutex<Vec<Record>>,
    takes: Mutex<Takes>,
    bank: Mutex<Option<Arc<Bank>>>,
    notice: Mutex<Option<String>>,
    hindrance: Mutex<Option<String>>,
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            clock: AtomicF64::new(0.0),
            level: AtomicF32::new(0.0),
            peak: AtomicF32::new(0.0),
            gate_db: AtomicF32::new(f32::NEG_INFINITY),
            delay: AtomicF32::new(0.0),
            audio_load: AtomicF32::new(0.0),
            worker_load: AtomicF32::new(0.0),
            overloads: AtomicU32::new(0),
            failed: AtomicBool::new(false),
            panic_requested: AtomicBool::new(false),
            editor_open: AtomicBool::new(false),
            bank_version: AtomicU32::new(0),
            columns: bounded(128),
            desk: Desk::default(),
            tap: Tap::default(),
            bank_is_off: Arc::default(),
            takes_folder: OnceLock::new(),
            changed: AtomicBool::new(false),
            records: bounded(16_384),
            journal: Mutex::default(),
            takes: Mutex::default(),
            bank: Mutex::default(),
            notice: Mutex::default(),
            hindrance: Mutex::default(),
        }
    }
}

/// A panic elsewhere must not take the user's takes with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    /// The plugin's clock.
    pub fn now(&self) -> f64 {
        self.clock.load(Relaxed)
    }

    /// Queues something for the takes. Safe on the audio thread: nobody ever blocks on this channel.
    pub fn record(&self, record: Record) {
        let _ = self.records.0.try_send(record);
    }

    /// The takes, with all that has been queued.
    pub fn takes(&self) -> MutexGuard<'_, Takes> {
        let mut takes = lock(&self.takes);
        self.catch_up(&mut takes);
        takes
    }

    /// Empties the queue into the takes, unless another thread has them.
    pub fn file_records(&self) {
        if let Ok(mut takes) = self.takes.try_lock() {
            self.catch_up(&mut takes);
        }
    }

    fn catch_up(&self, takes: &mut Takes) {
        for record in self.records.1.try_iter() {
            takes.record(record);
            lock(&self.journal).push(record);
        }
    }

    /// All that has been recorded since the last call.
    pub fn take_journal(&self) -> Vec<Record> {
        drop(self.takes());
        std::mem::take(&mut lock(&self.journal))
    }

    /// Has the host told that the project needs saving.
    pub fn mark_changed(&self) {
        self.changed.store(true, Relaxed);
    }

    /// The user's own templates.
    pub fn bank(&self) -> Option<Arc<Bank>> {
        lock(&self.bank).clone()
    }

    /// The same, unless they are switched off.
    pub fn bank_in_use(&self) -> Option<Arc<Bank>> {
        self.bank().filter(|_| !self.bank_is_off.load(Relaxed))
    }

    pub fn set_bank(&self, bank: Option<Bank>) {
        let mut current = lock(&self.bank);
        if current.as_deref() != bank.as_ref() {
            *current = bank.map(Arc::new);
            self.bank_version.fetch_add(1, Relaxed);
        }
    }

    /// Leaves a message for the editor to show.
    pub fn notify(&self, message: String) {
        *lock(&self.notice) = Some(message);
    }

    pub fn take_notice(&self) -> Option<String> {
        lock(&self.notice).take()
    }

    /// Why Notetap cannot listen at all, for as long as that lasts.
    pub fn hindrance(&self) -> Option<String> {
        lock(&self.hindrance).clone()
    }

    pub fn set_hindrance(&self, message: Option<String>) {
        *lock(&self.hindrance) = message;
    }
}

/// Moves a meter towards `busy / seconds`, with about a second's memory.
pub fn measure_load(meter: &AtomicF32, busy: std::time::Duration, seconds: f64) {
    let kept = (-seconds).exp();
    meter.store(
        (f64::from(meter.load(Relaxed)) * kept + (1.0 - kept) * busy.as_secs_f64() / seconds) as f32,
        Relaxed,
    );
}
