//! The Controls panel while a take is open: the settings that made it, which are changed without the live ones.

use std::sync::Arc;

use egui::{Button, RichText, Ui};
use nice_plug::prelude::ParamSetter;

use super::side_panel::{self, CONTROL_WIDTH};
use crate::editor::jobs::take_audio::Location;
use crate::editor::state::EditContext;
use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::{self, theme};
use crate::parameters::Parameters;
use crate::parameters::local_host::LocalHost;
use crate::takes::{Take, TakeSettings};

/// What the panel needs of a take. The takes cannot stay locked while it is shown, because it may call the host.
pub struct OpenTake {
    pub id: u64,
    name: String,
    settings: TakeSettings,
    /// Why its notes cannot be found again, if they cannot.
    obstacle: Option<&'static str>,
}

impl OpenTake {
    /// `pending` are the settings that it is about to get.
    pub fn new(cx: &EditContext, take: &Take, pending: Option<TakeSettings>, is_missing: bool) -> Self {
        let obstacle = if cx.takes.is_being_played(take.id) {
            Some("It is still being played.")
        } else if is_missing {
            Some("Its audio file is missing, so only its MIDI can be changed.")
        } else if Location::of(take, cx.shared).is_none() {
            Some("Its audio was not kept, so only its MIDI can be changed.")
        } else {
            None
        };
        let settings = pending.unwrap_or_else(|| cx.settings_of(take));
        Self { id: take.id, name: take.name.clone(), settings, obstacle }
    }
}

/// The panel of a take's settings. It edits a copy of the parameters that no host sees, so that the widgets
/// of the live controls can be reused.
pub struct TakeSettingsPanel {
    parameters: Arc<Parameters>,
    host: LocalHost,
    /// The settings that the parameters stand for.
    shown: Option<TakeSettings>,
}

impl Default for TakeSettingsPanel {
    fn default() -> Self {
        let parameters = Arc::<Parameters>::default();
        Self { host: LocalHost::new(Arc::clone(&parameters)), parameters, shown: None }
    }
}

impl TakeSettingsPanel {
    /// Returns the take's new settings, if the user has changed any. `live` are the plugin's own controls.
    pub fn show(&mut self, ui: &mut Ui, take: &OpenTake, live: &ParameterWidgets) -> Option<TakeSettings> {
        let setter = ParamSetter::new(&self.host);
        if self.shown != Some(take.settings) {
            self.parameters.set_settings(&take.settings.settings, &setter);
        }
        let (controls, mut uses_bank) =
            (ParameterWidgets { setter: &setter, parameters: &self.parameters }, take.settings.uses_bank);
        let before = TakeSettings::new(&self.parameters.controls().settings, uses_bank);
        side_panel::scroll_area(ui, |ui| {
            side_panel::title(ui, &format!("Settings of {}", take.name));
            let advice = take.obstacle.unwrap_or("A change finds this take's notes again.");
            ui.label(RichText::new(advice).small().weak());
            ui.add_enabled_ui(take.obstacle.is_none(), |ui| {
                side_panel::main_controls(ui, &controls);
                if live.parameters.shared.project.bank().is_some() {
                    side_panel::row(ui, "Learned", "Whether the learned instrument is listened for.", |ui| {
                        let sides = [("With", "Uses what was learned."), ("Without", "Sets it aside.")];
                        let (response, clicked) =
                            widgets::two_way_switch(ui, !uses_bank, sides, CONTROL_WIDTH);
                        uses_bank = clicked.map_or(uses_bank, |is_off| !is_off);
                        response
                    });
                }
                side_panel::notes(ui, &controls);
                side_panel::listening(ui, &controls);
                side_panel::iterations(ui, &controls);
            });
            side_panel::split(ui, &controls);
            side_panel::output(ui, &controls);
            side_panel::ensemble(ui, &controls);
            ui.add_space(6.0);
            let copy =
                ui.add_sized([ui.available_width(), theme::ROW], Button::new("Play with these settings"));
            if copy.on_hover_text("Gives them to live playing, and to the files that you open.").clicked() {
                live.parameters.set_settings(&before.settings, live.setter);
                live.parameters
                    .shared
                    .notices
                    .confirm(format!("Play now has the settings of {}.", take.name));
            }
        });
        let after = TakeSettings::new(&self.parameters.controls().settings, uses_bank);
        self.shown = Some(if after == before { take.settings } else { after });
        (after != before).then_some(after)
    }
}
