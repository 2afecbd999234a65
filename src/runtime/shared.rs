//! What the audio thread, the worker and the editor share. The audio thread touches only the
//! atomics and the channels.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use atomic_float::{AtomicF32, AtomicF64};
use crossbeam_channel::{Receiver, Sender, bounded};

use crate::plca::{Bank, SHIFTS};
use crate::spectrum::PITCHES;
use crate::takes::{Record, Takes};

/// Rows of the pitch spectrogram: 20 cents each.
pub const SPECTROGRAM_ROWS: usize = PITCHES * SHIFTS;

/// SI-PLCA's pitch spectrogram at one moment.
pub struct Column {
    /// On the plugin's clock.
    pub time: f64,
    pub strengths: [u8; SPECTROGRAM_ROWS],
}

pub struct Shared {
    /// Seconds of audio so far. Takes and the piano roll are laid out on this clock.
    pub clock: AtomicF64,
    /// The input's RMS level and its peak, each the greatest since the editor last took it.
    pub level: AtomicF32,
    pub peak: AtomicF32,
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
    records: (Sender<Record>, Receiver<Record>),
    takes: Mutex<Takes>,
    bank: Mutex<Option<Arc<Bank>>>,
    notice: Mutex<Option<String>>,
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            clock: AtomicF64::new(0.0),
            level: AtomicF32::new(0.0),
            peak: AtomicF32::new(0.0),
            delay: AtomicF32::new(0.0),
            audio_load: AtomicF32::new(0.0),
            worker_load: AtomicF32::new(0.0),
            overloads: AtomicU32::new(0),
            failed: AtomicBool::new(false),
            panic_requested: AtomicBool::new(false),
            editor_open: AtomicBool::new(false),
            bank_version: AtomicU32::new(0),
            columns: bounded(128),
            records: bounded(16_384),
            takes: Mutex::default(),
            bank: Mutex::default(),
            notice: Mutex::default(),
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
        self.records.1.try_iter().for_each(|record| takes.record(record));
    }

    /// The user's own templates.
    pub fn bank(&self) -> Option<Arc<Bank>> {
        lock(&self.bank).clone()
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
}

/// Moves a meter towards `busy / seconds`, with about a second's memory.
pub fn measure_load(meter: &AtomicF32, busy: std::time::Duration, seconds: f64) {
    let kept = (-seconds).exp();
    meter.store(
        (f64::from(meter.load(Relaxed)) * kept + (1.0 - kept) * busy.as_secs_f64() / seconds) as f32,
        Relaxed,
    );
}
