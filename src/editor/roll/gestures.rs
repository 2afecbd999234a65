//! What the mouse does to notes. A drag only shows its edit, which is made when the button is let go.

use std::ops::Range;

use egui::{CursorIcon, PointerButton, Pos2, Rect, Response, Ui, pos2};

use super::notes::{StemSpacer, in_view, place, stem_top};
use crate::Note;
use crate::editor::state::view::{Axes, Keys};
use crate::editor::state::{EditContext, Tool};
use crate::takes::{Edit, MIN_NOTE_SECONDS, Take};

/// How near to a note, or to its end, the pointer must be, in points.
const HIT_RADIUS: f32 = 5.0;
/// A drag must go this far sideways before it changes a time, so that fixing a pitch keeps the timing.
const TIME_DRAG_THRESHOLD: f32 = 8.0;
const DRAWN_SECONDS: f64 = 0.25;
const VELOCITY_PER_POINT: f32 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Area {
    Notes,
    Ruler,
    Velocities,
}

#[derive(Clone, Copy, PartialEq)]
enum Handle {
    Body,
    Onset,
    End,
    Velocity,
}

enum Kind {
    /// Drags the note at `index`. If `narrows`, a click without a drag selects that note alone.
    Note {
        handle: Handle,
        index: usize,
        note: Note,
        narrows: bool,
    },
    /// Selects the notes in a box, in addition to those at these indices.
    Lasso(Vec<usize>),
    Draw(Note),
    /// Selects a span in the ruler.
    Span,
    /// The press has had its whole effect, and dragging does nothing.
    Done,
}

/// A press and drag. `from` and `to` are a time and a pitch, which stay valid while the view scrolls.
struct Gesture {
    area: Area,
    kind: Kind,
    from: (f64, f32),
    to: (f64, f32),
    moved_in_time: bool,
    is_a_drag: bool,
    edit: Option<Edit>,
}

#[derive(Default)]
pub struct Gestures(Option<Gesture>);

impl Gestures {
    pub fn is_active(&self) -> bool {
        self.0.is_some()
    }

    pub fn pending(&self) -> Option<&Edit> {
        self.0.as_ref()?.edit.as_ref()
    }

    pub fn lasso(&self, axes: &Axes) -> Option<Rect> {
        self.0
            .as_ref()
            .filter(|gesture| matches!(gesture.kind, Kind::Lasso(_)))
            .map(|gesture| gesture.rect(axes))
    }

    pub fn update(
        &mut self,
        ui: &Ui,
        areas: [(Area, &Response); 3],
        axes: &mut Axes,
        cx: &mut EditContext,
        content: &Range<f64>,
    ) {
        let is_down = ui.input(|input| input.pointer.primary_down());
        for (area, response) in areas {
            let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else {
                self.0.take_if(|gesture| gesture.area == area && !is_down);
                continue;
            };
            let is_dragging = is_down && response.is_pointer_button_down_on();
            if self.0.is_none() && (is_dragging || response.clicked_by(PointerButton::Primary)) {
                let pressed_at = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
                self.0 = Gesture::begin(ui, area, response.rect, pressed_at, axes, cx);
            } else if self.0.is_none() && area == Area::Notes {
                hover(ui, response, pointer, axes, cx);
            }
            if let Some(gesture) = self.0.as_mut().filter(|gesture| gesture.area == area) {
                gesture.is_a_drag |= response.dragged();
                gesture.drag_to(ui, pointer, axes, cx);
                let beyond = pointer.x - axes.rect.x_range().clamp(pointer.x);
                if beyond != 0.0 && gesture.is_a_drag && area != Area::Velocities {
                    let speed = 8.0 * ui.input(|input| input.stable_dt.min(0.05));
                    cx.state.view.scroll(f64::from(speed * beyond / axes.points_per_second()), content);
                    ui.ctx().request_repaint();
                }
            }
            if let Some(gesture) = self.0.take_if(|gesture| gesture.area == area && !is_dragging) {
                gesture.end(response.double_clicked(), cx);
            }
        }
    }
}

/// Shows what a press would do, and makes a right click act on what is under it.
fn hover(ui: &Ui, response: &Response, pointer: Pos2, axes: &mut Axes, cx: &mut EditContext) {
    if response.secondary_clicked() && open_take_at(pointer, axes, cx) {
        cx.state.cursor = Some(cx.snapped(axes.time(pointer.x)));
        if let Some((_, index, _)) =
            note_at(pointer, axes, cx).filter(|hit| !cx.state.selection.contains(hit.1))
        {
            cx.select(vec![index]);
        }
    }
    let handle = note_at(pointer, axes, cx).map(|(.., handle)| handle);
    ui.set_cursor_icon(match (cx.state.tool, handle) {
        (Tool::Split, Some(_)) => CursorIcon::Text,
        (_, Some(Handle::Body)) => CursorIcon::Grab,
        (_, Some(_)) => CursorIcon::ResizeHorizontal,
        (Tool::Draw, None) => CursorIcon::Crosshair,
        _ => CursorIcon::Default,
    });
}

