//! The top bar: the mark, the two views, what belongs to the open view, and the Controls switch.

use egui::{
    Align, Align2, FontId, Layout, Rect, Role, Sense, Shape, Stroke, Ui, UiBuilder, WidgetInfo, pos2, vec2,
};

use super::side_panel;
use crate::editor::widgets::parameters::{preference_toggle, read_preference};
use crate::editor::widgets::{self, theme};
use crate::parameters::Parameters;

pub const HEIGHT: f32 = 50.0;
/// The widest that the open view's part may be.
const MAX_MIDDLE: f32 = 340.0;

/// `middle` adds the open view's part. After a click on a view's tab, it returns whether that was Edit.
pub fn show(
    ui: &mut Ui,
    parameters: &Parameters,
    is_learning: bool,
    middle: impl FnOnce(&mut Ui),
) -> Option<bool> {
    let rect = ui.allocate_space(vec2(ui.available_width(), HEIGHT)).1;
    let mut left = paint_mark(ui, rect) + 22.0;
    // Offered here too, because a large size can push the Controls panel off the screen.
    let mark = ui.interact(rect.with_max_x(left), ui.scope_id().with("mark"), Sense::click());
    mark.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Notetap"));
    mark.context_menu(side_panel::sizes);
    if is_learning {
        return None;
    }
    let mut chosen = None;
    for (is_edit, name) in [(false, "Play"), (true, "Edit")] {
        let place = Rect::from_x_y_ranges(left..=left + 62.0, rect.y_range());
        if tab(ui, place, name, is_edit == read_preference(&parameters.show_edit)) {
            chosen = Some(is_edit);
        }
        left = place.right();
    }
    let row =
        Rect::from_x_y_ranges(left + 16.0..=rect.right(), rect.y_range().shrink((HEIGHT - theme::ROW) / 2.0));
    let mut right = ui.new_child(UiBuilder::new().max_rect(row).layout(Layout::right_to_left(Align::Center)));
    let controls = preference_toggle(&mut right, &parameters.show_controls, "Controls")
        .on_hover_text("Range, scale, split, velocity, bends and the rest.");
    let free = row.with_max_x(controls.rect.left() - 16.0);
    let place = Rect::from_center_size(free.center(), vec2(free.width().min(MAX_MIDDLE), theme::ROW));
    middle(&mut ui.new_child(UiBuilder::new().max_rect(place).layout(Layout::left_to_right(Align::Center))));
    chosen
}

/// Paints the mark, a wave that turns into notes, and the name. It returns where they end.
fn paint_mark(ui: &Ui, rect: Rect) -> f32 {
    let (painter, centre) = (ui.painter(), rect.left_center() + vec2(15.0, 0.0));
    painter.rect_filled(Rect::from_center_size(centre, vec2(30.0, 30.0)), 8, theme::ACCENT);
    let wave = (0..=24_u8).map(|step| {
        let along = f32::from(step) / 24.0;
        centre
            + vec2(11.0 * along - 11.0, -7.0 * (1.0 - 0.45 * along) * (std::f32::consts::TAU * along).sin())
    });
    painter.add(Shape::line(wave.collect(), Stroke::new(2.2, theme::ROLL)));
    for (from, to, height) in [(-1.0, 7.0, 0.0), (4.0, 11.5, -6.0), (3.0, 9.5, 6.0)] {
        let note = Rect::from_min_max(centre + vec2(from, height - 1.8), centre + vec2(to, height + 1.8));
        painter.rect_filled(note, 2, theme::ROLL);
    }
    widgets::paint_bold(painter, centre + vec2(24.0, -1.0), Align2::LEFT_CENTER, "notetap", 22.0, theme::TEXT)
        .right()
}

/// Returns whether the tab was clicked.
fn tab(ui: &Ui, rect: Rect, name: &str, is_open: bool) -> bool {
    let response = ui.interact(rect, ui.scope_id().with(name), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_open, format!("{name} view")));
    let is_lit = is_open || response.hovered() || response.has_focus();
    let colour = if is_lit { theme::TEXT } else { theme::DIM_TEXT };
    ui.painter().text(rect.center(), Align2::CENTER_CENTER, name, FontId::proportional(16.0), colour);
    if is_open {
        let line =
            Rect::from_min_max(pos2(rect.left() + 10.0, rect.bottom() - 3.0), rect.max - vec2(10.0, 0.0));
        ui.painter().rect_filled(line, 1, theme::ACCENT);
    }
    response.clicked()
}
