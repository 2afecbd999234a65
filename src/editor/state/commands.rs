//! The commands on notes. One table makes both their menu and their shortcuts, because a host may
//! swallow any key.

use std::collections::HashSet;

use egui::{Button, Key, KeyboardShortcut, Modifiers, Ui};

use super::EditContext;
use crate::editor::panels::players;
use crate::takes::{Direction, Edit, can_be_split};

/// How far an arrow key moves a note when there is no grid.
const NUDGE_SECONDS: f64 = 0.01;
const VELOCITY_STEP: i16 = 8;
/// Strike again leaves alone a note that begins or ends within this long of the cursor.
const STRIKE_MARGIN_SECONDS: f64 = 0.06;

#[derive(Clone, Copy, PartialEq)]
enum Command {
    History(Direction),
    SelectAll,
    Deselect,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    StrikeAgain,
    Split,
    Join,
    Transpose(i16),
    Nudge(f64),
    Lengthen(f64),
    Velocity(i16),
}

const fn keys(modifiers: Modifiers, key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(modifiers, key)
}

const NONE: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const COMMAND: Modifiers = Modifiers::COMMAND;

type Entry = (&'static str, KeyboardShortcut, Command);

/// The menu's groups, each with the name of its submenu if it is one.
const MENU: [(&str, &[Entry]); 5] = [
    (
        "",
        &[
            ("Cut", keys(COMMAND, Key::X), Command::Cut),
            ("Copy", keys(COMMAND, Key::C), Command::Copy),
            ("Paste", keys(COMMAND, Key::V), Command::Paste),
            ("Duplicate", keys(COMMAND, Key::D), Command::Duplicate),
            ("Delete", keys(NONE, Key::Delete), Command::Delete),
            ("Strike again here", keys(COMMAND, Key::R), Command::StrikeAgain),
            ("Split at the cursor", keys(COMMAND, Key::E), Command::Split),
            ("Join", keys(COMMAND, Key::J), Command::Join),
        ],
    ),
    (
        "Pitch",
        &[
            ("Octave up", keys(SHIFT, Key::ArrowUp), Command::Transpose(12)),
            ("Semitone up", keys(NONE, Key::ArrowUp), Command::Transpose(1)),
            ("Semitone down", keys(NONE, Key::ArrowDown), Command::Transpose(-1)),
            ("Octave down", keys(SHIFT, Key::ArrowDown), Command::Transpose(-12)),
        ],
    ),
    (
        "Time",
        &[
            ("Earlier", keys(NONE, Key::ArrowLeft), Command::Nudge(-1.0)),
            ("Later", keys(NONE, Key::ArrowRight), Command::Nudge(1.0)),
            ("Shorter", keys(SHIFT, Key::ArrowLeft), Command::Lengthen(-1.0)),
            ("Longer", keys(SHIFT, Key::ArrowRight), Command::Lengthen(1.0)),
        ],
    ),
    (
        "Velocity",
        &[
            ("Louder", keys(COMMAND, Key::ArrowUp), Command::Velocity(VELOCITY_STEP)),
            ("Softer", keys(COMMAND, Key::ArrowDown), Command::Velocity(-VELOCITY_STEP)),
        ],
    ),
    (
        "",
        &[
            ("Select all", keys(COMMAND, Key::A), Command::SelectAll),
            ("Select none", keys(NONE, Key::Escape), Command::Deselect),
        ],
    ),
];

pub const UNDO: KeyboardShortcut = keys(COMMAND, Key::Z);
pub const REDO: KeyboardShortcut = keys(COMMAND, Key::Y);

/// The shortcuts that are not in the menu, because they have buttons or duplicate an entry.
const UNLISTED: [Entry; 3] = [
    ("Undo", UNDO, Command::History(Direction::Undo)),
    ("Redo", REDO, Command::History(Direction::Redo)),
    ("Delete", keys(NONE, Key::Backspace), Command::Delete),
];

fn entries() -> impl Iterator<Item = &'static Entry> {
    MENU.iter().flat_map(|(_, entries)| *entries).chain(&UNLISTED)
}

/// Every key that is part of a shortcut.
pub fn shortcuts() -> impl Iterator<Item = KeyboardShortcut> {
    entries().map(|&(_, shortcut, _)| shortcut)
}

pub fn run_shortcuts(ui: &Ui, cx: &mut EditContext) {
    for event in ui.input(|input| input.events.clone()) {
        if let egui::Event::Key { key, pressed: true, modifiers, .. } = event
            && let Some(&(_, _, command)) = entries()
                .find(|(_, wanted, _)| wanted.logical_key == key && modifiers.matches_exact(wanted.modifiers))
            && command.is_possible(cx)
        {
            command.run(cx);
        }
    }
}

