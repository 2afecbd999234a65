//! Estimates the key of some notes from their pitch-class histogram.

use super::{KeySignature, Note};
use crate::Scale;

/// How often each pitch class is expected in a key, from the tonic up, in percent. The tonic triad leads,
/// then the rest of the scale; the minor has both its sevenths.
const MAJOR: [f64; 12] = [20.0, 0.7, 12.0, 0.7, 15.0, 10.0, 1.5, 19.0, 1.0, 10.0, 1.2, 9.0];
const MINOR: [f64; 12] = [20.0, 0.8, 10.0, 14.0, 1.0, 11.0, 1.0, 19.0, 8.0, 2.0, 6.0, 5.0];
/// A note counts by the square root of its length, up to this many seconds.
const MAX_SECONDS: f64 = 1.0;
/// Music states its key before it modulates, so its opening has this share of the histogram. The opening
/// fades with this time constant.
const OPENING_SHARE: f64 = 0.25;
const OPENING_SECONDS: f64 = 4.0;
/// The log-likelihood that a key gains if its tonic is the bass of the first chord, and again of the last.
const TONIC_BASS_BONUS: f64 = 0.03;
/// The notes of the first chord begin within this many seconds.
const CHORD_SECONDS: f64 = 0.15;

/// The major or minor key that fits `notes` best. `None` if there are none.
pub fn estimate_key(notes: &[Note]) -> Option<KeySignature> {
    let first = notes.iter().map(|note| note.onset).reduce(f64::min)?;
    let last = notes.iter().map(|note| note.onset).reduce(f64::max)?;
    let whole = histogram(notes, |_| 1.0);
    let opening = histogram(notes, |note| ((first - note.onset) / OPENING_SECONDS).exp());
    let basses = [
        notes.iter().filter(|note| note.onset < first + CHORD_SECONDS).map(|note| note.key).min(),
        notes
            .iter()
            .filter(|note| note.offset > last + CHORD_SECONDS || note.onset > last - CHORD_SECONDS)
            .map(|note| note.key)
            .min(),
    ];

    let log_likelihood = |&(tonic, scale): &(u8, Scale)| {
        let profile = if scale == Scale::Minor { MINOR } else { MAJOR };
        let total: f64 = profile.iter().sum();
        let of_degree = |degree: usize| {
            let class = (usize::from(tonic) + degree) % 12;
            let share = (1.0 - OPENING_SHARE) * whole[class] + OPENING_SHARE * opening[class];
            share * (profile[degree] / total).ln()
        };
        let tonic_basses = basses.iter().flatten().filter(|&key| key % 12 == tonic).count();
        (0..12).map(of_degree).sum::<f64>() + TONIC_BASS_BONUS * tonic_basses as f64
    };
    let keys = (0..12).flat_map(|tonic| [(tonic, Scale::Major), (tonic, Scale::Minor)]);
    let (tonic, scale) = keys.max_by(|a, b| log_likelihood(a).total_cmp(&log_likelihood(b)))?;
    Some(match KeySignature::simplest(tonic, scale) {
        // E flat minor is more usual than D sharp minor, whose leading note is a double sharp.
        KeySignature { sharps: 6, is_minor: true } => KeySignature { sharps: -6, is_minor: true },
        signature => signature,
    })
}

/// Each pitch class's share of `notes`, from C, with each note also multiplied by `weight`.
fn histogram(notes: &[Note], weight: impl Fn(&Note) -> f64) -> [f64; 12] {
    let mut sums = [0.0; 12];
    for note in notes {
        sums[usize::from(note.key % 12)] +=
            weight(note) * (note.offset - note.onset).clamp(0.0, MAX_SECONDS).sqrt();
    }
    let total = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    sums.map(|sum| sum / total)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One chord a second, in semitones above `tonic`.
    fn key_of(tonic: u8, chords: &[&[u8]]) -> String {
        let notes = (0_u8..).zip(chords).flat_map(|(second, chord)| {
            chord
                .iter()
                .map(move |step| Note::new(second.into(), f64::from(second) + 0.9, 48 + tonic + step, 80))
        });
        estimate_key(&notes.collect::<Vec<_>>()).unwrap().to_string()
    }

    #[test]
    fn cadences_and_tunes_give_their_keys_in_every_transposition() {
        let majors = ["C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
        let minors = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"];
        let major_cadence: &[&[u8]] = &[&[0, 4, 7], &[5, 9, 12], &[7, 11, 14], &[0, 4, 7]];
        let tune_from_the_fifth: &[&[u8]] = &[&[7], &[12], &[11], &[12], &[14], &[16], &[17], &[14], &[12]];
        let minor_cadence: &[&[u8]] = &[&[0, 3, 7], &[5, 8, 12], &[7, 11, 14], &[0, 3, 7]];
        let natural_minor: &[&[u8]] = &[&[0, 3, 7], &[10, 14, 17], &[8, 12, 15], &[7, 10, 14], &[0, 3, 7]];
        for (tonic, (major, minor)) in (0..).zip(majors.into_iter().zip(minors)) {
            for chords in [major_cadence, tune_from_the_fifth] {
                assert_eq!(key_of(tonic, chords), format!("{major} major"), "{chords:?}");
            }
            for chords in [minor_cadence, natural_minor] {
                assert_eq!(key_of(tonic, chords), format!("{minor} minor"), "{chords:?}");
            }
        }
        assert_eq!(estimate_key(&[]), None);
    }
}
