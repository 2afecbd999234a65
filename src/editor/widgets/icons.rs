//! Buttons with drawn icons.

use egui::{Color32, Painter, Pos2, Response, Role, Shape, Stroke, Ui, WidgetInfo, vec2};

use super::theme;

#[derive(Clone, Copy)]
pub enum Icon {
    Play,
    Stop,
    Loop,
    Metronome,
    Previous,
    Next,
    Pointer,
    Pencil,
    Scissors,
    Undo,
    Redo,
}

/// A square button with a picture, and a `label` for screen readers.
pub fn icon_button(ui: &mut Ui, icon: Icon, label: &str, selected: bool) -> Response {
    let button = crate::editor::widgets::quiet_button("", selected);
    let response = ui.add_sized([28.0, theme::ROW], button);
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), selected, label));
    icon.paint(ui.painter(), response.rect.center(), if selected { theme::ACCENT } else { theme::TEXT });
    response
}

impl Icon {
    /// Draws the icon from shapes, because the fonts' symbols differ in weight and size.
    fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let mirror = if matches!(self, Self::Redo | Self::Next) { -1.0 } else { 1.0 };
        let place =
            |points: &[(f32, f32)]| points.iter().map(|&(x, y)| centre + vec2(mirror * x, y)).collect();
        let stroke = Stroke::new(1.4, colour);
        let line = |points: &[(f32, f32)]| _ = painter.add(Shape::line(place(points), stroke));
        let solid = |points: &[(f32, f32)]| {
            painter.add(Shape::convex_polygon(place(points), colour, Stroke::NONE));
        };
        match self {
            Self::Play => solid(&[(-4.0, -6.0), (6.0, 0.0), (-4.0, 6.0)]),
            Self::Stop => solid(&[(-5.0, -5.0), (5.0, -5.0), (5.0, 5.0), (-5.0, 5.0)]),
            Self::Loop => {
                for turn in [1.0, -1.0] {
                    line(
                        &[(-6.5, 1.0), (-6.5, -2.0), (-4.5, -4.0), (3.0, -4.0)]
                            .map(|(x, y)| (turn * x, turn * y)),
                    );
                    solid(&[(2.5, -7.0), (7.0, -4.0), (2.5, -1.0)].map(|(x, y)| (turn * x, turn * y)));
                }
            }
            Self::Metronome => {
                line(&[(0.0, 6.5), (-5.5, 6.5), (-2.0, -6.5), (2.0, -6.5), (5.5, 6.5), (0.0, 6.5)]);
                line(&[(0.0, 3.0), (6.5, -5.0)]);
            }
            Self::Previous | Self::Next => line(&[(2.5, -5.0), (-2.5, 0.0), (2.5, 5.0)]),
            Self::Pointer => {
                solid(&[(-4.0, -7.0), (5.0, 1.5), (0.0, 1.5), (-4.0, 5.0)]);
                solid(&[(-1.2, 0.8), (0.8, 0.0), (3.4, 6.0), (1.4, 6.8)]);
            }
            Self::Pencil => {
                solid(&[(-6.5, 6.5), (-5.6, 2.6), (1.2, -4.2), (4.2, -1.2), (-2.6, 5.6)]);
                solid(&[(2.2, -5.2), (3.8, -6.8), (6.8, -3.8), (5.2, -2.2)]);
            }
            Self::Scissors => {
                for side in [1.0, -1.0] {
                    line(&[(-4.0 * side, -7.0), (2.6 * side, 2.6)]);
                    painter.circle_stroke(centre + vec2(3.6 * side, 4.6), 2.0, stroke);
                }
            }
            Self::Undo | Self::Redo => {
                let bend = (0..=8).map(|step| (step as f32 * std::f32::consts::PI / 8.0).sin_cos());
                let bend = bend.map(|(sine, cosine)| (2.0 + 4.0 * sine, 1.5 - 4.0 * cosine));
                line(&Vec::from_iter([(-3.0, -2.5)].into_iter().chain(bend).chain([(-2.0, 5.5)])));
                solid(&[(-7.0, -2.5), (-2.0, -6.0), (-2.0, 1.0)]);
            }
        }
    }
}
