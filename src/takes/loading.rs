//! Merges stored takes into an instance's own. A host loads a state to open a project, but also for
//! presets, A/B and its own undo, so loading never removes a take.

use std::collections::HashMap;

use super::{FolderRequest, Identity, Take, Takes};

/// What a stored take is to the instance.
enum Match {
    /// The instance already has all of it.
    Held,
    /// It is another version of the take with this ID.
    VersionOf(u64),
    New,
}

impl Takes {
    /// Adds the `stored` takes that are new, and brings back the stored versions of the others, as one
    /// step that can be undone. Returns whether that replaced any of the user's edits.
    pub(super) fn load(&mut self, stored: Vec<Take>, now: f64) -> bool {
        if self.stored().next().is_none()
            && let Some(latest) = stored.last()
        {
            self.project = latest.identity.project;
        }
        let matches = self.match_all(&stored);
        let (mut changes, mut replaced_edits) = (Vec::new(), false);
        for (take, found) in stored.into_iter().zip(matches) {
            let id = match found {
                Match::Held => continue,
                Match::New => {
                    self.insert(take);
                    continue;
                }
                Match::VersionOf(id) => id,
            };
            self.close(id, now);
            let Some(index) = self.all.iter().position(|own| own.id == id) else { continue };
            let own = &self.all[index];
            if own.is_protected && !own.is_empty() {
                self.for_folder.push(FolderRequest::SaveReplaced(Box::new(own.clone())));
                replaced_edits = true;
            }
            changes.push(self.replace(index, take));
        }
        self.history.push("load project", changes);
        self.measure_fullness();
        replaced_edits
    }

    /// Pairs each stored take with at most one of the instance's that has its identity.
    fn match_all(&self, stored: &[Take]) -> Vec<Match> {
        let mut unpaired = HashMap::<Identity, Vec<&Take>>::new();
        for own in self.all.iter().filter(|own| own.closed || !own.is_empty()) {
            unpaired.entry(own.identity).or_default().push(own);
        }
        let mut pair = |take: &Take, fits: fn(&Take, &Take) -> bool| {
            let candidates = unpaired.get_mut(&take.identity)?;
            let index = candidates.iter().position(|own| fits(own, take))?;
            Some(candidates.remove(index).id)
        };
        // Equal takes are paired first, so that none of them is taken for another's version.
        let is_held = Vec::from_iter(stored.iter().map(|take| pair(take, Take::has_content_of).is_some()));
        let classify = |(take, is_held): (&Take, bool)| {
            if is_held || pair(take, continues).is_some() {
                Match::Held
            } else {
                pair(take, may_be_replaced_by).map_or(Match::New, Match::VersionOf)
            }
        };
        stored.iter().zip(is_held).map(classify).collect()
    }
}

/// Whether `stored` was saved while `own` was being played or refined, and neither has been edited.
fn continues(own: &Take, stored: &Take) -> bool {
    let has_grown = own.record_count > stored.record_count;
    let was_refined = own.versions.is_some() && stored.versions.is_none();
    let is_later = own.record_count == stored.record_count && (own.is_sounding() || was_refined);
    !own.is_protected && !stored.is_protected && (has_grown || is_later)
}

/// Whether `stored` was made from all the playing that `own` was, so that no playing goes with `own`.
fn may_be_replaced_by(own: &Take, stored: &Take) -> bool {
    own.record_count == stored.record_count || (own.record_count < stored.record_count && !own.is_protected)
}
