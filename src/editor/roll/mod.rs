//! The piano roll.

mod chords;
mod gestures;
pub mod keyboard;
mod navigation;
mod notes;
mod ruler;
pub mod spectrogram;
pub mod waveform;

use std::sync::RwLock;

use egui::{
    Align2, Color32, FontId, Painter, Pos2, Rangef, Rect, Response, Role, Sense, Stroke, TextStyle, Ui,
    UiBuilder, WidgetInfo, pos2, vec2,
};

use crate::editor::state::view::{Axes, Keys, fitted_keys, playable_keys};
use crate::editor::state::{EditContext, commands};
use crate::editor::widgets::parameters::preference_toggle;
use crate::editor::widgets::theme;
use gestures::{Area, Gestures};
use notes::Overlay;
use spectrogram::{LiveSpectrogram, TakeSpectrogram};
use waveform::Waveform;

const RULER: f32 = 19.0;
/// The fraction of the height that the velocity lane gets.
const LANE: f32 = 0.1;
/// The height of the chords' names over the notes.
const CHORDS: f32 = 19.0;
const SCROLL_BAR: f32 = 11.0;
/// Room for the labels of the lowest and highest key.
const KEY_LABEL_MARGIN: f32 = 5.0;
/// While monitoring, a note keeps its key in view for this long after it has scrolled out.
const REMEMBERED_SECONDS: f64 = 20.0;
const KEY_ANIMATION_SECONDS: f32 = 0.2;

/// What is drawn under the notes.
pub enum Background<'a> {
    None,
    Live(&'a LiveSpectrogram),
    Take(&'a mut TakeSpectrogram),
}

#[derive(Default)]
pub struct Roll {
    gestures: Gestures,
    /// Whether it scrolled with the playing in the last frame.
    pub is_moving: bool,
    /// Whether it has the keyboard's focus.
    pub has_focus: bool,
}

impl Roll {
    /// Whether a mouse gesture is in progress.
    pub fn is_dragging(&self) -> bool {
        self.gestures.is_active()
    }

    /// The edit that the mouse is about to make.
    pub fn pending(&self) -> Option<&crate::takes::Edit> {
        self.gestures.pending()
    }

    /// `to_remove` holds the indices of the notes that Clean up would remove.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        cx: &mut EditContext,
        background: Background,
        waveform: Option<&Waveform>,
        to_remove: &[usize],
    ) {
        let whole = ui.allocate_space(ui.available_size()).1;
        let (side, body) = whole.split_left_right_at_x(whole.left() + keyboard::WIDTH);
        let (chord_lane, body) = body.split_top_bottom_at_y(body.top() + CHORDS);
        let (ruler, body) = body.split_top_bottom_at_y(body.top() + RULER);
        let (body, scroll_bar) = body.split_top_bottom_at_y(body.bottom() - SCROLL_BAR);
        let (rect, lane) =
            body.split_top_bottom_at_y(body.bottom() - (LANE * body.height()).round().min(72.0));
        let rect = rect.with_max_y(rect.bottom() - KEY_LABEL_MARGIN);
        let area = |rect: Rect, name: &str| {
            let response = ui.interact(rect, ui.scope_id().with(name), Sense::click_and_drag());
            response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
            response
        };
        let (grid, ruler, lane) = (area(rect, "Piano roll"), area(ruler, "Ruler"), area(lane, "Velocities"));
        let keys =
            area(Rect::from_x_y_ranges(side.x_range(), rect.y_range().expand(KEY_LABEL_MARGIN)), "Keyboard");
        let scroll_bar = area(scroll_bar, "Scroll bar");

        let painter = ui.painter_at(whole);
        painter.rect_filled(whole, 0, theme::PANEL);
        let heard_until =
            if let Background::Live(spectrogram) = background { spectrogram.end() } else { 0.0 };
        let (content, end) = (navigation::content(cx, heard_until), cx.state.view.end);
        if cx.state.view.follows {
            cx.state.view.end = content.end;
        }
        self.is_moving = cx.state.view.follows && end != content.end;
        navigation::zoom_buttons(
            ui,
            side.with_min_y(ruler.rect.top() - 5.0).with_max_y(rect.top() - 5.0),
            cx,
        );
        navigation::wheel(ui, body.union(ruler.rect), &mut cx.state.view, &content);
        navigation::scroll_bar(&painter, &scroll_bar, &mut cx.state.view, &content);
        let pitches = self.pitches(ui, cx, !matches!(background, Background::None));
        let mut axes = Axes { rect, times: cx.state.view.times(), pitches };
        navigation::keyboard(ui, &keys, &axes, cx);
        let areas = [(Area::Notes, &grid), (Area::Ruler, &ruler), (Area::Velocities, &lane)];
        self.gestures.update(ui, areas, &mut axes, cx, &content);
        cx.takes.is_dragging = self.is_dragging();
        self.keep_focus(ui, &grid, cx);
        grid.context_menu(|ui| {
            commands::menu(ui, cx);
        });

        axes.times = cx.state.view.times();
        let inner = painter.with_clip_rect(rect);
        paint_rows(&inner, &axes);
        match background {
            Background::Live(spectrogram) => {
                let origin = cx.edited().map_or(0.0, |take| take.start);
                spectrogram.paint(&inner, &axes, origin, cx.settings.transpose);
            }
            Background::Take(spectrogram) => spectrogram.paint(&inner, &axes, cx.settings.transpose),
            Background::None => {}
        }
        painter.rect_filled(lane.rect, 0, theme::ROLL_BLACK_KEY);
        if let Some(waveform) = waveform {
            waveform.paint(&painter, &axes, lane.rect);
        }
        let timed = painter.with_clip_rect(body.union(ruler.rect));
        ruler::paint(&timed, &axes, cx);
        chords::paint(&painter.with_clip_rect(chord_lane), &axes, cx);
        let shown = Overlay { edit: self.gestures.pending(), to_remove };
        notes::paint(&painter, &axes, lane.rect, cx, &shown);
        if let Some(lasso) = self.gestures.lasso(&axes) {
            let outline = Stroke::new(1.0, theme::DIM_TEXT);
            inner.rect(lasso, 0, Color32::from_white_alpha(10), outline, egui::StrokeKind::Inside);
        }
        ruler::paint_markers(&timed, &axes, cx);
        let caption = pos2(side.left() + 12.0, lane.rect.center().y);
        painter.text(caption, Align2::LEFT_CENTER, "Velocity", FontId::proportional(11.0), theme::DIM_TEXT);
        keyboard::paint(&painter, &axes, &notes::sounding(cx, &shown));
        if cx.edited().is_none() && !cx.takes.iter().any(|take| take.was_played_here()) {
            paint_welcome(&inner, rect, cx.takes.iter().count());
        }
    }

    /// The range of keys to show. It is wider with the spectrogram, which also shows what was not sent.
    fn pitches(&self, ui: &Ui, cx: &mut EditContext, has_spectrum: bool) -> Rangef {
        let (mut times, is_edited) = (cx.state.view.times(), cx.edited().is_some());
        times.start -= if is_edited { 0.0 } else { REMEMBERED_SECONDS };
        let played = || notes::in_view(cx, &times).map(|(.., note)| note.key);
        let (target, seconds) = match cx.state.view.keys {
            Keys::Fixed(keys) => (keys, 0.0),
            Keys::Growing(keys) if self.is_dragging() => (keys, KEY_ANIMATION_SECONDS),
            Keys::Growing(keys) => {
                let grown = |keys: Rangef, key: f32| Rangef::new(keys.min.min(key), keys.max.max(key));
                (played().map(f32::from).fold(keys, grown), KEY_ANIMATION_SECONDS)
            }
            Keys::Fitted => {
                let margin = if has_spectrum && !is_edited { 12 } else { 2 };
                let keys = fitted_keys(played(), margin, playable_keys(&cx.settings));
                (Rangef::new((*keys.start()).into(), (*keys.end()).into()), KEY_ANIMATION_SECONDS)
            }
        };
        if is_edited && !matches!(cx.state.view.keys, Keys::Fixed(_)) {
            cx.state.view.keys = Keys::Growing(target);
        }
        let glide = |edge: &str, key: f32| ui.animate_value_with_time(ui.scope_id().with(edge), key, seconds);
        Rangef::new(glide("low", target.min), glide("high", target.max))
    }

    /// While a take is edited, the roll takes the keyboard focus unless another widget has it. Otherwise it gives it up.
    fn keep_focus(&mut self, ui: &Ui, grid: &Response, cx: &EditContext) {
        if cx.edited().is_none() {
            grid.surrender_focus();
        } else if self.is_dragging() || ui.memory(|memory| memory.focused().is_none()) {
            grid.request_focus();
        }
        let all =
            egui::EventFilter { horizontal_arrows: true, vertical_arrows: true, escape: true, tab: false };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(grid.id, all));
        self.has_focus = ui.memory(|memory| memory.has_focus(grid.id));
    }
}

