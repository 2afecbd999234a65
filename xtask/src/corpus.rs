//! The labelled recordings, and the figures that the reference scorer gives for them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use notetap::internals::{AudioFile, Counts, FrameCounts, Label, Window, match_notes, read_labels};
use notetap::{Instrument, Note, Settings, Transcriber};
use rayon::prelude::*;

/// Each group's folder, and the `--instrument` and `--mono` that it is transcribed with.
pub const GROUPS: [(&str, Instrument, bool); 10] = [
    ("piano", Instrument::Piano, false),
    ("piano-room", Instrument::Piano, false),
    ("guitar-chords", Instrument::Guitar, false),
    ("guitar-solo", Instrument::Guitar, false),
    ("guitar-electric", Instrument::Guitar, false),
    ("bass", Instrument::Bass, false),
    ("ensemble", Instrument::Ensemble, false),
    ("solo", Instrument::Ensemble, true),
    ("voice", Instrument::Voice, true),
    ("voice-amateur", Instrument::Voice, true),
];
pub const ALIGNED: [&str; 8] =
    ["note_f", "precision", "recall", "offset_f", "frame_f", "frame_acc", "acc2", "vel_r"];
pub const LIVE: [&str; 8] = ["f_50", "f_100", "f_200", "p50_ms", "p90_ms", "extra", "missed", "frame_f"];

#[derive(Clone)]
pub struct Clip {
    pub path: PathBuf,
    pub rate: f64,
    pub samples: Vec<f32>,
    pub labels: Vec<Label>,
}

impl Clip {
    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / self.rate
    }

    /// The file's name, without the ending that tells several recordings of one piece apart.
    pub fn piece(&self) -> String {
        const ENDINGS: [&str; 7] =
            ["_di", "_mic", "_overdrive", "-bassoon", "-clarinet", "-saxophone", "-violin"];
        let name = self.path.file_stem().unwrap_or_default().to_string_lossy();
        ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name).to_owned()
    }

    /// The time and fractional MIDI pitch of each labelled frame in which it sounds.
    pub fn true_pitches(&self) -> Result<Vec<(f64, f64)>> {
        let row = |line: &str| {
            line.split_once('\t')
                .and_then(|(time, pitch)| Some((time.parse().ok()?, pitch.trim().parse().ok()?)))
        };
        Ok(fs::read_to_string(self.path.with_extension("f0.tsv"))?
            .lines()
            .filter_map(row)
            .filter(|&(_, pitch)| pitch > 0.0)
            .collect())
    }
}

pub struct Group {
    pub name: &'static str,
    pub settings: Settings,
    pub clips: Vec<Clip>,
}

#[derive(clap::Args)]
pub struct Selection {
    /// Only these groups
    groups: Vec<String>,
    #[arg(long, default_value = "../shared/corpus")]
    corpus: PathBuf,
    /// Do not name the instrument
    #[arg(long)]
    pub auto: bool,
    /// One note at a time, in every group
    #[arg(long)]
    mono: bool,
}

impl Selection {
    pub fn load(&self) -> Result<Vec<Group>> {
        let mut groups = load(&self.corpus, &self.groups)?;
        groups.iter_mut().for_each(|group| group.settings.mono |= self.mono);
        if self.auto {
            groups.iter_mut().for_each(|group| group.settings.instrument = Instrument::Auto);
        }
        Ok(groups)
    }
}

pub fn transcribe(samples: &[f32], rate: f64, settings: &Settings) -> Vec<Note> {
    Transcriber::new(rate, settings).map_or(Vec::new(), |mut transcriber| {
        transcriber.push(samples);
        transcriber.finish()
    })
}

/// Reads the groups that are named in `only`, or all if it is empty.
pub fn load(corpus: &Path, only: &[String]) -> Result<Vec<Group>> {
    let load_group = |&(name, instrument, mono): &(&'static str, Instrument, bool)| {
        let folder = corpus.join(name);
        let entries = fs::read_dir(&folder).with_context(|| format!("cannot read {}", folder.display()))?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "flac"));
        paths.sort();
        let load_clip = |path: PathBuf| {
            let mut file = AudioFile::open(&path)?;
            let labels = read_labels(&path.with_extension("notes.tsv"))?;
            Ok(Clip { rate: file.rate(), samples: file.read_whole()?.samples, labels, path })
        };
        let mut settings = Settings::default();
        (settings.instrument, settings.mono) = (instrument, mono);
        Ok(Group { name, settings, clips: paths.into_par_iter().map(load_clip).collect::<Result<_>>()? })
    };
    GROUPS
        .iter()
        .filter(|group| only.is_empty() || only.iter().any(|name| name == group.0))
        .map(load_group)
        .collect()
}

