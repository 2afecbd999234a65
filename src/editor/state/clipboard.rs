//! Copying, pasting and duplicating notes. The clipboard is the editor's own, and works between takes.

use super::EditContext;
use crate::Note;
use crate::midi::Timeline;
use crate::takes::{Edit, MIN_NOTE_SECONDS};

pub struct Clipboard {
    notes: Vec<Note>,
    /// The time that lands on the cursor.
    anchor: f64,
    /// The bars that the notes were in, if they had any. Pasted into bars, they keep their rhythm in beats.
    timeline: Option<Timeline>,
}

impl EditContext<'_> {
    fn copied(&self) -> Option<Clipboard> {
        let take = self.edited()?;
        let notes = Vec::from_iter(self.selected().map(|note| take.finished(note, self.now)));
        let first = notes.iter().map(|note| note.onset).reduce(f64::min)?;
        let anchor = self.state.selection.span.as_ref().map_or(self.snapped(first), |span| span.start);
        Some(Clipboard { notes, anchor, timeline: self.bars().cloned() })
    }

    /// The edited take's timeline, if the roll shows its bars.
    fn bars(&self) -> Option<&Timeline> {
        self.edited().filter(|take| take.has_bars || self.part().grid.is_some()).map(|take| &take.timeline)
    }

    pub fn copy(&mut self) {
        self.state.clipboard = self.copied();
    }

    pub fn can_paste(&self) -> bool {
        self.state.clipboard.is_some() && self.edited().is_some()
    }

    /// Pastes at the cursor. Without one, the notes go to the time that they came from.
    pub fn paste(&mut self) {
        if let Some(clipboard) = self.state.clipboard.take() {
            self.insert(&clipboard, self.state.cursor.unwrap_or(clipboard.anchor));
            self.state.clipboard = Some(clipboard);
        }
    }

    /// Repeats the selection just after itself: after its stretch, or else after a whole number of beats.
    pub fn duplicate(&mut self) {
        /// A last note may ring this share of a beat past the beat at which the copy begins.
        const OVERHANG: f64 = 0.25;
        let Some(copied) = self.copied() else { return };
        let (span, end) = (
            self.state.selection.span.clone(),
            copied.notes.iter().map(|note| note.offset).fold(0.0, f64::max),
        );
        let time = match (&span, self.bars()) {
            (Some(span), _) => span.end,
            (None, Some(timeline)) => {
                let (first, pulse) = (timeline.beat(copied.anchor), timeline.meters[0].pulse_beats());
                timeline.seconds(
                    first + ((timeline.beat(end) - first) / pulse - OVERHANG).ceil().max(1.0) * pulse,
                )
            }
            (None, None) => end,
        };
        self.insert(&copied, time);
        self.state.selection.span = span.map(|span| time..self.moved(&copied, span.end, time));
    }

    /// Where a time of `clipboard` lands if its anchor is put at `to`.
    fn moved(&self, clipboard: &Clipboard, time: f64, to: f64) -> f64 {
        match (&clipboard.timeline, self.bars()) {
            (Some(from), Some(into)) => {
                into.seconds(into.beat(to) + from.beat(time) - from.beat(clipboard.anchor))
            }
            _ => to + time - clipboard.anchor,
        }
    }

    /// Adds the notes of `clipboard` with its anchor at `time`, and selects them.
    fn insert(&mut self, clipboard: &Clipboard, time: f64) {
        let moved = |note: &Note| {
            let onset = self.moved(clipboard, note.onset, time).max(0.0);
            let mut moved = Note { onset, offset: f64::INFINITY, ..note.clone() };
            moved.end_by(self.moved(clipboard, note.offset, time).max(onset + MIN_NOTE_SECONDS));
            moved
        };
        let notes = clipboard.notes.iter().map(moved).collect();
        self.select(Vec::new());
        self.edit(&Edit::Paste(notes));
    }
}
