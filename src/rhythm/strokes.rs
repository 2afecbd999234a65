//! Notes as rhythm hears them: a chord or a strum is one stroke.

use crate::Note;

/// A strum's strings follow each other within this many seconds, and all within twice as many.
const STRUM: f64 = 0.05;
/// A note is wholly new if its name has not been played for this many seconds.
const MEMORY: f64 = 2.0;
/// Most playing begins on a downbeat: the first stroke gets this share of all the accent on top.
const OPENING: f64 = 0.05;
/// How far a player strays from the grid, in seconds.
pub const LOOSENESS: f64 = 0.025;

/// Notes that begin together.
#[derive(Clone, Copy, Default)]
pub struct Stroke {
    /// In seconds.
    pub time: f64,
    /// How much was struck.
    pub weight: f64,
    /// How much of it is new to the harmony. Chords change on bar lines, however they are strummed.
    pub change: f64,
    /// How much it feels like a beat: loud, long, low and new. The mean is 1.
    pub accent: f64,
}

/// In order of time.
pub fn of(notes: &[Note]) -> Vec<Stroke> {
    let mut notes: Vec<_> = notes.iter().filter(|note| note.onset.is_finite()).collect();
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    let (mut strokes, mut last_played, mut rest) = (Vec::new(), [f64::MIN; 12], &notes[..]);
    while let Some(first) = rest.first() {
        let joins = |pair: &[&Note]| {
            pair[1].onset - pair[0].onset < STRUM && pair[1].onset - first.onset < 2.0 * STRUM
        };
        let together;
        (together, rest) = rest.split_at(1 + rest.windows(2).take_while(|pair| joins(pair)).count());
        let mut sum = Stroke::default();
        for note in together {
            let strength = f64::from(note.velocity.max(1)) / 127.0;
            let last = std::mem::replace(&mut last_played[usize::from(note.key % 12)], note.onset);
            let depth = (-f64::from(note.key) / 12.0).exp2();
            sum.time += strength * note.onset;
            sum.weight += strength;
            sum.change += (strength * ((note.onset - last) / MEMORY).min(1.0)).powi(2);
            sum.accent += strength * depth * (note.offset - note.onset).clamp(STRUM, MEMORY);
        }
        let (time, weight, accent) = (sum.time / sum.weight, sum.weight.sqrt(), sum.accent.sqrt());
        strokes.push(Stroke { time, weight, accent, ..sum });
    }
    let mean = |part: fn(&Stroke) -> f64| strokes.iter().map(part).sum::<f64>() / strokes.len() as f64;
    let (accent, change) = (mean(|stroke| stroke.accent), mean(|stroke| stroke.change.sqrt()));
    for stroke in &mut strokes {
        stroke.accent = (stroke.accent / accent + stroke.change.sqrt() / change) / 2.0;
    }
    let opening = OPENING * strokes.len() as f64;
    strokes.iter_mut().take(1).for_each(|first| first.accent += opening);
    strokes
}

/// From 1, for two times that are the same, to 0.
pub fn closeness(seconds_apart: f64) -> f64 {
    (-0.5 * (seconds_apart / LOOSENESS).powi(2)).exp()
}

/// The accent of the strokes at about `time`.
pub fn accent_at(strokes: &[Stroke], time: f64) -> f64 {
    let near = &strokes[strokes.partition_point(|stroke| stroke.time < time - 4.0 * LOOSENESS)..];
    near.iter()
        .take_while(|stroke| stroke.time < time + 4.0 * LOOSENESS)
        .map(|stroke| stroke.accent * closeness(stroke.time - time))
        .sum()
}
