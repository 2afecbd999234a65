//! The audio that comes out: the input bit for bit, delayed in Studio, with the audition synth mixed in.

use super::audition::Audition;
use crate::midi::Event;

/// The mix takes this long to cross its range, which keeps a sudden change from clicking.
const FADE_SECONDS: f64 = 0.02;
const CHUNK: usize = 128;

pub struct Monitor {
    /// A ring per channel, as long as Studio's latency.
    rings: Vec<Vec<f32>>,
    cursor: usize,
    synth: Audition,
    mix: f32,
    target_mix: f32,
    fade_step: f32,
    /// How much of this block the synth has been mixed into.
    mixed: usize,
}

impl Monitor {
    pub fn new(rate: f64, channels: usize, latency: usize) -> Self {
        Self {
            rings: vec![vec![0.0; latency]; channels],
            cursor: 0,
            synth: Audition::new(rate),
            mix: 0.0,
            target_mix: 0.0,
            fade_step: (1.0 / (FADE_SECONDS * rate)) as f32,
            mixed: 0,
        }
    }

    pub fn reset(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
    }

    /// Starts a block, and turns the input down by the mix: from here on, sound is only added to it.
    /// The rings are fed in Live too, so that a switch to Studio has no gap.
    pub fn begin(&mut self, channels: &mut [&mut [f32]], delayed: bool, mix: f32) {
        (self.target_mix, self.mixed) = (mix, 0);
        let start = self.cursor;
        for (channel, ring) in channels.iter_mut().zip(&mut self.rings) {
            let mut rest = &mut **channel;
            self.cursor = start;
            while let Some(part) =
                rest.split_off_mut(..rest.len().min(ring.len() - self.cursor)).filter(|part| !part.is_empty())
            {
                let stored = &mut ring[self.cursor..][..part.len()];
                if delayed {
                    stored.swap_with_slice(part)
                } else {
                    stored.copy_from_slice(part)
                }
                self.cursor = (self.cursor + part.len()) % ring.len();
            }
        }
        for channel in channels.iter_mut().filter(|_| self.mix + self.target_mix > 0.0) {
            let mut mix = self.mix;
            for sample in channel.iter_mut() {
                mix = self.faded(mix);
                *sample *= 1.0 - mix;
            }
        }
    }

    /// Gives the synth an event at `offset`. Offsets must not go back.
    pub fn play(&mut self, channels: &mut [&mut [f32]], offset: usize, event: &Event) {
        self.mix_until(channels, offset);
        self.synth.play(event);
    }

    /// Mixes the synth in up to `end`.
    pub fn mix_until(&mut self, channels: &mut [&mut [f32]], end: usize) {
        while self.mixed < end && self.mix + self.target_mix > 0.0 {
            let synth = &mut [0.0; CHUNK][..CHUNK.min(end - self.mixed)];
            self.synth.render(synth);
            for (index, synth) in (self.mixed..).zip(&*synth) {
                self.mix = self.faded(self.mix);
                channels.iter_mut().for_each(|channel| channel[index] += self.mix * synth);
            }
            self.mixed += synth.len();
        }
    }

    /// The mix one sample after it was `mix`.
    fn faded(&self, mix: f32) -> f32 {
        mix + (self.target_mix - mix).clamp(-self.fade_step, self.fade_step)
    }
}
