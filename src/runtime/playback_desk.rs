//! What the editor asks the audio thread to play back, and what it hears of the progress.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use atomic_float::{AtomicF32, AtomicF64};
use crossbeam_channel::{Receiver, Sender, bounded};

use crate::midi::{Action, Event, KEYS, Note};

/// A mono recording, in 16 bits because it may last an hour.
pub struct Sound {
    pub samples: Vec<i16>,
    pub rate: f64,
}

impl Sound {
    /// The cubic through the four samples around `seconds`. There is silence beyond the ends.
    pub fn at(&self, seconds: f64) -> f32 {
        let (index, t) = ((seconds * self.rate) as usize, (seconds * self.rate).fract() as f32);
        let [a, b, c, d] = [index.wrapping_sub(1), index, index + 1, index + 2]
            .map(|index| self.samples.get(index).map_or(0.0, |&sample| f32::from(sample) / 32_768.0));
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }
}

/// A stretch of a take, ready to be played. Times are the take's.
pub struct Programme {
    /// In order. On and off alternate for each key.
    pub events: Vec<Event>,
    pub stretch: Range<f64>,
    pub sound: Option<Arc<Sound>>,
}

impl Programme {
    /// Notes are cut to `stretch`, and where the next on their key begins.
    pub fn new(mut notes: Vec<Note>, stretch: Range<f64>, sound: Option<Arc<Sound>>) -> Self {
        notes.sort_by(|a, b| b.onset.total_cmp(&a.onset));
        let (mut events, mut next_onset) = (Vec::new(), [stretch.end; KEYS]);
        for mut note in notes {
            let (onset, next_onset) = (note.onset.max(stretch.start), &mut next_onset[usize::from(note.key)]);
            note.end_by(*next_onset);
            if onset < note.offset {
                *next_onset = onset;
                events.extend(note.events().map(|event| Event { time: event.time.max(onset), ..event }));
            }
        }
        let lasts = |event: &Event| !matches!(event.action, Action::Off { .. });
        events.sort_by(|a, b| a.time.total_cmp(&b.time).then(lasts(a).cmp(&lasts(b))));
        Self { events, stretch, sound }
    }
}

/// A programme, and the number of the press of Play that it belongs to.
pub type Run = (u64, Arc<Programme>);

pub struct Desk {
    pub looped: AtomicBool,
    pub to_midi: AtomicBool,
    pub synth_gain: AtomicF32,
    pub sound_gain: AtomicF32,
    /// The latest run that was asked for, and the latest that is over.
    asked: AtomicU64,
    ended: AtomicU64,
    position: AtomicF64,
    /// Where the next programme starts; NaN goes on from where the last one is.
    seek: AtomicF64,
    next: (Sender<Run>, Receiver<Run>),
    /// A key and a velocity, or zero.
    preview: AtomicU16,
    /// Every programme that the audio thread may hold, so that it never frees one.
    lent: Mutex<Vec<Arc<Programme>>>,
}

impl Default for Desk {
    fn default() -> Self {
        Self {
            looped: AtomicBool::new(false),
            to_midi: AtomicBool::new(false),
            synth_gain: AtomicF32::new(1.0),
            sound_gain: AtomicF32::new(1.0),
            asked: AtomicU64::new(0),
            ended: AtomicU64::new(0),
            position: AtomicF64::new(0.0),
            seek: AtomicF64::new(f64::NAN),
            next: bounded(1),
            preview: AtomicU16::new(0),
            lent: Mutex::default(),
        }
    }
}

/// The editor's side.
impl Desk {
    pub fn play(&self, programme: Programme, from: f64) {
        self.seek.store(from, Relaxed);
        self.position.store(from, Relaxed);
        self.asked.fetch_add(1, Relaxed);
        self.revise(programme);
    }

    /// Goes on from the same place with other notes.
    pub fn revise(&self, programme: Programme) {
        let programme = Arc::new(programme);
        self.lent.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::clone(&programme));
        let _ = self.next.1.try_recv();
        let _ = self.next.0.try_send((self.asked.load(Relaxed), programme));
        self.tidy();
    }

    /// Safe on the audio thread too.
    pub fn stop(&self) {
        self.end(self.asked.load(Relaxed));
    }

    /// In the take's seconds, while it plays.
    pub fn playhead(&self) -> Option<f64> {
        (!self.is_over(self.asked.load(Relaxed))).then(|| self.position.load(Relaxed))
    }

    /// Sounds one note briefly.
    pub fn preview(&self, key: u8, velocity: u8) {
        self.preview.store(u16::from_le_bytes([key.min(127), velocity.max(1)]), Relaxed);
    }

    /// Frees the programmes that the audio thread has finished with.
    pub fn tidy(&self) {
        if let Ok(mut lent) = self.lent.try_lock() {
            lent.retain(|programme| Arc::strong_count(programme) > 1);
        }
    }
}

/// The audio thread's side.
impl Desk {
    /// With the place to start from, unless it is a revision.
    pub(super) fn next_run(&self) -> Option<(Run, Option<f64>)> {
        let run = self.next.1.try_recv().ok()?;
        Some((run, Some(self.seek.swap(f64::NAN, Relaxed)).filter(|from| !from.is_nan())))
    }

    pub(super) fn next_preview(&self) -> Option<[u8; 2]> {
        Some(self.preview.swap(0, Relaxed)).filter(|&both| both != 0).map(u16::to_le_bytes)
    }

    pub(super) fn report(&self, position: f64) {
        self.position.store(position, Relaxed);
    }

    pub(super) fn end(&self, run: u64) {
        self.ended.fetch_max(run, Relaxed);
    }

    pub(super) fn is_over(&self, run: u64) -> bool {
        run <= self.ended.load(Relaxed)
    }
}
