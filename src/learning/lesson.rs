//! What was learned, and from what.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Recording, key_of, learn_sets};
use crate::methods::siplca;
use crate::plca::{Bank, Kind};
use crate::spectrum::{HIGHEST_KEY, LOWEST_KEY};
use crate::{Error, Instrument, Templates};

/// A note that was learned from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FoundNote {
    /// The file that holds it.
    pub path: PathBuf,
    /// A fractional MIDI note.
    pub pitch: f64,
    /// Whether the file's name gave the key.
    pub from_name: bool,
    /// The key that it sounds most like, if the name gave another that it also could be.
    pub heard_instead: Option<u8>,
}

/// What was learned from a folder or a recording.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lesson {
    /// The bank.
    pub templates: Templates,
    /// The notes that were used, lowest first.
    pub found: Vec<FoundNote>,
    /// The MIDI notes that the bank covers.
    pub range: RangeInclusive<u8>,
    /// The keys between the lowest and highest recording that none holds.
    pub missing: Vec<u8>,
    /// A line for each file or sound that was left out or damaged, and for names that were not believed.
    pub warnings: Vec<String>,
    /// The mean lengths of the attack and the sustain, in seconds.
    pub(crate) state_seconds: [f64; 2],
}

impl Lesson {
    /// The bank reaches this many semitones beyond the lowest and highest recording.
    pub(super) const MARGIN_KEYS: u8 = 2;

    /// The keys that get a template if `played` were recorded.
    pub(super) fn range_of(played: &[u8]) -> Option<RangeInclusive<u8>> {
        let (lowest, highest) = played.iter().min().zip(played.iter().max())?;
        Some((lowest - Self::MARGIN_KEYS).max(LOWEST_KEY)..=(highest + Self::MARGIN_KEYS).min(HIGHEST_KEY))
    }

    /// Learns from `recordings`. The caller fills in `found` and `warnings`.
    pub(super) fn from_recordings(name: &str, recordings: &[Recording]) -> Result<Self, Error> {
        let keys: Vec<u8> = recordings.iter().map(|recording| key_of(recording.pitch)).collect();
        let range =
            Self::range_of(&keys).ok_or(Error::Unsuitable("there is no note to learn from".into()))?;
        let sets = learn_sets(name, Instrument::Auto, range.clone(), recordings)?;
        let state_seconds = [Kind::Attack, Kind::Sustain]
            .map(|kind| siplca::HOP / (1.0 - f64::from(sets[kind as usize].persistence)));
        let is_between = |key: &u8| keys.iter().any(|low| low < key) && keys.iter().any(|high| high > key);
        Ok(Self {
            templates: Templates(Arc::new(Bank { sets })),
            found: Vec::new(),
            missing: range.clone().filter(|key| is_between(key) && !keys.contains(key)).collect(),
            range,
            warnings: Vec::new(),
            state_seconds,
        })
    }
}
