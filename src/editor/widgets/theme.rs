//! Colours, type and spacing.

use egui::style::ScrollStyle;
use egui::{Color32, Context, CornerRadius, FontId, Frame, Margin, Stroke, TextStyle, Theme, Visuals, vec2};

use crate::Instrument;

/// The surfaces, from the darkest to the lightest.
pub const ROLL_BLACK_KEY: Color32 = Color32::from_rgb(11, 14, 21);
pub const ROLL: Color32 = Color32::from_rgb(15, 19, 28);
pub const PANEL: Color32 = Color32::from_rgb(21, 26, 37);
pub const CARD: Color32 = Color32::from_rgb(29, 35, 49);
pub const RAISED: Color32 = Color32::from_rgb(48, 57, 77);
pub const LINE: Color32 = Color32::from_rgb(54, 63, 84);
pub const FAINT_LINE: Color32 = Color32::from_rgb(29, 35, 48);
pub const THUMB: Color32 = Color32::from_rgb(84, 95, 120);
pub const TEXT: Color32 = Color32::from_rgb(236, 240, 247);
pub const DIM_TEXT: Color32 = Color32::from_rgb(154, 165, 187);
/// Notes, what is switched on, and what has gone well.
pub const ACCENT: Color32 = Color32::from_rgb(66, 226, 190);
pub const ACCENT_FILL: Color32 = Color32::from_rgb(20, 88, 83);
/// Notes under the split.
pub const UNDER_SPLIT: Color32 = Color32::from_rgb(104, 164, 255);
pub const WARNING: Color32 = Color32::from_rgb(255, 190, 92);
pub const WARNING_FILL: Color32 = Color32::from_rgb(52, 42, 26);
pub const ALARM: Color32 = Color32::from_rgb(255, 104, 104);
pub const SELECTED: Color32 = Color32::from_rgb(240, 252, 250);
pub const LEARNED: Color32 = Color32::from_rgb(22, 178, 146);
pub const SPECTRUM: Color32 = Color32::from_rgb(168, 128, 255);
pub const WAVEFORM: Color32 = Color32::from_rgb(66, 60, 110);
pub const WHITE_KEY: Color32 = Color32::from_rgb(200, 207, 221);
pub const BLACK_KEY: Color32 = Color32::from_rgb(20, 24, 34);
/// The height of every button and control.
pub const ROW: f32 = 26.0;
/// The corner radius of a control, and that of a card.
pub const CORNER: u8 = 6;
pub const CARD_CORNER: u8 = 10;

/// The frame of a row of controls.
pub fn bar(top: i8, bottom: i8) -> Frame {
    Frame::new().fill(PANEL).inner_margin(Margin { left: 12, right: 12, top, bottom })
}

pub fn apply(context: &Context) {
    context.set_theme(Theme::Dark);
    context.style_mut_of(Theme::Dark, |style| {
        for (kind, size) in [(TextStyle::Body, 13.5), (TextStyle::Button, 13.5), (TextStyle::Small, 12.0)] {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding) = (vec2(8.0, 5.0), vec2(10.0, 3.0));
        (spacing.interact_size.y, spacing.tooltip_width, spacing.combo_height) = (ROW, 300.0, 360.0);
        spacing.scroll = ScrollStyle { foreground_color: false, ..ScrollStyle::solid() };

        let mut visuals = Visuals::dark();
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, CARD, ROLL);
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (ACCENT_FILL, Color32::WHITE);
        (visuals.weak_text_color, visuals.window_stroke) = (Some(DIM_TEXT), Stroke::new(1.0, LINE));
        visuals.warn_fg_color = WARNING;
        let widgets = &mut visuals.widgets;
        (widgets.noninteractive.bg_stroke.color, widgets.noninteractive.fg_stroke.color) = (RAISED, TEXT);
        let states = [
            (&mut widgets.inactive, Color32::TRANSPARENT, LINE),
            (&mut widgets.hovered, RAISED, THUMB),
            (&mut widgets.active, ACCENT_FILL, ACCENT),
            (&mut widgets.open, RAISED, THUMB),
        ];
        for (state, fill, outline) in states {
            (state.bg_fill, state.weak_bg_fill, state.bg_stroke) = (THUMB, fill, Stroke::new(1.0, outline));
            (state.fg_stroke.color, state.corner_radius, state.expansion) =
                (TEXT, CornerRadius::same(CORNER), 0.0);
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
