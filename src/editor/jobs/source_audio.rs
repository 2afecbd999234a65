//! The audio file of the take that is being edited: its samples to play, and its spectrogram to draw.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Fallible, Job, Progress};
use crate::editor::roll::spectrogram::{COLUMN_SECONDS, FileSpectrogram, Strengths};
use crate::engine::Tracker;
use crate::runtime::{AudioClip, SPECTROGRAM_ROWS, Shared, SpectrogramColumn};
use crate::simd::InstructionSet;
use crate::spectrum::{FrontEnd, HOP_SECONDS};
use crate::{AudioFile, Settings};

/// Only this much of a file is played and drawn, which bounds the memory.
const MAX_SECONDS: f64 = 3_660.0;
/// Audio at a higher sample rate is decimated to at most this, in hertz.
const MAX_RATE: f64 = 48_000.0;

#[derive(Default)]
pub struct SourceAudio {
    path: PathBuf,
    audio: Option<Arc<AudioClip>>,
    spectrogram: Option<FileSpectrogram>,
    reading: Job<AudioClip>,
    drawing: Job<FileSpectrogram>,
}

impl SourceAudio {
    /// Starts reading the file at `path`, unless it is the current one.
    pub fn load(&mut self, path: &Path) {
        if self.path != path {
            let own = path.to_owned();
            let reading = Job::start(move |progress| read(&own, progress));
            *self = Self { path: path.into(), reading, ..Self::default() };
        }
    }

    pub fn update(&mut self, shared: &Shared, settings: Settings) {
        match self.reading.outcome() {
            Some(Ok(audio)) => {
                let audio = Arc::clone(self.audio.insert(Arc::new(audio)));
                self.drawing = Job::start(move |progress| draw(&audio, &settings, progress));
            }
            Some(Err(cause)) => {
                shared.notices.post(format!("The notes are here, but not their audio. {cause}."))
            }
            None => {}
        }
        if let Some(spectrogram) = self.drawing.outcome() {
            self.spectrogram = spectrogram.inspect_err(|cause| shared.notices.post(format!("{cause}."))).ok();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_busy() || self.drawing.is_busy()
    }

    pub fn audio(&self, path: &Path) -> Option<&Arc<AudioClip>> {
        if self.path == path { self.audio.as_ref() } else { None }
    }

    pub fn spectrogram(&mut self, path: &Path) -> Option<&mut FileSpectrogram> {
        if self.path == path { self.spectrogram.as_mut() } else { None }
    }
}

fn read(path: &Path, progress: &Progress) -> Fallible<AudioClip> {
    let mut file = AudioFile::open(path)?;
    let divisor = (file.rate() / MAX_RATE).ceil() as usize;
    let (rate, mut samples, mut pending) = (file.rate() / divisor as f64, Vec::new(), Vec::new());
    while progress.report(0.0)
        && (samples.len() as f64) < MAX_SECONDS * rate
        && let Some(more) = file.read()
    {
        pending.extend_from_slice(more);
        let mean = |group: &[f32]| (32_767.0 * group.iter().sum::<f32>() / divisor as f32).round() as i16;
        samples.extend(pending.chunks_exact(divisor).map(mean));
        pending.drain(..pending.len() / divisor * divisor);
    }
    samples.shrink_to_fit();
    Ok(AudioClip { samples, rate })
}

/// Computes the spectrogram with the gate open, so that it also shows what the settings left out.
fn draw(audio: &AudioClip, settings: &Settings, progress: &Progress) -> Fallible<FileSpectrogram> {
    let mut front_end = FrontEnd::new(audio.rate, InstructionSet::best())?;
    let mut tracker = Tracker::new(settings, None, InstructionSet::best());
    let (mut columns, mut now) = (Vec::<Strengths>::new(), 0.0);
    for chunk in audio.samples.chunks(4_096) {
        if !progress.report(0.0) {
            break;
        }
        let chunk = Vec::from_iter(chunk.iter().map(|&sample| f32::from(sample) / 32_768.0));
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
    Ok(FileSpectrogram::new(columns))
}
