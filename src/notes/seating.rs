//! Shares notes out among seats, as a listener would. One note's timbre says little, so its register
//! counts too, and that a wind or string player holds one line, which moves by small steps and seldom
//! crosses another. A beam of readings is kept, so that later notes can settle a doubt.
//!
//! Costs are negative log-likelihoods.

use super::timbre::Votes;
use crate::instrument::{Family, Instrument};
use crate::spectrum::{LOWEST_KEY, PITCHES};

/// Readings kept for named players, and for unnamed ones, among whom lines say less.
const NAMED_BEAM: usize = 48;
const UNNAMED_BEAM: usize = 4;
/// Where in its range an instrument's parts lie, and how widely, as shares of that range.
const CENTRE: f32 = 0.38;
const SPREAD: f32 = 0.2;
/// Semitones from the first of two like instruments down to the second.
const DESK_INTERVAL: f32 = 5.0;
/// The cost of each semitone of a step, up to a leap's.
const STEP: f32 = 0.2;
const LEAP: f32 = 1.4;
/// The cost of lying on the wrong side of another line, if their registers are a desk or more apart.
const CROSSING: f32 = 2.0;
/// The cost of two notes at once in one line: at first, since the older may be about to end, and at most.
const TOUCH: f32 = 2.5;
const CHORD: f32 = 9.0;
/// The cost of a pitch that the instrument has no template for.
const UNPLAYABLE: f32 = 12.0;
/// After this long, a note's timbre and overlaps count in full.
const TELLING_SECONDS: f32 = 0.4;
/// The notes that each unnamed seat is credited with from the start, and how credit fades.
const HEAD_START: f32 = 1.5;
const KEPT_PER_NOTE: f32 = 0.99;

type Costs = [f32; Instrument::COUNT];

/// The places that notes can be given to.
pub struct Seating {
    seats: Vec<Seat>,
    /// Whether every seat is known to be taken.
    named: bool,
    /// Each sounding note's pitch and onset, oldest first.
    sounding: Vec<(usize, f64)>,
    readings: Vec<Reading>,
}

struct Seat {
    instrument: Instrument,
    /// The pitch that its parts lie around, and how widely.
    centre: f32,
    spread: f32,
    plays_a_line: bool,
    /// How many of the recent notes sounded like it.
    credit: f32,
}

/// One way to share out the notes so far.
#[derive(Clone, Copy)]
struct Reading {
    /// All but the timbres and overlaps of the notes that still sound.
    cost: f32,
    /// The seat of each pitch that sounds.
    owners: [u8; PITCHES],
    /// The last pitch of each seat that plays a line.
    last: [u8; Instrument::COUNT],
}

impl Seat {
    fn new(instruments: &[Instrument], index: usize) -> Self {
        let (instrument, range) = (instruments[index], instruments[index].range());
        let alike =
            |others: &[Instrument]| others.iter().filter(|&&other| other == instrument).count() as f32;
        let desk = 0.5 * DESK_INTERVAL * (alike(&instruments[index + 1..]) - alike(&instruments[..index]));
        Self {
            instrument,
            centre: f32::from(range.start() - LOWEST_KEY) + CENTRE * range.len() as f32 + desk,
            spread: SPREAD * range.len() as f32,
            plays_a_line: matches!(Family::of(instrument), Family::Sustained | Family::Voice | Family::Bass)
                && !matches!(instrument, Instrument::Organ | Instrument::Ensemble),
            credit: 0.0,
        }
    }

    /// The cost of `pitch`, for its register.
    fn strain(&self, pitch: usize) -> f32 {
        0.5 * ((pitch as f32 - self.centre) / self.spread).powi(2)
    }
}

impl Seating {
    /// A seat for each of `instruments`. Unless they are `named`, most are expected to stay empty.
    pub fn new(instruments: &[Instrument], named: bool) -> Self {
        let seats: Vec<_> = (0..instruments.len()).map(|index| Seat::new(instruments, index)).collect();
        let last = std::array::from_fn(|seat| seats.get(seat).map_or(0, |seat| seat.centre as u8));
        Self {
            seats,
            named,
            sounding: Vec::new(),
            readings: vec![Reading { cost: 0.0, owners: [0; PITCHES], last }],
        }
    }

