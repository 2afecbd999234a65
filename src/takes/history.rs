//! Undo and redo. A step keeps only the notes that differ, so that an hour's take can be edited freely.

use std::collections::{HashSet, VecDeque};
use std::mem;

use super::take::Take;

/// Past either of these, the oldest steps are forgotten.
const MAX_STEPS: usize = 1_000;
const MAX_ITEMS: usize = 2_000_000;

/// Turns a take into its other version, and back again.
pub struct Change {
    /// The other version, with only the notes that go in place of the `length` from `first` on.
    other: Take,
    first: usize,
    length: usize,
}

impl Change {
    /// Makes the change that turns `after` back into `before`.
    pub fn between(mut before: Take, after: &Take) -> Self {
        let (old, new) = (&mut before.list.notes, after.notes());
        let first = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let tails = old[first..].iter().rev().zip(new[first..].iter().rev());
        let same_at_end = tails.take_while(|(old, new)| old == new).count();
        *old = old.drain(first..old.len() - same_at_end).collect();
        let length = new.len() - same_at_end - first;
        Self { other: Take { audio: None, ..before }, first, length }
    }

    fn swap(&mut self, take: &mut Take) {
        let (mut notes, incoming) = (mem::take(&mut take.list).notes, mem::take(&mut self.other.list).notes);
        let replaced = self.first..self.first + self.length;
        self.length = incoming.len();
        let outgoing: Vec<_> = notes.splice(replaced, incoming).collect();
        mem::swap(take, &mut self.other);
        (take.list, self.other.list) = (notes.into(), outgoing.into());
        take.audio = self.other.audio.take();
        take.revision = self.other.revision + 1;
    }

    fn items(&self) -> usize {
        let notes = self.other.notes().iter().map(|note| 1 + note.motion.len()).sum::<usize>();
        notes + self.other.timeline.tempos.len()
    }
}

struct Step {
    name: &'static str,
    changes: Vec<Change>,
    items: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Default)]
pub struct History {
    steps: VecDeque<Step>,
    /// The steps from here on have been undone.
    done: usize,
}

impl History {
    pub(super) fn push(&mut self, name: &'static str, changes: Vec<Change>) {
        if changes.is_empty() {
            return;
        }
        self.steps.truncate(self.done);
        self.steps.push_back(Step { name, items: changes.iter().map(Change::items).sum(), changes });
        let mut items: usize = self.steps.iter().map(|step| step.items).sum();
        while self.steps.len() > MAX_STEPS || self.steps.len() > 1 && items > MAX_ITEMS {
            items -= self.steps.pop_front().map_or(0, |step| step.items);
        }
        self.done = self.steps.len();
    }

    /// The name of the step that would be undone or redone.
    pub fn next(&self, direction: Direction) -> Option<&'static str> {
        Some(self.steps[self.index(direction)?].name)
    }

    /// Returns the ID of a take that it changed.
    pub(super) fn step(&mut self, direction: Direction, takes: &mut [Take]) -> Option<u64> {
        let index = self.index(direction)?;
        self.done = index + usize::from(direction == Direction::Redo);
        let step = &mut self.steps[index];
        for change in &mut step.changes {
            change.swap(takes.iter_mut().find(|take| take.id == change.other.id)?);
        }
        step.items = step.changes.iter().map(Change::items).sum();
        step.changes.last().map(|change| change.other.id)
    }

    /// Makes every version of `take` a protected one.
    pub(super) fn protect(&mut self, take: &Take) {
        let versions =
            self.steps.iter_mut().flat_map(|step| &mut step.changes).map(|change| &mut change.other);
        for version in versions.filter(|version| version.id == take.id) {
            version.is_protected = true;
            if std::mem::take(&mut version.is_repeat) {
                version.name.clone_from(&take.name);
            }
        }
    }

    /// The IDs of the takes that Undo or Redo can change.
    pub(super) fn take_ids(&self) -> HashSet<u64> {
        self.steps.iter().flat_map(|step| &step.changes).map(|change| change.other.id).collect()
    }

    fn index(&self, direction: Direction) -> Option<usize> {
        match direction {
            Direction::Undo => self.done.checked_sub(1),
            Direction::Redo if self.done < self.steps.len() => Some(self.done),
            Direction::Redo => None,
        }
    }
}
