//! What the meters say of the input: its level, that level in words, and the gain that would suit it.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::Param;

use crate::parameters::Parameters;

/// Where the peaks of the playing should lie after the input gain, in dBFS.
pub const TARGET_ZONE_DB: RangeInclusive<f32> = -18.0..=-2.0;
/// Set level puts the loud peaks here.
const TARGET_DB: f32 = -6.0;
/// Peaks beyond these are put into words. They lie outside the zone, so that soft playing is not nagged.
const TOO_QUIET_DB: f32 = -26.0;
const TOO_LOUD_DB: f32 = 1.0;
const FALL_DB_PER_SECOND: f32 = 40.0;
const FLOOR_DB: f32 = -120.0;
/// An attack is a new note, or a rise of this much to at least this level, before the gain.
const ATTACK_RISE_DB: f32 = 9.0;
const MIN_ATTACK_DB: f32 = -66.0;
/// Attacks that are closer than this count as one.
const ATTACK_GAP_SECONDS: f64 = 0.2;
/// The level is judged on the attacks of this long, if there are this many.
const JUDGED_SECONDS: f64 = 8.0;
const MIN_ATTACKS: usize = 3;
/// A sound counts as recent for this long.
const RECENT_SECONDS: f64 = 3.0;
/// Set level listens for this long from the first attack, and waits at most this long for it.
const MEASURED_SECONDS: f64 = 4.0;
const MAX_WAIT_SECONDS: f64 = 15.0;

/// The gate's threshold in dBFS: the adaptive one, or the Gate parameter if that is higher.
pub fn gate_db(parameters: &Parameters) -> f32 {
    parameters.gate.value().max(parameters.shared.meters.gate_db.load(Relaxed))
}

/// What to do about a sound that the engine has just refused as too soft, if it has.
pub fn refusal(parameters: &Parameters) -> Option<&'static str> {
    if parameters.bypass.value() || !parameters.shared.meters.is_refusing_soft_sound.load(Relaxed) {
        return None;
    }
    let gate = &parameters.gate;
    if gate.value() > gate.default_plain_value() && gate.value() >= gate_db(parameters) {
        Some("A sound was under Gate, and was not sent. Gate is under Controls.")
    } else {
        Some("A sound was too soft to be sent. If you meant it, play louder.")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Neutral,
    Good,
    Warning,
    Alarm,
}

/// The input's state in words.
pub struct Verdict {
    pub words: &'static str,
    pub tone: Tone,
    /// What to do about it, if anything.
    pub advice: Option<&'static str>,
}

/// The loudest moment of one note or strum.
struct Attack {
    time: f64,
    /// In dBFS, before the gain.
    peak_db: f32,
}

/// The input's recent levels. `clock` is the plugin's clock, and the other times are the editor's, in seconds. Levels are in dBFS.
pub struct InputLevel {
    /// The meter's two bars, after the gain.
    pub rms_db: f32,
    pub peak_db: f32,
    gain_db: f32,
    now: f64,
    clock: f64,
    last_audio: f64,
    last_sound: f64,
    last_clip: f64,
    /// The advice for a sound that has just been refused as too soft.
    refusal: Option<&'static str>,
    notes_begun: u32,
    attacks: VecDeque<Attack>,
    /// The lowest peak since the last attack, before the gain.
    trough_db: f32,
    /// When Set level was pressed, while it is listening.
    measuring_since: Option<f64>,
}

impl Default for InputLevel {
    fn default() -> Self {
        Self {
            rms_db: FLOOR_DB,
            peak_db: FLOOR_DB,
            gain_db: 0.0,
            now: 0.0,
            clock: 0.0,
            last_audio: 0.0,
            last_sound: 0.0,
            last_clip: f64::NEG_INFINITY,
            refusal: None,
            notes_begun: 0,
            attacks: VecDeque::new(),
            trough_db: 0.0,
            measuring_since: None,
        }
    }
}

impl InputLevel {
    pub fn update(&mut self, parameters: &Parameters, now: f64) {
        let (meters, fall) = (&parameters.shared.meters, FALL_DB_PER_SECOND * (now - self.now) as f32);
        (self.now, self.gain_db) = (now, parameters.input_gain.value());
        let [rms_db, peak_db] =
            [&meters.rms, &meters.peak].map(|meter| 20.0 * meter.swap(0.0, Relaxed).log10());
        let (clock, notes_begun) = (meters.now(), meters.notes_begun.load(Relaxed));
        let (is_first, has_audio) = (self.clock == 0.0, clock != self.clock);
        let has_new_note = notes_begun != self.notes_begun;
        (self.clock, self.notes_begun) = (clock, notes_begun);
        if has_audio {
            self.last_audio = now;
        }
        self.refusal = refusal(parameters);
        // The first reading holds all that happened while the editor was closed.
        if is_first {
            return;
        }
        self.rms_db = (self.rms_db - fall).max(rms_db).max(FLOOR_DB);
        self.peak_db = (self.peak_db - fall).max(peak_db + self.gain_db).max(FLOOR_DB);
        if self.rms_db > gate_db(parameters) {
            self.last_sound = now;
        }
        if peak_db > -0.01 {
            self.last_clip = now;
        }
        if has_audio {
            self.detect_attacks(peak_db, has_new_note);
        }
        while self.attacks.pop_front_if(|attack| now - attack.time > JUDGED_SECONDS).is_some() {}
    }

