//! Voice allocation: transposes detected notes, snaps them to a scale, limits their number, applies Hold, and
//! thins their bends. It never allocates memory, so it runs on the audio thread.
//!
//! Whatever comes in, on and off alternate for each key that goes out.

use super::{Action, Event, KEYS};
use crate::{Expression, Instrument, Settings};

/// A bend is sent when it has moved this many semitones: three cents is at the edge of hearing.
const MIN_BEND_CHANGE: f32 = 0.03;
/// Pressure is sent when it has changed by this many of its 127 steps.
const MIN_PRESSURE_CHANGE: u8 = 3;
/// The widest glide that is sent as a bend, in semitones. A string is rarely bent further, so a wider one is a new
/// note.
const MAX_GLIDE: i16 = 2;
/// Two notes that are snapped to one key within this many seconds sound once.
const UNISON_SECONDS: f64 = 0.03;

/// A note that has been sent and not yet ended.
#[derive(Clone, Copy)]
struct Voice {
    /// The detected key that the voice plays. `None` once that note has ended and only Hold sustains the voice.
    source: Option<u8>,
    /// A bit for each other detected key that was snapped to it, and keeps it sounding.
    other_sources: u128,
    /// Semitones that it has glided through.
    glide_semitones: i16,
    /// In seconds.
    onset: f64,
    /// The last bend that was sent, in semitones.
    bend: f32,
    pressure: u8,
    instrument: Instrument,
    player: Option<u8>,
    /// Set if its key was sounding when hold was turned on.
    held: Option<Held>,
}

/// A note of the held chord.
#[derive(Clone, Copy)]
struct Held {
    /// The bend and pressure when hold was turned on, which the note keeps.
    bend: f32,
    pressure: u8,
    /// Whether a later note is being played on its key. The voice takes that note's bends until it ends.
    is_played_over: bool,
}

impl Voice {
    /// Drops the note's source, and returns whether another detected key takes its place.
    fn release_source(&mut self) -> bool {
        (self.source, self.glide_semitones) = (None, 0);
        if self.other_sources == 0 {
            return false;
        }
        let lowest = self.other_sources.trailing_zeros() as u8;
        self.source = Some(lowest);
        self.other_sources &= !bit(lowest);
        true
    }

    /// Sends a new bend and pressure for `key`, if either has changed enough.
    fn move_to(&mut self, time: f64, key: u8, bend: f32, pressure: u8, send: &mut impl FnMut(Event)) {
        if is_audible_change((self.bend, self.pressure), (bend, pressure)) {
            (self.bend, self.pressure) = (bend, pressure);
            send(Event { time: time.max(self.onset), key, action: Action::Move { bend, pressure } });
        }
    }
}

/// Whether a change of bend and pressure is worth sending.
pub fn is_audible_change(old: (f32, u8), new: (f32, u8)) -> bool {
    (new.0 - old.0).abs() >= MIN_BEND_CHANGE || new.1.abs_diff(old.1) >= MIN_PRESSURE_CHANGE
}

fn bit(key: u8) -> u128 {
    1 << (key % KEYS as u8)
}

/// The sounding notes, by the key that was sent.
pub struct Voices {
    settings: Settings,
    voices: [Option<Voice>; KEYS],
    /// When each key's last note ended, in seconds.
    offsets: [f64; KEYS],
}

impl Voices {
    /// An allocator with no note sounding.
    pub fn new(settings: &Settings) -> Self {
        Self { settings: *settings, voices: [None; KEYS], offsets: [f64::NEG_INFINITY; KEYS] }
    }

    /// Applies a change of settings. Sounding notes keep their keys.
    #[cfg(any(test, feature = "plugin"))]
    pub fn configure(&mut self, time: f64, settings: &Settings, send: &mut impl FnMut(Event)) {
        if settings.hold != self.settings.hold {
            for voice in self.voices.iter_mut().flatten() {
                let held = Held { bend: voice.bend, pressure: voice.pressure, is_played_over: false };
                voice.held = if settings.hold { Some(held) } else { None };
            }
            for key in 0..KEYS as u8 {
                if self.voices[usize::from(key)].is_some_and(|voice| voice.source.is_none()) {
                    self.end(time, key, send);
                }
            }
        }
        self.settings = *settings;
    }

