//! The choice of an ensemble's players.

use egui::{Align, Layout, RichText, Ui, vec2};
use nice_plug::prelude::{Enum, Param};

use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::theme;
use crate::{Instrument, Players};

pub fn label(instrument: Instrument) -> &'static str {
    Instrument::variants()[instrument.to_index()]
}

/// The players' names as they are shown, such as "Violin 2".
pub fn names(players: &Players) -> impl Iterator<Item = String> {
    let named = players.names().zip(players.instruments());
    named.map(|(name, &instrument)| name.replacen(instrument.name(), label(instrument), 1))
}

/// A menu for each player, in the colour of their notes, and one more to add another.
pub fn show(ui: &mut Ui, controls: &ParameterWidgets, width: f32) {
    let player_slots = controls.parameters.player_slots.iter().map(|slot| &slot.player);
    let (taken, free): (Vec<_>, Vec<_>) = player_slots.partition(|player| player.value().0.is_some());
    let tip = "Name who plays together. Each gets a track, and a MIDI channel from yours upwards.";
    for (index, player) in (0..).zip(taken.into_iter().chain(free.into_iter().take(1))) {
        ui.horizontal(|ui| {
            if player.value().0.is_some() {
                ui.label(RichText::new(player.name()).small().weak());
                let dot = ui.allocate_space(vec2(8.0, 8.0)).1.center();
                ui.painter().circle_filled(dot, 4.0, theme::player_colour(index));
            } else {
                ui.label(RichText::new("Add a player").small().weak());
            }
            ui.add_space((ui.available_width() - width).max(0.0));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                controls.menu(ui, player, width).on_hover_text(tip)
            });
        });
    }
}
