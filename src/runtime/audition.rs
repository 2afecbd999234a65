//! A small synth that plays the notes, so that they can be heard with no routing at all.
//!
//! It is made for judging a transcription: each note starts bright, so that a repeat is heard, and
//! mellows without dying away, so that its length is too. Its partials are exact harmonics.

use std::f32::consts::TAU;

use crate::midi::{Action, Event, KEYS};

const ATTACK_SECONDS: f32 = 0.003;
const RELEASE_SECONDS: f32 = 0.045;
/// Middle C mellows over about this long. Higher notes are quicker, as a piano's are.
const BLOOM_SECONDS: f32 = 0.45;
/// The share of its first level at which a held note stays.
const SUSTAIN: f32 = 0.35;
const LOUDEST_NOTE: f32 = 0.22;
const PARTIALS: usize = 10;
/// A loud chord is turned down to this, and not distorted: distortion would add pitches of its own.
const CEILING: f32 = 0.8;
const RECOVERY_SECONDS: f32 = 0.3;
const INAUDIBLE: f32 = 1e-5;

#[derive(Clone, Copy, Default)]
struct Voice {
    /// In turns, and turns per sample.
    phase: f32,
    step: f32,
    /// Zero once it is released.
    strength: f32,
    /// Falls from 1 as the note ages.
    bloom: f32,
    /// Each partial's level over that of the one below, at the attack.
    brightness: f32,
    /// These two follow the above without a click.
    level: f32,
    slope: f32,
}

pub struct Audition {
    rate: f32,
    voices: [Voice; KEYS],
    /// The limiter's reading.
    peak: f32,
    /// Kept, because every block asks.
    is_silent: bool,
}

impl Audition {
    pub fn new(rate: f64) -> Self {
        Self { rate: rate as f32, voices: [Voice::default(); KEYS], peak: CEILING, is_silent: true }
    }

    pub fn play(&mut self, event: &Event) {
        let (voice, key) = (&mut self.voices[usize::from(event.key)], f32::from(event.key));
        if let Action::On { bend, .. } | Action::Move { bend, .. } = event.action {
            voice.step = 440.0 * ((key + bend - 69.0) / 12.0).exp2() / self.rate;
        }
        match event.action {
            Action::On { velocity, .. } => {
                self.is_silent = false;
                let force = f32::from(velocity) / 127.0;
                (voice.strength, voice.bloom) = (LOUDEST_NOTE * (0.1 + 0.9 * force * force), 1.0);
                // A small speaker plays a bass note by its partials alone.
                voice.brightness = (0.5 + 0.3 * force - 0.008 * (key - 60.0)).clamp(0.2, 0.9);
            }
            Action::Off { .. } => voice.strength = 0.0,
            Action::Move { .. } => {}
        }
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// Overwrites `output` with the next samples.
    pub fn render(&mut self, output: &mut [f32]) {
        output.fill(0.0);
        for voice in self.voices.iter_mut().filter(|voice| voice.is_audible()) {
            voice.add_to(output, self.rate);
        }
        self.is_silent = !self.voices.iter().any(Voice::is_audible);
        let kept = 1.0 - 1.0 / (RECOVERY_SECONDS * self.rate);
        for sample in output {
            self.peak = (kept * self.peak).max(sample.abs()).max(CEILING);
            *sample *= CEILING / self.peak;
        }
    }
}

impl Voice {
    fn is_audible(&self) -> bool {
        self.strength.max(self.level) > INAUDIBLE
    }

    fn add_to(&mut self, output: &mut [f32], rate: f32) {
        let pace = |seconds: f32| (1.0 / (seconds * rate)).min(1.0);
        let glide = pace(if self.strength > 0.0 { ATTACK_SECONDS } else { RELEASE_SECONDS });
        let ageing = pace(BLOOM_SECONDS * (262.0 / (self.step * rate)).sqrt());
        // Any more would fold over.
        let partials = PARTIALS.min((0.45 / self.step) as usize);
        for sample in output {
            self.bloom = (self.bloom - ageing * self.bloom).max(INAUDIBLE);
            let level = self.strength * (SUSTAIN + (1.0 - SUSTAIN) * self.bloom);
            self.level = (self.level + glide * (level - self.level)).max(0.1 * INAUDIBLE);
            self.slope += glide * (self.brightness * (0.6 + 0.4 * self.bloom) - self.slope);
            self.phase = (self.phase + self.step).fract();
            // Each harmonic's sine comes from the two below it.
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
    fn the_loudest_cluster_stays_under_full_scale_and_dies_away() {
        for rate in [8_000.0, 48_000.0] {
            let (mut synth, mut output) = (Audition::new(rate), vec![0.0; rate as usize / 2]);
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
