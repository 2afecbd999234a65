//! The audio output: the input, bit for bit and delayed in Studio, crossfaded with the built-in synth.

use super::synth::Synth;
use crate::midi::Event;

/// The time that a full crossfade takes, so that a sudden change does not click.
const FADE_SECONDS: f64 = 0.02;
const CHUNK: usize = 128;

pub struct Mixer {
    /// A ring buffer for each channel, as long as Studio's latency.
    delay_lines: Vec<Vec<f32>>,
    cursor: usize,
    pub synth: Synth,
    mix: f32,
    target_mix: f32,
    fade_step: f32,
    /// The number of samples of this block into which the synth has been mixed.
    mixed: usize,
}

impl Mixer {
    pub fn new(rate: f64, channels: usize, latency: usize) -> Self {
        Self {
            delay_lines: vec![vec![0.0; latency]; channels],
            cursor: 0,
            synth: Synth::new(rate),
            mix: 0.0,
            target_mix: 0.0,
            fade_step: (1.0 / (FADE_SECONDS * rate)) as f32,
            mixed: 0,
        }
    }

    pub fn reset(&mut self) {
        self.delay_lines.iter_mut().for_each(|line| line.fill(0.0));
    }

    /// Delays the input if `delayed`, and attenuates it by the synth's `mix`. Later steps only add to it.
    /// The delay lines are fed in Live too, so that a switch to Studio has no gap.
    pub fn begin_block(&mut self, channels: &mut [&mut [f32]], delayed: bool, mix: f32) {
        self.target_mix = mix;
        self.mixed = 0;
        let start = self.cursor;
        for (channel, line) in channels.iter_mut().zip(&mut self.delay_lines) {
            let mut rest = &mut **channel;
            self.cursor = start;
            while !rest.is_empty() {
                let (part, after) = rest.split_at_mut(rest.len().min(line.len() - self.cursor));
                rest = after;
                let stored = &mut line[self.cursor..][..part.len()];
                if delayed {
                    stored.swap_with_slice(part)
                } else {
                    stored.copy_from_slice(part)
                }
                self.cursor = (self.cursor + part.len()) % line.len();
            }
        }
        if !self.is_synth_audible() {
            return;
        }
        for channel in channels {
            let mut mix = self.mix;
            for sample in channel.iter_mut() {
                mix = self.faded(mix);
                *sample *= 1.0 - mix;
            }
        }
    }

    /// Plays an event on the synth at the sample `offset`. Offsets must not decrease within a block.
    pub fn play(&mut self, channels: &mut [&mut [f32]], offset: usize, event: &Event) {
        self.mix_until(channels, offset);
        self.synth.play(event);
    }

    /// Mixes the synth into the block up to the sample `end`.
    pub fn mix_until(&mut self, channels: &mut [&mut [f32]], end: usize) {
        while self.mixed < end && self.is_synth_audible() {
            let synth = &mut [0.0; CHUNK][..CHUNK.min(end - self.mixed)];
            self.synth.render(synth);
            for (index, synth) in (self.mixed..).zip(&*synth) {
                self.mix = self.faded(self.mix);
                channels.iter_mut().for_each(|channel| channel[index] += self.mix * synth);
            }
            self.mixed += synth.len();
        }
    }

    fn is_synth_audible(&self) -> bool {
        self.mix > 0.0 || self.target_mix > 0.0
    }

    /// Advances the crossfade from `mix` by one sample.
    fn faded(&self, mix: f32) -> f32 {
        mix + (self.target_mix - mix).clamp(-self.fade_step, self.fade_step)
    }
}
