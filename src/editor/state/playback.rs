//! Decides what is played back, and keeps that in step with the edits.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::EditContext;
use crate::midi::Grid;
use crate::runtime::{AudioClip, Sequence};
use crate::takes::{Edit, Take};

/// Everything that a sequence depends on. When it changes, the sequence is built again.
#[derive(Clone, PartialEq)]
struct Plan {
    /// The span to play, or `None` for the whole take.
    span: Option<Range<f64>>,
    /// The indices of the only notes to play, or empty for all.
    solo: Vec<usize>,
    revision: u64,
    grid: Option<Grid>,
    has_audio: bool,
}

pub struct PlaybackState {
    /// From 0, an opened file alone, to 1, its notes alone.
    pub balance: f32,
    /// The synth's volume from 0 to 1, for a take that has no audio.
    pub volume: f32,
    plan: Option<Plan>,
    /// The playhead in the last frame.
    playhead: Option<f64>,
}

impl Default for PlaybackState {
    fn default() -> Self {
        Self { balance: 0.5, volume: 1.0, plan: None, playhead: None }
    }
}

impl PlaybackState {
    /// Plays the selection, or the take from the cursor on.
    pub fn play(&mut self, cx: &EditContext, audio: Option<&Arc<AudioClip>>) {
        let (Some(take), selection) = (cx.edited(), &cx.state.selection) else { return };
        let is_solo = selection.is_partial() && selection.span.is_none();
        let plan = Plan::new(cx, take, audio, None, is_solo);
        let sequence = plan.sequence(cx, take, audio);
        let from = match cx.state.cursor {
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

        let before = std::mem::replace(&mut self.playhead, playback.playhead());
        let (Some(playhead), Some(take), Some(plan)) = (self.playhead, cx.edited(), &mut self.plan) else {
            return;
        };
        let is_solo = !plan.solo.is_empty() && cx.state.selection.is_partial();
        let revised = Plan::new(cx, take, audio, plan.span.clone(), is_solo);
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
    ) -> Self {
        let selection = &cx.state.selection;
        let spans = cx.selected().map(|note| note.onset..take.end_of(note, cx.now));
        let covered =
            if is_solo { spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) } else { None };
        Self {
            span: selection.span.clone().or(covered).or(span),
            solo: if is_solo { selection.notes.clone() } else { Vec::new() },
            revision: take.revision,
            grid: cx.state.grid,
            has_audio: audio.is_some(),
        }
    }

    /// Builds the sequence with its notes on the grid, so that what is heard is what is saved.
    fn sequence(&self, cx: &EditContext, take: &Take, audio: Option<&Arc<AudioClip>>) -> Sequence {
        let notes =
            if self.solo.is_empty() { take.finished_notes(cx.now).collect() } else { cx.notes_to_export() };
        let on_grid = |note: crate::Note| {
            Edit::Move { seconds: cx.snapped(note.onset) - note.onset, semitones: 0 }.apply(vec![note])
        };
        let length = audio.map_or(0.0, |audio| audio.samples.len() as f64 / audio.rate);
        let extent = take.extent(cx.now);
        let span = self.span.clone().unwrap_or(extent.start..extent.end.max(length));
        Sequence::new(notes.into_iter().flat_map(on_grid).collect(), span, audio.cloned())
    }
}
