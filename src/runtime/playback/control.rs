//! How the editor starts, changes and stops playback on the audio thread, and reads its position.

use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use atomic_float::{AtomicF32, AtomicF64};
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use super::sequence::Sequence;
use crate::runtime::lock;

/// The number of runs that can wait for the audio thread.
const QUEUE: usize = 4;

/// One press of Play, with its current sequence. After an edit it is sent again with the same `number`.
pub struct Run {
    pub number: u64,
    /// Where it starts, in seconds from the take's start.
    pub start: f64,
    pub sequence: Arc<Sequence>,
}

/// The playback settings and progress. It holds only atomics, so the audio thread may use all of it.
pub struct PlaybackFlags {
    pub looped: AtomicBool,
    /// Whether notes also go to the MIDI output.
    pub to_midi: AtomicBool,
    pub synth_gain: AtomicF32,
    pub audio_gain: AtomicF32,
    /// The number of the latest run.
    latest_run: AtomicU64,
    /// Runs up to this number have ended.
    ended_run: AtomicU64,
    /// The playhead, in seconds from the take's start.
    position: AtomicF64,
    /// The key and velocity of a note to preview, as two bytes, or zero.
    preview: AtomicU16,
}

impl Default for PlaybackFlags {
    fn default() -> Self {
        Self {
            looped: AtomicBool::new(false),
            to_midi: AtomicBool::new(false),
            synth_gain: AtomicF32::new(1.0),
            audio_gain: AtomicF32::new(1.0),
            latest_run: AtomicU64::new(0),
            ended_run: AtomicU64::new(0),
            position: AtomicF64::new(0.0),
            preview: AtomicU16::new(0),
        }
    }
}

impl PlaybackFlags {
    pub(super) fn end_run(&self, number: u64) {
        self.ended_run.fetch_max(number, Relaxed);
    }

    pub(super) fn has_ended(&self, number: u64) -> bool {
        number <= self.ended_run.load(Relaxed)
    }

    pub(super) fn set_position(&self, seconds: f64) {
        self.position.store(seconds, Relaxed);
    }

    /// Removes and returns the key and velocity of a note to preview.
    pub(super) fn take_preview(&self) -> Option<[u8; 2]> {
        let bytes = self.preview.swap(0, Relaxed);
        (bytes != 0).then(|| bytes.to_le_bytes())
    }

    fn stop(&self) {
        self.end_run(self.latest_run.load(Relaxed));
    }
}

/// The editor's end.
#[derive(Default)]
pub struct PlaybackControl {
    pub flags: Arc<PlaybackFlags>,
    outbox: Mutex<Outbox>,
}

#[derive(Default)]
struct Outbox {
    queue: Option<Producer<Run>>,
    /// The newest run, while the queue is full because the host is not processing.
    unsent: Option<Run>,
    /// Where the latest run started.
    start: f64,
    /// A reference to every sequence that the audio thread may hold, so that it never frees one.
    lent: Vec<Arc<Sequence>>,
}

impl PlaybackControl {
    /// Makes the audio thread's end.
    pub(in crate::runtime) fn connect(&self) -> PlaybackReceiver {
        let (producer, queue) = RingBuffer::new(QUEUE);
        lock(&self.outbox).queue = Some(producer);
        PlaybackReceiver { flags: Arc::clone(&self.flags), queue }
    }

    /// Plays `sequence` from `start`, in place of whatever is playing.
    pub fn play(&self, sequence: Sequence, start: f64) {
        lock(&self.outbox).start = start;
        self.flags.set_position(start);
        self.flags.end_run(self.flags.latest_run.fetch_add(1, Relaxed));
        self.replace_sequence(sequence);
    }

    /// Continues from the playhead with another sequence.
    pub fn replace_sequence(&self, sequence: Sequence) {
        let sequence = Arc::new(sequence);
        let mut outbox = lock(&self.outbox);
        outbox.lent.push(Arc::clone(&sequence));
        outbox.unsent =
            Some(Run { number: self.flags.latest_run.load(Relaxed), start: outbox.start, sequence });
        outbox.maintain();
    }

    pub fn stop(&self) {
        self.flags.stop();
    }

    /// The playhead in seconds from the take's start, or `None` if nothing is playing.
    pub fn playhead(&self) -> Option<f64> {
        let has_ended = self.flags.has_ended(self.flags.latest_run.load(Relaxed));
        if has_ended { None } else { Some(self.flags.position.load(Relaxed)) }
    }

    /// Plays one note briefly.
    pub fn preview(&self, key: u8, velocity: u8) {
        self.flags.preview.store(u16::from_le_bytes([key.min(127), velocity.max(1)]), Relaxed);
    }

    /// Sends a run for which the queue had no room, and frees the sequences that the audio thread has
    /// dropped. It does nothing if another thread is doing the same.
    pub fn maintain(&self) {
        if let Ok(mut outbox) = self.outbox.try_lock() {
            outbox.maintain();
        }
    }
}

impl Outbox {
    fn maintain(&mut self) {
        if let Some(queue) = &mut self.queue
            && let Some(run) = self.unsent.take()
            && let Err(PushError::Full(run)) = queue.push(run)
        {
            self.unsent = Some(run);
        }
        self.lent.retain(|sequence| Arc::strong_count(sequence) > 1);
    }
}

/// The audio thread's end.
pub struct PlaybackReceiver {
    pub(super) flags: Arc<PlaybackFlags>,
    queue: Consumer<Run>,
}

impl PlaybackReceiver {
    pub fn stop(&self) {
        self.flags.stop();
    }

    /// Returns the newest run that has been sent, and drops any before it.
    pub(super) fn receive(&mut self) -> Option<Run> {
        std::iter::from_fn(|| self.queue.pop().ok()).last()
    }
}
