//! Writes standard MIDI files.

use std::collections::BTreeMap;

use midi_types::MidiMessage as Message;
use midly::num::u7;
use midly::{Format, Header, MetaMessage, MidiMessage, PitchBend, Smf, Timing, TrackEvent, TrackEventKind};

use super::layout::{Layout, PlacedNote, TICKS_PER_BEAT, tick};
use super::{Action, Encoder, Event, Note, key_name};
use crate::{Expression, Instrument, Settings};

/// The longest time between two events that a file can hold, in ticks.
const MAX_DELTA: u64 = (1 << 28) - 1;
/// The channel on which General MIDI plays drums, counted from 1.
const DRUM_CHANNEL: u8 = 10;

/// A track's events with their absolute ticks.
type TimedEvents<'a> = Vec<(u64, TrackEventKind<'a>)>;

/// The name and instrument of one track.
struct Part {
    name: String,
    instrument: Instrument,
}

/// The bytes of a type 1 file: a tempo track, then the notes. `settings` gives the channel, the split and
/// the expression.
pub fn to_midi(notes: &[Note], settings: &Settings, layout: &Layout) -> Vec<u8> {
    let expression =
        if settings.expression == Expression::PerNote { Expression::Mpe } else { settings.expression };
    let settings = &Settings { expression, ..settings.clamped() };
    let mut parts = parts(notes, settings, layout);
    let split_part = parts.len();
    if let Some(split) = settings.split {
        parts.push(Part { name: format!("Under {}", key_name(split)), instrument: settings.instrument });
    }
    let channels = (1..=16).cycle().skip(usize::from(settings.channel) - 1);
    let channels = channels.filter(|&channel| channel != DRUM_CHANNEL || channel == settings.channel);
    let mut encoders: Vec<_> =
        channels.take(parts.len()).map(|channel| Settings { channel, ..*settings }).collect();
    let mut tracks: Vec<TimedEvents> =
        parts.iter().zip(&encoders).map(|(part, settings)| track_header(part, settings)).collect();
    // Under MPE the tracks share one zone, and so one encoder.
    encoders.truncate(if settings.expression == Expression::Mpe { 1 } else { parts.len() });
    let mut encoders: Vec<_> = encoders.iter().map(Encoder::for_file).collect();
    for (encoder, track) in encoders.iter_mut().zip(&mut tracks) {
        encoder.announce(&mut |message| track.extend(convert(message).map(|kind| (0, kind))));
    }
    let mut last_on_channel = [None; 16];
    for (tick, note, event) in schedule(notes, layout) {
        let part = if settings.is_under_split(note.key.into()) {
            split_part
        } else if settings.players.is_empty() {
            parts.iter().position(|part| part.instrument == note.instrument).unwrap_or(0)
        } else {
            usize::from(note.player.unwrap_or(0)).min(split_part - 1)
        };
        let (track, encoder) = (&mut tracks[part], part.min(encoders.len() - 1));
        encoders[encoder].encode(&event, &mut |message| {
            // Synths without MPE ignore a program on the zone's master channel, so each member channel gets
            // one.
            if let Message::NoteOn(channel, ..) = message
                && expression == Expression::Mpe
            {
                let last_part = &mut last_on_channel[usize::from(u8::from(channel))];
                if *last_part != Some(part) {
                    *last_part = Some(part);
                    track.extend(program(&parts[part], channel.into()).map(|kind| (tick, kind)));
                }
            }
            track.extend(convert(message).map(|kind| (tick, kind)));
        });
    }

    let mut file = Smf::new(Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_BEAT.into())));
    file.tracks = [tempo_track(layout)].into_iter().chain(tracks).map(with_deltas).collect();
    let mut bytes = Vec::new();
    file.write(&mut bytes).expect("a few tracks fit a file, and memory takes any write");
    bytes
}

/// The tracks: one for each named player, or for each detected instrument, or else one for all notes.
fn parts(notes: &[Note], settings: &Settings, layout: &Layout) -> Vec<Part> {
    let players = settings.players.names().zip(settings.players.instruments());
    let mut parts: Vec<_> = players.map(|(name, &instrument)| Part { name, instrument }).collect();
    let part = |instrument: Instrument| Part {
        name: if instrument == Instrument::Auto { "Notetap" } else { instrument.name() }.into(),
        instrument,
    };
    if parts.is_empty() && layout.track_per_instrument {
        let over_split = || notes.iter().filter(|note| !settings.is_under_split(note.key.into()));
        parts.extend(
            Instrument::all().filter(|&any| over_split().any(|note| note.instrument == any)).map(part),
        );
    }
    if parts.is_empty() {
        parts.push(part(settings.instrument));
    }
    parts
}

