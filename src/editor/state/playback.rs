//! Decides what is played back, and keeps that in step with the edits.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::EditContext;
use crate::midi::Timeline;
use crate::rhythm::retime;
use crate::runtime::{Click, Sequence};
use crate::takes::audio::AudioClip;
use crate::takes::{PartOptions, Take};

/// Everything that a sequence depends on. When it changes, the sequence is built again.
#[derive(Clone, PartialEq)]
struct Plan {
    /// The span to play, or `None` for the whole take.
    span: Option<Range<f64>>,
    /// The indices of the only notes to play, or empty for all.
    solo: Vec<usize>,
    revision: u64,
    part: PartOptions,
    has_audio: bool,
    has_metronome: bool,
}

pub struct PlaybackState {
    /// The mix, from 0 for the take's audio alone to 1 for its notes alone.
    pub balance: f32,
    /// The synth's volume from 0 to 1, for a take that has no audio.
    pub volume: f32,
    pub metronome: bool,
    plan: Option<Plan>,
    /// The playhead in the last frame.
    playhead: Option<f64>,
}

impl Default for PlaybackState {
    fn default() -> Self {
        Self { balance: 0.5, volume: 1.0, metronome: false, plan: None, playhead: None }
    }
}

impl PlaybackState {
    /// Plays the selection, or the take from the cursor on.
    pub fn play(&mut self, cx: &EditContext, audio: Option<&Arc<AudioClip>>) {
        let (Some(take), selection) = (cx.edited(), &cx.state.selection) else { return };
        let is_solo = selection.is_partial() && selection.span.is_none();
        let plan = Plan::new(cx, take, audio, None, is_solo, self.metronome);
        let sequence = plan.sequence(cx, take, audio);
        let from = match cx.state.cursor.map(|cursor| played_at(cx, cursor)) {
            Some(cursor) if plan.span.is_none() && cursor < sequence.span.end => cursor,
            _ => sequence.span.start,
        };
        cx.shared.playback.play(sequence, from);
        (self.plan, self.playhead) = (Some(plan), None);
    }

    /// Applies edits to the playback, and scrolls the view to follow the playhead, except during a drag.
    pub fn update(&mut self, cx: &mut EditContext, audio: Option<&Arc<AudioClip>>, is_dragging: bool) {
        if std::mem::take(&mut cx.state.seek_pending) {
            self.play(cx, audio);
        }
        let playback = &cx.shared.playback;
        playback.maintain();
        // With the balance in the middle, both the audio and the synth are at full level.
        let fade = |share: f32| (2.0 * share).min(1.0).powi(2);
        playback.flags.audio_gain.store(fade(1.0 - self.balance), Relaxed);
        playback
            .flags
            .synth_gain
            .store(if audio.is_some() { fade(self.balance) } else { self.volume.powi(2) }, Relaxed);

        let before = std::mem::replace(&mut self.playhead, cx.playhead());
        let (Some(playhead), Some(take), Some(plan)) = (self.playhead, cx.edited(), &mut self.plan) else {
            return;
        };
        let is_solo = !plan.solo.is_empty() && cx.state.selection.is_partial();
        let revised = Plan::new(cx, take, audio, plan.span.clone(), is_solo, self.metronome);
        if *plan != revised && !is_dragging {
            playback.replace_sequence(revised.sequence(cx, take, audio));
            *plan = revised;
        }
        let (times, view) = (cx.state.view.times(), &mut cx.state.view);
        if !is_dragging && !times.contains(&playhead) && before.is_none_or(|before| times.contains(&before)) {
            view.end = playhead + 0.97 * view.seconds;
        }
    }
}

impl Plan {
    /// The previous `span` is kept, so that a loop continues while single notes in it are selected and corrected.
    fn new(
        cx: &EditContext,
        take: &Take,
        audio: Option<&Arc<AudioClip>>,
        span: Option<Range<f64>>,
        is_solo: bool,
        has_metronome: bool,
    ) -> Self {
        let selection = &cx.state.selection;
        let shown = selection.notes.iter().filter_map(|&index| cx.shown_notes(take).get(index));
        let spans = shown.map(|note| note.onset..take.end_of(note, cx.now));
        let covered =
            if is_solo { spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) } else { None };
        Self {
            span: selection.span.clone().or(covered).or(span),
            solo: if is_solo { selection.notes.clone() } else { Vec::new() },
            revision: take.revision,
            part: cx.part(),
            has_metronome,
            has_audio: audio.is_some(),
        }
    }

    /// Builds the sequence from the part's notes, so that what is heard is what is saved.
    fn sequence(&self, cx: &EditContext, take: &Take, audio: Option<&Arc<AudioClip>>) -> Sequence {
        let mut notes = cx.part_notes(!self.solo.is_empty());
        let length = audio.map_or(0.0, |audio| audio.start + audio.seconds());
        let extent = take.extent(cx.now);
        let whole = notes.iter().fold(extent.start..extent.end.max(length), |whole, note| {
            whole.start.min(note.onset)..whole.end.max(note.offset)
        });
        let span = self.span.clone().unwrap_or(whole);
        let mut clicks = if self.has_metronome { clicks(&take.timeline, &span) } else { Vec::new() };
        if let Some((own, steady)) = cx.steadied() {
            notes.iter_mut().for_each(|note| retime(note, own, &steady));
            clicks.iter_mut().for_each(|click| click.time = steady.seconds(own.beat(click.time)));
        }
        let span = played_at(cx, span.start)..played_at(cx, span.end);
        Sequence { clicks, ..Sequence::new(notes, span, audio.cloned()) }
    }
}

/// When a time of the edited take is played, which a steady tempo changes.
fn played_at(cx: &EditContext, seconds: f64) -> f64 {
    cx.steadied().map_or(seconds, |(own, steady)| steady.seconds(own.beat(seconds)))
}

/// A click for each felt beat of the bars that `span` touches.
fn clicks(timeline: &Timeline, span: &Range<f64>) -> Vec<Click> {
    /// Bounds the memory for a damaged take. It is over a day at 120 BPM.
    const MAX_CLICKS: usize = 200_000;
    let (mut clicks, last) = (Vec::new(), timeline.beat(span.end));
    let mut bar = timeline.bar_start(timeline.beat(span.start));
    while bar < last && clicks.len() < MAX_CLICKS {
        let meter = timeline.meter(bar);
        let next = timeline.bar_start(bar + meter.bar_beats()).max(bar + 0.01);
        let beats = (0..meter.pulses()).map(|pulse| bar + pulse as f64 * meter.pulse_beats());
        let click = |beat: f64| Click { time: timeline.seconds(beat), is_downbeat: beat == bar };
        clicks.extend(beats.take_while(|beat| beat + 1e-6 < next).map(click));
        bar = next;
    }
    clicks
}
