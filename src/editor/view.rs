//! Which stretch of time and which keys the roll shows, and what is selected.

use std::ops::{Range, RangeInclusive};

use egui::{Rangef, Rect};

use crate::Settings;
use crate::takes::{Take, Takes};

const SECONDS: RangeInclusive<f64> = 1.0..=600.0;

/// Times are on the plugin's clock.
pub struct View {
    /// The time at the right edge; `None` follows the playing.
    pub frozen_at: Option<f64>,
    pub seconds: f64,
    pub selection: Option<Range<f64>>,
    /// The take to save; `None` is the latest.
    pub chosen: Option<u64>,
}

impl Default for View {
    fn default() -> Self {
        Self { frozen_at: None, seconds: 8.0, selection: None, chosen: None }
    }
}

impl View {
    pub fn times(&self, now: f64) -> Range<f64> {
        let end = self.frozen_at.unwrap_or(now);
        end - self.seconds..end
    }

    /// Follows the playing again.
    pub fn resume(&mut self) {
        *self = Self { seconds: self.seconds.min(30.0), ..Self::default() };
    }

    /// Magnifies by `factor` about the point `share` of the way across.
    pub fn zoom(&mut self, factor: f64, share: f64) {
        let seconds = (self.seconds / factor).clamp(*SECONDS.start(), *SECONDS.end());
        self.frozen_at = self.frozen_at.map(|end| end + (seconds - self.seconds) * (1.0 - share));
        self.seconds = seconds;
    }

    /// Moves back by `seconds`, or on; going past the present follows it again.
    pub fn scroll(&mut self, seconds: f64, takes: &Takes, now: f64) {
        let earliest = takes.played().map(|take| take.start).fold(0.0, f64::min);
        match (self.frozen_at.unwrap_or(now) - seconds).max(earliest + 0.1 * self.seconds) {
            end if end < now => self.frozen_at = Some(end),
            _ => self.resume(),
        }
    }

    /// Chooses a take and fits it in.
    pub fn show_take(&mut self, takes: &Takes, id: u64, now: f64) {
        if let Some(span) = takes.played().find(|take| take.id == id).map(|take| take.span(now)) {
            let seconds = (1.06 * (span.end - span.start)).clamp(4.0, *SECONDS.end());
            *self = Self {
                frozen_at: Some(span.start + 0.97 * seconds),
                seconds,
                selection: None,
                chosen: Some(id),
            };
        }
    }

    /// Selects between two times, and chooses the take that has the most of that stretch.
    pub fn select(&mut self, from: f64, to: f64, takes: &Takes, now: f64) {
        let selection = from.min(to)..from.max(to);
        let overlap =
            |take: &Take| take.span(now).end.min(selection.end) - take.span(now).start.max(selection.start);
        self.chosen = takes.played().max_by(|a, b| overlap(a).total_cmp(&overlap(b))).map(|take| take.id);
        self.selection = Some(selection);
    }

    pub fn take<'a>(&self, takes: &'a Takes) -> Option<&'a Take> {
        takes.played().find(|take| Some(take.id) == self.chosen).or(takes.played().next_back())
    }
}

/// The keys that can be sent under `settings`: at least two octaves.
pub fn playable_keys(settings: &Settings) -> RangeInclusive<u8> {
    let sent = |key: u8| key.saturating_add_signed(settings.transpose).min(127);
    let range = settings.instrument.range();
    let (low, high) =
        (sent(settings.lowest_note.max(*range.start())), sent(settings.highest_note.min(*range.end())));
    let missing = 24_u8.saturating_sub(high.saturating_sub(low)).div_ceil(2);
    low.min(high).saturating_sub(missing)..=(high.max(low) + missing).min(127)
}

/// A few octaves around the `played` keys, which are never hidden, even if they are not `playable` now.
/// The edges move in steps, so that the roll stays still while the playing stays in one register.
pub fn fitted_keys(
    played: impl Iterator<Item = u8>,
    margin: u8,
    playable: RangeInclusive<u8>,
) -> RangeInclusive<u8> {
    const STEP: u8 = 6;
    const LEAST: u8 = 30;
    let Some((lowest, highest)) = played.map(|key| (key, key)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    else {
        return playable;
    };
    let (floor, ceiling) = (lowest.min(*playable.start()), highest.max(*playable.end()));
    let (low, high) =
        (lowest.saturating_sub(margin) / STEP * STEP, (highest + margin).next_multiple_of(STEP));
    let low = low.saturating_sub(LEAST.saturating_sub(high - low) / 2).max(floor);
    let high = high.max(low + LEAST).min(ceiling);
    low.min(high.saturating_sub(LEAST)).max(floor)..=high
}

/// Where times and keys are drawn.
pub struct Axes {
    pub rect: Rect,
    pub times: Range<f64>,
    /// The lowest and highest key; fractional while the view glides.
    pub pitches: Rangef,
}

impl Axes {
    /// The keys that are at least partly shown.
    pub fn keys(&self) -> RangeInclusive<u8> {
        self.pitches.min.floor() as u8..=self.pitches.max.ceil() as u8
    }

    pub fn x(&self, time: f64) -> f32 {
        self.rect.left()
            + ((time - self.times.start) / (self.times.end - self.times.start)) as f32 * self.rect.width()
    }

    pub fn time(&self, x: f32) -> f64 {
        self.times.start
            + f64::from((x - self.rect.left()) / self.rect.width()) * (self.times.end - self.times.start)
    }

    pub fn key_height(&self) -> f32 {
        self.rect.height() / (self.pitches.span() + 1.0)
    }

    /// The middle of a key, which may be fractional.
    pub fn y(&self, key: f32) -> f32 {
        self.rect.bottom() - (key - self.pitches.min + 0.5) * self.key_height()
    }

    pub fn row(&self, key: u8) -> Rangef {
        Rangef::new(self.y(f32::from(key) + 0.5), self.y(f32::from(key) - 0.5))
    }
}
