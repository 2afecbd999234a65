//! The audio of the take that is being edited: its samples to play, and its waveform and spectrogram to draw.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Fallible, Job, Progress};
use crate::Settings;
use crate::editor::roll::spectrogram::{COLUMN_SECONDS, Strengths, TakeSpectrogram};
use crate::editor::roll::waveform::Waveform;
use crate::engine::Tracker;
use crate::runtime::{SPECTROGRAM_ROWS, Shared, SpectrogramColumn};
use crate::simd::InstructionSet;
use crate::spectrum::{FrontEnd, HOP_SECONDS};
use crate::takes::Take;
use crate::takes::audio::{AudioClip, FULL_SCALE, PlayedAudio};

/// Where a take's audio is.
#[derive(Clone)]
pub struct Location {
    path: PathBuf,
    /// The audio that was played, or `None` for a file that was opened.
    played: Option<PlayedAudio>,
}

impl Location {
    pub fn of(take: &Take, shared: &Shared) -> Option<Self> {
        if let Some(source) = &take.source {
            return Some(Self { path: source.path.clone(), played: None });
        }
        let audio = take.audio.as_ref()?;
        let folder = shared.project.audio_folder.get().map_or(PathBuf::new(), |folder| folder.path().into());
        Some(Self { path: folder.join(&audio.file_name), played: Some(audio.clone()) })
    }

    pub fn read(&self, progress: &Progress) -> Fallible<Arc<AudioClip>> {
        let is_wanted = || progress.report(0.0);
        Ok(match &self.played {
            Some(PlayedAudio { clip: Some(clip), .. }) => Arc::clone(clip),
            Some(audio) => Arc::new(AudioClip::read(&self.path, audio.start, is_wanted)?),
            None => Arc::new(AudioClip::read_levelled(&self.path, is_wanted)?),
        })
    }
}

#[derive(Default)]
pub struct TakeAudio {
    path: Option<PathBuf>,
    pub clip: Option<Arc<AudioClip>>,
    pub waveform: Option<Waveform>,
    pub spectrogram: Option<TakeSpectrogram>,
    /// Whether the audio could not be read.
    pub is_missing: bool,
    /// The settings of the spectrogram that has been drawn, or is being drawn.
    drawn_with: Option<Settings>,
    reading: Job<(Arc<AudioClip>, Waveform)>,
    drawing: Job<TakeSpectrogram>,
}

impl TakeAudio {
    /// Loads the audio of `take`, unless that is the current one, and takes in the results.
    pub fn update(&mut self, take: Option<&Take>, shared: &Shared, settings: &Settings) {
        let location = take.and_then(|take| Location::of(take, shared));
        let path = location.as_ref().map(|location| location.path.clone());
        if path != self.path {
            *self = Self { path, ..Self::default() };
            if let Some(location) = location {
                self.reading = Job::start(move |progress| {
                    progress.report(0.0);
                    let clip = location.read(progress)?;
                    Ok((Arc::clone(&clip), Waveform::of(&clip)))
                });
            }
        }
        match self.reading.outcome() {
            Some(Ok((clip, waveform))) => (self.clip, self.waveform) = (Some(clip), Some(waveform)),
            Some(Err(cause)) => {
                self.is_missing = true;
                shared.notices.post(format!("The notes are here, but not their audio. {cause}."))
            }
            None => {}
        }
        let Settings { instrument, players, mono, lowest_note, highest_note, tuning_hz, iterations, .. } =
            *settings;
        let listening = Settings {
            instrument,
            players,
            mono,
            lowest_note,
            highest_note,
            tuning_hz,
            iterations,
            ..Settings::default()
        };
        if let Some(clip) = self.clip.clone()
            && self.drawn_with != Some(listening)
        {
            self.drawn_with = Some(listening);
            self.drawing = Job::start(move |progress| draw(&clip, &listening, progress));
        }
        if let Some(spectrogram) = self.drawing.outcome() {
            self.spectrogram = spectrogram.inspect_err(|cause| shared.notices.post(format!("{cause}."))).ok();
        }
    }

    /// Whether the take has audio, even if that has yet to be read.
    pub fn exists(&self) -> bool {
        self.path.is_some()
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_busy() || self.drawing.is_busy()
    }
}

/// Computes the spectrogram with the gate open, so that it also shows what the settings left out.
fn draw(audio: &AudioClip, settings: &Settings, progress: &Progress) -> Fallible<TakeSpectrogram> {
    progress.report(0.0);
    let mut front_end = FrontEnd::new(audio.rate, InstructionSet::best())?;
    let mut tracker = Tracker::new(settings, None, InstructionSet::best());
    let (mut columns, mut now) = (Vec::<Strengths>::new(), 0.0);
    for chunk in audio.samples.chunks(4_096) {
        if !progress.report(0.0) {
            break;
        }
        let chunk = Vec::from_iter(chunk.iter().map(|&sample| f32::from(sample) / FULL_SCALE));
        let mut rest = &chunk[..];
        while let Some(hop) = front_end.feed(&mut rest) {
            now += HOP_SECONDS;
            tracker.process(now, hop, &mut Vec::new());
            if hop.open {
                let SpectrogramColumn { time, strengths } = SpectrogramColumn::of(now, &tracker);
                columns.resize((time / COLUMN_SECONDS) as usize, [0; SPECTROGRAM_ROWS]);
                columns.push(strengths);
            }
        }
    }
    Ok(TakeSpectrogram::new(audio.start, columns))
}
