//! Standard MIDI files.

use std::collections::HashMap;

use midi_types::MidiMessage as Message;
use midly::num::u7;
use midly::{Format, Header, MetaMessage, MidiMessage, PitchBend, Smf, Timing, TrackEvent, TrackEventKind};

use super::layout::{Layout, Placed, TICKS_PER_BEAT, tick};
use super::timeline::Tempo;
use super::{Action, Encoder, Event, Note, Timeline};
use crate::{Expression, Instrument, Settings};

const MOST_DELTA: u64 = (1 << 28) - 1;
/// General MIDI plays drums here.
const DRUM_CHANNEL: u8 = 10;

type Timed<'a> = Vec<(u64, TrackEventKind<'a>)>;

/// The bytes of a type 1 file: a tempo track, then the notes. `settings` gives channel and expression.
pub fn to_midi(notes: &[Note], settings: &Settings, layout: &Layout) -> Vec<u8> {
    let expression =
        if settings.expression == Expression::PerNote { Expression::Mpe } else { settings.expression };
    let settings = &Settings { expression, ..settings.clamped() };
    let part_of =
        |note: &Note| if layout.track_per_instrument { note.instrument } else { settings.instrument };
    let mut parts: Vec<_> =
        Instrument::all().filter(|&part| notes.iter().any(|note| part_of(note) == part)).collect();
    if parts.is_empty() {
        parts.push(settings.instrument);
    }
    let channels = (1..=16).cycle().skip(usize::from(settings.channel) - 1);
    let channels = channels.filter(|&channel| channel != DRUM_CHANNEL || channel == settings.channel);
    let mut encoders: Vec<_> =
        channels.take(parts.len()).map(|channel| Settings { channel, ..*settings }).collect();
    let mut tracks: Vec<Timed> =
        parts.iter().zip(&encoders).map(|(part, settings)| track_head(*part, settings)).collect();
    // Under MPE the tracks share one zone, and so one encoder.
    encoders.truncate(if settings.expression == Expression::Mpe { 1 } else { parts.len() });
    let mut encoders: Vec<_> = encoders.iter().map(Encoder::for_file).collect();
    for (encoder, track) in encoders.iter_mut().zip(&mut tracks) {
        encoder.announce(&mut |message| track.extend(convert(message).map(|kind| (0, kind))));
    }
    for (tick, note, event) in schedule(notes, layout) {
        let part = parts.iter().position(|&part| part == part_of(note)).unwrap_or(0);
        let encoder = part.min(encoders.len() - 1);
        encoders[encoder]
            .encode(&event, &mut |message| tracks[part].extend(convert(message).map(|kind| (tick, kind))));
    }

    let mut file = Smf::new(Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_BEAT.into())));
    file.tracks = [tempo_track(&layout.timeline)].into_iter().chain(tracks).map(with_deltas).collect();
    let mut bytes = Vec::new();
    file.write(&mut bytes).expect("a few tracks fit a file, and memory takes any write");
    bytes
}

/// Every event with its tick, in order.
fn schedule<'a>(notes: &'a [Note], layout: &Layout) -> Vec<(u64, &'a Note, Event)> {
    let mut events = Vec::new();
    for Placed { note, start, end, shift } in layout.place(notes) {
        events.extend(note.events().map(|event| match event.action {
            Action::Off { .. } => (end, note, event),
            _ => (tick(layout.timeline.beat(event.time) + shift).clamp(start, end - 1), note, event),
        }));
    }
    let rank = |event: &Event| match event.action {
        Action::Off { .. } => 0,
        Action::On { .. } => 1,
        Action::Move { .. } => 2,
    };
    events.sort_by_key(|(tick, _, event)| (*tick, rank(event), event.key));
    events
}

fn track_head(part: Instrument, settings: &Settings) -> Timed<'static> {
    let name = if part == Instrument::Auto { "Notetap" } else { part.name() };
    let channel = if settings.expression == Expression::Mpe { 0 } else { settings.channel - 1 };
    let program = MidiMessage::ProgramChange { program: part.general_midi_program().into() };
    let mut head = vec![(0, TrackEventKind::Meta(MetaMessage::TrackName(name.as_bytes())))];
    head.extend(
        (part != Instrument::Auto)
            .then_some((0, TrackEventKind::Midi { channel: channel.into(), message: program })),
    );
    head
}

