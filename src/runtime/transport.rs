//! Watches the host's transport, and tells the takes when to begin and where their bars are.
//!
//! One pass is one take, at whatever speed. A start, a stop or a jump begins the next; but when
//! they come thick and fast, as in scrubbing, the next waits until the transport has settled.

use crate::midi::{Meter, Tempo, Timeline};
use crate::takes::{Record, SETTLING_SECONDS};

/// What the host says at the start of a block. Any of it may be missing, or nonsense.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub playing: bool,
    pub seconds: Option<f64>,
    /// In quarter notes.
    pub beat: Option<f64>,
    pub bar_start: Option<f64>,
    pub bpm: Option<f64>,
    pub signature: Option<(i32, i32)>,
}

/// A tempo or a speed that ramps is followed in steps of this many beats of error.
const BEAT_TOLERANCE: f64 = 0.002;
/// The speed is measured over this long, because one block's position is too coarse.
const STRIDE_SECONDS: f64 = 0.05;
/// A position that is out by more than this, and by more than a change of speed explains, has jumped.
const JUMP_SECONDS: f64 = 0.1;
/// A pass that has gone back by more than this is over.
const SETBACK_BEATS: f64 = 0.5;

/// A position made sane. Its tempo's seconds are the plugin's clock.
#[derive(Clone, Copy)]
struct Place {
    playing: bool,
    host_seconds: Option<f64>,
    tempo: Tempo,
    meter: Meter,
}

#[derive(Clone, Copy)]
struct Pass {
    last: Place,
    /// What the take was last told, with the host's own tempo then.
    told: Place,
    told_bpm: f64,
    /// Where the stride began.
    stride: Place,
    /// When the transport last broke off or failed to advance, and when that began.
    upset: f64,
    upset_since: f64,
    /// Whether the take has lost the host's bars.
    is_lost: bool,
}

#[derive(Default)]
pub struct Watcher {
    pass: Option<Pass>,
    last_onset: Option<f64>,
}

impl Watcher {
    /// Takes a note's onset.
    pub fn hear(&mut self, onset: f64) {
        self.last_onset = Some(onset);
    }

    /// Takes the position at `clock`.
    pub fn watch(&mut self, clock: f64, position: &Position, record: &mut impl FnMut(Record)) {
        let now = Place::of(clock, position);
        let Some(pass) = &mut self.pass else {
            return self.pass = Some(Pass::begin(now, f64::MIN, f64::MIN, record));
        };
        let last = std::mem::replace(&mut pass.last, now);
        let has_settled = clock - pass.upset > SETTLING_SECONDS;
        let breaks = last.breaks_at(&now);
        if breaks {
            pass.disturb(clock);
            pass.is_lost = true;
        }
        // A take with no notes costs nothing, so until one is heard every break is followed.
        let is_empty = self.last_onset.is_none_or(|onset| onset < pass.upset_since);
        if pass.is_lost && (has_settled || breaks && is_empty) {
            *pass = Pass::begin(now, pass.upset, pass.upset_since, record);
        } else if now.playing {
            pass.follow(record);
        }
    }
}

impl Pass {
    fn begin(now: Place, upset: f64, upset_since: f64, record: &mut impl FnMut(Record)) -> Self {
        record(Record::Begin { playing: now.playing, tempo: now.tempo, meter: now.meter });
        Self {
            last: now,
            told: now,
            told_bpm: now.tempo.bpm,
            stride: now,
            upset,
            upset_since,
            is_lost: false,
        }
    }

    fn disturb(&mut self, clock: f64) {
        if clock - std::mem::replace(&mut self.upset, clock) > SETTLING_SECONDS {
            self.upset_since = clock;
        }
    }

