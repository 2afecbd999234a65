//! The user's banks. Each that is learned, loaded or replaced is kept in a folder, whose files are the
//! menu of every project.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use egui::{ComboBox, Response, Ui};

use super::files::{self, Files, stem_of};
use super::job::Outcome;
use super::widgets;
use crate::atomic_file;
use crate::plca::Bank;
use crate::runtime::shared::Shared;

const EXTENSION: &str = "bank";

pub struct Banks {
    folder: Option<PathBuf>,
    /// As they were when the menu was opened.
    listed: Option<Vec<PathBuf>>,
    /// What is in the name's field while it has the focus.
    typed: Option<String>,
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
        Self {
            folder: files.desktop.data_folder().map(|folder| folder.join("banks")),
            listed: None,
            typed: None,
        }
    }

    /// Puts `bank` to use, or none.
    pub fn adopt(&self, shared: &Shared, bank: Option<Bank>) {
        if let Some(replaced) = shared.bank() {
            self.keep(shared, (*replaced).clone());
        }
        shared.set_bank(bank.map(|bank| self.keep(shared, bank)));
        shared.bank_is_off.store(false, Relaxed);
        shared.mark_changed();
    }

    /// Returns it as it is in the folder, where its name may have been taken.
    fn keep(&self, shared: &Shared, bank: Bank) -> Bank {
        let attempt = || -> Outcome<Bank> {
            let folder = self.folder.as_ref().ok_or("there is no folder for your files")?;
            let path = files::free_path(folder, name_of(&bank), EXTENSION, &[]);
            let bytes = renamed(bank.clone(), &stem_of(&path)).to_bytes();
            atomic_file::write(&path, &bytes)?;
            Ok(Bank::parse(&bytes)?)
        };
        if self.file_of(&bank).is_some() {
            return bank;
        }
        let complain = |cause: &_| shared.notify(format!("The bank is only in this project: {cause}."));
        attempt().inspect_err(complain).unwrap_or(bank)
    }

    fn files(&self) -> Vec<PathBuf> {
        let mut paths = self.folder.as_ref().map_or(Vec::new(), |folder| files::list(folder, EXTENSION));
        paths.sort_by_cached_key(|path| stem_of(path).to_lowercase());
        paths
    }

    fn file_of(&self, bank: &Bank) -> Option<PathBuf> {
        let bytes = bank.to_bytes();
        self.files().into_iter().find(|path| Bank::open(path).is_ok_and(|kept| kept.to_bytes() == bytes))
    }

    pub fn menu(&mut self, ui: &mut Ui, shared: &Shared, files: &mut Files, width: f32) -> Response {
        let (bank, listed) = (shared.bank(), self.listed.take());
        let current = bank.as_deref().map(name_of);
        let menu =
            ComboBox::from_id_salt("bank").width(width).truncate().selected_text(current.unwrap_or("None"));
        let menu = menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let listed = listed.unwrap_or_else(|| self.files());
            if ui.selectable_label(bank.is_none(), "None").clicked() {
                self.adopt(shared, None);
            }
            for (path, name) in listed.iter().map(|path| (path, stem_of(path))) {
                if ui.selectable_label(current == Some(&name), &name).clicked() {
                    match Bank::open(path) {
                        Ok(bank) => self.adopt(shared, Some(bank)),
                        Err(cause) => shared.notify(format!("{cause}.")),
                    }
                }
            }
            ui.separator();
            if ui.selectable_label(false, "Load a file…").clicked() {
                files.open_bank();
            }
            if let Some(bank) =
                bank.as_ref().filter(|_| ui.selectable_label(false, "Save to a file…").clicked())
            {
                files.save("Template bank", name_of(bank), EXTENSION, bank.to_bytes());
            }
            if let Some(folder) =
                self.folder.as_ref().filter(|_| ui.selectable_label(false, "Open the folder").clicked())
            {
                files.show_folder(folder.clone());
            }
            listed
        });
        self.listed = menu.inner;
        widgets::name(&menu.response, "Bank");
        menu.response
    }

    /// Renames the bank, and its file with it.
    pub fn name_field(&mut self, ui: &mut Ui, shared: &Shared, bank: &Bank, width: f32) -> Response {
        let mut typed = self.typed.take().unwrap_or_else(|| name_of(bank).into());
        let field = widgets::field(ui, "Bank name", &mut typed, width, false);
        if widgets::was_entered(&field) && !["", name_of(bank)].contains(&typed.trim()) {
            let (old_file, bank) =
                (self.file_of(bank), self.keep(shared, renamed(bank.clone(), typed.trim())));
            if let Some((old, _)) = old_file.zip(self.file_of(&bank)).filter(|(old, new)| old != new) {
                let _ = std::fs::remove_file(old);
            }
            shared.set_bank(Some(bank));
            shared.mark_changed();
        }
        self.typed = field.has_focus().then_some(typed);
        field
    }
}