/// Every event with its tick, in order. Only the sounding notes' events are held, since an hour has a million.
fn schedule<'a>(notes: &'a [Note], layout: &Layout) -> impl Iterator<Item = (u64, &'a Note, Event)> {
    let (mut waiting, mut count) = (layout.place(notes).into_iter().peekable(), 0);
    // By tick, rank of the action, key and order of arrival.
    let mut pending = BTreeMap::<(u64, u8, u8, usize), _>::new();
    std::iter::from_fn(move || {
        while let Some(PlacedNote { note, start, end }) =
            waiting.next_if(|next| pending.keys().next().is_none_or(|&(tick, ..)| next.start <= tick))
        {
            for event in note.events() {
                let during = tick(layout.timeline.beat(event.time)).clamp(start, end - 1);
                let (tick, rank) = match event.action {
                    Action::Off { .. } => (end, 0),
                    Action::On { .. } => (during, 1),
                    Action::Move { .. } => (during, 2),
                };
                count += 1;
                pending.insert((tick, rank, event.key, count), (note, event));
            }
        }
        pending.pop_first().map(|((tick, ..), (note, event))| (tick, note, event))
    })
}

fn track_header<'a>(part: &'a Part, settings: &Settings) -> TimedEvents<'a> {
    let channel = if settings.expression == Expression::Mpe { 0 } else { settings.channel - 1 };
    let name = TrackEventKind::Meta(MetaMessage::TrackName(part.name.as_bytes()));
    [name].into_iter().chain(program(part, channel)).map(|kind| (0, kind)).collect()
}

fn program(part: &Part, channel: u8) -> Option<TrackEventKind<'static>> {
    if part.instrument == Instrument::Auto {
        return None;
    }
    let message = MidiMessage::ProgramChange { program: part.instrument.general_midi_program().into() };
    Some(TrackEventKind::Midi { channel: channel.into(), message })
}

fn tempo_track(Layout { timeline, key, .. }: &Layout) -> TimedEvents<'static> {
    let first_at_zero = |index: usize, beat: f64| if index == 0 { 0 } else { tick(beat) };
    let mut events: TimedEvents = Vec::new();
    for (index, meter) in timeline.meters.iter().enumerate() {
        let signature = MetaMessage::TimeSignature(meter.numerator, meter.denominator.ilog2() as u8, 24, 8);
        events.push((first_at_zero(index, meter.beat), TrackEventKind::Meta(signature)));
        // Earlier time signatures are not known, so a short first bar makes the later bar lines meet the host's.
        // Its length is counted in thirty-second notes.
        let pickup_units = tick(meter.beat) % tick(meter.bar_beats()) / tick(0.125);
        if index == 0 && pickup_units > 0 && pickup_units < 256 {
            let halvings =
                pickup_units.trailing_zeros().min(5_u32.saturating_sub(meter.denominator.ilog2())) as u8;
            let short = MetaMessage::TimeSignature(pickup_units as u8 >> halvings, 5 - halvings, 24, 8);
            events.insert(0, (0, TrackEventKind::Meta(short)));
            events[1].0 = pickup_units * tick(0.125);
        }
    }
    events.extend(
        key.map(|key| (0, TrackEventKind::Meta(MetaMessage::KeySignature(key.sharps, key.is_minor)))),
    );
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

fn with_deltas(mut events: TimedEvents) -> Vec<TrackEvent> {
    events.push((events.last().map_or(0, |event| event.0), TrackEventKind::Meta(MetaMessage::EndOfTrack)));
    let mut last = 0;
    let relative = |(tick, kind): (u64, _)| {
        let delta = (tick - last).min(MAX_DELTA) as u32;
        last = tick;
        TrackEvent { delta: delta.into(), kind }
    };
    events.into_iter().map(relative).collect()
}

fn convert(message: Message) -> Option<TrackEventKind<'static>> {
    fn to_u7(value: impl Into<u8>) -> u7 {
        value.into().into()
    }
    let (channel, message) = match message {
        Message::NoteOn(channel, key, vel) => {
            (channel, MidiMessage::NoteOn { key: to_u7(key), vel: to_u7(vel) })
        }
        Message::NoteOff(channel, key, vel) => {
            (channel, MidiMessage::NoteOff { key: to_u7(key), vel: to_u7(vel) })
        }
        Message::ControlChange(channel, control, value) => {
            (channel, MidiMessage::Controller { controller: to_u7(control), value: to_u7(value) })
        }
        Message::ChannelPressure(channel, vel) => {
            (channel, MidiMessage::ChannelAftertouch { vel: to_u7(vel) })
        }
        Message::PitchBendChange(channel, bend) => {
            (channel, MidiMessage::PitchBend { bend: PitchBend(u16::from(bend).into()) })
        }
        _ => return None,
    };
    Some(TrackEventKind::Midi { channel: u8::from(channel).into(), message })
}
