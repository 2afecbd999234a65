//! The decoder's output.

/// What happened to a note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// It began.
    Onset {
        /// Its RMS level, in dBFS.
        level_db: f32,
        /// The note that ends with this one's beginning, if both are one sound that moved.
        glided_from: Option<usize>,
    },
    /// Its sound has moved to this pitch, and is still the same note.
    Moved(usize),
    /// It ended.
    Offset,
}

/// A decision, with the time in the audio that it is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    /// In seconds.
    pub time: f64,
    /// From 0, which is A0.
    pub pitch: usize,
    /// What happened.
    pub edge: Edge,
}
