//! The bottom line: notices and hints, the delay and the load.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};

use super::files::Files;
use super::meter::Meter;
use super::theme;
use crate::Mode;
use crate::parameters::Parameters;
use crate::runtime::STUDIO_SECONDS;
use crate::runtime::shared::Shared;

const NOTICE_SECONDS: f64 = 8.0;

pub struct Status {
    overloads: u32,
    /// With the editor's time when it came.
    notice: Option<(String, f64)>,
}

impl Status {
    pub fn new(shared: &Shared) -> Self {
        Self { overloads: shared.overloads.load(Relaxed), notice: None }
    }

    pub fn show(&mut self, ui: &mut Ui, parameters: &Parameters, meter: &Meter, files: &Files) {
        let (shared, now) = (&parameters.shared, ui.input(|input| input.time));
        if std::mem::replace(&mut self.overloads, shared.overloads.load(Relaxed)) != self.overloads {
            shared.notify("Overload: the computer fell behind, and some notes were skipped.".into());
        }
        if shared.failed.swap(false, Relaxed) {
            shared.notify("Note detection failed and was restarted. Your audio was not affected.".into());
        }
        self.notice = shared
            .take_notice()
            .map(|text| (text, now))
            .or(self.notice.take())
            .filter(|(_, since)| now - since < NOTICE_SECONDS);

        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().button_padding.y = 0.0;
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                figures(ui, parameters);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let hint = if parameters.bypass.value() { Some("Bypassed.") } else { meter.hint() };
                    if let Some(progress) = files.progress() {
                        ui.add(
                            ProgressBar::new(progress)
                                .desired_width(160.0)
                                .desired_height(8.0)
                                .fill(theme::ACCENT),
                        );
                        ui.label(RichText::new(format!("Transcribing, {:.0}%", 100.0 * progress)).small());
                        if ui.button(RichText::new("Cancel").small()).clicked() {
                            files.cancel();
                        }
                    } else if let Some(text) = self.notice.as_ref().map(|(text, _)| text.as_str()).or(hint) {
                        ui.add(Label::new(RichText::new(text).small().color(theme::WARNING)).truncate());
                    }
                });
            });
        });
    }
}

fn figures(ui: &mut Ui, parameters: &Parameters) {
    let shared = &parameters.shared;
    let load = shared.audio_load.load(Relaxed) + shared.worker_load.load(Relaxed);
    // Clear of the corner that resizes the window.
    ui.add_space(8.0);
    ui.label(RichText::new(format!("CPU {:.1}%", 100.0 * load)).small().weak())
        .on_hover_text("Of one processor core.");
    let (delay, tip) = match (parameters.mode.value(), shared.delay.load(Relaxed)) {
        (Mode::Studio, _) => (
            format!("Delay {:.0} ms, compensated", 1000.0 * STUDIO_SECONDS),
            "Your DAW is told of it, and lines everything up.",
        ),
        (Mode::Live, 0.0) => ("Delay –".into(), "Shown once you have played a note."),
        (Mode::Live, seconds) => (
            format!("Delay {:.0} ms", 1000.0 * seconds),
            "From your last few attacks to their notes. Your audio interface adds its own.",
        ),
    };
    ui.label(RichText::new(delay).small().weak()).on_hover_text(tip);
}
