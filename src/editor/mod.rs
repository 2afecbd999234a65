//! The editor. It reads the parameters and the shared state, and knows no host.

mod jobs;
mod panels;
mod platform;
mod play;
mod roll;
mod state;
#[cfg(test)]
mod tests;
mod widgets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, RwLock};
use std::time::Duration;

use egui::{Panel, Ui, UiBuilder, Vec2, vec2};
use nice_plug::prelude::{Param, ParamSetter};

use jobs::files::{Chosen, Files};
use jobs::take_audio::TakeAudio;
use jobs::transcription::Transcriptions;
use panels::banks::Banks;
use panels::learn::{LearnResult, LearnView};
use panels::presets::Presets;
use panels::status::{self, Status};
use panels::strips::Strips;
use panels::take_settings::{OpenTake, TakeSettingsPanel};
use panels::{header, side_panel, take_bar, take_menu, tool_bar};
use platform::desktop::Desktop;
use platform::sizing::MIN_SIZE;
#[cfg(feature = "standalone")]
pub use platform::window::App;
pub use platform::window::Window;
use play::PlayView;
use roll::spectrogram::LiveSpectrogram;
use roll::{Background, Roll};
use state::input_level::InputLevel;
use state::playback::PlaybackState;
use state::{EditState, commands};
#[cfg(feature = "standalone")]
pub use widgets::menu;
use widgets::parameters::{ParameterWidgets, read_preference, write_preference};
use widgets::theme::{self, bar};

use crate::parameters::Parameters;
use crate::runtime::lock;

/// The time between frames while the meter moves or a job runs.
const ACTIVE_REPAINT: Duration = Duration::from_millis(50);
/// The time between frames while nothing moves.
const IDLE_REPAINT: Duration = Duration::from_secs(2);

/// All that the editor remembers while it is open.
pub struct Editor {
    parameters: Arc<Parameters>,
    play_view: PlayView,
    presets: Presets,
    state: EditState,
    roll: Roll,
    strips: Strips,
    playback: PlaybackState,
    transcriptions: Transcriptions,
    take_audio: TakeAudio,
    take_settings: TakeSettingsPanel,
    spectrogram: LiveSpectrogram,
    /// Whether the spectrogram of a take's audio is shown. It is separate from the live one's switch, and starts on.
    shows_take_spectrum: RwLock<bool>,
    learn_view: Option<LearnView>,
    banks: Banks,
    files: Files,
    level: InputLevel,
    status: Status,
    /// An audio file that waits to be opened.
    file_to_open: Option<PathBuf>,
    /// A MIDI file that the user has begun to drag out.
    file_to_drag: Option<PathBuf>,
    /// Whether the last frame panicked.
    has_failed: bool,
}

impl Editor {
    fn new(parameters: Arc<Parameters>, desktop: Arc<dyn Desktop>) -> Self {
        let files = Files::new(Arc::clone(&parameters.shared), desktop);
        Self {
            play_view: PlayView::default(),
            presets: Presets::new(&files),
            state: EditState::default(),
            roll: Roll::default(),
            strips: Strips::default(),
            playback: PlaybackState::default(),
            transcriptions: Transcriptions::default(),
            take_audio: TakeAudio::default(),
            take_settings: TakeSettingsPanel::default(),
            spectrogram: LiveSpectrogram::default(),
            shows_take_spectrum: RwLock::new(true),
            learn_view: None,
            banks: Banks::new(&files),
            files,
            level: InputLevel::default(),
            status: Status::new(&parameters.shared),
            file_to_open: None,
            file_to_drag: None,
            has_failed: false,
            parameters,
        }
    }

    /// Runs one frame. If that panics, the editor says so and starts again, with any Learn in progress.
    fn run_frame(&mut self, frame: impl FnOnce(&mut Self)) {
        if catch_unwind(AssertUnwindSafe(|| frame(self))).is_ok() {
            self.has_failed = false;
            return;
        }
        let (learn_view, has_failed_again) = (self.learn_view.take(), self.has_failed);
        *self = Self::new(Arc::clone(&self.parameters), Arc::clone(&self.files.desktop));
        self.has_failed = true;
        let shared = &self.parameters.shared;
        let mut message = "The editor failed and was restarted. Your takes and your audio were not affected.";
        match learn_view {
            // The view itself may be what fails, so it is not shown again.
            Some(view) if has_failed_again => match view.salvage() {
                Some(bank) => {
                    self.banks.select(shared, Some(bank));
                    message = "The editor failed during Learn. The notes so far were learned.";
                }
                None => message = "The editor failed during Learn, and nothing could be learned.",
            },
            view => self.learn_view = view,
        }
        shared.notices.post(message.into());
    }

    /// Removes a Learn in progress from an editor that is closing, for `resume_learning`.
    fn suspend_learning(&mut self) -> Option<LearnView> {
        self.learn_view.take().inspect(|view| view.set_listening(false))
    }

    fn resume_learning(&mut self, view: Option<LearnView>) {
        self.learn_view = view.inspect(|view| view.set_listening(true));
    }

