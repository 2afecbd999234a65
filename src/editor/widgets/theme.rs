//! Colours, type and spacing.

use egui::{Color32, Context, CornerRadius, FontId, Frame, Margin, Stroke, TextStyle, Theme, Visuals, vec2};

use crate::Instrument;

pub const PANEL: Color32 = Color32::from_rgb(30, 33, 40);
pub const ROLL: Color32 = Color32::from_rgb(21, 23, 28);
pub const ROLL_BLACK_KEY: Color32 = Color32::from_rgb(16, 18, 22);
pub const LINE: Color32 = Color32::from_rgb(52, 57, 68);
pub const FAINT_LINE: Color32 = Color32::from_rgb(32, 35, 43);
pub const WELL: Color32 = Color32::from_rgb(46, 51, 62);
pub const TEXT: Color32 = Color32::from_rgb(232, 235, 241);
pub const DIM_TEXT: Color32 = Color32::from_rgb(160, 168, 184);
pub const ACCENT: Color32 = Color32::from_rgb(74, 214, 184);
pub const ACCENT_FILL: Color32 = Color32::from_rgb(27, 104, 92);
pub const WARNING: Color32 = Color32::from_rgb(255, 190, 92);
pub const WARNING_FILL: Color32 = Color32::from_rgb(52, 42, 26);
pub const STRIP: Color32 = Color32::from_rgb(35, 39, 48);
pub const SELECTED: Color32 = Color32::from_rgb(240, 252, 250);
pub const LEARNED: Color32 = Color32::from_rgb(22, 178, 146);
pub const THUMB: Color32 = Color32::from_rgb(84, 92, 110);
pub const SPECTRUM: Color32 = Color32::from_rgb(168, 128, 255);
pub const ALARM: Color32 = Color32::from_rgb(255, 104, 96);
pub const WHITE_KEY: Color32 = Color32::from_rgb(206, 210, 219);
pub const BLACK_KEY: Color32 = Color32::from_rgb(26, 28, 34);
/// The height of every button and control.
pub const ROW: f32 = 24.0;

/// The frame of a row of controls.
pub fn bar(top: i8, bottom: i8) -> Frame {
    Frame::new().fill(PANEL).inner_margin(Margin { left: 12, right: 12, top, bottom })
}

pub fn apply(context: &Context) {
    context.set_theme(Theme::Dark);
    context.style_mut_of(Theme::Dark, |style| {
        for (kind, size) in [(TextStyle::Body, 13.5), (TextStyle::Button, 13.5), (TextStyle::Small, 11.5)] {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding) = (vec2(8.0, 5.0), vec2(10.0, 3.0));
        (spacing.interact_size.y, spacing.tooltip_width, spacing.combo_height) = (ROW, 300.0, 330.0);

        let mut visuals = Visuals::dark();
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, ROLL);
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (ACCENT_FILL, Color32::WHITE);
        (visuals.weak_text_color, visuals.window_stroke) = (Some(DIM_TEXT), Stroke::new(1.0, LINE));
        visuals.warn_fg_color = WARNING;
        let widgets = &mut visuals.widgets;
        (widgets.noninteractive.bg_stroke.color, widgets.noninteractive.fg_stroke.color) = (LINE, TEXT);
        let hovered = Color32::from_rgb(62, 68, 82);
        let states = [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active, &mut widgets.open];
        for (state, fill) in states.into_iter().zip([WELL, hovered, ACCENT_FILL, hovered]) {
            (state.bg_fill, state.weak_bg_fill, state.bg_stroke) = (fill, fill, Stroke::NONE);
            (state.fg_stroke.color, state.corner_radius, state.expansion) =
                (TEXT, CornerRadius::same(4), 0.0);
        }
        style.visuals = visuals;
    });
}

/// The colour of an instrument's notes in an ensemble. Those that often play together lie far apart.
pub fn instrument_colour(instrument: Instrument) -> Color32 {
    let [red, green, blue] = match instrument {
        Instrument::Violin => [255, 138, 101],
        Instrument::Viola => [255, 202, 87],
        Instrument::Cello => [226, 122, 178],
        Instrument::DoubleBass => [178, 142, 120],
        Instrument::Flute => [160, 226, 255],
        Instrument::Oboe => [176, 222, 104],
        Instrument::Clarinet => [98, 164, 255],
        Instrument::Bassoon => [172, 140, 255],
        Instrument::Horn => [226, 196, 150],
        Instrument::Trumpet => [255, 242, 140],
        Instrument::Trombone => [240, 98, 110],
        _ => return ACCENT,
    };
    Color32::from_rgb(red, green, blue)
}

/// The colour of a named player's notes. It depends on the player's number, and not on the instrument.
pub fn player_colour(player: u8) -> Color32 {
    use Instrument::{Bassoon, Cello, Clarinet, Flute, Horn, Oboe, Viola, Violin};
    instrument_colour([Violin, Clarinet, Oboe, Bassoon, Viola, Cello, Flute, Horn][usize::from(player) % 8])
}
