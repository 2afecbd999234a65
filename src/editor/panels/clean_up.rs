//! The strip that removes short and soft notes. The roll shows those notes in red.

use egui::Ui;

use crate::editor::state::{EditContext, Strip};
use crate::editor::widgets::{self, sliders};
use crate::takes::Edit;

const MAX_LENGTH_MS: f32 = 500.0;

/// The two thresholds, each as its slider's position from 0 to 1.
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
    /// The length threshold. The slider is quadratic, for finer control of short lengths.
    fn milliseconds(&self) -> f32 {
        (MAX_LENGTH_MS * self.length.powi(2)).round()
    }

    fn min_velocity(&self) -> u8 {
        (127.0 * self.velocity).round() as u8
    }

    /// The indices of the notes that would be removed, while the strip is open.
    pub fn to_remove(&self, cx: &EditContext) -> Vec<usize> {
        if cx.state.strip != Some(Strip::CleanUp) {
            return Vec::new();
        }
        let (selection, velocity) = (&cx.state.selection, self.min_velocity());
        let seconds = f64::from(self.milliseconds()) / 1000.0;
        cx.find(|index, note| {
            (note.offset - note.onset < seconds || note.velocity < velocity)
                && (!selection.is_partial() || selection.contains(index))
        })
    }

    pub fn show(&mut self, ui: &mut Ui, cx: &mut EditContext) {
        let (length, velocity) =
            (format!("{} ms", self.milliseconds()), format!("velocity {}", self.min_velocity()));
        let thresholds =
            [("Shorter than", &mut self.length, length), ("or softer than", &mut self.velocity, velocity)];
        for (label, value, text) in thresholds {
            sliders::slider(ui, label, value, 0.0, &text, 170.0);
            ui.add_space(12.0);
        }
        let to_remove = self.to_remove(cx);
        let remove = widgets::primary_button(&format!("Remove {}", widgets::note_count(to_remove.len())));
        if ui.add_enabled(!to_remove.is_empty(), remove).clicked() {
            cx.change("clean up", |take| take.edit(&to_remove, &Edit::Delete));
            cx.select(Vec::new());
            cx.state.strip = None;
        }
    }
}
