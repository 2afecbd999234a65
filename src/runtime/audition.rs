//! A small synth that plays the notes, so that they can be heard with no routing at all.

use std::f32::consts::TAU;

use crate::midi::{Action, Event, KEYS};

const ATTACK_SECONDS: f32 = 0.003;
const RELEASE_SECONDS: f32 = 0.05;
/// A note mellows and falls to half its level over about this long, as an electric piano's does.
const BLOOM_SECONDS: f32 = 0.4;
const INAUDIBLE: f32 = 1e-5;

#[derive(Clone, Copy, Default)]
struct Voice {
    /// In turns, and turns per sample.
    phase: f32,
    step: f32,
    level: f32,
    target: f32,
    bloom: f32,
}

pub struct Audition {
    rate: f32,
    voices: [Voice; KEYS],
}

impl Audition {
    pub fn new(rate: f64) -> Self {
        Self { rate: rate as f32, voices: [Voice::default(); KEYS] }
    }

    pub fn play(&mut self, event: &Event) {
        let voice = &mut self.voices[usize::from(event.key)];
        if let Action::On { bend, .. } | Action::Move { bend, .. } = event.action {
            voice.step = 440.0 * ((f32::from(event.key) + bend - 69.0) / 12.0).exp2() / self.rate;
        }
        match event.action {
            Action::On { velocity, .. } => {
                (voice.target, voice.bloom) = (0.25 * (f32::from(velocity) / 127.0).powf(1.5), 1.0)
            }
            Action::Off { .. } => voice.target = 0.0,
            Action::Move { .. } => {}
        }
    }

    /// Overwrites `output` with the next samples.
    pub fn render(&mut self, output: &mut [f32]) {
        output.fill(0.0);
        let pace = |seconds: f32| 1.0 / (seconds * self.rate);
        for voice in self
            .voices
            .iter_mut()
            .filter(|voice| voice.target.max(voice.level) > INAUDIBLE && voice.step < 0.45)
        {
            let glide = pace(if voice.target > 0.0 { ATTACK_SECONDS } else { RELEASE_SECONDS });
            // High notes get fewer sidebands, which would fold over.
            let brightness = 1.6 * (1.0 - 10.0 * voice.step).max(0.0);
            for sample in output.iter_mut() {
                voice.level = (voice.level + glide * (voice.target - voice.level)).max(0.1 * INAUDIBLE);
                voice.bloom = (voice.bloom - pace(BLOOM_SECONDS) * voice.bloom).max(INAUDIBLE);
                voice.phase = (voice.phase + voice.step).fract();
                let (angle, envelope) = (TAU * voice.phase, 0.5 + 0.5 * voice.bloom);
                *sample += voice.level * envelope * (angle + brightness * envelope * angle.sin()).sin();
            }
        }
        output.iter_mut().for_each(|sample| *sample = crate::simd::math::squash(*sample));
    }
}
