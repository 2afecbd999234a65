//! Widgets that know nothing of parameters or takes.

use egui::{
    Align2, Button, Color32, CornerRadius, CursorIcon, Key, Painter, Pos2, Rect, Response, Role, Sense,
    Shape, Stroke, TextEdit, TextStyle, Ui, WidgetInfo, pos2, vec2,
};

use super::theme;

/// Names a widget for screen readers.
pub fn name(response: &Response, name: &str) {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
}

/// Such as "1 note" or "3 notes".
pub fn notes(count: usize) -> String {
    format!("{count} note{}", if count == 1 { "" } else { "s" })
}

/// The button that a view leads up to.
pub fn primary(label: &str) -> Button<'static> {
    Button::new(label.to_owned()).fill(theme::ACCENT_FILL)
}

/// The corners of button `index` of `count` that are joined in a row.
pub fn joined(index: usize, count: usize) -> CornerRadius {
    let [left, right] = [index == 0, index + 1 == count].map(|outer| if outer { 4 } else { 0 });
    CornerRadius { nw: left, sw: left, ne: right, se: right }
}

/// Two joined buttons, each a label and its tooltip. Returns whether the one clicked was the second.
pub fn either(ui: &mut Ui, second: bool, sides: [(&str, &str); 2], width: f32) -> (Response, Option<bool>) {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.spacing_mut().button_padding.x = 4.0;
        let mut clicked = None;
        for (side, (label, tip)) in [false, true].into_iter().zip(sides) {
            let button = Button::new(label).selected(side == second).corner_radius(joined(side.into(), 2));
            if ui.add_sized([(width - 1.0) / 2.0, theme::ROW], button).on_hover_text(tip).clicked() {
                clicked = Some(side);
            }
        }
        clicked
    });
    (row.response, row.inner)
}

/// A bar that shows `text`. It is filled from `rest` to `value`, so that what has been changed stands out.
pub fn paint_bar(ui: &Ui, response: &Response, rest: f32, value: f32, text: String) {
    let (rect, painter) = (response.rect, ui.painter());
    let lit = response.hovered() || response.has_focus();
    painter.rect_filled(rect, 4, if lit { ui.visuals().widgets.hovered.bg_fill } else { theme::WELL });
    let [from, to] = [rest, value].map(|value| rect.left() + value * rect.width());
    let filled = Rect::from_x_y_ranges(from.min(to)..=from.max(to), rect.y_range());
    painter.with_clip_rect(filled).rect_filled(rect, 4, theme::ACCENT_FILL);
    let notch = pos2(to.clamp(rect.left() + 6.0, rect.right() - 6.0), rect.bottom() - 1.5);
    painter.rect_filled(Rect::from_center_size(notch, vec2(8.0, 3.0)), 1, theme::ACCENT);
    painter.text(
        rect.center(),
        Align2::CENTER_CENTER,
        text,
        TextStyle::Body.resolve(ui.style()),
        theme::TEXT,
    );
}

/// Edits a `value` from 0 to 1 as a parameter's slider does. A double click puts it back at `rest`.
pub fn slider(ui: &mut Ui, label: &str, value: &mut f32, rest: f32, text: String, width: f32) -> Response {
    let (_, response) = ui.allocate_exact_size(vec2(width, theme::ROW), Sense::click_and_drag());
    let pace = if ui.input(|input| input.modifiers.shift) { 0.15 } else { 1.0 } / width;
    *value = if response.double_clicked() {
        rest
    } else {
        (*value + pace * response.drag_delta().x).clamp(0.0, 1.0)
    };
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), (*value).into(), label));
    paint_bar(ui, &response, rest, *value, text);
    response.on_hover_cursor(CursorIcon::ResizeHorizontal)
}

