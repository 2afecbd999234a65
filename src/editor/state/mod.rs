//! What is being edited and how, and the operations that every part of the editor can apply to it.

pub mod clipboard;
pub mod commands;
pub mod input_level;
mod part;
pub mod playback;
pub mod tuner;
pub mod view;

use std::ops::Range;
use std::sync::Arc;

use crate::parameters::Parameters;
use crate::runtime::Shared;
use crate::takes::{Direction, Edit, PartOptions, Take, TakeSettings, Takes};
use crate::{Note, Settings};
use clipboard::Clipboard;
use part::Quantised;
use view::{Keys, View};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Draw,
    Split,
}

#[derive(Default)]
pub struct Selection {
    /// The indices of the selected notes, in ascending order.
    pub notes: Vec<usize>,
    /// The selected time span in seconds, if the selection was made in the ruler.
    pub span: Option<Range<f64>>,
    /// The take's revision that the indices belong to.
    revision: u64,
}

impl Selection {
    pub fn contains(&self, index: usize) -> bool {
        self.notes.binary_search(&index).is_ok()
    }

    /// Whether playing, saving and cleaning up apply to the selection only. A single note does not
    /// count, because it is usually just the last one that was clicked.
    pub fn is_partial(&self) -> bool {
        self.span.is_some() || self.notes.len() > 1
    }
}

/// A row of controls that opens under the roll.
#[derive(Clone, PartialEq)]
pub enum Strip {
    Rename(String),
    CleanUp,
    Tempo,
    Quantise,
}

#[derive(Default)]
pub struct EditState {
    pub view: View,
    pub selection: Selection,
    /// Where playing starts, and where Split cuts.
    pub cursor: Option<f64>,
    pub tool: Tool,
    /// The take's part options while a slider is changing them. They become one step of Undo when it is let go.
    pub draft: Option<PartOptions>,
    quantised: Option<Quantised>,
    clipboard: Option<Clipboard>,
    pub strip: Option<Strip>,
    /// Whether playback has yet to jump to the cursor.
    pub seek_pending: bool,
    /// Whether the project was changed in this frame.
    pub changed: bool,
}

impl EditState {
    /// Locks the takes, and lets `work` use them.
    pub fn with_takes<T>(&mut self, parameters: &Parameters, work: impl FnOnce(&mut EditContext) -> T) -> T {
        let (shared, settings) = (&parameters.shared, parameters.controls().settings);
        let takes = &mut shared.project.takes();
        let live = TakeSettings::new(&settings, shared.bank_in_use().is_some());
        let mut cx = EditContext { state: self, takes, shared, settings, live, now: shared.meters.now() };
        cx.drop_stale_state();
        work(&mut cx)
    }
}

/// The edit state together with the takes. The takes are locked while it lives, so it must not call the host.
pub struct EditContext<'a> {
    pub state: &'a mut EditState,
    pub takes: &'a mut Takes,
    pub shared: &'a Arc<Shared>,
    /// The settings of the take that is being edited, or else those of live playing.
    pub settings: Settings,
    /// The settings of live playing.
    pub live: TakeSettings,
    /// The plugin's clock.
    pub now: f64,
}

