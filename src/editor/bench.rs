//! What is being edited and how, and the changes that every part of the editor can make to it.

use std::ops::Range;
use std::sync::Arc;

use super::view::{Keys, View};
use crate::midi::Grid;
use crate::runtime::shared::Shared;
use crate::takes::{Direction, Edit, Take, Takes};
use crate::{Note, Settings};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Draw,
    Split,
}

#[derive(Default)]
pub struct Selection {
    /// Indices, in order.
    pub notes: Vec<usize>,
    /// Set if it was made in the ruler.
    pub stretch: Option<Range<f64>>,
    /// The take's revision that the indices belong to.
    revision: u64,
}

impl Selection {
    pub fn contains(&self, index: usize) -> bool {
        self.notes.binary_search(&index).is_ok()
    }

    /// One note is only what was touched last: playing, saving and cleaning up are not limited to it.
    pub fn limits_the_take(&self) -> bool {
        self.stretch.is_some() || self.notes.len() > 1
    }
}

/// A row of controls that opens over the roll.
#[derive(Clone, PartialEq)]
pub enum Strip {
    Rename(String),
    CleanUp,
    Tempo,
}

#[derive(Default)]
pub struct Bench {
    pub view: View,
    pub selection: Selection,
    /// Where playing starts, and where Split cuts.
    pub cursor: Option<f64>,
    pub tool: Tool,
    pub grid: Option<Grid>,
    pub strip: Option<Strip>,
    /// Whether playback has yet to jump to the cursor.
    pub replay: bool,
    /// Whether the host has yet to hear that the project changed.
    pub changed: bool,
}

/// The bench with the takes, which are locked for as long as this lives: it must not call the host.
pub struct Work<'a> {
    pub bench: &'a mut Bench,
    pub takes: &'a mut Takes,
    pub shared: &'a Arc<Shared>,
    pub settings: Settings,
    /// The plugin's clock.
    pub now: f64,
}

impl Work<'_> {
    /// Lets go of whatever has changed or gone behind the editor's back.
    pub fn catch_up(&mut self) {
        match self.edited().map(|take| take.revision) {
            Some(revision) if revision != self.bench.selection.revision => {
                (self.bench.selection.notes, self.bench.selection.revision) = (Vec::new(), revision);
            }
            None if self.bench.view.take.is_some() => self.monitor(),
            _ => {}
        }
    }

    pub fn edited(&self) -> Option<&Take> {
        self.takes.get(self.bench.view.take?)
    }

    /// The take that is being edited, or else the latest.
    pub fn take(&self) -> Option<&Take> {
        self.edited().or_else(|| self.takes.played().next_back())
    }

    pub fn monitor(&mut self) {
        self.turn_to(View::default());
    }

    /// Opens a take for editing, and fits it in.
    pub fn open(&mut self, id: u64) {
        let Some(take) = self.takes.get(id) else { return };
        let mut view = View { take: Some(id), follows: false, ..View::default() };
        view.fit(&take.extent(self.now));
        self.turn_to(view);
    }

    /// Opens a take that the monitor is showing, without moving the picture.
    pub fn open_in_place(&mut self, id: u64, keys: Keys) {
        let Some(take) = self.takes.get(id) else { return };
        let view = &self.bench.view;
        self.turn_to(View { take: Some(id), end: view.end - take.start, follows: false, keys, ..*view });
    }

    /// Opens the latest take, unless one is open.
    pub fn open_any(&mut self) {
        if let Some(id) = self.take().map(|take| take.id).filter(|_| self.edited().is_none()) {
            self.open(id);
        }
    }

    fn turn_to(&mut self, view: View) {
        self.shared.desk.stop();
        let bench = &mut *self.bench;
        (bench.view, bench.selection, bench.cursor, bench.strip) = (view, Selection::default(), None, None);
        self.catch_up();
    }

    pub fn select(&mut self, notes: Vec<usize>) {
        (self.bench.selection.notes, self.bench.selection.stretch) = (notes, None);
    }

    /// The indices of the edited take's notes that `wanted` accepts.
    pub fn find(&self, wanted: impl Fn(usize, &Note) -> bool) -> Vec<usize> {
        let notes = self.edited().map_or(&[][..], Take::notes).iter().enumerate();
        notes.filter(|&(index, note)| wanted(index, note)).map(|(index, _)| index).collect()
    }

    pub fn selected(&self) -> impl Iterator<Item = &Note> {
        let notes = self.edited().map_or(&[][..], Take::notes);
        self.bench.selection.notes.iter().filter_map(|&index| notes.get(index))
    }

    /// The notes that are saved or dragged out.
    pub fn outgoing(&self) -> Vec<Note> {
        match self.take() {
            Some(take) if self.bench.selection.limits_the_take() => {
                self.selected().map(|note| take.finished(note, self.now)).collect()
            }
            take => take.iter().flat_map(|take| take.finished_notes(self.now)).collect(),
        }
    }

    /// The nearest time on the grid, if there is one.
    pub fn snapped(&self, seconds: f64) -> f64 {
        self.edited().zip(self.bench.grid).map_or(seconds, |(Take { timeline, .. }, grid)| {
            timeline.seconds(timeline.quantise(timeline.beat(seconds), grid.beats()))
        })
    }

    /// The grid's step at `seconds`, if there is one.
    pub fn grid_step(&self, seconds: f64) -> Option<f64> {
        let timeline = &self.edited()?.timeline;
        Some(timeline.seconds(timeline.beat(seconds) + self.bench.grid?.beats()) - seconds)
    }

    /// One undoable step on the edited take, which must leave the notes' indices as they are.
    pub fn change<T>(&mut self, name: &'static str, change: impl FnOnce(&mut Take) -> T) -> Option<T> {
        let outcome = self.takes.change(self.bench.view.take?, name, self.now, change);
        self.bench.selection.revision = self.edited().map_or(0, |take| take.revision);
        self.bench.changed = true;
        outcome
    }

    /// Edits the selected notes, and selects the results.
    pub fn edit(&mut self, edit: &Edit) {
        let selected = std::mem::take(&mut self.bench.selection.notes);
        self.bench.selection.notes =
            self.change(edit.name(), |take| take.edit(&selected, edit)).unwrap_or_default();
    }

    /// Undoes or redoes a step, and shows the take that it changed.
    pub fn go(&mut self, direction: Direction) {
        if let Some(id) = self.takes.go(direction).filter(|&id| self.bench.view.take != Some(id)) {
            self.open(id);
        }
        self.bench.changed = true;
        self.catch_up();
    }

    /// Lets a note be heard.
    pub fn preview(&self, note: &Note) {
        self.shared.desk.preview(note.key, note.velocity);
    }
}
