//! Fits bars to a MIDI file, which must begin on a bar line at zero seconds.
//!
//! The file gets a pickup bar of about the length of the time before the first downbeat. The remaining
//! difference is taken up by a lead-in tempo, which as far as possible lasts only until the first note.

use crate::midi::{Meter, TICKS_PER_BEAT, Tempo, Timeline};

/// A pickup is a whole number of thirty-second notes, the shortest unit that time signatures use.
const MIN_UNIT_BEATS: f64 = 0.125;
/// The most that the lead-in's tempo differs from the music's, as a share of that.
const MAX_TEMPO_CHANGE: f64 = 0.25;

/// The bars of `grid`, with beat 0 at zero seconds. `grid` has one time signature, and `bpm` is its mean tempo.
///
/// A steady grid is moved by up to `tolerance` seconds if it then needs no lead-in tempo. The result's first
/// tempo is always `bpm`.
pub fn start_at_zero(grid: &Timeline, bpm: f64, first_onset: f64, tolerance: f64) -> Timeline {
    let meter = grid.meters[0];
    let zero = grid.beat(0.0);
    let is_steady = grid.tempos.len() == 1;
    // The beats of `grid` on which the file could start, from the simplest pickup to the finest.
    let starts = [meter.bar_beats(), meter.pulse_beats(), 0.5, 0.25, MIN_UNIT_BEATS]
        .map(|unit| grid.quantise(zero, unit));
    let from = |start: f64, tempos: Vec<Tempo>| Timeline {
        tempos,
        meters: vec![Meter { beat: (meter.beat - start).rem_euclid(meter.bar_beats()), ..meter }],
    };
    let only_tempo = Tempo { seconds: 0.0, beat: 0.0, bpm };

    if is_steady
        && let Some(&start) = starts[..3].iter().find(|&&start| grid.seconds(start).abs() <= tolerance)
    {
        return from(start, vec![only_tempo]);
    }
    let first_note = grid.quantise(grid.beat(first_onset), 0.25);
    for start in starts {
        // A difference too small for a pickup of its own may be spread over the first beat's notes.
        let is_close = (start - zero).abs() <= MIN_UNIT_BEATS / 2.0;
        let end = if is_close { first_note.max(grid.quantise(start + 1.0, 1.0)) } else { first_note };
        if let Some(mut tempos) = lead_in(bpm, end - start, grid.seconds(end)) {
            let at_end = grid.tempos.partition_point(|tempo| tempo.beat <= end).saturating_sub(1);
            tempos.push(Tempo {
                seconds: grid.seconds(end),
                beat: end - start,
                bpm: grid.tempos[at_end].bpm,
            });
            tempos.extend(
                grid.tempos[at_end + 1..].iter().map(|tempo| Tempo { beat: tempo.beat - start, ..*tempo }),
            );
            return from(start, tempos);
        }
    }
    // No lead-in fits, so the whole grid moves, by at most half of `MIN_UNIT_BEATS`.
    let start = grid.quantise(zero, MIN_UNIT_BEATS);
    let shift = grid.seconds(start);
    let later = grid.tempos.iter().filter(|tempo| tempo.beat > start && !is_steady);
    let moved =
        later.map(|tempo| Tempo { seconds: tempo.seconds - shift, beat: tempo.beat - start, ..*tempo });
    from(start, [only_tempo].into_iter().chain(moved).collect())
}

/// The tempos that make the first `beats` last `seconds`, unless that would stray too far from `bpm`.
///
/// The first tick is at `bpm` itself, for the programs that read only a file's first tempo.
fn lead_in(bpm: f64, beats: f64, seconds: f64) -> Option<Vec<Tempo>> {
    let tick = 1.0 / f64::from(TICKS_PER_BEAT);
    let after_a_tick = 60.0 * tick / bpm;
    let lead_in_bpm = 60.0 * (beats - tick) / (seconds - after_a_tick);
    if beats < MIN_UNIT_BEATS / 2.0
        || (lead_in_bpm / bpm - 1.0).abs() > MAX_TEMPO_CHANGE
        || !Timeline::BPM.contains(&lead_in_bpm)
    {
        return None;
    }
    Some(vec![
        Tempo { seconds: 0.0, beat: 0.0, bpm },
        Tempo { seconds: after_a_tick, beat: tick, bpm: lead_in_bpm },
    ])
}
