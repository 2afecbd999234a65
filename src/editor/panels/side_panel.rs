//! The Controls panel, with every control but Hold and Panic.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Label, Layout, Response, RichText, ScrollArea, Ui};
use nice_plug::prelude::Param;

use super::banks::Banks;
use super::{instrument, players};
use crate::editor::jobs::files::Files;
use crate::editor::widgets::parameters::{ParameterWidgets, read_preference};
use crate::editor::widgets::{self, theme};
use crate::runtime::Shared;
use crate::takes::Switch;
use crate::{Expression, Scale};

pub const WIDTH: f32 = 280.0;
pub const CONTROL_WIDTH: f32 = 132.0;

/// The controls of live playing. In Edit, where they are shown unless a take is open, it leaves out the sound's.
pub fn show(ui: &mut Ui, controls: &ParameterWidgets, banks: &mut Banks, files: &mut Files) {
    let is_in_edit = read_preference(&controls.parameters.show_edit);
    scroll_area(ui, |ui| {
        if is_in_edit {
            title(ui, "Settings for new takes");
        }
        main_controls(ui, controls);
        notes(ui, controls);
        split(ui, controls);
        output(ui, controls);
        listening(ui, controls);
        if !is_in_edit {
            live(ui, controls);
        }
        bank(ui, &controls.parameters.shared, banks, files);
        ensemble(ui, controls);
        advanced(ui, controls);
    });
}

pub fn scroll_area(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.set_max_width(ui.available_width() - 4.0);
        ui.spacing_mut().item_spacing.y = 7.0;
        add(ui);
        ui.add_space(6.0);
    });
}

/// Says whose settings the panel shows.
pub fn title(ui: &mut Ui, text: &str) {
    ui.add_space(9.0);
    ui.add(Label::new(RichText::new(text).size(15.0)).truncate());
}

fn heading(ui: &mut Ui, title: &str) {
    ui.add_space(9.0);
    let label = ui.label(widgets::heading(title).color(theme::ACCENT)).rect;
    ui.painter().hline(label.right() + 8.0..=ui.max_rect().right(), label.center().y, (1.0, theme::RAISED));
    ui.add_space(2.0);
}

pub fn row(ui: &mut Ui, name: &str, tip: &str, add: impl FnOnce(&mut Ui) -> Response) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(name).small().weak()).on_hover_text(tip);
        ui.add_space((ui.available_width() - CONTROL_WIDTH).max(0.0));
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| add(ui).on_hover_text(tip));
    });
}

fn slider(ui: &mut Ui, controls: &ParameterWidgets, parameter: &impl Param, tip: &str) {
    controls.slider(ui, parameter, parameter.name()).on_hover_text(tip);
}

fn menu(ui: &mut Ui, controls: &ParameterWidgets, parameter: &impl Param, tip: &str) {
    row(ui, parameter.name(), tip, |ui| controls.menu(ui, parameter, CONTROL_WIDTH));
}

pub fn main_controls(ui: &mut Ui, controls: &ParameterWidgets) {
    heading(ui, "Instrument");
    row(ui, "Listen for", "What you are playing.", |ui| instrument::menu(ui, controls, CONTROL_WIDTH));
    row(ui, "Playing", "Chords, or one note at a time.", |ui| {
        instrument::chords_or_single(ui, controls, CONTROL_WIDTH)
    });
    slider(ui, controls, &controls.parameters.sensitivity, instrument::SENSITIVITY_TIP);
}

fn live(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Input and sound");
    slider(ui, controls, &parameters.input_gain, "How loudly Notetap hears you. Your audio is not changed.");
    slider(ui, controls, &parameters.synth_mix, "From your instrument alone to the built-in synth alone.");
    row(ui, "Latency", "Sooner, or surer.", |ui| instrument::latency(ui, controls, CONTROL_WIDTH));
}

pub fn split(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Split");
    let tip = "Notes that you play under this one go to the next MIDI channel, for a second sound.";
    controls.slider(ui, &parameters.split, "Split below").on_hover_text(tip);
    ui.add_enabled_ui(parameters.controls().settings.split.is_some(), |ui| {
        slider(ui, controls, &parameters.split_transpose, "Moves the notes under the split, in semitones.");
    });
}

fn bank(ui: &mut Ui, shared: &Shared, banks: &mut Banks, files: &mut Files) {
    heading(ui, "Learned instrument");
    let tip = "What Learn has made of your instruments. The one that you choose is saved with the project.";
    row(ui, "In use", tip, |ui| banks.menu(ui, shared, files, CONTROL_WIDTH));
    let Some(bank) = shared.project.bank() else { return };
    row(ui, "Name", "What every project's menu calls it.", |ui| {
        banks.name_field(ui, shared, &bank, CONTROL_WIDTH)
    });
    row(ui, "Compare", "Hear what learning has changed.", |ui| {
        let sides = [("With", "Uses what was learned."), ("Without", "Sets it aside, and keeps it.")];
        let (response, clicked) =
            widgets::two_way_switch(ui, shared.commands.bank_is_off.load(Relaxed), sides, CONTROL_WIDTH);
        if let Some(is_off) = clicked {
            shared.commands.bank_is_off.store(is_off, Relaxed);
            shared.project.mark_changed();
        }
        response
    });
}