    /// Whether a background job is running.
    fn is_busy(&self) -> bool {
        self.files.is_busy()
            || self.transcriptions.is_busy()
            || self.take_audio.is_busy()
            || self.strips.tempo.is_busy()
            || self.learn_view.as_ref().is_some_and(LearnView::is_busy)
    }

    /// Whether shortcut keys go to the editor, and not to the host.
    fn wants_keys(&self) -> bool {
        self.roll.has_focus && self.learn_view.is_none() && read_preference(&self.parameters.show_edit)
    }

    /// A window can be under the smallest size, as it is for a moment when it is zoomed. It then cuts the layout off.
    fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let missing = vec2(MIN_SIZE.width, MIN_SIZE.height) - ui.ctx().content_rect().size();
        let mut room = ui.available_rect_before_wrap();
        room.max += missing.max(Vec2::ZERO);
        ui.scope_builder(UiBuilder::new().max_rect(room), |ui| self.show_views(ui, setter));
    }

    fn show_views(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let parameters = Arc::clone(&self.parameters);
        let (shared, controls) = (&parameters.shared, ParameterWidgets { setter, parameters: &parameters });
        let (was_busy, time) = (self.is_busy(), ui.input(|input| input.time));
        self.level.update(&parameters, time);
        self.finish_set_level(&controls);
        self.spectrogram.update(ui.ctx(), shared);
        match self.files.chosen() {
            Some(Chosen::Audio(path)) => self.file_to_open = Some(path),
            Some(Chosen::Bank(bank)) => self.banks.select(shared, Some(bank)),
            Some(Chosen::SavedTake(id)) => self.state.with_takes(&parameters, |cx| cx.protect(id)),
            None => {}
        }
        if self.learn_view.is_none() {
            self.update_takes(time);
        }

        self.show_header(ui, &controls);
        Panel::bottom("status").frame(bar(0, 6)).show_separator_line(false).show(ui, |ui| {
            self.status.show(ui, &parameters, &self.level, &mut self.transcriptions);
        });
        let is_scrolling = if self.learn_view.is_some() {
            self.show_learn_view(ui);
            false
        } else if read_preference(&parameters.show_edit) {
            self.show_edit_view(ui, &controls);
            self.roll.is_moving
        } else {
            self.show_play_view(ui, &controls);
            self.play_view.is_moving && self.level.is_receiving_audio()
        };
        if std::mem::take(&mut self.state.changed) {
            shared.project.mark_changed();
            ui.ctx().request_repaint();
        }

        let is_playing_back = shared.playback.playhead().is_some() && self.level.is_receiving_audio();
        if is_scrolling || is_playing_back {
            ui.ctx().request_repaint();
        }
        let is_listening = self.learn_view.is_some() || self.level.measuring_progress().is_some();
        let is_refining = read_preference(&parameters.show_edit) && lock(&shared.project.refining).is_some();
        let is_active =
            was_busy || self.is_busy() || is_refining || is_listening || self.level.is_over_the_gate();
        ui.ctx().request_repaint_after(if is_active { ACTIVE_REPAINT } else { IDLE_REPAINT });
    }

    fn finish_set_level(&mut self, controls: &ParameterWidgets) {
        let (gain, notices) = (&controls.parameters.input_gain, &controls.parameters.shared.notices);
        match self.level.take_measured_gain() {
            Some(Ok(decibels)) => {
                let value = gain.preview_normalized(decibels.round());
                controls.set(gain, value);
                notices.confirm(format!(
                    "The level is set: the gain is {}.",
                    gain.normalized_value_to_string(value, true)
                ));
            }
            Some(Err(cause)) => notices.post(cause.into()),
            None => {}
        }
    }

    /// Opens a file that waits, and takes in the results of jobs, whichever view is open.
    fn update_takes(&mut self, time: f64) {
        let parameters = &self.parameters;
        self.state.with_takes(parameters, |cx| {
            if let Some(path) = self.file_to_open.take() {
                // The file may have changed since it was last read.
                self.take_audio = TakeAudio::default();
                self.transcriptions.open(cx, path);
                write_preference(&parameters.show_edit, true);
            }
            // A drag refers to notes by their indices, so nothing may renumber them meanwhile.
            if !self.roll.is_dragging() {
                self.transcriptions.update(cx, !self.take_audio.is_missing, time);
                self.strips.tempo.update(cx, time);
            }
        });
    }

    fn show_header(&mut self, ui: &mut Ui, controls: &ParameterWidgets) {
        let parameters = controls.parameters;
        let middle = |ui: &mut Ui| {
            if read_preference(&parameters.show_edit) {
                self.state.with_takes(parameters, |cx| {
                    take_menu::show(ui, cx, &mut self.files, &mut self.transcriptions)
                });
            } else {
                self.presets.show(ui, controls, &mut self.files);
            }
        };
        let header = |ui: &mut Ui| header::show(ui, parameters, self.learn_view.is_some(), middle);
        let panel =
            Panel::top("header").frame(bar(0, 0).fill(theme::ROLL_BLACK_KEY)).show_separator_line(false);
        if let Some(edit) = panel.show(ui, header).inner {
            write_preference(&parameters.show_edit, edit);
            if edit {
                self.state.with_takes(parameters, |cx| cx.open_latest());
            }
            ui.ctx().request_repaint();
        }
    }

    fn show_side_panel(&mut self, ui: &mut Ui, controls: &ParameterWidgets) {
        if !read_preference(&controls.parameters.show_controls) {
            return;
        }
        let take = self.state.with_takes(controls.parameters, |cx| {
            let take = cx.edited()?;
            Some(OpenTake::new(
                cx,
                take,
                self.transcriptions.pending_settings(take.id),
                self.take_audio.is_missing,
            ))
        });
        let frame = bar(0, 4).fill(theme::CARD);
        let panel = Panel::right("controls").frame(frame).resizable(false).exact_size(side_panel::WIDTH);
        panel.show(ui, |ui| {
            let Some(take) = take else {
                return side_panel::show(ui, controls, &mut self.banks, &mut self.files);
            };
            if let Some(settings) = self.take_settings.show(ui, &take, controls) {
                self.transcriptions.change_settings(take.id, settings, ui.input(|input| input.time));
            }
        });
    }

    fn show_learn_view(&mut self, ui: &mut Ui) {
        self.status.take_hint = None;
        let Some(ending) = self.learn_view.as_mut().and_then(|view| view.show(ui)) else { return };
        self.learn_view = None;
        if let LearnResult::Learned(bank) = ending {
            let shared = &self.parameters.shared;
            shared.notices.confirm(
                "Your instrument is learned. Under Controls you can compare with and without.".into(),
            );
            self.banks.select(shared, Some(bank));
        }
    }

    fn show_play_view(&mut self, ui: &mut Ui, controls: &ParameterWidgets) {
        let shared = &controls.parameters.shared;
        // Nothing that is done in Play may change a take, so none is open.
        if self.state.view.take.is_some() {
            self.state.with_takes(controls.parameters, |cx| cx.show_monitor());
        }
        self.status.take_hint = None;
        self.show_side_panel(ui, controls);
        if self.play_view.show(ui, controls, &mut self.level) {
            self.learn_view = LearnView::begin(Arc::clone(shared))
                .inspect_err(|cause| shared.notices.post(format!("{cause}.")))
                .ok();
        }
    }

    fn show_edit_view(&mut self, ui: &mut Ui, controls: &ParameterWidgets) {
        let parameters = controls.parameters;
        let keys = self.wants_keys() && !self.roll.is_dragging() && !egui::Popup::is_any_open(ui.ctx());
        self.state.with_takes(parameters, |cx| {
            if keys {
                commands::run_shortcuts(ui, cx);
            }
            self.take_audio.update(cx.edited(), cx.shared, &cx.settings);
            // The recording would not keep time with a steady tempo.
            let audio = if cx.steadied().is_some() { None } else { self.take_audio.clip.as_ref() };
            Panel::top("tools")
                .frame(bar(7, 7))
                .show(ui, |ui| tool_bar::show(ui, cx, &mut self.playback, audio, keys));
            self.playback.update(cx, audio, self.roll.is_dragging());
            let take_bar = |ui: &mut Ui| take_bar::show(ui, cx, &mut self.files, &mut self.transcriptions);
            if let Some(path) = Panel::bottom("takes").frame(bar(8, 6)).show(ui, take_bar).inner {
                self.file_to_drag = Some(path);
            }
            self.strips.show(ui, cx, &mut self.transcriptions);
        });
        // Parameter widgets call the host, which may save the state at once, and so lock the takes.
        self.show_side_panel(ui, controls);

        self.state.with_takes(parameters, |cx| {
            // The bars may have opened another take.
            self.take_audio.update(cx.edited(), cx.shared, &cx.settings);
            let has_audio = self.take_audio.exists();
            let shows_spectrum =
                if has_audio { &self.shows_take_spectrum } else { &parameters.show_spectrum };
            let background = match &mut self.take_audio.spectrogram {
                _ if !read_preference(shows_spectrum) => Background::None,
                Some(spectrogram) => Background::Take(spectrogram),
                None if has_audio || cx.edited().is_some_and(|take| !take.was_played_here()) => {
                    Background::None
                }
                None => Background::Live(&self.spectrogram),
            };
            let corner = ui.available_rect_before_wrap().min;
            let to_remove = self.strips.clean_up.to_remove(cx);
            self.roll.show(ui, cx, background, self.take_audio.waveform.as_ref(), &to_remove);
            roll::spectrum_switch(ui, corner, shows_spectrum);
            let hint = status::take_hint(cx, self.roll.pending());
            if hint != self.status.take_hint {
                self.status.take_hint = hint;
                ui.ctx().request_repaint();
            }
        });
    }
}

/// Stops playback, which could not be stopped without the window.
impl Drop for Editor {
    fn drop(&mut self) {
        self.parameters.shared.playback.stop();
        let mut takes = self.parameters.shared.project.takes();
        (takes.viewed, takes.is_dragging) = (None, false);
    }
}
