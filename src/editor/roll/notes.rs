//! Draws the notes and their velocities.

use std::collections::HashMap;
use std::ops::Range;

use egui::epaint::RectShape;
use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, pos2, vec2};

use crate::editor::panels::players::label;
use crate::editor::state::EditContext;
use crate::editor::state::view::Axes;
use crate::editor::widgets::theme;
use crate::midi::KEYS;
use crate::takes::{Edit, Take};
use crate::{Instrument, Note};

/// A note that is narrower than this many points is drawn without round corners or its bend.
const DETAIL_WIDTH: f32 = 5.0;
/// Dropped notes are left out of a view in which two points span more seconds than this.
const MAX_HOLLOW_RESOLUTION: f64 = 0.1;
/// A note gets its name if it is at least this high and wide.
const NAMED_SIZE: Vec2 = vec2(26.0, 7.5);
/// The stems of a chord stand this far apart, and at most so many points and seconds from their notes' onsets.
const STEM_GAP: f32 = 5.0;
const MAX_STEM_SHIFT: f32 = 30.0;
const MAX_STEM_SECONDS: f32 = 0.5;

/// How the edited take's notes are shown.
pub struct Overlay<'a> {
    /// What the selected notes will be when the mouse is let go.
    pub edit: Option<&'a Edit>,
    pub to_remove: &'a [usize],
}

/// Where a take's zero is on the roll.
pub fn origin(cx: &EditContext, take: &Take) -> f64 {
    if cx.state.view.take.is_some() { 0.0 } else { take.start }
}

/// The notes that sound within `times` where they are drawn, each with its take and its index.
pub fn in_view<'a>(
    cx: &'a EditContext,
    times: &Range<f64>,
) -> impl Iterator<Item = (&'a Take, usize, &'a Note)> {
    let is_shown = |take: &&Take| cx.state.view.take.map_or(take.was_played_here(), |id| id == take.id);
    cx.takes.iter().filter(is_shown).flat_map(move |take| {
        let (start, end) = (times.start - origin(cx, take), times.end - origin(cx, take));
        let notes = cx
            .shown_notes(take)
            .iter()
            .enumerate()
            .filter(move |(_, note)| note.onset < end && note.offset > start);
        notes.map(move |(index, note)| (take, index, note))
    })
}

/// Where a note of `take` is drawn.
pub fn place(axes: &Axes, cx: &EditContext, take: &Take, note: &Note) -> Rect {
    let [left, right] = [note.onset, take.end_of(note, cx.now)].map(|time| axes.x(origin(cx, take) + time));
    let rows = axes.row(note.key).shrink((0.08 * axes.key_height()).min(1.0));
    Rect::from_x_y_ranges(left..=(right - 1.0).max(left + 2.0), rows)
}

/// The height of a velocity in the `lane`.
pub fn stem_top(lane: Rect, velocity: u8) -> f32 {
    lane.bottom() - 2.0 - (lane.height() - 6.0) * f32::from(velocity) / 127.0
}

/// Places the stems of notes that come in order, so that those of a chord stand side by side.
#[derive(Default)]
pub struct StemSpacer {
    last: Option<f32>,
}

impl StemSpacer {
    /// How far across the next note's stem is.
    pub fn next(&mut self, axes: &Axes, cx: &EditContext, take: &Take, note: &Note) -> f32 {
        let left = axes.x(origin(cx, take) + note.onset);
        let reach = MAX_STEM_SHIFT.min(MAX_STEM_SECONDS * axes.points_per_second());
        let beside = self.last.map_or(left, |last| last + STEM_GAP);
        let x = if (left..left + reach).contains(&beside) { beside } else { left };
        self.last = Some(x);
        x
    }
}

fn pending(cx: &EditContext, edit: &Edit) -> Vec<Note> {
    // An edit that keeps the onsets is shown on the grid, where it will be.
    let keeps_onsets = matches!(edit, Edit::Velocity(_) | Edit::Resize { onset: 0.0, .. });
    let finished = cx.edited().map(|take| {
        let notes = if keeps_onsets { cx.shown_notes(take) } else { take.notes() };
        let selected = cx.state.selection.notes.iter().filter_map(|&index| notes.get(index));
        selected.map(|note| take.finished(note, cx.now)).collect()
    });
    edit.apply(finished.unwrap_or_default())
}

