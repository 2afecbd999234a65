//! The bar under the roll: choosing, opening, saving and dragging takes.

use std::path::PathBuf;
use std::sync::RwLock;

use egui::{Align, Button, ComboBox, CursorIcon, Layout, Sense, Ui, vec2};

use super::tempo;
use super::tool_bar::strip_switch;
use crate::editor::jobs::Fallible;
use crate::editor::jobs::files::{self, Files};
use crate::editor::jobs::importer::Importer;
use crate::editor::state::{EditContext, Strip};
use crate::editor::widgets::parameters::preference_toggle;
use crate::editor::widgets::{self, theme};
use crate::midi::Grid;
use crate::takes::Take;

const GRIDS: [(&str, Option<Grid>); 7] = [
    ("As played", None),
    ("1/4 grid", Some(Grid::Quarters)),
    ("1/8 grid", Some(Grid::Eighths)),
    ("1/8 triplets", Some(Grid::EighthTriplets)),
    ("1/16 grid", Some(Grid::Sixteenths)),
    ("1/16 triplets", Some(Grid::SixteenthTriplets)),
    ("1/32 grid", Some(Grid::ThirtySeconds)),
];

/// Returns a file to drag out, when the user starts to.
pub fn show(
    ui: &mut Ui,
    cx: &mut EditContext,
    files: &mut Files,
    importer: &mut Importer,
    spectrum: &RwLock<bool>,
) -> Option<PathBuf> {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().button_padding.x = 8.0;
        take_menu(ui, cx, files, importer);
        let open = ui.add_enabled(!files.is_busy(), Button::new("Open audio…"));
        if open.on_hover_text("Turns a recording into a take, with these settings.").clicked() {
            files.open_audio();
        }
        preference_toggle(ui, spectrum, "Spectrum")
            .on_hover_text("Shows every pitch that was heard, sent or not.");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_enabled_ui(cx.take().is_some(), |ui| export_controls(ui, cx, files)).inner
        })
    });
    row.inner.inner
}

/// Shows Save, Drag, Grid and Tempo, from right to left. Returns a file to drag out.
fn export_controls(ui: &mut Ui, cx: &mut EditContext, files: &mut Files) -> Option<PathBuf> {
    let is_part = cx.state.selection.is_partial();
    let what = if is_part { "selection" } else { "take" };
    let save = ui.add_enabled(!files.is_busy(), Button::new("Save…"));
    let tip = format!("Writes the {what} as a MIDI file that keeps its place: import it at bar 1.");
    if save.on_hover_text(tip).clicked()
        && let Some(take) = cx.take()
    {
        let bytes = take.clip(&cx.notes_to_export(), 0.0, &cx.settings, cx.state.grid.map(Grid::beats));
        files.save("MIDI", &take.name, "mid", bytes);
    }

    let handle = widgets::primary_button(&format!("Drag {what}")).sense(Sense::click_and_drag());
    let handle = ui.add_sized([106.0, theme::ROW], handle).on_hover_cursor(CursorIcon::Grab);
    let advice = format!("Hold this button and drag the {what} onto a MIDI track of your DAW.");
    if handle.clicked() {
        cx.shared.notices.post(advice.clone());
    }
    let mut clip = None;
    if handle.on_hover_text(advice).drag_started()
        && let Some(take) = cx.take()
    {
        match write_clip(cx, take, files) {
            Ok(path) => clip = Some(path),
            Err(cause) => cx.shared.notices.post(format!("{cause}.")),
        }
    }

    let mut grid = GRIDS.iter().position(|(_, grid)| *grid == cx.state.grid).unwrap_or(0);
    let menu = ComboBox::from_id_salt("grid").width(104.0);
    let menu = menu.show_index(ui, &mut grid, GRIDS.len(), |index| GRIDS[index].0);
    cx.state.grid = GRIDS[grid].1;
    widgets::accessible_name(&menu, "Grid");
    menu.on_hover_text("Notes are played, saved and moved on this grid. The take keeps your own timing.");

    let label = match cx.take() {
        Some(take) if take.has_bars => format!("{} BPM", tempo::text(take.timeline.tempos[0].bpm)),
        _ => "Set tempo".into(),
    };
    let button = strip_switch(ui, cx, Strip::Tempo, Button::new(label).min_size(vec2(76.0, 0.0)));
    widgets::accessible_name(&button, "Tempo");
    button.on_hover_text("Find, type or tap the tempo, so that the notes land on a DAW's bars.");
    clip
}

