//! Draws the notes and their velocities.

use std::ops::Range;

use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, pos2, vec2};

use crate::editor::bench::Work;
use crate::editor::players::label;
use crate::editor::theme;
use crate::editor::view::Axes;
use crate::midi::KEYS;
use crate::takes::{Edit, Take};
use crate::{Instrument, Note};

/// A narrower note gets no corners and no bend.
const DETAIL_WIDTH: f32 = 5.0;

/// How the edited take's notes are shown.
pub struct Shown<'a> {
    /// What the selected notes will be when the mouse is let go.
    pub edit: Option<&'a Edit>,
    pub doomed: &'a [usize],
}

/// Where a take's zero is on the roll.
pub fn origin(work: &Work, take: &Take) -> f64 {
    if work.bench.view.take.is_some() { 0.0 } else { take.start }
}

/// The notes that sound within `times`, each with its take and its index.
pub fn in_view<'a>(work: &'a Work, times: &Range<f64>) -> impl Iterator<Item = (&'a Take, usize, &'a Note)> {
    let is_shown = |take: &&Take| work.bench.view.take.map_or(take.was_played_here(), |id| id == take.id);
    work.takes.played().filter(is_shown).flat_map(move |take| {
        let (start, end) = (times.start - origin(work, take), times.end - origin(work, take));
        let notes =
            take.notes().iter().enumerate().filter(move |(_, note)| note.onset < end && note.offset > start);
        notes.map(move |(index, note)| (take, index, note))
    })
}

/// Where a note of `take` is drawn.
pub fn place(axes: &Axes, work: &Work, take: &Take, note: &Note) -> Rect {
    let [left, right] =
        [note.onset, take.end_of(note, work.now)].map(|time| axes.x(origin(work, take) + time));
    let rows = axes.row(note.key).shrink((0.08 * axes.key_height()).min(1.0));
    Rect::from_x_y_ranges(left..=(right - 1.0).max(left + 2.0), rows)
}

/// The height of a velocity in the `lane`.
pub fn stem_top(lane: Rect, velocity: u8) -> f32 {
    lane.bottom() - 2.0 - (lane.height() - 6.0) * f32::from(velocity) / 127.0
}

fn pending(work: &Work, edit: &Edit) -> Vec<Note> {
    let finished =
        work.edited().map(|take| work.selected().map(|note| take.finished(note, work.now)).collect());
    edit.apply(finished.unwrap_or_default())
}

/// The keys to light: those played, played back, or being moved to.
pub fn sounding(work: &Work, shown: &Shown) -> [bool; KEYS] {
    let mut keys = std::array::from_fn(|key| work.takes.is_sounding(key as u8));
    if let Some(playhead) = work.shared.desk.playhead() {
        in_view(work, &(playhead..playhead)).for_each(|(.., note)| keys[usize::from(note.key)] = true);
    }
    if let Some(edit @ (Edit::Move { .. } | Edit::Draw(_))) = shown.edit {
        pending(work, edit).iter().for_each(|note| keys[usize::from(note.key)] = true);
    }
    keys
}

