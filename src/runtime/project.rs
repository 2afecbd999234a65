//! What the user has made and the host stores: the takes and the bank. Not for the audio thread.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use rtrb::{Consumer, Producer, RingBuffer};

use super::job::Progress;
use super::lock;
use crate::Settings;
use crate::plca::Bank;
use crate::spectrum::HOP_SECONDS;
use crate::takes::audio::{AudioFolder, CapturedHop, MAX_CAPTURED_SECONDS};
use crate::takes::autosave::{Folder, JournalEntry};
use crate::takes::{FolderRequest, Record, Takes};

/// The number of records that can wait while another thread has the takes locked.
const RECORD_QUEUE: usize = 16_384;
/// A change of settings applies to the notes that began up to this long before it, which were decided after it.
const DECISION_SECONDS: f64 = 0.03;
/// No note is reported later than this after its onset.
const MAX_REPORT_SECONDS: f64 = 5.0;

/// A queue from the worker, which never waits for the reader.
struct Queue<T>(crossbeam_channel::Sender<T>, crossbeam_channel::Receiver<T>);

impl<T> Default for Queue<T> {
    fn default() -> Self {
        let (sender, receiver) = crossbeam_channel::unbounded();
        Self(sender, receiver)
    }
}

/// The engine's settings from `time` on, on the plugin's clock.
pub struct SettingsChange {
    pub time: f64,
    pub settings: Settings,
    pub uses_bank: bool,
}

/// What has been reported, and has not reached the takes.
#[derive(Default)]
struct Reports {
    records: Option<Consumer<Record>>,
    /// The changes that may be later than a note that is yet to be reported.
    settings: VecDeque<SettingsChange>,
}

#[derive(Default)]
pub struct Project {
    /// The folder that gets a MIDI file of every take. Unset in tests that write no files.
    pub takes_folder: OnceLock<Folder>,
    /// The folder of the takes' audio. Unset in tests that write no files.
    pub audio_folder: OnceLock<AudioFolder>,
    /// The progress of the take that is being refined in the background.
    pub refining: Mutex<Option<Arc<Progress>>>,
    /// Whether something has changed that the host has not been told to save.
    pub changed: AtomicBool,
    /// Whether parameters have been set without the host, which has not been told to read them again.
    pub parameters_changed: AtomicBool,
    takes: Mutex<Takes>,
    /// What waits to be added to the takes. It is read only while `takes` is locked.
    reports: Mutex<Reports>,
    settings_changes: Queue<SettingsChange>,
    captured: Queue<CapturedHop>,
    /// The records that the autosave has not seen yet.
    journal: Mutex<Vec<JournalEntry>>,
    bank: Mutex<Option<Arc<Bank>>>,
}

impl Project {
    /// Makes the queue through which the audio thread records into the takes.
    pub(super) fn connect(&self) -> Producer<Record> {
        let (producer, consumer) = RingBuffer::new(RECORD_QUEUE);
        lock(&self.reports).records = Some(consumer);
        producer
    }

    /// Locks the takes, after adding all that the audio thread has recorded.
    pub fn takes(&self) -> MutexGuard<'_, Takes> {
        let mut takes = lock(&self.takes);
        self.drain_records(&mut takes);
        takes
    }

    /// Adds what the audio thread has recorded, unless another thread has the takes locked.
    pub fn try_drain_records(&self) {
        if let Ok(mut takes) = self.takes.try_lock() {
            self.drain_records(&mut takes);
        }
    }

    fn drain_records(&self, takes: &mut Takes) {
        let Reports { records: Some(records), settings } = &mut *lock(&self.reports) else { return };
        // The worker reports a change before the notes that follow it, so the records are counted first.
        let count = records.slots();
        settings.extend(self.settings_changes.1.try_iter());
        let latest = settings.back().map_or(0.0, |change| change.time);
        let mut apply_until = |time: f64, takes: &mut Takes| {
            while let Some(change) = settings.pop_front_if(|change| change.time <= time) {
                takes.set_live_settings(&change.settings, change.uses_bank);
            }
        };
        for record in (0..count).map_while(|_| records.pop().ok()) {
            if let Record::Event(event) = record {
                apply_until(event.time + DECISION_SECONDS, takes);
            }
            let note = takes.record(record);
            lock(&self.journal).push((record, note));
        }
        apply_until(latest - MAX_REPORT_SECONDS, takes);
    }

    /// Tells the takes that the engine's settings have changed. It never waits.
    pub fn report_settings(&self, change: SettingsChange) {
        let _ = self.settings_changes.0.send(change);
    }

    /// Adds a hop of input for the takes' audio. It never waits.
    pub fn capture(&self, hop: CapturedHop) {
        if (self.captured.0.len() as f64) < MAX_CAPTURED_SECONDS / HOP_SECONDS {
            let _ = self.captured.0.send(hop);
        }
    }

    pub fn drain_captured(&self) -> Vec<CapturedHop> {
        self.captured.1.try_iter().collect()
    }

    /// Returns all that has been recorded, and all that the takes have asked of their folder, since the last call.
    pub fn drain_for_autosave(&self) -> (Vec<JournalEntry>, Vec<FolderRequest>) {
        let mut takes = self.takes();
        (std::mem::take(&mut lock(&self.journal)), takes.drain_folder_requests())
    }

    /// Notes that the project needs saving.
    pub fn mark_changed(&self) {
        self.changed.store(true, Relaxed);
    }

    /// Returns whether the project has changed since the last call.
    pub fn take_changed(&self) -> bool {
        self.changed.swap(false, Relaxed)
    }

    /// The user's bank, even if it is switched off.
    pub fn bank(&self) -> Option<Arc<Bank>> {
        lock(&self.bank).clone()
    }

    /// Replaces the user's bank, and returns whether the new one differs.
    pub(super) fn replace_bank(&self, bank: Option<Bank>) -> bool {
        let mut current = lock(&self.bank);
        let differs = current.as_deref() != bank.as_ref();
        if differs {
            *current = bank.map(Arc::new);
        }
        differs
    }
}
