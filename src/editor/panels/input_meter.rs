//! The input meter, on which the gate is marked and dragged.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align2, CursorIcon, Rect, Sense, Stroke, TextStyle, Ui, vec2};
use nice_plug::prelude::Param;

use crate::editor::widgets::parameters::ParameterWidgets;
use crate::editor::widgets::theme;
use crate::parameters::Parameters;
use crate::runtime::Shared;

const FALL_DB_PER_SECOND: f32 = 40.0;
const FLOOR_DB: f32 = -120.0;

/// The gate's threshold in dBFS: the adaptive one, or the Gate parameter if that is higher.
pub fn gate_db(parameters: &Parameters) -> f32 {
    parameters.gate.value().max(parameters.shared.meters.gate_db.load(Relaxed))
}

/// The meter's state. `clock` is the plugin's clock, and the other times are the editor's, in seconds.
pub struct InputMeter {
    level_db: f32,
    now: f64,
    clock: f64,
    last_audio: f64,
    last_sound: f64,
    last_clip: f64,
}

impl Default for InputMeter {
    fn default() -> Self {
        Self {
            level_db: FLOOR_DB,
            now: 0.0,
            clock: 0.0,
            last_audio: 0.0,
            last_sound: 0.0,
            last_clip: f64::NEG_INFINITY,
        }
    }
}

impl InputMeter {
    pub fn update(&mut self, shared: &Shared, gate_db: f32, now: f64) {
        let elapsed = now - self.now;
        self.now = now;
        let (level, peak) = (shared.meters.rms.swap(0.0, Relaxed), shared.meters.peak.swap(0.0, Relaxed));
        // The first reading holds all that happened while the editor was closed.
        let first = self.clock == 0.0;
        let clock = shared.meters.now();
        if clock != self.clock {
            self.clock = clock;
            self.last_audio = now;
        }
        if first {
            return;
        }
        self.level_db =
            (self.level_db - FALL_DB_PER_SECOND * elapsed as f32).max(20.0 * level.log10()).max(FLOOR_DB);
        if self.level_db > gate_db {
            self.last_sound = now;
        }
        if peak >= 0.999 {
            self.last_clip = now;
        }
    }

    pub fn is_receiving_audio(&self) -> bool {
        self.now - self.last_audio < 1.0
    }

    pub fn is_over_the_gate(&self) -> bool {
        self.last_sound == self.now
    }

    pub fn clips(&self) -> bool {
        self.now - self.last_clip < 2.0
    }

    /// What is wrong with the input, if anything.
    pub fn hint(&self) -> Option<&'static str> {
        if !self.is_receiving_audio() {
            Some("No audio is arriving. Is the track playing, or armed and monitoring?")
        } else if self.clips() {
            Some("The input is clipping. Turn it down for cleaner notes.")
        } else if self.now - self.last_sound <= 4.0 {
            None
        } else if self.last_sound == 0.0 {
            Some("The input is silent, or under the gate. Check the track's input, and your cable.")
        } else {
            Some("The input is silent, or under the gate.")
        }
    }

    pub fn show(&self, ui: &mut Ui, controls: &ParameterWidgets, width: f32) {
        let gate = &controls.parameters.gate;
        let (rect, response) = ui.allocate_exact_size(vec2(width, theme::ROW), Sense::click_and_drag());
        controls.drag(ui, &response, gate);
        let painter = ui.painter();
        let x = |decibels: f32| rect.left() + width * gate.preview_normalized(decibels);
        painter.rect_filled(rect, 4, theme::ROLL);
        let bar = |decibels: f32, colour| {
            let reach = Rect::from_x_y_ranges(rect.left()..=x(decibels), rect.y_range());
            painter.with_clip_rect(reach).rect_filled(rect.shrink2(vec2(3.0, 8.0)), 2, colour);
        };
        bar(self.level_db, if self.clips() { theme::ALARM } else { theme::ACCENT });
        let adaptive = gate_db(controls.parameters);
        bar(self.level_db.min(adaptive), theme::LINE);
        if adaptive > gate.value() {
            let band = Rect::from_x_y_ranges(x(gate.value())..=x(adaptive), rect.y_range().shrink(2.0));
            painter.rect_filled(band, 0, theme::WARNING.gamma_multiply(0.16));
            painter.vline(band.right(), band.y_range(), Stroke::new(1.0, theme::WARNING));
        }
        painter.vline(
            x(gate.value()).clamp(rect.left() + 1.0, rect.right() - 1.0),
            rect.y_range().shrink(2.0),
            Stroke::new(2.0, theme::WARNING),
        );
        if response.hovered() || response.dragged() {
            let font = TextStyle::Small.resolve(ui.style());
            painter.text(
                rect.right_top() - vec2(0.0, 3.0),
                Align2::RIGHT_BOTTOM,
                gate.to_string(),
                font,
                theme::WARNING,
            );
        }
        let tip = "Your level. Anything left of the amber is ignored. The gate follows your playing; drag the thick line to set the lowest that it goes.";
        response.on_hover_cursor(CursorIcon::ResizeHorizontal).on_hover_text(tip);
    }
}
