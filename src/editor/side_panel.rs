//! The controls that are folded away.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Button, ComboBox, Layout, Response, RichText, ScrollArea, Ui};
use nice_plug::prelude::Param;

use super::controls::{Controls, name_menu};
use super::files::Files;
use super::theme;
use crate::{Expression, Scale};

pub const WIDTH: f32 = 286.0;
const CONTROL_WIDTH: f32 = 140.0;

pub fn show(ui: &mut Ui, controls: &Controls, files: &mut Files) {
    ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        playing(ui, controls);
        listening(ui, controls);
        notes(ui, controls);
        output(ui, controls);
        set_up(ui, controls, files);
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

fn slider(ui: &mut Ui, controls: &Controls, parameter: &impl Param, tip: &str) {
    row(ui, parameter.name(), tip, |ui| controls.slider(ui, parameter, CONTROL_WIDTH));
}

fn menu(ui: &mut Ui, controls: &Controls, parameter: &impl Param, tip: &str) {
    row(ui, parameter.name(), tip, |ui| controls.menu(ui, parameter, CONTROL_WIDTH));
}

fn playing(ui: &mut Ui, controls: &Controls) {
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
            parameters.shared.panic_requested.store(true, Relaxed);
        }
    });
}

fn listening(ui: &mut Ui, controls: &Controls) {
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

fn notes(ui: &mut Ui, controls: &Controls) {
    let parameters = controls.parameters;
    heading(ui, "Notes");
    slider(ui, controls, &parameters.transpose, "Moves every note up or down, in semitones.");
    menu(ui, controls, &parameters.scale, "Sends only the notes of this scale.");
    ui.add_enabled_ui(parameters.scale.value() != Scale::Chromatic, |ui| {
        menu(ui, controls, &parameters.root, "The scale's first note.");
        let sides = [("Snap", "Move it to the nearest note of the scale."), ("Drop", "Leave it out.")];
        row(ui, "Outside scale", "What happens to a note that is not in the scale.", |ui| {
            controls.either(ui, &parameters.drop_outside_scale, sides, CONTROL_WIDTH)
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

fn output(ui: &mut Ui, controls: &Controls) {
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

fn set_up(ui: &mut Ui, controls: &Controls, files: &mut Files) {
    let parameters = controls.parameters;
    heading(ui, "Set-up");
    slider(
        ui,
        controls,
        &parameters.iterations,
        "More sharpens the spectrum view and the instrument colours, and takes more CPU.",
    );
    row(
        ui,
        "Templates",
        "Adds a bank that `notetap learn` made of your own instrument. It is saved with the project.",
        |ui| {
            let loaded = parameters.shared.bank().is_some();
            let response = ui.add_sized(
                [CONTROL_WIDTH, theme::ROW],
                Button::new(if loaded { "Remove bank" } else { "Load bank…" }),
            );
            match (response.clicked(), loaded) {
                (true, true) => parameters.shared.set_bank(None),
                (true, false) => files.load_bank(),
                (false, _) => {}
            }
            response
        },
    );
    row(ui, "Size", "Scales the whole window. A right click on the piano roll offers it too.", |ui| {
        let menu = ComboBox::from_id_salt("zoom")
            .width(CONTROL_WIDTH)
            .selected_text(percent(ui.ctx().zoom_factor()))
            .show_ui(ui, sizes);
        name_menu(&menu.response, "Size");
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