    /// The likeliest seat of a note that begins. `votes` are by pitch.
    pub fn begin(&mut self, pitch: usize, time: f64, votes: &[Votes]) -> u8 {
        self.sounding.retain(|note| note.0 != pitch);
        let (totals, timbres, priors) =
            (self.totals(time, votes), self.timbres(&votes[pitch], 0.0), self.priors(pitch));
        let mut choices = Vec::with_capacity(self.readings.len() * self.seats.len());
        for (reading, total) in self.readings.iter().zip(totals) {
            for seat in 0..self.seats.len() {
                let (line, touches) = self.line(reading, seat, pitch);
                let cost = priors[seat] + line;
                choices.push((total + cost + timbres[seat] + touches, reading.cost + cost, reading, seat));
            }
        }
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        choices.truncate(if self.named { NAMED_BEAM } else { UNNAMED_BEAM });
        let extend = |&(_, cost, reading, seat): &(f32, f32, &Reading, usize)| {
            // Only differences matter, and they would drown in an ever greater sum.
            let mut reading = Reading { cost: cost - choices[0].1, ..*reading };
            reading.owners[pitch] = seat as u8;
            if self.seats[seat].plays_a_line {
                reading.last[seat] = pitch as u8;
            }
            reading
        };
        self.readings = choices.iter().map(extend).collect();
        self.sounding.push((pitch, time));
        self.readings[0].owners[pitch]
    }

    /// The same once it has ended.
    pub fn end(&mut self, pitch: usize, time: f64, votes: &[Votes]) -> u8 {
        let before = self.totals(time, votes);
        self.sounding.retain(|note| note.0 != pitch);
        let after = self.totals(time, votes);
        let mut ranked: Vec<_> = before.into_iter().zip(after).zip(self.readings.drain(..)).collect();
        ranked.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let seat = ranked[0].1.owners[pitch];
        for ((before, after), mut reading) in ranked {
            (reading.cost, reading.owners[pitch]) = (reading.cost + before - after, 0);
            // Of two readings that have come to the same place, the worse can never catch up.
            if !self.readings.iter().any(|other| other.last == reading.last && other.owners == reading.owners)
            {
                self.readings.push(reading);
            }
        }
        if !self.named {
            self.credit(pitch, &votes[pitch]);
        }
        seat
    }

    /// Shares a note's credit by timbre and register alone, so that an early mistake does not last.
    fn credit(&mut self, pitch: usize, votes: &Votes) {
        let (timbres, priors) = (self.timbres(votes, TELLING_SECONDS), self.priors(pitch));
        let odds = |seat: usize| (-timbres[seat] - priors[seat]).exp();
        let total = (0..self.seats.len()).map(odds).sum::<f32>().max(f32::MIN_POSITIVE);
        for (index, seat) in self.seats.iter_mut().enumerate() {
            seat.credit = KEPT_PER_NOTE * seat.credit + odds(index) / total;
        }
    }

    /// Each reading's cost at `time`, sounding notes included.
    fn totals(&self, time: f64, votes: &[Votes]) -> Vec<f32> {
        let mut totals: Vec<f32> = self.readings.iter().map(|reading| reading.cost).collect();
        for (index, &(pitch, onset)) in self.sounding.iter().enumerate() {
            let age = ((time - onset) as f32).clamp(0.0, TELLING_SECONDS);
            let timbres = self.timbres(&votes[pitch], age);
            for (total, reading) in totals.iter_mut().zip(&self.readings) {
                let seat = reading.owners[pitch];
                *total += timbres[usize::from(seat)];
                if self.seats[usize::from(seat)].plays_a_line {
                    let older = self.sounding[..index].iter().filter(|other| reading.owners[other.0] == seat);
                    *total += CHORD * age / TELLING_SECONDS * older.count() as f32;
                }
            }
        }
        totals
    }

    /// What `votes`, heard over `seconds`, say against each seat.
    fn timbres(&self, votes: &Votes, seconds: f32) -> Costs {
        let most = votes.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let trust = (1.0 + 2.0 * seconds / TELLING_SECONDS) / 3.0;
        self.by_seat(|seat| match votes[seat.instrument as usize] / most {
            0.0 => UNPLAYABLE,
            share => -trust * share.ln(),
        })
    }

