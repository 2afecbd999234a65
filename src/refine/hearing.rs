//! One run of the streaming engine over the recording, at some speed.

use std::ops::RangeInclusive;

use super::heard_note::HeardNote;
use super::median::median;
use super::passages::Passage;
use super::recording::Recording;
use super::{Progress, Request, Stop};
use crate::engine::{Observer, Pipeline};
use crate::midi::{Action, Event, NoteList, is_audible_change};
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY};
use crate::{Expression, Note, Settings};

/// The share of a note that its attack and its scoop may take, before its pitch is measured.
const UNSETTLED_SHARE: f32 = 0.25;

/// What one run heard, at the recording's own times and keys.
pub struct Hearing {
    /// The keys that it could have heard.
    pub keys: RangeInclusive<u8>,
    /// In order of onset.
    pub notes: Vec<HeardNote>,
}

/// Hears `recording` played `semitones` higher. The engine is told the family and the tuning of the `known`
/// passages. `observe` is called after each hop, with its time in the recording.
pub fn hear(
    recording: &Recording,
    request: &Request,
    semitones: i8,
    known: &[Passage],
    mut observe: impl FnMut(f64, &Observer),
    progress: Progress,
) -> Result<Hearing, Stop> {
    let (speed, settings) = ((f64::from(semitones) / 12.0).exp2(), shifted(&request.settings, semitones));
    let mut pipeline = Pipeline::new(Recording::RATE * speed, &settings, request.bank.clone())
        .expect("the rate is in range");
    let mut collector = Collector::new(request.settings.expression != Expression::Off);
    let (mut known, mut tuning) = (known.iter().peekable(), 0.0_f32);
    for chunk in recording.chunks(progress).chain([Ok(pipeline.tail())]) {
        pipeline.push(&chunk?, |now, events, tracker| {
            observe(now * speed, &tracker.observer);
            for &mut event in events {
                let time = (event.time * speed).max(0.0);
                collector.record(retuned(Event { time, ..event }, semitones, tuning));
            }
            if let Some(passage) = known.next_if(|passage| passage.start <= now * speed) {
                tuning = passage.tuning;
                let tuning_hz = settings.tuning_hz * (tuning / 12.0).exp2();
                tracker.adjust(&Settings { tuning_hz, ..settings });
                tracker.observer.known_family = passage.family;
            }
        });
    }
    let notes = collector.finish(recording.length() as f64 / Recording::RATE);
    let [lowest, highest] =
        [*settings.keys().start(), *settings.keys().end()].map(|key| lowered(key, semitones));
    Ok(Hearing { keys: lowest..=highest, notes })
}

/// The settings for audio that is played `semitones` higher. Every note's pitch curve is tracked.
fn shifted(settings: &Settings, semitones: i8) -> Settings {
    let raised = |key: &u8| key.saturating_add_signed(semitones).clamp(LOWEST_KEY, HIGHEST_KEY);
    let keys = settings.keys();
    Settings {
        lowest_note: raised(keys.start()),
        highest_note: raised(keys.end()),
        expression: Expression::Mpe,
        ..*settings
    }
}

fn lowered(key: u8, semitones: i8) -> u8 {
    key.saturating_add_signed(-semitones)
}

/// Corrects an event whose keys are `semitones` too high, and whose bend is `tuning` too low.
fn retuned(mut event: Event, semitones: i8, tuning: f32) -> Event {
    event.key = lowered(event.key, semitones);
    if let Action::On { bend, .. } | Action::Move { bend, .. } = &mut event.action {
        *bend += tuning;
    }
    if let Action::On { glided_from: Some(key), .. } = &mut event.action {
        *key = lowered(*key, semitones);
    }
    event
}

/// Gathers events into notes, and measures each one's pitch as it ends.
struct Collector {
    keeps_motion: bool,
    list: NoteList,
    /// For each note of `list`, its `pitch` and `glided_from`.
    details: Vec<(f32, Option<u8>)>,
}

impl Collector {
    fn new(keeps_motion: bool) -> Self {
        Self { keeps_motion, list: NoteList::default(), details: Vec::new() }
    }

    fn record(&mut self, event: Event) {
        let sounding = self.list.sounding(event.key);
        self.list.record(&event);
        match (event.action, sounding) {
            (Action::On { glided_from, .. }, None) => self.details.push((event.key.into(), glided_from)),
            (Action::Off { .. }, Some(index)) => {
                let note = &mut self.list.notes[index];
                self.details[index].0 += settled_bend(note);
                thin_motion(note, self.keeps_motion);
            }
            _ => {}
        }
    }

    /// The notes that begin within `length` seconds, in order of onset.
    fn finish(self, length: f64) -> Vec<HeardNote> {
        let heard = |(note, (pitch, glided_from))| HeardNote { note, pitch, glided_from };
        let mut notes: Vec<_> = self.list.notes.into_iter().zip(self.details).map(heard).collect();
        notes.retain_mut(|heard| heard.note.trim_to(length));
        notes.sort_by(|a, b| a.note.onset.total_cmp(&b.note.onset));
        notes
    }
}

/// Keeps only the audible changes, or only the first motion, so that an hour of notes stays small.
fn thin_motion(note: &mut Note, keeps_motion: bool) {
    if keeps_motion {
        note.motion
            .dedup_by(|new, old| !is_audible_change((old.bend, old.pressure), (new.bend, new.pressure)));
    } else {
        note.motion.truncate(1);
    }
    note.motion.shrink_to_fit();
}

/// `note` must have a motion for every hop.
fn settled_bend(note: &Note) -> f32 {
    let settled = &note.motion[(UNSETTLED_SHARE * note.motion.len() as f32) as usize..];
    median(settled.iter().map(|motion| motion.bend.into())).unwrap_or_default() as f32
}
