//! The menu of takes and Open audio, in Edit's header.

use egui::{Button, Ui, vec2};

use crate::editor::jobs::files::Files;
use crate::editor::jobs::transcription::Transcriptions;
use crate::editor::state::{EditContext, Strip};
use crate::editor::widgets::{self, theme};
use crate::takes::Take;

const OPEN_WIDTH: f32 = 106.0;

pub fn show(ui: &mut Ui, cx: &mut EditContext, files: &mut Files, transcriptions: &mut Transcriptions) {
    menu(ui, cx, files, transcriptions);
    let open = ui.add_enabled(!files.is_busy(), Button::new("Open audio…").min_size(vec2(OPEN_WIDTH, 0.0)));
    if open.on_hover_text("Turns a recording into a take, with the settings that you play with.").clicked() {
        files.open_audio();
    }
}

fn menu(ui: &mut Ui, cx: &mut EditContext, files: &mut Files, transcriptions: &mut Transcriptions) {
    let name = cx.take().map_or("No takes yet", |take| &take.name).to_owned();
    let width = ui.available_width() - OPEN_WIDTH - ui.spacing().item_spacing.x;
    let menu = ui.allocate_ui(vec2(width, theme::ROW), |ui| {
        let menu = widgets::menu("take", &name, width).height(400.0);
        menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            if let Some((id, has_audio)) =
                cx.take().map(|take| (take.id, take.source.is_some() || take.audio.is_some()))
            {
                take_list(ui, cx, id);
                ui.separator();
                if ui.selectable_label(false, "Rename…").clicked() {
                    cx.open_latest();
                    cx.state.strip = Some(Strip::Rename(name.clone()));
                }
                if has_audio && ui.selectable_label(false, "Transcribe again").clicked() {
                    cx.open_latest();
                    transcriptions.request(cx, id);
                }
                if ui.selectable_label(false, "Delete take").clicked() {
                    cx.open_latest();
                    cx.change("delete take", Take::clear);
                    cx.drop_stale_state();
                    cx.shared.notices.confirm(format!("Deleted {name}. Undo brings it back."));
                }
            }
            if let Some(folder) = cx.shared.project.takes_folder.get()
                && ui.selectable_label(false, "Open the takes folder").clicked()
            {
                files.show_folder(folder.path().into());
            }
            if let Some(folder) = cx.shared.project.audio_folder.get()
                && ui.selectable_label(false, "Open the audio folder").clicked()
            {
                files.show_folder(folder.path().into());
            }
        })
    });
    widgets::accessible_name(&menu.inner.response, "Take");
    menu.inner.response.on_hover_text(
        "Starting, stopping, looping or a long rest begins a new take. A repeat is kept only if you name, edit, drag or save it.",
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
