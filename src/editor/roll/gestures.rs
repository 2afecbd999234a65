//! What the mouse does to notes. A drag only shows its edit, which is made when the button is let go.

use std::ops::Range;

use egui::{CursorIcon, PointerButton, Pos2, Rect, Response, Ui, pos2};

use super::notes::{in_view, place, stem_top};
use crate::Note;
use crate::editor::bench::{Tool, Work};
use crate::editor::view::{Axes, Keys};
use crate::takes::{Edit, SHORTEST_SECONDS, Take};

/// How near to a note, or to its end, the pointer must be.
const REACH: f32 = 5.0;
/// A drag must go this far sideways before it changes a time, so that fixing a pitch keeps the timing.
const SLACK: f32 = 8.0;
const DRAWN_SECONDS: f64 = 0.25;
const VELOCITY_PER_POINT: f32 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Area {
    Notes,
    Ruler,
    Velocities,
}

#[derive(Clone, Copy, PartialEq)]
enum Grip {
    Body,
    Onset,
    End,
    Velocity,
}

enum Kind {
    /// On the note at an index. A plain click on one of several selected notes selects it alone.
    Hold {
        grip: Grip,
        index: usize,
        note: Note,
        narrows: bool,
    },
    /// It adds to these notes.
    Lasso(Vec<usize>),
    Draw(Note),
    Stretch,
    /// The press did all that there was to do.
    Done,
}

/// Points are a time and a pitch, which stay true while the view scrolls.
struct Gesture {
    area: Area,
    kind: Kind,
    from: (f64, f32),
    to: (f64, f32),
    went_sideways: bool,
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

    pub fn follow(
        &mut self,
        ui: &Ui,
        areas: [(Area, &Response); 3],
        axes: &mut Axes,
        work: &mut Work,
        content: &Range<f64>,
    ) {
        let is_down = ui.input(|input| input.pointer.primary_down());
        for (area, response) in areas {
            let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else {
                self.0.take_if(|gesture| gesture.area == area && !is_down);
                continue;
            };
            let is_held = is_down && response.is_pointer_button_down_on();
            if self.0.is_none() && (is_held || response.clicked_by(PointerButton::Primary)) {
                let pressed_at = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
                self.0 = Gesture::begin(ui, area, response.rect, pressed_at, axes, work);
            } else if self.0.is_none() && area == Area::Notes {
                hover(ui, response, pointer, axes, work);
            }
            if let Some(gesture) = self.0.as_mut().filter(|gesture| gesture.area == area) {
                gesture.is_a_drag |= response.dragged();
                gesture.go_to(ui, pointer, axes, work);
                let beyond = pointer.x - axes.rect.x_range().clamp(pointer.x);
                if beyond != 0.0 && gesture.is_a_drag && area != Area::Velocities {
                    let pace = 8.0 * ui.input(|input| input.stable_dt.min(0.05));
                    work.bench.view.scroll(f64::from(pace * beyond / axes.points_per_second()), content);
                    ui.ctx().request_repaint();
                }
            }
            if let Some(gesture) = self.0.take_if(|gesture| gesture.area == area && !is_held) {
                gesture.end(response.double_clicked(), work);
            }
        }
    }
}

/// Shows what a press would do, and makes a right click act on what is under it.
fn hover(ui: &Ui, response: &Response, pointer: Pos2, axes: &mut Axes, work: &mut Work) {
    if response.secondary_clicked() && open_take_at(pointer, axes, work) {
        work.bench.cursor = Some(work.snapped(axes.time(pointer.x)));
        if let Some((_, index, _)) =
            note_at(pointer, axes, work).filter(|hit| !work.bench.selection.contains(hit.1))
        {
            work.select(vec![index]);
        }
    }
    let grip = note_at(pointer, axes, work).map(|(.., grip)| grip);
    ui.set_cursor_icon(match (work.bench.tool, grip) {
        (Tool::Split, Some(_)) => CursorIcon::Text,
        (_, Some(Grip::Body)) => CursorIcon::Grab,
        (_, Some(_)) => CursorIcon::ResizeHorizontal,
        (Tool::Draw, None) => CursorIcon::Crosshair,
        _ => CursorIcon::Default,
    });
}