/// Writes the file to drag out. It starts at the bar of its first note, because it is dropped where it
/// should start. The clip of a whole audio file keeps its empty bars, so that it lines up with the audio.
fn write_clip(cx: &EditContext, take: &Take, files: &Files) -> Fallible<PathBuf> {
    let (notes, timeline) = (cx.notes_to_export(), &take.timeline);
    let first = notes.iter().map(|note| note.onset).reduce(f64::min).ok_or("There are no notes to drag")?;
    let first_beat = if take.source.is_some() && !cx.state.selection.is_partial() {
        0.0
    } else {
        timeline.bar_start(timeline.beat(cx.snapped(first))).max(0.0)
    };
    let bytes = take.clip(&notes, first_beat, &cx.settings, cx.state.grid.map(Grid::beats));
    let folder = files.desktop.data_folder().ok_or("There is no folder for your files")?.join("clips");
    // A DAW may go on referring to a file that was dropped on it, so clips are never deleted.
    let path = files::free_path(&folder, &take.name, "mid", &bytes);
    crate::atomic_file::write(&path, &bytes)?;
    Ok(path)
}

fn take_menu(ui: &mut Ui, cx: &mut EditContext, files: &mut Files, importer: &mut Importer) {
    let name = cx.take().map_or("No takes yet", |take| &take.name).to_owned();
    let width = (ui.available_width() - 580.0).clamp(120.0, 220.0);
    let menu = ui.allocate_ui(vec2(width, theme::ROW), |ui| {
        let menu = ComboBox::from_id_salt("take").width(width).height(400.0).truncate().selected_text(&name);
        menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            if let Some((id, has_file)) = cx.take().map(|take| (take.id, take.source.is_some())) {
                take_list(ui, cx, id);
                ui.separator();
                if ui.selectable_label(false, "Rename…").clicked() {
                    cx.open_latest();
                    cx.state.strip = Some(Strip::Rename(name.clone()));
                }
                if has_file && ui.selectable_label(false, "Transcribe again").clicked() {
                    cx.open_latest();
                    importer.request(cx, id);
                }
                if ui.selectable_label(false, "Delete take").clicked() {
                    cx.open_latest();
                    cx.change("delete take", Take::clear);
                    cx.drop_stale_state();
                    cx.shared.notices.post(format!("Deleted {name}. Undo brings it back."));
                }
            }
            if let Some(folder) = cx.shared.project.takes_folder.get()
                && ui.selectable_label(false, "Open the takes folder").clicked()
            {
                files.show_folder(folder.path().into());
            }
        })
    });
    widgets::accessible_name(&menu.inner.response, "Take");
    menu.inner.response.on_hover_text(
        "Starting, stopping, looping or a long rest begins a new take. A repeat is kept only if you name or edit it.",
    );
}

/// Lists the takes, newest first.
fn take_list(ui: &mut Ui, cx: &mut EditContext, current: u64) {
    let takes = Vec::from_iter(cx.takes.iter().rev());
    let mut chosen = None;
    let list =
        egui::ScrollArea::vertical().max_height(8.5 * theme::ROW).min_scrolled_height(8.5 * theme::ROW);
    list.show_rows(ui, theme::ROW, takes.len(), |ui, rows| {
        for take in &takes[rows] {
            let extent = take.extent(cx.now);
            let (seconds, notes) = ((extent.end - extent.start).ceil() as u64, take.notes().len());
            let label = format!(
                "{}  ·  {}:{:02}  ·  {}",
                take.name,
                seconds / 60,
                seconds % 60,
                widgets::note_count(notes)
            );
            if ui.selectable_label(current == take.id, label).clicked() {
                chosen = Some(take.id);
            }
        }
    });
    if let Some(id) = chosen {
        cx.open(id);
    }
}
