//! Transcribes an opened file in the background, and again whenever a setting changes while it is edited.

use std::path::PathBuf;
use std::sync::Arc;

use super::Job;
use super::files::stem_of;
use crate::editor::state::EditContext;
use crate::engine::transcribe_stream;
use crate::midi::{Timeline, hold_limits};
use crate::plca::Bank;
use crate::takes::{Source, Take};
use crate::{AudioFile, Mode, Note, Settings};

/// A file is transcribed again once the settings have not changed for this long.
const DEBOUNCE_SECONDS: f64 = 0.25;
/// A change of settings within this long of a preset's loading is that preset's.
const PRESET_SECONDS: f64 = 1.0;

/// All that the notes of a file depend on.
#[derive(Clone, PartialEq)]
struct Inputs {
    settings: Settings,
    bank: Option<Arc<Bank>>,
}

impl Inputs {
    fn of(cx: &EditContext) -> Self {
        // The input gain suits the live input, and not a file.
        let settings =
            Settings { mode: Mode::Studio, hold: false, channel: 1, input_gain_db: None, ..cx.settings };
        Self { settings, bank: cx.shared.bank_in_use() }
    }
}

#[derive(Default)]
pub struct Importer {
    job: Job<(Source, Vec<Note>)>,
    /// The ID and revision of the take that the job is for, unless it is for a new one.
    target: Option<(u64, u64)>,
    inputs: Option<Inputs>,
    /// A take that the settings have changed for, and the editor's time when they last did.
    outdated: Option<(u64, f64)>,
    /// How many presets have been loaded, and the editor's time when the last was.
    presets: Option<(u32, f64)>,
    /// A take whose corrections a new transcription would replace. The user is being asked.
    pub needs_confirmation: Option<u64>,
}

impl Importer {
    pub fn progress(&self) -> Option<f32> {
        self.job.progress()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_busy() || self.outdated.is_some()
    }

    pub fn cancel(&mut self) {
        self.job = Job::default();
    }

    pub fn open(&mut self, cx: &EditContext, path: PathBuf) {
        self.start(cx, path, None);
    }

    /// Transcribes a take again, but asks first if that would lose corrections.
    pub fn request(&mut self, cx: &EditContext, id: u64) {
        if is_corrected(cx, id) { self.needs_confirmation = Some(id) } else { self.redo(cx, id) }
    }

    /// Replaces a take's notes with a fresh transcription.
    pub fn redo(&mut self, cx: &EditContext, id: u64) {
        self.needs_confirmation = None;
        if let Some(Take { source: Some(source), revision, .. }) = cx.takes.get(id) {
            self.start(cx, source.path.clone(), Some((id, *revision)));
        }
    }

    /// `presets` counts the presets that have been loaded, none of which may change a take.
    pub fn update(&mut self, cx: &mut EditContext, presets: u32, time: f64) {
        let (seen, loaded_at) = self.presets.get_or_insert((presets, f64::NEG_INFINITY));
        if *seen != presets {
            (*seen, *loaded_at) = (presets, time);
        }
        let is_preset = time - *loaded_at < PRESET_SECONDS;
        let is_opening = self.job.is_busy() && self.target.is_none();
        if !is_opening {
            let inputs = Inputs::of(cx);
            let has_changed = self.inputs.as_ref().is_some_and(|before| *before != inputs);
            if has_changed
                && !is_preset
                && let Some(Take { id, source: Some(_), .. }) = cx.edited()
            {
                self.outdated = Some((*id, time));
            }
            self.inputs = Some(inputs);
        }
        if let Some((id, _)) = self.outdated.take_if(|(_, since)| time - *since > DEBOUNCE_SECONDS) {
            self.request(cx, id);
        }
        match self.job.outcome() {
            Some(Ok((source, notes))) => self.deliver(cx, source, notes),
            Some(Err(cause)) => cx.shared.notices.post(format!("{cause}.")),
            None => {}
        }
    }

    fn start(&mut self, cx: &EditContext, path: PathBuf, target: Option<(u64, u64)>) {
        let Inputs { settings, bank } = self.inputs.insert(Inputs::of(cx)).clone();
        let shared = Arc::clone(cx.shared);
        (self.target, self.outdated) = (target, None);
        self.job = Job::start(move |progress| {
            let mut file = AudioFile::open(&path)?;
            let mut is_wanted = true;
            let mut notes = transcribe_stream(&mut file, &settings, bank, &mut |share| {
                is_wanted = progress.report(share);
                is_wanted
            })?;
            hold_limits(&mut notes, &settings);
            if let Some(warning) = file.verdict()?
                && is_wanted
            {
                shared.notices.post(format!("{warning}."));
            }
            let path = std::path::absolute(path)?;
            Ok((Source { path, transpose: settings.transpose, corrected: false }, notes))
        });
    }

    fn deliver(&mut self, cx: &mut EditContext, source: Source, notes: Vec<Note>) {
        if notes.is_empty() {
            cx.shared
                .notices
                .post("No notes were found. Raise Sensitivity, or choose another instrument.".into());
        }
        cx.state.changed = true;
        let Some((id, revision)) = self.target else {
            // The take gets the project's tempo, so that it lines up with its audio when both start at bar 1.
            let tempo = cx.takes.all().last().and_then(|take| take.timeline.tempos.last());
            let timeline = Timeline::steady(tempo.map_or(120.0, |tempo| tempo.bpm));
            let mut take = Take::new(stem_of(&source.path), timeline, notes);
            take.source = Some(source);
            let id = cx.takes.import(take);
            return cx.open(id);
        };
        match cx.takes.get(id) {
            // It was corrected while the job ran.
            Some(take) if take.revision != revision && is_corrected(cx, id) => {
                self.needs_confirmation = Some(id)
            }
            Some(_) => {
                let replace = |take: &mut Take| (take.list, take.source) = (notes.into(), Some(source));
                cx.takes.change(id, "transcription", cx.now, replace);
                cx.drop_stale_state();
            }
            None => {}
        }
    }
}

fn is_corrected(cx: &EditContext, id: u64) -> bool {
    cx.takes.get(id).and_then(|take| take.source.as_ref()).is_some_and(|source| source.corrected)
}