/// The keys to light: those played, played back, or being moved to.
pub fn sounding(cx: &EditContext, shown: &Overlay) -> [bool; KEYS] {
    let mut keys = std::array::from_fn(|key| cx.takes.is_sounding(key as u8));
    if let Some(playhead) = cx.playhead() {
        in_view(cx, &(playhead..playhead)).for_each(|(.., note)| keys[usize::from(note.key)] = true);
    }
    if let Some(edit @ (Edit::Move { .. } | Edit::Draw(_))) = shown.edit {
        pending(cx, edit).iter().for_each(|note| keys[usize::from(note.key)] = true);
    }
    keys
}

pub fn paint(painter: &Painter, axes: &Axes, lane: Rect, cx: &EditContext, shown: &Overlay) {
    let by_instrument = cx.settings.instrument == Instrument::Ensemble;
    let (mut plain, mut marked) = (Layer::new(axes, lane, cx), Layer::new(axes, lane, cx));
    let mut parts = Vec::new();
    // The notes come in order, so these lists are walked beside them.
    let (mut to_remove, mut selected, mut dropped) =
        (shown.to_remove, &cx.state.selection.notes[..], cx.dropped());
    let (mut spacer, mut selected_stems) = (StemSpacer::default(), HashMap::new());
    let has = |indices: &mut &[usize], index: usize| {
        *indices = &indices[indices.iter().take_while(|&&earlier| earlier < index).count()..];
        indices.first() == Some(&index)
    };
    for (take, index, note) in in_view(cx, &axes.times) {
        let part = (note.player, note.instrument);
        let has_part = note.player.is_some() || by_instrument && note.instrument != Instrument::Auto;
        let colour = if has_part { colour_of(part) } else { theme::ACCENT };
        if has_part && !parts.contains(&part) {
            parts.push(part);
        }
        let stem = spacer.next(axes, cx, take, note);
        match (has(&mut to_remove, index), has(&mut selected, index), shown.edit) {
            (true, ..) => marked.add(take, note, stem, theme::ALARM, 0.9),
            (_, true, Some(Edit::Move { .. })) => plain.add(take, note, stem, theme::LINE, 1.0),
            (_, true, Some(_)) => drop(selected_stems.insert((note.key, note.onset.to_bits()), stem)),
            (_, true, None) => marked.add(take, note, stem, theme::SELECTED, 0.6),
            (_, false, _) if has(&mut dropped, index) => marked.add_hollow(take, note),
            (_, false, _) => plain.add(take, note, stem, colour, 0.4),
        }
    }
    if let Some((take, edit)) = cx.edited().zip(shown.edit) {
        for note in pending(cx, edit) {
            let stem = selected_stems.get(&(note.key, note.onset.to_bits())).copied();
            marked.add(take, &note, stem.unwrap_or(axes.x(note.onset)), theme::SELECTED, 0.6);
        }
    }
    for Layer { mut shapes, thin_notes, stems, names, .. } in [plain, marked] {
        if !thin_notes.is_empty() {
            shapes.push(Shape::mesh(thin_notes));
        }
        painter.with_clip_rect(axes.rect).extend(shapes);
        for (body, key) in names {
            let (place, font) = (
                pos2(body.left().max(axes.rect.left()) + 3.0, body.center().y),
                FontId::proportional((body.height() + 1.5).min(11.0).round()),
            );
            let inside = painter.with_clip_rect(body.expand2(vec2(0.0, 2.0)).intersect(axes.rect));
            inside.text(place, Align2::LEFT_CENTER, cx.note_name(key), font, Color32::BLACK);
        }
        if !stems.is_empty() {
            painter.with_clip_rect(lane).add(Shape::mesh(stems));
        }
    }
    parts.sort_by_key(|&(player, instrument)| (player, instrument as u8));
    paint_legend(&painter.with_clip_rect(axes.rect), axes.rect, &parts);
}

/// A batch of notes to draw. It skips notes that would fall on points that are already painted, so that an hour costs no more to
/// draw than a screenful.
struct Layer<'a> {
    axes: &'a Axes,
    lane: Rect,
    cx: &'a EditContext<'a>,
    shapes: Vec<Shape>,
    thin_notes: Mesh,
    stems: Mesh,
    /// The place and key of each note that has room for its name.
    names: Vec<(Rect, u8)>,
    /// For each key, the last span of time that was painted.
    painted: [Range<f64>; KEYS],
    /// A note is left out if it would extend its key's painted span by less than this many seconds.
    resolution: f64,
    /// The latest stem's top.
    stem: Pos2,
}

