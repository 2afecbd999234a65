//! Over the roll: listening, the tools, and undo.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use egui::{Align, Button, Key, Layout, Modifiers, Response, Ui};

use super::bench::{Strip, Tool, Work};
use super::commands::{self, REDO, UNDO};
use super::listener::Listener;
use super::widgets::{self, Icon, icon_button, joined};
use crate::runtime::playback_desk::Sound;
use crate::takes::Direction;

const PLAY: Key = Key::Space;
const TOOLS: [(Tool, Icon, Key, &str, &str); 3] = [
    (Tool::Select, Icon::Pointer, Key::Num1, "Select", "Click a note, or drag a box around several."),
    (Tool::Draw, Icon::Pencil, Key::Num2, "Draw", "Click or drag to add a note."),
    (Tool::Split, Icon::Scissors, Key::Num3, "Split", "Click a note to cut it in two."),
];
const GAP: f32 = 6.0;

pub fn shortcut_keys() -> impl Iterator<Item = Key> {
    TOOLS.into_iter().map(|(_, _, key, ..)| key).chain([PLAY])
}

/// `sound` is the edited take's recording.
pub fn show(ui: &mut Ui, work: &mut Work, listener: &mut Listener, sound: Option<&Arc<Sound>>, keys: bool) {
    let pressed = |ui: &Ui, key| keys && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().button_padding.x = 8.0;
        ui.add_enabled_ui(work.take().is_some(), |ui| {
            let monitor = ("Monitor", "Shows the notes as you play them.");
            let edit = ("Edit", "Opens the take to listen to it and correct it, as a click on a note does.");
            match widgets::either(ui, work.edited().is_some(), [monitor, edit], 120.0).1 {
                Some(true) => work.open_any(),
                Some(false) => work.monitor(),
                None => {}
            }
            ui.add_space(GAP);
            transport(ui, work, listener, sound, pressed(ui, PLAY));
            ui.add_space(GAP);
            ui.scope(|ui| {
                ui.spacing_mut().item_spacing.x = 1.0;
                for (index, (tool, icon, key, name, tip)) in TOOLS.into_iter().enumerate() {
                    let button = icon_button(ui, icon, name, work.bench.tool == tool, joined(index, 3));
                    if button.on_hover_text(format!("{name} ({})\n{tip}", key.name())).clicked()
                        || pressed(ui, key)
                    {
                        work.bench.tool = tool;
                        work.open_any();
                    }
                }
            });
            let notes = ui.menu_button("Notes", |ui| commands::menu(ui, work));
            notes.response.on_hover_text("All that can be done to the selected notes, as on a right click.");
            strip_switch(ui, work, Strip::CleanUp, Button::new("Clean up"))
                .on_hover_text("Removes the short or soft notes at once.");
        });
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| history(ui, work));
    });
}

/// A button that opens and closes a strip.
pub fn strip_switch(ui: &mut Ui, work: &mut Work, strip: Strip, button: Button) -> Response {
    let is_open = work.bench.strip.as_ref() == Some(&strip);
    let response = ui.add(button.selected(is_open));
    if response.clicked() {
        work.open_any();
        work.bench.strip = (!is_open).then_some(strip);
    }
    response
}

fn transport(ui: &mut Ui, work: &mut Work, listener: &mut Listener, sound: Option<&Arc<Sound>>, key: bool) {
    let desk = &work.shared.desk;
    let is_playing = desk.playhead().is_some();
    let (icon, name) = if is_playing { (Icon::Stop, "Stop") } else { (Icon::Play, "Play") };
    let tip = format!("{name} (Space)\nThe selection, or the take from where you last clicked.");
    if icon_button(ui, icon, name, is_playing, 4.into()).on_hover_text(tip).clicked() || key {
        if is_playing {
            desk.stop();
        } else {
            work.open_any();
            listener.play(work, sound);
        }
    }
    let flip = |flag: &AtomicBool, button: Response| flag.fetch_xor(button.clicked(), Relaxed);
    let looped = icon_button(ui, Icon::Loop, "Loop", desk.looped.load(Relaxed), 4.into());
    flip(&desk.looped, looped.on_hover_text("Loop\nDrag in the ruler to choose the stretch."));
    let midi = ui.add(Button::new("MIDI out").selected(desk.to_midi.load(Relaxed)));
    flip(&desk.to_midi, midi.on_hover_text("Plays through the MIDI output too, on your own synth."));

    const WIDTH: f32 = 104.0;
    if sound.is_some() {
        let text = match (100.0 * listener.balance).round() {
            0.0 => "Audio only".into(),
            50.0 => "Audio + notes".into(),
            100.0 => "Notes only".into(),
            notes if notes < 50.0 => format!("Audio {}%", 100.0 - notes),
            notes => format!("Notes {notes}%"),
        };
        widgets::slider(ui, "Balance", &mut listener.balance, 0.5, text, WIDTH)
            .on_hover_text("Left for the recording, right for its notes.");
    } else {
        let text = format!("Synth {:.0}%", 100.0 * listener.volume);
        widgets::slider(ui, "Volume", &mut listener.volume, 1.0, text, WIDTH)
            .on_hover_text("How loudly the built-in synth plays the take.");
    }
}

/// From right to left.
fn history(ui: &mut Ui, work: &mut Work) {
    ui.spacing_mut().item_spacing.x = 1.0;
    let buttons = [(Direction::Undo, Icon::Undo, "Undo", UNDO), (Direction::Redo, Icon::Redo, "Redo", REDO)];
    for (index, (direction, icon, name, shortcut)) in buttons.into_iter().enumerate().rev() {
        let step = work.takes.history().next(direction);
        let tip = format!("{name} {} ({})", step.unwrap_or_default(), ui.ctx().format_shortcut(&shortcut));
        let button = |ui: &mut Ui| icon_button(ui, icon, name, false, joined(index, 2));
        if ui.add_enabled_ui(step.is_some(), button).inner.on_hover_text(tip).clicked() {
            work.go(direction);
        }
    }
}
