//! Under the roll: what it shows, and the takes.

use egui::{Align, Button, ComboBox, Layout, Ui};

use super::controls::{name_menu, switch};
use super::files::Files;
use super::view::View;
use crate::parameters::Parameters;
use crate::takes::Takes;

/// Each grid's name, and its step in quarter notes.
pub const GRIDS: [(&str, Option<f64>); 7] = [
    ("As played", None),
    ("1/4 grid", Some(1.0)),
    ("1/8 grid", Some(0.5)),
    ("1/8 triplets", Some(1.0 / 3.0)),
    ("1/16 grid", Some(0.25)),
    ("1/16 triplets", Some(1.0 / 6.0)),
    ("1/32 grid", Some(0.125)),
];
/// The menu lists the latest of them; older ones are reached by scrolling the roll and selecting.
const MOST_LISTED: usize = 200;

pub fn show(ui: &mut Ui, parameters: &Parameters, view: &mut View, files: &mut Files, grid: &mut usize) {
    let (shared, settings) = (&parameters.shared, parameters.controls().settings);
    let now = shared.now();
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 6.0;
        let tip = "Stops the picture; notes still go out. Scroll to go back, and drag to select.";
        if ui.add(Button::new("Freeze").selected(view.frozen_at.is_some())).on_hover_text(tip).clicked() {
            if view.frozen_at.is_some() { view.resume() } else { view.frozen_at = Some(now) }
        }
        for (label, factor, tip) in
            [("–", 1.0 / 1.5, "Zoom out, as Ctrl and the wheel do."), ("+", 1.5, "Zoom in.")]
        {
            if ui.button(label).on_hover_text(tip).clicked() {
                view.zoom(factor, 0.5);
            }
        }
        switch(ui, &parameters.show_spectrum, "Spectrum")
            .on_hover_text("Shows every pitch that was heard, even if it was not sent.");

        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let mut takes = shared.takes();
            ui.add_enabled_ui(view.take(&takes).is_some(), |ui| {
                let label = if view.selection.is_some() { "Save selection…" } else { "Save MIDI…" };
                let save =
                    ui.add_enabled(!files.is_busy(), Button::new(label).fill(super::theme::ACCENT_FILL));
                if let Some(take) = view.take(&takes)
                    && save
                        .on_hover_text("Writes a MIDI file on your project's bars, to import into any DAW.")
                        .clicked()
                {
                    let within = view.selection.clone().unwrap_or(f64::NEG_INFINITY..f64::INFINITY);
                    files.save_midi(&take.name, take.to_midi(now, &within, &settings, GRIDS[*grid].1));
                }
                let menu =
                    ComboBox::from_id_salt("grid")
                        .width(104.0)
                        .show_index(ui, grid, GRIDS.len(), |index| GRIDS[index].0);
                name_menu(&menu, "Quantise");
                menu.on_hover_text(
                    "Moves the saved notes to a grid. The take itself stays as you played it.",
                );
                take_menu(ui, view, &mut takes, now);
            });
            let open = ui.add_enabled(!files.is_busy(), Button::new("Open audio…"));
            if open.on_hover_text("Turns a recording into a take, with these settings.").clicked() {
                files.open_audio(settings);
            }
        });
    });
}

fn take_menu(ui: &mut Ui, view: &mut View, takes: &mut Takes, now: f64) {
    let (current, name) =
        view.take(takes).map_or((None, "No takes yet".into()), |take| (Some(take.id), take.name.clone()));
    let menu = ui.allocate_ui(egui::vec2(112.0, ui.available_height()), |ui| {
        ComboBox::from_id_salt("take").width(112.0).truncate().selected_text(&name).show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            for take in takes.played().rev().take(MOST_LISTED) {
                let (span, count) = (take.span(now), take.notes().len());
                let seconds = (span.end - span.start).ceil() as u64;
                let label = format!(
                    "{}  ·  {}:{:02}  ·  {count} note{}",
                    take.name,
                    seconds / 60,
                    seconds % 60,
                    if count == 1 { "" } else { "s" }
                );
                if ui.selectable_label(current == Some(take.id), label).clicked() {
                    view.show_take(takes, take.id, now);
                }
            }
            ui.separator();
            if ui.selectable_label(false, format!("Delete {name}")).clicked() {
                takes.delete(|take| Some(take.id) == current);
                view.resume();
            }
        })
    });
    name_menu(&menu.inner.response, "Take");
    menu.inner.response.on_hover_text(
        "All that you play is kept. Starting, stopping, looping or a long rest begins a new take.",
    );
}
