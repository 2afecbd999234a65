//! Moves notes to a rhythmic grid.

use super::{Note, TICKS_PER_BEAT, Timeline};

const TICK_BEATS: f64 = 1.0 / TICKS_PER_BEAT as f64;
/// The notes of a chord or a strum begin within this many seconds of each other.
const CHORD_GAP_SECONDS: f64 = 0.05;
/// A chord's notes are released together if their ends differ by less than this share of the longest.
const CHORD_RELEASE_SHARE: f64 = 0.2;
/// Consecutive notes of one line overlap by up to this many seconds.
const LEGATO_SECONDS: f64 = 0.12;
/// A part is a single line if at most this share of its notes sound together with the next.
const MAX_CHORD_SHARE: f64 = 0.2;

/// How notes are moved to a grid, which restarts in each bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantise {
    /// The length of a step, in beats.
    pub step: f64,
    /// Whether ends move to the grid too. If not, notes keep their lengths.
    pub ends: bool,
    /// How much of the way notes move, from 0 to 1.
    pub strength: f64,
    /// How late every second step is, from 0 (straight) to 1 (a third of a step, as in a shuffle).
    pub swing: f64,
}

/// Where a note begins and ends, in beats.
#[derive(Clone, Copy)]
struct Span {
    start: f64,
    end: f64,
}

impl Quantise {
    /// Moves starts all the way to a straight grid of `step` beats.
    #[cfg(test)]
    pub fn starts_to(step: f64) -> Self {
        Self { step, ends: false, strength: 1.0, swing: 0.0 }
    }

    /// Each of `notes` where the grid puts it, or `None` if it is dropped.
    ///
    /// A chord moves as one. Two notes of one key never overlap, nor do those of a single line: the earlier
    /// is shortened, and if both land on one step the shorter is dropped.
    pub fn apply(&self, notes: &[Note], timeline: &Timeline) -> Vec<Option<Note>> {
        let mut order: Vec<usize> = (0..notes.len()).collect();
        order.sort_by(|&a, &b| notes[a].onset.total_cmp(&notes[b].onset));
        let sorted: Vec<&Note> = order.iter().map(|&index| &notes[index]).collect();

        let mut spans = Vec::with_capacity(notes.len());
        while spans.len() < sorted.len() {
            let chord = self.first_chord(&sorted[spans.len()..], timeline);
            let next = sorted.get(spans.len() + chord.len());
            let next_start = next.map_or(f64::INFINITY, |note| timeline.beat(note.onset));
            spans.extend(self.move_chord(chord, next_start, timeline).into_iter().map(Some));
        }
        remove_overlaps(&sorted, &mut spans);

        let mut moved = vec![None; notes.len()];
        for (index, span) in order.into_iter().zip(spans) {
            moved[index] = span.map(|Span { start, end }| {
                let mut note =
                    Note { onset: timeline.seconds(start), offset: f64::INFINITY, ..notes[index].clone() };
                note.end_by(timeline.seconds(end));
                note
            });
        }
        moved
    }

