//! The rows that open between the roll and the bar under it.

use egui::{Align, Label, Layout, Panel, RichText, Ui};

use super::clean_up::CleanUp;
use super::quantise;
use super::tempo::TempoStrip;
use crate::editor::jobs::transcription::Transcriptions;
use crate::editor::state::{EditContext, Strip};
use crate::editor::widgets::{self, theme};
use crate::takes::NEARLY_FULL;

#[derive(Default)]
pub struct Strips {
    pub clean_up: CleanUp,
    pub tempo: TempoStrip,
    /// Whether the name's field has been given the focus.
    renaming: bool,
    /// The warning about a limit that the user has closed.
    dismissed: Option<&'static str>,
}

impl Strips {
    pub fn show(&mut self, ui: &mut Ui, cx: &mut EditContext, transcriptions: &mut Transcriptions) {
        let was_renaming = self.renaming;
        self.renaming = matches!(cx.state.strip, Some(Strip::Rename(_)));
        if let Some(strip) = cx.state.strip.clone() {
            if strip == Strip::Tempo && self.tempo.has_second_row(cx) {
                row(ui, "tempos", theme::CARD, |ui| self.tempo.show_second_row(ui, cx));
            }
            row(ui, "strip", theme::CARD, |ui| {
                match strip {
                    Strip::Rename(name) => rename(ui, cx, name, !was_renaming),
                    Strip::CleanUp => self.clean_up.show(ui, cx),
                    Strip::Quantise => quantise::show(ui, cx),
                    Strip::Tempo => self.tempo.show(ui, cx),
                }
                if ui
                    .with_layout(Layout::right_to_left(Align::Center), |ui| {
                        ui.add(widgets::quiet_button("Close", false))
                    })
                    .inner
                    .clicked()
                {
                    cx.state.strip = None;
                }
            });
        }
        if cx.state.view.take.is_some_and(|id| transcriptions.needs_confirmation(id)) {
            row(ui, "warning", theme::WARNING_FILL, |ui| warn(ui, cx, transcriptions));
        }
        if let Some(text) = limit_warning(cx)
            && self.dismissed != Some(text)
        {
            row(ui, "limit", theme::WARNING_FILL, |ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    if ui.button("Dismiss").clicked() {
                        self.dismissed = Some(text);
                    }
                    warning_text(ui, text);
                });
            });
        }
    }
}

fn row(ui: &mut Ui, id: &str, fill: egui::Color32, add: impl FnOnce(&mut Ui)) {
    Panel::bottom(id).frame(theme::bar(6, 6).fill(fill)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 6.0;
        ui.horizontal(add)
    });
}

fn rename(ui: &mut Ui, cx: &mut EditContext, mut name: String, is_new: bool) {
    ui.label(RichText::new("Name of this take").weak());
    let field = widgets::text_field(ui, "Name", &mut name, 240.0, is_new);
    if widgets::was_entered(&field) && !name.trim().is_empty() {
        cx.change("rename", |take| take.name = name.trim().into());
    }
    cx.state.strip = (!field.lost_focus()).then_some(Strip::Rename(name));
}

fn warn(ui: &mut Ui, cx: &mut EditContext, transcriptions: &mut Transcriptions) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if ui.button("Keep my edits").clicked() {
            transcriptions.confirm(cx, false);
        }
        if ui.button("Transcribe again").on_hover_text("Undo brings your edits back.").clicked() {
            transcriptions.confirm(cx, true);
        }
        warning_text(ui, "Transcribing with these settings would replace your edits.");
    });
}

/// Fills the rest of a row whose buttons are laid out from the right.
fn warning_text(ui: &mut Ui, text: &str) {
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(text).color(theme::WARNING)).truncate())
    });
}

/// Says what a limit will remove, from well before it does.
fn limit_warning(cx: &EditContext) -> Option<&'static str> {
    let folder = cx.shared.project.takes_folder.get();
    if cx.takes.fullness() >= 1.0 {
        Some("This project is full. New playing replaces the oldest takes that you have not named or edited.")
    } else if cx.takes.fullness() >= NEARLY_FULL {
        Some("This project is nearly full. Name the takes that you want: the oldest of the others will go.")
    } else if folder.is_some_and(|folder| folder.fullness() >= NEARLY_FULL) {
        Some("The takes folder is filling up. Clear it out, or this project's oldest unedited files will go.")
    } else {
        None
    }
}
