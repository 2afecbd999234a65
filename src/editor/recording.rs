//! The audio file of the take that is being edited: its sound to play, and its spectrum to draw.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::job::{Job, Outcome, Progress};
use super::spectrogram::{COLUMN_SECONDS, Picture, Strengths};
use crate::engine::Tracker;
use crate::runtime::playback_desk::Sound;
use crate::runtime::shared::{Column, SPECTROGRAM_ROWS, Shared};
use crate::simd::InstructionSet;
use crate::spectrum::{FrontEnd, HOP_SECONDS};
use crate::{AudioFile, Settings};

/// Only so much of a file is heard and drawn, which bounds the memory.
const MOST_SECONDS: f64 = 3_660.0;
/// Faster rates are divided down to this.
const FASTEST_RATE: f64 = 48_000.0;

#[derive(Default)]
pub struct Recording {
    path: PathBuf,
    sound: Option<Arc<Sound>>,
    picture: Option<Picture>,
    reading: Job<Sound>,
    drawing: Job<Picture>,
}

impl Recording {
    /// Starts on the file at `path`, unless it is the one that it has.
    pub fn load(&mut self, path: &Path) {
        if self.path != path {
            let own = path.to_owned();
            let reading = Job::start(move |progress| read(&own, progress));
            *self = Self { path: path.into(), reading, ..Self::default() };
        }
    }

    pub fn update(&mut self, shared: &Shared, settings: Settings) {
        match self.reading.outcome() {
            Some(Ok(sound)) => {
                let sound = Arc::clone(self.sound.insert(Arc::new(sound)));
                self.drawing = Job::start(move |progress| draw(&sound, &settings, progress));
            }
            Some(Err(cause)) => shared.notify(format!("The notes are here, but not their audio. {cause}.")),
            None => {}
        }
        if let Some(picture) = self.drawing.outcome() {
            self.picture = picture.inspect_err(|cause| shared.notify(format!("{cause}."))).ok();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_busy() || self.drawing.is_busy()
    }

    pub fn sound(&self, path: &Path) -> Option<&Arc<Sound>> {
        self.sound.as_ref().filter(|_| self.path == path)
    }

    pub fn picture(&mut self, path: &Path) -> Option<&mut Picture> {
        self.picture.as_mut().filter(|_| self.path == path)
    }
}

fn read(path: &Path, progress: &Progress) -> Outcome<Sound> {
    let mut file = AudioFile::open(path)?;
    let divisor = (file.rate() / FASTEST_RATE).ceil() as usize;
    let (rate, mut samples, mut pending) = (file.rate() / divisor as f64, Vec::new(), Vec::new());
    while progress.report(0.0)
        && (samples.len() as f64) < MOST_SECONDS * rate
        && let Some(more) = file.read()
    {
        pending.extend_from_slice(more);
        let mean = |group: &[f32]| (32_767.0 * group.iter().sum::<f32>() / divisor as f32).round() as i16;
        samples.extend(pending.chunks_exact(divisor).map(mean));
        pending.drain(..pending.len() / divisor * divisor);
    }
    samples.shrink_to_fit();
    Ok(Sound { samples, rate })
}

/// With the gate open, so that it shows what the settings left out too.
fn draw(sound: &Sound, settings: &Settings, progress: &Progress) -> Outcome<Picture> {
    let mut front_end = FrontEnd::new(sound.rate, InstructionSet::best())?;
    let mut tracker = Tracker::new(settings, None, InstructionSet::best());
    let (mut columns, mut now) = (Vec::<Strengths>::new(), 0.0);
    for chunk in sound.samples.chunks(4_096).take_while(|_| progress.report(0.0)) {
        let chunk = Vec::from_iter(chunk.iter().map(|&sample| f32::from(sample) / 32_768.0));
        let mut rest = &chunk[..];
        while let Some(hop) = front_end.feed(&mut rest) {
            now += HOP_SECONDS;
            tracker.process(now, hop, &mut Vec::new());
            if hop.open {
                let Column { time, strengths } = Column::of(now, &tracker);
                columns.resize((time / COLUMN_SECONDS) as usize, [0; SPECTROGRAM_ROWS]);
                columns.push(strengths);
            }
        }
    }
    Ok(Picture::new(columns))
}
