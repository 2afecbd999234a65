//! The large names of the chord and its notes, and the tuner.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align2, FontId, Painter, Rect, Stroke, Ui, pos2, vec2};

use crate::editor::panels::status;
use crate::editor::state::tuner::Tuner;
use crate::editor::widgets::{self, theme};
use crate::midi::{KeySignature, chord_name, key_name};
use crate::runtime::Shared;
use crate::{Scale, Settings};

const TUNER_SECONDS: f64 = 0.045;
/// A chord keeps its name for this long after one of its notes has ended, so that its release does not flicker.
const RELEASE_SECONDS: f64 = 0.4;
const IN_TUNE_CENTS: f32 = 2.5;
/// The tuner has this many segments on each side of its centre, each of five cents.
const SEGMENTS: i8 = 10;

#[derive(Default)]
pub struct Display {
    /// Made when it is first needed.
    tuner: Option<Tuner>,
    /// The tuner's reading as a fractional MIDI note, and the plugin's clock when it was last taken.
    pitch: Option<f32>,
    measured_at: f64,
    /// The keys that are named. They stay, dimmed, after the last has ended.
    named: Vec<u8>,
    /// The keys that were sounding in the last frame, and the plugin's clock when they last changed.
    sounding: Vec<u8>,
    changed_at: f64,
}

impl Display {
    pub fn show(
        &mut self,
        ui: &Ui,
        rect: Rect,
        shared: &Shared,
        settings: &Settings,
        sounding: &[u8],
        has_sound: bool,
    ) {
        let now = shared.meters.now();
        let has_new_key = sounding.iter().any(|key| !self.sounding.contains(key));
        if self.sounding != sounding {
            (self.sounding, self.changed_at) = (sounding.to_vec(), now);
        }
        if has_new_key || (!sounding.is_empty() && now - self.changed_at > RELEASE_SECONDS) {
            self.named = sounding.iter().filter_map(|&key| settings.sent_key(key)).collect();
            self.named.sort_unstable();
        }
        if !has_sound {
            self.pitch = None;
        } else if now - self.measured_at >= TUNER_SECONDS {
            let hertz = self.tuner.get_or_insert_default().frequency(&shared.recent_input.samples());
            let pitch = hertz.map(|hertz| 69.0 + 12.0 * (hertz / settings.tuning_hz).log2());
            // A chord can repeat at a period that none of its notes has.
            let is_held = shared.meters.is_holding.load(Relaxed);
            self.pitch = if sounding.len() <= 1 || is_held { pitch } else { None };
            self.measured_at = now;
        }

        let (names, tuner) = rect.split_left_right_at_fraction(0.6);
        let painter = ui.painter_at(rect);
        painter.vline(tuner.left(), tuner.y_range().shrink(12.0), Stroke::new(1.0, theme::FAINT_LINE));
        if let Some(heard) = status::recognised(shared, settings) {
            painter.text(
                names.left_top() + vec2(4.0, 0.0),
                Align2::LEFT_TOP,
                heard,
                FontId::proportional(13.5),
                theme::DIM_TEXT,
            );
        }
        self.paint_names(&painter, names.shrink2(vec2(10.0, 0.0)), settings, !sounding.is_empty());
        paint_tuner(&painter, tuner.shrink2(vec2(0.08 * tuner.width(), 0.0)), self.pitch);
    }

    fn paint_names(&self, painter: &Painter, rect: Rect, settings: &Settings, is_sounding: bool) {
        let at = |share: f32| pos2(rect.center().x, rect.top() + share * rect.height());
        // The size at which `text` is as high as it may be, or else as wide.
        let fitted = |text: &str, size: f32| {
            let width = painter.layout_no_wrap(text.into(), FontId::proportional(20.0), theme::TEXT).size().x;
            (size.min(20.0 * rect.width() / width.max(1.0)) / 2.0).floor().max(4.0) * 2.0
        };
        if self.named.is_empty() {
            let lines = [
                (-10.0, 26.0, theme::TEXT, "Ready when you are"),
                (22.0, 14.0, theme::DIM_TEXT, "Choose your instrument, press Set level and play."),
            ];
            for (offset, size, colour, text) in lines {
                painter.text(
                    rect.center() + vec2(0.0, offset),
                    Align2::CENTER_CENTER,
                    text,
                    FontId::proportional(fitted(text, size)),
                    colour,
                );
            }
            return;
        }
        let signature = (settings.scale != Scale::Chromatic)
            .then(|| KeySignature::simplest(settings.root, settings.scale));
        let name = |&key: &u8| signature.map_or_else(|| key_name(key), |signature| signature.name(key));
        let notes = Vec::from_iter(self.named.iter().map(name)).join("  ");
        let (title, notes) = match chord_name(&self.named, signature) {
            Some(chord) => (chord, notes),
            None => (notes, String::new()),
        };
        let (ink, small_ink) =
            if is_sounding { (theme::TEXT, theme::ACCENT) } else { (theme::LINE, theme::LINE) };
        let size = fitted(&title, (0.6 * rect.height()).min(180.0));
        widgets::paint_bold(painter, at(0.44), Align2::CENTER_CENTER, &title, size, ink);
        let size = fitted(&notes, (0.15 * rect.height()).clamp(18.0, 44.0));
        painter.text(at(0.86), Align2::CENTER_CENTER, notes, FontId::proportional(size), small_ink);
    }
}

fn paint_tuner(painter: &Painter, rect: Rect, pitch: Option<f32>) {
    let at = |share: f32| pos2(rect.center().x, rect.top() + share * rect.height());
    let cents = pitch.map(|pitch| 100.0 * (pitch - pitch.round()));
    let colour = match cents {
        Some(cents) if cents.abs() < IN_TUNE_CENTS => theme::ACCENT,
        Some(_) => theme::WARNING,
        None => theme::LINE,
    };
    let (step, lit) =
        (rect.width() / f32::from(2 * SEGMENTS + 1), cents.map(|cents| (cents / 5.0).round() as i8));
    for segment in -SEGMENTS..=SEGMENTS {
        let is_lit = lit.is_some_and(|lit| {
            segment == lit || segment.signum() == lit.signum() && segment.abs() < lit.abs()
        });
        let (unlit, height) = if segment == 0 { (theme::THUMB, 0.26) } else { (theme::CARD, 0.16) };
        let bar = Rect::from_center_size(
            at(0.62) + vec2(step * f32::from(segment), 0.0),
            vec2(0.55 * step, height * rect.height()),
        );
        painter.rect_filled(bar, 2, if is_lit { colour } else { unlit });
    }
    let small = FontId::proportional((0.1 * rect.height()).clamp(13.0, 28.0).round());
    let Some((pitch, cents)) = pitch.zip(cents) else {
        painter.text(at(0.28), Align2::CENTER_CENTER, "Tuner", small, theme::THUMB);
        return;
    };
    let (name, size) =
        (key_name(pitch.round().clamp(0.0, 127.0) as u8), (0.3 * rect.height()).min(90.0).round());
    widgets::paint_bold(painter, at(0.26), Align2::CENTER_CENTER, &name, size, colour);
    let text = match cents.round() as i32 {
        0 => "0 cents".into(),
        cents => format!("{cents:+} cent{}", if cents.abs() == 1 { "" } else { "s" }),
    };
    painter.text(at(0.87), Align2::CENTER_CENTER, text, small, colour);
}
