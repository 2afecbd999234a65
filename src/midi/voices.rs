//! Voice allocation: transposes detected notes, snaps them to a scale, limits their number, applies Hold, and
//! thins their bends. It never allocates memory, so it runs on the audio thread.
//!
//! Whatever comes in, on and off alternate for each key that goes out.

use super::{Action, Event, KEYS};
use crate::{Expression, Instrument, Settings};

/// A bend is sent when it has moved this many semitones: three cents is at the edge of hearing.
const MIN_BEND_CHANGE: f32 = 0.03;
const MIN_PRESSURE_CHANGE: u8 = 3;
/// In semitones. A string is rarely bent further, so a wider glide is a new note.
const MAX_GLIDE: i16 = 2;

/// A note that has been sent and not yet ended.
#[derive(Clone, Copy)]
struct Voice {
    /// The detected key that drives it. `None` once that has ended, while hold keeps it.
    source: Option<u8>,
    /// A bit for each other detected key that was snapped to it, and keeps it sounding.
    other_sources: u128,
    /// Semitones that it has glided through.
    glided: i16,
    onset: f64,
    bend: f32,
    pressure: u8,
    instrument: Instrument,
    player: Option<u8>,
    /// Whether it was sounding when hold was turned on.
    held: bool,
}

impl Voice {
    /// Drops the note's source, and returns whether another detected key takes its place.
    fn release_source(&mut self) -> bool {
        self.source = (self.other_sources != 0).then(|| self.other_sources.trailing_zeros() as u8);
        (self.other_sources, self.glided) = (self.other_sources & !self.source.map_or(0, bit), 0);
        self.source.is_some()
    }
}

fn bit(key: u8) -> u128 {
    1 << (key % KEYS as u8)
}

/// The sounding notes, by the key that was sent.
pub struct Voices {
    settings: Settings,
    voices: [Option<Voice>; KEYS],
}

impl Voices {
    /// An allocator with no note sounding.
    pub fn new(settings: &Settings) -> Self {
        Self { settings: *settings, voices: [None; KEYS] }
    }

    /// Follows a change of settings. Sounding notes keep their keys.
    #[cfg(feature = "plugin")]
    pub fn configure(&mut self, time: f64, settings: &Settings, send: &mut impl FnMut(Event)) {
        if settings.hold != self.settings.hold {
            self.voices.iter_mut().flatten().for_each(|voice| voice.held = settings.hold);
            for key in 0..KEYS as u8 {
                if self.voices[usize::from(key)].is_some_and(|voice| voice.source.is_none()) {
                    self.end(time, key, send);
                }
            }
        }
        self.settings = *settings;
    }

    /// Takes one hop's events.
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
            match (action, self.driven_by(key)) {
                (Action::On { glided_from: Some(_), .. }, Some(_))
                | (Action::Move { .. } | Action::Off { .. }, None) => {}
                (Action::On { velocity, bend, instrument, player, .. }, _) => {
                    self.begin(time, key, velocity, bend, (instrument, player), send)
                }
                (Action::Move { bend, pressure }, Some((sent, voice))) => {
                    let bend = bend + f32::from(voice.glided);
                    if (bend - voice.bend).abs() >= MIN_BEND_CHANGE
                        || pressure.abs_diff(voice.pressure) >= MIN_PRESSURE_CHANGE
                    {
                        (voice.bend, voice.pressure) = (bend, pressure);
                        send(Event {
                            time: time.max(voice.onset),
                            key: sent,
                            action: Action::Move { bend, pressure },
                        });
                    }
                }
                (Action::Off { instrument, player }, Some((sent, voice))) => {
                    (voice.instrument, voice.player) = (instrument, player);
                    if !voice.release_source() && !voice.held {
                        self.end(time, sent, send);
                    }
                }
            }
        }
    }

    /// Ends every note, held or not.
    pub fn release_all(&mut self, time: f64, send: &mut impl FnMut(Event)) {
        (0..KEYS as u8).for_each(|key| self.end(time, key, send));
    }

    fn driven_by(&mut self, source: u8) -> Option<(u8, &mut Voice)> {
        let mut voices = (0..).zip(&mut self.voices).filter_map(|(key, voice)| Some((key, voice.as_mut()?)));
        voices.find(|(_, voice)| voice.source == Some(source))
    }

    fn glide(&mut self, from: u8, to: u8) {
        let reach = MAX_GLIDE.min(self.settings.bend_semitones().into());
        let alone = self.voices.iter().flatten().count() == 1;
        let can_bend = self.settings.expression != Expression::Off
            && (alone || self.settings.expression != Expression::Channel);
        if can_bend
            && self.driven_by(to).is_none()
            && let Some((_, voice)) = self.driven_by(from)
        {
            let glided = voice.glided + i16::from(to) - i16::from(from);
            if glided.abs() <= reach {
                (voice.source, voice.glided) = (Some(to), glided);
            }
        }
    }

    fn begin(
        &mut self,
        time: f64,
        source: u8,
        velocity: u8,
        bend: f32,
        (instrument, player): (Instrument, Option<u8>),
        send: &mut impl FnMut(Event),
    ) {
        let Settings { transpose, scale, root, softest, loudest, .. } = self.settings;
        if let Some((key, voice)) = self.driven_by(source)
            && !voice.release_source()
        {
            self.end(time, key, send);
        }
        let transposed = i16::from(source) + i16::from(transpose);
        let snapped = scale.nearest(root, transposed, bend);
        let Ok(key @ 0..128) = u8::try_from(snapped) else { return };
        if snapped != transposed && self.settings.drop_outside_scale {
            return;
        }
        let mut other_sources = 0;
        if let Some(taken) = &mut self.voices[usize::from(key)] {
            // A held note is not cut by playing over it, and two notes snapped to one key at once sound once.
            if taken.held || time < taken.onset + 0.03 {
                match taken.source {
                    Some(_) => taken.other_sources |= bit(source),
                    None => (taken.source, taken.glided) = (Some(source), 0),
                }
                return;
            }
            other_sources = taken.other_sources | taken.source.map_or(0, bit);
        }
        self.end(time, key, send);
        while self.voices.iter().flatten().count() >= self.settings.most_notes.into() {
            let onsets =
                (0..).zip(&self.voices).filter_map(|(key, voice)| Some((key, voice.as_ref()?.onset)));
            let Some((oldest, _)) = onsets.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            self.end(time, oldest, send);
        }

        let curved =
            (f32::from(velocity.saturating_sub(1)) / 126.0).powf(3.0_f32.powf(-self.settings.velocity_curve));
        let velocity =
            (f32::from(softest) + curved * (f32::from(loudest) - f32::from(softest))).round() as u8;
        let bend = if self.settings.expression == Expression::Off { 0.0 } else { bend };
        let voice = Voice {
            source: Some(source),
            other_sources,
            glided: 0,
            onset: time,
            bend,
            pressure: velocity,
            instrument,
            player,
            held: false,
        };
        self.voices[usize::from(key)] = Some(voice);
        send(Event {
            time,
            key,
            action: Action::On { velocity, bend, instrument, player, glided_from: None },
        });
    }

    fn end(&mut self, time: f64, key: u8, send: &mut impl FnMut(Event)) {
        if let Some(Voice { onset, instrument, player, .. }) = self.voices[usize::from(key)].take() {
            send(Event { time: time.max(onset), key, action: Action::Off { instrument, player } });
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
                wanted[settings.scale.nearest(0, key, 0.0) as usize] = true;
            }
            assert_eq!(sent, wanted);
        }
    }
}