impl<'a> Layer<'a> {
    fn new(axes: &'a Axes, lane: Rect, cx: &'a EditContext) -> Self {
        let (thin_notes, stems, painted) =
            (Mesh::default(), Mesh::default(), std::array::from_fn(|_| 0.0..0.0));
        let resolution = f64::from(2.0 / axes.points_per_second());
        Self {
            axes,
            lane,
            cx,
            resolution,
            shapes: Vec::new(),
            thin_notes,
            stems,
            names: Vec::new(),
            painted,
            stem: Pos2::ZERO,
        }
    }

    /// Adds the outline of a note that the grid drops.
    fn add_hollow(&mut self, take: &Take, note: &Note) {
        let body = place(self.axes, self.cx, take, note);
        if self.resolution < MAX_HOLLOW_RESOLUTION {
            self.shapes.push(Shape::rect_stroke(
                body,
                2,
                Stroke::new(1.0, theme::WARNING),
                StrokeKind::Inside,
            ));
        }
    }

    /// Adds a note with its stem at `stem`, shaded by its velocity from the fraction `min_brightness` of `colour` up to all of it.
    fn add(&mut self, take: &Take, note: &Note, stem: f32, colour: Color32, min_brightness: f32) {
        let (origin, painted) = (origin(self.cx, take), &mut self.painted[usize::from(note.key)]);
        let (onset, end) = (origin + note.onset, origin + take.end_of(note, self.cx.now));
        if painted.contains(&onset) && end < painted.end + self.resolution {
            return;
        }
        *painted = onset..end.max(onset + self.resolution);
        let body = place(self.axes, self.cx, take, note);
        let shade = theme::ROLL.lerp_to_gamma(
            colour,
            min_brightness + (1.0 - min_brightness) * f32::from(note.velocity) / 127.0,
        );
        let top = pos2(stem, stem_top(self.lane, note.velocity));
        if (top.x - self.stem.x).abs() >= 1.0 || body.width() >= DETAIL_WIDTH || top.y < self.stem.y {
            self.stem = top;
            let head = Rect::from_min_size(top, vec2(body.width().min(STEM_GAP - 1.0), 3.0));
            self.stems
                .add_colored_rect(Rect::from_min_max(top, pos2(top.x + 1.0, self.lane.bottom())), shade);
            self.stems.add_colored_rect(head, shade);
        }
        if body.width() < DETAIL_WIDTH {
            return self.thin_notes.add_colored_rect(body, shade);
        }
        // The dark edge parts repeated notes where the spectrum is bright behind them.
        let edge = Stroke::new(1.0, theme::ROLL_BLACK_KEY);
        self.shapes.push(RectShape::new(body, 2, shade, edge, StrokeKind::Outside).into());
        if body.width() >= NAMED_SIZE.x && body.height() >= NAMED_SIZE.y {
            self.names.push((body, note.key));
        }
        if let [_, .., last] = note.motion[..] {
            let point = |x: f32, bend: f32| pos2(x, self.axes.y(f32::from(note.key) + bend));
            let x = |after: f32| body.left() + after * self.axes.points_per_second();
            let mut curve =
                Vec::from_iter(note.motion.iter().map(|motion| point(x(motion.after), motion.bend)));
            curve.push(point(body.right(), last.bend));
            curve.dedup_by(|next, kept| next.x - kept.x < 1.0);
            let ink = if colour == theme::SELECTED { theme::ACCENT_FILL } else { theme::TEXT };
            self.shapes.push(Shape::line(curve, Stroke::new(1.25, ink)));
        }
    }
}

/// Who played a note: a named player if there is one, and an instrument.
type Part = (Option<u8>, Instrument);

fn colour_of((player, instrument): Part) -> Color32 {
    player.map_or(theme::instrument_colour(instrument), theme::player_colour)
}

fn paint_legend(painter: &Painter, rect: Rect, parts: &[Part]) {
    let (mut place, font) = (rect.left_top() + vec2(16.0, 14.0), FontId::proportional(11.5));
    for &part in parts {
        painter.circle_filled(place, 4.0, colour_of(part));
        let name = painter.text(
            place + vec2(8.0, 0.0),
            Align2::LEFT_CENTER,
            label(part.1),
            font.clone(),
            theme::TEXT,
        );
        place.x = name.right() + 16.0;
    }
}
