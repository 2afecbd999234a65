//! The keyboard beside the roll: labelled, and lit where notes sound.

use egui::{Align2, FontId, Painter, Rangef, Rect, Stroke, pos2};

use crate::editor::state::view::Axes;
use crate::editor::widgets::theme;
use crate::midi::{KEYS, key_name};

pub const WIDTH: f32 = 72.0;
const KEY_LENGTH: f32 = 38.0;

pub fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

/// Paints to the left of `axes`.
pub fn paint(painter: &Painter, axes: &Axes, sounding: &[bool; KEYS]) {
    let (left, height) = (axes.rect.left() - KEY_LENGTH, axes.key_height());
    let (lowest, highest) = axes.keys().into_inner();
    let keys = painter.with_clip_rect(Rect::from_x_y_ranges(left..=left + KEY_LENGTH, axes.rect.y_range()));
    let fill = |key: u8, unlit| if sounding[usize::from(key)] { theme::ACCENT } else { unlit };
    for key in (lowest.saturating_sub(1)..=(highest + 1).min(127)).filter(|&key| !is_black(key)) {
        // A white key reaches to the middle of each black neighbour.
        let reach = |neighbour: u8| if is_black(neighbour) { height / 2.0 } else { 0.0 };
        let rows = Rangef::new(axes.row(key).min - reach(key + 1), axes.row(key).max + reach(key + 11));
        keys.rect_filled(
            Rect::from_x_y_ranges(left..=left + KEY_LENGTH, rows),
            0,
            fill(key, theme::WHITE_KEY),
        );
        keys.hline(left..=left + KEY_LENGTH, rows.max, Stroke::new(1.0, theme::DIM_TEXT.gamma_multiply(0.8)));
    }
    for key in axes.keys().filter(|&key| is_black(key)) {
        keys.rect_filled(
            Rect::from_x_y_ranges(left..=left + 0.62 * KEY_LENGTH, axes.row(key)),
            1,
            fill(key, theme::BLACK_KEY),
        );
    }

    let lowest = axes.pitches.min.ceil() as u8;
    let is_clear = |key: u8| f32::from(key - lowest) * height >= 10.0;
    let is_labelled = |key: u8| key.is_multiple_of(12) || height >= 10.5 && !is_black(key);
    for key in
        (lowest..=axes.pitches.max as u8).filter(|&key| key == lowest || is_clear(key) && is_labelled(key))
    {
        let colour = if key % 12 == 0 { theme::TEXT } else { theme::DIM_TEXT };
        let place = pos2(left - 5.0, axes.y(key.into()));
        painter.text(place, Align2::RIGHT_CENTER, key_name(key), FontId::proportional(11.0), colour);
    }
}
