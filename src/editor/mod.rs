//! The editor. It reads the parameters and the shared state, and knows no host.

mod controls;
mod files;
mod header;
mod keyboard;
mod meter;
mod residence;
mod roll;
mod side_panel;
mod spectrogram;
mod status;
mod take_bar;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod window;

use std::sync::Arc;
use std::time::Duration;

use egui::{Frame, Margin, Panel, Ui};
use nice_plug::prelude::ParamSetter;

use controls::Controls;
use files::{Dialogs, Files};
use meter::Meter;
use spectrogram::Spectrogram;
use status::Status;
use view::View;
#[cfg(feature = "standalone")]
pub use window::App;
pub use window::Window;

use crate::parameters::Parameters;

/// All that the editor remembers while it is open.
pub struct Editor {
    parameters: Arc<Parameters>,
    view: View,
    meter: Meter,
    status: Status,
    spectrogram: Spectrogram,
    files: Files,
    /// An index into [`take_bar::GRIDS`].
    grid: usize,
}

impl Editor {
    fn new(parameters: Arc<Parameters>, dialogs: Arc<dyn Dialogs>) -> Self {
        Self {
            view: View::default(),
            meter: Meter::default(),
            status: Status::new(&parameters.shared),
            spectrogram: Spectrogram::default(),
            files: Files::new(Arc::clone(&parameters.shared), dialogs),
            grid: 0,
            parameters,
        }
    }

    fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let parameters = Arc::clone(&self.parameters);
        let (shared, settings) = (&*parameters.shared, parameters.controls().settings);
        let controls = Controls { setter, parameters: &parameters };
        self.meter.update(shared, settings.gate_db, ui.input(|input| input.time));
        self.spectrogram.update(ui.ctx(), shared);
        if let Some(take) = self.files.imported() {
            self.view.show_take(&shared.takes(), take, shared.now());
        }

        let bar = |top: i8, bottom: i8| {
            Frame::new().fill(theme::PANEL).inner_margin(Margin { left: 12, right: 12, top, bottom })
        };
        Panel::top("header").frame(bar(8, 10)).show(ui, |ui| header::show(ui, &controls, &self.meter));
        Panel::bottom("status")
            .frame(bar(0, 6))
            .show_separator_line(false)
            .show(ui, |ui| self.status.show(ui, &parameters, &self.meter, &self.files));
        Panel::bottom("takes")
            .frame(bar(8, 6))
            .show(ui, |ui| take_bar::show(ui, &parameters, &mut self.view, &mut self.files, &mut self.grid));
        if controls::read(&parameters.show_controls) {
            let panel =
                Panel::right("controls").frame(bar(4, 4)).resizable(false).exact_size(side_panel::WIDTH);
            panel.show(ui, |ui| side_panel::show(ui, &controls, &mut self.files));
        }
        let spectrogram = controls::read(&parameters.show_spectrum).then_some(&self.spectrogram);
        roll::show(ui, &mut self.view, shared, &settings, spectrogram);

        let moving = self.view.frozen_at.is_none() && self.meter.audio_arrives();
        ui.ctx().request_repaint_after(Duration::from_millis(if moving { 16 } else { 50 }));
    }
}
