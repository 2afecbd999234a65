//! Watches the host's transport, and tells the takes when to begin and where their bars are.
//!
//! One pass of the transport is one take, at any speed. A break (a start, stop or jump) begins the next
//! take. If breaks follow each other quickly, as in scrubbing, it begins once the transport has settled.

use crate::midi::{Meter, Tempo, Timeline};
use crate::takes::{Record, SETTLING_SECONDS};

/// The host's position at the start of a block. Any field may be missing or invalid.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub playing: bool,
    pub seconds: Option<f64>,
    /// The position in quarter notes.
    pub beat: Option<f64>,
    pub bar_start: Option<f64>,
    pub bpm: Option<f64>,
    pub signature: Option<(i32, i32)>,
}

/// During a ramp of tempo or speed, a new tempo is recorded whenever the error reaches this many beats.
const BEAT_TOLERANCE: f64 = 0.002;
/// The speed is measured over this long, because one block's position is too coarse.
const SPEED_WINDOW_SECONDS: f64 = 0.05;
/// A position that is out by more than this, and by more than a change of speed explains, has jumped.
const JUMP_SECONDS: f64 = 0.1;
/// A pass ends if the position moves back by more than this.
const MAX_REWIND_BEATS: f64 = 0.5;

/// A validated [`Position`]. `tempo.seconds` is on the plugin's clock.
#[derive(Clone, Copy)]
struct Snapshot {
    playing: bool,
    host_seconds: Option<f64>,
    tempo: Tempo,
    meter: Meter,
}

#[derive(Clone, Copy)]
struct Pass {
    /// The position in the latest block.
    last: Snapshot,
    /// The tempo and time signature that were last recorded into the take.
    recorded: Snapshot,
    /// The host's nominal tempo when `recorded` was last updated.
    recorded_host_bpm: f64,
    /// The position at the start of the window over which the speed is measured.
    window_start: Snapshot,
    /// When the transport last broke off or failed to advance, on the plugin's clock.
    last_break: f64,
    /// When the current series of quick breaks began, on the plugin's clock.
    first_break: f64,
    /// Whether the take's beats no longer match the host's.
    is_off_grid: bool,
}

#[derive(Default)]
pub struct TransportWatcher {
    pass: Option<Pass>,
    last_onset: Option<f64>,
}

impl TransportWatcher {
    /// Notes that a note began at `onset`, on the plugin's clock.
    pub fn note_onset(&mut self, onset: f64) {
        self.last_onset = Some(onset);
    }

    /// Compares the position at `clock` with the last, and passes any new take, tempo or meter to `record`.
    pub fn update(&mut self, clock: f64, position: &Position, record: &mut impl FnMut(Record)) {
        let now = Snapshot::of(clock, position);
        let Some(pass) = &mut self.pass else {
            self.pass = Some(Pass::begin(now, f64::MIN, f64::MIN, record));
            return;
        };
        let last = std::mem::replace(&mut pass.last, now);
        let has_settled = clock - pass.last_break > SETTLING_SECONDS;
        let breaks = last.breaks_at(&now);
        if breaks {
            pass.mark_break(clock);
            pass.is_off_grid = true;
        }
        // An empty take costs nothing, so every break begins a take until there is a note.
        let is_empty = self.last_onset.is_none_or(|onset| onset < pass.first_break);
        if pass.is_off_grid && (has_settled || (breaks && is_empty)) {
            *pass = Pass::begin(now, pass.last_break, pass.first_break, record);
        } else if now.playing {
            pass.track_tempo(record);
        }
    }
}

impl Pass {
    fn begin(now: Snapshot, last_break: f64, first_break: f64, record: &mut impl FnMut(Record)) -> Self {
        record(Record::Begin { playing: now.playing, tempo: now.tempo, meter: now.meter });
        Self {
            last: now,
            recorded: now,
            recorded_host_bpm: now.tempo.bpm,
            window_start: now,
            last_break,
            first_break,
            is_off_grid: false,
        }
    }

    fn mark_break(&mut self, clock: f64) {
        if clock - self.last_break > SETTLING_SECONDS {
            self.first_break = clock;
        }
        self.last_break = clock;
    }

    /// Keeps the take on the host's bars, while the transport plays on.
    fn track_tempo(&mut self, record: &mut impl FnMut(Record)) {
        let now = self.last;
        // A sudden change of tempo is marked where it happens; a ramp, or a change of speed, once it has added up.
        if (now.tempo.bpm / self.recorded_host_bpm - 1.0).abs() > 0.005 {
            self.window_start = now;
            self.record_tempo(now.tempo, record);
        } else if now.tempo.seconds - self.window_start.tempo.seconds >= SPEED_WINDOW_SECONDS {
            let bpm = self.window_start.bpm_until(&now);
            self.window_start = now;
            let expected = self.recorded.tempo.beat + beats_between(&self.recorded.tempo, &now.tempo);
            let min_bpm = *Timeline::BPM.start();
            if bpm < min_bpm {
                // A take's beats cannot go back, so they advance at the minimum tempo until the host catches up.
                if self.recorded.tempo.bpm > min_bpm {
                    self.record_tempo(Tempo { beat: expected, bpm: min_bpm, ..now.tempo }, record);
                }
                self.is_off_grid |= now.tempo.beat < expected - MAX_REWIND_BEATS;
                self.mark_break(now.tempo.seconds);
            } else if (now.tempo.beat - expected).abs() > BEAT_TOLERANCE {
                self.record_tempo(Tempo { bpm: bpm.min(*Timeline::BPM.end()), ..now.tempo }, record);
            }
        }
        if !self.is_off_grid && !self.recorded.has_signature_of(&now) {
            self.recorded.meter = now.meter;
            record(Record::Meter(now.meter));
        }
    }

    fn record_tempo(&mut self, tempo: Tempo, record: &mut impl FnMut(Record)) {
        self.recorded_host_bpm = self.last.tempo.bpm;
        if !self.is_off_grid && tempo.beat >= self.recorded.tempo.beat {
            self.recorded.tempo = tempo;
            record(Record::Tempo(tempo));
        }
    }
}

/// The number of beats from `from` to `to`, at the tempo of `from`.
fn beats_between(from: &Tempo, to: &Tempo) -> f64 {
    (to.seconds - from.seconds) * from.bpm / 60.0
}

impl Snapshot {
    fn of(clock: f64, position: &Position) -> Self {
        let bounded = |value: Option<f64>| value.filter(|value| value.abs() < 1e6);
        let bpm = position.bpm.filter(|bpm| Timeline::BPM.contains(bpm)).unwrap_or(120.0);
        let beat = bounded(position.beat).or(bounded(position.seconds).map(|seconds| seconds * bpm / 60.0));
        let valid = |&(numerator, denominator): &(i32, i32)| {
            (1..=255).contains(&numerator) && (1..=64).contains(&denominator) && denominator.count_ones() == 1
        };
        let (numerator, denominator) = position.signature.filter(valid).unwrap_or((4, 4));
        let playing = position.playing && beat.is_some();
        let place = |beat: Option<f64>| if playing { bounded(beat).unwrap_or(0.0) } else { 0.0 };
        Self {
            playing,
            host_seconds: bounded(position.seconds),
            tempo: Tempo { seconds: clock, beat: place(beat), bpm },
            meter: Meter {
                beat: place(position.bar_start),
                numerator: numerator as u8,
                denominator: denominator as u8,
            },
        }
    }

    /// The effective tempo until `now`: the host's nominal one, unless it played at another speed.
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

    /// Whether `now` follows a start, stop, loop or seek, or a change of tempo or meter while stopped.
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
