//! Assigns notes to parts by beam search. One note's timbre says little, so its register counts too, and that a
//! wind or string player holds one line, which moves by small steps and seldom crosses another.
//!
//! Costs are negative log-likelihoods.

use super::timbre::Votes;
use crate::instrument::{Family, Instrument};
use crate::spectrum::{LOWEST_KEY, PITCHES};

/// Hypotheses kept for named players, and for unnamed ones, among whom lines say less.
const NAMED_BEAM: usize = 48;
const UNNAMED_BEAM: usize = 4;
/// Where in its range an instrument's parts lie, and how widely, as shares of that range.
const CENTRE: f32 = 0.38;
const SPREAD: f32 = 0.2;
/// Semitones from the first of two like instruments down to the second.
const SECTION_INTERVAL: f32 = 5.0;
/// The cost of each semitone of a step, and the most for any step.
const STEP_COST: f32 = 0.2;
const MAX_STEP_COST: f32 = 1.4;
/// The cost of lying on the wrong side of another line, if their registers are `SECTION_INTERVAL` or more apart.
const CROSSING_COST: f32 = 2.0;
/// The cost of two notes at once in one line: at first, since the older may be about to end, and at most.
const OVERLAP_COST: f32 = 2.5;
const CHORD_COST: f32 = 9.0;
/// The cost of a pitch that the instrument has no template for.
const UNPLAYABLE_COST: f32 = 12.0;
/// The cost of an instrument whose family is ruled out.
const RULED_OUT_COST: f32 = 40.0;
/// After this long, a note's timbre and overlaps count in full.
const FULL_WEIGHT_SECONDS: f32 = 0.4;
/// The notes that each unnamed part starts with, and the factor on that count for each note.
const PRIOR_NOTES: f32 = 1.5;
const DECAY_PER_NOTE: f32 = 0.99;

type Costs = [f32; Instrument::COUNT];

/// The parts, and the best hypotheses about who played the notes so far.
pub struct PartAssignment {
    parts: Vec<Part>,
    /// Whether every part is known to play.
    named: bool,
    /// Each sounding note's pitch and onset, oldest first.
    sounding: Vec<(usize, f64)>,
    hypotheses: Vec<Hypothesis>,
}

struct Part {
    instrument: Instrument,
    /// The pitch that its parts lie around, and how widely.
    centre: f32,
    spread: f32,
    plays_a_line: bool,
    /// How many of the recent notes sounded like it.
    recent_notes: f32,
    /// Whether the instrument classifier has ruled out its family.
    is_ruled_out: bool,
}

/// One way to share out the notes so far.
#[derive(Clone, Copy)]
struct Hypothesis {
    /// All but the timbres and overlaps of the notes that still sound.
    cost: f32,
    /// The part of each pitch that sounds.
    owners: [u8; PITCHES],
    /// The last pitch of each part that plays a line.
    last: [u8; Instrument::COUNT],
}

impl Part {
    fn new(instruments: &[Instrument], index: usize) -> Self {
        let (instrument, range) = (instruments[index], instruments[index].range());
        let alike =
            |others: &[Instrument]| others.iter().filter(|&&other| other == instrument).count() as f32;
        let offset =
            0.5 * SECTION_INTERVAL * (alike(&instruments[index + 1..]) - alike(&instruments[..index]));
        Self {
            instrument,
            centre: f32::from(range.start() - LOWEST_KEY) + CENTRE * range.len() as f32 + offset,
            spread: SPREAD * range.len() as f32,
            plays_a_line: matches!(Family::of(instrument), Family::Sustained | Family::Voice | Family::Bass)
                && !matches!(instrument, Instrument::Organ | Instrument::Ensemble),
            recent_notes: 0.0,
            is_ruled_out: false,
        }
    }

    /// The cost of `pitch`, for its register.
    fn register_cost(&self, pitch: usize) -> f32 {
        0.5 * ((pitch as f32 - self.centre) / self.spread).powi(2)
    }
}

impl PartAssignment {
    /// A part for each of `instruments`. Unless they are `named`, most are expected to stay empty.
    pub fn new(instruments: &[Instrument], named: bool) -> Self {
        let parts: Vec<_> = (0..instruments.len()).map(|index| Part::new(instruments, index)).collect();
        let last = std::array::from_fn(|part| parts.get(part).map_or(0, |part| part.centre as u8));
        Self {
            parts,
            named,
            sounding: Vec::new(),
            hypotheses: vec![Hypothesis { cost: 0.0, owners: [0; PITCHES], last }],
        }
    }

    /// Says, for each family, whether it is clearly not what is playing.
    pub fn rule_out(&mut self, families: [bool; Family::COUNT]) {
        for part in &mut self.parts {
            part.is_ruled_out = families[Family::of(part.instrument) as usize];
        }
    }

