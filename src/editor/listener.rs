//! Decides what is played back, and keeps that in step with the edits.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::bench::Work;
use crate::midi::Grid;
use crate::runtime::playback_desk::{Programme, Sound};
use crate::takes::{Edit, Take};

/// All that a programme depends on, but for its take's notes and sound.
#[derive(Clone, PartialEq)]
struct Plan {
    /// `None` is the whole take.
    stretch: Option<Range<f64>>,
    /// If not empty, only these notes.
    solo: Vec<usize>,
    revision: u64,
    grid: Option<Grid>,
    has_sound: bool,
}

pub struct Listener {
    /// From 0, an opened file alone, to 1, its notes alone.
    pub balance: f32,
    /// The synth's, where there is no file.
    pub volume: f32,
    plan: Option<Plan>,
    /// The playhead in the last frame.
    playhead: Option<f64>,
}

impl Default for Listener {
    fn default() -> Self {
        Self { balance: 0.5, volume: 1.0, plan: None, playhead: None }
    }
}

impl Listener {
    /// Plays the selection, or the take from the cursor on.
    pub fn play(&mut self, work: &Work, sound: Option<&Arc<Sound>>) {
        let (Some(take), selection) = (work.edited(), &work.bench.selection) else { return };
        let is_solo = selection.limits_the_take() && selection.stretch.is_none();
        let plan = Plan::new(work, take, sound, None, is_solo);
        let programme = plan.programme(work, take, sound);
        let cursor =
            work.bench.cursor.filter(|cursor| plan.stretch.is_none() && *cursor < programme.stretch.end);
        let from = cursor.unwrap_or(programme.stretch.start);
        work.shared.desk.play(programme, from);
        (self.plan, self.playhead) = (Some(plan), None);
    }

    /// The view turns the page with the playhead, unless it is `held` by a gesture.
    pub fn update(&mut self, work: &mut Work, sound: Option<&Arc<Sound>>, held: bool) {
        if std::mem::take(&mut work.bench.replay) {
            self.play(work, sound);
        }
        let desk = &work.shared.desk;
        // Both are at their full level in the middle.
        let fade = |share: f32| (2.0 * share).min(1.0).powi(2);
        desk.sound_gain.store(fade(1.0 - self.balance), Relaxed);
        desk.synth_gain
            .store(if sound.is_some() { fade(self.balance) } else { self.volume.powi(2) }, Relaxed);

        let before = std::mem::replace(&mut self.playhead, desk.playhead());
        let (Some(playhead), Some(take), Some(plan)) = (self.playhead, work.edited(), &mut self.plan) else {
            return;
        };
        let is_solo = !plan.solo.is_empty() && work.bench.selection.limits_the_take();
        let revised = Plan::new(work, take, sound, plan.stretch.clone(), is_solo);
        if *plan != revised && !held {
            desk.revise(revised.programme(work, take, sound));
            *plan = revised;
        }
        let (times, view) = (work.bench.view.times(), &mut work.bench.view);
        if !held && !times.contains(&playhead) && before.is_none_or(|before| times.contains(&before)) {
            view.end = playhead + 0.97 * view.seconds;
        }
    }
}

impl Plan {
    /// A `stretch` goes on being looped while single notes in it are selected and corrected.
    fn new(
        work: &Work,
        take: &Take,
        sound: Option<&Arc<Sound>>,
        stretch: Option<Range<f64>>,
        is_solo: bool,
    ) -> Self {
        let selection = &work.bench.selection;
        let spans = work.selected().filter(|_| is_solo).map(|note| note.onset..take.end_of(note, work.now));
        let covered = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        Self {
            stretch: selection.stretch.clone().or(covered).or(stretch),
            solo: if is_solo { selection.notes.clone() } else { Vec::new() },
            revision: take.revision,
            grid: work.bench.grid,
            has_sound: sound.is_some(),
        }
    }

    /// On the grid, so that what is heard is what is saved.
    fn programme(&self, work: &Work, take: &Take, sound: Option<&Arc<Sound>>) -> Programme {
        let notes =
            if self.solo.is_empty() { take.finished_notes(work.now).collect() } else { work.outgoing() };
        let on_grid = |note: crate::Note| {
            Edit::Move { seconds: work.snapped(note.onset) - note.onset, semitones: 0 }.apply(vec![note])
        };
        let length = sound.map_or(0.0, |sound| sound.samples.len() as f64 / sound.rate);
        let extent = take.extent(work.now);
        let stretch = self.stretch.clone().unwrap_or(extent.start..extent.end.max(length));
        Programme::new(notes.into_iter().flat_map(on_grid).collect(), stretch, sound.cloned())
    }
}
