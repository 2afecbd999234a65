//! The Play view: what a performer needs, and nothing that edits a take.

mod display;
mod keys;
mod routes;
mod set_up;

use std::sync::atomic::Ordering::Relaxed;

use egui::{
    Align2, Color32, FontId, Label, Panel, Rect, Response, RichText, Role, Sense, Stroke, StrokeKind, Ui,
    WidgetInfo, vec2,
};

use crate::editor::state::input_level::InputLevel;
use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::{self, theme};
use crate::midi::KEYS;
use display::Display;

const GAP: f32 = 10.0;
/// The keyboard and its trails get this share of the stage's height, and Hold and Panic this of its width.
const KEYS_SHARE: f32 = 0.38;
const PADS_SHARE: f32 = 0.17;

#[derive(Default)]
pub struct PlayView {
    display: Display,
    /// Whether notes were scrolling in the last frame.
    pub is_moving: bool,
}

impl PlayView {
    /// Returns whether Learn was pressed.
    pub fn show(&mut self, ui: &mut Ui, controls: &ParameterWidgets, level: &mut InputLevel) -> bool {
        let (shared, settings) = (&controls.parameters.shared, controls.parameters.controls().settings);
        Panel::bottom("route").frame(theme::bar(0, 2)).show_separator_line(false).show(ui, |ui| {
            let route = routes::to_a_synth(shared.host_name.get(), controls.setter.raw_context.plugin_api());
            ui.add(Label::new(RichText::new(route).small().weak()).wrap());
        });
        let whole = ui.allocate_space(ui.available_size()).1;
        ui.painter().rect_filled(whole, 0, theme::PANEL);
        let mut stage = whole.shrink2(vec2(12.0, GAP));
        let sounding = {
            let takes = shared.project.takes();
            Vec::from_iter((0..KEYS as u8).filter(|&key| takes.is_sounding(key)))
        };
        let mut wants_to_learn = false;
        // Beside the Controls panel, which has the same controls, a small window has no room for the cards.
        if stage.width() >= set_up::MIN_WIDTH {
            let cards = stage.with_max_y(stage.top() + set_up::HEIGHT);
            wants_to_learn = set_up::show(ui, cards, controls, level, !sounding.is_empty());
            stage = stage.with_min_y(cards.bottom() + GAP);
        }

        let (screen, pads) =
            stage.split_left_right_at_x(stage.right() - (PADS_SHARE * stage.width()).max(110.0).round());
        let screen = screen.with_max_x(screen.right() - GAP);
        ui.painter().rect_filled(screen, theme::CARD_CORNER, theme::ROLL_BLACK_KEY);
        let (display, keyboard) = screen.shrink(GAP).split_top_bottom_at_fraction(1.0 - KEYS_SHARE);
        self.is_moving = keys::paint(&ui.painter_at(keyboard), keyboard, shared, &settings, &sounding);
        self.display.show(ui, display, shared, &settings, &sounding, level.is_over_the_gate());
        hold_and_panic(ui, pads, controls);
        wants_to_learn
    }
}

fn hold_and_panic(ui: &Ui, rect: Rect, controls: &ParameterWidgets) {
    let (hold, shared) = (&controls.parameters.hold, &controls.parameters.shared);
    let (top, bottom) = rect.split_top_bottom_at_y((rect.top() + 0.6 * rect.height()).round());
    let is_holding = hold.value() || shared.meters.is_holding.load(Relaxed);
    let button = pad(ui, top.with_max_y(top.bottom() - GAP), ("Hold", "CC 64"), theme::ACCENT, is_holding);
    if button
        .on_hover_text("Keeps the notes that are sounding now, so that you can play over them.")
        .clicked()
    {
        controls.set(hold, f32::from(!hold.value()));
    }
    let button = pad(ui, bottom, ("Panic", "CC 123"), theme::ALARM, false);
    if button
        .on_hover_text("Stops every note, releases Hold, and forgets the level and tuning that were heard.")
        .clicked()
    {
        shared.commands.panic.store(true, Relaxed);
        if hold.value() {
            controls.set(hold, 0.0);
        }
    }
}

/// A large button with a name, and under that the MIDI controller that does the same.
fn pad(ui: &Ui, rect: Rect, (name, controller): (&str, &str), colour: Color32, is_on: bool) -> Response {
    let response = ui.interact(rect, ui.scope_id().with(name), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_on, name));
    let is_lit = is_on || response.is_pointer_button_down_on();
    let tint = if response.hovered() || response.has_focus() { 0.14 } else { 0.0 };
    let (fill, ink, small_ink) = match is_lit {
        true => (colour, Color32::BLACK, Color32::BLACK),
        false => (theme::CARD.lerp_to_gamma(colour, tint), colour, theme::DIM_TEXT),
    };
    let (painter, outline) = (ui.painter(), Stroke::new(1.5, fill.lerp_to_gamma(colour, 0.25)));
    painter.rect(rect, theme::CARD_CORNER, fill, outline, StrokeKind::Inside);
    let size = (0.21 * rect.width()).min(48.0).round();
    let title = widgets::paint_bold(
        painter,
        rect.center() - vec2(0.0, 8.0),
        Align2::CENTER_CENTER,
        &name.to_uppercase(),
        size,
        ink,
    );
    painter.text(
        title.center_bottom() + vec2(0.0, 3.0),
        Align2::CENTER_TOP,
        controller,
        FontId::proportional(12.0),
        small_ink,
    );
    response
}
