//! The ruler and its lines, and the cursor and playhead.

use std::ops::Range;

use egui::{Align2, Color32, FontId, Painter, Rect, Shape, Stroke, pos2};

use crate::editor::state::EditContext;
use crate::editor::state::view::Axes;
use crate::editor::widgets::theme;
use crate::midi::{Grid, Timeline};

/// Lines closer than this are thinned out.
const MIN_GAP: f32 = 14.0;
const LABEL_WIDTH: f32 = 26.0;

/// A line's time in its take, and its label if it is a major one.
type Mark = (f64, Option<String>);

/// Draws each take's bars and beats, or its seconds if it has no bars. The monitor also shows its name.
pub fn paint(painter: &Painter, axes: &Axes, cx: &EditContext) {
    let played = Vec::from_iter(cx.takes.iter().filter(|take| take.was_played_here()));
    let ends = played.iter().skip(1).map(|next| next.start).chain([f64::INFINITY]);
    let takes = match cx.edited() {
        Some(take) => vec![(take, 0.0, f64::INFINITY)],
        None => played.iter().zip(ends).map(|(&take, end)| (take, take.start, end)).collect(),
    };
    let (font, height) = (FontId::proportional(11.0), (painter.clip_rect().top() + axes.rect.top()) / 2.0);
    for (take, origin, end) in takes {
        let shown = (axes.times.start - origin).max(0.0)..end.min(axes.times.end) - origin;
        if shown.is_empty() {
            continue;
        }
        let mut clear_from = axes.x(origin + shown.start);
        if cx.edited().is_none() {
            painter.vline(
                axes.x(origin),
                height - 7.0..=axes.rect.bottom(),
                Stroke::new(1.0, theme::ACCENT_FILL),
            );
            let place = pos2(clear_from.max(axes.rect.left() + 7.0) + 5.0, height);
            let own = painter.with_clip_rect(painter.clip_rect().with_max_x(axes.x(origin + shown.end)));
            clear_from =
                own.text(place, Align2::LEFT_CENTER, &take.name, font.clone(), theme::ACCENT).right() + 6.0;
        }
        let (grid, scale) = (take.part.grid, axes.points_per_second());
        let marks = if take.has_bars || grid.is_some() {
            bars(&take.timeline, grid, &shown, scale)
        } else {
            seconds(&shown, scale)
        };
        for (time, label) in marks.into_iter().filter(|(time, _)| shown.contains(time)) {
            let x = axes.x(origin + time);
            let colour = if label.is_some() { theme::LINE } else { theme::FAINT_LINE };
            painter.vline(x, axes.rect.y_range(), Stroke::new(1.0, colour));
            if let Some(label) = label
                && x >= clear_from
                && x + LABEL_WIDTH < axes.x(end)
            {
                painter.text(
                    pos2(x + 3.0, height),
                    Align2::LEFT_CENTER,
                    label,
                    font.clone(),
                    theme::DIM_TEXT,
                );
            }
        }
    }
}

fn bars(timeline: &Timeline, grid: Option<Grid>, shown: &Range<f64>, points_per_second: f32) -> Vec<Mark> {
    let (first, last) = (timeline.beat(shown.start), timeline.beat(shown.end));
    let points_per_beat = f64::from(points_per_second) * (shown.end - shown.start) / (last - first).max(1e-6);
    let has_room = |beats: f64| beats * points_per_beat >= f64::from(MIN_GAP);
    let (mut marks, mut bar) = (Vec::new(), timeline.bar_start(first.max(0.0)));
    for _ in 0..10_000 {
        let (meter, number) = (timeline.meter(bar), timeline.bar_number(bar.max(0.0)));
        let (beats, next) = (meter.bar_beats(), timeline.bar_start(bar + meter.bar_beats()).max(bar + 0.01));
        let every = (0..12).map(|power| 1 << power).find(|&bars| has_room(f64::from(bars) * beats / 3.0));
        if (number - 1) % i64::from(every.unwrap_or(1 << 12)) == 0 {
            marks.push((timeline.seconds(bar.max(0.0)), Some(number.to_string())));
        }
        let steps = grid.map(Grid::beats).into_iter().chain([meter.pulse_beats()]);
        if let Some(step) = steps.into_iter().find(|&step| has_room(step)) {
            let inner =
                (1..).map(|count| bar + f64::from(count) * step).take_while(|beat| beat + 1e-6 < next);
            marks.extend(inner.map(|beat| (timeline.seconds(beat), None)));
        }
        bar = next;
        if bar >= last {
            break;
        }
    }
    marks
}

fn seconds(shown: &Range<f64>, points_per_second: f32) -> Vec<Mark> {
    let has_room = |&step: &i64| step as f32 * points_per_second >= 5.0 * MIN_GAP;
    let step = [1, 2, 5, 10, 30, 60, 120, 300].into_iter().find(has_room).unwrap_or(600);
    let mark = |second: i64| (second as f64, Some(format!("{}:{:02}", second / 60, second % 60)));
    (shown.start as i64 / step * step..=shown.end as i64).step_by(step as usize).map(mark).collect()
}

/// Draws the selected span, the cursor and the playhead.
pub fn paint_markers(painter: &Painter, axes: &Axes, cx: &EditContext) {
    let (top, bottom) = (axes.rect.top(), painter.clip_rect().bottom());
    if let Some(span) = &cx.state.selection.span {
        let across = axes.x(span.start)..=axes.x(span.end);
        painter.rect_filled(
            Rect::from_x_y_ranges(across.clone(), top..=bottom),
            0,
            Color32::from_white_alpha(9),
        );
        painter.rect_filled(Rect::from_x_y_ranges(across, top - 4.0..=top), 1, theme::ACCENT);
    }
    let markers = [(cx.state.cursor, theme::DIM_TEXT), (cx.playhead(), theme::WARNING)];
    for (x, colour) in markers.into_iter().filter_map(|(time, colour)| Some((axes.x(time?), colour))) {
        painter.vline(x, top..=bottom, Stroke::new(1.0, colour));
        let head = vec![pos2(x - 4.5, top - 6.0), pos2(x + 4.5, top - 6.0), pos2(x, top)];
        painter.add(Shape::convex_polygon(head, colour, Stroke::NONE));
    }
}