fn tempo_track(timeline: &Timeline) -> Timed<'static> {
    let first_at_zero = |index: usize, beat: f64| if index == 0 { 0 } else { tick(beat) };
    let mut events: Timed = Vec::new();
    for (index, meter) in timeline.meters.iter().enumerate() {
        let signature = MetaMessage::TimeSignature(meter.numerator, meter.denominator.ilog2() as u8, 24, 8);
        events.push((first_at_zero(index, meter.beat), TrackEventKind::Meta(signature)));
        // Earlier time signatures are not known, so a short first bar makes the later bar lines meet the host's.
        let spare = tick(meter.beat) % tick(meter.bar_beats()) / tick(0.125);
        if index == 0 && spare > 0 && spare < 256 {
            events.insert(0, (0, TrackEventKind::Meta(MetaMessage::TimeSignature(spare as u8, 5, 24, 8))));
            events[1].0 = spare * tick(0.125);
        }
    }
    for (index, tempo) in timeline.tempos.iter().enumerate() {
        let microseconds = (60e6 / tempo.bpm).round() as u32;
        events.push((
            first_at_zero(index, tempo.beat),
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds.into())),
        ));
    }
    events.sort_by_key(|event| event.0);
    events
}

fn with_deltas(events: Timed) -> Vec<TrackEvent> {
    let end = (events.last().map_or(0, |event| event.0), TrackEventKind::Meta(MetaMessage::EndOfTrack));
    let mut last = 0;
    let relative = |(tick, kind): (u64, _)| TrackEvent {
        delta: ((tick - std::mem::replace(&mut last, tick)).min(MOST_DELTA) as u32).into(),
        kind,
    };
    events.into_iter().chain([end]).map(relative).collect()
}

fn convert(message: Message) -> Option<TrackEventKind<'static>> {
    fn seven(value: impl Into<u8>) -> u7 {
        value.into().into()
    }
    let (channel, message) = match message {
        Message::NoteOn(channel, key, vel) => {
            (channel, MidiMessage::NoteOn { key: seven(key), vel: seven(vel) })
        }
        Message::NoteOff(channel, key, vel) => {
            (channel, MidiMessage::NoteOff { key: seven(key), vel: seven(vel) })
        }
        Message::ControlChange(channel, control, value) => {
            (channel, MidiMessage::Controller { controller: seven(control), value: seven(value) })
        }
        Message::ChannelPressure(channel, vel) => {
            (channel, MidiMessage::ChannelAftertouch { vel: seven(vel) })
        }
        Message::PitchBendChange(channel, bend) => {
            (channel, MidiMessage::PitchBend { bend: PitchBend(u16::from(bend).into()) })
        }
        _ => return None,
    };
    Some(TrackEventKind::Midi { channel: u8::from(channel).into(), message })
}

/// The notes of each track and channel of a file, in order of onset. The pedal is ignored.
pub fn read_midi(bytes: &[u8]) -> Result<Vec<Vec<Note>>, String> {
    let file = Smf::parse(bytes).map_err(|cause| format!("not a MIDI file ({cause})"))?;
    let Timing::Metrical(resolution) = file.header.timing else {
        return Err("it is timed in SMPTE frames".into());
    };
    let mut events = Vec::new();
    for (track, items) in file.tracks.iter().enumerate() {
        let mut ticks = 0;
        for item in items {
            ticks += u64::from(item.delta.as_int());
            events.push((ticks as f64 / f64::from(resolution.as_int().max(1)), track, item.kind));
        }
    }
    events.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut timeline, mut sounding) = (Timeline::steady(120.0), HashMap::<_, usize>::new());
    let mut parts = std::collections::BTreeMap::<_, Vec<Note>>::new();
    for (beat, track, kind) in events {
        let seconds = timeline.seconds(beat);
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds)) => {
                timeline.tempos.push(Tempo {
                    seconds,
                    beat,
                    bpm: 60e6 / f64::from(microseconds.as_int().max(1)),
                });
            }
            TrackEventKind::Midi {
                channel,
                message: message @ (MidiMessage::NoteOn { key, vel } | MidiMessage::NoteOff { key, vel }),
            } => {
                let part = parts.entry((track, channel.as_int())).or_default();
                if let Some(index) = sounding.remove(&(track, channel, key)) {
                    part[index].offset = seconds;
                }
                if vel > 0 && matches!(message, MidiMessage::NoteOn { .. }) {
                    sounding.insert((track, channel, key), part.len());
                    part.push(Note::new(seconds, seconds, key.into(), vel.into()));
                }
            }
            _ => {}
        }
    }
    Ok(parts.into_values().collect())
}