    /// Processes one hop's events, and passes the resulting ones to `send`.
    pub fn play(&mut self, events: &[Event], send: &mut impl FnMut(Event)) {
        // Glides come first, or the note that one starts from would already have been ended.
        for event in events {
            if let Action::On { glided_from: Some(from), .. } = event.action {
                self.glide(from, event.key);
            }
        }
        for &Event { time, key, action } in events {
            if !matches!(action, Action::Move { .. }) {
                self.voices.iter_mut().flatten().for_each(|voice| voice.other_sources &= !bit(key));
            }
            match (action, self.voice_of_source(key)) {
                (Action::On { glided_from: Some(_), .. }, Some(_))
                | (Action::Move { .. } | Action::Off { .. }, None) => {}
                (Action::On { velocity, bend, instrument, player, .. }, _) => {
                    self.note_on(time, key, velocity, bend, (instrument, player), send)
                }
                (Action::Move { bend, pressure }, Some((sent, voice))) => {
                    let bend = bend + f32::from(voice.glide_semitones);
                    if voice.held.is_none_or(|held| held.is_played_over) {
                        voice.move_to(time, sent, bend, pressure, send);
                    }
                }
                (Action::Off { instrument, player }, Some((sent, voice))) => {
                    (voice.instrument, voice.player) = (instrument, player);
                    self.release(time, sent, send);
                }
            }
        }
    }

    /// Ends every note, and releases hold: nothing is held until it is turned on anew.
    pub fn release_all(&mut self, time: f64, send: &mut impl FnMut(Event)) {
        (0..KEYS as u8).for_each(|key| self.end(time, key, send));
        self.offsets.fill(f64::NEG_INFINITY);
    }

    fn voice_of_source(&mut self, source: u8) -> Option<(u8, &mut Voice)> {
        let mut voices = (0..).zip(&mut self.voices).filter_map(|(key, voice)| Some((key, voice.as_mut()?)));
        voices.find(|(_, voice)| voice.source == Some(source))
    }

    fn glide(&mut self, from: u8, to: u8) {
        let max_glide = MAX_GLIDE.min(self.settings.bend_semitones().into());
        let Some((key, _)) = self.voice_of_source(from) else { return };
        let side = |key: u8| self.settings.is_under_split(key.into());
        let same_side =
            (0..).zip(&self.voices).filter(|(other, voice)| voice.is_some() && side(*other) == side(key));
        let is_alone = same_side.count() == 1;
        let can_bend = self.settings.expression != Expression::Off
            && (is_alone || self.settings.expression != Expression::Channel);
        if can_bend
            && self.voice_of_source(to).is_none()
            && let Some((_, voice)) = self.voice_of_source(from)
            && voice.held.is_none()
        {
            let glide_semitones = voice.glide_semitones + i16::from(to) - i16::from(from);
            if glide_semitones.abs() <= max_glide {
                (voice.source, voice.glide_semitones) = (Some(to), glide_semitones);
            }
        }
    }

