//! Watches the host's transport, and tells the takes when to begin and where their bars are.

use crate::midi::{Meter, Tempo, Timeline};
use crate::takes::Record;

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

/// A tempo that ramps is followed in steps of this many beats of error.
const BEAT_TOLERANCE: f64 = 0.002;

#[derive(Clone, Copy)]
struct Known {
    playing: bool,
    /// The host's seconds less the plugin's clock, which only a jump changes.
    offset: Option<f64>,
    tempo: Tempo,
    meter: Meter,
}

#[derive(Default)]
pub struct Watcher(Option<Known>);

impl Watcher {
    /// Takes the position at `clock`. Returns whether a new take began.
    pub fn watch(&mut self, clock: f64, position: &Position, record: &mut impl FnMut(Record)) -> bool {
        let sane = |value: Option<f64>| value.filter(|value| value.abs() < 1e6);
        let bpm = position.bpm.filter(|bpm| Timeline::BPM.contains(bpm)).unwrap_or(120.0);
        let beat = sane(position.beat).or(sane(position.seconds).map(|seconds| seconds * bpm / 60.0));
        let valid = |&(above, below): &(i32, i32)| {
            (1..=255).contains(&above) && (1..=64).contains(&below) && below.count_ones() == 1
        };
        let (numerator, denominator) = position.signature.filter(valid).unwrap_or((4, 4));
        let playing = position.playing && beat.is_some();
        let place = |beat: Option<f64>| sane(beat).filter(|_| playing).unwrap_or(0.0);
        let now = Known {
            playing,
            offset: sane(position.seconds).map(|seconds| seconds - clock),
            tempo: Tempo { seconds: clock, beat: place(beat), bpm },
            meter: Meter {
                beat: place(position.bar_start),
                numerator: numerator as u8,
                denominator: denominator as u8,
            },
        };

        let Some(known) = self.0.as_mut().filter(|known| !known.breaks_at(&now)) else {
            record(Record::Begin { playing, tempo: now.tempo, meter: now.meter });
            self.0 = Some(now);
            return true;
        };
        known.offset = now.offset;
        // A sudden change of tempo is marked where it happens; a slow ramp once it has added up.
        if playing
            && (known.drift(&now).abs() > BEAT_TOLERANCE || (bpm / known.tempo.bpm - 1.0).abs() > 0.005)
        {
            known.tempo = now.tempo;
            record(Record::Tempo(now.tempo));
        }
        if playing && !known.has_signature_of(&now) {
            known.meter = now.meter;
            record(Record::Meter(now.meter));
        }
        false
    }
}

impl Known {
    fn drift(&self, now: &Self) -> f64 {
        now.tempo.beat - self.tempo.beat - (now.tempo.seconds - self.tempo.seconds) * self.tempo.bpm / 60.0
    }

    fn has_signature_of(&self, now: &Self) -> bool {
        (self.meter.numerator, self.meter.denominator) == (now.meter.numerator, now.meter.denominator)
    }

    /// A start, stop, loop or seek; or, while stopped, a new tempo or time signature.
    fn breaks_at(&self, now: &Self) -> bool {
        match (self.playing, now.playing, self.offset.zip(now.offset)) {
            (true, true, Some((before, after))) => {
                (after - before).abs() > 0.005 || self.drift(now).abs() > 1.0
            }
            (true, true, None) => self.drift(now).abs() > 0.2,
            (false, false, _) => self.tempo.bpm != now.tempo.bpm || !self.has_signature_of(now),
            _ => true,
        }
    }
}