fn set_menu_spacing(ui: &mut Ui) {
    ui.set_min_width(210.0);
    (ui.spacing_mut().item_spacing.y, ui.spacing_mut().button_padding.x) = (0.0, 8.0);
}

pub fn menu(ui: &mut Ui, cx: &mut EditContext) {
    set_menu_spacing(ui);
    for (name, entries) in MENU {
        let possible = entries.iter().any(|(_, _, command)| command.is_possible(cx));
        let mut items = |ui: &mut Ui| {
            set_menu_spacing(ui);
            for (label, shortcut, command) in entries {
                let button = Button::new(*label).shortcut_text(ui.ctx().format_shortcut(shortcut));
                if ui.add_enabled(command.is_possible(cx), button).clicked() {
                    command.run(cx);
                }
            }
        };
        if name.is_empty() {
            items(ui);
        } else {
            ui.add_enabled_ui(possible, |ui| ui.menu_button(name, items));
        }
    }
    let ensemble = cx.settings.players;
    if !ensemble.is_empty() && cx.selected().next().is_some() {
        ui.menu_button("Give to", |ui| {
            set_menu_spacing(ui);
            for ((player, name), &instrument) in
                (0..).zip(players::names(&ensemble)).zip(ensemble.instruments())
            {
                if ui.button(name).clicked() {
                    cx.edit(&Edit::Assign { player, instrument });
                }
            }
        });
    }
}

/// The indices of the notes that sound at the cursor, and neither begin nor end there.
fn sounding_at_cursor(cx: &EditContext) -> Vec<usize> {
    let Some(time) = cx.state.cursor else { return Vec::new() };
    cx.find(|_, note| note.onset + STRIKE_MARGIN_SECONDS < time && time < note.offset - STRIKE_MARGIN_SECONDS)
}

impl Command {
    fn is_possible(self, cx: &EditContext) -> bool {
        match self {
            Self::History(direction) => cx.takes.history().next(direction).is_some(),
            Self::SelectAll => cx.take().is_some(),
            Self::Deselect => cx.selected().next().is_some() || cx.state.selection.span.is_some(),
            Self::Split => {
                cx.state.cursor.is_some_and(|time| cx.selected().any(|note| can_be_split(note, time)))
            }
            Self::Paste => cx.can_paste(),
            Self::StrikeAgain => !sounding_at_cursor(cx).is_empty(),
            Self::Join => {
                let mut keys = HashSet::new();
                cx.selected().any(|note| !keys.insert(note.key))
            }
            _ => cx.selected().next().is_some(),
        }
    }

    fn run(self, cx: &mut EditContext) {
        let onset = cx.selected().next().map_or(0.0, |note| note.onset);
        let step = cx.grid_step(onset).unwrap_or(NUDGE_SECONDS);
        match self {
            Self::History(direction) => cx.step_history(direction),
            Self::SelectAll => {
                cx.open_latest();
                cx.select(cx.find(|_, _| true));
            }
            Self::Deselect => cx.select(Vec::new()),
            Self::Cut => {
                cx.copy();
                cx.edit(&Edit::Delete);
            }
            Self::Copy => cx.copy(),
            Self::Paste => cx.paste(),
            Self::Duplicate => cx.duplicate(),
            Self::StrikeAgain => {
                let time = cx.state.cursor.unwrap_or(0.0);
                cx.select(sounding_at_cursor(cx));
                cx.edit(&Edit::Split(time));
                cx.select(Vec::new());
            }
            Self::Delete => cx.edit(&Edit::Delete),
            Self::Split => cx.edit(&Edit::Split(cx.state.cursor.unwrap_or(0.0))),
            Self::Join => cx.edit(&Edit::Join),
            Self::Transpose(semitones) => cx.edit(&Edit::Move { seconds: 0.0, semitones }),
            Self::Nudge(steps) => {
                cx.edit(&Edit::Move { seconds: cx.snapped(onset + steps * step) - onset, semitones: 0 })
            }
            Self::Lengthen(steps) => cx.edit(&Edit::Resize { onset: 0.0, offset: steps * step }),
            Self::Velocity(steps) => cx.edit(&Edit::Velocity(steps)),
        }
        if let (Self::Transpose(_) | Self::Velocity(_), Some(note)) = (self, cx.selected().next()) {
            cx.preview(note);
        }
    }
}