    fn note_on(
        &mut self,
        time: f64,
        source: u8,
        velocity: u8,
        bend: f32,
        (instrument, player): (Instrument, Option<u8>),
        send: &mut impl FnMut(Event),
    ) {
        let Settings { transpose, softest, loudest, .. } = self.settings;
        if let Some((key, _)) = self.voice_of_source(source) {
            self.release(time, key, send);
        }
        let transposed = i16::from(source) + i16::from(transpose);
        let snapped = self.settings.snapped(transposed, bend);
        let Ok(key @ 0..128) = u8::try_from(snapped) else { return };
        if snapped != transposed && self.settings.drop_outside_scale {
            return;
        }
        // Studio dates its notes back, and another source may have been snapped to this key since.
        let time = time.max(self.offsets[usize::from(key)]);
        let (mut other_sources, mut held) = (0, None);
        if let Some(taken) = &mut self.voices[usize::from(key)] {
            if time < taken.onset + UNISON_SECONDS {
                match taken.source {
                    Some(_) => taken.other_sources |= bit(source),
                    None => (taken.source, taken.glide_semitones) = (Some(source), 0),
                }
                return;
            }
            other_sources = taken.other_sources | taken.source.map_or(0, bit);
            held = taken.held.map(|held| Held { is_played_over: true, ..held });
        }
        self.end(time, key, send);
        while self.voices.iter().flatten().count() >= self.settings.most_notes.into() {
            let Some(stolen) = self.voice_to_steal() else { break };
            self.end(time, stolen, send);
        }

        let curved =
            (f32::from(velocity.saturating_sub(1)) / 126.0).powf(3.0_f32.powf(-self.settings.velocity_curve));
        let velocity =
            (f32::from(softest) + curved * (f32::from(loudest) - f32::from(softest))).round() as u8;
        let bend = if self.settings.expression == Expression::Off { 0.0 } else { bend };
        let voice = Voice {
            source: Some(source),
            other_sources,
            glide_semitones: 0,
            onset: time,
            bend,
            pressure: velocity,
            instrument,
            player,
            held,
        };
        self.voices[usize::from(key)] = Some(voice);
        send(Event {
            time,
            key,
            action: Action::On { velocity, bend, instrument, player, glided_from: None },
        });
    }

    /// The key of the oldest note. Notes of the held chord are stolen last.
    fn voice_to_steal(&self) -> Option<u8> {
        let voices = (0..).zip(&self.voices).filter_map(|(key, voice)| Some((key, voice.as_ref()?)));
        let first = voices.min_by(|(_, a), (_, b)| {
            a.held.is_some().cmp(&b.held.is_some()).then(a.onset.total_cmp(&b.onset))
        });
        first.map(|(key, _)| key)
    }

    /// Takes the source from the voice on `key`, which ends unless another source or hold keeps it.
    fn release(&mut self, time: f64, key: u8, send: &mut impl FnMut(Event)) {
        let Some(voice) = &mut self.voices[usize::from(key)] else { return };
        if voice.release_source() {
            return;
        }
        let Some(held) = voice.held else { return self.end(time, key, send) };
        voice.held = Some(Held { is_played_over: false, ..held });
        if self.settings.expression != Expression::Off {
            voice.move_to(time, key, held.bend, held.pressure, send);
        }
    }

    fn end(&mut self, time: f64, key: u8, send: &mut impl FnMut(Event)) {
        if let Some(Voice { onset, instrument, player, .. }) = self.voices[usize::from(key)].take() {
            let time = time.max(onset);
            self.offsets[usize::from(key)] = time;
            send(Event { time, key, action: Action::Off { instrument, player } });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scale;

    #[test]
    fn a_key_sounds_exactly_while_any_note_that_snaps_to_it_does() {
        let settings = Settings { scale: Scale::MinorPentatonic, ..Settings::default() };
        let (mut voices, mut random) = (Voices::new(&settings), fastrand::Rng::with_seed(2));
        let (mut played, mut sent, mut time) = ([false; KEYS], [false; KEYS], 0.0);
        for _ in 0..5_000 {
            let (key, instrument, player) = (random.u8(59..66), Instrument::Auto, None);
            time += 0.08 * random.f64();
            played[usize::from(key)] = random.bool();
            let action = match played[usize::from(key)] {
                true => Action::On { velocity: 80, bend: 0.0, instrument, player, glided_from: None },
                false => Action::Off { instrument, player },
            };
            voices.play(&[Event { time, key, action }], &mut |event| {
                let is_on = matches!(event.action, Action::On { .. });
                assert_ne!(std::mem::replace(&mut sent[usize::from(event.key)], is_on), is_on);
            });
            let mut wanted = [false; KEYS];
            for key in (59..66).filter(|&key| played[key as usize]) {
                wanted[settings.snapped(key, 0.0) as usize] = true;
            }
            assert_eq!(sent, wanted);
        }
    }
}
