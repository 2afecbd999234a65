//! The bar over the roll: playback, the tools, and undo.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use egui::containers::menu::MenuButton;
use egui::{Align, Button, Key, Layout, Modifiers, Response, Ui};

use crate::editor::state::commands::{self, REDO, UNDO};
use crate::editor::state::playback::PlaybackState;
use crate::editor::state::{EditContext, Strip, Tool};
use crate::editor::widgets::icons::{Icon, icon_button};
use crate::editor::widgets::{self, sliders};
use crate::takes::Direction;
use crate::takes::audio::AudioClip;

const PLAY: Key = Key::Space;
const TOOLS: [(Tool, Icon, Key, &str, &str); 3] = [
    (Tool::Select, Icon::Pointer, Key::Num1, "Select", "Click a note, or drag a box around several."),
    (Tool::Draw, Icon::Pencil, Key::Num2, "Draw", "Click or drag to add a note."),
    (Tool::Split, Icon::Scissors, Key::Num3, "Split", "Click a note to cut it in two."),
];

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
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 8.0;
        ui.add_enabled_ui(cx.take().is_some(), |ui| {
            transport(ui, cx, playback, audio, pressed(ui, PLAY));
            widgets::divider(ui);
            for (tool, icon, key, name, tip) in TOOLS {
                let button = icon_button(ui, icon, name, cx.state.tool == tool);
                if button.on_hover_text(format!("{name} ({})\n{tip}", key.name())).clicked()
                    || pressed(ui, key)
                {
                    cx.state.tool = tool;
                    cx.open_latest();
                }
            }
            widgets::divider(ui);
            let (notes, _) = MenuButton::from_button(widgets::quiet_button("Notes", false))
                .ui(ui, |ui| commands::menu(ui, cx));
            notes.on_hover_text("All that can be done to the selected notes, as on a right click.");
            strip_switch(
                ui,
                cx,
                Strip::CleanUp,
                widgets::quiet_button("Clean up", cx.state.strip == Some(Strip::CleanUp)),
            )
            .on_hover_text("Removes the short or soft notes at once.");
        });
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            history(ui, cx);
            widgets::divider(ui);
            let is_monitoring = cx.edited().is_none();
            let monitor = ui.add(widgets::quiet_button("Monitor", is_monitoring));
            if monitor
                .on_hover_text("Shows the notes as you play them. A click on one opens its take.")
                .clicked()
            {
                if is_monitoring { cx.open_latest() } else { cx.show_monitor() }
            }
        });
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
    if icon_button(ui, icon, name, is_playing).on_hover_text(tip).clicked() || key {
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
    let looped = icon_button(ui, Icon::Loop, "Loop", control.flags.looped.load(Relaxed));
    flip(&control.flags.looped, looped.on_hover_text("Loop\nDrag in the ruler to choose the stretch."));
    let metronome = icon_button(ui, Icon::Metronome, "Metronome", playback.metronome);
    playback.metronome ^=
        metronome.on_hover_text("Metronome\nClicks the take's beats while it plays.").clicked();
    let midi = ui.add(widgets::quiet_button("Send MIDI", control.flags.to_midi.load(Relaxed)));
    flip(
        &control.flags.to_midi,
        midi.on_hover_text("Plays the take through the MIDI output too, on your own synth."),
    );

    const WIDTH: f32 = 110.0;
    ui.add_space(6.0);
    if audio.is_some() {
        let text = match (100.0 * playback.balance).round() {
            0.0 => "Audio".into(),
            50.0 => "Both".into(),
            100.0 => "Notes".into(),
            notes if notes < 50.0 => format!("Audio {}%", 100.0 - notes),
            notes => format!("Notes {notes}%"),
        };
        sliders::slider(ui, "Balance", &mut playback.balance, 0.5, &text, WIDTH)
            .on_hover_text("Left for the recording, right for its notes.");
    } else {
        let text = format!("{:.0}%", 100.0 * playback.volume);
        sliders::slider(ui, "Volume", &mut playback.volume, 1.0, &text, WIDTH)
            .on_hover_text("How loudly the built-in synth plays the take.");
    }
    ui.add_space(6.0);
}

/// Shows Redo and Undo, from right to left.
fn history(ui: &mut Ui, cx: &mut EditContext) {
    let buttons = [(Direction::Undo, Icon::Undo, "Undo", UNDO), (Direction::Redo, Icon::Redo, "Redo", REDO)];
    for (direction, icon, name, shortcut) in buttons.into_iter().rev() {
        let step = cx.takes.history().next(direction);
        let tip = format!("{name} {} ({})", step.unwrap_or_default(), ui.ctx().format_shortcut(&shortcut));
        let button = |ui: &mut Ui| icon_button(ui, icon, name, false);
        if ui.add_enabled_ui(step.is_some(), button).inner.on_hover_text(tip).clicked() {
            cx.step_history(direction);
        }
    }
}
