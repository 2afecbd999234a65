//! The editor's widgets and theme. Those in this file know nothing of parameters or takes.

pub mod icons;
pub mod parameters;
pub mod theme;

use egui::{
    Align2, Button, CornerRadius, CursorIcon, Key, Rect, Response, Sense, TextEdit, TextStyle, Ui,
    WidgetInfo, pos2, vec2,
};

/// Names a widget for screen readers.
pub fn accessible_name(response: &Response, name: &str) {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
}

/// Formats a count, as in "1 note" or "3 notes".
pub fn note_count(count: usize) -> String {
    format!("{count} note{}", if count == 1 { "" } else { "s" })
}

/// The highlighted button for a view's main action.
pub fn primary_button(label: &str) -> Button<'static> {
    Button::new(label.to_owned()).fill(theme::ACCENT_FILL)
}

/// The corners of button `index` of `count` that are joined in a row.
pub fn joined_corners(index: usize, count: usize) -> CornerRadius {
    let [left, right] = [index == 0, index + 1 == count].map(|outer| if outer { 4 } else { 0 });
    CornerRadius { nw: left, sw: left, ne: right, se: right }
}

/// Two joined buttons, each given as a label and a tooltip. After a click it returns whether that was on the second.
pub fn two_way_switch(
    ui: &mut Ui,
    second: bool,
    sides: [(&str, &str); 2],
    width: f32,
) -> (Response, Option<bool>) {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.spacing_mut().button_padding.x = 4.0;
        let mut clicked = None;
        for (side, (label, tip)) in [false, true].into_iter().zip(sides) {
            let button =
                Button::new(label).selected(side == second).corner_radius(joined_corners(side.into(), 2));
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
    let speed = if ui.input(|input| input.modifiers.shift) { 0.15 } else { 1.0 } / width;
    *value = if response.double_clicked() {
        rest
    } else {
        (*value + speed * response.drag_delta().x).clamp(0.0, 1.0)
    };
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), (*value).into(), label));
    paint_bar(ui, &response, rest, *value, text);
    response.on_hover_cursor(CursorIcon::ResizeHorizontal)
}

/// A one-line text field that selects its text when it gets the focus. With `grab` it takes the focus.
pub fn text_field(ui: &mut Ui, label: &str, text: &mut String, width: f32, grab: bool) -> Response {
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
    accessible_name(&response, label);
    response
}

/// Whether a text field has just lost the focus, other than by Escape.
pub fn was_entered(field: &Response) -> bool {
    field.lost_focus() && !field.ctx.input(|input| input.key_pressed(Key::Escape))
}
