//! A note is a sound that is followed, and has a *place*: the pitch at which it is believed now. It stays
//! the note of its key wherever that goes, until it *lands*: until the network hears a note begin at its
//! place, or has long been sure of one there. Bends, slides, scoops and vibrato are all that one rule.

use super::{Decoder, Held, around};
use crate::instrument::Family;
use crate::notes::decision::{Decision, Edge};

impl Decoder {
    /// The keys that a sound can move by in a hop. A keyboard's stay where they are.
    pub(super) fn reach(&self) -> usize {
        usize::from(self.family != Family::Keys)
    }

    /// The key of the note whose place is `pitch`.
    fn owner(&self, pitch: usize) -> Option<usize> {
        around(pitch, 12).find(|&key| self.keys[key].note.is_some_and(|note| note.place == pitch))
    }

    /// The pitches at and beside the place of `key`'s note that no other note has.
    pub(super) fn surroundings(&self, key: usize, place: usize) -> impl Iterator<Item = usize> {
        around(place, self.reach()).filter(move |&pitch| {
            pitch.abs_diff(key) <= 12 && (pitch == place || self.owner(pitch).is_none())
        })
    }

    /// Moves a note's place to where its sound has gone.
    pub(super) fn follow(&mut self, key: usize, time: f64) {
        let Some(note) = self.keys[key].note.filter(|note| self.believed[note.place] < 0.5) else { return };
        let best =
            self.surroundings(key, note.place).max_by(|&a, &b| self.believed[a].total_cmp(&self.believed[b]));
        if let Some(place) = best.filter(|&place| self.believed[place] > 0.5) {
            self.keys[key].note = Some(Held { place, ..note });
            self.decided.push(Decision { time, pitch: key, edge: Edge::Moved(place) });
        }
    }

    /// The note whose sound is now at `pitch`, if that is not its key.
    pub(super) fn carried_to(&self, pitch: usize) -> Option<usize> {
        let has_left = |place: &usize| *place == pitch || self.believed[*place] < 0.5;
        let places = around(pitch, 2 * self.reach())
            .filter(has_left)
            .filter_map(|place| Some((place, self.owner(place)?)));
        places.min_by_key(|(place, _)| place.abs_diff(pitch)).map(|(_, key)| key).filter(|&key| key != pitch)
    }
}
