//! The piano roll.

mod gestures;
pub mod keyboard;
mod notes;
mod ruler;
mod steering;

use egui::{
    Align2, Color32, FontId, Painter, Rangef, Rect, Response, Role, Sense, Stroke, Ui, WidgetInfo, pos2, vec2,
};

use super::bench::Work;
use super::spectrogram::{Picture, Spectrogram};
use super::view::{Axes, Keys, fitted_keys, playable_keys};
use super::{commands, side_panel, theme};
use gestures::{Area, Gestures};
use notes::Shown;

const RULER: f32 = 22.0;
/// The share of the height that the velocities get.
const LANE: f32 = 0.08;
const SCROLL_BAR: f32 = 11.0;
/// Room for the labels of the lowest and highest key.
const FOOT: f32 = 5.0;
/// While monitoring, a note keeps its key in view for this long after it has scrolled out.
const REMEMBERED_SECONDS: f64 = 20.0;
const GLIDE_SECONDS: f32 = 0.2;

/// What is drawn under the notes.
pub enum Backdrop<'a> {
    None,
    Live(&'a Spectrogram),
    /// With the semitones by which the notes lie over it.
    File(&'a mut Picture, i8),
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
    /// Whether the mouse is in the middle of something.
    pub fn is_held(&self) -> bool {
        self.gestures.is_active()
    }

    /// The edit that the mouse is about to make.
    pub fn pending(&self) -> Option<&crate::takes::Edit> {
        self.gestures.pending()
    }

    /// The `doomed` notes are those that Clean up would remove.
    pub fn show(&mut self, ui: &mut Ui, work: &mut Work, backdrop: Backdrop, doomed: &[usize]) {
        let whole = ui.allocate_space(ui.available_size()).1;
        let (body, side) = whole.split_left_right_at_x(whole.right() - keyboard::WIDTH);
        let (ruler, body) = body.split_top_bottom_at_y(body.top() + RULER);
        let (body, scroll_bar) = body.split_top_bottom_at_y(body.bottom() - SCROLL_BAR);
        let (rect, lane) =
            body.split_top_bottom_at_y(body.bottom() - (LANE * body.height()).round().min(56.0));
        let rect = rect.with_max_y(rect.bottom() - FOOT);
        let area = |rect: Rect, name: &str| {
            let response = ui.interact(rect, ui.scope_id().with(name), Sense::click_and_drag());
            response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
            response
        };
        let (grid, ruler, lane) = (area(rect, "Piano roll"), area(ruler, "Ruler"), area(lane, "Velocities"));
        let keys = area(Rect::from_x_y_ranges(side.x_range(), rect.y_range().expand(FOOT)), "Keyboard");
        let scroll_bar = area(scroll_bar, "Scroll bar");

        let painter = ui.painter_at(whole);
        painter.rect_filled(whole, 0, theme::PANEL);
        let heard_until = if let Backdrop::Live(spectrogram) = backdrop { spectrogram.end() } else { 0.0 };
        let (content, end) = (steering::content(work, heard_until), work.bench.view.end);
        if work.bench.view.follows {
            work.bench.view.end = content.end;
        }
        self.is_moving = work.bench.view.follows && end != content.end;
        steering::zoom_buttons(ui, side.with_max_y(rect.top()), work);
        steering::wheel(ui, body.union(ruler.rect), &mut work.bench.view, &content);
        steering::scroll_bar(&painter, &scroll_bar, &mut work.bench.view, &content);
        let pitches = self.pitches(ui, work, !matches!(backdrop, Backdrop::None));
        let mut axes = Axes { rect, times: work.bench.view.times(), pitches };
        steering::keyboard(ui, &keys, &axes, work);
        let areas = [(Area::Notes, &grid), (Area::Ruler, &ruler), (Area::Velocities, &lane)];
        self.gestures.follow(ui, areas, &mut axes, work, &content);
        self.keep_focus(ui, &grid, work);
        grid.context_menu(|ui| {
            commands::menu(ui, work);
            ui.separator();
            // The way back from a size that has pushed the controls off the screen.
            ui.menu_button("Window size", side_panel::sizes);
        });

        axes.times = work.bench.view.times();
        let inner = painter.with_clip_rect(rect);
        paint_rows(&inner, &axes);
        match backdrop {
            Backdrop::Live(spectrogram) => {
                let origin = work.edited().map_or(0.0, |take| take.start);
                spectrogram.paint(&inner, &axes, origin, work.settings.transpose);
            }
            Backdrop::File(picture, transpose) => picture.paint(&inner, &axes, transpose),
            Backdrop::None => {}
        }
        painter.rect_filled(lane.rect, 0, theme::ROLL_BLACK_KEY);
        let timed = painter.with_clip_rect(body.union(ruler.rect));
        ruler::paint(&timed, &axes, work);
        let shown = Shown { edit: self.gestures.pending(), doomed };
        notes::paint(&painter, &axes, lane.rect, work, &shown);
        if let Some(lasso) = self.gestures.lasso(&axes) {
            let outline = Stroke::new(1.0, theme::DIM_TEXT);
            inner.rect(lasso, 0, Color32::from_white_alpha(10), outline, egui::StrokeKind::Inside);
        }
        ruler::paint_markers(&timed, &axes, work);
        let caption = pos2(side.left() + 8.0, lane.rect.center().y);
        painter.text(caption, Align2::LEFT_CENTER, "Velocity", FontId::proportional(11.0), theme::DIM_TEXT);
        keyboard::paint(&painter, &axes, &notes::sounding(work, &shown));
        if work.edited().is_none() && !work.takes.played().any(|take| take.was_played_here()) {
            paint_welcome(&inner, rect, work.takes.played().count());
        }
    }

    /// The keys to show. The spectrum is there to show what was not sent, so it gets more of them.
    fn pitches(&self, ui: &Ui, work: &mut Work, has_spectrum: bool) -> Rangef {
        let (mut times, is_edited) = (work.bench.view.times(), work.edited().is_some());
        times.start -= if is_edited { 0.0 } else { REMEMBERED_SECONDS };
        let played = || notes::in_view(work, &times).map(|(.., note)| note.key);
        let (target, seconds) = match work.bench.view.keys {
            Keys::Fixed(keys) => (keys, 0.0),
            Keys::Growing(keys) if self.is_held() => (keys, GLIDE_SECONDS),
            Keys::Growing(keys) => {
                let grown = |keys: Rangef, key: f32| Rangef::new(keys.min.min(key), keys.max.max(key));
                (played().map(f32::from).fold(keys, grown), GLIDE_SECONDS)
            }
            Keys::Fitted => {
                let margin = if has_spectrum && !is_edited { 12 } else { 2 };
                let keys = fitted_keys(played(), margin, playable_keys(&work.settings));
                (Rangef::new((*keys.start()).into(), (*keys.end()).into()), GLIDE_SECONDS)
            }
        };
        if is_edited && !matches!(work.bench.view.keys, Keys::Fixed(_)) {
            work.bench.view.keys = Keys::Growing(target);
        }
        let glide = |edge: &str, key: f32| ui.animate_value_with_time(ui.scope_id().with(edge), key, seconds);
        Rangef::new(glide("low", target.min), glide("high", target.max))
    }

    /// While a take is edited, the keys that no other control wants are the roll's. Otherwise they are the host's.
    fn keep_focus(&mut self, ui: &Ui, grid: &Response, work: &Work) {
        if work.edited().is_none() {
            grid.surrender_focus();
        } else if self.is_held() || ui.memory(|memory| memory.focused().is_none()) {
            grid.request_focus();
        }
        let all =
            egui::EventFilter { horizontal_arrows: true, vertical_arrows: true, escape: true, tab: false };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(grid.id, all));
        self.has_focus = ui.memory(|memory| memory.has_focus(grid.id));
    }
}

fn paint_welcome(painter: &Painter, rect: Rect, stored_takes: usize) {
    let more = match stored_takes {
        0 => "Or choose Open audio, below, to turn a recording into MIDI.".into(),
        1 => "This project has a take: choose Edit to open it.".into(),
        count => format!("This project has {count} takes: choose one from the menu below."),
    };
    let lines = [
        (-30.0, 19.0, theme::TEXT, "Choose your instrument, and play."),
        (2.0, 13.5, theme::DIM_TEXT, "Your notes go out as MIDI, and are kept here to edit."),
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
