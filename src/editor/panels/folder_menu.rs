//! A menu that lists the files of one of the user's folders, and ends with an entry that opens the folder.

use std::path::{Path, PathBuf};

use egui::{ComboBox, Response, Ui};

use crate::editor::jobs::files::Files;

pub struct FolderMenu<T> {
    pub folder: Option<PathBuf>,
    list: fn(Option<&Path>) -> Vec<T>,
    /// The entries while the menu is open, so that the folder is read once for each opening.
    listed: Option<Vec<T>>,
}

impl<T> FolderMenu<T> {
    pub fn new(folder: Option<PathBuf>, list: fn(Option<&Path>) -> Vec<T>) -> Self {
        Self { folder, list, listed: None }
    }

    /// Reads the folder.
    pub fn list(&self) -> Vec<T> {
        (self.list)(self.folder.as_deref())
    }

    /// `add_items` gets the entries, and returns what the user has chosen, if anything.
    pub fn show<R>(
        &mut self,
        ui: &mut Ui,
        menu: ComboBox,
        files: &mut Files,
        add_items: impl FnOnce(&mut Ui, &[T]) -> Option<R>,
    ) -> (Response, Option<R>) {
        let listed = self.listed.take();
        let menu = menu.show_ui(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let listed = listed.unwrap_or_else(|| self.list());
            let chosen = add_items(ui, self.listed.insert(listed));
            if let Some(folder) = &self.folder
                && ui.selectable_label(false, "Open the folder").clicked()
            {
                files.show_folder(folder.clone());
            }
            chosen
        });
        (menu.response, menu.inner.flatten())
    }
}
