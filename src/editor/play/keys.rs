//! A keyboard that lights with the notes, which rise from it and fade.

use egui::{Align2, Color32, CornerRadius, FontId, Mesh, Painter, Rangef, Rect, Stroke, pos2};

use crate::Settings;
use crate::editor::roll::keyboard::is_black;
use crate::editor::state::view::playable_keys;
use crate::editor::widgets::theme;
use crate::midi::{KEYS, key_name};
use crate::runtime::Shared;

/// How long a note takes to rise out of view.
const TRAIL_SECONDS: f64 = 2.0;

/// Returns whether any note is rising.
pub fn paint(painter: &Painter, rect: Rect, shared: &Shared, settings: &Settings, sounding: &[u8]) -> bool {
    let (lowest, highest) = playable_keys(settings).into_inner();
    let (lowest, highest) = (lowest - u8::from(is_black(lowest)), highest + u8::from(is_black(highest)));
    let whites_below = |key: u8| (lowest..key).filter(|&below| !is_black(below)).count() as f32;
    let width = rect.width() / (whites_below(highest) + 1.0);
    let across = |key: u8| {
        let left = rect.left() + width * whites_below(key);
        if is_black(key) {
            Rangef::point(left).expand(0.3 * width)
        } else {
            Rangef::new(left + 0.5, left + width - 0.5)
        }
    };
    let (trails, keys) =
        rect.split_top_bottom_at_y(rect.bottom() - (0.45 * rect.height()).clamp(36.0, 90.0).round());
    let colour =
        |key: u8| if settings.is_under_split(key.into()) { theme::UNDER_SPLIT } else { theme::ACCENT };

    let (now, mut mesh) = (shared.meters.now(), Mesh::default());
    let takes = shared.project.takes();
    for take in takes.iter().rev().filter(|take| take.was_played_here()).take(2) {
        for note in
            take.notes().iter().rev().take(2 * KEYS).filter(|note| (lowest..=highest).contains(&note.key))
        {
            let age = |time: f64| ((now - take.start - time) / TRAIL_SECONDS).clamp(0.0, 1.0) as f32;
            if age(note.offset) < 1.0 {
                let strength = 0.35 + 0.65 * f32::from(note.velocity) / 127.0;
                let edge = |age: f32| {
                    (
                        trails.bottom() - 2.0 - age * (trails.height() - 2.0),
                        colour(note.key).gamma_multiply(strength * (1.0 - age)),
                    )
                };
                add_gradient(
                    &mut mesh,
                    across(note.key).shrink(0.1 * width),
                    [edge(age(note.onset)), edge(age(note.offset))],
                );
            }
        }
    }
    drop(takes);
    let is_moving = !mesh.is_empty();
    if is_moving {
        painter.add(mesh);
    }

    let corners = CornerRadius { sw: 3, se: 3, ..CornerRadius::ZERO };
    // The black keys come last, so that they are on top.
    let (black, white): (Vec<u8>, Vec<u8>) = (lowest..=highest).partition(|&key| is_black(key));
    for key in white.into_iter().chain(black) {
        let (unlit, length) = if is_black(key) { (theme::ROLL_BLACK_KEY, 0.6) } else { (theme::RAISED, 1.0) };
        let unlit = if settings.is_under_split(key.into()) {
            unlit.lerp_to_gamma(theme::UNDER_SPLIT, 0.2 * length)
        } else {
            unlit
        };
        let place = Rect::from_x_y_ranges(across(key), keys.top()..=keys.top() + length * keys.height());
        let is_lit = sounding.contains(&key);
        painter.rect_filled(place, corners, if is_lit { colour(key) } else { unlit });
        if key.is_multiple_of(12) && width >= 12.0 {
            let (font, ink) =
                (FontId::proportional(9.5), if is_lit { Color32::BLACK } else { theme::DIM_TEXT });
            painter.text(
                pos2(place.center().x, place.bottom() - 2.0),
                Align2::CENTER_BOTTOM,
                key_name(key),
                font,
                ink,
            );
        }
    }
    if let Some(key) = (lowest + 1..=highest)
        .find(|&key| settings.is_under_split(i16::from(key) - 1) && !settings.is_under_split(key.into()))
    {
        painter.vline(
            across(key).min - 0.5,
            keys.top() - 8.0..=keys.bottom(),
            Stroke::new(1.5, theme::UNDER_SPLIT),
        );
    }
    is_moving
}

/// Adds a bar whose colour changes from one end to the other. Each end is a height and a colour.
fn add_gradient(mesh: &mut Mesh, across: Rangef, ends: [(f32, Color32); 2]) {
    let first = mesh.vertices.len() as u32;
    for (y, colour) in ends {
        mesh.colored_vertex(pos2(across.min, y), colour);
        mesh.colored_vertex(pos2(across.max, y), colour);
    }
    mesh.add_triangle(first, first + 1, first + 2);
    mesh.add_triangle(first + 1, first + 3, first + 2);
}
