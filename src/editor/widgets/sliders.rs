//! Sliders and knobs. Each is lit from its resting value to its value, so that what has been changed stands out.

use std::f32::consts::PI;

use egui::{
    Align2, CursorIcon, FontId, Pos2, Rect, Response, Sense, Shape, Stroke, TextStyle, Ui, Vec2, WidgetInfo,
    pos2, vec2,
};

use super::theme;

pub const SLIDER_HEIGHT: f32 = 30.0;
pub const KNOB_SIZE: Vec2 = vec2(68.0, 78.0);
/// The length of the drag that turns a knob all the way, in points.
pub const KNOB_TRAVEL: f32 = 200.0;

/// What a slider or a knob shows. `rest` and `value` run from 0 to 1.
pub struct Reading<'a> {
    pub label: &'a str,
    pub text: &'a str,
    pub rest: f32,
    pub value: f32,
}

/// The share of its range by which a drag of `points` moves a control. Shift makes it finer.
pub fn drag_share(ui: &Ui, points: f32, travel: f32) -> f32 {
    let speed = if ui.input(|input| input.modifiers.shift) { 0.15 } else { 1.0 };
    speed * points / travel
}

fn is_lit(response: &Response) -> bool {
    response.hovered() || response.dragged() || response.has_focus()
}

/// Paints a track with a thumb, under the label and the value.
pub fn paint_slider(ui: &Ui, response: &Response, reading: &Reading) {
    let (rect, painter, font) = (response.rect, ui.painter(), TextStyle::Small.resolve(ui.style()));
    painter.text(rect.left_top(), Align2::LEFT_TOP, reading.label, font.clone(), theme::DIM_TEXT);
    painter.text(rect.right_top(), Align2::RIGHT_TOP, reading.text, font, theme::TEXT);
    let (y, track) = (rect.top() + 21.5, rect.x_range().shrink(4.5));
    let [rest, value] = [reading.rest, reading.value].map(|share| track.min + share * track.span());
    let bar = |from: f32, to: f32| Rect::from_two_pos(pos2(from, y - 1.5), pos2(to, y + 1.5));
    painter.rect_filled(bar(rect.left(), rect.right()), 2, theme::RAISED);
    painter.rect_filled(bar(rest, value), 0, theme::ACCENT);
    let colour = if is_lit(response) { theme::ACCENT } else { theme::WHITE_KEY };
    painter.circle_filled(pos2(value, y), 4.5, colour);
}

/// Paints a dial with its value inside it, and the label under it.
pub fn paint_knob(ui: &Ui, response: &Response, reading: &Reading) {
    const RADIUS: f32 = 28.0;
    let (painter, centre) = (ui.painter(), response.rect.center_top() + vec2(0.0, RADIUS + 4.0));
    let at = |share: f32, radius: f32| centre + radius * Vec2::angled(PI * (0.75 + 1.5 * share));
    let arc = |from: f32, to: f32| -> Vec<Pos2> {
        (0..=40_u8).map(|step| at(from + (to - from) * f32::from(step) / 40.0, RADIUS)).collect()
    };
    painter.circle_filled(centre, RADIUS - 5.0, if is_lit(response) { theme::RAISED } else { theme::PANEL });
    painter.add(Shape::line(arc(0.0, 1.0), Stroke::new(3.5, theme::RAISED)));
    if (reading.value - reading.rest).abs() > 0.005 {
        painter.add(Shape::line(arc(reading.rest, reading.value), Stroke::new(3.5, theme::ACCENT)));
    }
    painter.circle(at(reading.value, RADIUS), 4.5, theme::TEXT, Stroke::new(2.0, theme::CARD));
    painter.text(centre, Align2::CENTER_CENTER, reading.text, FontId::proportional(12.0), theme::TEXT);
    let (foot, font) = (response.rect.center_bottom(), TextStyle::Small.resolve(ui.style()));
    painter.text(foot, Align2::CENTER_BOTTOM, reading.label, font, theme::DIM_TEXT);
}

/// Edits a `value` from 0 to 1 as a parameter's slider does. A double click puts it back at `rest`.
pub fn slider(ui: &mut Ui, label: &str, value: &mut f32, rest: f32, text: &str, width: f32) -> Response {
    let (_, response) = ui.allocate_exact_size(vec2(width, theme::ROW), Sense::click_and_drag());
    let dragged = (*value + drag_share(ui, response.drag_delta().x, width)).clamp(0.0, 1.0);
    *value = if response.double_clicked() { rest } else { dragged };
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), (*value).into(), label));
    paint_slider(ui, &response, &Reading { label, text, rest, value: *value });
    response.on_hover_cursor(CursorIcon::ResizeHorizontal)
}
