//! Shapes detected notes into the notes that are sent: transposed, held to a scale, limited in
//! number, held, and with thinned bends. It never allocates, so it runs on the audio thread.
//!
//! Whatever comes in, on and off alternate for each key that goes out.

use super::{Action, Event, KEYS};
use crate::{Expression, Instrument, Settings};

/// A bend is sent when it has moved this many semitones: three cents is at the edge of hearing.
const LEAST_BEND: f32 = 0.03;
const LEAST_PRESSURE: u8 = 3;
/// A string is rarely bent further than this; beyond it, a glide is a new note.
const WIDEST_GLIDE: i16 = 2;

/// A note that has been sent and not yet ended.
#[derive(Clone, Copy)]
struct Voice {
    /// The detected key that drives it. `None` once that has ended, while hold keeps it.
    source: Option<u8>,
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

/// The sounding notes, by the key that was sent.
pub struct Voices {
    settings: Settings,
    voices: [Option<Voice>; KEYS],
}

impl Voices {
    /// With nothing sounding.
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
        // First, or the end of the note that a glide comes from would already have been sent.
        for event in events {
            if let Action::On { glided_from: Some(from), .. } = event.action {
                self.glide(from, event.key);
            }
        }
        for &Event { time, key, action } in events {
            match (action, self.driven_by(key)) {
                (Action::On { glided_from: Some(_), .. }, Some(_))
                | (Action::Move { .. } | Action::Off { .. }, None) => {}
                (Action::On { velocity, bend, instrument, player, .. }, _) => {
                    self.begin(time, key, velocity, bend, (instrument, player), send)
                }
                (Action::Move { bend, pressure }, Some((sent, voice))) => {
                    let bend = bend + f32::from(voice.glided);
                    if (bend - voice.bend).abs() >= LEAST_BEND
                        || pressure.abs_diff(voice.pressure) >= LEAST_PRESSURE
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
                    (voice.source, voice.instrument, voice.player) = (None, instrument, player);
                    if !voice.held {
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
        let reach = WIDEST_GLIDE.min(self.settings.bend_semitones().into());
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
        if let Some((key, _)) = self.driven_by(source) {
            self.end(time, key, send);
        }
        let transposed = i16::from(source) + i16::from(transpose);
        let snapped = scale.nearest(root, transposed, bend);
        let Ok(key @ 0..128) = u8::try_from(snapped) else { return };
        let taken = self.voices[usize::from(key)];
        // A held note is not cut by playing over it, and two notes snapped to one key sound once.
        if snapped != transposed && self.settings.drop_outside_scale
            || taken.is_some_and(|voice| voice.held || time < voice.onset + 0.03)
        {
            return;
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
