//! The editor. It reads the parameters and the shared state, and knows no host.

mod banks;
mod bench;
mod clean_up;
mod commands;
mod controls;
mod drag;
mod files;
mod header;
mod importer;
mod job;
mod learn;
mod listener;
mod meter;
mod players;
mod recording;
mod residence;
mod roll;
mod side_panel;
mod sizing;
mod spectrogram;
mod status;
mod strips;
mod take_bar;
mod tempo;
#[cfg(test)]
mod tests;
mod theme;
mod tool_bar;
mod view;
mod widgets;
mod window;

use std::path::PathBuf;
use std::sync::{Arc, RwLock};
use std::time::Duration;

use egui::{Panel, Ui};
use nice_plug::prelude::ParamSetter;

use banks::Banks;
use bench::{Bench, Work};
use controls::Controls;
use files::{Chosen, Desktop, Files};
use importer::Importer;
use learn::{Ending, Lesson};
use listener::Listener;
use meter::Meter;
use recording::Recording;
use roll::{Backdrop, Roll};
use spectrogram::Spectrogram;
use status::Status;
use strips::Strips;
use theme::bar;
#[cfg(feature = "standalone")]
pub use window::App;
pub use window::Window;

use crate::parameters::Parameters;

/// The time to the next frame while the meter or some work moves, and while nothing does.
const GENTLE_PACE: Duration = Duration::from_millis(50);
const IDLE_PACE: Duration = Duration::from_secs(2);

/// All that the editor remembers while it is open.
pub struct Editor {
    parameters: Arc<Parameters>,
    bench: Bench,
    roll: Roll,
    strips: Strips,
    listener: Listener,
    importer: Importer,
    recording: Recording,
    spectrogram: Spectrogram,
    /// An opened file's spectrum has a switch of its own, which starts on.
    shows_file_spectrum: RwLock<bool>,
    lesson: Option<Lesson>,
    banks: Banks,
    files: Files,
    meter: Meter,
    status: Status,
    /// An audio file that waits to be opened.
    incoming: Option<PathBuf>,
    /// A MIDI file that the user has begun to drag out.
    outgoing: Option<PathBuf>,
}

impl Editor {
    fn new(parameters: Arc<Parameters>, desktop: Arc<dyn Desktop>) -> Self {
        let files = Files::new(Arc::clone(&parameters.shared), desktop);
        Self {
            bench: Bench::default(),
            roll: Roll::default(),
            strips: Strips::default(),
            listener: Listener::default(),
            importer: Importer::default(),
            recording: Recording::default(),
            spectrogram: Spectrogram::default(),
            shows_file_spectrum: RwLock::new(true),
            lesson: None,
            banks: Banks::new(&files),
            files,
            meter: Meter::default(),
            status: Status::new(&parameters.shared),
            incoming: None,
            outgoing: None,
            parameters,
        }
    }

    /// Whether something is being done in the background.
    fn is_busy(&self) -> bool {
        self.files.is_busy()
            || self.importer.is_busy()
            || self.recording.is_busy()
            || self.strips.tempo.is_busy()
            || self.lesson.as_ref().is_some_and(Lesson::is_busy)
    }

    /// Whether the shortcuts are the editor's, and not the host's.
    fn takes_keys(&self) -> bool {
        self.roll.has_focus && self.lesson.is_none()
    }

    fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let parameters = Arc::clone(&self.parameters);
        let (shared, controls) = (&parameters.shared, Controls { setter, parameters: &parameters });
        let was_busy = self.is_busy();
        self.meter.update(shared, meter::gate_db(&parameters), ui.input(|input| input.time));
        self.spectrogram.update(ui.ctx(), shared);
        match self.files.chosen() {
            Some(Chosen::Audio(path)) => self.incoming = Some(path),
            Some(Chosen::Bank(bank)) => self.banks.adopt(shared, Some(bank)),
            None => {}
        }

        let header = |ui: &mut Ui| header::show(ui, &controls, &self.meter, self.lesson.is_some());
        if Panel::top("header").frame(bar(8, 10)).show(ui, header).inner {
            self.lesson = Lesson::begin(Arc::clone(shared))
                .inspect_err(|cause| shared.notify(format!("{cause}.")))
                .ok();
        }
        Panel::bottom("status").frame(bar(0, 6)).show_separator_line(false).show(ui, |ui| {
            self.status.show(ui, &parameters, &self.meter, &mut self.importer);
        });
        if self.lesson.is_some() {
            self.teach(ui)
        } else {
            self.edit(ui, &controls)
        }
        if std::mem::take(&mut self.bench.changed) {
            shared.mark_changed();
            ui.ctx().request_repaint();
        }

