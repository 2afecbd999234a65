//! Under the roll: the takes, and their way out.

use std::path::PathBuf;
use std::sync::RwLock;

use egui::{Align, Button, ComboBox, CursorIcon, Layout, Sense, Ui, vec2};

use super::bench::{Strip, Work};
use super::controls::switch;
use super::files::{self, Files};
use super::importer::Importer;
use super::job::Outcome;
use super::tool_bar::strip_switch;
use super::{tempo, theme, widgets};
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
/// A DAW may go on referring to a file that was dropped on it, so the latest are kept.
const MOST_CLIPS: usize = 500;

/// Returns a file to drag out, when the user starts to.
pub fn show(
    ui: &mut Ui,
    work: &mut Work,
    files: &mut Files,
    importer: &mut Importer,
    spectrum: &RwLock<bool>,
) -> Option<PathBuf> {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().button_padding.x = 8.0;
        take_menu(ui, work, files, importer);
        let open = ui.add_enabled(!files.is_busy(), Button::new("Open audio…"));
        if open.on_hover_text("Turns a recording into a take, with these settings.").clicked() {
            files.open_audio();
        }
        switch(ui, spectrum, "Spectrum").on_hover_text("Shows every pitch that was heard, sent or not.");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_enabled_ui(work.take().is_some(), |ui| way_out(ui, work, files)).inner
        })
    });
    row.inner.inner
}

/// From right to left.
fn way_out(ui: &mut Ui, work: &mut Work, files: &mut Files) -> Option<PathBuf> {
    let is_part = work.bench.selection.limits_the_take();
    let what = if is_part { "selection" } else { "take" };
    let save = ui.add_enabled(!files.is_busy(), Button::new("Save…"));
    let tip = format!("Writes the {what} as a MIDI file that keeps its place: import it at bar 1.");
    if let Some(take) = work.take().filter(|_| save.on_hover_text(tip).clicked()) {
        let bytes = take.clip(&work.outgoing(), 0.0, &work.settings, work.bench.grid.map(Grid::beats));
        files.save("MIDI", &take.name, "mid", bytes);
    }

    let handle = widgets::primary(&format!("Drag {what}")).sense(Sense::click_and_drag());
    let handle = ui.add_sized([106.0, theme::ROW], handle).on_hover_cursor(CursorIcon::Grab);
    let advice = format!("Hold this button and drag the {what} onto a MIDI track of your DAW.");
    if handle.clicked() {
        work.shared.notify(advice.clone());
    }
    let clip = work.take().filter(|_| handle.on_hover_text(advice).drag_started()).and_then(|take| {
        write_clip(work, take, files).inspect_err(|cause| work.shared.notify(format!("{cause}."))).ok()
    });

    let mut grid = GRIDS.iter().position(|(_, grid)| *grid == work.bench.grid).unwrap_or(0);
    let menu = ComboBox::from_id_salt("grid").width(104.0);
    let menu = menu.show_index(ui, &mut grid, GRIDS.len(), |index| GRIDS[index].0);
    work.bench.grid = GRIDS[grid].1;
    widgets::name(&menu, "Grid");
    menu.on_hover_text("Notes are played, saved and moved on this grid. The take keeps your own timing.");

    let label = match work.take() {
        Some(take) if take.has_bars => format!("{} BPM", tempo::text(take.timeline.tempos[0].bpm)),
        _ => "Set tempo".into(),
    };
    let button = strip_switch(ui, work, Strip::Tempo, Button::new(label).min_size(vec2(76.0, 0.0)));
    widgets::name(&button, "Tempo");
    button.on_hover_text("Find, type or tap the tempo, so that the notes land on a DAW's bars.");
    clip
}

/// It is dropped where it should start, so the empty bars before it are left out. A whole file keeps
/// them, and lines up with its audio.
fn write_clip(work: &Work, take: &Take, files: &Files) -> Outcome<PathBuf> {
    let (notes, timeline) = (work.outgoing(), &take.timeline);
    let first = notes.iter().map(|note| note.onset).reduce(f64::min).ok_or("There are no notes to drag")?;
    let first_beat = if take.source.is_some() && !work.bench.selection.limits_the_take() {
        0.0
    } else {
        timeline.bar_start(timeline.beat(work.snapped(first))).max(0.0)
    };
    let bytes = take.clip(&notes, first_beat, &work.settings, work.bench.grid.map(Grid::beats));
    let folder = files.desktop.data_folder().ok_or("There is no folder for your files")?.join("clips");
    let mut clips = files::list(&folder, "mid");
    clips.sort_by_cached_key(|clip| clip.metadata().and_then(|about| about.modified()).ok());
    clips.iter().rev().skip(MOST_CLIPS - 1).for_each(|oldest| drop(std::fs::remove_file(oldest)));
    let path = files::free_path(&folder, &take.name, "mid", &bytes);
    crate::atomic_file::write(&path, &bytes)?;
    Ok(path)
}

fn take_menu(ui: &mut Ui, work: &mut Work, files: &mut Files, importer: &mut Importer) {
    let name = work.take().map_or("No takes yet", |take| &take.name).to_owned();
    let width = (ui.available_width() - 580.0).clamp(120.0, 220.0);
    let menu = ui.allocate_ui(vec2(width, theme::ROW), |ui| {
        let menu = ComboBox::from_id_salt("take").width(width).height(400.0).truncate().selected_text(&name);
        menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            if let Some((id, has_file)) = work.take().map(|take| (take.id, take.source.is_some())) {
                take_list(ui, work, id);
                ui.separator();
                if ui.selectable_label(false, "Rename…").clicked() {
                    work.open_any();
                    work.bench.strip = Some(Strip::Rename(name.clone()));
                }
                if has_file && ui.selectable_label(false, "Transcribe again").clicked() {
                    work.open_any();
                    importer.request(work, id);
                }
                if ui.selectable_label(false, "Delete take").clicked() {
                    work.open_any();
                    work.change("delete take", Take::clear);
                    work.catch_up();
                    work.shared.notify(format!("Deleted {name}. Undo brings it back."));
                }
            }
            if let Some(folder) = work.shared.takes_folder.get()
                && ui.selectable_label(false, "Open the takes folder").clicked()
            {
                files.show_folder(folder.path().into());
            }
        })
    });
    widgets::name(&menu.inner.response, "Take");
    menu.inner.response.on_hover_text(
        "All that you play is kept. Starting, stopping, looping or a long rest begins a new take.",
    );
}

/// Newest first.
fn take_list(ui: &mut Ui, work: &mut Work, current: u64) {
    let takes = Vec::from_iter(work.takes.played().rev());
    let mut chosen = None;
    let list =
        egui::ScrollArea::vertical().max_height(8.5 * theme::ROW).min_scrolled_height(8.5 * theme::ROW);
    list.show_rows(ui, theme::ROW, takes.len(), |ui, rows| {
        for take in &takes[rows] {
            let extent = take.extent(work.now);
            let (seconds, notes) = ((extent.end - extent.start).ceil() as u64, take.notes().len());
            let label = format!(
                "{}  ·  {}:{:02}  ·  {}",
                take.name,
                seconds / 60,
                seconds % 60,
                widgets::notes(notes)
            );
            if ui.selectable_label(current == take.id, label).clicked() {
                chosen = Some(take.id);
            }
        }
    });
    chosen.into_iter().for_each(|id| work.open(id));
}
