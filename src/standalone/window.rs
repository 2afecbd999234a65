//! The plugin's editor, under a strip that chooses the input.

use std::sync::{Arc, Mutex};

use egui::{ComboBox, Margin, Panel, RichText, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::EditorHandle;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorHandle, Frame, NiceEguiApp};

use super::{Outcome, Session};
use crate::editor::{App, Window};
use crate::runtime::shared::lock;

/// Returns when the window is closed.
pub fn run(session: Arc<Mutex<Session>>) -> Outcome {
    let (parameters, host, inputs) = {
        let session = lock(&session);
        (Arc::clone(&session.engine.parameters), Arc::clone(&session.host), session.backend.inputs())
    };
    let window = Window::new(parameters);
    let app = Standalone { editor: window.app(), session, inputs };
    let opened = window.open(app, None, false, None, GuiContext::new(host), None);
    let opened = opened
        .map_err(|cause| format!("no window could be opened ({cause}); --no-window runs without one"))?;
    Ok(EguiEditorHandle::run_until_closed(opened.window)?)
}

struct Standalone {
    editor: App,
    session: Arc<Mutex<Session>>,
    /// As they were when the menu was last opened.
    inputs: Vec<String>,
}

impl Standalone {
    fn strip(&mut self, ui: &mut Ui) {
        let mut session = lock(&self.session);
        ui.label(RichText::new("Listen to").weak());
        let menu = ComboBox::from_id_salt("input")
            .width(280.0)
            .selected_text(session.input.as_deref().unwrap_or("Choose an input"));
        let menu = menu.show_ui(ui, |ui| {
            for input in &self.inputs {
                if ui.selectable_label(session.input.as_ref() == Some(input), input).clicked()
                    && let Err(cause) = session.choose(input)
                {
                    session.engine.parameters.shared.notify(format!("{cause}."));
                }
            }
        });
        // On the press, because the menu takes its height as it opens.
        if menu.response.hovered() && ui.input(|input| input.pointer.any_pressed()) {
            self.inputs = session.backend.inputs();
        }
        ui.label(
            RichText::new(format!(
                "In your DAW, choose the MIDI input \"{}\".",
                session.backend.destination()
            ))
            .weak(),
        );
    }
}

impl NiceEguiApp for Standalone {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.editor.build(egui, context, frame)
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let margins = egui::Frame::new().fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(12, 8));
        Panel::top("input").frame(margins).show(ui, |ui| ui.horizontal(|ui| self.strip(ui)));
        self.editor.ui(ui, frame);
    }

    fn resized(&mut self, size: WindowSize) {
        self.editor.resized(size);
    }
}
