//! How a take becomes a part: its quantising, its tempo marks and its key signature.

use std::collections::HashMap;

use super::take::{PartOptions, Take, delay_beats};
use crate::midi::{Quantise, Timeline};
use crate::notes::gather_parts;
use crate::rhythm::{Bars, Export, ExportOptions, KeyChoice};
use crate::{Note, Settings};

impl PartOptions {
    fn quantise(&self) -> Option<Quantise> {
        let [strength, swing] = [self.strength, self.swing].map(|percent| f64::from(percent) / 100.0);
        self.grid.map(|grid| Quantise { step: grid.beats(), ends: self.ends, strength, swing })
    }

    fn for_export(&self, timeline: Timeline) -> ExportOptions {
        ExportOptions {
            bars: Bars::Given(timeline),
            steady_tempo: self.steady_tempo,
            quantise: self.quantise(),
            key: self.key.map_or(KeyChoice::FromScale, KeyChoice::Given),
        }
    }
}

impl Take {
    /// A MIDI file of some of its `notes`, which begins at the bar line on `first_beat`.
    pub fn clip(&self, notes: &[Note], first_beat: f64, settings: &Settings, part: &PartOptions) -> Vec<u8> {
        let mut timeline = self.timeline.clone();
        delay_beats(&mut timeline, -first_beat);
        let Timeline { tempos, meters } = &mut timeline;
        // The steady tempo is the first, which every clip of the take must share.
        if !part.steady_tempo {
            tempos.drain(..tempos.partition_point(|tempo| tempo.beat <= 0.0).saturating_sub(1));
        }
        meters.drain(..meters.partition_point(|meter| meter.beat <= 0.0).saturating_sub(1));
        if meters[0].beat < 0.0 {
            meters[0].beat = meters[0].beat.rem_euclid(meters[0].bar_beats());
        }
        let mut notes = notes.to_vec();
        gather_parts(&mut notes, settings);
        Export::new(&notes, settings, &part.for_export(timeline)).to_midi()
    }

    /// Each note where a clip of the whole take has it, or `None` if it is dropped. The times are the take's
    /// own seconds, even with a steady tempo. It returns `None` if there is no grid, and so nothing moves.
    pub fn quantised(&self, settings: &Settings, part: &PartOptions, now: f64) -> Option<Vec<Option<Note>>> {
        let quantise = part.quantise()?;
        // The export's own order, on which a tie between two notes can depend.
        let mut played = Vec::from_iter(self.finished_notes(now).enumerate());
        played.sort_by(|(_, a), (_, b)| a.onset.total_cmp(&b.onset).then(a.key.cmp(&b.key)));
        let (indices, played): (Vec<usize>, Vec<Note>) = played.into_iter().unzip();

        // The export may also shorten or drop a note to keep to the limits, but keeps its key and onset.
        let options = PartOptions { steady_tempo: false, ..*part }.for_export(self.timeline.clone());
        let address = |note: &Note| (note.key, note.onset.to_bits());
        let exported = Export::new(&played, settings, &options).notes;
        let mut exported: HashMap<_, _> = exported.into_iter().map(|note| (address(&note), note)).collect();
        let mut notes = vec![None; played.len()];
        for (index, moved) in indices.into_iter().zip(quantise.apply(&played, &self.timeline)) {
            notes[index] = moved.and_then(|moved| exported.remove(&address(&moved)));
        }
        Some(notes)
    }
}
