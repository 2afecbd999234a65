//! The editor. It reads the parameters and the shared state, and knows no host.

mod jobs;
mod panels;
mod platform;
mod roll;
mod state;
#[cfg(test)]
mod tests;
mod widgets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, RwLock};
use std::time::Duration;

use egui::{Panel, Ui};
use nice_plug::prelude::ParamSetter;

use jobs::files::{Chosen, Files};
use jobs::importer::Importer;
use jobs::source_audio::SourceAudio;
use panels::banks::Banks;
use panels::input_meter::{self, InputMeter};
use panels::learn::{LearnResult, LearnView};
use panels::status::{self, Status};
use panels::strips::Strips;
use panels::{header, side_panel, take_bar, tool_bar};
use platform::desktop::Desktop;
#[cfg(feature = "standalone")]
pub use platform::window::App;
pub use platform::window::Window;
use roll::spectrogram::LiveSpectrogram;
use roll::{Background, Roll};
use state::playback::PlaybackState;
use state::{EditContext, EditState, commands};
use widgets::parameters::{ParameterWidgets, read_preference, write_preference};
use widgets::theme::bar;

use crate::parameters::Parameters;
use crate::takes::Take;

/// The time between frames while the meter moves or a job runs.
const ACTIVE_REPAINT: Duration = Duration::from_millis(50);
/// The time between frames while nothing moves.
const IDLE_REPAINT: Duration = Duration::from_secs(2);

