//! The changes that a user makes to the takes. Each can be undone.

use super::history::{Change, Direction, History};
use super::{FolderRequest, Identity, Take, Takes};

impl Takes {
    /// Lets `change` work on a take, as one step called `name`, and protects the take if it differs
    /// afterwards. If that take is being played, the playing goes on in a new one from `now`.
    pub fn change<T>(
        &mut self,
        id: u64,
        name: &'static str,
        now: f64,
        change: impl FnOnce(&mut Take) -> T,
    ) -> Option<T> {
        self.close(id, now);
        let index = self.all.iter().position(|take| take.id == id)?;
        // It works on a copy, so that a panic in `change` leaves the take whole.
        let mut changed = self.all[index].clone();
        let outcome = change(&mut changed);
        if changed.has_content_of(&self.all[index]) {
            return Some(outcome);
        }
        let needs_number = changed.is_repeat && !changed.is_empty() && changed.name == self.all[index].name;
        if !changed.is_protected && !changed.is_empty() {
            self.for_folder.push(FolderRequest::Protect(changed.identity));
        }
        let step = self.replace(index, Take { is_protected: true, is_repeat: false, ..changed });
        if needs_number {
            self.give_number(index);
        }
        self.history.push(name, vec![step]);
        self.measure_fullness();
        Some(outcome)
    }

    /// Shows a take as it was sent, or as it was refined. Looking at a take does not protect it.
    pub fn show_version(&mut self, id: u64, sent: bool, now: f64) {
        if self.get(id).is_none_or(|take| take.versions.is_none() || take.shows_sent() == sent) {
            return;
        }
        self.close(id, now);
        let Some(index) = self.all.iter().position(|take| take.id == id) else { return };
        let mut changed = self.all[index].clone();
        changed.show_version(sent);
        let step = self.replace(index, changed);
        self.history.push(if sent { "as sent" } else { "refined" }, vec![step]);
    }

    /// Protects a take that the user has dragged out or saved. That is no step of Undo.
    pub fn protect(&mut self, id: u64, now: f64) {
        self.close(id, now);
        let Some(index) = self.all.iter().position(|take| take.id == id && !take.is_protected) else {
            return;
        };
        self.all[index].is_protected = true;
        self.for_folder.push(FolderRequest::Protect(self.all[index].identity));
        if self.all[index].is_repeat {
            self.give_number(index);
        }
        self.history.protect(&self.all[index]);
        self.measure_fullness();
    }

    /// Adds the take of a file, and returns its ID.
    pub fn import(&mut self, take: Take) -> u64 {
        let take = self.insert(Take { identity: Identity::new(self.project), is_protected: true, ..take });
        let (id, mut empty) = (take.id, take.clone());
        empty.clear();
        let step = Change::between(empty, take);
        self.history.push("open audio", vec![step]);
        self.measure_fullness();
        id
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// Undoes or redoes a step, and returns the ID of the take that changed.
    pub fn step(&mut self, direction: Direction) -> Option<u64> {
        let id = self.history.step(direction, &mut self.all);
        self.measure_fullness();
        id
    }

    /// Puts `version` in place of the take at `index`, and returns the change that undoes it.
    pub(super) fn replace(&mut self, index: usize, version: Take) -> Change {
        let Take { id, start, revision, .. } = self.all[index];
        let audio = self.all[index].audio.take().or(version.audio);
        let version = Take { id, start, audio, revision: revision + 1, ..version };
        let before = std::mem::replace(&mut self.all[index], version);
        Change::between(before, &self.all[index])
    }

    /// Adds a take that was not played here, just before the current one.
    pub(super) fn insert(&mut self, take: Take) -> &Take {
        let number = take.name.strip_prefix("Take ").and_then(|number| number.parse::<u32>().ok());
        self.last_number = self.last_number.max(number.unwrap_or(0).into());
        self.next_id += 1;
        self.all.insert_mut(self.all.len() - 1, Take { id: self.next_id, ..take })
    }
}
