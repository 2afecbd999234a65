//! SI-PLCA's pitch spectrogram, behind the notes: what was heard, whether or not it was sent.

use egui::{Color32, ColorImage, Context, Painter, Rect, TextureHandle, TextureOptions, pos2};

use super::view::Axes;
use crate::runtime::shared::{SPECTROGRAM_ROWS, Shared};
use crate::spectrum::{HIGHEST_KEY, HOP_SECONDS, LOWEST_KEY};

/// The texture is a ring of this many columns, which every graphics card can hold.
const COLUMNS: i64 = 2048;
const COLUMN_SECONDS: f64 = 2.0 * HOP_SECONDS;

#[derive(Default)]
pub struct Spectrogram {
    texture: Option<TextureHandle>,
    /// The first column not yet written, counted from the clock's zero.
    next: i64,
}

impl Spectrogram {
    /// Takes the worker's new columns.
    pub fn update(&mut self, context: &Context, shared: &Shared) {
        let blank = |width: i64| ColorImage::filled([width as usize, SPECTROGRAM_ROWS], Color32::TRANSPARENT);
        let texture = self.texture.get_or_insert_with(|| {
            context.load_texture("spectrogram", blank(COLUMNS), TextureOptions::LINEAR_REPEAT)
        });
        for column in shared.columns.1.try_iter() {
            let index = (column.time / COLUMN_SECONDS) as i64;
            // Silence sends no columns, so what the ring held there is wiped.
            self.next = self.next.max(index + 1 - COLUMNS);
            while self.next <= index {
                let width = (index + 1 - self.next).min(COLUMNS - self.next % COLUMNS);
                let mut image = blank(width);
                for (row, &strength) in
                    column.strengths.iter().rev().enumerate().filter(|_| self.next + width > index)
                {
                    image[(width as usize - 1, row)] =
                        Color32::from_rgb(168, 128, 255).gamma_multiply_u8(strength);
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

    pub fn paint(&self, painter: &Painter, axes: &Axes, transpose: i8) {
        let Some(texture) = &self.texture else { return };
        let (first, end) = ((self.next - COLUMNS + 1).max(0), self.next - 1);
        let y = |key: u8, edge: f32| axes.y(f32::from(key) + f32::from(transpose) + edge);
        let x = |column: i64| axes.x(column as f64 * COLUMN_SECONDS);
        let rect = Rect::from_min_max(pos2(x(first), y(HIGHEST_KEY, 0.5)), pos2(x(end), y(LOWEST_KEY, -0.5)));
        let u = |column: i64| (column - first / COLUMNS * COLUMNS) as f32 / COLUMNS as f32;
        painter.image(
            texture.id(),
            rect,
            Rect::from_min_max(pos2(u(first), 0.0), pos2(u(end), 1.0)),
            Color32::WHITE,
        );
    }
}
