//! One run of the streaming engine over the recording, at some speed.

use std::ops::RangeInclusive;

use super::heard_note::HeardNote;
use super::passages::{Passage, PassageFinder};
use super::recording::Recording;
use super::{Progress, Request, Stop};
use crate::engine::{TAIL_SECONDS, Tracker};
use crate::midi::{Action, Event, KEYS, Motion, is_audible_change};
use crate::simd::InstructionSet;
use crate::spectrum::{FrontEnd, HOP_SECONDS, LOWEST_KEY, PITCHES};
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

/// Hears `recording` played `semitones` higher, and finds its passages. The engine is told the family and the
/// tuning of the `known` ones.
pub fn hear(
    recording: &Recording,
    request: &Request,
    semitones: i8,
    known: &[Passage],
    progress: Progress,
) -> Result<(Hearing, Vec<Passage>), Stop> {
    let (speed, instructions) = ((f64::from(semitones) / 12.0).exp2(), InstructionSet::best());
    let settings = shifted(&request.settings, semitones);
    let mut front_end = FrontEnd::new(Recording::RATE * speed, instructions).expect("the rate is in range");
    front_end.set_gate(settings.gate_db);
    let mut tracker = Tracker::new(&settings, request.bank.clone(), instructions);
    let mut collector = Collector::new(request.settings.expression != Expression::Off);
    let (mut finder, mut known) = (PassageFinder::default(), known.iter().peekable());
    let (mut events, mut hops, mut tuning) = (Vec::new(), 0_u32, 0.0_f32);

    let tail = vec![0.0; (TAIL_SECONDS * Recording::RATE * speed) as usize];
    for chunk in recording.chunks(progress).chain([Ok(tail)]) {
        let mut samples = &chunk?[..];
        while let Some(hop) = front_end.feed(&mut samples) {
            hops += 1;
            let now = f64::from(hops) * HOP_SECONDS;
            if let Some(passage) = known.next_if(|passage| passage.start <= now * speed) {
                tuning = passage.tuning;
                let tuning_hz = settings.tuning_hz * (tuning / 12.0).exp2();
                tracker.adjust(&Settings { tuning_hz, ..settings });
                tracker.observer.known_family = passage.family;
            }
            tracker.process(now, hop, &mut events);
            finder.push(now * speed, &tracker.observer);
            for Event { time, key, action } in events.drain(..) {
                let event = Event { time: (time * speed).max(0.0), key, action };
                collector.record(event, semitones, tuning);
            }
        }
    }
    let notes = collector.finish(recording.length() as f64 / Recording::RATE);
    let [lowest, highest] =
        [*settings.keys().start(), *settings.keys().end()].map(|key| lowered(key, semitones));
    let passages = finder.finish(&notes);
    Ok((Hearing { keys: lowest..=highest, notes }, passages))
}

/// The settings for audio that is played `semitones` higher. Every note's pitch curve is tracked.
fn shifted(settings: &Settings, semitones: i8) -> Settings {
    let raised =
        |key: &u8| key.saturating_add_signed(semitones).clamp(LOWEST_KEY, LOWEST_KEY + PITCHES as u8 - 1);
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

/// Gathers events into notes.
struct Collector {
    keeps_motion: bool,
    sounding: [Option<HeardNote>; KEYS],
    notes: Vec<HeardNote>,
}

impl Collector {
    fn new(keeps_motion: bool) -> Self {
        Self { keeps_motion, sounding: [const { None }; _], notes: Vec::new() }
    }

    /// Takes an event whose key is `semitones` too high, and whose bend is `tuning` too low.
    fn record(&mut self, Event { time, key, action }: Event, semitones: i8, tuning: f32) {
        let key = lowered(key, semitones);
        match (action, &mut self.sounding[usize::from(key)]) {
            (Action::On { velocity, bend, instrument, player, glided_from }, slot) => {
                let motion = vec![Motion { after: 0.0, bend: bend + tuning, pressure: velocity }];
                let note = Note { instrument, player, motion, ..Note::new(time, time, key, velocity) };
                let glided_from = glided_from.map(|key| lowered(key, semitones));
                *slot = Some(HeardNote { note, pitch: key.into(), glided_from });
            }
            (Action::Move { bend, pressure }, Some(HeardNote { note, .. })) => {
                note.motion.push(Motion { after: (time - note.onset) as f32, bend: bend + tuning, pressure });
            }
            (Action::Off { instrument, player }, Some(HeardNote { note, .. })) => {
                (note.instrument, note.player) = (instrument, player);
                self.end(key, time);
            }
            (_, None) => {}
        }
    }

    fn end(&mut self, key: u8, time: f64) {
        let Some(mut heard) = self.sounding[usize::from(key)].take() else { return };
        let note = &mut heard.note;
        note.offset = time.max(note.onset + HOP_SECONDS);
        note.end_by(note.offset);
        heard.pitch += settled_bend(note);
        if self.keeps_motion {
            note.motion
                .dedup_by(|new, old| !is_audible_change((old.bend, old.pressure), (new.bend, new.pressure)));
        } else {
            note.motion.truncate(1);
        }
        note.motion.shrink_to_fit();
        self.notes.push(heard);
    }

    /// The notes that begin within `length` seconds, in order of onset.
    fn finish(mut self, length: f64) -> Vec<HeardNote> {
        (0..KEYS as u8).for_each(|key| self.end(key, length));
        self.notes.retain(|heard| heard.note.onset < length);
        for HeardNote { note, .. } in &mut self.notes {
            note.end_by(length.max(note.onset + HOP_SECONDS));
        }
        self.notes.sort_by(|a, b| a.note.onset.total_cmp(&b.note.onset));
        self.notes
    }
}

/// `note` must have a motion for every hop.
fn settled_bend(note: &Note) -> f32 {
    let settled = &note.motion[(UNSETTLED_SHARE * note.motion.len() as f32) as usize..];
    let mut bends: Vec<f32> = settled.iter().map(|motion| motion.bend).collect();
    bends.sort_by(f32::total_cmp);
    bends.get(bends.len() / 2).copied().unwrap_or_default()
}
