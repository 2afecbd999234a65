//! Runs the whole-take pass in the background: on a file that is opened, and on a take whose settings are changed.

use std::path::{Path, PathBuf};

use super::files::stem_of;
use super::take_audio::Location;
use super::{Fallible, Job, Progress};
use crate::editor::state::EditContext;
use crate::midi::Timeline;
use crate::refine::{Refined, Request};
use crate::takes::{Source, Take, TakeSettings};
use crate::{AudioFile, Settings};

/// New settings are applied once they have not changed for this long.
const DEBOUNCE_SECONDS: f64 = 0.25;

/// What the notes are for.
enum Target {
    NewTake(PathBuf),
    Take { id: u64, revision: u64 },
}

/// Settings that the user has chosen for a take, and that it does not have yet.
#[derive(Clone, Copy)]
struct Change {
    id: u64,
    settings: TakeSettings,
}

#[derive(Default)]
pub struct Transcriptions {
    job: Job<Option<Refined>>,
    running: Option<(Target, TakeSettings)>,
    /// A change that waits, and the editor's time when it was made.
    waiting: Option<(Change, f64)>,
    /// A change that would replace corrected notes. The user is being asked.
    unconfirmed: Option<Change>,
}

impl Transcriptions {
    pub fn progress(&self) -> Option<f32> {
        self.job.progress()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_busy() || self.waiting.is_some()
    }

    pub fn cancel(&mut self) {
        (self.job, self.running) = (Job::default(), None);
    }

    /// The settings that a take is about to get.
    pub fn pending_settings(&self, take_id: u64) -> Option<TakeSettings> {
        let running = match self.running {
            Some((Target::Take { id, .. }, settings)) => Some(Change { id, settings }),
            _ => None,
        };
        let changes = [self.waiting.map(|(change, _)| change), self.unconfirmed, running];
        changes.into_iter().flatten().find(|change| change.id == take_id).map(|change| change.settings)
    }

    pub fn needs_confirmation(&self, take_id: u64) -> bool {
        self.unconfirmed.is_some_and(|change| change.id == take_id)
    }

    /// Makes a new take of a file, with the settings of live playing.
    pub fn open(&mut self, cx: &EditContext, path: PathBuf) {
        let request = request_for(cx, cx.live, None);
        let own = path.clone();
        self.job = Job::start(move |progress| transcribe_file(&request, &own, progress));
        self.running = Some((Target::NewTake(path), cx.live));
    }

    /// Gives a take other settings, soon after the user has stopped changing them. `time` is the editor's.
    pub fn change_settings(&mut self, id: u64, settings: TakeSettings, time: f64) {
        self.waiting = Some((Change { id, settings }, time));
    }

    /// Transcribes a take again with its settings, but asks first if that would lose corrections.
    pub fn request(&mut self, cx: &EditContext, id: u64) {
        if let Some(take) = cx.takes.get(id) {
            self.start_or_ask(cx, Change { id, settings: cx.settings_of(take) });
        }
    }

    /// Acts on the user's answer to whether corrected notes may be replaced.
    pub fn confirm(&mut self, cx: &mut EditContext, may_replace: bool) {
        match self.unconfirmed.take() {
            Some(change) if may_replace => self.start(cx, change),
            Some(change) => change_output(cx, change),
            None => {}
        }
    }

    /// Starts the change that is due, and delivers a finished job. `has_audio` is false if the edited take's audio is missing.
    pub fn update(&mut self, cx: &mut EditContext, has_audio: bool, time: f64) {
        if self.running.as_ref().is_none_or(|(target, _)| matches!(target, Target::Take { .. }))
            && let Some((change, _)) = self.waiting.take_if(|(_, since)| time - *since > DEBOUNCE_SECONDS)
            && let Some(take) = cx.takes.get(change.id)
        {
            let keeps_notes = cx.settings_of(take).finds_the_notes_of(&change.settings);
            let can_transcribe = has_audio && Location::of(take, cx.shared).is_some();
            self.cancel();
            self.unconfirmed = None;
            if keeps_notes || !can_transcribe {
                change_output(cx, change)
            } else {
                self.start_or_ask(cx, change)
            }
        }
        let Some(outcome) = self.job.outcome() else { return };
        match (outcome, self.running.take()) {
            (Ok(Some(refined)), Some((target, settings))) => self.deliver(cx, target, settings, refined),
            (Err(cause), _) => cx.shared.notices.post(format!("{cause}.")),
            _ => {}
        }
    }

