//! The three cards of the first minute: the instrument, the level and the sound.

use egui::{
    Align, Align2, Button, FontId, Layout, Rect, RichText, Role, Sense, Stroke, Ui, UiBuilder, WidgetInfo,
    pos2, vec2,
};

use crate::editor::panels::{instrument, status};
use crate::editor::state::input_level::{InputLevel, TARGET_ZONE_DB, gate_db};
use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::sliders::KNOB_SIZE;
use crate::editor::widgets::{self, theme};

pub const HEIGHT: f32 = 126.0;
pub const MIN_WIDTH: f32 = 660.0;
const GAP: f32 = 10.0;
/// The meter's scale, in dBFS.
const METER_MIN_DB: f32 = -66.0;
const METER_MAX_DB: f32 = 3.0;

/// The parts of a card: the end of its title row, its main column, and the place of its knob.
struct Card {
    corner: Ui,
    column: Ui,
    knob: Ui,
}

/// Returns whether Learn was pressed.
pub fn show(
    ui: &mut Ui,
    rect: Rect,
    controls: &ParameterWidgets,
    level: &mut InputLevel,
    is_sending: bool,
) -> bool {
    let x = |share: f32| (rect.left() + share * rect.width()).round();
    let wants_to_learn =
        instrument_card(card(ui, rect.with_max_x(x(0.335) - GAP), "1", "Instrument"), controls);
    level_card(card(ui, rect.with_min_x(x(0.335)).with_max_x(x(0.685) - GAP), "2", "Level"), controls, level);
    sound_card(card(ui, rect.with_min_x(x(0.685)), "3", "Sound"), controls, is_sending);
    wants_to_learn
}

fn card(ui: &mut Ui, rect: Rect, step: &str, title: &str) -> Card {
    ui.painter().rect_filled(rect, theme::CARD_CORNER, theme::CARD);
    let inner = rect.shrink2(vec2(12.0, 8.0));
    let (top, body) = inner.split_top_bottom_at_y(inner.top() + theme::ROW);
    let badge = top.left_center() + vec2(8.0, 0.0);
    ui.painter().circle_filled(badge, 8.0, theme::ACCENT_FILL);
    ui.painter().text(badge, Align2::CENTER_CENTER, step, FontId::proportional(11.0), theme::TEXT);
    let mut part = |name: &str, rect: Rect, layout: Layout| {
        ui.new_child(UiBuilder::new().id_salt((step, name)).max_rect(rect).layout(layout))
    };
    part("title", top.with_min_x(top.left() + 23.0), Layout::left_to_right(Align::Center))
        .label(widgets::heading(title));
    let (column, knob) = body.split_left_right_at_x(body.right() - KNOB_SIZE.x);
    let mut column = part(
        "column",
        column.with_max_x(column.right() - 10.0).translate(vec2(0.0, 12.0)),
        Layout::default(),
    );
    column.spacing_mut().item_spacing.y = 10.0;
    Card {
        corner: part("corner", top, Layout::right_to_left(Align::Center)),
        column,
        knob: part("knob", knob.translate(vec2(0.0, 3.0)), Layout::default()),
    }
}

fn instrument_card(Card { mut corner, mut column, mut knob }: Card, controls: &ParameterWidgets) -> bool {
    let width = column.available_width();
    instrument::menu(&mut column, controls, width);
    instrument::chords_or_single(&mut column, controls, width);
    controls
        .knob(&mut knob, &controls.parameters.sensitivity, "Sensitivity")
        .on_hover_text(instrument::SENSITIVITY_TIP);
    corner.spacing_mut().button_padding.x = 6.0;
    let learn = Button::new(RichText::new("Learn").small().color(theme::ACCENT)).frame_when_inactive(false);
    corner.add(learn).on_hover_text("Teach Notetap the sound of your own instrument, in a minute.").clicked()
}

