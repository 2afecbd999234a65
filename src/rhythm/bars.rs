//! Finds the tempo, beats and bar lines of some notes.

use super::onsets::{self, Onset};
use super::pickup::start_at_zero;
use super::pulses::Pulses;
use super::tempo::TempoScores;
use crate::Note;
use crate::midi::{Meter, Tempo, Timeline};

/// A tempo cannot be estimated from fewer onsets than this.
const MIN_ONSETS: usize = 4;
/// How many other tempos are offered.
const MAX_OTHER_TEMPOS: usize = 4;
/// How far bar lines that were found may move, if the file then needs no lead-in tempo.
const FOUND_TOLERANCE_SECONDS: f64 = 0.015;
/// How far bar lines that the user gave may move, if the file then needs no lead-in tempo.
const GIVEN_TOLERANCE_SECONDS: f64 = 0.001;
/// A given downbeat means the nearest onset, if there is one within this many seconds.
const DOWNBEAT_SECONDS: f64 = 0.07;

/// What is known of the tempo, in quarter notes a minute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TempoChoice {
    /// The tempo is unknown, so the likeliest is taken.
    Auto,
    /// The tempo is within about a tenth of this.
    Near(f64),
    /// The tempo is exactly this, throughout.
    Exact(f64),
}

/// What is known of the bars that are to be found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BarSearch {
    /// The time signature. Its `beat` is ignored.
    pub meter: Meter,
    /// What is known of the tempo. Unless it is exact, steady playing gets one tempo, and playing that drifts gets one for each pulse.
    pub tempo: TempoChoice,
    /// The time of any bar's first beat, in seconds.
    pub downbeat: Option<f64>,
}

/// The result of a [`BarSearch`].
#[derive(Clone, Debug, PartialEq)]
pub struct FoundBars {
    /// The tempo map. It has beat 0 at zero seconds, and its first tempo is the mean tempo.
    pub timeline: Timeline,
    /// The next likeliest tempos, best first. Each can be tried as [`TempoChoice::Near`].
    pub other_tempos: Vec<f64>,
}

impl BarSearch {
    /// Bars that fit `notes`, which keep their seconds. `None` if there are too few notes to tell.
    pub fn run(&self, notes: &[Note]) -> Option<FoundBars> {
        let meter = Meter { beat: 0.0, ..self.meter };
        let onsets = onsets::from_notes(notes);
        let scores = TempoScores::new(&onsets, meter);
        let (grid, bpm, tolerance) = match (self.tempo, self.downbeat) {
            (TempoChoice::Exact(bpm), Some(seconds)) => (
                Timeline { tempos: vec![Tempo { seconds, beat: 0.0, bpm }], meters: vec![meter] },
                bpm,
                GIVEN_TOLERANCE_SECONDS,
            ),
            _ if onsets.len() < MIN_ONSETS => return None,
            _ => {
                let pulses = self.pulses(&onsets, &scores)?;
                let bpm = 60.0 * meter.pulse_beats() / pulses.period;
                (self.grid(&pulses, &onsets, bpm), bpm, FOUND_TOLERANCE_SECONDS)
            }
        };
        let first_onset = onsets.first().map_or(grid.tempos[0].seconds, |onset| onset.time);
        Some(FoundBars {
            timeline: start_at_zero(&grid, bpm, first_onset, tolerance),
            other_tempos: scores.peaks_apart_from(bpm).take(MAX_OTHER_TEMPOS).collect(),
        })
    }

    fn pulses(&self, onsets: &[Onset], scores: &TempoScores) -> Option<Pulses> {
        let period = |bpm: f64| 60.0 * self.meter.pulse_beats() / bpm;
        let bpm = match self.tempo {
            TempoChoice::Exact(bpm) => return Some(Pulses::at(onsets, period(bpm))),
            TempoChoice::Near(hint) => scores.best_near(hint),
            TempoChoice::Auto => scores.best()?,
        };
        let mut onsets = onsets.to_vec();
        if let Some(downbeat) = self.downbeat {
            force_pulse(&mut onsets, downbeat);
        }
        Some(Pulses::near(&onsets, period(bpm), self.meter.pulse_division()))
    }

    /// The pulses as a tempo map with beat 0 on a downbeat. It is not yet one that a file can hold.
    fn grid(&self, pulses: &Pulses, onsets: &[Onset], bpm: f64) -> Timeline {
        let pulse = self.meter.pulse_beats();
        let mut tempos = vec![Tempo { seconds: pulses.times[0], beat: 0.0, bpm }];
        if !pulses.is_steady {
            for (index, pair) in pulses.times.windows(2).enumerate() {
                let bpm =
                    (60.0 * pulse / (pair[1] - pair[0])).clamp(*Timeline::BPM.start(), *Timeline::BPM.end());
                let last = tempos[tempos.len() - 1];
                if (bpm - last.bpm).abs() > 1e-6 {
                    let beat = index as f64 * pulse;
                    tempos.push(Tempo {
                        seconds: last.seconds + 60.0 * (beat - last.beat) / last.bpm,
                        beat,
                        bpm,
                    });
                }
            }
        }
        let mut grid = Timeline { tempos, meters: vec![Meter { beat: 0.0, ..self.meter }] };
        let downbeat = match self.downbeat {
            Some(seconds) => (grid.beat(seconds) / pulse).round() * pulse,
            None => first_downbeat(pulses, onsets, self.meter) as f64 * pulse,
        };
        grid.tempos.iter_mut().for_each(|tempo| tempo.beat -= downbeat);
        grid
    }
}

/// Gives `time` more accent than all the rest, so that a pulse falls on it. A time after the last onset is ignored.
fn force_pulse(onsets: &mut Vec<Onset>, time: f64) {
    let accent = 2.0 * onsets.len() as f64;
    let distance = |onset: &Onset| (onset.time - time).abs();
    let nearest = onsets.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    if let Some(onset) = nearest
        && distance(onset) < DOWNBEAT_SECONDS
    {
        onset.accent = accent;
        return;
    }
    let index = onsets.partition_point(|onset| onset.time < time);
    if index < onsets.len() {
        onsets.insert(index, Onset { time, accent, ..Onset::default() });
    }
}

/// Which of the first bar's worth of pulses starts a bar.
fn first_downbeat(pulses: &Pulses, onsets: &[Onset], meter: Meter) -> usize {
    let mut accents = vec![0.0; meter.pulses()];
    for (index, &time) in pulses.times.iter().enumerate() {
        accents[index % meter.pulses()] += onsets::accent_at(onsets, time);
    }
    (0..accents.len()).max_by(|&a, &b| accents[a].total_cmp(&accents[b])).unwrap_or(0)
}
