//! The bar under the roll: the tempo, the key and quantising, and then saving and dragging out.

use std::path::PathBuf;

use egui::{Align, Button, CursorIcon, Layout, Sense, Ui, vec2};

use super::tool_bar::strip_switch;
use super::{quantise, tempo};
use crate::Note;
use crate::editor::jobs::Fallible;
use crate::editor::jobs::files::{self, Files};
use crate::editor::jobs::transcription::Transcriptions;
use crate::editor::state::{EditContext, Strip};
use crate::editor::widgets::{self, theme};
use crate::midi::{KeySignature, estimate_key};
use crate::takes::{PartOptions, Take};

/// Returns a file to drag out, when the user starts to.
pub fn show(
    ui: &mut Ui,
    cx: &mut EditContext,
    files: &mut Files,
    transcriptions: &mut Transcriptions,
) -> Option<PathBuf> {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 6.0;
        ui.add_enabled_ui(cx.take().is_some(), |ui| part_controls(ui, cx));
        version_switch(ui, cx, transcriptions);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_enabled_ui(cx.take().is_some(), |ui| export_controls(ui, cx, files)).inner
        })
    });
    row.inner.inner
}

/// Chooses between a played take's notes as they were sent and as they were refined.
fn version_switch(ui: &mut Ui, cx: &mut EditContext, transcriptions: &mut Transcriptions) {
    let Some(take) = cx.edited().filter(|take| take.versions.is_some() || take.audio.is_some()) else {
        return;
    };
    let (id, shows_sent, is_refined) = (take.id, take.shows_sent(), take.versions.is_some());
    widgets::divider(ui);
    let sides = [
        ("Refined", "The notes that were found with the whole take to listen to."),
        ("As sent", "The notes that went out as you played."),
    ];
    match widgets::two_way_switch(ui, shows_sent, sides, 128.0).1 {
        Some(sent) if is_refined && sent != shows_sent => {
            cx.takes.show_version(id, sent, cx.now);
            cx.state.changed = true;
            cx.drop_stale_state();
        }
        Some(false) if !is_refined => transcriptions.request(cx, id),
        _ => {}
    }
}

fn part_controls(ui: &mut Ui, cx: &mut EditContext) {
    let label = match cx.take() {
        Some(take) if take.has_bars => format!("{} BPM", tempo::text(take.timeline.tempos[0].bpm)),
        _ => "Set tempo".into(),
    };
    let button = strip_switch(ui, cx, Strip::Tempo, Button::new(label).min_size(vec2(84.0, 0.0)));
    widgets::accessible_name(&button, "Tempo");
    button.on_hover_text("Find, type or tap the tempo, so that the notes land on a DAW's bars.");

    ui.allocate_ui(vec2(104.0, theme::ROW), |ui| key_menu(ui, cx));

    let label = match cx.part().grid {
        None => "Quantise".into(),
        grid => format!("Quantise {}", quantise::name(grid)),
    };
    let button = strip_switch(ui, cx, Strip::Quantise, Button::new(label));
    widgets::accessible_name(&button, "Quantise");
    button.on_hover_text("Notes are drawn, played and saved on a grid. The take keeps your own timing.");
}

fn key_menu(ui: &mut Ui, cx: &mut EditContext) {
    let (part, current) = (cx.part(), cx.key_signature());
    let title = current.map_or("Set key".into(), |key| key.to_string());
    let menu = widgets::menu("key", &title, 104.0).show_ui(ui, |ui| {
        let mut chosen = None;
        ui.horizontal(|ui| {
            if ui.button("Find the key").on_hover_text("Finds it from the notes. No note moves.").clicked() {
                let sent = |note: Note| Some(Note { key: cx.settings.sent_key(note.key)?, ..note });
                let played = cx.take().into_iter().flat_map(|take| take.finished_notes(cx.now));
                chosen = Some(estimate_key(&Vec::from_iter(played.filter_map(sent))));
            }
            if ui
                .button("No key")
                .on_hover_text("The Scale under Controls then gives the key, if there is one.")
                .clicked()
            {
                chosen = Some(None);
            }
        });
        ui.horizontal_top(|ui| {
            for is_minor in [false, true] {
                let keys = Vec::from_iter((-7..=7).map(|sharps| KeySignature { sharps, is_minor }));
                let labels = Vec::from_iter(keys.iter().map(KeySignature::to_string));
                if let Some(index) =
                    widgets::menu_items(ui, &labels, keys.iter().position(|&key| Some(key) == current))
                {
                    chosen = Some(Some(keys[index]));
                }
            }
        });
        chosen
    });
    if let Some(key) = menu.inner.flatten() {
        cx.set_part("key", PartOptions { key, ..part });
    }
    widgets::accessible_name(&menu.response, "Key signature");
    menu.response
        .on_hover_text("The key signature that is written, and that notes and chords are spelled in.");
}

/// Shows Drag and Save, from right to left. Returns a file to drag out.
fn export_controls(ui: &mut Ui, cx: &mut EditContext, files: &mut Files) -> Option<PathBuf> {
    let what = if cx.state.selection.is_partial() { "selection" } else { "take" };
    let handle = widgets::primary_button(&format!("Drag {what}")).sense(Sense::click_and_drag());
    let handle = ui.add_sized([116.0, theme::ROW], handle).on_hover_cursor(CursorIcon::Grab);
    let advice = format!("Hold this button and drag the {what} onto a MIDI track of your DAW.");
    if handle.clicked() {
        cx.shared.notices.confirm(advice.clone());
    }
    let is_dragged = handle.on_hover_text(advice).drag_started();
    let save = ui.add_enabled(!files.is_busy(), Button::new("Save…"));
    let save = save
        .on_hover_text(format!("Writes the {what} as a MIDI file that keeps its place: import it at bar 1."));

    let take = cx.take()?;
    if save.clicked() {
        files.save_take(take.id, &take.name, cx.clip(take, 0.0));
    }
    if !is_dragged {
        return None;
    }
    let path =
        write_clip(cx, take, files).inspect_err(|cause| cx.shared.notices.post(format!("{cause}."))).ok()?;
    cx.protect(take.id);
    Some(path)
}

/// Writes the file to drag out. It starts at the bar of its first note, because it is dropped where it
/// should start. The clip of a whole audio file keeps its empty bars, so that it lines up with the audio.
fn write_clip(cx: &EditContext, take: &Take, files: &Files) -> Fallible<PathBuf> {
    /// In beats. A note on a bar line may lie this far before it by rounding.
    const ROUNDING: f64 = 1e-6;
    let (is_partial, timeline) = (cx.state.selection.is_partial(), &take.timeline);
    let onsets = cx.part_notes(is_partial).into_iter().map(|note| note.onset);
    let first = onsets.reduce(f64::min).ok_or("There are no notes to drag")?;
    let first_beat = if take.source.is_some() && !is_partial {
        0.0
    } else {
        timeline.bar_start(timeline.beat(first) + ROUNDING).max(0.0)
    };
    let bytes = cx.clip(take, first_beat);
    let folder = files.desktop.data_folder().ok_or("There is no folder for your files")?.join("clips");
    // A DAW may go on referring to a file that was dropped on it, so clips are never deleted.
    let path = files::free_path(&folder, &take.name, "mid", &bytes);
    crate::atomic_file::write(&path, &bytes)?;
    Ok(path)
}
