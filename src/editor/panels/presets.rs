//! The menu of presets, in Play's header.

use egui::{Ui, vec2};

use super::folder_menu::FolderMenu;
use crate::atomic_file;
use crate::editor::jobs::Fallible;
use crate::editor::jobs::files::{self, Files};
use crate::editor::widgets::icons::{Icon, icon_button};
use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::{self, theme};
use crate::parameters::Parameters;
use crate::parameters::presets::{self, EXTENSION, Entry, Preset};
use crate::runtime::lock;

pub struct Presets {
    menu: FolderMenu<Entry>,
    /// The name that was last looked up, and its preset, to tell whether the controls still match it.
    current: Option<(String, Option<Preset>)>,
    /// What is in the name's field while a preset is being saved, and whether that has yet to get the focus.
    typed: Option<(String, bool)>,
}

impl Presets {
    pub fn new(files: &Files) -> Self {
        let folder = files.desktop.data_folder().map(|data| presets::folder(&data));
        Self { menu: FolderMenu::new(folder, presets::list), current: None, typed: None }
    }

    pub fn show(&mut self, ui: &mut Ui, controls: &ParameterWidgets, files: &mut Files) {
        ui.spacing_mut().item_spacing.x = 4.0;
        let name = lock(&controls.parameters.preset_name).clone();
        if let Some((typed, is_new)) = self.typed.take() {
            return self.name_field(ui, controls.parameters, typed, is_new);
        }
        let previous = icon_button(ui, Icon::Previous, "Previous preset", false).clicked();
        let width = ui.available_width() - 32.0;
        ui.allocate_ui(vec2(width, theme::ROW), |ui| self.menu(ui, controls, files, &name, width));
        let next = icon_button(ui, Icon::Next, "Next preset", false).clicked();
        if previous || next {
            let list = self.menu.list();
            let index = match list.iter().position(|entry| entry.name() == name) {
                Some(index) if next => index + 1,
                None if next => 0,
                index => index.unwrap_or(0) + list.len() - 1,
            };
            self.choose(&list[index % list.len()], controls);
        }
    }

    fn menu(&mut self, ui: &mut Ui, controls: &ParameterWidgets, files: &mut Files, name: &str, width: f32) {
        if self.current.as_ref().is_none_or(|(own, _)| own != name) {
            let found = self.menu.list().into_iter().find(|entry| entry.name() == name);
            self.current = Some((name.into(), found.and_then(|entry| entry.load().ok())));
        }
        let title = match &self.current {
            _ if name.is_empty() => "Choose a preset".into(),
            Some((_, Some(preset))) if controls.parameters.matches(preset) => name.into(),
            _ => format!("{name} (changed)"),
        };
        let menu = widgets::menu("preset", &title, width).height(400.0);
        let (response, chosen) = self.menu.show(ui, menu, files, |ui, listed| {
            let mut chosen = None;
            let current = listed.iter().position(|entry| entry.name() == name);
            for (index, entry) in listed.iter().enumerate() {
                if ui
                    .selectable_label(current == Some(index), format!("{}   {}", index + 1, entry.name()))
                    .clicked()
                {
                    chosen = Some(entry.clone());
                }
            }
            ui.separator();
            if ui.selectable_label(false, "Save as…").clicked() {
                self.typed = Some((name.into(), true));
            }
            if let Some(Entry::File(path)) = current.map(|index| &listed[index])
                && ui.selectable_label(false, "Delete this preset").clicked()
            {
                let notices = &controls.parameters.shared.notices;
                match std::fs::remove_file(path) {
                    Ok(()) => notices.confirm(format!(
                        "Deleted {name}. The controls stay as they are, so Save as brings it back."
                    )),
                    Err(cause) => notices.post(format!("{name} could not be deleted: {cause}.")),
                }
                self.current = None;
            }
            chosen
        });
        if let Some(entry) = chosen {
            self.choose(&entry, controls);
        }
        widgets::accessible_name(&response, "Preset");
        response.on_hover_text(
            "Presets are shared by all your projects. Program Change chooses one by its number.",
        );
    }

    fn choose(&mut self, entry: &Entry, controls: &ParameterWidgets) {
        let shared = &controls.parameters.shared;
        match entry.load() {
            Ok(preset) => controls.parameters.choose_preset(&preset, controls.setter),
            Err(message) => {
                // The arrows go on from this one, and so can pass it.
                *lock(&controls.parameters.preset_name) = entry.name();
                shared.notices.post(message);
            }
        }
        self.current = None;
        shared.project.mark_changed();
    }

    fn name_field(&mut self, ui: &mut Ui, parameters: &Parameters, mut typed: String, is_new: bool) {
        ui.label(egui::RichText::new("Save as").weak());
        let field = widgets::text_field(ui, "Preset name", &mut typed, ui.available_width() - 12.0, is_new);
        if !field.lost_focus() {
            self.typed = Some((typed, false));
        } else if ui.input(|input| input.key_pressed(egui::Key::Enter)) && !typed.trim().is_empty() {
            match self.save(parameters, typed.trim()) {
                Ok(name) => parameters.shared.notices.confirm(format!("Saved the preset {name}.")),
                Err(cause) => parameters.shared.notices.post(format!("The preset was not saved: {cause}.")),
            }
        }
    }

    /// Saves the controls, and returns the preset's name. Only the current preset is ever replaced.
    fn save(&mut self, parameters: &Parameters, name: &str) -> Fallible<String> {
        let folder = self.menu.folder.as_ref().ok_or("there is no folder for your files")?;
        let text = parameters.preset_text();
        let path = if *lock(&parameters.preset_name) == name {
            folder.join(format!("{}.{EXTENSION}", files::file_stem(name)))
        } else {
            files::free_path(folder, name, EXTENSION, text.as_bytes())
        };
        atomic_file::write(&path, text.as_bytes())?;
        *lock(&parameters.preset_name) = files::stem_of(&path);
        self.current = None;
        parameters.shared.project.mark_changed();
        Ok(files::stem_of(&path))
    }
}
