//! Transcribes an opened file in the background, and again whenever a setting changes while it is edited.

use std::path::PathBuf;
use std::sync::Arc;

use super::bench::Work;
use super::files::stem_of;
use super::job::Job;
use crate::engine::transcribe_stream;
use crate::midi::{Timeline, hold_limits};
use crate::plca::Bank;
use crate::takes::{Source, Take};
use crate::{AudioFile, Mode, Note, Settings};

/// A setting must have rested this long.
const SETTLING_SECONDS: f64 = 0.25;

/// All that the notes of a file depend on.
#[derive(Clone, PartialEq)]
struct Inputs {
    settings: Settings,
    bank: Option<Arc<Bank>>,
}

impl Inputs {
    fn of(work: &Work) -> Self {
        let settings = Settings { mode: Mode::Studio, hold: false, channel: 1, ..work.settings };
        Self { settings, bank: work.shared.bank_in_use() }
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
    /// One that would lose its corrections, and waits for the user's word.
    pub at_risk: Option<u64>,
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

    pub fn open(&mut self, work: &Work, path: PathBuf) {
        self.start(work, path, None);
    }

    /// Transcribes a take again, but asks first if that would lose corrections.
    pub fn request(&mut self, work: &Work, id: u64) {
        if is_corrected(work, id) { self.at_risk = Some(id) } else { self.redo(work, id) }
    }

    /// Replaces a take's notes with a fresh transcription.
    pub fn redo(&mut self, work: &Work, id: u64) {
        self.at_risk = None;
        if let Some(Take { source: Some(source), revision, .. }) = work.takes.get(id) {
            self.start(work, source.path.clone(), Some((id, *revision)));
        }
    }

    pub fn update(&mut self, work: &mut Work, time: f64) {
        let (inputs, is_opening) = (Inputs::of(work), self.job.is_busy() && self.target.is_none());
        if !is_opening
            && self.inputs.replace(inputs.clone()).is_some_and(|before| before != inputs)
            && let Some(take) = work.edited().filter(|take| take.source.is_some())
        {
            self.outdated = Some((take.id, time));
        }
        if let Some((id, _)) = self.outdated.take_if(|(_, since)| time - *since > SETTLING_SECONDS) {
            self.request(work, id);
        }
        match self.job.outcome() {
            Some(Ok((source, notes))) => self.deliver(work, source, notes),
            Some(Err(cause)) => work.shared.notify(format!("{cause}.")),
            None => {}
        }
    }

    fn start(&mut self, work: &Work, path: PathBuf, target: Option<(u64, u64)>) {
        let Inputs { settings, bank } = self.inputs.insert(Inputs::of(work)).clone();
        let shared = Arc::clone(work.shared);
        (self.target, self.outdated) = (target, None);
        self.job = Job::start(move |progress| {
            let mut file = AudioFile::open(&path)?;
            let mut goes_on = true;
            let mut notes = transcribe_stream(&mut file, &settings, bank, &mut |share| {
                goes_on = progress.report(share);
                goes_on
            })?;
            hold_limits(&mut notes, &settings);
            if let Some(warning) = file.verdict()?.filter(|_| goes_on) {
                shared.notify(format!("{warning}."));
            }
            let path = std::path::absolute(path)?;
            Ok((Source { path, transpose: settings.transpose, corrected: false }, notes))
        });
    }

    fn deliver(&mut self, work: &mut Work, source: Source, notes: Vec<Note>) {
        if notes.is_empty() {
            work.shared
                .notify("No notes were found. Raise Sensitivity, or choose another instrument.".into());
        }
        work.bench.changed = true;
        let Some((id, revision)) = self.target else {
            // At the project's tempo, so that it lines up with the recording when both start at bar 1.
            let tempo = work.takes.all().last().and_then(|take| take.timeline.tempos.last());
            let timeline = Timeline::steady(tempo.map_or(120.0, |tempo| tempo.bpm));
            let mut take = Take::new(stem_of(&source.path), timeline, notes);
            take.source = Some(source);
            let id = work.takes.open(take);
            return work.open(id);
        };
        match work.takes.get(id) {
            // It was corrected while the job ran.
            Some(take) if take.revision != revision && is_corrected(work, id) => self.at_risk = Some(id),
            Some(_) => {
                let replace = |take: &mut Take| (take.list, take.source) = (notes.into(), Some(source));
                work.takes.change(id, "transcription", work.now, replace);
                work.catch_up();
            }
            None => {}
        }
    }
}

fn is_corrected(work: &Work, id: u64) -> bool {
    work.takes.get(id).and_then(|take| take.source.as_ref()).is_some_and(|source| source.corrected)
}
