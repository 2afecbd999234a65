//! Which span of time and which keys the roll shows.

use std::ops::{Range, RangeInclusive};

use egui::{Rangef, Rect};

use crate::Settings;

const SECONDS: RangeInclusive<f64> = 0.5..=4_000.0;
const MIN_KEYS: f32 = 12.0;

pub struct View {
    /// The take that is being edited, whose seconds are shown. Without one, the roll monitors the
    /// playing, on the plugin's clock.
    pub take: Option<u64>,
    /// The time at the right edge.
    pub end: f64,
    /// The width of the view, in seconds.
    pub seconds: f64,
    /// Whether the monitor keeps up with the playing.
    pub follows: bool,
    pub keys: Keys,
}

/// How the range of visible keys is chosen.
#[derive(Clone, Copy)]
pub enum Keys {
    /// The range fits the notes in view.
    Fitted,
    /// The range stays as it is, and grows only to show a note outside it.
    Growing(Rangef),
    /// The user has set the range.
    Fixed(Rangef),
}

impl Default for View {
    fn default() -> Self {
        Self { take: None, end: 0.0, seconds: 8.0, follows: true, keys: Keys::Fitted }
    }
}

impl View {
    pub fn times(&self) -> Range<f64> {
        self.end - self.seconds..self.end
    }

    /// Magnifies by `factor` about the point `share` of the way across.
    pub fn zoom(&mut self, factor: f64, share: f64) {
        let seconds = (self.seconds / factor).clamp(*SECONDS.start(), *SECONDS.end());
        self.end += (seconds - self.seconds) * (1.0 - share);
        self.seconds = seconds;
    }

    /// Scrolls by `seconds`, and keeps some of `content` in view.
    pub fn scroll(&mut self, seconds: f64, content: &Range<f64>) {
        let (end, least) = (self.end + seconds, content.start + 0.1 * self.seconds);
        let most = if self.take.is_some() { content.end + 0.9 * self.seconds } else { content.end };
        self.end = end.max(least).min(most);
        self.follows = self.take.is_none() && end >= most;
    }

    pub fn fit(&mut self, span: &Range<f64>) {
        self.seconds = (1.06 * (span.end - span.start)).clamp(4.0, *SECONDS.end());
        self.end = span.start + 0.97 * self.seconds;
    }

    /// Magnifies the keys `shown` by `factor` about `pitch`, and moves them up by `semitones`.
    pub fn zoom_keys(&mut self, shown: Rangef, factor: f32, pitch: f32, semitones: f32) {
        let span = (shown.span() / factor).clamp(MIN_KEYS, 127.0);
        let lowest = pitch - (pitch - shown.min) * span / shown.span().max(1.0) + semitones;
        let lowest = lowest.clamp(0.0, 127.0 - span);
        self.keys = Keys::Fixed(Rangef::new(lowest, lowest + span));
    }
}

/// The keys that can be sent under `settings`: at least two octaves.
pub fn playable_keys(settings: &Settings) -> RangeInclusive<u8> {
    let sent = |key: u8| key.saturating_add_signed(settings.transpose).min(127);
    let (low, high) = (sent(*settings.keys().start()), sent(*settings.keys().end()));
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
    const MIN_SPAN: u8 = 24;
    let Some((lowest, highest)) = played.map(|key| (key, key)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    else {
        return playable;
    };
    let (floor, ceiling) = (lowest.min(*playable.start()), highest.max(*playable.end()));
    let (low, high) =
        (lowest.saturating_sub(margin) / STEP * STEP, (highest + margin).next_multiple_of(STEP));
    let low = low.saturating_sub(MIN_SPAN.saturating_sub(high - low) / 2).max(floor);
    let high = high.max(low + MIN_SPAN).min(ceiling);
    low.min(high.saturating_sub(MIN_SPAN)).max(floor)..=high
}

/// Where times and keys are drawn.
pub struct Axes {
    pub rect: Rect,
    pub times: Range<f64>,
    /// The lowest and highest key; fractional while the view is animated.
    pub pitches: Rangef,
}

impl Axes {
    /// The keys that are at least partly shown.
    pub fn keys(&self) -> RangeInclusive<u8> {
        self.pitches.min.floor() as u8..=(self.pitches.max.ceil() as u8).min(127)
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

    /// The inverse of [`Self::y`].
    pub fn pitch(&self, y: f32) -> f32 {
        self.pitches.min - 0.5 + (self.rect.bottom() - y) / self.key_height()
    }

    /// The key in view that is nearest to `y`.
    pub fn key(&self, y: f32) -> u8 {
        self.pitches.clamp(self.pitch(y)).round() as u8
    }

    pub fn points_per_second(&self) -> f32 {
        self.rect.width() / (self.times.end - self.times.start) as f32
    }

    pub fn row(&self, key: u8) -> Rangef {
        Rangef::new(self.y(f32::from(key) + 0.5), self.y(f32::from(key) - 0.5))
    }
}
