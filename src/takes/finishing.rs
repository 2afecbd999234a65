//! Gives each take its settings while it is played, and its audio and refined notes when the playing stops.
//!
//! A pause may turn out not to be the take's end. The next note then [resumes](Take::resume) the take.

use std::sync::Arc;

use super::audio::{AudioClip, CaptureBuffer, CapturedHop, MAX_CAPTURED_SECONDS, PlayedAudio};
use super::settings::TakeSettings;
use super::take::{EARLY_SECONDS, LATE_SECONDS, LEAD_IN_SECONDS, LONG_REST_SECONDS};
use super::{Take, Takes};
use crate::{Note, Settings};

/// A take's audio goes on for this long after its last note, in case the engine missed a later one.
const TAIL_SECONDS: f64 = 2.0;
/// It runs this far into the next take, so that a last note's end can be placed.
const OVERLAP_SECONDS: f64 = 0.3;
/// The whole-take pass may place an onset this far from where the engine did.
const ONSET_TOLERANCE_SECONDS: f64 = 0.06;
/// In audio that begins in the middle of a take, onsets within this time may be notes that were already sounding.
const RUN_IN_SECONDS: f64 = 0.5;
/// This much input is held while nothing is played, for the lead-in of a take that is yet to be reported.
const MIN_CAPTURED_SECONDS: f64 = 10.0;
/// With the transport stopped, a take is refined after a pause of its tail and this share of its length.
/// That bounds the work that is wasted on takes that go on.
const PAUSE_SHARE: f64 = 0.1;

/// The playing whose takes may still grow.
#[derive(Default)]
pub struct Playing {
    /// The engine's settings, and whether Hold is on. It is `None` until the worker has reported them.
    settings: Option<(TakeSettings, bool)>,
    capture: CaptureBuffer,
    takes: Vec<OpenTake>,
}

/// A take that may still get notes. Times are on the plugin's clock.
struct OpenTake {
    id: u64,
    first_onset: f64,
    last_onset: f64,
    last_event: f64,
    /// Where the next take starts, or infinity.
    end: f64,
    /// Whether one pass over its audio can stand for what was sent. Hold and a change of preset prevent that.
    is_refinable: bool,
    /// Whether its audio has been cut since its last note.
    is_cut: bool,
}

/// A take to refine in the background.
#[derive(Clone)]
pub struct Refinement {
    pub take_id: u64,
    pub clip: Arc<AudioClip>,
    pub gain_db: f32,
    pub made_with: TakeSettings,
}

impl Playing {
    /// Notes that `take` has got a note. `next_start` is where the take after it starts, if there is one.
    pub(super) fn add_onset(&mut self, take: &mut Take, time: f64, next_start: Option<f64>) {
        let index = self.takes.iter().position(|open| open.id == take.id).unwrap_or(self.takes.len());
        if index == self.takes.len() {
            self.takes.push(OpenTake {
                id: take.id,
                first_onset: take.first_onset().map_or(time, |onset| take.start + onset),
                last_onset: time,
                last_event: time,
                end: next_start.unwrap_or(f64::INFINITY),
                is_refinable: true,
                is_cut: false,
            });
        }
        let open = &mut self.takes[index];
        (open.last_onset, open.is_cut) = (open.last_onset.max(time), false);
        if let Some((settings, is_holding)) = self.settings {
            let is_one_part = take.made_with.is_none_or(|earlier| earlier.is_the_same_part_as(&settings));
            open.is_refinable &= is_one_part && !is_holding;
            take.made_with = Some(settings);
        }
    }

    pub(super) fn add_event(&mut self, id: u64, time: f64) {
        for open in self.takes.iter_mut().filter(|open| open.id == id) {
            open.last_event = open.last_event.max(time);
        }
    }

    /// Notes that a new take starts at `time`.
    pub(super) fn end_takes(&mut self, time: f64) {
        self.takes.iter_mut().for_each(|open| open.end = open.end.min(time));
    }

    /// Forgets the takes that are not among `all`.
    pub(super) fn retain(&mut self, all: &[Take]) {
        self.takes.retain(|open| all.iter().rev().any(|take| take.id == open.id));
    }
}

impl OpenTake {
    fn is_over(&self, take: &Take, now: f64) -> bool {
        let has_rested = !take.has_bars && now > self.last_event + LONG_REST_SECONDS + LATE_SECONDS;
        take.closed || now > self.end + LATE_SECONDS || has_rested
    }

    fn has_paused(&self, take: &Take, now: f64, is_viewed: bool) -> bool {
        let (pause, length) = (now - self.last_event, self.last_event - self.first_onset);
        let is_long = !take.has_bars && pause > TAIL_SECONDS + PAUSE_SHARE * length;
        is_long || (is_viewed && pause > LATE_SECONDS)
    }

    fn cut(&self, capture: &CaptureBuffer, take: &Take) -> Option<PlayedAudio> {
        let end = (self.last_event + TAIL_SECONDS).min(self.last_event.max(self.end) + OVERLAP_SECONDS);
        let (clip, gain_db) = capture.cut(self.first_onset - LEAD_IN_SECONDS..end, take.start)?;
        let first_onset = self.first_onset - take.start;
        let from = if clip.start > first_onset + ONSET_TOLERANCE_SECONDS {
            clip.start + RUN_IN_SECONDS
        } else {
            (first_onset - ONSET_TOLERANCE_SECONDS).min(-EARLY_SECONDS)
        };
        let to = (self.end - EARLY_SECONDS).max(self.last_onset + ONSET_TOLERANCE_SECONDS) - take.start;
        Some(PlayedAudio {
            file_name: take.identity.new_file_name("flac"),
            start: clip.start,
            onsets: from..to,
            gain_db,
            clip: Some(Arc::new(clip)),
            needs_refining: self.is_refinable,
        })
    }
}

