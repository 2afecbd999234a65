//! Finds the tempo, beats and bars of notes that were played without a host's transport.
//!
//! A "pulse" is the beat that is felt and tapped: a dotted quarter in 6/8, a half note in 2/2.
//! A "beat" is a quarter note, as everywhere in a [`Timeline`].

mod onsets;
mod pulses;
mod tempo;
#[cfg(test)]
mod tests;

use crate::Note;
use crate::midi::{Meter, TICKS_PER_BEAT, Tempo, Timeline};
use onsets::Onset;
use pulses::Pulses;

/// A tempo cannot be estimated from fewer onsets than this.
const MIN_ONSETS: usize = 4;

/// Bars of `meter` that fit `notes`, which keep their seconds. `None` if there are too few to tell.
///
/// With a `bpm`, the tempo is exactly that and only the bar lines are placed. Without, playing that
/// is steady gets one tempo, and playing that drifts gets one for each pulse. Either way the
/// timeline's first tempo is that of the whole.
pub fn find_bars(notes: &[Note], meter: Meter, bpm: Option<f64>) -> Option<Timeline> {
    let onsets = onsets::from_notes(notes);
    if onsets.len() < MIN_ONSETS {
        return None;
    }
    let pulses = match bpm {
        Some(bpm) => Pulses::at(&onsets, 60.0 * meter.pulse_beats() / bpm),
        None => Pulses::near(&onsets, tempo::period(&onsets, meter)?, meter.pulse_division()),
    };
    Some(timeline(&pulses, first_downbeat(&pulses, &onsets, meter), meter))
}

/// Which of the first bar's worth of pulses starts a bar.
fn first_downbeat(pulses: &Pulses, onsets: &[Onset], meter: Meter) -> usize {
    let mut accents = vec![0.0; meter.pulses()];
    for (index, &time) in pulses.times.iter().enumerate() {
        accents[index % meter.pulses()] += onsets::accent_at(onsets, time);
    }
    (0..accents.len()).max_by(|&a, &b| accents[a].total_cmp(&accents[b])).unwrap_or(0)
}

/// A MIDI file begins on a bar line at zero seconds, so the time before the first pulse is a lead-in
/// with a tempo of its own. It starts a tick late, for the programs that read only a file's first tempo.
fn timeline(pulses: &Pulses, downbeat: usize, meter: Meter) -> Timeline {
    let (pulse, tick) = (meter.pulse_beats(), 1.0 / f64::from(TICKS_PER_BEAT));
    let bpm = |beats: f64, seconds: f64| 60.0 * beats / seconds;
    let whole = bpm(pulse, pulses.period);
    let fits = |count: usize, time: f64| time > 0.0 && bpm(count as f64 * pulse, time) < *Timeline::BPM.end();
    let first = pulses.times.iter().position(|&time| fits(1, time)).unwrap_or(0);
    let times = &pulses.times[first..];

    // Whole bars where a file can hold their tempo, and else a short first bar.
    let place = (first + meter.pulses() - downbeat - 1) % meter.pulses() + 1;
    let lead_in = if fits(place, times[0]) { place } else { 1 };
    let short_bar = (lead_in + meter.pulses() - place) % meter.pulses();
    let start = Tempo { seconds: times[0], beat: lead_in as f64 * pulse, bpm: whole };
    let after_a_tick = 60.0 * tick / whole;
    let mut tempos = vec![
        Tempo { seconds: 0.0, beat: 0.0, bpm: whole },
        Tempo {
            seconds: after_a_tick,
            beat: tick,
            bpm: bpm(start.beat - tick, start.seconds - after_a_tick),
        },
    ];
    if pulses.is_steady {
        tempos.push(start);
    } else {
        tempos.extend(times.windows(2).enumerate().map(|(index, pair)| Tempo {
            seconds: pair[0],
            beat: start.beat + index as f64 * pulse,
            bpm: bpm(pulse, pair[1] - pair[0]),
        }));
    }
    Timeline { tempos, meters: vec![Meter { beat: short_bar as f64 * pulse, ..meter }] }
}
