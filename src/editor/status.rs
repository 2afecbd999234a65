//! The bottom line: notices and hints, the delay and the load.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};

use super::bench::{Tool, Work};
use super::importer::Importer;
use super::meter::Meter;
use super::{theme, widgets};
use crate::Mode;
use crate::midi::key_name;
use crate::parameters::Parameters;
use crate::runtime::STUDIO_SECONDS;
use crate::runtime::shared::Shared;
use crate::takes::Edit;

const NOTICE_SECONDS: f64 = 8.0;

pub struct Status {
    overloads: u32,
    /// With the editor's time when it came.
    notice: Option<(String, f64)>,
    /// Set while a take is edited.
    pub about_the_take: Option<String>,
}

impl Status {
    pub fn new(shared: &Shared) -> Self {
        Self { overloads: shared.overloads.load(Relaxed), notice: None, about_the_take: None }
    }

    pub fn show(&mut self, ui: &mut Ui, parameters: &Parameters, meter: &Meter, importer: &mut Importer) {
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
                    if let Some(progress) = importer.progress() {
                        ui.add(
                            ProgressBar::new(progress)
                                .desired_width(160.0)
                                .desired_height(8.0)
                                .fill(theme::ACCENT),
                        );
                        ui.label(RichText::new(format!("Transcribing, {:.0}%", 100.0 * progress)).small());
                        if ui.button(RichText::new("Cancel").small()).clicked() {
                            importer.cancel();
                        }
                    } else if let Some(text) = self.warning(parameters, meter) {
                        ui.add(Label::new(RichText::new(text).small().color(theme::WARNING)).truncate());
                    } else if let Some(text) = &self.about_the_take {
                        ui.add(Label::new(RichText::new(text).small().weak()).truncate());
                    }
                });
            });
        });
    }

    /// The most pressing. While a take is edited, nobody is expected to be playing.
    fn warning(&self, parameters: &Parameters, meter: &Meter) -> Option<String> {
        let hint = if parameters.bypass.value() {
            Some("Bypassed.")
        } else if parameters.shared.desk.playhead().is_some() && !meter.audio_arrives() {
            Some(
                "Your DAW is not running this track, so nothing can be played. Arm it, or turn its monitoring on.",
            )
        } else {
            meter.hint().filter(|_| self.about_the_take.is_none() || meter.clips() && meter.audio_arrives())
        };
        let notice = self.notice.as_ref().map(|(text, _)| text.clone());
        notice.or_else(|| parameters.shared.hindrance()).or(hint.map(Into::into))
    }
}

/// What is selected, as the `pending` edit would leave it, or else what to do.
pub fn about_the_take(work: &Work, pending: Option<&Edit>) -> Option<String> {
    let take = work.edited()?;
    let first = Vec::from_iter(work.selected().take(1).map(|note| take.finished(note, work.now)));
    let first = if let Some(edit) = pending { edit.apply(first) } else { first };
    Some(match (work.bench.selection.notes.len(), first.first(), work.bench.tool) {
        (count @ 2.., ..) => format!("{} selected", widgets::notes(count)),
        (_, Some(note), _) => {
            let milliseconds = 1000.0 * (note.offset - note.onset);
            format!("{}  ·  velocity {}  ·  {milliseconds:.0} ms", key_name(note.key), note.velocity)
        }
        (.., Tool::Select) => {
            "Drag a note to move it, or its end to resize it. A double click adds one.".into()
        }
        (.., Tool::Draw) => "Click or drag to add a note.".into(),
        (.., Tool::Split) => "Click a note to cut it in two.".into(),
    })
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