fn level_card(
    Card { mut corner, mut column, mut knob }: Card,
    controls: &ParameterWidgets,
    level: &mut InputLevel,
) {
    let (verdict, gain) = (level.verdict(), &controls.parameters.input_gain);
    widgets::indicator(&mut corner, verdict.words, status::colour_of(verdict.tone));
    meter(&mut column, level, gate_db(controls.parameters));
    let (size, progress) = (vec2(column.available_width(), theme::ROW), level.measuring_progress());
    let button = match progress {
        Some(_) => Button::new("Play your loudest…").selected(true),
        None if level.needs_other_gain() || (gain.value() == 0.0 && !level.has_good_level()) => {
            widgets::primary_button("Set level")
        }
        None => Button::new("Set level"),
    };
    let button = column.add_sized(size, button);
    if let Some(progress) = progress {
        let track = button.rect.shrink2(vec2(4.0, 1.5));
        let done = track.left()..=track.left() + progress.min(1.0) * track.width();
        column.painter().hline(done, track.bottom(), Stroke::new(2.0, theme::ACCENT));
    }
    if button
        .on_hover_text("Press it, and play for four seconds as loudly as you will. It finds the gain.")
        .clicked()
    {
        level.toggle_measuring();
    }
    controls
        .knob(&mut knob, gain, "Gain")
        .on_hover_text("How loudly Notetap hears you. Your audio is not changed.");
}

/// The peak level in a pale bar and the RMS level in a solid one, with the zone for the peaks and the gate.
fn meter(ui: &mut Ui, level: &InputLevel, gate_db: f32) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), theme::ROW), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Input meter"));
    let x = |decibels: f32| egui::remap_clamp(decibels, METER_MIN_DB..=METER_MAX_DB, rect.x_range());
    let span = |from: f32, to: f32| Rect::from_x_y_ranges(x(from)..=x(to), rect.top()..=rect.top() + 14.0);
    let (painter, zone) = (ui.painter(), span(*TARGET_ZONE_DB.start(), *TARGET_ZONE_DB.end()));
    painter.rect_filled(span(METER_MIN_DB, METER_MAX_DB), 3, theme::ROLL_BLACK_KEY);
    painter.rect_filled(zone, 0, theme::ACCENT_FILL.gamma_multiply(0.7));
    painter.hline(zone.x_range(), zone.top() - 2.0, Stroke::new(2.0, theme::ACCENT));
    let colour = if level.peak_db > 0.0 { theme::ALARM } else { theme::ACCENT };
    let bars = [
        (level.peak_db, colour.gamma_multiply(0.55)),
        (level.rms_db, colour),
        (level.rms_db.min(gate_db), theme::THUMB),
    ];
    for (decibels, colour) in bars.into_iter().filter(|bar| bar.0 > METER_MIN_DB) {
        painter.rect_filled(span(METER_MIN_DB, decibels).shrink2(vec2(0.0, 3.0)), 1, colour);
    }
    if gate_db > METER_MIN_DB {
        painter.vline(x(gate_db), zone.y_range(), Stroke::new(1.0, theme::WARNING));
    }
    for (decibels, label) in [(-54.0, "-54"), (-36.0, "-36"), (-18.0, "-18"), (0.0, "0 dB")] {
        let place = pos2(x(decibels).min(rect.right() - 10.0), zone.bottom() + 2.0);
        painter.text(place, Align2::CENTER_TOP, label, FontId::proportional(10.0), theme::DIM_TEXT);
    }
    response.on_hover_text(
        "Aim your peaks at the green zone. The amber line is the gate, which follows your playing.",
    );
}

fn sound_card(
    Card { mut corner, mut column, mut knob }: Card,
    controls: &ParameterWidgets,
    is_sending: bool,
) {
    let (mix, width) = (&controls.parameters.synth_mix, column.available_width());
    widgets::indicator(&mut corner, "MIDI out", if is_sending { theme::ACCENT } else { theme::DIM_TEXT })
        .on_hover_text("Your notes always go out as MIDI. This lights while one sounds.");
    let is_on = mix.value() > 0.0;
    let switch = widgets::switch(&mut column, "Built-in synth", is_on);
    if switch.on_hover_text("Hear your notes at once, with no routing.").clicked() {
        controls.set(mix, f32::from(!is_on));
    }
    instrument::latency(&mut column, controls, width);
    controls
        .knob(&mut knob, mix, "Synth mix")
        .on_hover_text("From your instrument alone to the built-in synth alone.");
}
