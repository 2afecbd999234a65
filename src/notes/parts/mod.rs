//! Part assignment: who played each note.

mod assignment;
mod ensemble;
mod timbre;

use assignment::PartAssignment;
pub use ensemble::gather_parts;
use timbre::Timbres;

use crate::instrument::{Family, Instrument};
use crate::plca::Decomposition;
use crate::settings::Settings;

/// Gives each note to one of the named players, or else to one of the instruments that are listened for.
pub struct PartTracker {
    instruments: Vec<Instrument>,
    are_named: bool,
    /// `None` when there is only one to choose from.
    choice: Option<(Timbres, PartAssignment)>,
}

impl PartTracker {
    /// Starts with nobody playing.
    pub fn new(settings: &Settings) -> Self {
        let are_named = !settings.players.is_empty();
        let instruments: Vec<_> = if are_named {
            settings.players.instruments().to_vec()
        } else {
            Instrument::all().filter(|&instrument| settings.listens_for(instrument)).collect()
        };
        let choice = (instruments.len() > 1)
            .then(|| (Timbres::default(), PartAssignment::new(&instruments, are_named)));
        Self { instruments, are_named, choice }
    }

    /// Takes each hop's decomposition.
    pub fn push_hop(&mut self, decomposition: &Decomposition) {
        if let Some((timbres, _)) = &mut self.choice {
            timbres.push_hop(decomposition);
        }
    }

    /// Says, for each family, whether it is clearly not what is playing. Named players are never ruled out.
    pub fn rule_out(&mut self, families: [bool; Family::COUNT]) {
        if let Some((_, assignment)) = &mut self.choice
            && !self.are_named
        {
            assignment.rule_out(families);
        }
    }

    /// The likeliest instrument and player of a note that begins.
    pub fn begin(&mut self, pitch: usize, time: f64) -> (Instrument, Option<u8>) {
        let part = self.choice.as_mut().map_or(0, |(timbres, assignment)| {
            timbres.begin(pitch);
            assignment.begin(pitch, time, timbres.votes())
        });
        self.describe(part)
    }

    /// The likeliest instrument and player of a note that ends, given all that was heard while it lasted.
    pub fn end(&mut self, pitch: usize, time: f64) -> (Instrument, Option<u8>) {
        let part = self
            .choice
            .as_mut()
            .map_or(0, |(timbres, assignment)| assignment.end(pitch, time, timbres.votes()));
        self.describe(part)
    }

    fn describe(&self, part: u8) -> (Instrument, Option<u8>) {
        (self.instruments[usize::from(part)], self.are_named.then_some(part))
    }
}