/// A line of text, all of which is selected when it gets the focus, or is told to `grab` it.
pub fn field(ui: &mut Ui, label: &str, text: &mut String, width: f32, grab: bool) -> Response {
    let edit = TextEdit::singleline(text).char_limit(60).desired_width(width).margin(vec2(6.0, 4.0));
    let mut output = edit.show(ui);
    let response = output.response.response;
    if grab {
        response.request_focus();
    }
    if grab || response.gained_focus() {
        output.state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all(&output.galley)));
        output.state.store(ui.ctx(), response.id);
    }
    name(&response, label);
    response
}

/// Whether a field was left by any way but Escape.
pub fn was_entered(field: &Response) -> bool {
    field.lost_focus() && !field.ctx.input(|input| input.key_pressed(Key::Escape))
}

#[derive(Clone, Copy)]
pub enum Icon {
    Play,
    Stop,
    Loop,
    Pointer,
    Pencil,
    Scissors,
    Undo,
    Redo,
}

/// A square button with a picture, and a `label` for screen readers.
pub fn icon_button(ui: &mut Ui, icon: Icon, label: &str, selected: bool, corners: CornerRadius) -> Response {
    let button = Button::new("").selected(selected).corner_radius(corners);
    let response = ui.add_sized([28.0, theme::ROW], button);
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), selected, label));
    icon.paint(ui.painter(), response.rect.center(), theme::TEXT);
    response
}

impl Icon {
    /// Drawn here, because the fonts' symbols differ in weight and size.
    fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let mirror = if matches!(self, Self::Redo) { -1.0 } else { 1.0 };
        let place =
            |points: &[(f32, f32)]| points.iter().map(|&(x, y)| centre + vec2(mirror * x, y)).collect();
        let stroke = Stroke::new(1.4, colour);
        let line = |points: &[(f32, f32)]| _ = painter.add(Shape::line(place(points), stroke));
        let solid = |points: &[(f32, f32)]| {
            painter.add(Shape::convex_polygon(place(points), colour, Stroke::NONE));
        };
        match self {
            Self::Play => solid(&[(-4.0, -6.0), (6.0, 0.0), (-4.0, 6.0)]),
            Self::Stop => solid(&[(-5.0, -5.0), (5.0, -5.0), (5.0, 5.0), (-5.0, 5.0)]),
            Self::Loop => {
                for turn in [1.0, -1.0] {
                    line(
                        &[(-6.5, 1.0), (-6.5, -2.0), (-4.5, -4.0), (3.0, -4.0)]
                            .map(|(x, y)| (turn * x, turn * y)),
                    );
                    solid(&[(2.5, -7.0), (7.0, -4.0), (2.5, -1.0)].map(|(x, y)| (turn * x, turn * y)));
                }
            }
            Self::Pointer => {
                solid(&[(-4.0, -7.0), (5.0, 1.5), (0.0, 1.5), (-4.0, 5.0)]);
                solid(&[(-1.2, 0.8), (0.8, 0.0), (3.4, 6.0), (1.4, 6.8)]);
            }
            Self::Pencil => {
                solid(&[(-6.5, 6.5), (-5.6, 2.6), (1.2, -4.2), (4.2, -1.2), (-2.6, 5.6)]);
                solid(&[(2.2, -5.2), (3.8, -6.8), (6.8, -3.8), (5.2, -2.2)]);
            }
            Self::Scissors => {
                for side in [1.0, -1.0] {
                    line(&[(-4.0 * side, -7.0), (2.6 * side, 2.6)]);
                    painter.circle_stroke(centre + vec2(3.6 * side, 4.6), 2.0, stroke);
                }
            }
            Self::Undo | Self::Redo => {
                let bend = (0..=8).map(|step| (step as f32 * std::f32::consts::PI / 8.0).sin_cos());
                let bend = bend.map(|(sine, cosine)| (2.0 + 4.0 * sine, 1.5 - 4.0 * cosine));
                line(&Vec::from_iter([(-3.0, -2.5)].into_iter().chain(bend).chain([(-2.0, 5.5)])));
                solid(&[(-7.0, -2.5), (-2.0, -6.0), (-2.0, 1.0)]);
            }
        }
    }
}
