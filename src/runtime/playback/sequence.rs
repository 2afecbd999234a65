//! What is played back: note events, and optionally the audio that they were transcribed from.

use std::ops::Range;
use std::sync::Arc;

use crate::midi::{Action, Event, KEYS, Note};
use crate::takes::audio::AudioClip;

/// One beat of the metronome.
#[derive(Clone, Copy)]
pub struct Click {
    pub time: f64,
    pub is_downbeat: bool,
}

impl Click {
    /// The click's sample at `seconds`: a short sine that dies away, higher and louder on a downbeat.
    fn at(&self, seconds: f64) -> f32 {
        const LENGTH_SECONDS: f32 = 0.03;
        let age = (seconds - self.time) as f32;
        if age >= LENGTH_SECONDS {
            return 0.0;
        }
        let (hertz, level) = if self.is_downbeat { (1_600.0, 0.3) } else { (1_100.0, 0.2) };
        level * (1.0 - age / LENGTH_SECONDS).powi(2) * (std::f32::consts::TAU * hertz * age).sin()
    }
}

/// A span of a take, ready to be played. Times are seconds from the take's start.
pub struct Sequence {
    /// The events in order of time. On and off alternate for each key.
    pub events: Vec<Event>,
    pub span: Range<f64>,
    pub audio: Option<Arc<AudioClip>>,
    /// The metronome's clicks, in order of time.
    pub clicks: Vec<Click>,
}

impl Sequence {
    /// Makes a sequence in which each note is cut to `span`, and ends where the next note on its key begins.
    pub fn new(mut notes: Vec<Note>, span: Range<f64>, audio: Option<Arc<AudioClip>>) -> Self {
        notes.sort_by(|a, b| b.onset.total_cmp(&a.onset));
        let (mut events, mut next_onset) = (Vec::new(), [span.end; KEYS]);
        for mut note in notes {
            let (onset, next_onset) = (note.onset.max(span.start), &mut next_onset[usize::from(note.key)]);
            note.end_by(*next_onset);
            if onset < note.offset {
                *next_onset = onset;
                events.extend(note.events().map(|event| Event { time: event.time.max(onset), ..event }));
            }
        }
        // At equal times, notes end before others begin.
        let is_off = |event: &Event| matches!(event.action, Action::Off { .. });
        events.sort_by(|a, b| a.time.total_cmp(&b.time).then(is_off(b).cmp(&is_off(a))));
        Self { events, span, audio, clicks: Vec::new() }
    }

    /// The metronome's sound at `seconds`.
    pub fn metronome(&self, seconds: f64) -> f32 {
        let begun = self.clicks.partition_point(|click| click.time <= seconds);
        self.clicks[..begun].last().map_or(0.0, |click| click.at(seconds))
    }
}
