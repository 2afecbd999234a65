//! The bottom line: notices and hints, the delay and the load.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};

use super::input_meter::InputMeter;
use crate::Mode;
use crate::editor::jobs::importer::Importer;
use crate::editor::state::{EditContext, Tool};
use crate::editor::widgets::{self, theme};
use crate::midi::key_name;
use crate::parameters::Parameters;
use crate::runtime::{STUDIO_SECONDS, Shared};
use crate::takes::Edit;

const NOTICE_SECONDS: f64 = 8.0;

pub struct Status {
    overloads: u32,
    /// The notice that is shown, and the editor's time when it was posted.
    notice: Option<(String, f64)>,
    /// A description of the selection, or a hint, while a take is edited.
    pub take_hint: Option<String>,
}

impl Status {
    pub fn new(shared: &Shared) -> Self {
        Self { overloads: shared.meters.overloads.load(Relaxed), notice: None, take_hint: None }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        parameters: &Parameters,
        meter: &InputMeter,
        importer: &mut Importer,
    ) {
        let (shared, now) = (&parameters.shared, ui.input(|input| input.time));
        let overloads = shared.meters.overloads.load(Relaxed);
        if overloads != self.overloads {
            self.overloads = overloads;
            shared.notices.post("Overload: the computer fell behind, and some notes were skipped.".into());
        }
        if shared.meters.worker_failed.swap(false, Relaxed) {
            shared
                .notices
                .post("Note detection failed and was restarted. Your audio was not affected.".into());
        }
        if let Some(text) = shared.notices.take() {
            self.notice = Some((text, now));
        }
        self.notice.take_if(|(_, posted)| now - *posted >= NOTICE_SECONDS);

        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().button_padding.y = 0.0;
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                load_and_delay(ui, parameters);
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
                    } else if let Some(text) = &self.take_hint {
                        ui.add(Label::new(RichText::new(text).small().weak()).truncate());
                    }
                });
            });
        });
    }

    /// The most urgent warning. While a take is edited, a silent input is not reported.
    fn warning(&self, parameters: &Parameters, meter: &InputMeter) -> Option<String> {
        let hint = if parameters.bypass.value() {
            Some("Bypassed.")
        } else if parameters.shared.playback.playhead().is_some() && !meter.is_receiving_audio() {
            Some(
                "Your DAW is not running this track, so nothing can be played. Arm it, or turn its monitoring on.",
            )
        } else if self.take_hint.is_none() || (meter.clips() && meter.is_receiving_audio()) {
            meter.hint()
        } else {
            None
        };
        let notice = self.notice.as_ref().map(|(text, _)| text.clone());
        notice.or_else(|| parameters.shared.notices.activation_error()).or(hint.map(Into::into))
    }
}

/// Describes the selection as the `pending` edit would leave it, or else how to use the tool.
pub fn take_hint(cx: &EditContext, pending: Option<&Edit>) -> Option<String> {
    let take = cx.edited()?;
    let first = Vec::from_iter(cx.selected().take(1).map(|note| take.finished(note, cx.now)));
    let first = if let Some(edit) = pending { edit.apply(first) } else { first };
    Some(match (cx.state.selection.notes.len(), first.first(), cx.state.tool) {
        (count @ 2.., ..) => format!("{} selected", widgets::note_count(count)),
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

fn load_and_delay(ui: &mut Ui, parameters: &Parameters) {
    let shared = &parameters.shared;
    let load = shared.meters.audio_load.load(Relaxed) + shared.meters.worker_load.load(Relaxed);
    // Leaves room for the window's resize corner.
    ui.add_space(8.0);
    ui.label(RichText::new(format!("CPU {:.1}%", 100.0 * load)).small().weak())
        .on_hover_text("Of one processor core.");
    let (delay, tip) = match (parameters.mode.value(), shared.meters.delay.load(Relaxed)) {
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
