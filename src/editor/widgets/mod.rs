//! The editor's widgets and theme. Those in this file know nothing of parameters or takes.

pub mod icons;
pub mod parameters;
pub mod sliders;
pub mod theme;

use egui::{
    Align2, Button, Color32, ComboBox, FontId, Key, Painter, Pos2, Rect, Response, RichText, Role, Sense,
    Shape, Stroke, TextEdit, TextStyle, Ui, WidgetInfo, vec2,
};

/// Names a widget for screen readers.
pub fn accessible_name(response: &Response, name: &str) {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
}

/// Formats a count, as in "1 note" or "3 notes".
pub fn note_count(count: usize) -> String {
    format!("{count} note{}", if count == 1 { "" } else { "s" })
}

/// The filled button for a view's main action.
pub fn primary_button(label: &str) -> Button<'static> {
    Button::new(RichText::new(label).color(Color32::BLACK)).fill(theme::ACCENT).stroke(Stroke::NONE)
}

/// A button that has no frame until it is hovered or selected, for a row of many.
pub fn quiet_button(label: &str, selected: bool) -> Button<'static> {
    Button::new(label.to_owned()).selected(selected).frame_when_inactive(selected).stroke(Stroke::NONE)
}

/// A heading in small capitals.
pub fn heading(title: &str) -> RichText {
    RichText::new(title.to_uppercase()).size(11.0).extra_letter_spacing(1.4).color(theme::DIM_TEXT)
}

/// A faint line between groups in a row.
pub fn divider(ui: &mut Ui) {
    let rect = ui.allocate_space(vec2(9.0, theme::ROW)).1;
    ui.painter().vline(rect.center().x, rect.y_range().shrink(4.0), Stroke::new(1.0, theme::LINE));
}

/// Paints text with thicker strokes, because the font has only a light weight.
pub fn paint_bold(
    painter: &Painter,
    place: Pos2,
    anchor: Align2,
    text: &str,
    size: f32,
    colour: Color32,
) -> Rect {
    let galley = painter.layout_no_wrap(text.into(), FontId::proportional(size), colour);
    let rect = anchor.anchor_size(place, galley.size());
    let pixel = 1.0 / painter.pixels_per_point();
    let extra_pixels = (size / 36.0 / pixel).round() as u8;
    for (right, down) in
        (0..=extra_pixels).flat_map(|right| (0..=extra_pixels / 2).map(move |down| (right, down)))
    {
        painter.galley(rect.min + pixel * vec2(right.into(), down.into()), galley.clone(), colour);
    }
    rect
}

/// A closed menu that shows `text`. The caller adds its items.
pub fn menu(id: &str, text: &str, width: f32) -> ComboBox<'static> {
    let chevron = |ui: &Ui, rect: Rect, _: &egui::style::WidgetVisuals, _: bool| {
        let points = [vec2(-4.0, -2.0), vec2(0.0, 2.0), vec2(4.0, -2.0)].map(|offset| rect.center() + offset);
        ui.painter().add(Shape::line(points.into(), Stroke::new(1.4, theme::DIM_TEXT)));
    };
    ComboBox::from_id_salt(id).width(width).truncate().selected_text(text.to_owned()).icon(chevron)
}

/// Lays out a menu's items in as many columns as show them all, and returns the index of a clicked one.
pub fn menu_items(ui: &mut Ui, labels: &[String], current: Option<usize>) -> Option<usize> {
    const MAX_ROWS: usize = 10;
    let rows = labels.len().div_ceil(labels.len().div_ceil(MAX_ROWS).max(1)).max(1);
    let (mut clicked, width) = (None, if labels.len() > rows { 0.0 } else { ui.available_width() });
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.horizontal_top(|ui| {
        for (column, labels) in labels.chunks(rows).enumerate() {
            ui.vertical(|ui| {
                for (index, label) in (column * rows..).zip(labels) {
                    let item = quiet_button(label, current == Some(index)).right_text(egui::Atom::grow());
                    if ui.add(item.min_size(vec2(width, 0.0))).clicked() {
                        clicked = Some(index);
                    }
                }
            });
        }
    });
    clicked
}

/// A switch of two sides, each given as a label and a tooltip. After a click it returns whether that was on the second.
pub fn two_way_switch(
    ui: &mut Ui,
    second: bool,
    sides: [(&str, &str); 2],
    width: f32,
) -> (Response, Option<bool>) {
    let (rect, whole) = ui.allocate_exact_size(vec2(width, theme::ROW), Sense::hover());
    ui.painter().rect_filled(rect, theme::CORNER, theme::ROLL_BLACK_KEY);
    let (left, right) = rect.shrink(2.0).split_left_right_at_fraction(0.5);
    let mut clicked = None;
    for ((side, rect), (label, tip)) in [(false, left), (true, right)].into_iter().zip(sides) {
        let (response, is_chosen) = (ui.interact(rect, whole.id.with(side), Sense::click()), side == second);
        response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), is_chosen, label));
        if is_chosen {
            ui.painter().rect_filled(rect, theme::CORNER - 2, theme::RAISED);
        }
        let is_lit = is_chosen || response.hovered() || response.has_focus();
        let (font, colour) =
            (TextStyle::Body.resolve(ui.style()), if is_lit { theme::TEXT } else { theme::DIM_TEXT });
        ui.painter().text(rect.center(), Align2::CENTER_CENTER, label, font, colour);
        if response.on_hover_text(tip).clicked() {
            clicked = Some(side);
        }
    }
    (whole, clicked)
}

/// An on-off switch with its label at its right. The caller acts on a click.
pub fn switch(ui: &mut Ui, label: &str, is_on: bool) -> Response {
    let text = ui.painter().layout_no_wrap(label.into(), TextStyle::Body.resolve(ui.style()), theme::TEXT);
    let (rect, response) = ui.allocate_exact_size(vec2(38.0 + text.size().x, theme::ROW), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), is_on, label));
    let track = Rect::from_center_size(rect.left_center() + vec2(15.0, 0.0), vec2(30.0, 16.0));
    let off = if response.hovered() || response.has_focus() { theme::THUMB } else { theme::LINE };
    let (fill, dot, offset) =
        if is_on { (theme::ACCENT, theme::ROLL, 7.0) } else { (off, theme::DIM_TEXT, -7.0) };
    let painter = ui.painter();
    painter.rect_filled(track, 8, fill);
    painter.circle_filled(track.center() + vec2(offset, 0.0), 5.5, dot);
    painter.galley(rect.left_center() + vec2(37.0, -text.size().y / 2.0), text, theme::TEXT);
    response
}

/// A small light, and a few words in its colour.
pub fn indicator(ui: &mut Ui, text: &str, colour: Color32) -> Response {
    let text = ui.painter().layout_no_wrap(text.into(), TextStyle::Small.resolve(ui.style()), colour);
    let (rect, response) = ui.allocate_exact_size(text.size() + vec2(13.0, 0.0), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text.text()));
    ui.painter().circle_filled(rect.left_center() + vec2(4.0, 0.5), 3.5, colour);
    ui.painter().galley(rect.min + vec2(13.0, 0.0), text, colour);
    response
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