fn note_at<'a>(pointer: Pos2, axes: &Axes, work: &'a Work) -> Option<(&'a Take, usize, Grip)> {
    let times = axes.time(pointer.x - REACH)..axes.time(pointer.x + REACH);
    // A low row is still a target of a usable height.
    let is_level =
        |note: &Note| (axes.y(note.key.into()) - pointer.y).abs() <= REACH.max(axes.key_height() / 2.0);
    let rows = in_view(work, &times).filter(|(.., note)| is_level(note));
    let distance = |body: &Rect| body.distance_to_pos(pointer);
    // Of two that overlap, the later is on top.
    let (take, index, body) = rows
        .map(|(take, index, note)| (take, index, place(axes, work, take, note)))
        .max_by(|a, b| distance(&b.2).total_cmp(&distance(&a.2)))?;
    let edge = REACH.min(body.width() / 4.0);
    let grip = match pointer.x {
        x if x > body.right() - edge && (x > body.right() || edge > 2.0) => Grip::End,
        x if x < body.left() + edge && (x < body.left() || edge > 2.0) => Grip::Onset,
        _ => Grip::Body,
    };
    Some((take, index, grip))
}

/// The stem nearest to `pointer`, and among those of a chord a selected one.
fn stem_at(pointer: Pos2, lane: Rect, axes: &Axes, work: &Work) -> Option<usize> {
    let stems = in_view(work, &axes.times).filter_map(|(_, index, note)| {
        let top = pos2(axes.x(note.onset), stem_top(lane, note.velocity));
        let distance = top.distance(pointer) + if work.bench.selection.contains(index) { 0.0 } else { 1e3 };
        ((top.x + 2.0 - pointer.x).abs() <= REACH + 2.0).then_some((index, distance))
    });
    stems.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

/// In the monitor, opens the take under `pointer`. Returns whether there is one to edit.
fn open_take_at(pointer: Pos2, axes: &mut Axes, work: &mut Work) -> bool {
    if work.edited().is_none() {
        let played = || work.takes.played().filter(|take| take.was_played_here());
        let begun = played().rfind(|take| take.start <= axes.time(pointer.x)).or(played().next());
        if let Some(id) = note_at(pointer, axes, work).map(|(take, ..)| take).or(begun).map(|take| take.id) {
            work.open_in_place(id, Keys::Growing(axes.pitches));
            axes.times = work.bench.view.times();
        }
    }
    work.edited().is_some()
}

/// One like its neighbours, from `time` or the grid line before it.
fn new_note(time: f64, key: u8, work: &Work) -> Note {
    let step = work.grid_step(time);
    let onset = work.snapped(time - step.unwrap_or(0.0) / 2.0).max(0.0);
    let distance = |note: &&Note| (1e3 * (note.onset - time).abs()) as u64;
    let like = work.edited().and_then(|take| take.notes().iter().min_by_key(distance));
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
        work: &mut Work,
    ) -> Option<Self> {
        open_take_at(pointer, axes, work).then_some(())?;
        let (time, adds) =
            (axes.time(pointer.x), ui.input(|input| input.modifiers.shift || input.modifiers.command));
        let hit = match area {
            Area::Notes => note_at(pointer, axes, work).map(|(_, index, grip)| (index, grip)),
            Area::Velocities => stem_at(pointer, rect, axes, work).map(|index| (index, Grip::Velocity)),
            Area::Ruler => None,
        };
        let kind = match (area, work.bench.tool, hit) {
            (_, tool, Some((index, grip))) => {
                let (mut selected, take) = (work.bench.selection.notes.clone(), work.edited()?);
                let (note, found) =
                    (take.finished(&take.notes()[index], work.now), selected.binary_search(&index));
                match found {
                    Ok(at) if adds => drop(selected.remove(at)),
                    Err(at) if adds => selected.insert(at, index),
                    Err(_) => selected = vec![index],
                    Ok(_) => {}
                }
                work.select(selected);
                if tool == Tool::Split && area == Area::Notes {
                    work.edit(&Edit::Split(work.snapped(time)));
                    work.select(Vec::new());
                    Kind::Done
                } else if work.bench.selection.contains(index) {
                    work.preview(&note);
                    Kind::Hold { grip, index, note, narrows: !adds && area == Area::Notes }
                } else {
                    Kind::Done
                }
            }
            (Area::Notes, Tool::Draw, None) => {
                work.select(Vec::new());
                Kind::Draw(new_note(time, axes.key(pointer.y), work))
            }
            (Area::Notes, _, None) => {
                Kind::Lasso(if adds { work.bench.selection.notes.clone() } else { Vec::new() })
            }
            (Area::Ruler, _, None) => Kind::Stretch,
            (Area::Velocities, _, None) => Kind::Done,
        };
        let from = (time, axes.pitch(pointer.y));
        Some(Self { area, kind, from, to: from, went_sideways: false, is_a_drag: false, edit: None })
    }

    fn rect(&self, axes: &Axes) -> Rect {
        let [from, to] = [self.from, self.to].map(|(time, pitch)| pos2(axes.x(time), axes.y(pitch)));
        Rect::from_two_pos(from, to)
    }

    fn go_to(&mut self, ui: &Ui, pointer: Pos2, axes: &Axes, work: &mut Work) {
        self.to = (axes.time(pointer.x), axes.pitch(pointer.y));
        self.went_sideways |= self.rect(axes).width() >= SLACK;
        let is_free = ui.input(|input| input.modifiers.alt);
        let snapped = |time: f64| if is_free { time } else { work.snapped(time) };
        let shift =
            |edge: f64| if self.went_sideways { snapped(edge + self.to.0 - self.from.0) - edge } else { 0.0 };
        let edit = match &self.kind {
            Kind::Hold { grip, note, .. } if self.is_a_drag => match grip {
                Grip::Body => {
                    let semitones = (axes.pitches.expand(0.5).clamp(self.to.1) - self.from.1).round() as i16;
                    Edit::Move { seconds: shift(note.onset), semitones }
                }
                Grip::Onset => Edit::Resize { onset: shift(note.onset), offset: 0.0 },
                Grip::End => Edit::Resize { onset: 0.0, offset: shift(note.offset) },
                Grip::Velocity => {
                    Edit::Velocity(((axes.y(self.from.1) - pointer.y) * VELOCITY_PER_POINT).round() as i16)
                }
            },
            Kind::Draw(note) => {
                let end = if self.went_sideways { snapped(self.to.0) } else { note.offset };
                let (onset, offset) = (end.clamp(0.0, note.onset), end.max(note.onset));
                let offset = offset.max(onset + work.grid_step(onset).unwrap_or(SHORTEST_SECONDS));
                Edit::Draw(Note { onset, offset, key: axes.key(pointer.y), ..note.clone() })
            }
            Kind::Lasso(kept) => {
                let (lasso, take) = (self.rect(axes), work.edited().filter(|_| self.is_a_drag));
                let touches =
                    |note: &Note| take.is_some_and(|take| lasso.intersects(place(axes, work, take, note)));
                return work
                    .select(work.find(|index, note| kept.binary_search(&index).is_ok() || touches(note)));
            }
            Kind::Stretch if self.went_sideways => {
                let [from, to] = [self.from.0, self.to.0].map(|time| snapped(time).max(0.0));
                let stretch = from.min(to)..from.max(to);
                work.select(work.find(|_, note| stretch.contains(&work.snapped(note.onset))));
                work.bench.selection.stretch = Some(stretch).filter(|stretch| !stretch.is_empty());
                return;
            }
            _ => return,
        };
        self.sound_out(&edit, work);
        self.edit = Some(edit);
    }

    /// Lets the held note be heard at each new pitch, and at each clearly new velocity.
    fn sound_out(&self, edit: &Edit, work: &Work) {
        let held = if let Kind::Hold { note, .. } = &self.kind { vec![note.clone()] } else { Vec::new() };
        let [before, after] = [self.edit.as_ref(), Some(edit)]
            .map(|edit| edit.map_or(held.clone(), |edit| edit.apply(held.clone())).pop());
        let sound = |note: &Note| (note.key, note.velocity / 8);
        if let Some(note) = after.filter(|after| before.as_ref().map(sound) != Some(sound(after))) {
            work.preview(&note);
        }
    }

    fn end(self, is_double_click: bool, work: &mut Work) {
        match (self.edit, self.kind) {
            (Some(edit), _) => work.edit(&edit),
            (None, Kind::Hold { index, narrows: true, .. }) => work.select(vec![index]),
            (None, Kind::Lasso(_)) if is_double_click => {
                let note = new_note(self.from.0, self.from.1.round().clamp(0.0, 127.0) as u8, work);
                work.preview(&note);
                work.select(Vec::new());
                work.edit(&Edit::Draw(note));
            }
            (None, Kind::Lasso(_)) if !self.is_a_drag => {
                work.bench.cursor = Some(work.snapped(self.from.0).max(0.0))
            }
            (None, Kind::Stretch) if !self.went_sideways => {
                work.bench.cursor = Some(work.snapped(self.from.0).max(0.0));
                work.bench.selection.stretch = None;
                work.bench.replay = work.shared.desk.playhead().is_some();
            }
            _ => {}
        }
    }
}
