//! Plays a take back on the audio thread, through a synth of its own and the MIDI output. After `new`
//! it never allocates, frees or locks.

use std::sync::atomic::Ordering::Relaxed;

use super::audition::Audition;
use super::playback_desk::{Desk, Run};
use crate::Instrument;
use crate::midi::{Action, Event, KEYS};

const CHUNK: usize = 128;
const PREVIEW_SECONDS: f64 = 0.25;
/// A room, or another synth's release, rings on for about this long.
const ECHO_SECONDS: f64 = 0.5;
const FADE_SECONDS: f64 = 0.004;
const OFF: Action = Action::Off { instrument: Instrument::Auto, player: None };

/// Is given each event for the MIDI output, with its offset in the block.
type Midi<'a> = &'a mut dyn FnMut(usize, Event);

pub struct Playback {
    rate: f64,
    synth: Audition,
    run: Option<Run>,
    /// In the take's seconds, and the first event that has not been played.
    position: f64,
    next: usize,
    /// For each key that sounds, whether it went to the MIDI output too.
    sounding: [Option<bool>; KEYS],
    /// A key, and the samples that it has left.
    preview: Option<(u8, usize)>,
    /// Samples until nothing that was played can reach the input any more.
    echo: usize,
    host_was_rolling: bool,
    synth_gain: f32,
    sound_gain: f32,
    /// The recording's last sample, and what is left of it after a jump: it fades, where a cut would click.
    last: f32,
    residue: f32,
}