    fn detect_attacks(&mut self, peak_db: f32, has_new_note: bool) {
        let has_risen = peak_db > (self.trough_db + ATTACK_RISE_DB).max(MIN_ATTACK_DB);
        let is_apart = self.attacks.back().is_none_or(|last| self.now - last.time > ATTACK_GAP_SECONDS);
        self.trough_db = if has_risen { peak_db } else { self.trough_db.min(peak_db) };
        if (has_risen || has_new_note) && is_apart {
            self.attacks.push_back(Attack { time: self.now, peak_db: peak_db.max(FLOOR_DB) });
        } else if let Some(last) = self.attacks.back_mut() {
            last.peak_db = last.peak_db.max(peak_db);
        }
    }

    /// The level of the loud attacks before the gain. Of several, the very loudest is left out: it may be a knock.
    fn playing_db(&self) -> Option<f32> {
        let mut peaks = Vec::from_iter(self.attacks.iter().map(|attack| attack.peak_db));
        peaks.sort_by(|a, b| b.total_cmp(a));
        peaks.get(usize::from(peaks.len() >= MIN_ATTACKS)).copied()
    }

    pub fn is_receiving_audio(&self) -> bool {
        self.now - self.last_audio < 1.0
    }

    pub fn is_over_the_gate(&self) -> bool {
        self.last_sound == self.now
    }

    /// Whether the input has been over the gate in the last few seconds.
    pub fn has_recent_sound(&self) -> bool {
        self.last_sound > 0.0 && self.now - self.last_sound < RECENT_SECONDS
    }

    /// The level of the recent playing after the gain, if there has been enough to judge.
    fn judged_db(&self) -> Option<f32> {
        if self.attacks.len() < MIN_ATTACKS { None } else { Some(self.playing_db()? + self.gain_db) }
    }

    /// Whether the recent playing, however little, was neither too quiet nor too loud.
    pub fn has_good_level(&self) -> bool {
        self.playing_db().is_some_and(|level| (TOO_QUIET_DB..=TOO_LOUD_DB).contains(&(level + self.gain_db)))
    }

    /// Whether the playing is too quiet or too loud, which Set level mends.
    pub fn needs_other_gain(&self) -> bool {
        self.judged_db().is_some() && !self.has_good_level()
    }

    /// Every view's words for the input. The first case that holds is the one to mend first.
    pub fn verdict(&self) -> Verdict {
        let verdict = |words, tone, advice| Verdict { words, tone, advice };
        if !self.is_receiving_audio() {
            let advice =
                "No audio is arriving. In a DAW, play the track, or arm it and turn on its monitoring.";
            verdict("No audio", Tone::Neutral, Some(advice))
        } else if self.now - self.last_clip < 2.0 {
            let advice = "The input is clipping. Turn your instrument or your interface down.";
            verdict("Clipping", Tone::Alarm, Some(advice))
        } else if self.judged_db().is_some_and(|level| level < TOO_QUIET_DB) {
            let advice = "The input is too quiet, so notes are soft or missed. Press Set level.";
            verdict("Too quiet", Tone::Warning, Some(advice))
        } else if self.refusal.is_some() {
            verdict("Too soft", Tone::Warning, self.refusal)
        } else if self.judged_db().is_some_and(|level| level > TOO_LOUD_DB) {
            let advice = "The input is too loud, so most notes get the top velocity. Press Set level.";
            verdict("Too loud", Tone::Warning, Some(advice))
        } else if self.last_sound == 0.0 && self.now > 4.0 {
            let advice = "The input is silent, or under the gate. Check the track's input, and your cable.";
            verdict("Silent", Tone::Neutral, Some(advice))
        } else if self.has_good_level() {
            verdict("Good level", Tone::Good, None)
        } else {
            verdict("Listening", Tone::Neutral, None)
        }
    }

    /// Starts Set level, or cancels it.
    pub fn toggle_measuring(&mut self) {
        if self.measuring_since.take().is_none() {
            self.measuring_since = Some(self.now);
            self.attacks.clear();
        }
    }

    /// How far Set level has got, from 0 to 1, while it is listening.
    pub fn measuring_progress(&self) -> Option<f32> {
        let heard = self.attacks.front().map_or(0.0, |first| self.now - first.time);
        self.measuring_since.map(|_| (heard / MEASURED_SECONDS) as f32)
    }

    /// When Set level ends, returns once the gain that it found in decibels, or why it found none.
    pub fn take_measured_gain(&mut self) -> Option<Result<f32, &'static str>> {
        let has_timed_out = self.attacks.is_empty() && self.now - self.measuring_since? > MAX_WAIT_SECONDS;
        if self.measuring_progress()? < 1.0 && !has_timed_out {
            return None;
        }
        let has_clipped = self.measuring_since.take().is_some_and(|since| self.last_clip > since);
        Some(match self.playing_db() {
            None => Err("Set level heard no playing. Check the track's input, and your cable."),
            Some(level) if has_clipped && level > -0.1 => {
                Err("The input clips before it reaches Notetap. Turn it down, and press Set level again.")
            }
            Some(level) => Ok(TARGET_DB - level),
        })
    }
}