pub fn listening(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Detection");
    slider(
        ui,
        controls,
        &parameters.gate,
        "Quieter input is silence. The gate follows your playing; this is the lowest that it goes.",
    );
    slider(
        ui,
        controls,
        &parameters.repeats,
        "Raise it if fast repeats of one note run together; lower it if held notes stutter.",
    );
    slider(
        ui,
        controls,
        &parameters.shortest_note,
        "Drops blips shorter than this. In Live, every note waits this long.",
    );
    slider(ui, controls, &parameters.lowest_note, "Anything lower is ignored.");
    slider(ui, controls, &parameters.highest_note, "Anything higher is ignored.");
    slider(
        ui,
        controls,
        &parameters.tuning,
        "The A that you tuned to. Between about 430 and 450 Hz, only bends need it.",
    );
}

pub fn notes(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Notes");
    slider(ui, controls, &parameters.transpose, "Moves every note up or down, in semitones.");
    menu(ui, controls, &parameters.scale, "Sends only the notes of this scale.");
    ui.add_enabled_ui(parameters.scale.value() != Scale::Chromatic, |ui| {
        menu(ui, controls, &parameters.root, "The scale's first note.");
        let sides = [("Snap", "Move it to the nearest note of the scale."), ("Drop", "Leave it out.")];
        row(ui, "Outside scale", "What happens to a note that is not in the scale.", |ui| {
            controls.two_way_switch(ui, &parameters.drop_outside_scale, sides, CONTROL_WIDTH)
        });
    });
    let tip = "How many notes may sound at once. One more ends the oldest.";
    controls.slider(ui, &parameters.most_notes, "Max notes").on_hover_text(tip);
    slider(ui, controls, &parameters.softest, "The velocity of your quietest playing.");
    slider(
        ui,
        controls,
        &parameters.loudest,
        "The velocity of your hardest playing. Make both the same for even notes.",
    );
    slider(ui, controls, &parameters.velocity_curve, "Raise it to reach loud velocities with less effort.");
}

pub fn output(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    let expression = parameters.expression.value();
    heading(ui, "MIDI");
    let tip = "Off: a slide becomes the notes it lands on.\nPitch bend: for single notes, on any synth.\nMPE and note expression: each note of a chord bends by itself.";
    menu(ui, controls, &parameters.expression, tip);
    ui.add_enabled_ui(matches!(expression, Expression::Channel | Expression::Mpe), |ui| {
        slider(
            ui,
            controls,
            &parameters.bend_range,
            "In semitones; it must match your synth's. Standard is 2, or 48 with MPE.",
        );
    });
    ui.add_enabled_ui(expression != Expression::Mpe, |ui| {
        menu(ui, controls, &parameters.channel, "The channel that notes go out on.")
    });
}

pub fn ensemble(ui: &mut Ui, controls: &ParameterWidgets) {
    heading(ui, "Ensemble");
    players::show(ui, controls, CONTROL_WIDTH);
}

pub fn iterations(ui: &mut Ui, controls: &ParameterWidgets) {
    let tip = "More sharpens the spectrum view and the instrument colours, and takes more CPU.";
    slider(ui, controls, &controls.parameters.iterations, tip);
}

/// A row for a switch that all projects share. `sides` are its labels and tooltips, off first.
fn shared_switch(ui: &mut Ui, shared: &Shared, name: &str, switch: &Switch, sides: [(&str, &str); 2]) {
    row(ui, name, sides[1].1, |ui| {
        let (response, clicked) = widgets::two_way_switch(ui, switch.is_on(), sides, CONTROL_WIDTH);
        if let Some(Err(cause)) = clicked.map(|on| switch.set_on(on)) {
            shared.notices.post(format!("{cause}."));
        }
        response
    });
}

fn advanced(ui: &mut Ui, controls: &ParameterWidgets) {
    let shared = &controls.parameters.shared;
    heading(ui, "Advanced");
    iterations(ui, controls);
    if let Some(folder) = shared.project.takes_folder.get() {
        let on = ("Keep all", "Writes every take of every project to your takes folder, as a MIDI file.");
        shared_switch(
            ui,
            shared,
            "Takes folder",
            &folder.switch,
            [("Off", "Takes are only in their project."), on],
        );
    }
    if let Some(folder) = shared.project.audio_folder.get() {
        let sides = [
            ("Never", "In every project, no audio is kept, and takes stay as they were sent."),
            (
                "Keep",
                "Holds your last 20 minutes of playing in memory, and writes a take's audio to disk when you name, edit, drag or save it.",
            ),
        ];
        shared_switch(ui, shared, "Takes' audio", &folder.switch, sides);
    }
    row(ui, "Size", "Scales the whole window. A right click on the name, top left, offers it too.", |ui| {
        let menu = widgets::menu("zoom", &percent(ui.ctx().zoom_factor()), CONTROL_WIDTH).show_ui(ui, sizes);
        widgets::accessible_name(&menu.response, "Size");
        menu.response
    });
}

/// The items of a menu that scales the window.
pub fn sizes(ui: &mut Ui) {
    for zoom in [1.0, 1.25, 1.5, 1.75, 2.0] {
        if ui.selectable_label(zoom == ui.ctx().zoom_factor(), percent(zoom)).clicked() {
            ui.ctx().set_zoom_factor(zoom);
        }
    }
}

fn percent(zoom: f32) -> String {
    format!("{:.0}%", 100.0 * zoom)
}
