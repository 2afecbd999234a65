//! The strip that puts a take's notes on a grid. The take keeps the times at which they were played.

use egui::{RichText, Ui};

use crate::editor::state::EditContext;
use crate::editor::widgets::{self, sliders, theme};
use crate::midi::Grid;

const GRIDS: [(&str, Option<Grid>); 7] = [
    ("As played", None),
    ("1/4", Some(Grid::Quarters)),
    ("1/8", Some(Grid::Eighths)),
    ("1/8 triplets", Some(Grid::EighthTriplets)),
    ("1/16", Some(Grid::Sixteenths)),
    ("1/16 triplets", Some(Grid::SixteenthTriplets)),
    ("1/32", Some(Grid::ThirtySeconds)),
];

pub fn name(grid: Option<Grid>) -> &'static str {
    GRIDS.iter().find(|(_, own)| *own == grid).map_or("", |(name, _)| name)
}

pub fn show(ui: &mut Ui, cx: &mut EditContext) {
    let Some(stored) = cx.edited().map(|take| take.part) else { return };
    let (mut part, mut is_dragging) = (cx.part(), false);
    ui.spacing_mut().item_spacing.x = 14.0;
    let menu = ui.allocate_ui(egui::vec2(116.0, theme::ROW), |ui| {
        widgets::menu("grid", name(part.grid), 116.0).show_ui(ui, |ui| {
            let current = GRIDS.iter().position(|(_, grid)| *grid == part.grid);
            widgets::menu_items(ui, &GRIDS.map(|(name, _)| name.into()), current)
        })
    });
    widgets::accessible_name(&menu.inner.response, "Grid");
    if let Some(index) = menu.inner.inner.flatten() {
        part.grid = GRIDS[index].1;
    }
    ui.add_enabled_ui(part.grid.is_some(), |ui| {
        let ends = widgets::switch(ui, "Ends too", part.ends)
            .on_hover_text("Moves the notes' ends to the grid, as a score needs.");
        part.ends ^= ends.clicked();
        let percentages = [
            ("Strength", &mut part.strength, 1.0, "How much of the way to the grid the notes move."),
            ("Swing", &mut part.swing, 0.0, "Delays every second step. 100% is a triplet shuffle."),
        ];
        for (label, percent, rest, tip) in percentages {
            // The unrounded value is kept for as long as the drag lasts, so that a fine one adds up.
            let id = ui.scope_id().with(label);
            let mut value = ui.data_mut(|data| data.remove_temp(id)).unwrap_or(f32::from(*percent) / 100.0);
            let slider = sliders::slider(ui, label, &mut value, rest, &format!("{percent}%"), 110.0);
            *percent = (100.0 * value).round() as u8;
            if slider.on_hover_text(tip).dragged() {
                ui.data_mut(|data| data.insert_temp(id, value));
                is_dragging = true;
            }
        }
    });
    if let count @ 1.. = cx.dropped().len() {
        ui.label(RichText::new(format!("{} dropped", widgets::note_count(count))).color(theme::WARNING))
            .on_hover_text(
                "They land on the same step as another note, and are drawn hollow. A finer grid keeps them.",
            );
    }
    cx.state.draft = is_dragging.then_some(part);
    if !is_dragging && part != stored {
        cx.set_part("quantise", part);
    }
}
