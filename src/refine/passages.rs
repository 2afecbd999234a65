//! Divides a recording at its long rests, and settles the family and the tuning of each passage between them.

use super::heard_note::{HeardNote, tuning_of};
use crate::engine::Observer;
use crate::instrument::Family;

/// A family is settled if it was in use for this share of a passage's playing.
const MIN_FAMILY_SHARE: f32 = 0.7;
/// The least length of the notes' circular mean that shows a tuning.
const MIN_CONSISTENCY: f32 = 0.6;

/// Playing with no long rest in it.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    /// In seconds. It lies in the rest before the playing.
    pub start: f64,
    /// `None` if no family played most of it.
    pub family: Option<Family>,
    /// Semitones over the user's tuning, or 0 if its notes agree on none.
    pub tuning: f32,
}

/// Each passage's start, and its hops of playing under each family.
pub struct PassageFinder(Vec<(f64, [u32; Family::COUNT])>);

impl Default for PassageFinder {
    fn default() -> Self {
        Self(vec![(0.0, [0; _])])
    }
}

impl PassageFinder {
    /// Takes the `observer`'s state at `time`, in seconds.
    pub fn push(&mut self, time: f64, observer: &Observer) {
        let Some((_, hops)) = self.0.last_mut() else { return };
        if observer.analysis.input.silent_seconds() == 0.0 {
            hops[observer.analysis.family as usize] += 1;
        } else if observer.expects_new_instrument() && hops.iter().any(|&count| count > 0) {
            self.0.push((time, [0; _]));
        }
    }

    /// The passages, given the `notes` in order of onset.
    pub fn finish(self, mut notes: &[HeardNote]) -> Vec<Passage> {
        let mut passages = Vec::new();
        for &(start, hops) in self.0.iter().rev() {
            let own;
            (notes, own) = notes.split_at(notes.partition_point(|heard| heard.note.onset < start));
            let needed = MIN_FAMILY_SHARE * hops.iter().sum::<u32>() as f32;
            let family = Family::ALL.into_iter().find(|&family| hops[family as usize] as f32 > needed);
            let (tuning, consistency) = tuning_of(own);
            passages.push(Passage {
                start,
                family,
                tuning: if consistency > MIN_CONSISTENCY { tuning } else { 0.0 },
            });
        }
        passages.reverse();
        passages
    }
}

/// The family of the passage at `time`, in seconds.
pub fn family_at(passages: &[Passage], time: f64) -> Option<Family> {
    passages[..passages.partition_point(|passage| passage.start <= time)].last()?.family
}

/// Whether the passage at `time` is a singer's.
pub fn is_sung(passages: &[Passage], time: f64) -> bool {
    family_at(passages, time) == Some(Family::Voice)
}
