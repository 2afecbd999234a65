//! Plays a take on the audio thread, through a synth of its own and the MIDI output. After `new` it
//! never allocates, frees or locks.

use std::sync::atomic::Ordering::Relaxed;

use super::control::{PlaybackFlags, PlaybackReceiver, Run};
use crate::Instrument;
use crate::midi::{Action, Event, KEYS};
use crate::runtime::audio::Synth;

const CHUNK: usize = 128;
const PREVIEW_SECONDS: f64 = 0.25;
/// The input stays muted for this long after playback, while a room or another synth's release rings on.
const MUTE_TAIL_SECONDS: f64 = 0.5;
const FADE_SECONDS: f64 = 0.004;
const OFF: Action = Action::Off { instrument: Instrument::Auto, player: None };

/// Receives each event for the MIDI output, with its offset in the block.
type MidiOut<'a> = &'a mut dyn FnMut(usize, Event);

pub struct TakePlayer {
    rate: f64,
    pub synth: Synth,
    run: Option<Run>,
    /// The playhead, in seconds from the take's start.
    position: f64,
    /// The index of the first event that has not been played.
    next: usize,
    /// For each key that sounds, whether it went to the MIDI output too.
    sounding: [Option<bool>; KEYS],
    /// The key that is being previewed, and the samples until it ends.
    preview: Option<(u8, usize)>,
    /// The samples for which the input stays muted.
    mute_samples: usize,
    host_was_playing: bool,
    synth_gain: f32,
    audio_gain: f32,
    /// The audio clip's latest output sample.
    last_sample: f32,
    /// After a jump this starts at `last_sample` and fades to zero, because a cut would click.
    declick: f32,
}