/// Shows the spectrogram's switch over the keyboard. `corner` is the roll's top left.
pub fn spectrum_switch(ui: &mut Ui, corner: Pos2, is_on: &RwLock<bool>) {
    let rect = Rect::from_min_size(corner + vec2(4.0, 1.0), vec2(keyboard::WIDTH - 6.0, CHORDS - 1.0));
    let mut own = ui.new_child(UiBuilder::new().max_rect(rect));
    own.style_mut().override_text_style = Some(TextStyle::Small);
    (own.spacing_mut().interact_size.y, own.spacing_mut().button_padding) = (rect.height(), vec2(6.0, 0.0));
    preference_toggle(&mut own, is_on, "Spectrum")
        .on_hover_text("Shows what Notetap heard, whether or not it became a note. Brighter is surer.");
}

fn paint_welcome(painter: &Painter, rect: Rect, stored_takes: usize) {
    let more = match stored_takes {
        0 => "Or choose Open audio, above, to turn a recording into MIDI.".into(),
        1 => "This project has a take: choose it from the menu above.".into(),
        count => format!("This project has {count} takes: choose one from the menu above."),
    };
    let lines = [
        (-30.0, 19.0, theme::TEXT, "Play something."),
        (2.0, 13.5, theme::DIM_TEXT, "Your notes are kept here, to correct and to drag out."),
        (23.0, 13.5, theme::DIM_TEXT, &more),
    ];
    for (drop, size, colour, text) in lines {
        painter.text(
            rect.center() + vec2(0.0, drop),
            Align2::CENTER_CENTER,
            text,
            FontId::proportional(size),
            colour,
        );
    }
}

fn paint_rows(painter: &Painter, axes: &Axes) {
    painter.rect_filled(axes.rect, 0, theme::ROLL);
    for key in axes.keys() {
        if keyboard::is_black(key) {
            painter.rect_filled(
                Rect::from_x_y_ranges(axes.rect.x_range(), axes.row(key)),
                0,
                theme::ROLL_BLACK_KEY,
            );
        } else if key % 12 == 0 {
            painter.hline(axes.rect.x_range(), axes.row(key).max, Stroke::new(1.0, theme::FAINT_LINE));
        }
    }
}
