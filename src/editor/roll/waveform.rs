//! A take's waveform, behind the velocities.

use egui::{Mesh, Painter, Rect};

use crate::editor::state::view::Axes;
use crate::editor::widgets::theme;
use crate::takes::audio::AudioClip;

/// The length of the stretches whose peaks are kept.
const STEP_SECONDS: f64 = 0.005;

pub struct Waveform {
    /// The time of the first peak, and the time from each to the next, in seconds.
    start: f64,
    step: f64,
    /// Magnitudes, scaled so that the highest is 255.
    peaks: Vec<u8>,
}

impl Waveform {
    pub fn of(clip: &AudioClip) -> Self {
        let length = (STEP_SECONDS * clip.rate).round() as usize;
        let peak =
            |stretch: &[i16]| stretch.iter().map(|sample| u32::from(sample.unsigned_abs())).fold(0, u32::max);
        let highest = peak(&clip.samples).max(1);
        let peaks =
            clip.samples.chunks(length).map(|stretch| (255 * peak(stretch) / highest) as u8).collect();
        Self { start: clip.start, step: length as f64 / clip.rate, peaks }
    }

    /// Paints one bar for each pixel across `lane`.
    pub fn paint(&self, painter: &Painter, axes: &Axes, lane: Rect) {
        let (pixel, mut mesh) = (1.0 / painter.pixels_per_point(), Mesh::default());
        let place = |x: f32| (axes.time(x) - self.start) / self.step;
        for left in (0..(lane.width() / pixel) as u32).map(|column| lane.left() + column as f32 * pixel) {
            let (first, end) = (place(left) as usize, place(left + pixel).ceil() as usize);
            let peaks = self.peaks.get(first..end.min(self.peaks.len())).unwrap_or_default();
            if let Some(&peak) = peaks.iter().max() {
                let reach = (f32::from(peak) / 255.0 * (lane.height() / 2.0 - 1.0)).max(pixel / 2.0);
                let rows = lane.center().y - reach..=lane.center().y + reach;
                mesh.add_colored_rect(Rect::from_x_y_ranges(left..=left + pixel, rows), theme::WAVEFORM);
            }
        }
        painter.add(mesh);
    }
}
