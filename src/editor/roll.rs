//! The piano roll.

use egui::{
    Align2, Color32, FontId, Painter, Pos2, Rangef, Rect, Response, Role, Sense, Shape, Stroke, Ui,
    WidgetInfo, pos2, vec2,
};
use nice_plug::prelude::Enum;

use super::spectrogram::Spectrogram;
use super::view::{Axes, View, fitted_keys, playable_keys};
use super::{keyboard, side_panel, theme};
use crate::runtime::shared::Shared;
use crate::takes::{Take, Takes};
use crate::{Instrument, Note, Settings};

const RULER: f32 = 22.0;
/// Room for the lowest key's label.
const FOOT: f32 = 6.0;
/// Lines closer than this are thinned out.
const LEAST_GAP: f32 = 14.0;
/// A note keeps its key in view for this long after it has scrolled out.
const REMEMBERED_SECONDS: f64 = 20.0;
const GLIDE_SECONDS: f32 = 0.2;

pub fn show(
    ui: &mut Ui,
    view: &mut View,
    shared: &Shared,
    settings: &Settings,
    spectrogram: Option<&Spectrogram>,
) {
    let (whole, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Piano roll"));
    // The way back from a size that has pushed the controls off the screen.
    response.context_menu(side_panel::sizes);
    let rect = Rect::from_min_max(whole.min + vec2(0.0, RULER), whole.max - vec2(keyboard::WIDTH, FOOT));
    let (takes, now) = (shared.takes(), shared.now());
    let mut axes = Axes { rect, times: view.times(now), pitches: Rangef::NOTHING };
    steer(ui, &response, view, &axes, &takes, now);
    axes.times = view.times(now);

    let all = takes.played().flat_map(|take| take.notes().iter().map(move |note| (take, note)));
    let mut notes: Vec<_> = all
        .filter(|(take, note)| {
            take.start + note.onset < axes.times.end
                && take.start + note.offset > axes.times.start - REMEMBERED_SECONDS
        })
        .collect();
    // The spectrum is there to show what was not sent.
    let margin = if spectrogram.is_some() { 12 } else { 2 };
    let keys = fitted_keys(notes.iter().map(|(_, note)| note.key), margin, playable_keys(settings));
    notes.retain(|(take, note)| take.start + note.offset > axes.times.start);
    let glide =
        |edge: &str, key: u8| ui.animate_value_with_time(response.id.with(edge), key.into(), GLIDE_SECONDS);
    axes.pitches = Rangef::new(glide("low", *keys.start()), glide("high", *keys.end()));

    let painter = ui.painter_at(whole);
    painter.rect_filled(whole, 0, theme::PANEL);
    let grid = painter.with_clip_rect(rect);
    paint_rows(&grid, &axes);
    if let Some(spectrogram) = spectrogram {
        spectrogram.paint(&grid, &axes, settings.transpose);
    }
    paint_bars(&painter.with_clip_rect(whole.with_max_x(rect.right())), &axes, &takes, now);
    let by_instrument = settings.instrument == Instrument::Ensemble;
    for (take, note) in &notes {
        paint_note(
            &grid,
            &axes,
            take.start,
            note,
            now,
            if by_instrument { theme::instrument_colour(note.instrument) } else { theme::ACCENT },
        );
    }
    if let Some(selection) = &view.selection {
        let band = Rect::from_x_y_ranges(axes.x(selection.start)..=axes.x(selection.end), rect.y_range());
        grid.rect(
            band.expand2(vec2(0.0, 2.0)),
            0,
            Color32::from_white_alpha(14),
            Stroke::new(1.0, theme::DIM_TEXT),
            egui::StrokeKind::Inside,
        );
    }
    if by_instrument {
        paint_legend(
            &grid,
            rect,
            Instrument::all().filter(|&named| notes.iter().any(|(_, note)| note.instrument == named)),
        );
    }
    if takes.played().next().is_none() {
        grid.text(
            rect.center(),
            Align2::CENTER_CENTER,
            "Choose your instrument, and play.",
            FontId::proportional(18.0),
            theme::DIM_TEXT,
        );
    }
    keyboard::paint(&painter, &axes, &takes);
}

/// The wheel scrolls, with Ctrl it zooms, and dragging selects.
fn steer(ui: &Ui, response: &Response, view: &mut View, axes: &Axes, takes: &Takes, now: f64) {
    if let Some(pointer) = response.hover_pos() {
        let (scroll, zoom) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
        view.zoom(zoom.into(), ((pointer.x - axes.rect.left()) / axes.rect.width()).into());
        if scroll != egui::Vec2::ZERO {
            view.scroll(f64::from((scroll.x + scroll.y) / axes.rect.width()) * view.seconds, takes, now);
        }
    }
    if response.dragged()
        && let Some((from, to)) =
            ui.input(|input| input.pointer.press_origin()).zip(response.interact_pointer_pos())
    {
        view.frozen_at = Some(axes.times.end);
        view.select(axes.time(from.x), axes.time(to.x), takes, now);
    }
    if response.clicked() {
        view.selection = None;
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

/// Each take's name and, where the host was playing, its bars and beats; otherwise its seconds.
fn paint_bars(painter: &Painter, axes: &Axes, takes: &Takes, now: f64) {
    let (all, font) = (takes.all(), FontId::proportional(11.0));
    let ruler = axes.rect.top() - RULER / 2.0;
    for (index, take) in all.iter().enumerate() {
        let next = all[index + 1..].iter().map(|next| next.start).find(|&start| start >= 0.0);
        let end = if take.start < 0.0 { take.span(now).end } else { next.unwrap_or(now) };
        let shown = take.start.max(axes.times.start)..end.min(axes.times.end);
        if shown.is_empty() {
            continue;
        }
        let mut clear_from = axes.x(shown.start);
        if !take.notes().is_empty() {
            painter.vline(
                axes.x(take.start),
                ruler - 7.0..=axes.rect.bottom(),
                Stroke::new(1.0, theme::ACCENT_FILL),
            );
            let place = pos2(clear_from.max(axes.rect.left() + 7.0) + 5.0, ruler);
            let own = painter.with_clip_rect(painter.clip_rect().with_max_x(axes.x(end)));
            clear_from =
                own.text(place, Align2::LEFT_CENTER, &take.name, font.clone(), theme::ACCENT).right() + 6.0;
        }
        for (time, label) in
            marks(take, &shown, axes.rect.width() / (axes.times.end - axes.times.start) as f32)
        {
            let x = axes.x(time);
            painter.vline(
                x,
                axes.rect.y_range(),
                Stroke::new(1.0, if label.is_some() { theme::LINE } else { theme::FAINT_LINE }),
            );
            if let Some(label) = label.filter(|_| {
                x >= clear_from && x + 24.0 < axes.x(end).max(axes.x(now) + 24.0 * f32::from(end == now))
            }) {
                painter.text(pos2(x + 3.0, ruler), Align2::LEFT_CENTER, label, font.clone(), theme::DIM_TEXT);
            }
        }
    }
}

/// The lines within `shown`, each with its label if it is a major one.
fn marks(take: &Take, shown: &std::ops::Range<f64>, points_per_second: f32) -> Vec<(f64, Option<String>)> {
    let mut marks = Vec::new();
    if take.has_bars {
        let timeline = &take.timeline;
        let (mut bar, last) = (
            timeline.bar_start(timeline.beat(shown.start - take.start)),
            timeline.beat(shown.end - take.start),
        );
        while bar < last && marks.len() < 2_000 {
            let (meter, number) = (timeline.meter(bar), timeline.bar_number(bar));
            let bar_width = (timeline.seconds(bar + meter.bar_beats()) - timeline.seconds(bar)) as f32
                * points_per_second;
            let every = ((3.0 * LEAST_GAP / bar_width).ceil().clamp(1.0, 1e4) as u32).next_power_of_two();
            let beats = if bar_width / f32::from(meter.numerator) >= LEAST_GAP { meter.numerator } else { 1 };
            for beat in (0..beats).filter(|_| (number - 1) % i64::from(every) == 0) {
                let time =
                    take.start + timeline.seconds(bar + 4.0 * f64::from(beat) / f64::from(meter.denominator));
                marks.push((time, (beat == 0).then(|| number.to_string())));
            }
            bar = timeline.bar_start(bar + meter.bar_beats()).max(bar + 0.01);
        }
    } else {
        let step = [1, 2, 5, 10, 30]
            .into_iter()
            .find(|&step| step as f32 * points_per_second >= 5.0 * LEAST_GAP)
            .unwrap_or(60);
        let seconds = (shown.start - take.start) as i64 / step * step..=(shown.end - take.start) as i64;
        marks.extend(
            seconds.step_by(step as usize).map(|second| {
                (take.start + second as f64, Some(format!("{}:{:02}", second / 60, second % 60)))
            }),
        );
    }
    marks.retain(|(time, _)| shown.contains(time));
    marks
}

fn paint_note(painter: &Painter, axes: &Axes, start: f64, note: &Note, now: f64, colour: Color32) {
    let (left, right) = (axes.x(start + note.onset), axes.x((start + note.offset).min(now)));
    let shade = theme::ROLL.lerp_to_gamma(colour, 0.25 + 0.75 * f32::from(note.velocity) / 127.0);
    let body = Rect::from_x_y_ranges(
        left..=(right - 1.0).max(left + 1.5),
        axes.row(note.key).shrink((0.08 * axes.key_height()).min(1.0)),
    );
    painter.rect_filled(body, 2, shade);
    if note.motion.len() > 1 && right - left > 4.0 {
        let point = |x: f32, bend: f32| pos2(x, axes.y(f32::from(note.key) + bend));
        let mut curve: Vec<Pos2> = note
            .motion
            .iter()
            .map(|motion| point(axes.x(start + note.onset + f64::from(motion.after)), motion.bend))
            .collect();
        curve.extend(note.motion.last().map(|last| point(body.right(), last.bend)));
        curve.dedup_by(|next, kept| next.x - kept.x < 1.0);
        painter.add(Shape::line(curve, Stroke::new(1.25, theme::TEXT)));
    }
}

fn paint_legend(painter: &Painter, rect: Rect, instruments: impl Iterator<Item = Instrument>) {
    let mut place = rect.left_top() + vec2(16.0, 14.0);
    for instrument in instruments.filter(|&instrument| instrument != Instrument::Auto) {
        painter.circle_filled(place, 4.0, theme::instrument_colour(instrument));
        let name = Instrument::variants()[instrument.to_index()];
        place.x = painter
            .text(place + vec2(8.0, 0.0), Align2::LEFT_CENTER, name, FontId::proportional(11.5), theme::TEXT)
            .right()
            + 16.0;
    }
}