        if self.lesson.is_none() && self.roll.is_moving
            || shared.desk.playhead().is_some() && self.meter.audio_arrives()
        {
            ui.ctx().request_repaint();
        }
        let is_alive = was_busy || self.is_busy() || self.lesson.is_some() || self.meter.is_over_the_gate();
        ui.ctx().request_repaint_after(if is_alive { GENTLE_PACE } else { IDLE_PACE });
    }

    fn teach(&mut self, ui: &mut Ui) {
        self.status.about_the_take = None;
        let Some(ending) = self.lesson.as_mut().and_then(|lesson| lesson.show(ui)) else { return };
        self.lesson = None;
        if let Ending::Learned(bank) = ending {
            let shared = &self.parameters.shared;
            shared.notify(
                "Your instrument is learned. Play, and switch its bank off and on to compare.".into(),
            );
            self.banks.adopt(shared, Some(bank));
            controls::write(&self.parameters.show_controls, true);
        }
    }

    fn edit(&mut self, ui: &mut Ui, controls: &Controls) {
        let (parameters, time) = (controls.parameters, ui.input(|input| input.time));
        let (shared, settings) = (&parameters.shared, parameters.controls().settings);
        let keys = self.takes_keys() && !self.roll.is_held() && !egui::Popup::is_any_open(ui.ctx());

        let mut takes = shared.takes();
        let work =
            &mut Work { bench: &mut self.bench, takes: &mut takes, shared, settings, now: shared.now() };
        work.catch_up();
        if let Some(path) = self.incoming.take() {
            // The file may have changed since it was last read.
            self.recording = Recording::default();
            self.importer.open(work, path);
        }
        // A gesture holds notes by their indices, so nothing may renumber them meanwhile.
        if !self.roll.is_held() {
            self.importer.update(work, time);
            self.strips.tempo.update(work, time);
        }
        if keys {
            commands::obey_keys(ui, work);
        }
        let source = work.edited().and_then(|take| take.source.clone());
        source.iter().for_each(|source| self.recording.load(&source.path));
        self.recording.update(shared, settings);
        let sound = source.as_ref().and_then(|source| self.recording.sound(&source.path));
        let shows_spectrum =
            if source.is_some() { &self.shows_file_spectrum } else { &parameters.show_spectrum };
        Panel::top("tools")
            .frame(bar(6, 6))
            .show(ui, |ui| tool_bar::show(ui, work, &mut self.listener, sound, keys));
        self.listener.update(work, sound, self.roll.is_held());
        let take_bar =
            |ui: &mut Ui| take_bar::show(ui, work, &mut self.files, &mut self.importer, shows_spectrum);
        self.outgoing =
            Panel::bottom("takes").frame(bar(8, 6)).show(ui, take_bar).inner.or(self.outgoing.take());
        self.strips.show(ui, work, &mut self.importer);
        // The controls call the host, which may answer by asking for the takes.
        drop(takes);

        if controls::read(&parameters.show_controls) {
            let panel =
                Panel::right("controls").frame(bar(4, 4)).resizable(false).exact_size(side_panel::WIDTH);
            panel.show(ui, |ui| side_panel::show(ui, controls, &mut self.banks, &mut self.files));
        }

        let mut takes = shared.takes();
        let work =
            &mut Work { bench: &mut self.bench, takes: &mut takes, shared, settings, now: shared.now() };
        work.catch_up();
        let backdrop = match work.edited().filter(|take| !take.was_played_here()).map(|take| &take.source) {
            _ if !controls::read(shows_spectrum) => Backdrop::None,
            None => Backdrop::Live(&self.spectrogram),
            Some(source) => source
                .as_ref()
                .and_then(|source| {
                    Some(Backdrop::File(self.recording.picture(&source.path)?, source.transpose))
                })
                .unwrap_or(Backdrop::None),
        };
        let doomed = self.strips.clean_up.doomed(work);
        self.roll.show(ui, work, backdrop, &doomed);
        let about = status::about_the_take(work, self.roll.pending());
        if std::mem::replace(&mut self.status.about_the_take, about) != self.status.about_the_take {
            ui.ctx().request_repaint();
        }
    }
}

/// Nothing goes on playing with no window to stop it from.
impl Drop for Editor {
    fn drop(&mut self) {
        self.parameters.shared.desk.stop();
    }
}