    /// The first of `notes` with those that were struck with it, which span less than one step.
    fn first_chord<'a>(&self, notes: &'a [&'a Note], timeline: &Timeline) -> &'a [&'a Note] {
        let limit = timeline.beat(notes[0].onset) + self.step;
        let joins = |&index: &usize| {
            let note = notes[index];
            note.onset - notes[index - 1].onset < CHORD_GAP_SECONDS
                && timeline.beat(note.onset) < limit
                && notes[..index].iter().any(|earlier| sound_together(earlier, note))
        };
        &notes[..1 + (1..notes.len()).take_while(joins).count()]
    }

    /// The span of each note of `chord`, on whole ticks. The next note begins on the beat `next_start`.
    fn move_chord(&self, chord: &[&Note], next_start: f64, timeline: &Timeline) -> Vec<Span> {
        let span = |note: &&Note| Span { start: timeline.beat(note.onset), end: timeline.beat(note.offset) };
        let played: Vec<Span> = chord.iter().map(span).collect();
        let centre = played.iter().map(|span| span.start).sum::<f64>() / played.len() as f64;
        // A file has no room before beat 0, which need not be a step if it begins a pickup bar.
        let first_step = self.steps_around(-TICK_BEATS, timeline).1;
        let target = self.nearest_step(centre, timeline).max(first_step);
        let releases = self.releases(&played, centre, next_start);

        let towards = |from: f64, to: f64| from + self.strength * (to - from);
        let on_tick = |beat: f64| (beat / TICK_BEATS).round() * TICK_BEATS;
        let moved = |(span, release): (&Span, f64)| {
            let start = towards(span.start, target);
            let end = if self.ends {
                let next_step = self.steps_around(target, timeline).1;
                towards(span.end, self.nearest_step(release, timeline).max(next_step))
            } else {
                span.end + start - span.start
            };
            Span { start: on_tick(start), end: on_tick(end.max(start + TICK_BEATS)) }
        };
        played.iter().zip(releases).map(moved).collect()
    }

    /// Each note's end, or the median end of the notes of its chord that were released with it.
    ///
    /// In a block chord, whose notes are mostly held together while nothing else begins, all end together.
    fn releases(&self, chord: &[Span], start: f64, next_start: f64) -> Vec<f64> {
        let mut longest_first: Vec<usize> = (0..chord.len()).collect();
        longest_first.sort_by(|&a, &b| chord[b].end.total_cmp(&chord[a].end));
        let mut releases = vec![0.0; chord.len()];
        let mut rest = &longest_first[..];
        while let [longest, shorter @ ..] = rest {
            let last_end = chord[*longest].end;
            let tolerance = (CHORD_RELEASE_SHARE * (last_end - start)).max(self.step / 2.0);
            let count =
                1 + shorter.iter().take_while(|&&index| last_end - chord[index].end < tolerance).count();
            let median = chord[rest[(count - 1) / 2]].end;
            let is_block_chord =
                rest.len() == chord.len() && 2 * count > chord.len() && next_start > median - self.step / 2.0;
            if is_block_chord {
                return vec![median; chord.len()];
            }
            rest[..count].iter().for_each(|&index| releases[index] = median);
            rest = &rest[count..];
        }
        releases
    }

    fn nearest_step(&self, beat: f64, timeline: &Timeline) -> f64 {
        let (before, after) = self.steps_around(beat, timeline);
        if beat - before < after - beat { before } else { after }
    }

    /// The last step at or before `beat`, and the first after it.
    fn steps_around(&self, beat: f64, timeline: &Timeline) -> (f64, f64) {
        // A beat that is a step but for rounding counts as that step.
        let beat = beat + TICK_BEATS / 8.0;
        let bar = timeline.bar_start(beat);
        let next_bar = bar + timeline.meter(beat).bar_beats();
        let pair = bar + ((beat - bar) / (2.0 * self.step)).floor() * 2.0 * self.step;
        let second = pair + self.step * (1.0 + self.swing / 3.0);
        let (before, after) = if beat < second { (pair, second) } else { (second, pair + 2.0 * self.step) };
        (before, after.min(next_bar))
    }
}

/// Whether two notes overlap by more than legato playing does.
fn sound_together(a: &Note, b: &Note) -> bool {
    let overlap = a.offset.min(b.offset) - a.onset.max(b.onset);
    overlap > (length(a).min(length(b)) / 2.0).min(LEGATO_SECONDS)
}

fn length(note: &Note) -> f64 {
    note.offset - note.onset
}

/// Whether `notes`, in order of onset, were played one at a time but for a few double stops.
fn is_single_line(notes: &[&Note]) -> bool {
    let chords = notes.windows(2).filter(|pair| sound_together(pair[0], pair[1])).count();
    chords as f64 <= MAX_CHORD_SHARE * notes.len() as f64
}

/// Shortens or drops the `spans` of `notes`, which are in order of onset, where they must not overlap.
fn remove_overlaps(notes: &[&Note], spans: &mut [Option<Span>]) {
    let is_one_line = is_single_line(notes);
    let mut players: Vec<u8> = notes.iter().filter_map(|note| note.player).collect();
    players.sort_unstable();
    players.dedup();
    players.retain(|&player| {
        is_single_line(&notes.iter().copied().filter(|note| note.player == Some(player)).collect::<Vec<_>>())
    });
    let must_not_overlap = |a: &Note, b: &Note| {
        let share_a_line =
            is_one_line || a.player == b.player && a.player.is_some_and(|player| players.contains(&player));
        a.key == b.key || share_a_line && !sound_together(a, b)
    };

    let mut sounding: Vec<usize> = Vec::new();
    for (index, note) in notes.iter().enumerate() {
        let Some(Span { start, .. }) = spans[index] else { continue };
        sounding.retain(|&earlier| spans[earlier].is_some_and(|span| span.end > start));
        let conflicts = || sounding.iter().copied().filter(|&earlier| must_not_overlap(notes[earlier], note));
        let shares_the_step = |span: &Span| span.start >= start;
        let loses_to_longer = conflicts().any(|earlier| {
            spans[earlier].as_ref().is_some_and(shares_the_step) && length(notes[earlier]) > length(note)
        });
        if loses_to_longer {
            spans[index] = None;
            continue;
        }
        for earlier in conflicts() {
            match &mut spans[earlier] {
                Some(span) if !shares_the_step(span) => span.end = start,
                dropped => *dropped = None,
            }
        }
        sounding.push(index);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::midi::Meter;

    const EIGHTHS: Quantise = Quantise { step: 0.5, ends: false, strength: 1.0, swing: 0.0 };

    /// Onset, offset and key. At 60 BPM seconds are beats.
    fn quantised(quantise: Quantise, played: &[(f64, f64, u8)]) -> Vec<Option<(f64, f64)>> {
        let notes: Vec<_> =
            played.iter().map(|&(onset, offset, key)| Note::new(onset, offset, key, 80)).collect();
        let rounded = |seconds: f64| (100.0 * seconds).round() / 100.0;
        let moved = quantise.apply(&notes, &Timeline::steady(60.0));
        moved
            .iter()
            .map(|note| note.as_ref().map(|note| (rounded(note.onset), rounded(note.offset))))
            .collect()
    }

    #[test]
    fn ends_strength_and_swing_move_a_note_as_far_as_they_say() {
        let cases = [
            (EIGHTHS, (0.5, 1.2)),
            (Quantise { ends: true, ..EIGHTHS }, (0.5, 1.5)),
            (Quantise { strength: 0.5, ..EIGHTHS }, (0.55, 1.25)),
            (Quantise { strength: 0.5, ends: true, ..EIGHTHS }, (0.55, 1.4)),
            (Quantise { strength: 0.0, ends: true, ..EIGHTHS }, (0.6, 1.3)),
            (Quantise { swing: 1.0, ends: true, ..EIGHTHS }, (0.67, 1.0)),
            (Quantise { swing: 0.3, ..EIGHTHS }, (0.55, 1.25)),
        ];
        for (quantise, expected) in cases {
            assert_eq!(quantised(quantise, &[(0.6, 1.3, 60)]), [Some(expected)], "{quantise:?}");
        }
        assert_eq!(quantised(Quantise { ends: true, ..EIGHTHS }, &[(1.0, 1.05, 60)]), [Some((1.0, 1.5))]);
    }

    #[test]
    fn a_strum_across_the_middle_of_a_step_begins_and_ends_together() {
        let strum = [(0.2, 2.3, 40), (0.23, 2.2, 47), (0.27, 2.35, 52), (0.31, 2.28, 56), (0.33, 0.9, 59)];
        let moved = quantised(Quantise { ends: true, ..EIGHTHS }, &strum);
        assert_eq!(moved, [Some((0.5, 2.5)); 5]);
    }

    #[test]
    fn a_tune_over_a_chord_and_a_chord_over_a_held_bass_keep_their_own_ends() {
        let ends = |played: &[(f64, f64, u8)]| -> Vec<f64> {
            quantised(Quantise { ends: true, ..EIGHTHS }, played).iter().map(|span| span.unwrap().1).collect()
        };
        assert_eq!(
            ends(&[(0.0, 1.9, 48), (0.0, 1.9, 55), (0.0, 0.9, 64), (1.0, 1.9, 65)]),
            [2.0, 2.0, 1.0, 2.0]
        );
        assert_eq!(ends(&[(0.0, 1.9, 36), (0.0, 0.4, 60), (0.0, 0.4, 64)]), [2.0, 0.5, 0.5]);
    }

    #[test]
    fn of_two_notes_on_one_step_the_longer_is_kept_unless_they_are_a_double_stop() {
        let line = [(0.0, 0.8, 60), (0.9, 0.98, 61), (1.0, 1.9, 62), (2.0, 2.9, 64), (2.0, 2.9, 67)];
        let expected = [Some((0.0, 0.8)), None, Some((1.0, 1.9)), Some((2.0, 2.9)), Some((2.0, 2.9))];
        assert_eq!(quantised(EIGHTHS, &line), expected);
    }

    #[test]
    fn chords_keep_their_lengths_except_against_their_own_keys() {
        let chords = [(0.3, 1.0, 60), (0.3, 1.0, 64), (1.1, 1.8, 60), (1.1, 1.8, 65)];
        assert_eq!(quantised(EIGHTHS, &chords), [(0.5, 1.0), (0.5, 1.2), (1.0, 1.7), (1.0, 1.7)].map(Some));
    }

    #[test]
    fn a_line_never_overlaps_and_lands_on_the_grid_even_beside_another_player() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let mut notes = Vec::new();
            for player in 0..random.u8(1..3) {
                let mut time = 0.0;
                for _ in 0..30 {
                    let (length, key) = (0.05 + random.f64().powi(2), 40 + 20 * player + random.u8(..5));
                    notes.push(Note {
                        player: Some(player),
                        ..Note::new(time, time + length + 0.02, key, 80)
                    });
                    time += length + 0.2 * random.f64().powi(4);
                }
            }
            let meter =
                Meter { beat: 0.125 * f64::from(random.u8(..8)), numerator: random.u8(2..8), denominator: 8 };
            let timeline = Timeline { meters: vec![meter], ..Timeline::steady(60.0 + 120.0 * random.f64()) };
            let quantise = Quantise {
                step: random.choice([1.0, 0.5, 1.0 / 3.0, 0.25]).unwrap(),
                ends: random.bool(),
                strength: random.choice([1.0, 1.0, 0.6]).unwrap(),
                swing: random.choice([0.0, 0.7]).unwrap(),
            };
            let moved: Vec<_> = quantise.apply(&notes, &timeline).into_iter().flatten().collect();
            assert!(
                moved.len() > 8 && moved.iter().all(|note| 0.0 <= note.onset && note.onset < note.offset)
            );
            for pair in moved.windows(2).filter(|pair| pair[0].player == pair[1].player) {
                assert!(pair[0].offset <= pair[1].onset, "{quantise:?}: {pair:?}");
            }
            let is_on_grid = |seconds: f64| {
                let beat = timeline.beat(seconds);
                (timeline.quantise(beat, quantise.step) - beat).abs() < 1e-6
            };
            if quantise.strength == 1.0 && quantise.swing == 0.0 {
                assert!(
                    moved
                        .iter()
                        .all(|note| is_on_grid(note.onset) && (!quantise.ends || is_on_grid(note.offset)))
                );
            }
        }
    }
}