fn note_at<'a>(pointer: Pos2, axes: &Axes, cx: &'a EditContext) -> Option<(&'a Take, usize, Handle)> {
    let times = axes.time(pointer.x - HIT_RADIUS)..axes.time(pointer.x + HIT_RADIUS);
    // A very thin row is still a target of a usable height.
    let is_level =
        |note: &Note| (axes.y(note.key.into()) - pointer.y).abs() <= HIT_RADIUS.max(axes.key_height() / 2.0);
    let rows = in_view(cx, &times).filter(|(.., note)| is_level(note));
    let distance = |body: &Rect| body.distance_to_pos(pointer);
    // Of two that overlap, the later is on top.
    let (take, index, body) = rows
        .map(|(take, index, note)| (take, index, place(axes, cx, take, note)))
        .max_by(|a, b| distance(&b.2).total_cmp(&distance(&a.2)))?;
    let edge = HIT_RADIUS.min(body.width() / 4.0);
    let handle = match pointer.x {
        x if x > body.right() - edge && (x > body.right() || edge > 2.0) => Handle::End,
        x if x < body.left() + edge && (x < body.left() || edge > 2.0) => Handle::Onset,
        _ => Handle::Body,
    };
    Some((take, index, handle))
}

/// The stem nearest to `pointer`.
fn stem_at(pointer: Pos2, lane: Rect, axes: &Axes, cx: &EditContext) -> Option<usize> {
    let mut spacer = StemSpacer::default();
    let stems = in_view(cx, &axes.times).filter_map(|(take, index, note)| {
        let head = pos2(spacer.next(axes, cx, take, note) + 2.0, stem_top(lane, note.velocity));
        let across = (head.x - pointer.x).abs();
        // Height only decides between stems that are too crowded to stand apart.
        (across <= HIT_RADIUS + 2.0).then_some((index, across + 0.02 * (head.y - pointer.y).abs()))
    });
    stems.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

/// In the monitor, opens the take under `pointer`. Returns whether there is one to edit.
fn open_take_at(pointer: Pos2, axes: &mut Axes, cx: &mut EditContext) -> bool {
    if cx.edited().is_none() {
        let played = || cx.takes.iter().filter(|take| take.was_played_here());
        let begun = played().rfind(|take| take.start <= axes.time(pointer.x)).or(played().next());
        if let Some(id) = note_at(pointer, axes, cx).map(|(take, ..)| take).or(begun).map(|take| take.id) {
            cx.open_in_place(id, Keys::Growing(axes.pitches));
            axes.times = cx.state.view.times();
        }
    }
    cx.edited().is_some()
}

/// Makes a note at `time`, or at the grid line before it, with the velocity and player of the nearest note.
fn new_note(time: f64, key: u8, cx: &EditContext) -> Note {
    let step = cx.grid_step(time);
    let onset = cx.snapped(time - step.unwrap_or(0.0) / 2.0).max(0.0);
    let distance = |note: &&Note| (1e3 * (note.onset - time).abs()) as u64;
    let like = cx.edited().and_then(|take| take.notes().iter().min_by_key(distance));
    let note =
        Note::new(onset, onset + step.unwrap_or(DRAWN_SECONDS), key, like.map_or(90, |note| note.velocity));
    like.map_or(note.clone(), |like| Note { instrument: like.instrument, player: like.player, ..note })
}

impl Gesture {
    fn begin(
        ui: &Ui,
        area: Area,
        rect: Rect,
        pointer: Pos2,
        axes: &mut Axes,
        cx: &mut EditContext,
    ) -> Option<Self> {
        if !open_take_at(pointer, axes, cx) {
            return None;
        }
        let (time, adds) =
            (axes.time(pointer.x), ui.input(|input| input.modifiers.shift || input.modifiers.command));
        let hit = match area {
            Area::Notes => note_at(pointer, axes, cx).map(|(_, index, handle)| (index, handle)),
            Area::Velocities => stem_at(pointer, rect, axes, cx).map(|index| (index, Handle::Velocity)),
            Area::Ruler => None,
        };
        let kind = match (area, cx.state.tool, hit) {
            (_, tool, Some((index, handle))) => {
                let (mut selected, take) = (cx.state.selection.notes.clone(), cx.edited()?);
                let (note, found) =
                    (take.finished(&take.notes()[index], cx.now), selected.binary_search(&index));
                match found {
                    Ok(at) if adds => drop(selected.remove(at)),
                    Err(at) if adds => selected.insert(at, index),
                    Err(_) => selected = vec![index],
                    Ok(_) => {}
                }
                cx.select(selected);
                if tool == Tool::Split && area == Area::Notes {
                    cx.edit(&Edit::Split(cx.snapped(time)));
                    cx.select(Vec::new());
                    Kind::Done
                } else if cx.state.selection.contains(index) {
                    cx.preview(&note);
                    Kind::Note { handle, index, note, narrows: !adds && area == Area::Notes }
                } else {
                    Kind::Done
                }
            }
            (Area::Notes, Tool::Draw, None) => {
                cx.select(Vec::new());
                Kind::Draw(new_note(time, axes.key(pointer.y), cx))
            }
            (Area::Notes, _, None) => {
                Kind::Lasso(if adds { cx.state.selection.notes.clone() } else { Vec::new() })
            }
            (Area::Ruler, _, None) => Kind::Span,
            (Area::Velocities, _, None) => Kind::Done,
        };
        let from = (time, axes.pitch(pointer.y));
        Some(Self { area, kind, from, to: from, moved_in_time: false, is_a_drag: false, edit: None })
    }

    fn rect(&self, axes: &Axes) -> Rect {
        let [from, to] = [self.from, self.to].map(|(time, pitch)| pos2(axes.x(time), axes.y(pitch)));
        Rect::from_two_pos(from, to)
    }

    fn drag_to(&mut self, ui: &Ui, pointer: Pos2, axes: &Axes, cx: &mut EditContext) {
        self.to = (axes.time(pointer.x), axes.pitch(pointer.y));
        self.moved_in_time |= self.rect(axes).width() >= TIME_DRAG_THRESHOLD;
        let is_free = ui.input(|input| input.modifiers.alt);
        let snapped = |time: f64| if is_free { time } else { cx.snapped(time) };
        let shift =
            |edge: f64| if self.moved_in_time { snapped(edge + self.to.0 - self.from.0) - edge } else { 0.0 };
        let edit = match &self.kind {
            Kind::Note { handle, note, index, .. } if self.is_a_drag => match handle {
                Handle::Body => {
                    let semitones = (axes.pitches.expand(0.5).clamp(self.to.1) - self.from.1).round() as i16;
                    Edit::Move { seconds: shift(note.onset), semitones }
                }
                Handle::Onset => Edit::Resize { onset: shift(note.onset), offset: 0.0 },
                Handle::End => {
                    let shown = cx
                        .edited()
                        .and_then(|take| Some(take.end_of(cx.shown_notes(take).get(*index)?, cx.now)));
                    Edit::Resize { onset: 0.0, offset: shift(shown.unwrap_or(note.offset)) }
                }
                Handle::Velocity => {
                    Edit::Velocity(((axes.y(self.from.1) - pointer.y) * VELOCITY_PER_POINT).round() as i16)
                }
            },
            Kind::Draw(note) => {
                let end = if self.moved_in_time { snapped(self.to.0) } else { note.offset };
                let (onset, offset) = (end.clamp(0.0, note.onset), end.max(note.onset));
                let offset = offset.max(onset + cx.grid_step(onset).unwrap_or(MIN_NOTE_SECONDS));
                Edit::Draw(Note { onset, offset, key: axes.key(pointer.y), ..note.clone() })
            }
            Kind::Lasso(kept) => {
                let lasso = self.rect(axes);
                let take = if self.is_a_drag { cx.edited() } else { None };
                let touches = |index: usize| {
                    take.is_some_and(|take| {
                        lasso.intersects(place(axes, cx, take, &cx.shown_notes(take)[index]))
                    })
                };
                return cx.select(cx.find(|index, _| kept.binary_search(&index).is_ok() || touches(index)));
            }
            Kind::Span if self.moved_in_time => {
                let [from, to] = [self.from.0, self.to.0].map(|time| snapped(time).max(0.0));
                let span = from.min(to)..from.max(to);
                cx.select(cx.find(|_, note| span.contains(&cx.snapped(note.onset))));
                cx.state.selection.span = Some(span).filter(|span| !span.is_empty());
                return;
            }
            _ => return,
        };
        self.preview_change(&edit, cx);
        self.edit = Some(edit);
    }

    /// Previews the dragged note at each new pitch, and at each clearly new velocity.
    fn preview_change(&self, edit: &Edit, cx: &EditContext) {
        let held = if let Kind::Note { note, .. } = &self.kind { vec![note.clone()] } else { Vec::new() };
        let [before, after] = [self.edit.as_ref(), Some(edit)]
            .map(|edit| edit.map_or(held.clone(), |edit| edit.apply(held.clone())).pop());
        let audio = |note: &Note| (note.key, note.velocity / 8);
        if let Some(note) = after.filter(|after| before.as_ref().map(audio) != Some(audio(after))) {
            cx.preview(&note);
        }
    }

    fn end(self, is_double_click: bool, cx: &mut EditContext) {
        match (self.edit, self.kind) {
            (Some(edit), _) => cx.edit(&edit),
            (None, Kind::Note { index, narrows: true, .. }) => cx.select(vec![index]),
            (None, Kind::Lasso(_)) if is_double_click => {
                let note = new_note(self.from.0, self.from.1.round().clamp(0.0, 127.0) as u8, cx);
                cx.preview(&note);
                cx.select(Vec::new());
                cx.edit(&Edit::Draw(note));
            }
            (None, Kind::Lasso(_)) if !self.is_a_drag => {
                cx.state.cursor = Some(cx.snapped(self.from.0).max(0.0))
            }
            (None, Kind::Span) if !self.moved_in_time => {
                cx.state.cursor = Some(cx.snapped(self.from.0).max(0.0));
                cx.state.selection.span = None;
                cx.state.seek_pending = cx.shared.playback.playhead().is_some();
            }
            _ => {}
        }
    }
}
