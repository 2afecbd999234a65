//! Where seconds fall in bars and beats. A beat is a quarter note, whatever the time signature.

/// A tempo change: at `seconds` the music is at `beat`, and goes on at `bpm` quarter notes a minute.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "described above")]
pub struct Tempo {
    pub seconds: f64,
    pub beat: f64,
    pub bpm: f64,
}

/// A time signature, whose first bar starts at `beat`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "described above")]
pub struct Meter {
    pub beat: f64,
    pub numerator: u8,
    /// A power of two.
    pub denominator: u8,
}

impl Meter {
    /// 4/4.
    pub const COMMON: Self = Self { beat: 0.0, numerator: 4, denominator: 4 };

    /// The length of a bar, in beats.
    pub fn bar_beats(&self) -> f64 {
        4.0 * f64::from(self.numerator) / f64::from(self.denominator)
    }

    /// How many subdivisions a pulse, the beat that is tapped, has: 3 in 6/8, and 2 in 3/4.
    pub fn pulse_division(&self) -> usize {
        if self.numerator > 3 && self.numerator.is_multiple_of(3) && self.denominator >= 8 { 3 } else { 2 }
    }

    /// The pulses in a bar.
    pub fn pulses(&self) -> usize {
        usize::from(if self.pulse_division() == 3 { self.numerator / 3 } else { self.numerator })
    }

    /// The length of a pulse, in beats.
    pub fn pulse_beats(&self) -> f64 {
        self.bar_beats() / self.pulses() as f64
    }
}

impl std::str::FromStr for Meter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse().ok().filter(|number| (1..=32).contains(number));
        let numbers = text.split_once('/').and_then(|(upper, lower)| number(upper).zip(number(lower)));
        match numbers {
            Some((numerator, denominator)) if u8::is_power_of_two(denominator) => {
                Ok(Self { beat: 0.0, numerator, denominator })
            }
            _ => Err("expected a time signature such as 3/4 or 6/8"),
        }
    }
}

/// The steps that onsets can be moved to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs, reason = "named after their note values")]
pub enum Grid {
    #[value(name = "1/4", alias = "4")]
    Quarters,
    #[value(name = "1/8", alias = "8")]
    Eighths,
    #[value(name = "1/8t", alias = "8t")]
    EighthTriplets,
    #[value(name = "1/16", alias = "16")]
    Sixteenths,
    #[value(name = "1/16t", alias = "16t")]
    SixteenthTriplets,
    #[value(name = "1/32", alias = "32")]
    ThirtySeconds,
}

impl Grid {
    /// The length of a step, in beats.
    pub fn beats(self) -> f64 {
        let steps_per_beat = match self {
            Self::Quarters => 1.0,
            Self::Eighths => 2.0,
            Self::EighthTriplets => 3.0,
            Self::Sixteenths => 4.0,
            Self::SixteenthTriplets => 6.0,
            Self::ThirtySeconds => 8.0,
        };
        1.0 / steps_per_beat
    }
}

/// A tempo map with its time signatures. Neither list is empty, both are in order, and the first entry of
/// each also applies before its own time.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "described above")]
pub struct Timeline {
    pub tempos: Vec<Tempo>,
    pub meters: Vec<Meter>,
}

impl Timeline {
    /// The tempos that may be written to a MIDI file.
    pub const BPM: std::ops::RangeInclusive<f64> = 4.0..=1000.0;

    /// One tempo in 4/4, with beat 0 at 0 seconds.
    pub fn steady(bpm: f64) -> Self {
        Self { tempos: vec![Tempo { seconds: 0.0, beat: 0.0, bpm }], meters: vec![Meter::COMMON] }
    }

    /// Adds a tempo, if it comes after the last.
    #[cfg(feature = "plugin")]
    pub fn add_tempo(&mut self, tempo: Tempo) {
        if self.tempos.last().is_none_or(|last| last.seconds <= tempo.seconds && last.beat <= tempo.beat) {
            self.tempos.push(tempo);
        }
    }

    /// Adds a time signature in place of any at or after its beat.
    #[cfg(feature = "plugin")]
    pub fn add_meter(&mut self, meter: Meter) {
        self.meters.retain(|earlier| earlier.beat < meter.beat);
        self.meters.push(meter);
    }

    /// Whether the lists are non-empty, ordered and in range, with no time or beat beyond `limit`.
    #[cfg(any(test, feature = "plugin"))]
    pub fn is_valid(&self, limit: f64) -> bool {
        let (Self { tempos, meters }, within) = (self, |value: f64| value.abs() < limit);
        !tempos.is_empty()
            && !meters.is_empty()
            && tempos
                .iter()
                .all(|tempo| within(tempo.seconds) && within(tempo.beat) && Self::BPM.contains(&tempo.bpm))
            && tempos.is_sorted_by(|a, b| a.seconds <= b.seconds && a.beat <= b.beat)
            && meters
                .iter()
                .all(|meter| within(meter.beat) && meter.numerator > 0 && meter.denominator.is_power_of_two())
            && meters.is_sorted_by(|a, b| a.beat < b.beat)
    }

    /// The beat at `seconds`.
    pub fn beat(&self, seconds: f64) -> f64 {
        let tempo =
            self.tempos[self.tempos.partition_point(|tempo| tempo.seconds <= seconds).saturating_sub(1)];
        tempo.beat + (seconds - tempo.seconds) * tempo.bpm / 60.0
    }

    /// The time of `beat`.
    pub fn seconds(&self, beat: f64) -> f64 {
        let tempo = self.tempos[self.tempos.partition_point(|tempo| tempo.beat <= beat).saturating_sub(1)];
        tempo.seconds + (beat - tempo.beat) * 60.0 / tempo.bpm
    }

    /// The time signature at `beat`.
    pub fn meter(&self, beat: f64) -> Meter {
        self.meters[self.meters.partition_point(|meter| meter.beat <= beat + 1e-6).saturating_sub(1)]
    }

    /// The beat on which the bar around `beat` starts.
    pub fn bar_start(&self, beat: f64) -> f64 {
        let meter = self.meter(beat);
        meter.beat + ((beat - meter.beat) / meter.bar_beats() + 1e-6).floor() * meter.bar_beats()
    }

    /// The number of the bar around `beat`, from 1.
    #[cfg(feature = "plugin")]
    pub fn bar_number(&self, beat: f64) -> i64 {
        let ends = self.meters.iter().skip(1).map(|meter| meter.beat).chain([f64::INFINITY]);
        let start = self.bar_start(beat);
        let bars = |(index, (meter, end)): (usize, (&Meter, f64))| {
            let span = if index == 0 { start.min(end) } else { (start.min(end) - meter.beat).max(0.0) };
            (span / meter.bar_beats() - 1e-6).ceil() as i64
        };
        1 + self.meters.iter().zip(ends).enumerate().map(bars).sum::<i64>()
    }

    /// The nearest beat on a grid of `step` beats that restarts in each bar.
    pub fn quantise(&self, beat: f64, step: f64) -> f64 {
        let bar = self.bar_start(beat);
        let (on_grid, next_bar) =
            (bar + ((beat - bar) / step).round() * step, bar + self.meter(beat).bar_beats());
        if next_bar - beat < (on_grid - beat).abs() { next_bar } else { on_grid.min(next_bar) }
    }
}
