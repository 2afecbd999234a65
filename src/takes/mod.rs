//! The takes of a project: what was played, with the detection delay removed, and the files that were opened.
//!
//! `docs/editing.md` has the rules for what is kept, and `tests/keeping.rs` tests them.

pub mod audio;
pub mod autosave;
mod bars;
mod changes;
mod edit;
mod finishing;
pub mod format;
mod history;
mod limits;
mod loading;
mod part;
mod recording;
mod repeats;
mod settings;
mod switch;
mod take;
mod versions;

use std::collections::{HashMap, HashSet};

pub use edit::{Edit, MIN_NOTE_SECONDS, can_be_split};
use finishing::Playing;
pub use finishing::Refinement;
pub use history::Direction;
use history::History;
pub use limits::NEARLY_FULL;
pub use recording::{Record, RecordedNote, SETTLING_SECONDS};
use repeats::RepeatSearch;
pub use settings::TakeSettings;
pub use switch::Switch;
pub use take::{Identity, PartOptions, Source, Take};

use crate::midi::{KEYS, Timeline};

/// The takes, oldest first. The last is the one being played, and may be empty.
pub struct Takes {
    all: Vec<Take>,
    /// The ID of the take in which each key is sounding.
    sounding: [Option<u64>; KEYS],
    next_id: u64,
    /// The highest number in a name such as "Take 3".
    last_number: u64,
    /// The [`Identity::project`] of new takes.
    project: u32,
    /// A search for each take that may still get notes, by its ID. It is `None` if repeats are not looked for.
    repeat_searches: Option<HashMap<u64, RepeatSearch>>,
    records_since_trim: usize,
    limits: limits::Size,
    fullness: f64,
    history: History,
    playing: Playing,
    for_folder: Vec<FolderRequest>,
    /// While set, what is played is not kept.
    pub paused: bool,
    /// The ID of the take that is open in the editor, which is never removed.
    pub viewed: Option<u64>,
    /// Whether the mouse is dragging notes of that take, which must keep their indices meanwhile.
    pub is_dragging: bool,
}

/// What a change of the takes asks of the takes folder.
pub enum FolderRequest {
    /// A take has been named or edited, so its file must never be deleted.
    Protect(Identity),
    /// Loading a state has replaced this version of a take, which may be stored nowhere else.
    SaveReplaced(Box<Take>),
}

impl Default for Takes {
    fn default() -> Self {
        let mut takes = Self {
            all: Vec::new(),
            sounding: [None; KEYS],
            next_id: 0,
            last_number: 0,
            project: take::random_number(),
            repeat_searches: Some(HashMap::new()),
            records_since_trim: 0,
            limits: limits::LIMITS,
            fullness: 0.0,
            history: History::default(),
            playing: Playing::default(),
            for_folder: Vec::new(),
            paused: false,
            viewed: None,
            is_dragging: false,
        };
        takes.begin(0.0, false, Timeline::steady(120.0));
        takes
    }
}

impl Takes {
    /// Every take, empty or not.
    pub fn all(&self) -> &[Take] {
        &self.all
    }

    /// The takes that are not empty, which the editor shows.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Take> {
        self.all.iter().filter(|take| !take.is_empty())
    }

    /// The takes that are saved with the project.
    pub fn stored(&self) -> impl DoubleEndedIterator<Item = &Take> {
        self.all.iter().filter(|take| take.is_stored())
    }

    pub fn get(&self, id: u64) -> Option<&Take> {
        self.iter().rfind(|take| take.id == id)
    }

    pub fn is_sounding(&self, key: u8) -> bool {
        self.sounding[usize::from(key)].is_some()
    }

    /// A number that changes whenever playing adds to a stored take.
    #[cfg(feature = "standalone")]
    pub fn record_count(&self) -> u64 {
        self.stored().fold(0, |sum, take| sum.wrapping_add(take.record_count))
    }

    /// Returns the requests that have been made since the last call.
    pub fn drain_folder_requests(&mut self) -> Vec<FolderRequest> {
        std::mem::take(&mut self.for_folder)
    }

    /// The IDs of the takes that the editor shows or that Undo needs, which must not be removed.
    fn ids_in_use(&self) -> HashSet<u64> {
        let mut ids = self.history.take_ids();
        ids.extend(self.viewed);
        ids
    }

    /// Gives the take at `index` the next free name, and makes it one that is stored.
    fn give_number(&mut self, index: usize) {
        self.last_number += 1;
        self.all[index].name = format!("Take {}", self.last_number);
        self.all[index].is_repeat = false;
    }
}

#[cfg(test)]
mod tests;
