//! The bottom line: notices and hints, the input, the latency and the load.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Color32, Label, Layout, ProgressBar, RichText, Ui};

use crate::editor::jobs::transcription::Transcriptions;
use crate::editor::state::input_level::{InputLevel, Tone};
use crate::editor::state::{EditContext, Tool};
use crate::editor::widgets::parameters::read_preference;
use crate::editor::widgets::{self, theme};
use crate::instrument::Family;
use crate::parameters::Parameters;
use crate::runtime::{STUDIO_SECONDS, Shared, lock};
use crate::takes::Edit;
use crate::{Instrument, Mode, Settings};

const NOTICE_SECONDS: f64 = 8.0;

pub struct Status {
    overloads: u32,
    /// The notice that is shown, its tone, and the editor's time when it was posted.
    notice: Option<(String, Tone, f64)>,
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
        level: &InputLevel,
        transcriptions: &mut Transcriptions,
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
        if let Some(text) = shared.notices.take_confirmation() {
            self.notice = Some((text, Tone::Good, now));
        }
        if let Some(text) = shared.notices.take() {
            self.notice = Some((text, Tone::Warning, now));
        }
        self.notice.take_if(|(.., posted)| now - *posted >= NOTICE_SECONDS);

        let refining = if read_preference(&parameters.show_edit) {
            lock(&shared.project.refining).clone()
        } else {
            None
        };
        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().button_padding.y = 0.0;
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 12.0;
                load_and_latency(ui, parameters);
                // Play has these in its cards and on its display.
                if read_preference(&parameters.show_edit) {
                    let verdict = level.verdict();
                    widgets::indicator(ui, verdict.words, colour_of(verdict.tone));
                    if level.has_recent_sound()
                        && let Some(heard) = recognised(shared, &parameters.controls().settings)
                    {
                        ui.label(RichText::new(heard).small().weak());
                    }
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    if let Some(progress) = transcriptions.progress() {
                        if progress_bar(ui, "Transcribing", progress) {
                            transcriptions.cancel();
                        }
                    } else if let Some(progress) = refining {
                        if progress_bar(ui, "Refining", progress.share()) {
                            progress.cancel();
                        }
                    } else if let Some((text, tone)) = self.message(parameters, level) {
                        ui.add(Label::new(RichText::new(text).small().color(colour_of(tone))).truncate());
                    } else if let Some(text) = &self.take_hint {
                        ui.add(Label::new(RichText::new(text).small().weak()).truncate());
                    }
                });
            });
        });
    }

    /// The most urgent message. While a take is edited, an input that is only absent is not reported.
    fn message(&self, parameters: &Parameters, level: &InputLevel) -> Option<(String, Tone)> {
        let verdict = level.verdict();
        let hint = if parameters.bypass.value() {
            Some("Bypassed.")
        } else if parameters.shared.playback.playhead().is_some() && !level.is_receiving_audio() {
            Some(
                "Your DAW is not running this track, so nothing can be played. Arm it, or turn its monitoring on.",
            )
        } else if self.take_hint.is_none() || verdict.tone != Tone::Neutral {
            verdict.advice
        } else {
            None
        };
        let warning = parameters.shared.notices.activation_error().or(hint.map(Into::into));
        let notice = self.notice.as_ref().map(|(text, tone, _)| (text.clone(), *tone));
        notice.or(warning.map(|text| (text, Tone::Warning)))
    }
}

/// Returns whether the work was cancelled.
fn progress_bar(ui: &mut Ui, work: &str, share: f32) -> bool {
    ui.add(ProgressBar::new(share).desired_width(160.0).desired_height(8.0).fill(theme::ACCENT));
    ui.label(RichText::new(format!("{work}, {:.0}%", 100.0 * share)).small());
    ui.button(RichText::new("Cancel").small()).clicked()
}

pub fn colour_of(tone: Tone) -> Color32 {
    match tone {
        Tone::Neutral => theme::DIM_TEXT,
        Tone::Good => theme::ACCENT,
        Tone::Warning => theme::WARNING,
        Tone::Alarm => theme::ALARM,
    }
}

/// What Any has decided is playing, if it is the chosen instrument and has decided.
pub fn recognised(shared: &Shared, settings: &Settings) -> Option<&'static str> {
    match shared.meters.family() {
        _ if settings.instrument != Instrument::Auto => None,
        Family::Any => None,
        Family::Keys => Some("Hearing keys"),
        Family::Guitar => Some("Hearing a guitar"),
        Family::Bass => Some("Hearing a bass"),
        Family::Voice => Some("Hearing a voice"),
        Family::Sustained => Some("Hearing bows or winds"),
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
            format!("{}  ·  velocity {}  ·  {milliseconds:.0} ms", cx.note_name(note.key), note.velocity)
        }
        (.., Tool::Select) => {
            "Drag a note to move it, or its end to resize it. A double click adds one.".into()
        }
        (.., Tool::Draw) => "Click or drag to add a note.".into(),
        (.., Tool::Split) => "Click a note to cut it in two.".into(),
    })
}

fn load_and_latency(ui: &mut Ui, parameters: &Parameters) {
    let shared = &parameters.shared;
    let load = shared.meters.audio_load.load(Relaxed) + shared.meters.worker_load.load(Relaxed);
    // Leaves room for the window's resize corner.
    ui.add_space(8.0);
    ui.label(RichText::new(format!("CPU {:.1}%", 100.0 * load)).small().weak())
        .on_hover_text("Of one processor core.");
    let (delay, tip) = match (parameters.mode.value(), shared.meters.delay.load(Relaxed)) {
        (Mode::Studio, _) => (
            format!("Latency {:.0} ms", 1000.0 * STUDIO_SECONDS),
            "A DAW is told of it, and most line everything up.",
        ),
        (Mode::Live, 0.0) => ("Latency –".into(), "Shown once you have played a note."),
        (Mode::Live, seconds) => (
            format!("Latency {:.0} ms", 1000.0 * seconds),
            "From your last few attacks to their notes. Your audio interface adds its own.",
        ),
    };
    ui.label(RichText::new(delay).small().weak()).on_hover_text(tip);
}
