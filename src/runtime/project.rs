//! What the user has made and the host stores: the takes and the bank. Not for the audio thread.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use rtrb::{Consumer, Producer, RingBuffer};

use super::lock;
use crate::plca::Bank;
use crate::takes::autosave::{Folder, JournalEntry};
use crate::takes::{FolderRequest, Record, Takes};

/// The number of records that can wait while another thread has the takes locked.
const RECORD_QUEUE: usize = 16_384;

#[derive(Default)]
pub struct Project {
    /// The folder that gets a MIDI file of every take. Unset in tests that write no files.
    pub takes_folder: OnceLock<Folder>,
    /// Whether something has changed that the host has not been told to save.
    pub changed: AtomicBool,
    /// Whether parameters have been set without the host, which has not been told to read them again.
    pub parameters_changed: AtomicBool,
    takes: Mutex<Takes>,
    /// The queue from the audio thread. It is read only while `takes` is locked.
    records: Mutex<Option<Consumer<Record>>>,
    /// The records that the autosave has not seen yet.
    journal: Mutex<Vec<JournalEntry>>,
    bank: Mutex<Option<Arc<Bank>>>,
}

impl Project {
    /// Makes the queue through which the audio thread records into the takes.
    pub(super) fn connect(&self) -> Producer<Record> {
        let (producer, consumer) = RingBuffer::new(RECORD_QUEUE);
        *lock(&self.records) = Some(consumer);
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
        let Some(records) = &mut *lock(&self.records) else { return };
        while let Ok(record) = records.pop() {
            let note = takes.record(record);
            lock(&self.journal).push((record, note));
        }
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