    /// Keeps the take on the host's bars, while the transport plays on.
    fn follow(&mut self, record: &mut impl FnMut(Record)) {
        let now = self.last;
        // A sudden change of tempo is marked where it happens; a ramp, or a change of speed, once it has added up.
        if (now.tempo.bpm / self.told_bpm - 1.0).abs() > 0.005 {
            self.stride = now;
            self.tell(now.tempo, record);
        } else if now.tempo.seconds - self.stride.tempo.seconds >= STRIDE_SECONDS {
            let bpm = std::mem::replace(&mut self.stride, now).bpm_until(&now);
            let expected = self.told.tempo.beat + beats_between(&self.told.tempo, &now.tempo);
            let crawl = *Timeline::BPM.start();
            if bpm < crawl {
                // A take cannot go back, so it all but stands still until the host has caught up.
                if self.told.tempo.bpm > crawl {
                    self.tell(Tempo { beat: expected, bpm: crawl, ..now.tempo }, record);
                }
                self.is_lost |= now.tempo.beat < expected - SETBACK_BEATS;
                self.disturb(now.tempo.seconds);
            } else if (now.tempo.beat - expected).abs() > BEAT_TOLERANCE {
                self.tell(Tempo { bpm: bpm.min(*Timeline::BPM.end()), ..now.tempo }, record);
            }
        }
        if !self.is_lost && !self.told.has_signature_of(&now) {
            self.told.meter = now.meter;
            record(Record::Meter(now.meter));
        }
    }

    fn tell(&mut self, tempo: Tempo, record: &mut impl FnMut(Record)) {
        self.told_bpm = self.last.tempo.bpm;
        if !self.is_lost && tempo.beat >= self.told.tempo.beat {
            self.told.tempo = tempo;
            record(Record::Tempo(tempo));
        }
    }
}

/// The beats that pass at the first tempo until the second.
fn beats_between(from: &Tempo, to: &Tempo) -> f64 {
    (to.seconds - from.seconds) * from.bpm / 60.0
}

impl Place {
    fn of(clock: f64, position: &Position) -> Self {
        let sane = |value: Option<f64>| value.filter(|value| value.abs() < 1e6);
        let bpm = position.bpm.filter(|bpm| Timeline::BPM.contains(bpm)).unwrap_or(120.0);
        let beat = sane(position.beat).or(sane(position.seconds).map(|seconds| seconds * bpm / 60.0));
        let valid = |&(above, below): &(i32, i32)| {
            (1..=255).contains(&above) && (1..=64).contains(&below) && below.count_ones() == 1
        };
        let (numerator, denominator) = position.signature.filter(valid).unwrap_or((4, 4));
        let playing = position.playing && beat.is_some();
        let place = |beat: Option<f64>| sane(beat).filter(|_| playing).unwrap_or(0.0);
        Self {
            playing,
            host_seconds: sane(position.seconds),
            tempo: Tempo { seconds: clock, beat: place(beat), bpm },
            meter: Meter {
                beat: place(position.bar_start),
                numerator: numerator as u8,
                denominator: denominator as u8,
            },
        }
    }

    /// The tempo as it was heard: the host's own, unless it played at another speed.
    fn bpm_until(&self, now: &Self) -> f64 {
        let (elapsed, beats) = (now.tempo.seconds - self.tempo.seconds, now.tempo.beat - self.tempo.beat);
        let keeps_time = self
            .host_seconds
            .zip(now.host_seconds)
            .is_some_and(|(from, to)| (to - from - elapsed).abs() < 0.002 * elapsed);
        let keeps_tempo = (beats - beats_between(&self.tempo, &now.tempo)).abs() < BEAT_TOLERANCE;
        if keeps_time || keeps_tempo { now.tempo.bpm } else { 60.0 * beats / elapsed }
    }

    fn has_signature_of(&self, other: &Self) -> bool {
        (self.meter.numerator, self.meter.denominator) == (other.meter.numerator, other.meter.denominator)
    }

    /// A start, stop, loop or seek; or, while stopped, a new tempo or time signature.
    fn breaks_at(&self, now: &Self) -> bool {
        match (self.playing, now.playing) {
            (true, true) => {
                let (moved, elapsed) = (
                    (now.tempo.beat - self.tempo.beat) * 60.0 / self.tempo.bpm,
                    now.tempo.seconds - self.tempo.seconds,
                );
                !(-JUMP_SECONDS..JUMP_SECONDS + 4.0 * elapsed).contains(&moved)
            }
            (false, false) => self.tempo.bpm != now.tempo.bpm || !self.has_signature_of(now),
            _ => true,
        }
    }
}
