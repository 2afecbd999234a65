//! The menu of the user's banks. Every bank that is learned, loaded or replaced is saved in one folder,
//! which the menu lists in every project.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Response, Ui};

use super::folder_menu::FolderMenu;
use crate::atomic_file;
use crate::editor::jobs::Fallible;
use crate::editor::jobs::files::{self, Files, stem_of};
use crate::editor::widgets;
use crate::plca::Bank;
use crate::runtime::Shared;

const EXTENSION: &str = "bank";

pub struct Banks {
    menu: FolderMenu<PathBuf>,
    /// What is in the name's field while it has the focus.
    typed: Option<String>,
}

enum Choice {
    None,
    File(PathBuf),
    Load,
    Save(Arc<Bank>),
}

fn list(folder: Option<&Path>) -> Vec<PathBuf> {
    let mut paths = folder.map_or(Vec::new(), |folder| files::list(folder, EXTENSION));
    paths.sort_by_cached_key(|path| stem_of(path).to_lowercase());
    paths
}

pub fn name_of(bank: &Bank) -> &str {
    bank.sets.first().map_or("", |set| &set.name)
}

fn renamed(mut bank: Bank, name: &str) -> Bank {
    bank.sets.iter_mut().for_each(|set| set.name = name.into());
    bank
}

impl Banks {
    pub fn new(files: &Files) -> Self {
        let folder = files.desktop.data_folder().map(|folder| folder.join("banks"));
        Self { menu: FolderMenu::new(folder, list), typed: None }
    }

    /// Makes `bank` the project's bank, and saves both it and the one that it replaces in the folder.
    pub fn select(&self, shared: &Shared, bank: Option<Bank>) {
        if let Some(replaced) = shared.project.bank() {
            self.save(shared, (*replaced).clone());
        }
        shared.set_bank(bank.map(|bank| self.save(shared, bank)));
        shared.commands.bank_is_off.store(false, Relaxed);
        shared.project.mark_changed();
    }

    /// Saves `bank` in the folder unless it is there, and returns it, renamed if its name was taken.
    fn save(&self, shared: &Shared, bank: Bank) -> Bank {
        let attempt = || -> Fallible<Bank> {
            let folder = self.menu.folder.as_ref().ok_or("there is no folder for your files")?;
            let path = files::free_path(folder, name_of(&bank), EXTENSION, &[]);
            let bytes = renamed(bank.clone(), &stem_of(&path)).to_bytes();
            atomic_file::write(&path, &bytes)?;
            Ok(Bank::parse(&bytes)?)
        };
        if self.file_of(&bank).is_some() {
            return bank;
        }
        attempt().unwrap_or_else(|cause| {
            shared.notices.post(format!("The learned instrument is only in this project: {cause}."));
            bank
        })
    }

    fn file_of(&self, bank: &Bank) -> Option<PathBuf> {
        let bytes = bank.to_bytes();
        self.menu.list().into_iter().find(|path| Bank::open(path).is_ok_and(|kept| kept.to_bytes() == bytes))
    }

    pub fn menu(&mut self, ui: &mut Ui, shared: &Shared, files: &mut Files, width: f32) -> Response {
        let bank = shared.project.bank();
        let current = bank.as_deref().map(name_of);
        let menu = widgets::menu("bank", current.unwrap_or("None"), width);
        let (response, choice) = self.menu.show(ui, menu, files, |ui, listed| {
            let mut choice = ui.selectable_label(bank.is_none(), "None").clicked().then_some(Choice::None);
            for (path, name) in listed.iter().map(|path| (path, stem_of(path))) {
                if ui.selectable_label(current == Some(&name), &name).clicked() {
                    choice = Some(Choice::File(path.clone()));
                }
            }
            ui.separator();
            if ui.selectable_label(false, "Load a file…").clicked() {
                choice = Some(Choice::Load);
            }
            if let Some(bank) = &bank
                && ui.selectable_label(false, "Save to a file…").clicked()
            {
                choice = Some(Choice::Save(Arc::clone(bank)));
            }
            choice
        });
        match choice {
            Some(Choice::None) => self.select(shared, None),
            Some(Choice::File(path)) => match Bank::open(&path) {
                Ok(bank) => self.select(shared, Some(bank)),
                Err(cause) => shared.notices.post(format!("{cause}.")),
            },
            Some(Choice::Load) => files.open_bank(),
            Some(Choice::Save(bank)) => files.save_bank(name_of(&bank), &bank),
            None => {}
        }
        widgets::accessible_name(&response, "Learned instrument");
        response
    }

    /// Renames the bank, and its file with it.
    pub fn name_field(&mut self, ui: &mut Ui, shared: &Shared, bank: &Bank, width: f32) -> Response {
        let mut typed = self.typed.take().unwrap_or_else(|| name_of(bank).into());
        let field = widgets::text_field(ui, "Bank name", &mut typed, width, false);
        if widgets::was_entered(&field) && !["", name_of(bank)].contains(&typed.trim()) {
            let (old_file, bank) =
                (self.file_of(bank), self.save(shared, renamed(bank.clone(), typed.trim())));
            if let Some(old) = old_file
                && self.file_of(&bank).is_some_and(|new| new != old)
            {
                let _ = std::fs::remove_file(old);
            }
            shared.set_bank(Some(bank));
            shared.project.mark_changed();
        }
        self.typed = field.has_focus().then_some(typed);
        field
    }
}