/// All that the editor remembers while it is open.
pub struct Editor {
    parameters: Arc<Parameters>,
    state: EditState,
    roll: Roll,
    strips: Strips,
    playback: PlaybackState,
    importer: Importer,
    source_audio: SourceAudio,
    spectrogram: LiveSpectrogram,
    /// Whether an opened file's spectrogram is shown. It is separate from the live one's switch, and starts on.
    shows_file_spectrum: RwLock<bool>,
    learn_view: Option<LearnView>,
    banks: Banks,
    files: Files,
    meter: InputMeter,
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
            state: EditState::default(),
            roll: Roll::default(),
            strips: Strips::default(),
            playback: PlaybackState::default(),
            importer: Importer::default(),
            source_audio: SourceAudio::default(),
            spectrogram: LiveSpectrogram::default(),
            shows_file_spectrum: RwLock::new(true),
            learn_view: None,
            banks: Banks::new(&files),
            files,
            meter: InputMeter::default(),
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
                    message = "The editor failed during Learn. A bank was made of the notes so far.";
                }
                None => message = "The editor failed during Learn, and no bank could be made.",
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
            || self.importer.is_busy()
            || self.source_audio.is_busy()
            || self.strips.tempo.is_busy()
            || self.learn_view.as_ref().is_some_and(LearnView::is_busy)
    }

    /// Whether shortcut keys go to the editor, and not to the host.
    fn wants_keys(&self) -> bool {
        self.roll.has_focus && self.learn_view.is_none()
    }

    fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let parameters = Arc::clone(&self.parameters);
        let (shared, controls) = (&parameters.shared, ParameterWidgets { setter, parameters: &parameters });
        let was_busy = self.is_busy();
        self.meter.update(shared, input_meter::gate_db(&parameters), ui.input(|input| input.time));
        self.spectrogram.update(ui.ctx(), shared);
        match self.files.chosen() {
            Some(Chosen::Audio(path)) => self.file_to_open = Some(path),
            Some(Chosen::Bank(bank)) => self.banks.select(shared, Some(bank)),
            None => {}
        }

        let header = |ui: &mut Ui| header::show(ui, &controls, &self.meter, self.learn_view.is_some());
        if Panel::top("header").frame(bar(8, 10)).show(ui, header).inner {
            self.learn_view = LearnView::begin(Arc::clone(shared))
                .inspect_err(|cause| shared.notices.post(format!("{cause}.")))
                .ok();
        }
        Panel::bottom("status").frame(bar(0, 6)).show_separator_line(false).show(ui, |ui| {
            self.status.show(ui, &parameters, &self.meter, &mut self.importer);
        });
        if self.learn_view.is_some() {
            self.show_learn_view(ui)
        } else {
            self.show_edit_view(ui, &controls)
        }
        if std::mem::take(&mut self.state.changed) {
            shared.project.mark_changed();
            ui.ctx().request_repaint();
        }

        let is_scrolling = self.learn_view.is_none() && self.roll.is_moving;
        let is_playing_back = shared.playback.playhead().is_some() && self.meter.is_receiving_audio();
        if is_scrolling || is_playing_back {
            ui.ctx().request_repaint();
        }
        let is_active =
            was_busy || self.is_busy() || self.learn_view.is_some() || self.meter.is_over_the_gate();
        ui.ctx().request_repaint_after(if is_active { ACTIVE_REPAINT } else { IDLE_REPAINT });
    }

    fn show_learn_view(&mut self, ui: &mut Ui) {
        self.status.take_hint = None;
        let Some(ending) = self.learn_view.as_mut().and_then(|lesson| lesson.show(ui)) else { return };
        self.learn_view = None;
        if let LearnResult::Learned(bank) = ending {
            let shared = &self.parameters.shared;
            shared
                .notices
                .post("Your instrument is learned. Play, and switch its bank off and on to compare.".into());
            self.banks.select(shared, Some(bank));
            write_preference(&self.parameters.show_controls, true);
        }
    }

    fn show_edit_view(&mut self, ui: &mut Ui, controls: &ParameterWidgets) {
        let (parameters, time) = (controls.parameters, ui.input(|input| input.time));
        let (shared, settings) = (&parameters.shared, parameters.controls().settings);
        let keys = self.wants_keys() && !self.roll.is_dragging() && !egui::Popup::is_any_open(ui.ctx());

        let mut takes = shared.project.takes();
        let cx = &mut EditContext {
            state: &mut self.state,
            takes: &mut takes,
            shared,
            settings,
            now: shared.meters.now(),
        };
        cx.drop_stale_state();
        if let Some(path) = self.file_to_open.take() {
            // The file may have changed since it was last read.
            self.source_audio = SourceAudio::default();
            self.importer.open(cx, path);
        }
        // A drag refers to notes by their indices, so nothing may renumber them meanwhile.
        if !self.roll.is_dragging() {
            self.importer.update(cx, time);
            self.strips.tempo.update(cx, time);
        }
        if keys {
            commands::run_shortcuts(ui, cx);
        }
        let source = cx.edited().and_then(|take| take.source.clone());
        if let Some(source) = &source {
            self.source_audio.load(&source.path);
        }
        self.source_audio.update(shared, settings);
        let audio = source.as_ref().and_then(|source| self.source_audio.audio(&source.path));
        let shows_spectrum =
            if source.is_some() { &self.shows_file_spectrum } else { &parameters.show_spectrum };
        Panel::top("tools")
            .frame(bar(6, 6))
            .show(ui, |ui| tool_bar::show(ui, cx, &mut self.playback, audio, keys));
        self.playback.update(cx, audio, self.roll.is_dragging());
        let take_bar =
            |ui: &mut Ui| take_bar::show(ui, cx, &mut self.files, &mut self.importer, shows_spectrum);
        if let Some(path) = Panel::bottom("takes").frame(bar(8, 6)).show(ui, take_bar).inner {
            self.file_to_drag = Some(path);
        }
        self.strips.show(ui, cx, &mut self.importer);
        // Parameter widgets call the host, which may save the state at once, and so lock the takes.
        drop(takes);

        if read_preference(&parameters.show_controls) {
            let panel =
                Panel::right("controls").frame(bar(4, 4)).resizable(false).exact_size(side_panel::WIDTH);
            panel.show(ui, |ui| side_panel::show(ui, controls, &mut self.banks, &mut self.files));
        }

        let mut takes = shared.project.takes();
        let cx = &mut EditContext {
            state: &mut self.state,
            takes: &mut takes,
            shared,
            settings,
            now: shared.meters.now(),
        };
        cx.drop_stale_state();
        let background = match cx.edited() {
            _ if !read_preference(shows_spectrum) => Background::None,
            Some(Take { source: Some(source), .. }) => match self.source_audio.spectrogram(&source.path) {
                Some(spectrogram) => Background::File(spectrogram, source.transpose),
                None => Background::None,
            },
            Some(take) if !take.was_played_here() => Background::None,
            _ => Background::Live(&self.spectrogram),
        };
        let to_remove = self.strips.clean_up.to_remove(cx);
        self.roll.show(ui, cx, background, &to_remove);
        let hint = status::take_hint(cx, self.roll.pending());
        if hint != self.status.take_hint {
            self.status.take_hint = hint;
            ui.ctx().request_repaint();
        }
    }
}

/// Stops playback, which could not be stopped without the window.
impl Drop for Editor {
    fn drop(&mut self) {
        self.parameters.shared.playback.stop();
        self.parameters.shared.project.takes().viewed = None;
    }
}
