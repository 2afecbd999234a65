//! Who played each note.

use super::seating::Seating;
use super::timbre::Timbres;
use crate::instrument::Instrument;
use crate::plca::Decomposition;
use crate::settings::Settings;

/// The named players, or else every instrument that is listened for.
pub struct Lineup {
    instruments: Vec<Instrument>,
    named: bool,
    /// `None` when there is only one to choose from.
    choice: Option<(Timbres, Seating)>,
}

impl Lineup {
    /// With nobody playing yet.
    pub fn new(settings: &Settings) -> Self {
        let named = !settings.players.is_empty();
        let instruments: Vec<_> = match named {
            true => settings.players.instruments().to_vec(),
            false => Instrument::all().filter(|&instrument| settings.listens_for(instrument)).collect(),
        };
        let choice = (instruments.len() > 1).then(|| (Timbres::default(), Seating::new(&instruments, named)));
        Self { instruments, named, choice }
    }

    /// Takes each hop's decomposition.
    pub fn hear(&mut self, decomposition: &Decomposition) {
        if let Some((timbres, _)) = &mut self.choice {
            timbres.hear(decomposition);
        }
    }

    /// The likeliest instrument and player of a note that begins.
    pub fn begin(&mut self, pitch: usize, time: f64) -> (Instrument, Option<u8>) {
        let seat = self.choice.as_mut().map_or(0, |(timbres, seating)| {
            timbres.begin(pitch);
            seating.begin(pitch, time, timbres.votes())
        });
        self.who(seat)
    }

    /// The same once it has ended, with all that was heard meanwhile.
    pub fn end(&mut self, pitch: usize, time: f64) -> (Instrument, Option<u8>) {
        let seat =
            self.choice.as_mut().map_or(0, |(timbres, seating)| seating.end(pitch, time, timbres.votes()));
        self.who(seat)
    }

    fn who(&self, seat: u8) -> (Instrument, Option<u8>) {
        (self.instruments[usize::from(seat)], self.named.then_some(seat))
    }
}