impl Playback {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            synth: Audition::new(rate),
            run: None,
            position: 0.0,
            next: 0,
            sounding: [None; KEYS],
            preview: None,
            echo: 0,
            host_was_rolling: false,
            synth_gain: 0.0,
            sound_gain: 0.0,
            last: 0.0,
            residue: 0.0,
        }
    }

    /// Whether the input must be taken as silence, because a microphone or a loop in the routing may
    /// be bringing the playback back.
    pub fn masks_input(&self) -> bool {
        self.echo > 0
    }

    /// Adds a block of playback to `channels`.
    pub fn process(&mut self, desk: &Desk, host_rolls: bool, channels: &mut [&mut [f32]], midi: Midi) {
        let length = channels.first().map_or(0, |channel| channel.len());
        // The host's own playing, recording or rendering takes over.
        if !std::mem::replace(&mut self.host_was_rolling, host_rolls) && host_rolls {
            desk.stop();
            self.echo = 0;
        }
        self.obey(desk, midi);
        // A click on a note must not cost the notes of a track that is playing.
        let heard = self.run.is_some() || self.preview.is_some() && !host_rolls;
        self.echo = if heard { self.samples(ECHO_SECONDS) } else { self.echo.saturating_sub(length) };

        let mut offset = 0;
        while offset < length && self.is_audible() {
            let count = self.play_what_is_due(desk, offset, midi).min(length - offset).min(CHUNK);
            let chunk = &mut [0.0; CHUNK][..count];
            self.render(desk, chunk);
            for channel in channels.iter_mut() {
                channel[offset..].iter_mut().zip(&*chunk).for_each(|(sample, added)| *sample += added);
            }
            offset += count;
        }
        if self.run.is_some() {
            desk.report(self.position);
        }
    }

    fn is_audible(&self) -> bool {
        self.run.is_some() || self.preview.is_some() || self.residue != 0.0 || !self.synth.is_silent()
    }

    fn obey(&mut self, desk: &Desk, midi: Midi) {
        if let Some((run, from)) = desk.next_run() {
            self.run = Some(run);
            self.jump(from.unwrap_or(self.position), 0, midi);
        }
        if self.run.take_if(|(number, _)| desk.is_over(*number)).is_some() {
            self.jump(0.0, 0, midi);
            self.echo = if self.host_was_rolling { 0 } else { self.echo };
        }
        if let Some([key, velocity]) = desk.next_preview() {
            if let Some((before, _)) = self.preview.replace((key, self.samples(PREVIEW_SECONDS))) {
                self.release(before, 0, midi);
            }
            let action = Action::On {
                velocity,
                bend: 0.0,
                instrument: Instrument::Auto,
                player: None,
                glided_from: None,
            };
            self.sound(desk, Event { time: 0.0, key, action }, 0, midi);
        }
    }

    /// Ends every note, and goes on from `position`.
    fn jump(&mut self, position: f64, offset: usize, midi: Midi) {
        (0..KEYS as u8).for_each(|key| self.release(key, offset, midi));
        (self.position, self.residue, self.sound_gain) = (position, self.last, 0.0);
        if let Some((_, programme)) = &self.run {
            self.position = position.max(programme.stretch.start);
            self.next = programme.events.partition_point(|event| event.time < self.position);
        }
    }

    /// Returns the samples until something more is due.
    fn play_what_is_due(&mut self, desk: &Desk, offset: usize, midi: Midi) -> usize {
        if let Some((key, _)) = self.preview.take_if(|(_, left)| *left == 0) {
            self.release(key, offset, midi);
        }
        let mut wait = self.preview.map_or(usize::MAX, |(_, left)| left);
        while let Some((number, programme)) = &self.run {
            let (event, stretch) = (programme.events.get(self.next).copied(), programme.stretch.clone());
            match (self.samples(event.map_or(stretch.end, |event| event.time) - self.position), event) {
                (0, Some(event)) => {
                    self.next += 1;
                    self.sound(desk, event, offset, midi);
                }
                (0, None) => {
                    if !desk.looped.load(Relaxed) || self.samples(stretch.end - stretch.start) == 0 {
                        desk.end(*number);
                        self.run = None;
                    }
                    self.jump(stretch.start, offset, midi);
                }
                (samples, _) => {
                    wait = wait.min(samples);
                    break;
                }
            }
        }
        wait
    }

    fn sound(&mut self, desk: &Desk, event: Event, offset: usize, midi: Midi) {
        if !matches!(event.action, Action::Move { .. }) {
            self.release(event.key, offset, midi);
        }
        let sounding = &mut self.sounding[usize::from(event.key)];
        if matches!(event.action, Action::On { .. }) {
            *sounding = Some(desk.to_midi.load(Relaxed));
        }
        if let Some(sent) = *sounding {
            self.synth.play(&event);
            if sent {
                midi(offset, event);
            }
        }
    }

    fn release(&mut self, key: u8, offset: usize, midi: Midi) {
        if let Some(sent) = self.sounding[usize::from(key)].take() {
            let event = Event { time: 0.0, key, action: OFF };
            self.synth.play(&event);
            if sent {
                midi(offset, event);
            }
        }
    }

    fn render(&mut self, desk: &Desk, output: &mut [f32]) {
        self.synth.render(output);
        let sound = self.run.as_ref().and_then(|(_, programme)| programme.sound.as_deref());
        let (synth_gain, sound_gain) = (desk.synth_gain.load(Relaxed), desk.sound_gain.load(Relaxed));
        let pace = (1.0 / (FADE_SECONDS * self.rate)).min(1.0) as f32;
        let approach = |value: &mut f32, target: f32| *value += (target - *value).clamp(-pace, pace);
        for sample in output.iter_mut() {
            approach(&mut self.synth_gain, synth_gain);
            approach(&mut self.sound_gain, sound_gain);
            approach(&mut self.residue, 0.0);
            self.last = self.residue + sound.map_or(0.0, |sound| self.sound_gain * sound.at(self.position));
            *sample = self.synth_gain * *sample + self.last;
            self.position += 1.0 / self.rate;
        }
        self.preview = self.preview.map(|(key, left)| (key, left - output.len()));
    }

    fn samples(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::Note;
    use crate::runtime::playback_desk::{Programme, Sound};

    const RATE: f64 = 8_000.0;

    struct Bench {
        desk: Desk,
        playback: Playback,
        output: Vec<f32>,
        /// Each note's beginning or end, with its sample.
        sent: Vec<(usize, u8, bool)>,
    }

    impl Bench {
        fn new() -> Self {
            let desk = Desk::default();
            desk.to_midi.store(true, Relaxed);
            Self { desk, playback: Playback::new(RATE), output: Vec::new(), sent: Vec::new() }
        }

        fn run(&mut self, samples: usize, block: usize, host_rolls: bool) {
            for mut audio in vec![0.0; samples].chunks_mut(block) {
                let start = self.output.len();
                let midi = &mut |offset: usize, event: Event| match event.action {
                    Action::Move { .. } => {}
                    action => self.sent.push((start + offset, event.key, action != OFF)),
                };
                self.playback.process(&self.desk, host_rolls, std::slice::from_mut(&mut audio), midi);
                self.output.extend(&*audio);
            }
        }
    }

    #[test]
    fn a_loop_is_cut_to_its_stretch_and_lands_on_the_same_samples_at_any_block_size() {
        for block in [1, 37, 4096] {
            let mut bench = Bench::new();
            let notes = vec![Note::new(0.0, 1.25, 60, 90), Note::new(1.25, 9.0, 60, 90)];
            bench.desk.looped.store(true, Relaxed);
            bench.desk.play(Programme::new(notes, 1.0..1.5, None), 1.0);
            bench.run(5_000, block, false);
            let (on, off) = (|sample| (sample, 60, true), |sample| (sample, 60, false));
            assert_eq!(bench.sent, [on(0), off(2_000), on(2_000), off(4_000), on(4_000)]);
            assert!((bench.desk.playhead().unwrap() - 1.125).abs() < 1e-6);
        }
    }

    #[test]
    fn a_recording_plays_in_time_at_its_gain_and_then_the_output_is_untouched() {
        let tone = |seconds: f64| 0.5 * (std::f64::consts::TAU * 300.0 * seconds).sin();
        let samples = (0..11_025).map(|n| (32_768.0 * tone(f64::from(n) / 11_025.0)) as i16).collect();
        let (mut bench, sound) = (Bench::new(), Arc::new(Sound { samples, rate: 11_025.0 }));
        bench.desk.sound_gain.store(0.5, Relaxed);
        bench.desk.play(Programme::new(Vec::new(), 0.0..0.7508, Some(Arc::clone(&sound))), 0.25);
        bench.run(4_000, 64, false);
        let error = |n: usize| (f64::from(bench.output[n]) - 0.5 * tone(0.25 + n as f64 / RATE)).abs();
        assert!((100..4_000).all(|n| error(n) < 1e-3) && bench.playback.masks_input());
        bench.run(6_000, 64, false);
        assert!(bench.output.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.07), "it clicks");
        assert!(bench.output[4_100..].iter().all(|&sample| sample == 0.0));
        assert!(bench.desk.playhead().is_none() && !bench.playback.masks_input());
        assert_eq!(Arc::strong_count(&sound), 2, "the audio thread must not free it");
        bench.desk.tidy();
        assert_eq!(Arc::strong_count(&sound), 1);
    }

    #[test]
    fn whatever_is_asked_every_note_ends() {
        for seed in 0..40 {
            let (mut bench, mut random) = (Bench::new(), fastrand::Rng::with_seed(seed));
            for _ in 0..60 {
                let mut note = |_| {
                    let onset = random.f64();
                    Note::new(onset, onset + random.f64(), random.u8(60..64), 90)
                };
                let notes = (0..12).map(&mut note).collect();
                let programme = Programme::new(notes, random.f64() * 0.5..random.f64() * 2.0, None);
                match random.u8(..7) {
                    0 | 1 => bench.desk.play(programme, random.f64()),
                    2 => bench.desk.revise(programme),
                    3 => bench.desk.stop(),
                    4 => bench.desk.preview(random.u8(60..64), 90),
                    5 => bench.desk.looped.store(random.bool(), Relaxed),
                    _ => bench.desk.to_midi.store(random.bool(), Relaxed),
                }
                bench.run(random.usize(..1_500), random.usize(1..600), false);
            }
            // Starting the host's transport stops it.
            bench.run(8_000, 512, true);
            let mut sounding = [false; KEYS];
            for &(_, key, on) in &bench.sent {
                assert_ne!(std::mem::replace(&mut sounding[usize::from(key)], on), on, "seed {seed}");
            }
            assert!(!bench.sent.is_empty() && sounding == [false; KEYS], "seed {seed}");
            assert!(!bench.playback.is_audible() && !bench.playback.masks_input());
        }
    }
}