impl Takes {
    /// Sets the settings of the notes that are recorded from now on.
    pub fn set_live_settings(&mut self, settings: &Settings, uses_bank: bool) {
        self.playing.settings = Some((TakeSettings::new(settings, uses_bank), settings.hold));
        if settings.hold {
            for open in self.playing.takes.iter_mut().filter(|open| self.sounding.contains(&Some(open.id))) {
                open.is_refinable = false;
            }
        }
    }

    /// Adds `hops` of input, and gives their audio to the takes that have ended or paused by `now`.
    /// `is_stalled` says that the host has stopped processing. It returns whether a protected take got audio.
    pub fn capture(&mut self, hops: Vec<CapturedHop>, now: f64, is_stalled: bool) -> bool {
        let Playing { capture, takes: open_takes, .. } = &mut self.playing;
        capture.extend(hops);
        let mut needs_saving = false;
        open_takes.retain_mut(|open| {
            let Some(take) = self.all.iter_mut().rfind(|take| take.id == open.id) else { return false };
            if self.sounding.contains(&Some(open.id)) {
                return true;
            }
            let is_over = open.is_over(take, now);
            if !open.is_cut
                && (is_over || is_stalled || open.has_paused(take, now, self.viewed == Some(open.id)))
            {
                open.is_cut = true;
                take.audio = open.cut(capture, take);
                needs_saving |= take.stored_audio().is_some();
            }
            !is_over
        });
        let Some(span) = capture.span() else { return needs_saving };
        let lead_ins = open_takes.iter().map(|open| open.first_onset - LEAD_IN_SECONDS);
        let oldest =
            lead_ins.fold(span.end - MIN_CAPTURED_SECONDS, f64::min).max(span.end - MAX_CAPTURED_SECONDS);
        capture.forget_before(oldest);
        self.forget_old_audio(span.end - oldest);
        needs_saving
    }

    /// Frees the audio of the takes that lie wholly before the latest playing, of which the capture
    /// buffer holds `seconds`.
    fn forget_old_audio(&mut self, mut seconds: f64) {
        for take in self.all.iter_mut().rev() {
            let Some(length) = take.clip_in_memory().map(|clip| clip.seconds()) else { continue };
            if self.playing.takes.iter().any(|open| open.id == take.id) {
                continue;
            }
            if seconds >= MAX_CAPTURED_SECONDS
                && take.stored_audio().is_none()
                && self.viewed != Some(take.id)
            {
                take.audio = None;
            }
            seconds += length;
        }
    }

    /// Frees all the audio that is in memory.
    pub fn forget_audio(&mut self) {
        self.playing.capture = CaptureBuffer::default();
        self.all.iter_mut().filter(|take| take.clip_in_memory().is_some()).for_each(|take| take.audio = None);
    }

    /// Whether a take is yet to get its audio, because it is still being played.
    pub fn is_being_played(&self, id: u64) -> bool {
        self.playing.takes.iter().any(|open| open.id == id && !open.is_cut)
    }

    /// Returns the next take to refine, once: the one that the editor shows, or else the latest.
    pub fn next_refinement(&mut self) -> Option<Refinement> {
        let is_due = |take: &Take| take.audio.as_ref().is_some_and(|audio| audio.needs_refining);
        let viewed = self.all.iter().position(|take| is_due(take) && self.viewed == Some(take.id));
        // Every playback of a track is a repeat, which is not worth the work until somebody looks at it.
        let index = viewed.or_else(|| self.all.iter().rposition(|take| is_due(take) && !take.is_repeat))?;
        let Take { id, audio, made_with, .. } = &mut self.all[index];
        let audio = audio.as_mut()?;
        audio.needs_refining = false;
        let refinement = Refinement {
            take_id: *id,
            clip: audio.clip.clone()?,
            gain_db: audio.gain_db,
            made_with: (*made_with)?,
        };
        self.wants(&refinement).then_some(refinement)
    }

    /// Whether the take has neither been played on nor been touched by the user.
    pub fn wants(&self, refinement: &Refinement) -> bool {
        self.get(refinement.take_id).is_some_and(|take| {
            take.clip_in_memory().is_some_and(|clip| Arc::ptr_eq(clip, &refinement.clip))
                && !take.is_protected
                && !self.history.take_ids().contains(&take.id)
        })
    }

    /// Shows a take's refined notes, if it still [wants](Self::wants) them and there are any. It returns
    /// whether that changed what is stored.
    pub fn finish_refinement(&mut self, refinement: &Refinement, notes: Vec<Note>) -> bool {
        if !self.wants(refinement) {
            return false;
        }
        let Some(take) = self.all.iter_mut().rfind(|take| take.id == refinement.take_id) else {
            return false;
        };
        let mut refined = take.clone();
        refined.set_transcription(notes, refinement.made_with);
        if refined.notes().is_empty() {
            return false;
        }
        *take = Take { revision: take.revision + 1, ..refined };
        let is_stored = take.is_stored();
        self.measure_fullness();
        is_stored
    }

    /// The file name and the samples of some audio that the project refers to, and that has no file yet.
    pub fn unwritten_audio(&self) -> impl Iterator<Item = (String, Arc<AudioClip>)> {
        let stored = self.all.iter().filter_map(Take::stored_audio);
        stored.filter_map(|audio| audio.clip.clone().map(|clip| (audio.file_name.clone(), clip)))
    }

    /// Frees the samples of a file that has been written.
    pub fn mark_written(&mut self, file_name: &str) {
        let all = self.all.iter_mut().filter_map(|take| take.audio.as_mut());
        all.filter(|audio| audio.file_name == file_name).for_each(|audio| audio.clip = None);
    }
}
