//! The top bar, with the main controls.

use egui::{Align, Layout, RichText, Ui};

use super::input_meter::InputMeter;
use crate::Instrument;
use crate::editor::widgets::parameters::{ParameterWidgets, preference_toggle, write_preference};

/// The width of all but the two sliders, which share the rest.
const FIXED_WIDTH: f32 = 568.0;

/// Returns whether Learn was pressed.
pub fn show(ui: &mut Ui, controls: &ParameterWidgets, meter: &InputMeter, is_learning: bool) -> bool {
    let parameters = controls.parameters;
    let spare = ui.available_width() - FIXED_WIDTH;
    let slider_width = (spare / 3.0).clamp(60.0, 150.0);
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 10.0;
        captioned(ui, "Instrument", |ui| {
            let tip = "What you are playing. Naming it finds more of your notes, and fewer wrong ones.";
            match parameters.controls().settings.players.instruments().len() {
                0 => drop(controls.menu(ui, &parameters.instrument, 140.0).on_hover_text(tip)),
                count => {
                    let label = format!("{count} player{}", if count == 1 { "" } else { "s" });
                    let button = ui.add_sized([140.0, 0.0], egui::Button::new(label));
                    if button.on_hover_text("They are chosen under Controls.").clicked() {
                        write_preference(&parameters.show_controls, true);
                    }
                }
            }
        });
        captioned(ui, "Play", |ui| {
            let sides = [("Chords", "Any number of notes at once."), ("Single", "One note at a time: the cleanest for a melody or a bass line.")];
            if parameters.controls().settings.instrument == Instrument::Voice {
                let fixed = egui::Button::new("Single").selected(true).min_size(egui::vec2(112.0, 0.0));
                ui.add_enabled(false, fixed).on_disabled_hover_text("A voice sings one note at a time.");
            } else {
                controls.two_way_switch(ui, &parameters.mono, sides, 112.0);
            }
        });
        captioned(ui, "Timing", |ui| {
            let live = ("Live", "Notes go out as soon as they are clear. For playing a synth.");
            let studio = ("Studio", "Listens 200 ms longer and makes fewer mistakes; your DAW lines everything up again. For recorded tracks.");
            controls.two_way_switch(ui, &parameters.mode, [live, studio], 112.0);
        });
        captioned(ui, "Sensitivity", |ui| {
            let tip = "Raise it if notes are missed; lower it if you get notes that you did not play.";
            controls.slider(ui, &parameters.sensitivity, slider_width).on_hover_text(tip);
        });
        captioned(ui, "Input and gate", |ui| meter.show(ui, controls, (spare - slider_width).clamp(80.0, 300.0)));
        ui.with_layout(Layout::right_to_left(Align::Max), |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.spacing_mut().button_padding.x = 8.0;
            ui.add_enabled_ui(!is_learning, |ui| preference_toggle(ui, &parameters.show_controls, "Controls"))
                .inner
                .on_hover_text("Range, scale, velocity, bends and the rest.");
            let learn = ui.add(egui::Button::new("Learn").selected(is_learning));
            learn.on_hover_text("Teach Notetap the sound of your own instrument, in a minute.").clicked()
        })
    });
    row.inner.inner && !is_learning
}

fn captioned(ui: &mut Ui, caption: &str, add: impl FnOnce(&mut Ui)) {
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        ui.label(RichText::new(caption).small().weak());
        add(ui);
    });
}
