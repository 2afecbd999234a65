//! The plugin's editor, under a bar that chooses the input, the MIDI ports and the buffer size.

use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};

use egui::{Margin, Panel, RichText, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::EditorHandle;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{EguiEditorHandle, Frame, NiceEguiApp};

use super::backend::Fallible;
use super::loopback::far_end;
use super::session::{Command, Endpoint, Status};
use crate::Mode;
use crate::editor::{self, App, Window};
use crate::parameters::Parameters;
use crate::parameters::local_host::LocalHost;
use crate::runtime::{STUDIO_SECONDS, lock};

const BUFFER_SIZES: [u32; 7] = [32, 64, 128, 256, 512, 1024, 2048];
const NO_PORT: &str = "None";

/// Returns when the window is closed.
pub fn run(
    parameters: Arc<Parameters>,
    host: Arc<LocalHost>,
    status: Arc<Mutex<Status>>,
    commands: Sender<Command>,
) -> Fallible {
    enable_dpi_awareness();
    let window = Window::new(Arc::clone(&parameters));
    let app = Standalone {
        editor: window.app(),
        status,
        device_bar: DeviceBar { parameters, commands, is_hovered: false },
    };
    let opened = window.open(app, None, false, None, GuiContext::new(host), None);
    let opened = opened
        .map_err(|cause| format!("no window could be opened ({cause}); --no-window runs without one"))?;
    Ok(EguiEditorHandle::run_until_closed(opened.window)?)
}

/// Declares that the program scales itself. Otherwise Windows draws it at 100% and stretches it.
#[allow(unsafe_code, reason = "host glue: it changes a setting of the whole process")]
fn enable_dpi_awareness() {
    // SAFETY: this is a program of its own, with no other window library and no plugin in it.
    unsafe { nice_plug_egui::baseview::assume_standalone_in_process() };
}

struct Standalone {
    editor: App,
    status: Arc<Mutex<Status>>,
    device_bar: DeviceBar,
}

struct DeviceBar {
    parameters: Arc<Parameters>,
    commands: Sender<Command>,
    is_hovered: bool,
}

impl DeviceBar {
    fn show(&mut self, ui: &mut Ui, status: &Status) {
        let mut commands = Vec::new();
        let row = ui.horizontal(|ui| {
            let width = ((ui.available_width() - 420.0) / 3.0).clamp(80.0, 280.0);
            let mut port = |label, end: &Endpoint| menu(ui, label, width, end.chosen.as_ref(), &end.choices);
            commands.extend(port("Listen to", &status.input).map(Command::ListenTo));
            commands.extend(port("Send MIDI to", &status.output).map(Command::SendTo));
            let pedals = [&[NO_PORT.to_owned()], &status.midi_input.choices[..]].concat();
            if let Some(name) = menu(ui, "Footswitch", width, status.midi_input.chosen.as_ref(), &pedals) {
                commands.push(Command::ReceiveFrom((name != NO_PORT).then_some(name)));
            }
            commands.extend(
                menu(ui, "Buffer", 80.0, Some(&status.buffer_size), &BUFFER_SIZES).map(Command::BufferSize),
            );
        });
        // Listing the devices takes a moment, so it is done when the pointer enters the bar.
        let was_hovered = self.is_hovered;
        self.is_hovered = row.response.contains_pointer();
        if self.is_hovered && !was_hovered {
            commands.push(Command::List);
        }
        commands.into_iter().for_each(|command| self.commands.send(command).unwrap_or(()));

        for problem in status.problems() {
            ui.label(RichText::new(problem).color(ui.visuals().warn_fg_color));
        }
        let mut hints = Vec::new();
        if let Some(port) = status.output.connected().and_then(far_end) {
            hints.push(format!("In your DAW, choose the MIDI input \"{port}\"."));
        }
        if status.input.connected().is_some() && status.input_delay > 0.0 {
            hints.push(format!("The audio input adds {:.0} ms to the latency.", 1000.0 * status.input_delay));
        }
        if self.parameters.mode.value() == Mode::Studio {
            hints
                .push(format!("In Studio, a DAW records every note {:.0} ms late.", 1000.0 * STUDIO_SECONDS));
        }
        if !hints.is_empty() {
            ui.label(RichText::new(hints.join(" ")).small().weak());
        }
    }
}

/// Shows a labelled menu, and returns the choice that was clicked.
fn menu<T: Clone + PartialEq + ToString>(
    ui: &mut Ui,
    label: &str,
    width: f32,
    chosen: Option<&T>,
    choices: &[T],
) -> Option<T> {
    let menu = editor::menu(label, &chosen.map_or(NO_PORT.into(), T::to_string), width);
    let (label, mut picked) = (ui.label(RichText::new(label).weak()), None);
    let list = |ui: &mut Ui| {
        for choice in choices {
            if ui.selectable_label(chosen == Some(choice), choice.to_string()).clicked() {
                picked = Some(choice.clone());
            }
        }
    };
    ui.allocate_ui(egui::vec2(width, ui.available_height()), |ui| {
        menu.show_ui(ui, list).response.labelled_by(label.id)
    });
    picked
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
        Panel::top("connections").frame(margins).show(ui, |ui| self.device_bar.show(ui, &lock(&self.status)));
        self.editor.ui(ui, frame);
    }
}
