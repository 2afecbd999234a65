//! What Live has heard of each pitch since the moment that Studio is deciding about.

use super::{LONG_AGO, around, sounding};
use crate::network::Observation;
use crate::notes::onsets::Onset;
use crate::spectrum::PITCHES;

/// A note's level is that of its start, this long.
const WEIGHING_SECONDS: f32 = 0.1;
/// Live and Studio date the same onset within this.
const AGREEMENT_SECONDS: f64 = 0.05;
/// A note that slides on to the next key this long after it was struck is a grace of that key.
const GRACE_SECONDS: std::ops::Range<f64> = 0.02..0.1;

#[derive(Clone, Copy)]
struct Latest {
    /// When it last sounded.
    heard: f64,
    onset: f64,
    level_db: f32,
    glided: bool,
}

pub struct Foresight([Latest; PITCHES]);

impl Default for Foresight {
    fn default() -> Self {
        Self([Latest { heard: LONG_AGO, onset: LONG_AGO, level_db: 0.0, glided: false }; PITCHES])
    }
}

impl Foresight {
    /// Takes Live's word on the hop that ends `now`.
    pub fn hear(&mut self, now: f64, live: &[Observation]) {
        for Observation { pitch, belief, .. } in
            live.iter().filter(|seen| sounding(&seen.belief.states) > 0.5)
        {
            let (latest, [onset, _]) = (&mut self.0[*pitch], Onset::split(belief, f32::MAX));
            latest.heard = now;
            if onset.chance > 0.5 && onset.age < WEIGHING_SECONDS {
                let (onset, level_db, glided) = (now - f64::from(onset.age), belief.level_db, belief.glided);
                *latest = Latest { heard: now, onset, level_db, glided };
            }
        }
    }

    /// When `pitch` last sounded.
    pub fn heard(&self, pitch: usize) -> f64 {
        self.0[pitch].heard
    }

    /// Whether `pitch` sounds `now`, and has not been struck since `time`.
    pub fn outlasts(&self, pitch: usize, time: f64, now: f64) -> bool {
        self.0[pitch].heard == now && self.0[pitch].onset < time - AGREEMENT_SECONDS
    }

    /// The mean of `level_db` and Live's level for the same note, whose whole attack it has heard by now.
    pub fn weigh(&self, pitch: usize, onset: f64, level_db: f32) -> f32 {
        let latest = self.0[pitch];
        if (latest.onset - onset).abs() < AGREEMENT_SECONDS {
            0.5 * (level_db + latest.level_db)
        } else {
            level_db
        }
    }

    /// If the note at `onset` is only a grace, the pitch within `reach` that it slides to, and when it arrives.
    pub fn graced(&self, pitch: usize, onset: f64, reach: usize) -> Option<(usize, f64)> {
        let follows = |&other: &usize| {
            let Latest { heard, onset: arrival, glided, .. } = self.0[other];
            glided && GRACE_SECONDS.contains(&(arrival - onset)) && heard > self.heard(pitch) + 0.03
        };
        around(pitch, reach).find(follows).map(|other| (other, self.0[other].onset))
    }
}