impl TakePlayer {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            synth: Synth::new(rate),
            run: None,
            position: 0.0,
            next: 0,
            sounding: [None; KEYS],
            preview: None,
            mute_samples: 0,
            host_was_playing: false,
            synth_gain: 0.0,
            audio_gain: 0.0,
            last_sample: 0.0,
            declick: 0.0,
        }
    }

    /// Whether the input must be analysed as silence, because a microphone or a loop in the routing may
    /// be bringing the playback back.
    pub fn mutes_input(&self) -> bool {
        self.mute_samples > 0
    }

    /// Adds a block of playback to `channels`.
    pub fn process(
        &mut self,
        receiver: &mut PlaybackReceiver,
        host_is_playing: bool,
        channels: &mut [&mut [f32]],
        midi: MidiOut,
    ) {
        let length = channels.first().map_or(0, |channel| channel.len());
        let new_run = receiver.receive();
        let flags = &*receiver.flags;
        // Starting the host's transport stops the playback.
        if host_is_playing && !self.host_was_playing {
            receiver.stop();
            self.mute_samples = 0;
        }
        self.host_was_playing = host_is_playing;
        self.apply_requests(flags, new_run, midi);
        // A preview does not mute a track that the host is playing, which would lose its notes.
        if self.run.is_some() || (self.preview.is_some() && !host_is_playing) {
            self.mute_samples = self.samples(MUTE_TAIL_SECONDS);
        } else {
            self.mute_samples = self.mute_samples.saturating_sub(length);
        }

        let mut offset = 0;
        while offset < length && self.is_audible() {
            let count = self.play_due_events(flags, offset, midi).min(length - offset).min(CHUNK);
            let chunk = &mut [0.0; CHUNK][..count];
            self.render(flags, chunk);
            for channel in channels.iter_mut() {
                channel[offset..].iter_mut().zip(&*chunk).for_each(|(sample, added)| *sample += added);
            }
            offset += count;
        }
        if self.run.is_some() {
            flags.set_position(self.position);
        }
    }

    fn is_audible(&self) -> bool {
        self.run.is_some() || self.preview.is_some() || self.declick != 0.0 || !self.synth.is_silent()
    }

    fn apply_requests(&mut self, flags: &PlaybackFlags, new_run: Option<Run>, midi: MidiOut) {
        if let Some(run) = new_run {
            let continues = self.run.as_ref().is_some_and(|current| current.number == run.number);
            let position = if continues { self.position } else { run.start };
            self.run = Some(run);
            self.jump(position, 0, midi);
        }
        if self.run.as_ref().is_some_and(|run| flags.has_ended(run.number)) {
            self.run = None;
            self.jump(0.0, 0, midi);
            if self.host_was_playing {
                self.mute_samples = 0;
            }
        }
        if let Some([key, velocity]) = flags.take_preview() {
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
            self.play_event(flags, Event { time: 0.0, key, action }, 0, midi);
        }
    }

    /// Ends every note, and continues from `position`.
    fn jump(&mut self, position: f64, offset: usize, midi: MidiOut) {
        (0..KEYS as u8).for_each(|key| self.release(key, offset, midi));
        self.position = position;
        self.declick = self.last_sample;
        self.audio_gain = 0.0;
        if let Some(Run { sequence, .. }) = &self.run {
            self.position = position.max(sequence.span.start);
            self.next = sequence.events.partition_point(|event| event.time < self.position);
        }
    }

    /// Plays the events that are due at `offset`, and returns the samples until the next one.
    fn play_due_events(&mut self, flags: &PlaybackFlags, offset: usize, midi: MidiOut) -> usize {
        if let Some((key, _)) = self.preview.take_if(|(_, left)| *left == 0) {
            self.release(key, offset, midi);
        }
        let mut wait = self.preview.map_or(usize::MAX, |(_, left)| left);
        while let Some(Run { number, sequence, .. }) = &self.run {
            let (event, span) = (sequence.events.get(self.next).copied(), sequence.span.clone());
            match (self.samples(event.map_or(span.end, |event| event.time) - self.position), event) {
                (0, Some(event)) => {
                    self.next += 1;
                    self.play_event(flags, event, offset, midi);
                }
                (0, None) => {
                    if !flags.looped.load(Relaxed) || self.samples(span.end - span.start) == 0 {
                        flags.end_run(*number);
                        self.run = None;
                    }
                    self.jump(span.start, offset, midi);
                }
                (samples, _) => {
                    wait = wait.min(samples);
                    break;
                }
            }
        }
        wait
    }

    fn play_event(&mut self, flags: &PlaybackFlags, event: Event, offset: usize, midi: MidiOut) {
        if !matches!(event.action, Action::Move { .. }) {
            self.release(event.key, offset, midi);
        }
        let sounding = &mut self.sounding[usize::from(event.key)];
        if matches!(event.action, Action::On { .. }) {
            *sounding = Some(flags.to_midi.load(Relaxed));
        }
        if let Some(sent) = *sounding {
            self.synth.play(&event);
            if sent {
                midi(offset, event);
            }
        }
    }

    fn release(&mut self, key: u8, offset: usize, midi: MidiOut) {
        if let Some(sent) = self.sounding[usize::from(key)].take() {
            let event = Event { time: 0.0, key, action: OFF };
            self.synth.play(&event);
            if sent {
                midi(offset, event);
            }
        }
    }

    fn render(&mut self, flags: &PlaybackFlags, output: &mut [f32]) {
        self.synth.render(output);
        let sequence = self.run.as_ref().map(|run| &*run.sequence);
        let audio = sequence.and_then(|sequence| sequence.audio.as_deref());
        let (synth_gain, audio_gain) = (flags.synth_gain.load(Relaxed), flags.audio_gain.load(Relaxed));
        let step = (1.0 / (FADE_SECONDS * self.rate)).min(1.0) as f32;
        let approach = |value: &mut f32, target: f32| *value += (target - *value).clamp(-step, step);
        for sample in output.iter_mut() {
            approach(&mut self.synth_gain, synth_gain);
            approach(&mut self.audio_gain, audio_gain);
            approach(&mut self.declick, 0.0);
            self.last_sample =
                self.declick + audio.map_or(0.0, |audio| self.audio_gain * audio.at(self.position));
            let click = sequence.map_or(0.0, |sequence| sequence.metronome(self.position));
            *sample = self.synth_gain * *sample + self.last_sample + click;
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
    use crate::runtime::playback::{PlaybackControl, Sequence};
    use crate::takes::audio::AudioClip;

    const RATE: f64 = 8_000.0;

    struct Fixture {
        control: PlaybackControl,
        receiver: PlaybackReceiver,
        player: TakePlayer,
        output: Vec<f32>,
        /// Each note's beginning or end, with its sample.
        sent: Vec<(usize, u8, bool)>,
    }

    impl Fixture {
        fn new() -> Self {
            let control = PlaybackControl::default();
            control.flags.to_midi.store(true, Relaxed);
            let receiver = control.connect();
            Self { control, receiver, player: TakePlayer::new(RATE), output: Vec::new(), sent: Vec::new() }
        }

        fn run(&mut self, samples: usize, block: usize, host_is_playing: bool) {
            for mut audio in vec![0.0; samples].chunks_mut(block) {
                let start = self.output.len();
                let midi = &mut |offset: usize, event: Event| match event.action {
                    Action::Move { .. } => {}
                    action => self.sent.push((start + offset, event.key, action != OFF)),
                };
                self.player.process(
                    &mut self.receiver,
                    host_is_playing,
                    std::slice::from_mut(&mut audio),
                    midi,
                );
                self.output.extend(&*audio);
            }
        }
    }

    #[test]
    fn a_loop_is_cut_to_its_span_and_lands_on_the_same_samples_at_any_block_size() {
        for block in [1, 37, 4096] {
            let mut fx = Fixture::new();
            let notes = vec![Note::new(0.0, 1.25, 60, 90), Note::new(1.25, 9.0, 60, 90)];
            fx.control.flags.looped.store(true, Relaxed);
            fx.control.play(Sequence::new(notes, 1.0..1.5, None), 1.0);
            fx.run(5_000, block, false);
            let (on, off) = (|sample| (sample, 60, true), |sample| (sample, 60, false));
            assert_eq!(fx.sent, [on(0), off(2_000), on(2_000), off(4_000), on(4_000)]);
            assert!((fx.control.playhead().unwrap() - 1.125).abs() < 1e-6);
        }
    }

    #[test]
    fn a_recording_plays_in_time_at_its_gain_and_then_the_output_is_untouched() {
        let tone = |seconds: f64| 0.5 * (std::f64::consts::TAU * 300.0 * seconds).sin();
        let samples = (0..11_025).map(|n| (32_768.0 * tone(f64::from(n) / 11_025.0)) as i16).collect();
        let (mut fx, audio) = (Fixture::new(), Arc::new(AudioClip { samples, rate: 11_025.0, start: 0.0 }));
        fx.control.flags.audio_gain.store(0.5, Relaxed);
        fx.control.play(Sequence::new(Vec::new(), 0.0..0.7508, Some(Arc::clone(&audio))), 0.25);
        fx.run(4_000, 64, false);
        let error = |n: usize| (f64::from(fx.output[n]) - 0.5 * tone(0.25 + n as f64 / RATE)).abs();
        assert!((100..4_000).all(|n| error(n) < 1e-3) && fx.player.mutes_input());
        fx.run(6_000, 64, false);
        assert!(fx.output.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.07), "it clicks");
        assert!(fx.output[4_100..].iter().all(|&sample| sample == 0.0));
        assert!(fx.control.playhead().is_none() && !fx.player.mutes_input());
        assert_eq!(Arc::strong_count(&audio), 2, "the audio thread must not free it");
        fx.control.maintain();
        assert_eq!(Arc::strong_count(&audio), 1);
    }

    #[test]
    fn after_many_requests_with_no_block_between_them_the_last_one_plays() {
        let mut fx = Fixture::new();
        for key in 60..80 {
            fx.control.play(Sequence::new(vec![Note::new(0.0, 0.1, key, 90)], 0.0..1.0, None), 0.0);
        }
        fx.run(64, 64, false);
        fx.control.maintain();
        fx.run(2_000, 64, false);
        assert_eq!(fx.sent, [(64, 79, true), (864, 79, false)]);
    }

    #[test]
    fn whatever_is_asked_every_note_ends() {
        for seed in 0..40 {
            let (mut fx, mut random) = (Fixture::new(), fastrand::Rng::with_seed(seed));
            for _ in 0..60 {
                let mut note = |_| {
                    let onset = random.f64();
                    Note::new(onset, onset + random.f64(), random.u8(60..64), 90)
                };
                let notes = (0..12).map(&mut note).collect();
                let sequence = Sequence::new(notes, random.f64() * 0.5..random.f64() * 2.0, None);
                match random.u8(..7) {
                    0 | 1 => fx.control.play(sequence, random.f64()),
                    2 => fx.control.replace_sequence(sequence),
                    3 => fx.control.stop(),
                    4 => fx.control.preview(random.u8(60..64), 90),
                    5 => fx.control.flags.looped.store(random.bool(), Relaxed),
                    _ => fx.control.flags.to_midi.store(random.bool(), Relaxed),
                }
                fx.run(random.usize(..1_500), random.usize(1..600), false);
            }
            // Starting the host's transport stops it.
            fx.run(8_000, 512, true);
            let mut sounding = [false; KEYS];
            for &(_, key, on) in &fx.sent {
                assert_ne!(std::mem::replace(&mut sounding[usize::from(key)], on), on, "seed {seed}");
            }
            assert!(!fx.sent.is_empty() && sounding == [false; KEYS], "seed {seed}");
            assert!(!fx.player.is_audible() && !fx.player.mutes_input());
        }
    }
}
