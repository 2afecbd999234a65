//! Groups notes into onsets: a chord or a strum is one onset.

use crate::Note;

/// A strum's strings follow each other within this many seconds, and all within twice as many.
const STRUM_SECONDS: f64 = 0.05;
/// A pitch class counts as entirely new if it has not been played for this many seconds.
const NOVELTY_SECONDS: f64 = 2.0;
/// Most playing begins on a downbeat, so the first onset gains this share of the total accent.
const FIRST_ONSET_BONUS: f64 = 0.05;
/// The standard deviation of a player's timing, in seconds.
pub const TIMING_DEVIATION: f64 = 0.025;

/// Notes that begin together.
#[derive(Clone, Copy, Default)]
pub struct Onset {
    /// In seconds.
    pub time: f64,
    /// The square root of the notes' summed velocities, each from 0 to 1.
    pub weight: f64,
    /// Harmonic novelty. Chords change on bar lines, however they are strummed.
    pub novelty: f64,
    /// Metrical accent, which is high for loud, long, low and new notes. The mean is about 1.
    pub accent: f64,
}

/// The onsets of `notes`, in order of time.
pub fn from_notes(notes: &[Note]) -> Vec<Onset> {
    let mut notes: Vec<_> = notes.iter().filter(|note| note.onset.is_finite()).collect();
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    let (mut onsets, mut last_played, mut rest) = (Vec::new(), [f64::MIN; 12], &notes[..]);
    while let Some(first) = rest.first() {
        let joins = |pair: &[&Note]| {
            pair[1].onset - pair[0].onset < STRUM_SECONDS && pair[1].onset - first.onset < 2.0 * STRUM_SECONDS
        };
        let chord;
        (chord, rest) = rest.split_at(1 + rest.windows(2).take_while(|pair| joins(pair)).count());
        let mut sum = Onset::default();
        for note in chord {
            let strength = f64::from(note.velocity.max(1)) / 127.0;
            let class = usize::from(note.key % 12);
            let last = last_played[class];
            last_played[class] = note.onset;
            let register_weight = (-f64::from(note.key) / 12.0).exp2();
            sum.time += strength * note.onset;
            sum.weight += strength;
            sum.novelty += (strength * ((note.onset - last) / NOVELTY_SECONDS).min(1.0)).powi(2);
            sum.accent +=
                strength * register_weight * (note.offset - note.onset).clamp(STRUM_SECONDS, NOVELTY_SECONDS);
        }
        let (time, weight, accent) = (sum.time / sum.weight, sum.weight.sqrt(), sum.accent.sqrt());
        onsets.push(Onset { time, weight, accent, ..sum });
    }
    let mean = |part: fn(&Onset) -> f64| onsets.iter().map(part).sum::<f64>() / onsets.len() as f64;
    let (accent, novelty) = (mean(|onset| onset.accent), mean(|onset| onset.novelty.sqrt()));
    for onset in &mut onsets {
        onset.accent = (onset.accent / accent + onset.novelty.sqrt() / novelty) / 2.0;
    }
    let bonus = FIRST_ONSET_BONUS * onsets.len() as f64;
    if let Some(first) = onsets.first_mut() {
        first.accent += bonus;
    }
    onsets
}

/// A Gaussian of a time difference: 1 at zero, and 0.6 at one [`TIMING_DEVIATION`].
pub fn proximity(seconds_apart: f64) -> f64 {
    (-0.5 * (seconds_apart / TIMING_DEVIATION).powi(2)).exp()
}

/// The accent of the onsets at about `time`.
pub fn accent_at(onsets: &[Onset], time: f64) -> f64 {
    let near = &onsets[onsets.partition_point(|onset| onset.time < time - 4.0 * TIMING_DEVIATION)..];
    near.iter()
        .take_while(|onset| onset.time < time + 4.0 * TIMING_DEVIATION)
        .map(|onset| onset.accent * proximity(onset.time - time))
        .sum()
}