pub fn paint(painter: &Painter, axes: &Axes, lane: Rect, work: &Work, shown: &Shown) {
    let by_instrument = work.settings.instrument == Instrument::Ensemble;
    let (mut plain, mut marked) = (Layer::new(axes, lane, work), Layer::new(axes, lane, work));
    let mut parts = Vec::new();
    // The notes come in order, so these lists are walked beside them.
    let (mut doomed, mut selected) = (shown.doomed, &work.bench.selection.notes[..]);
    let has = |indices: &mut &[usize], index: usize| {
        *indices = &indices[indices.iter().take_while(|&&earlier| earlier < index).count()..];
        indices.first() == Some(&index)
    };
    for (take, index, note) in in_view(work, &axes.times) {
        let part = (note.player, note.instrument);
        let has_part = note.player.is_some() || by_instrument && note.instrument != Instrument::Auto;
        let colour = if has_part { colour_of(part) } else { theme::ACCENT };
        if has_part && !parts.contains(&part) {
            parts.push(part);
        }
        match (has(&mut doomed, index), has(&mut selected, index), shown.edit) {
            (true, ..) => marked.add(take, note, theme::ALARM, 0.9),
            (_, true, Some(Edit::Move { .. })) => plain.add(take, note, theme::LINE, 1.0),
            (_, true, Some(_)) => {}
            (_, true, None) => marked.add(take, note, theme::SELECTED, 0.6),
            (_, false, _) => plain.add(take, note, colour, 0.25),
        }
    }
    if let Some((take, edit)) = work.edited().zip(shown.edit) {
        pending(work, edit).iter().for_each(|note| marked.add(take, note, theme::SELECTED, 0.6));
    }
    for Layer { mut shapes, slivers, stems, .. } in [plain, marked] {
        shapes.extend((!slivers.is_empty()).then(|| Shape::mesh(slivers)));
        painter.with_clip_rect(axes.rect).extend(shapes);
        painter.with_clip_rect(lane).extend((!stems.is_empty()).then(|| Shape::mesh(stems)));
    }
    parts.sort_by_key(|&(player, instrument)| (player, instrument as u8));
    paint_legend(&painter.with_clip_rect(axes.rect), axes.rect, &parts);
}

/// Leaves out what would fall on points that are painted already, so that an hour costs no more to
/// draw than a screenful.
struct Layer<'a> {
    axes: &'a Axes,
    lane: Rect,
    work: &'a Work<'a>,
    shapes: Vec<Shape>,
    slivers: Mesh,
    stems: Mesh,
    /// For each key, the last stretch of time that was painted.
    painted: [Range<f64>; KEYS],
    /// A note is left out if it would add less than this many seconds to that.
    grain: f64,
    /// The latest stem's top.
    stem: Pos2,
}

impl<'a> Layer<'a> {
    fn new(axes: &'a Axes, lane: Rect, work: &'a Work) -> Self {
        let (slivers, stems, painted) = (Mesh::default(), Mesh::default(), std::array::from_fn(|_| 0.0..0.0));
        let grain = f64::from(2.0 / axes.points_per_second());
        Self { axes, lane, work, grain, shapes: Vec::new(), slivers, stems, painted, stem: Pos2::ZERO }
    }

    /// The softest note has the share `faintest` of its `colour`.
    fn add(&mut self, take: &Take, note: &Note, colour: Color32, faintest: f32) {
        let (origin, painted) = (origin(self.work, take), &mut self.painted[usize::from(note.key)]);
        let (onset, end) = (origin + note.onset, origin + take.end_of(note, self.work.now));
        if painted.contains(&onset) && end < painted.end + self.grain {
            return;
        }
        *painted = onset..end.max(onset + self.grain);
        let body = place(self.axes, self.work, take, note);
        let shade =
            theme::ROLL.lerp_to_gamma(colour, faintest + (1.0 - faintest) * f32::from(note.velocity) / 127.0);
        let top = pos2(body.left(), stem_top(self.lane, note.velocity));
        if (top.x - self.stem.x).abs() >= 1.0 || body.width() >= DETAIL_WIDTH || top.y < self.stem.y {
            self.stem = top;
            let head = Rect::from_min_size(top, vec2(body.width().min(DETAIL_WIDTH), 2.0));
            self.stems
                .add_colored_rect(Rect::from_min_max(top, pos2(top.x + 1.0, self.lane.bottom())), shade);
            self.stems.add_colored_rect(head, shade);
        }
        if body.width() < DETAIL_WIDTH {
            return self.slivers.add_colored_rect(body, shade);
        }
        self.shapes.push(Shape::rect_filled(body, 2, shade));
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

/// A player if there is one, and an instrument.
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