    /// The likeliest part of a note that begins. `votes` are by pitch.
    pub fn begin(&mut self, pitch: usize, time: f64, votes: &[Votes]) -> u8 {
        self.sounding.retain(|note| note.0 != pitch);
        let (totals, timbres, priors) =
            (self.totals(time, votes), self.timbres(&votes[pitch], 0.0), self.priors(pitch));
        let mut choices = Vec::with_capacity(self.hypotheses.len() * self.parts.len());
        for (hypothesis, total) in self.hypotheses.iter().zip(totals) {
            for part in 0..self.parts.len() {
                let (line, overlaps) = self.line(hypothesis, part, pitch);
                let cost = priors[part] + line;
                choices.push((
                    total + cost + timbres[part] + overlaps,
                    hypothesis.cost + cost,
                    hypothesis,
                    part,
                ));
            }
        }
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        choices.truncate(if self.named { NAMED_BEAM } else { UNNAMED_BEAM });
        let extend = |&(_, cost, hypothesis, part): &(f32, f32, &Hypothesis, usize)| {
            // Only differences matter, and a growing sum would lose their precision.
            let mut hypothesis = Hypothesis { cost: cost - choices[0].1, ..*hypothesis };
            hypothesis.owners[pitch] = part as u8;
            if self.parts[part].plays_a_line {
                hypothesis.last[part] = pitch as u8;
            }
            hypothesis
        };
        self.hypotheses = choices.iter().map(extend).collect();
        self.sounding.push((pitch, time));
        self.hypotheses[0].owners[pitch]
    }

    /// The likeliest part of a note that ends, given all that was heard while it lasted.
    pub fn end(&mut self, pitch: usize, time: f64, votes: &[Votes]) -> u8 {
        let before = self.totals(time, votes);
        self.sounding.retain(|note| note.0 != pitch);
        let after = self.totals(time, votes);
        let mut ranked: Vec<_> = before.into_iter().zip(after).zip(self.hypotheses.drain(..)).collect();
        ranked.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let part = ranked[0].1.owners[pitch];
        for ((before, after), mut hypothesis) in ranked {
            (hypothesis.cost, hypothesis.owners[pitch]) = (hypothesis.cost + before - after, 0);
            // Of two hypotheses that have come to the same place, the worse can never catch up.
            if !self
                .hypotheses
                .iter()
                .any(|other| other.last == hypothesis.last && other.owners == hypothesis.owners)
            {
                self.hypotheses.push(hypothesis);
            }
        }
        if !self.named {
            self.count_note(pitch, &votes[pitch]);
        }
        part
    }

    /// Counts a note towards each part by timbre and register alone, so that an early mistake does not last.
    fn count_note(&mut self, pitch: usize, votes: &Votes) {
        let (timbres, priors) = (self.timbres(votes, FULL_WEIGHT_SECONDS), self.priors(pitch));
        let odds = |part: usize| (-timbres[part] - priors[part]).exp();
        let total = (0..self.parts.len()).map(odds).sum::<f32>().max(f32::MIN_POSITIVE);
        for (index, part) in self.parts.iter_mut().enumerate() {
            part.recent_notes = DECAY_PER_NOTE * part.recent_notes + odds(index) / total;
        }
    }

    /// Each hypothesis's cost at `time`, sounding notes included.
    fn totals(&self, time: f64, votes: &[Votes]) -> Vec<f32> {
        let mut totals: Vec<f32> = self.hypotheses.iter().map(|hypothesis| hypothesis.cost).collect();
        for (index, &(pitch, onset)) in self.sounding.iter().enumerate() {
            let age = ((time - onset) as f32).clamp(0.0, FULL_WEIGHT_SECONDS);
            let timbres = self.timbres(&votes[pitch], age);
            for (total, hypothesis) in totals.iter_mut().zip(&self.hypotheses) {
                let part = hypothesis.owners[pitch];
                *total += timbres[usize::from(part)];
                if self.parts[usize::from(part)].plays_a_line {
                    let older =
                        self.sounding[..index].iter().filter(|other| hypothesis.owners[other.0] == part);
                    *total += CHORD_COST * age / FULL_WEIGHT_SECONDS * older.count() as f32;
                }
            }
        }
        totals
    }

    /// Each part's cost for `votes` that were gathered over `seconds`.
    fn timbres(&self, votes: &Votes, seconds: f32) -> Costs {
        let most = votes.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let weight = (1.0 + 2.0 * seconds / FULL_WEIGHT_SECONDS) / 3.0;
        self.by_part(|part| match votes[part.instrument as usize] / most {
            _ if part.is_ruled_out => RULED_OUT_COST,
            0.0 => UNPLAYABLE_COST,
            share => -weight * share.ln(),
        })
    }