    /// What is against each seat playing `pitch`, whatever it sounds like.
    fn priors(&self, pitch: usize) -> Costs {
        self.by_seat(|seat| seat.strain(pitch) - (seat.credit + HEAD_START).ln())
    }

    fn by_seat(&self, cost: impl Fn(&Seat) -> f32) -> Costs {
        std::array::from_fn(|seat| self.seats.get(seat).map_or(0.0, &cost))
    }

    /// The cost of `seat`'s line going on to `pitch`, and of the notes that it has yet to let go of.
    fn line(&self, reading: &Reading, seat: usize, pitch: usize) -> (f32, f32) {
        if !self.seats[seat].plays_a_line {
            // As much as a middling step, so that having no line is no advantage.
            return (0.5 * LEAP, 0.0);
        }
        let (mut cost, mut touches) =
            ((STEP * f32::from(reading.last[seat].abs_diff(pitch as u8))).min(LEAP), 0.0);
        for &(other, _) in &self.sounding {
            let owner = usize::from(reading.owners[other]);
            let order = self.seats[seat].centre - self.seats[owner].centre;
            if owner == seat {
                touches += TOUCH;
            } else if self.seats[owner].plays_a_line && (pitch as f32 - other as f32) * order < 0.0 {
                cost += CROSSING * (order.abs() / DESK_INTERVAL).min(1.0);
            }
        }
        (cost, touches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Instrument::{Bassoon, Clarinet, Flute, Oboe, Piano, Violin};

    /// Plays `chords` legato, each key with the instrument that it sounds most like, and returns their seats.
    fn seats<const N: usize>(
        instruments: &[Instrument],
        named: bool,
        chords: &[[(u8, Instrument); N]],
    ) -> Vec<[u8; N]> {
        let (mut seating, mut votes) = (Seating::new(instruments, named), [Votes::default(); PITCHES]);
        let (pitch, mut seats) = (|key: u8| usize::from(key - LOWEST_KEY), Vec::new());
        for beat in 0..=chords.len() {
            for &(key, sound) in chords.get(beat).into_iter().flatten() {
                votes[pitch(key)] = [0.2; Instrument::COUNT];
                votes[pitch(key)][sound as usize] = 1.0;
                seating.begin(pitch(key), beat as f64, &votes);
            }
            let last = chords.get(beat.wrapping_sub(1));
            seats.extend(
                last.map(|chord| chord.map(|(key, _)| seating.end(pitch(key), beat as f64 + 0.05, &votes))),
            );
        }
        seats
    }

    #[test]
    fn lines_keep_their_players_when_all_sound_alike_in_whatever_order_they_are_named() {
        let chords = [[76, 69, 62, 48], [74, 67, 60, 50], [72, 66, 59, 52], [75, 68, 61, 47]];
        let chords = chords.map(|chord| chord.map(|key| (key, Clarinet)));
        assert_eq!(seats(&[Violin, Violin, Clarinet, Bassoon], true, &chords), [[0, 1, 2, 3]; 4]);
        assert_eq!(seats(&[Bassoon, Violin, Clarinet, Violin], true, &chords), [[1, 3, 2, 0]; 4]);
    }

    #[test]
    fn timbre_decides_between_players_of_one_register() {
        for (upper, lower, expected) in [(Flute, Oboe, [0, 1]), (Oboe, Flute, [1, 0])] {
            let chords = [[(76, upper), (69, lower)], [(77, upper), (67, lower)]];
            assert_eq!(seats(&[Flute, Oboe], true, &chords), [expected; 2]);
        }
    }

    #[test]
    fn a_piano_takes_the_chord_and_a_flute_one_note_of_it() {
        let chords = [
            [(79, Flute), (67, Flute), (64, Piano), (48, Piano)],
            [(81, Flute), (69, Flute), (65, Piano), (53, Piano)],
        ];
        assert_eq!(seats(&[Flute, Piano], true, &chords)[1], [0, 1, 1, 1]);
    }

    #[test]
    fn whoever_has_been_playing_gets_the_benefit_of_a_doubt() {
        let mut tune = [72, 74].repeat(40).into_iter().map(|key| [(key, Violin)]).collect::<Vec<_>>();
        tune.push([(73, Flute)]);
        assert_eq!(seats(&[Flute, Violin], false, &tune[80..]), [[0]]);
        assert_eq!(seats(&[Flute, Violin], false, &tune)[80], [1]);
    }
}