impl EditContext<'_> {
    /// Clears the selection if its take has changed elsewhere, and leaves a take that no longer exists.
    pub fn drop_stale_state(&mut self) {
        match self.edited().map(|take| take.revision) {
            Some(revision) if revision != self.state.selection.revision => {
                self.state.selection.notes.clear();
                self.state.selection.revision = revision;
            }
            None if self.state.view.take.is_some() => self.show_monitor(),
            _ => {}
        }
        self.takes.viewed = self.state.view.take;
        self.takes.is_dragging &= self.takes.viewed.is_some();
        self.settings = self.edited().map_or(self.live, |take| self.settings_of(take)).settings;
        self.update_quantised();
    }

    /// The settings that made a take. One from a release that did not store them has those of live playing.
    pub fn settings_of(&self, take: &Take) -> TakeSettings {
        let transpose = take.source.as_ref().map_or(self.live.settings.transpose, |source| source.transpose);
        take.made_with
            .unwrap_or(TakeSettings { settings: Settings { transpose, ..self.live.settings }, ..self.live })
    }

    pub fn edited(&self) -> Option<&Take> {
        self.takes.get(self.state.view.take?)
    }

    /// The take that is being edited, or else the latest.
    pub fn take(&self) -> Option<&Take> {
        self.edited().or_else(|| self.takes.iter().next_back())
    }

    /// Leaves the edited take, and shows the notes as they are played.
    pub fn show_monitor(&mut self) {
        self.set_view(View::default());
    }

    /// Opens a take for editing, and zooms to fit it.
    pub fn open(&mut self, id: u64) {
        let Some(take) = self.takes.get(id) else { return };
        let mut view = View { take: Some(id), follows: false, ..View::default() };
        view.fit(&take.extent(self.now));
        self.set_view(view);
    }

    /// Opens a take that the monitor is showing, without scrolling or zooming.
    pub fn open_in_place(&mut self, id: u64, keys: Keys) {
        let Some(take) = self.takes.get(id) else { return };
        let view = &self.state.view;
        self.set_view(View { take: Some(id), end: view.end - take.start, follows: false, keys, ..*view });
    }

    /// Opens the latest take, unless one is open.
    pub fn open_latest(&mut self) {
        if self.edited().is_none()
            && let Some(id) = self.take().map(|take| take.id)
        {
            self.open(id);
        }
    }

    fn set_view(&mut self, view: View) {
        self.shared.playback.stop();
        self.state.view = view;
        self.state.selection = Selection::default();
        self.state.cursor = None;
        self.state.strip = None;
        self.state.draft = None;
        self.drop_stale_state();
    }

    pub fn select(&mut self, notes: Vec<usize>) {
        self.state.selection.notes = notes;
        self.state.selection.span = None;
    }

    /// The indices of the edited take's notes that `wanted` accepts.
    pub fn find(&self, wanted: impl Fn(usize, &Note) -> bool) -> Vec<usize> {
        let notes = self.edited().map_or(&[][..], Take::notes).iter().enumerate();
        notes.filter(|&(index, note)| wanted(index, note)).map(|(index, _)| index).collect()
    }

    pub fn selected(&self) -> impl Iterator<Item = &Note> {
        let notes = self.edited().map_or(&[][..], Take::notes);
        self.state.selection.notes.iter().filter_map(|&index| notes.get(index))
    }

    /// The nearest time on the grid, if there is one.
    pub fn snapped(&self, seconds: f64) -> f64 {
        self.edited().zip(self.part().grid).map_or(seconds, |(Take { timeline, .. }, grid)| {
            timeline.seconds(timeline.quantise(timeline.beat(seconds), grid.beats()))
        })
    }

    /// The grid's step at `seconds`, if there is one.
    pub fn grid_step(&self, seconds: f64) -> Option<f64> {
        let timeline = &self.edited()?.timeline;
        Some(timeline.seconds(timeline.beat(seconds) + self.part().grid?.beats()) - seconds)
    }

    /// Applies `change` to the edited take as one undoable step, and keeps the selection's indices.
    pub fn change<T>(&mut self, name: &'static str, change: impl FnOnce(&mut Take) -> T) -> Option<T> {
        let outcome = self.takes.change(self.state.view.take?, name, self.now, change);
        self.state.selection.revision = self.edited().map_or(0, |take| take.revision);
        self.state.changed = true;
        self.update_quantised();
        outcome
    }

    /// Protects the take that has been saved or dragged out, so that it keeps its audio.
    pub fn protect(&mut self, id: u64) {
        self.takes.protect(id, self.now);
        self.state.changed = true;
    }

    /// Edits the selected notes, and selects the results.
    pub fn edit(&mut self, edit: &Edit) {
        let selected = std::mem::take(&mut self.state.selection.notes);
        self.state.selection.notes =
            self.change(edit.name(), |take| take.edit(&selected, edit)).unwrap_or_default();
    }

    /// Undoes or redoes a step, and shows the take that it changed.
    pub fn step_history(&mut self, direction: Direction) {
        if let Some(id) = self.takes.step(direction).filter(|&id| self.state.view.take != Some(id)) {
            self.open(id);
        }
        self.state.changed = true;
        self.drop_stale_state();
    }

    /// Plays a note briefly.
    pub fn preview(&self, note: &Note) {
        self.shared.playback.preview(note.key, note.velocity);
    }
}
