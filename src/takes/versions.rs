//! A played take has two versions of its notes: as they were sent, and as the whole-take pass refined them.

use std::mem;
use std::sync::Arc;

use super::settings::TakeSettings;
use super::take::{Take, Versions};
use crate::Note;

impl Take {
    /// Whether its notes are the ones that were sent, and not a transcription of its audio.
    pub fn shows_sent(&self) -> bool {
        self.source.is_none() && self.versions.as_ref().is_none_or(|versions| versions.shows_sent)
    }

    /// Whether transcribing it again would replace notes that were changed by hand.
    pub fn is_corrected(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.corrected)
            || self.versions.as_ref().is_some_and(|versions| versions.is_corrected)
    }

    /// The notes as they were sent, whichever version is shown.
    pub(super) fn sent_notes(&self) -> &[Note] {
        match &self.versions {
            Some(versions) if !versions.shows_sent => &versions.hidden,
            _ => self.notes(),
        }
    }

    /// Shows the version that was sent, or the refined one, if it has both.
    pub(super) fn show_version(&mut self, sent: bool) {
        let Some(versions) = self.versions.as_mut().filter(|versions| versions.shows_sent != sent) else {
            return;
        };
        versions.shows_sent = sent;
        let notes = Arc::unwrap_or_clone(mem::take(&mut versions.hidden));
        let hidden = Arc::new(self.replace_notes(notes));
        self.versions.iter_mut().for_each(|versions| versions.hidden = Arc::clone(&hidden));
    }

    /// Shows the notes that were found in its audio, whose own times they have. The sent notes are kept.
    pub fn set_transcription(&mut self, found: Vec<Note>, made_with: TakeSettings) {
        self.made_with = Some(made_with);
        if let Some(source) = &mut self.source {
            (source.transpose, source.corrected) = (made_with.settings.transpose, false);
            self.list = found.into();
        } else if let Some(audio) = self.audio.clone() {
            self.show_version(false);
            // A very long take has lost the start of its audio.
            let earlier = self.notes().iter().filter(|note| note.onset < audio.onsets.start);
            let before = self.replace_notes(earlier.cloned().chain(audio.place(found)).collect());
            let hidden = self.versions.take().map_or_else(|| Arc::new(before), |versions| versions.hidden);
            self.versions = Some(Versions { shows_sent: false, is_corrected: false, hidden });
        }
    }

    /// Goes back to the sent notes alone, because more playing is being added to them.
    pub(super) fn resume(&mut self) {
        self.audio = None;
        if self.versions.is_some() {
            self.show_version(true);
            self.versions = None;
            self.revision += 1;
        }
    }

    /// Returns the notes that it had.
    fn replace_notes(&mut self, notes: Vec<Note>) -> Vec<Note> {
        let first_before = self.first_onset();
        let before = mem::replace(&mut self.list, notes.into()).notes;
        self.make_room_at_start(first_before);
        before
    }
}
