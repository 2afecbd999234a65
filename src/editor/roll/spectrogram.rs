//! The pitch spectrogram, behind the notes: what the engine heard, whether or not it was sent.

use std::collections::HashMap;

use egui::{Color32, ColorImage, Context, Painter, Rect, TextureHandle, TextureOptions, pos2};

use crate::editor::state::view::Axes;
use crate::editor::widgets::theme;
use crate::runtime::{SPECTROGRAM_ROWS, Shared};
use crate::spectrum::{HIGHEST_KEY, HOP_SECONDS, LOWEST_KEY};

/// The texture is a ring of this many columns, which every graphics card can hold.
const COLUMNS: i64 = 2048;
pub const COLUMN_SECONDS: f64 = 2.0 * HOP_SECONDS;
/// A take's spectrogram is drawn in textures of this many columns.
const TILE: usize = 256;
/// Each level of detail has this many times fewer columns than the one before.
const SHRINK: usize = 4;

pub type Strengths = [u8; SPECTROGRAM_ROWS];

/// The spectrogram of the last 40 seconds of input.
#[derive(Default)]
pub struct LiveSpectrogram {
    texture: Option<TextureHandle>,
    /// The first column not yet written, counted from the clock's zero.
    next: i64,
}

impl LiveSpectrogram {
    /// Writes the worker's new columns into the texture.
    pub fn update(&mut self, context: &Context, shared: &Shared) {
        let blank = |width: i64| ColorImage::filled([width as usize, SPECTROGRAM_ROWS], Color32::TRANSPARENT);
        let texture = self.texture.get_or_insert_with(|| {
            context.load_texture("spectrogram", blank(COLUMNS), TextureOptions::LINEAR_REPEAT)
        });
        for column in shared.spectrogram.drain() {
            let index = (column.time / COLUMN_SECONDS) as i64;
            // Silence sends no columns, so what the ring held there is wiped.
            self.next = self.next.max(index + 1 - COLUMNS);
            while self.next <= index {
                let width = (index + 1 - self.next).min(COLUMNS - self.next % COLUMNS);
                let mut image = blank(width);
                if self.next + width > index {
                    for (row, &strength) in column.strengths.iter().rev().enumerate() {
                        image[(width as usize - 1, row)] = theme::SPECTRUM.gamma_multiply_u8(strength);
                    }
                }
                texture.set_partial(
                    [(self.next % COLUMNS) as usize, 0],
                    image,
                    TextureOptions::LINEAR_REPEAT,
                );
                self.next += width;
            }
        }
    }

    /// When something was last heard, on the plugin's clock.
    pub fn end(&self) -> f64 {
        self.next as f64 * COLUMN_SECONDS
    }

    /// The `axes` count from `origin` on the plugin's clock.
    pub fn paint(&self, painter: &Painter, axes: &Axes, origin: f64, transpose: i8) {
        let Some(texture) = &self.texture else { return };
        let (first, end) = ((self.next - COLUMNS + 1).max(0), self.next - 1);
        let time = |column: i64| column as f64 * COLUMN_SECONDS - origin;
        let rect = place(axes, time(first), time(end), transpose);
        let u = |column: i64| (column - first / COLUMNS * COLUMNS) as f32 / COLUMNS as f32;
        painter.image(
            texture.id(),
            rect,
            Rect::from_min_max(pos2(u(first), 0.0), pos2(u(end), 1.0)),
            Color32::WHITE,
        );
    }
}

fn place(axes: &Axes, start: f64, end: f64, transpose: i8) -> Rect {
    let y = |key: u8, edge: f32| axes.y(f32::from(key) + f32::from(transpose) + edge);
    Rect::from_min_max(pos2(axes.x(start), y(HIGHEST_KEY, 0.5)), pos2(axes.x(end), y(LOWEST_KEY, -0.5)))
}

/// The spectrogram of a take's whole audio. However long it is, only about a screenful of columns is ever drawn.
pub struct TakeSpectrogram {
    /// The time of the first column, in seconds from the take's start.
    start: f64,
    /// The columns as `[level][column]`, finest level first.
    levels: Vec<Vec<Strengths>>,
    /// The textures that are in view, by level and tile number.
    tiles: HashMap<(usize, usize), TextureHandle>,
}

impl TakeSpectrogram {
    pub fn new(start: f64, columns: Vec<Strengths>) -> Self {
        let strongest = |group: &[Strengths]| -> Strengths {
            std::array::from_fn(|row| group.iter().map(|column| column[row]).max().unwrap_or(0))
        };
        let mut levels = vec![columns];
        while let Some(finer) = levels.last().filter(|finer| finer.len() > TILE) {
            levels.push(finer.chunks(SHRINK).map(strongest).collect());
        }
        Self { start, levels, tiles: HashMap::new() }
    }

    pub fn paint(&mut self, painter: &Painter, axes: &Axes, transpose: i8) {
        let step = |level: usize| COLUMN_SECONDS * SHRINK.pow(level as u32) as f64;
        let is_coarse_enough = |&level: &usize| step(level) as f32 * axes.points_per_second() >= 0.5;
        let level = (0..self.levels.len()).find(is_coarse_enough).unwrap_or(self.levels.len() - 1);
        let tile_at = |time: f64| ((time - self.start) / step(level)) as usize / TILE;
        let shown = tile_at(axes.times.start)..=tile_at(axes.times.end);
        self.tiles.retain(|(own, number), _| *own == level && shown.contains(number));
        for (number, columns) in
            self.levels[level].chunks(TILE).enumerate().filter(|(n, _)| shown.contains(n))
        {
            let texture = self.tiles.entry((level, number)).or_insert_with(|| {
                let row = |row: usize| columns.iter().map(move |c| theme::SPECTRUM.gamma_multiply_u8(c[row]));
                let pixels = (0..SPECTROGRAM_ROWS).rev().flat_map(row).collect();
                let image = ColorImage::new([columns.len(), SPECTROGRAM_ROWS], pixels);
                painter.ctx().load_texture("spectrum", image, TextureOptions::LINEAR)
            });
            let time = |column: usize| self.start + (number * TILE + column) as f64 * step(level);
            let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
            painter.image(
                texture.id(),
                place(axes, time(0), time(columns.len()), transpose),
                whole,
                Color32::WHITE,
            );
        }
    }
}
