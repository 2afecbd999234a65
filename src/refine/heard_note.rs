//! A detected note, before any setting of the output is applied.

use std::f32::consts::TAU;

use crate::{Motion, Note};

/// A longer note says no more about tuning and scale than one of this many seconds.
const MAX_WEIGHT_SECONDS: f32 = 0.5;

/// A note with what the vote and the output need of it.
#[derive(Clone, Debug)]
pub struct HeardNote {
    /// It has motion after its onset only if the settings ask for expression.
    pub note: Note,
    /// The median of its pitch once it has settled, as a fractional MIDI note.
    pub pitch: f32,
    /// The key of a note that was bent to this one.
    pub glided_from: Option<u8>,
}

impl HeardNote {
    /// Goes on through `later`, and takes the pitch of whichever is longer.
    pub fn extend(&mut self, later: &Self) {
        let (note, next) = (&mut self.note, &later.note);
        if next.offset - next.onset > note.offset - note.onset {
            self.pitch = later.pitch;
        }
        let (seconds, semitones) =
            ((next.onset - note.onset) as f32, f32::from(next.key) - f32::from(note.key));
        let moved = |motion: &Motion| Motion {
            after: motion.after + seconds,
            bend: motion.bend + semitones,
            ..*motion
        };
        note.motion.extend(next.motion.iter().map(moved));
        note.offset = next.offset;
    }

    /// How much it says about tuning and scale, from 0 to 1.
    pub fn weight(&self) -> f32 {
        ((self.note.offset - self.note.onset) as f32 / MAX_WEIGHT_SECONDS).min(1.0)
    }
}

/// The circular mean of where `notes` lie within their semitones: its semitones, and its length from 0 to 1.
pub fn tuning_of(notes: &[HeardNote]) -> (f32, f32) {
    // The prior is one long note in tune.
    let (mut x, mut y, mut total) = (1.0_f32, 0.0_f32, 1.0);
    for heard in notes {
        let (weight, (sine, cosine)) = (heard.weight(), (TAU * heard.pitch.fract()).sin_cos());
        (x, y, total) = (x + weight * cosine, y + weight * sine, total + weight);
    }
    (y.atan2(x) / TAU, x.hypot(y) / total)
}