    fn start_or_ask(&mut self, cx: &EditContext, change: Change) {
        if cx.takes.get(change.id).is_some_and(Take::is_corrected) {
            self.unconfirmed = Some(change);
        } else {
            self.start(cx, change);
        }
    }

    fn start(&mut self, cx: &EditContext, Change { id, settings }: Change) {
        let Some(take) = cx.takes.get(id) else { return };
        if let Some(Source { path, .. }) = take.source.clone() {
            let request = request_for(cx, settings, None);
            self.job = Job::start(move |progress| transcribe_file(&request, &path, progress));
        } else if let Some((audio, location)) = take.audio.as_ref().zip(Location::of(take, cx.shared)) {
            let request = request_for(cx, settings, Some(audio.gain_db));
            self.job = Job::start(move |progress| {
                let clip = location.read(progress)?;
                Ok(request.samples(&clip.samples, &mut |share| progress.report(share)))
            });
        } else {
            return;
        }
        self.running = Some((Target::Take { id, revision: take.revision }, settings));
    }

    fn deliver(&mut self, cx: &mut EditContext, target: Target, settings: TakeSettings, refined: Refined) {
        let Refined { notes, warning } = refined;
        if let Some(warning) = warning {
            cx.shared.notices.post(format!("{warning}."));
        } else if notes.is_empty() {
            cx.shared
                .notices
                .post("No notes were found. Raise Sensitivity, or choose another instrument.".into());
        }
        cx.state.changed = true;
        match target {
            Target::NewTake(path) => {
                // The take gets the project's tempo, so that it lines up with its audio when both start at bar 1.
                let tempo = cx.takes.all().last().and_then(|take| take.timeline.tempos.last());
                let timeline = Timeline::steady(tempo.map_or(120.0, |tempo| tempo.bpm));
                let mut take = Take::new(stem_of(&path), timeline, Vec::new());
                let path = std::path::absolute(&path).unwrap_or(path);
                take.source = Some(Source { path, transpose: 0, corrected: false });
                take.set_transcription(notes, settings);
                let id = cx.takes.import(take);
                cx.open(id);
            }
            Target::Take { id, revision } => match cx.takes.get(id) {
                // It was corrected while the job ran.
                Some(take) if take.revision != revision && take.is_corrected() => {
                    self.unconfirmed = Some(Change { id, settings })
                }
                Some(_) => {
                    cx.takes
                        .change(id, "transcription", cx.now, |take| take.set_transcription(notes, settings));
                    cx.drop_stale_state();
                }
                None => {}
            },
        }
    }
}

/// Makes a request for the whole-take pass. Without `input_gain_db` the pass finds the level itself.
fn request_for(cx: &EditContext, settings: TakeSettings, input_gain_db: Option<f32>) -> Request {
    // The other cores are left to the host and to live playing.
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2));
    let bank = if settings.uses_bank { cx.shared.project.bank() } else { None };
    Request { settings: Settings { input_gain_db, ..settings.settings }, bank, threads }
}

fn transcribe_file(request: &Request, path: &Path, progress: &Progress) -> Fallible<Option<Refined>> {
    Ok(request.file(&mut AudioFile::open(path)?, &mut |share| progress.report(share))?)
}

/// Gives a take only the settings that shape its MIDI file, and leaves its notes alone.
fn change_output(cx: &mut EditContext, Change { id, settings }: Change) {
    let Some(own) = cx.takes.get(id).map(|take| cx.settings_of(take)) else { return };
    if own.with_output_of(&settings) != own {
        cx.takes.change(id, "settings", cx.now, |take| take.made_with = Some(own.with_output_of(&settings)));
        cx.state.changed = true;
        cx.drop_stale_state();
    }
}
