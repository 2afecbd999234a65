//! The strip that removes short and soft notes. The roll shows in red which would go.

use egui::{RichText, Ui};

use super::bench::{Strip, Work};
use super::widgets;
use crate::takes::Edit;

const LONGEST_MS: f32 = 500.0;

/// Each as its slider's position, from 0 to 1.
pub struct CleanUp {
    length: f32,
    velocity: f32,
}

impl Default for CleanUp {
    fn default() -> Self {
        Self { length: 0.4, velocity: 0.0 }
    }
}

impl CleanUp {
    /// Squared, because the short end matters most.
    fn milliseconds(&self) -> f32 {
        (LONGEST_MS * self.length.powi(2)).round()
    }

    fn least_velocity(&self) -> u8 {
        (127.0 * self.velocity).round() as u8
    }

    /// The indices of the notes that would go, while the strip is open.
    pub fn doomed(&self, work: &Work) -> Vec<usize> {
        if work.bench.strip != Some(Strip::CleanUp) {
            return Vec::new();
        }
        let (selection, velocity) = (&work.bench.selection, self.least_velocity());
        let seconds = f64::from(self.milliseconds()) / 1000.0;
        work.find(|index, note| {
            (note.offset - note.onset < seconds || note.velocity < velocity)
                && (!selection.limits_the_take() || selection.contains(index))
        })
    }

    pub fn show(&mut self, ui: &mut Ui, work: &mut Work) {
        let (length, velocity) =
            (format!("{} ms", self.milliseconds()), format!("velocity {}", self.least_velocity()));
        let sliders =
            [("Shorter than", &mut self.length, length), ("or softer than", &mut self.velocity, velocity)];
        for (label, value, text) in sliders {
            ui.label(RichText::new(label).weak());
            widgets::slider(ui, label, value, 0.0, text, 112.0);
            ui.add_space(4.0);
        }
        let doomed = self.doomed(work);
        let remove = widgets::primary(&format!("Remove {}", widgets::notes(doomed.len())));
        if ui.add_enabled(!doomed.is_empty(), remove).clicked() {
            work.change("clean up", |take| take.edit(&doomed, &Edit::Delete));
            work.select(Vec::new());
            work.bench.strip = None;
        }
    }
}
