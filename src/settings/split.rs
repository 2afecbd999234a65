//! The split, and how it combines with transposing and the scale. Keys here have had `transpose` added.

use super::Settings;

impl Settings {
    /// Whether `key` was played under the split.
    pub(crate) fn is_under_split(&self, key: i16) -> bool {
        self.split.is_some_and(|split| key - i16::from(self.transpose) < i16::from(split))
    }

    /// The MIDI note that is sent for `key`. `None` if the split moves it out of MIDI's range.
    pub(crate) fn sent_key(&self, key: u8) -> Option<u8> {
        let moved = i16::from(key) + self.split_shift(key.into());
        u8::try_from(moved).ok().filter(|&moved| moved < 128)
    }

    /// The nearest key on the same side of the split that is in the scale once the split has moved it.
    pub(crate) fn snapped(&self, key: i16, bend: f32) -> i16 {
        let mut near = self.scale.keys_near(i16::from(self.root) - self.split_shift(key), key, bend);
        near.find(|&other| self.is_under_split(other) == self.is_under_split(key)).unwrap_or(key)
    }

    fn split_shift(&self, key: i16) -> i16 {
        if self.is_under_split(key) { self.split_transpose.into() } else { 0 }
    }
}