    /// Each part's cost for playing `pitch`, whatever its timbre.
    fn priors(&self, pitch: usize) -> Costs {
        self.by_part(|part| part.register_cost(pitch) - (part.recent_notes + PRIOR_NOTES).ln())
    }

    fn by_part(&self, cost: impl Fn(&Part) -> f32) -> Costs {
        std::array::from_fn(|part| self.parts.get(part).map_or(0.0, &cost))
    }

    /// The cost of `part`'s line going on to `pitch`, and that of its notes that still sound.
    fn line(&self, hypothesis: &Hypothesis, part: usize, pitch: usize) -> (f32, f32) {
        if !self.parts[part].plays_a_line {
            // As much as a middling step, so that having no line is no advantage.
            return (0.5 * MAX_STEP_COST, 0.0);
        }
        let (mut cost, mut overlaps) =
            ((STEP_COST * f32::from(hypothesis.last[part].abs_diff(pitch as u8))).min(MAX_STEP_COST), 0.0);
        for &(other, _) in &self.sounding {
            let owner = usize::from(hypothesis.owners[other]);
            let order = self.parts[part].centre - self.parts[owner].centre;
            if owner == part {
                overlaps += OVERLAP_COST;
            } else if self.parts[owner].plays_a_line && (pitch as f32 - other as f32) * order < 0.0 {
                cost += CROSSING_COST * (order.abs() / SECTION_INTERVAL).min(1.0);
            }
        }
        (cost, overlaps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Instrument::{Bassoon, Clarinet, Flute, Oboe, Piano, Violin};

    /// Plays `chords` legato, each key with the instrument that it sounds most like, and returns their parts.
    fn parts<const N: usize>(
        instruments: &[Instrument],
        named: bool,
        chords: &[[(u8, Instrument); N]],
    ) -> Vec<[u8; N]> {
        let (mut assignment, mut votes) =
            (PartAssignment::new(instruments, named), [Votes::default(); PITCHES]);
        let (pitch, mut parts) = (|key: u8| usize::from(key - LOWEST_KEY), Vec::new());
        for beat in 0..=chords.len() {
            for &(key, sound) in chords.get(beat).into_iter().flatten() {
                votes[pitch(key)] = [0.2; Instrument::COUNT];
                votes[pitch(key)][sound as usize] = 1.0;
                assignment.begin(pitch(key), beat as f64, &votes);
            }
            let last = chords.get(beat.wrapping_sub(1));
            parts.extend(
                last.map(|chord| {
                    chord.map(|(key, _)| assignment.end(pitch(key), beat as f64 + 0.05, &votes))
                }),
            );
        }
        parts
    }

    #[test]
    fn lines_keep_their_players_when_all_sound_alike_in_whatever_order_they_are_named() {
        let chords = [[76, 69, 62, 48], [74, 67, 60, 50], [72, 66, 59, 52], [75, 68, 61, 47]];
        let chords = chords.map(|chord| chord.map(|key| (key, Clarinet)));
        assert_eq!(parts(&[Violin, Violin, Clarinet, Bassoon], true, &chords), [[0, 1, 2, 3]; 4]);
        assert_eq!(parts(&[Bassoon, Violin, Clarinet, Violin], true, &chords), [[1, 3, 2, 0]; 4]);
    }

    #[test]
    fn timbre_decides_between_players_of_one_register() {
        for (upper, lower, expected) in [(Flute, Oboe, [0, 1]), (Oboe, Flute, [1, 0])] {
            let chords = [[(76, upper), (69, lower)], [(77, upper), (67, lower)]];
            assert_eq!(parts(&[Flute, Oboe], true, &chords), [expected; 2]);
        }
    }

    #[test]
    fn a_piano_takes_the_chord_and_a_flute_one_note_of_it() {
        let chords = [
            [(79, Flute), (67, Flute), (64, Piano), (48, Piano)],
            [(81, Flute), (69, Flute), (65, Piano), (53, Piano)],
        ];
        assert_eq!(parts(&[Flute, Piano], true, &chords)[1], [0, 1, 1, 1]);
    }

    #[test]
    fn whoever_has_been_playing_gets_an_unclear_note() {
        let mut tune = [72, 74].repeat(40).into_iter().map(|key| [(key, Violin)]).collect::<Vec<_>>();
        tune.push([(73, Flute)]);
        assert_eq!(parts(&[Flute, Violin], false, &tune[80..]), [[0]]);
        assert_eq!(parts(&[Flute, Violin], false, &tune)[80], [1]);
    }
}