fn pooled(clips: &[Clip], results: &[Vec<Label>], window: Window) -> Counts {
    let mut total = Counts::default();
    clips
        .iter()
        .zip(results)
        .for_each(|(clip, result)| total += Counts::of_notes(&clip.labels, result, window));
    total
}

fn frame_counts(clips: &[Clip], results: &[Vec<Label>]) -> FrameCounts {
    let mut frames = FrameCounts::default();
    clips.iter().zip(results).for_each(|(clip, result)| frames.add(&clip.labels, result));
    frames
}

fn pairs(clips: &[Clip], results: &[Vec<Label>], window: Window) -> Vec<(Label, Label)> {
    let of_clip = |(clip, result): (&Clip, &Vec<Label>)| -> Vec<_> {
        match_notes(&clip.labels, result, window)
            .into_iter()
            .map(|(label, note)| (clip.labels[label], result[note]))
            .collect()
    };
    clips.iter().zip(results).flat_map(of_clip).collect()
}

/// The figures named in [`ALIGNED`]; NaN where there is none.
pub fn score_aligned(clips: &[Clip], results: &[Vec<Label>]) -> Vec<f64> {
    let (notes, frames) = (pooled(clips, results, Window::ONSETS), frame_counts(clips, results));
    let mut velocities = pairs(clips, results, Window::ONSETS);
    velocities.retain(|(label, _)| label.velocity > 0.0);
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        velocities.iter().map(|(a, b)| term(a.velocity, b.velocity)).sum::<f64>() / velocities.len() as f64
    };
    let (mean_a, mean_b) = (mean(&|a, _| a), mean(&|_, b| b));
    let spread = (mean(&|a, _| (a - mean_a).powi(2)) * mean(&|_, b| (b - mean_b).powi(2))).sqrt();
    vec![
        notes.f_measure(),
        notes.precision(),
        notes.recall(),
        pooled(clips, results, Window::OFFSETS).f_measure(),
        frames.cells.f_measure(),
        frames.cells.accuracy(),
        frames.second_accuracy(),
        100.0 * mean(&|a, b| (a - mean_a) * (b - mean_b)) / spread,
    ]
}

/// Live's note counts if it is sent within `late` seconds.
pub fn live_window(late: f64) -> Window {
    Window { early: 0.03, late, offsets: false }
}

/// The figures named in [`LIVE`].
pub fn score_live(clips: &[Clip], results: &[Vec<Label>]) -> Vec<f64> {
    let mut delays: Vec<_> = pairs(clips, results, live_window(0.2))
        .iter()
        .map(|(label, note)| note.onset - label.onset)
        .collect();
    delays.sort_by(f64::total_cmp);
    let f_measures = [0.05, 0.1, 0.2].map(|late| pooled(clips, results, live_window(late)).f_measure());
    let played: usize = clips.iter().map(|clip| clip.labels.len()).sum();
    let sent: usize = results.iter().map(Vec::len).sum();
    f_measures
        .into_iter()
        .chain([0.5, 0.9].map(|share| (1000.0 * quantile(&delays, share)).round()))
        .chain([sent, played].map(|count| 100.0 * (count - delays.len()) as f64 / played.max(1) as f64))
        .chain([frame_counts(clips, results).cells.f_measure()])
        .collect()
}

/// Interpolated, from `sorted` values.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * sorted.len().saturating_sub(1) as f64;
    match sorted.get(place as usize..=place.ceil() as usize) {
        Some([below, above]) => below + place.fract() * (above - below),
        Some([exact]) => *exact,
        _ => f64::NAN,
    }
}

/// Prints a row of a table.
pub fn print_row(name: &str, cells: impl IntoIterator<Item = impl std::fmt::Display>) {
    println!("{name:16}{}", cells.into_iter().map(|cell| format!("{cell:>10}")).collect::<String>());
}

/// To one decimal, or a dash.
pub fn figure(value: &f64) -> String {
    if value.is_nan() { "-".into() } else { format!("{value:.1}") }
}
