//! The built-in additive synth, with which notes can be heard without any routing.
//!
//! It is made for judging a transcription. Each note starts bright, so that a repeated note is audible,
//! and decays to a sustain, so that its length is audible. Its partials are exact harmonics.

use std::f32::consts::TAU;

use crate::Settings;
use crate::midi::{Action, Event, KEYS};

const ATTACK_SECONDS: f32 = 0.003;
const RELEASE_SECONDS: f32 = 0.045;
/// The time constant of middle C's decay. Higher notes decay faster, as a piano's do.
const DECAY_SECONDS: f32 = 0.45;
/// The sustain level, as a fraction of the attack's.
const SUSTAIN: f32 = 0.35;
const MAX_AMPLITUDE: f32 = 0.22;
const PARTIALS: usize = 10;
/// The limiter's ceiling. A loud chord is limited and not clipped, because distortion adds pitches.
const CEILING: f32 = 0.8;
const LIMITER_RELEASE_SECONDS: f32 = 0.3;
const INAUDIBLE: f32 = 1e-5;

#[derive(Clone, Copy, Default)]
struct Voice {
    /// The MIDI note that sounds, which the split may have moved.
    key: f32,
    /// The fundamental's phase, in cycles.
    phase: f32,
    /// The fundamental's frequency, in cycles per sample.
    step: f32,
    /// The level at the attack, or zero after the release.
    amplitude: f32,
    /// The decay envelope, which falls from 1 towards 0.
    decay: f32,
    /// The ratio of each partial's level to that of the one below, at the attack.
    brightness: f32,
    /// The current level, smoothed so that it does not click.
    level: f32,
    /// The current ratio between neighbouring partials, smoothed so that it does not click.
    slope: f32,
}

pub struct Synth {
    rate: f32,
    settings: Settings,
    voices: [Voice; KEYS],
    /// The limiter's peak envelope.
    peak: f32,
    /// Whether no voice is audible. It is cached because every block asks.
    is_silent: bool,
}

impl Synth {
    pub fn new(rate: f64) -> Self {
        Self {
            rate: rate as f32,
            settings: Settings::default(),
            voices: [Voice::default(); KEYS],
            peak: CEILING,
            is_silent: true,
        }
    }

    /// Sets the split for the notes that begin from now on.
    pub fn configure(&mut self, settings: &Settings) {
        self.settings = *settings;
    }

    pub fn play(&mut self, event: &Event) {
        let voice = &mut self.voices[usize::from(event.key)];
        if let Action::On { .. } = event.action {
            let Some(sent) = self.settings.sent_key(event.key) else { return };
            voice.key = sent.into();
        }
        let key = voice.key;
        if let Action::On { bend, .. } | Action::Move { bend, .. } = event.action {
            voice.step = 440.0 * ((key + bend - 69.0) / 12.0).exp2() / self.rate;
        }
        match event.action {
            Action::On { velocity, .. } => {
                self.is_silent = false;
                let force = f32::from(velocity) / 127.0;
                (voice.amplitude, voice.decay) = (MAX_AMPLITUDE * (0.1 + 0.9 * force * force), 1.0);
                // Low notes are brighter, because a small speaker reproduces only their upper partials.
                voice.brightness = (0.5 + 0.3 * force - 0.008 * (key - 60.0)).clamp(0.2, 0.9);
            }
            Action::Off { .. } => voice.amplitude = 0.0,
            Action::Move { .. } => {}
        }
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// Overwrites `output` with the next samples.
    pub fn render(&mut self, output: &mut [f32]) {
        output.fill(0.0);
        self.is_silent = true;
        for voice in &mut self.voices {
            if voice.is_audible() {
                voice.add_to(output, self.rate);
                self.is_silent &= !voice.is_audible();
            }
        }
        let release = 1.0 - 1.0 / (LIMITER_RELEASE_SECONDS * self.rate);
        for sample in output {
            self.peak = (release * self.peak).max(sample.abs()).max(CEILING);
            *sample *= CEILING / self.peak;
        }
    }
}

impl Voice {
    fn is_audible(&self) -> bool {
        self.amplitude.max(self.level) > INAUDIBLE
    }

    fn add_to(&mut self, output: &mut [f32], rate: f32) {
        let coefficient = |seconds: f32| (1.0 / (seconds * rate)).min(1.0);
        let smoothing = coefficient(if self.amplitude > 0.0 { ATTACK_SECONDS } else { RELEASE_SECONDS });
        let decay_rate = coefficient(DECAY_SECONDS * (262.0 / (self.step * rate)).sqrt());
        // Higher partials would alias.
        let partials = PARTIALS.min((0.45 / self.step) as usize);
        for sample in output {
            self.decay = (self.decay - decay_rate * self.decay).max(INAUDIBLE);
            let level = self.amplitude * (SUSTAIN + (1.0 - SUSTAIN) * self.decay);
            self.level = (self.level + smoothing * (level - self.level)).max(0.1 * INAUDIBLE);
            self.slope += smoothing * (self.brightness * (0.6 + 0.4 * self.decay) - self.slope);
            self.phase = (self.phase + self.step).fract();
            // The Chebyshev recurrence gives each harmonic's sine from the two below it.
            let (sine, cosine) = (TAU * self.phase).sin_cos();
            let (mut below, mut harmonic, mut weight) = (0.0, sine, self.level);
            for number in 1..=partials {
                *sample += weight * harmonic / number as f32;
                (below, harmonic) = (harmonic, 2.0 * cosine * harmonic - below);
                weight *= self.slope;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Note;

    #[test]
    fn a_note_under_the_split_sounds_at_its_transposed_pitch() {
        let cycles_in_a_second = |key: u8| {
            let (mut synth, mut output) = (Synth::new(8_000.0), vec![0.0; 8_000]);
            synth.configure(&Settings { split: Some(60), split_transpose: -12, ..Settings::default() });
            synth.play(&Note::new(0.0, 1.0, key, 100).events().next().unwrap());
            synth.render(&mut output);
            output.windows(2).filter(|pair| pair[0] > 0.0 && pair[1] <= 0.0).count()
        };
        assert_eq!([57, 69].map(cycles_in_a_second), [110, 440]);
    }

    #[test]
    fn the_loudest_cluster_stays_under_full_scale_and_dies_away() {
        for rate in [8_000.0, 48_000.0] {
            let (mut synth, mut output) = (Synth::new(rate), vec![0.0; rate as usize / 2]);
            let events: Vec<Vec<_>> =
                (0..128).step_by(3).map(|key| Note::new(0.0, 1.0, key, 127).events().collect()).collect();
            events.iter().for_each(|events| synth.play(&events[0]));
            synth.render(&mut output);
            let peak = output.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
            assert!((0.7..=0.801).contains(&peak), "{peak}");
            events.iter().for_each(|events| synth.play(&events[1]));
            synth.render(&mut output);
            assert!(synth.is_silent());
        }
    }
}
