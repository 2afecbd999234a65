//! The Controls panel, with every control that is not in the header.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Button, ComboBox, Layout, Response, RichText, ScrollArea, Ui};
use nice_plug::prelude::Param;

use super::banks::Banks;
use super::players;
use crate::editor::jobs::files::Files;
use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::{self, theme};
use crate::runtime::Shared;
use crate::{Expression, Scale};

pub const WIDTH: f32 = 286.0;
const CONTROL_WIDTH: f32 = 140.0;

pub fn show(ui: &mut Ui, controls: &ParameterWidgets, banks: &mut Banks, files: &mut Files) {
    ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        playing(ui, controls);
        bank(ui, &controls.parameters.shared, banks, files);
        heading(ui, "Ensemble");
        players::show(ui, controls, CONTROL_WIDTH);
        listening(ui, controls);
        notes(ui, controls);
        output(ui, controls);
        set_up(ui, controls);
        ui.add_space(6.0);
    });
}

fn heading(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(title.to_uppercase()).small().extra_letter_spacing(1.0).color(theme::ACCENT));
}

fn row(ui: &mut Ui, name: &str, tip: &str, add: impl FnOnce(&mut Ui) -> Response) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(name).weak()).on_hover_text(tip);
        ui.add_space((ui.available_width() - CONTROL_WIDTH).max(0.0));
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| add(ui).on_hover_text(tip));
    });
}

fn slider(ui: &mut Ui, controls: &ParameterWidgets, parameter: &impl Param, tip: &str) {
    row(ui, parameter.name(), tip, |ui| controls.slider(ui, parameter, CONTROL_WIDTH));
}

fn menu(ui: &mut Ui, controls: &ParameterWidgets, parameter: &impl Param, tip: &str) {
    row(ui, parameter.name(), tip, |ui| controls.menu(ui, parameter, CONTROL_WIDTH));
}

fn playing(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Play");
    slider(
        ui,
        controls,
        &parameters.synth_mix,
        "Hear the notes on a built-in synth, with no routing. At 0% you hear only your instrument.",
    );
    ui.horizontal(|ui| {
        ui.add_space(ui.available_width() - CONTROL_WIDTH);
        ui.spacing_mut().interact_size.x = (CONTROL_WIDTH - ui.spacing().item_spacing.x) / 2.0;
        let size = ui.spacing().interact_size;
        ui.allocate_ui_with_layout(
            size,
            Layout::centered_and_justified(egui::Direction::LeftToRight),
            |ui| {
                controls
                    .toggle(ui, &parameters.hold)
                    .on_hover_text("Keeps the notes that are sounding now, so that you can play over them.");
            },
        );
        if ui.add_sized(size, Button::new("Panic")).on_hover_text("Stops every note at once.").clicked() {
            parameters.shared.commands.panic.store(true, Relaxed);
        }
    });
}

fn bank(ui: &mut Ui, shared: &Shared, banks: &mut Banks, files: &mut Files) {
    heading(ui, "Your instrument");
    let tip = "What Learn has made of your instruments. The one that you choose is saved with the project.";
    row(ui, "Bank", tip, |ui| banks.menu(ui, shared, files, CONTROL_WIDTH));
    let Some(bank) = shared.project.bank() else { return };
    row(ui, "Name", "What every project's menu calls it.", |ui| {
        banks.name_field(ui, shared, &bank, CONTROL_WIDTH)
    });
    row(ui, "Compare", "Hear what the bank changes.", |ui| {
        let sides = [("With", "Uses the bank."), ("Without", "Sets the bank aside, and keeps it.")];
        let (response, clicked) =
            widgets::two_way_switch(ui, shared.commands.bank_is_off.load(Relaxed), sides, CONTROL_WIDTH);
        if let Some(is_off) = clicked {
            shared.commands.bank_is_off.store(is_off, Relaxed);
            shared.project.mark_changed();
        }
        response
    });
}

fn listening(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Listen");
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

fn notes(ui: &mut Ui, controls: &ParameterWidgets) {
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
    slider(
        ui,
        controls,
        &parameters.most_notes,
        "How many notes may sound at once. One more ends the oldest.",
    );
    slider(ui, controls, &parameters.softest, "The velocity of your quietest playing.");
    slider(
        ui,
        controls,
        &parameters.loudest,
        "The velocity of your hardest playing. Make both the same for even notes.",
    );
    slider(ui, controls, &parameters.velocity_curve, "Raise it to reach loud velocities with less effort.");
}

fn output(ui: &mut Ui, controls: &ParameterWidgets) {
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

fn set_up(ui: &mut Ui, controls: &ParameterWidgets) {
    let parameters = controls.parameters;
    heading(ui, "Set-up");
    slider(
        ui,
        controls,
        &parameters.iterations,
        "More sharpens the spectrum view and the instrument colours, and takes more CPU.",
    );
    if let Some(folder) = parameters.shared.project.takes_folder.get() {
        let tip = "Writes every take of every project to your takes folder, as a MIDI file.";
        row(ui, "Takes folder", tip, |ui| {
            let sides = [("Off", "Takes are only in their project."), ("Keep all", tip)];
            let (response, clicked) = widgets::two_way_switch(ui, folder.is_on(), sides, CONTROL_WIDTH);
            if let Some(Err(cause)) = clicked.map(|on| folder.set_on(on)) {
                parameters.shared.notices.post(format!("{cause}."));
            }
            response
        });
    }
    row(ui, "Size", "Scales the whole window. A right click on the piano roll offers it too.", |ui| {
        let menu = ComboBox::from_id_salt("zoom")
            .width(CONTROL_WIDTH)
            .selected_text(percent(ui.ctx().zoom_factor()))
            .show_ui(ui, sizes);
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
