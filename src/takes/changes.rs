//! Every change to the takes other than playing. Each can be undone.

use std::collections::HashSet;

use super::history::{Change, Direction, History};
use super::{Take, Takes};
use crate::midi::{Tempo, Timeline};

impl Takes {
    /// Lets `change` work on a take, as one step called `name`. If that take is being played, the rest
    /// of the playing goes into a new one from `now` on.
    pub fn change<T>(
        &mut self,
        id: u64,
        name: &'static str,
        now: f64,
        change: impl FnOnce(&mut Take) -> T,
    ) -> Option<T> {
        self.close(id, now);
        let take = self.all.iter_mut().find(|take| take.id == id)?;
        let (before, outcome) = (take.clone(), change(take));
        let change = Change::between(before, take);
        take.revision += u64::from(change.is_some());
        self.history.push(name, Vec::from_iter(change));
        Some(outcome)
    }

    /// Adds the take of a file, and returns its ID.
    pub fn import(&mut self, take: Take) -> u64 {
        let take = self.insert(take);
        let (id, empty) =
            (take.id, Take { id: take.id, ..Take::new(String::new(), take.timeline.clone(), vec![]) });
        let change = Change::between(empty, take);
        self.history.push("open audio", Vec::from_iter(change));
        self.trim();
        id
    }

    /// Takes a project's takes. What was played here stays; the other takes give way, until Undo.
    pub(super) fn load(&mut self, stored: Vec<Take>) {
        let mut wanted = HashSet::new();
        for take in stored {
            let twin = self.iter().find(|own| !wanted.contains(&own.id) && own.holds(&take));
            wanted.insert(twin.map(|twin| twin.id).unwrap_or_else(|| self.insert(take).id));
        }
        let unwanted =
            self.all.iter_mut().filter(|take| !take.was_played_here() && !wanted.contains(&take.id));
        let removals = unwanted.filter_map(|take| {
            let before = take.clone();
            take.clear();
            take.revision += 1;
            Change::between(before, take)
        });
        self.history.push("load project", removals.collect());
        self.trim();
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// Undoes or redoes a step, and returns the ID of the take that changed.
    pub fn step(&mut self, direction: Direction) -> Option<u64> {
        self.history.step(direction, &mut self.all)
    }

    fn insert(&mut self, take: Take) -> &Take {
        let number = take.name.strip_prefix("Take ").and_then(|number| number.parse::<u32>().ok());
        (self.named, self.next_id) = (self.named.max(number.unwrap_or(0).into()), self.next_id + 1);
        self.all.insert_mut(self.all.len() - 1, Take { id: self.next_id, ..take })
    }

    fn close(&mut self, id: u64, now: f64) {
        let is_current = self.all.last().is_some_and(|take| take.id == id);
        let Some(take) = self.all.iter_mut().find(|take| take.id == id && !take.closed) else { return };
        (take.list, take.closed) = (Vec::from_iter(take.finished_notes(now)).into(), true);
        self.sounding.iter_mut().for_each(|sounding| _ = sounding.take_if(|own| *own == id));
        if is_current {
            let (has_bars, timeline) = (take.has_bars, &take.timeline);
            let beat = if has_bars { timeline.beat(now - take.start) } else { 0.0 };
            let tempo = Tempo { seconds: 0.0, beat, ..timeline.tempos[timeline.tempos.len() - 1] };
            let rest = Timeline { tempos: vec![tempo], meters: vec![timeline.meter(beat)] };
            self.begin(now, has_bars, rest);
        }
    }
}

impl Take {
    /// Whether `stored` adds nothing to it. One that was played here may have grown since it was stored.
    fn holds(&self, stored: &Self) -> bool {
        if !self.was_played_here() {
            return (&self.name, self.has_bars, &self.timeline, &self.source, self.notes())
                == (&stored.name, stored.has_bars, &stored.timeline, &stored.source, stored.notes());
        }
        let attacks = |take: &Self| -> HashSet<_> {
            take.notes().iter().map(|note| (note.onset.to_bits(), note.key)).collect()
        };
        self.first_onset() == stored.first_onset() && attacks(self).is_superset(&attacks(stored))
    }
}
