//! Scrolling and zooming.

use std::ops::Range;

use egui::{CursorIcon, Painter, Rect, Response, Ui, vec2};

use crate::editor::state::EditContext;
use crate::editor::state::view::{Axes, Keys, View};
use crate::editor::widgets::{self, theme};
use crate::midi::KEYS;

const ZOOM_STEP: f64 = 1.5;

/// The span of time that has something to show. The monitor stops scrolling, and so redrawing, while its
/// last notes or the spectrogram's end, `heard_until`, are still in view.
pub fn content(cx: &EditContext, heard_until: f64) -> Range<f64> {
    if let Some(take) = cx.edited() {
        return take.extent(cx.now);
    }
    let mut played = cx.takes.iter().filter(|take| take.was_played_here()).peekable();
    let first = played.peek().map_or(0.0, |take| take.start + take.first_onset().unwrap_or(0.0));
    let ends =
        played.flat_map(|take| take.notes().iter().rev().take(KEYS).map(|note| take.start + note.offset));
    first..cx.now.min(ends.fold(heard_until, f64::max) + 0.4 * cx.state.view.seconds)
}

/// The wheel scrolls, and with Ctrl it zooms.
pub fn wheel(ui: &Ui, rect: Rect, view: &mut View, content: &Range<f64>) {
    if !ui.rect_contains_pointer(rect) {
        return;
    }
    let Some(pointer) = ui.pointer_hover_pos() else { return };
    let (scroll, zoom) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
    view.zoom(
        zoom.into(),
        if view.follows { 1.0 } else { ((pointer.x - rect.left()) / rect.width()).into() },
    );
    if scroll != egui::Vec2::ZERO {
        view.scroll(-f64::from((scroll.x + scroll.y) / rect.width()) * view.seconds, content);
    }
}

/// Shows the zoom buttons, which zoom about the selected note or the cursor, if that is in view.
pub fn zoom_buttons(ui: &mut Ui, corner: Rect, cx: &mut EditContext) {
    let point = cx.selected().next().map(|note| note.onset).or(cx.state.cursor);
    let view = &mut cx.state.view;
    let share =
        point.map(|time| 1.0 - (view.end - time) / view.seconds).filter(|share| (0.0..1.0).contains(share));
    let share = if view.follows { 1.0 } else { share.unwrap_or(0.5) };
    let (left, right) = corner.shrink2(vec2(5.0, 2.0)).split_left_right_at_fraction(0.5);
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(corner));
    (ui.spacing_mut().interact_size.y, ui.spacing_mut().button_padding) = (0.0, vec2(0.0, 0.0));
    for (rect, label, factor, tip) in [(left, "–", 1.0 / ZOOM_STEP, "out"), (right, "+", ZOOM_STEP, "in")] {
        let button = ui.put(rect.shrink2(vec2(0.5, 0.0)), widgets::quiet_button(label, false));
        if button.on_hover_text(format!("Zoom {tip}, as Ctrl and the wheel do.")).clicked() {
            view.zoom(factor, share);
        }
    }
}

pub fn scroll_bar(painter: &Painter, response: &Response, view: &mut View, content: &Range<f64>) {
    const MIN_THUMB: f32 = 28.0;
    let (track, hidden) = (response.rect.shrink(3.0), content.end - content.start - view.seconds);
    if hidden <= 0.0 {
        return;
    }
    let width = (track.width() * (view.seconds / (view.seconds + hidden)) as f32).max(MIN_THUMB);
    let seconds_per_point = hidden / f64::from((track.width() - width).max(1.0));
    let left = |view: &View| {
        track.left() + ((view.times().start - content.start).clamp(0.0, hidden) / seconds_per_point) as f32
    };
    let points = match response.interact_pointer_pos() {
        Some(pointer) if response.clicked() => pointer.x - left(view) - width / 2.0,
        _ => response.drag_delta().x,
    };
    if points != 0.0 {
        view.scroll(f64::from(points) * seconds_per_point, content);
    }
    let colour = if response.hovered() || response.dragged() { theme::DIM_TEXT } else { theme::THUMB };
    painter.rect_filled(Rect::from_x_y_ranges(left(view)..=left(view) + width, track.y_range()), 3, colour);
}

/// A vertical drag or the wheel on the keyboard scrolls the keys, and a sideways drag zooms them.
pub fn keyboard(ui: &Ui, response: &Response, axes: &Axes, cx: &mut EditContext) {
    let Some(pointer) = response.hover_pos() else { return };
    let (wheel, zoom) = ui.input(|input| (input.smooth_scroll_delta.y, input.zoom_delta()));
    let (drag, view) = (response.drag_delta(), &mut cx.state.view);
    let is_sideways = response.total_drag_delta().is_some_and(|total| total.x.abs() > total.y.abs());
    let (zoom_drag, points) = if is_sideways { (drag.x, 0.0) } else { (0.0, drag.y + wheel) };
    let factor = zoom * (zoom_drag / 100.0).exp2();
    if factor != 1.0 || points != 0.0 {
        view.zoom_keys(axes.pitches, factor, axes.pitch(pointer.y), points / axes.key_height());
    }
    if response.double_clicked() {
        view.keys = Keys::Fitted;
    } else if response.clicked() {
        cx.shared.playback.preview(axes.key(pointer.y), 90);
    }
    let tip = "Click a key to hear it. Drag up or down to scroll, and sideways to zoom. A double click fits the notes.";
    response.clone().on_hover_cursor(CursorIcon::Grab).on_hover_text(tip);
}
