//! The bar over the roll: playback, the tools, and undo.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use egui::{Align, Button, Key, Layout, Modifiers, Response, Ui};

use crate::editor::state::commands::{self, REDO, UNDO};
use crate::editor::state::playback::PlaybackState;
use crate::editor::state::{EditContext, Strip, Tool};
use crate::editor::widgets::icons::{Icon, icon_button};
use crate::editor::widgets::{self, joined_corners};
use crate::runtime::AudioClip;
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

/// `audio` is the edited take's audio, and `keys` says whether shortcuts are on.
pub fn show(
    ui: &mut Ui,
    cx: &mut EditContext,
    playback: &mut PlaybackState,
    audio: Option<&Arc<AudioClip>>,
    keys: bool,
) {
    let pressed = |ui: &Ui, key| keys && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().button_padding.x = 8.0;
        ui.add_enabled_ui(cx.take().is_some(), |ui| {
            let monitor = ("Monitor", "Shows the notes as you play them.");
            let edit = ("Edit", "Opens the take to listen to it and correct it, as a click on a note does.");
            match widgets::two_way_switch(ui, cx.edited().is_some(), [monitor, edit], 120.0).1 {
                Some(true) => cx.open_latest(),
                Some(false) => cx.show_monitor(),
                None => {}
            }
            ui.add_space(GAP);
            transport(ui, cx, playback, audio, pressed(ui, PLAY));
            ui.add_space(GAP);
            ui.scope(|ui| {
                ui.spacing_mut().item_spacing.x = 1.0;
                for (index, (tool, icon, key, name, tip)) in TOOLS.into_iter().enumerate() {
                    let button = icon_button(ui, icon, name, cx.state.tool == tool, joined_corners(index, 3));
                    if button.on_hover_text(format!("{name} ({})\n{tip}", key.name())).clicked()
                        || pressed(ui, key)
                    {
                        cx.state.tool = tool;
                        cx.open_latest();
                    }
                }
            });
            let notes = ui.menu_button("Notes", |ui| commands::menu(ui, cx));
            notes.response.on_hover_text("All that can be done to the selected notes, as on a right click.");
            strip_switch(ui, cx, Strip::CleanUp, Button::new("Clean up"))
                .on_hover_text("Removes the short or soft notes at once.");
        });
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| history(ui, cx));
    });
}

/// A button that opens and closes a strip.
pub fn strip_switch(ui: &mut Ui, cx: &mut EditContext, strip: Strip, button: Button) -> Response {
    let is_open = cx.state.strip.as_ref() == Some(&strip);
    let response = ui.add(button.selected(is_open));
    if response.clicked() {
        cx.open_latest();
        cx.state.strip = (!is_open).then_some(strip);
    }
    response
}

fn transport(
    ui: &mut Ui,
    cx: &mut EditContext,
    playback: &mut PlaybackState,
    audio: Option<&Arc<AudioClip>>,
    key: bool,
) {
    let control = &cx.shared.playback;
    let is_playing = control.playhead().is_some();
    let (icon, name) = if is_playing { (Icon::Stop, "Stop") } else { (Icon::Play, "Play") };
    let tip = format!("{name} (Space)\nThe selection, or the take from where you last clicked.");
    if icon_button(ui, icon, name, is_playing, 4.into()).on_hover_text(tip).clicked() || key {
        if is_playing {
            control.stop();
        } else {
            cx.open_latest();
            playback.play(cx, audio);
        }
    }
    let flip = |flag: &AtomicBool, button: Response| {
        if button.clicked() {
            flag.fetch_not(Relaxed);
        }
    };
    let looped = icon_button(ui, Icon::Loop, "Loop", control.flags.looped.load(Relaxed), 4.into());
    flip(&control.flags.looped, looped.on_hover_text("Loop\nDrag in the ruler to choose the stretch."));
    let midi = ui.add(Button::new("MIDI out").selected(control.flags.to_midi.load(Relaxed)));
    flip(&control.flags.to_midi, midi.on_hover_text("Plays through the MIDI output too, on your own synth."));

    const WIDTH: f32 = 104.0;
    if audio.is_some() {
        let text = match (100.0 * playback.balance).round() {
            0.0 => "Audio only".into(),
            50.0 => "Audio + notes".into(),
            100.0 => "Notes only".into(),
            notes if notes < 50.0 => format!("Audio {}%", 100.0 - notes),
            notes => format!("Notes {notes}%"),
        };
        widgets::slider(ui, "Balance", &mut playback.balance, 0.5, text, WIDTH)
            .on_hover_text("Left for the recording, right for its notes.");
    } else {
        let text = format!("Synth {:.0}%", 100.0 * playback.volume);
        widgets::slider(ui, "Volume", &mut playback.volume, 1.0, text, WIDTH)
            .on_hover_text("How loudly the built-in synth plays the take.");
    }
}

/// Shows Redo and Undo, from right to left.
fn history(ui: &mut Ui, cx: &mut EditContext) {
    ui.spacing_mut().item_spacing.x = 1.0;
    let buttons = [(Direction::Undo, Icon::Undo, "Undo", UNDO), (Direction::Redo, Icon::Redo, "Redo", REDO)];
    for (index, (direction, icon, name, shortcut)) in buttons.into_iter().enumerate().rev() {
        let step = cx.takes.history().next(direction);
        let tip = format!("{name} {} ({})", step.unwrap_or_default(), ui.ctx().format_shortcut(&shortcut));
        let button = |ui: &mut Ui| icon_button(ui, icon, name, false, joined_corners(index, 2));
        if ui.add_enabled_ui(step.is_some(), button).inner.on_hover_text(tip).clicked() {
            cx.step_history(direction);
        }
    }
}
