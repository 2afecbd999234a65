//! The main controls, which Play's cards and the Controls panel both have.

use egui::{Button, Response, Ui};

use crate::Instrument;
use crate::editor::widgets::parameters::{ParameterWidgets, write_preference};
use crate::editor::widgets::{self, theme};

pub const SENSITIVITY_TIP: &str =
    "Raise it if notes are missed; lower it if you get notes that you did not play.";

pub fn menu(ui: &mut Ui, controls: &ParameterWidgets, width: f32) -> Response {
    let parameters = controls.parameters;
    let count = parameters.controls().settings.players.instruments().len();
    if count == 0 {
        let tip = "What you are playing. Naming it finds more of your notes, and fewer wrong ones.";
        return controls.menu(ui, &parameters.instrument, width).on_hover_text(tip);
    }
    let label = format!("{count} player{}", if count == 1 { "" } else { "s" });
    let button = ui
        .add_sized([width, theme::ROW], Button::new(label))
        .on_hover_text("They are chosen under Controls.");
    if button.clicked() {
        write_preference(&parameters.show_controls, true);
    }
    button
}

pub fn chords_or_single(ui: &mut Ui, controls: &ParameterWidgets, width: f32) -> Response {
    let sides = [
        ("Chords", "Any number of notes at once."),
        ("Single", "One note at a time: the cleanest for a melody or a bass line."),
    ];
    if controls.parameters.controls().settings.instrument != Instrument::Voice {
        return controls.two_way_switch(ui, &controls.parameters.mono, sides, width);
    }
    let fixed = ui.add_enabled_ui(false, |ui| widgets::two_way_switch(ui, true, sides, width).0);
    fixed.inner.on_disabled_hover_text("A voice sings one note at a time.")
}

pub fn latency(ui: &mut Ui, controls: &ParameterWidgets, width: f32) -> Response {
    let live = ("Live", "The lowest latency: notes go out as soon as they are clear. For playing a synth.");
    let studio = ("Studio", "200 ms of latency, and fewer mistakes. For recorded tracks.");
    controls.two_way_switch(ui, &controls.parameters.mode, [live, studio], width)
}
