//! An offline method's piano roll, and its conversion to notes.

use super::Audio;
use crate::midi::{Action, Event, NoteList, Voices};
use crate::notes::velocity;
use crate::spectrum::{LOWEST_KEY, PITCHES};
use crate::{Expression, Note, Settings};

/// One pitch in one frame.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub on: bool,
    /// Whether a note that is already on begins again in this frame.
    pub is_retriggered: bool,
    /// The pitch's approximate RMS level, where full scale is 1.
    pub level: f32,
}

/// Which pitches sound in each frame.
pub struct Roll {
    /// Frame `n` starts at `start + n * hop` seconds.
    pub start: f64,
    /// In seconds.
    pub hop: f64,
    /// Notes shorter than this many seconds are dropped.
    pub min_note_seconds: f64,
    /// `[frames][PITCHES]`, from A0.
    pub frames: Vec<[Cell; PITCHES]>,
}

impl Roll {
    /// Turns off the frames in which the recording is under the gate.
    pub fn gate(&mut self, audio: &Audio, gate_db: f32) {
        for (index, frame) in self.frames.iter_mut().enumerate() {
            let edge = |index: usize| {
                (((self.start + index as f64 * self.hop) * audio.rate) as usize).min(audio.samples.len())
            };
            let samples = &audio.samples[edge(index)..edge(index + 1)];
            let mean = samples.iter().sum::<f32>() / samples.len().max(1) as f32;
            let power = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f32>()
                / samples.len().max(1) as f32;
            if 10.0 * power.log10() < gate_db {
                frame.iter_mut().for_each(|cell| cell.on = false);
            }
        }
    }

    /// Joins the frames into notes, multiplies their times by `stretch`, and applies the note settings.
    pub fn into_notes(mut self, stretch: f64, settings: &Settings) -> Vec<Note> {
        if settings.is_mono() {
            for frame in &mut self.frames {
                let loudest = frame.iter().filter(|cell| cell.on).map(|cell| cell.level).fold(0.0, f32::max);
                frame.iter_mut().filter(|cell| cell.level != loudest).for_each(|cell| cell.on = false);
            }
        }
        let min_note_seconds = self.min_note_seconds.max(f64::from(settings.shortest_note_ms) / 1000.0);
        let time = |frame: usize| stretch * (self.start + frame as f64 * self.hop).max(0.0);
        let mut events: Vec<Event> = Vec::new();
        for (pitch, key) in (LOWEST_KEY..).take(PITCHES).enumerate() {
            let mut first = 0;
            for run in self.frames.chunk_by(|a, b| a[pitch].on == b[pitch].on && !b[pitch].is_retriggered) {
                if run[0][pitch].on && run.len() as f64 * self.hop >= min_note_seconds - 1e-9 {
                    let level = run.iter().map(|frame| frame[pitch].level).fold(0.0, f32::max);
                    let note =
                        Note::new(time(first), time(first + run.len()), key, velocity(20.0 * level.log10()));
                    events.extend(Note { instrument: settings.instrument, ..note }.events());
                }
                first += run.len();
            }
        }
        events.sort_by(|a, b| {
            a.time
                .total_cmp(&b.time)
                .then(matches!(a.action, Action::On { .. }).cmp(&matches!(b.action, Action::On { .. })))
        });
        let mut notes = NoteList::default();
        Voices::new(&Settings { expression: Expression::Off, ..*settings })
            .play(&events, &mut |event| notes.record(&event));
        notes.into_notes()
    }
}
