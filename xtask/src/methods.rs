//! Scores the papers' methods.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result};
use notetap::internals::Recording;
use notetap::internals::{Audio, Counts, Label, Window, read_midi};
use notetap::{Method, Recipe, RelativePitch, Smoothing, Templates};

use crate::corpus::{self, ALIGNED, Clip, figure, print_row, quantile};
use crate::notes;
use crate::soundfont::{self, Player};

#[derive(clap::Args)]
pub struct Options {
    /// Only the tables whose names start with these, such as siplca, relative-pitch or learn
    only: Vec<String>,
    /// The corpus groups to score the methods on
    #[arg(long, num_args = 1.., default_values = ["piano", "ensemble"])]
    groups: Vec<String>,
    /// The folder that holds corpus, notes and midi
    #[arg(long, default_value = "../shared")]
    material: PathBuf,
}

const ROWS: [(&str, Method, Option<Smoothing>); 8] = [
    ("siplca none", Method::Siplca, None),
    ("siplca hmm", Method::Siplca, Some(Smoothing::Hmm)),
    ("sound-states none", Method::SoundStates, None),
    ("sound-states hmm", Method::SoundStates, Some(Smoothing::Hmm)),
    ("envelope none", Method::Envelope, Some(Smoothing::None)),
    ("envelope hmm", Method::Envelope, Some(Smoothing::Hmm)),
    ("envelope crf", Method::Envelope, Some(Smoothing::Crf)),
    ("gmm", Method::Gmm, None),
];

/// On one thread, so that `x_realtime` is one core's.
pub fn run(options: &Options) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let wanted =
        |name: &str| options.only.is_empty() || options.only.iter().any(|start| name.starts_with(start));
    let corpus = options.material.join("corpus");
    for (name, method, smoothing) in ROWS.into_iter().filter(|row| wanted(row.0)) {
        println!("{name}");
        print_row("", ALIGNED.iter().chain(&["x_realtime"]));
        for group in corpus::load(&corpus, &options.groups)? {
            let mut recipe = Recipe::default();
            (recipe.settings, recipe.method, recipe.smoothing) = (group.settings, method, smoothing);
            let started = Instant::now();
            let results =
                group.clips.iter().map(|clip| transcribe(&recipe, &clip.path)).collect::<Result<Vec<_>>>()?;
            let speed = group.clips.iter().map(Clip::seconds).sum::<f64>() / started.elapsed().as_secs_f64();
            print_row(
                group.name,
                corpus::score_aligned(&group.clips, &results).iter().chain([&speed]).map(figure),
            );
        }
    }
    if wanted("relative-pitch") {
        relative_pitch(&corpus)?;
    }
    if wanted("learn") { learn(&options.material) } else { Ok(()) }
}

fn transcribe(recipe: &Recipe, path: &Path) -> Result<Vec<Label>> {
    Ok(recipe.transcribe(path, |_| {})?.notes.iter().map(Label::from).collect())
}

/// Every two parts of each piece in `solo`, mixed.
fn relative_pitch(corpus: &Path) -> Result<()> {
    let (parts, scratch) = (corpus::load(corpus, &["solo".into()])?.remove(0).clips, tempfile::tempdir()?);
    let piece = |clip: &Clip| clip.path.to_string_lossy().rsplit_once('-').map(|(piece, _)| piece.to_owned());
    let pairs =
        parts.iter().enumerate().flat_map(|(index, a)| parts[index + 1..].iter().map(move |b| [a, b]));
    let pairs: Vec<_> = pairs.filter(|[a, b]| piece(a) == piece(b)).collect();
    println!("relative-pitch: frames wrong, over the {} mixes", pairs.len());
    print_row("", ["median", "worst", "x_realtime"]);
    for (name, prior, smoothing) in [
        ("both", true, true),
        ("prior only", true, false),
        ("smoothing only", false, true),
        ("neither", false, false),
    ] {
        let (mut method, mut errors, started) = (RelativePitch::default(), Vec::new(), Instant::now());
        (method.prior, method.smoothing) = (prior, smoothing);
        for [a, b] in &pairs {
            let (path, mix): (_, Vec<f32>) = (
                scratch.path().join("mix.wav"),
                a.samples.iter().zip(&b.samples).map(|(a, b)| a + b).collect(),
            );
            notes::write_wav(&path, &mix, a.rate as u32)?;
            let (tracks, truths) = (method.track(&path)?.sources, [a.true_pitches()?, b.true_pitches()?]);
            let error = |first: usize| {
                (wrong_frames(&tracks[first].pitches, &truths[0])
                    + wrong_frames(&tracks[1 - first].pitches, &truths[1]))
                    / 2.0
            };
            errors.push(error(0).min(error(1)));
        }
        let speed = pairs.iter().map(|[a, _]| a.seconds()).sum::<f64>() / started.elapsed().as_secs_f64();
        errors.sort_by(f64::total_cmp);
        print_row(name, [quantile(&errors, 0.5), quantile(&errors, 1.0), speed].iter().map(figure));
    }
    Ok(())
}

/// The paper's first metric: the percentage of sounding frames that are over half a semitone out,
/// once the track is moved by its median distance from the truth.
fn wrong_frames(track: &[f32], truth: &[(f64, f64)]) -> f64 {
    let distance = |&(seconds, pitch): &(f64, f64)| {
        f64::from(track[((seconds / 0.02).round() as usize).min(track.len() - 1)]) - pitch
    };
    let mut distances: Vec<f64> = truth.iter().map(distance).collect();
    distances.sort_by(f64::total_cmp);
    let offset = quantile(&distances, 0.5);
    100.0 * distances.iter().filter(|distance| (*distance - offset).abs() > 0.5).count() as f64
        / distances.len() as f64
}

/// Guitar studies played on instruments that the built-in bank lacks. The bank is learned from
/// every other recorded note, and the music is rendered from the rest.
fn learn(material: &Path) -> Result<()> {
    let mut player = Player::open(soundfont::FLUID.as_ref())?;
    let mut soundfont_notes = |program: i32| {
        let play = |key: u8| Recording {
            pitch: key.into(),
            audio: Audio { samples: player.note(program, key), rate: soundfont::RATE.into() },
        };
        (46..=90).map(play).collect()
    };
    let instruments = [
        ("harp", notes::read(&material.join("notes"), &["harp"])?),
        ("marimba", soundfont_notes(12)),
        ("kalimba", soundfont_notes(108)),
    ];
    let mut scores: Vec<_> = fs::read_dir(material.join("midi/mutopia-guitar"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<_>>()?;
    scores.sort();

    println!("learn: note_f with the built-in bank, and the learned one");
    print_row("", ["siplca", "learned", "notetap", "learned"]);
    for (name, recordings) in instruments {
        let (folder, mut random) = (tempfile::tempdir()?, fastrand::Rng::with_seed(1));
        let (taught, played): (Vec<_>, Vec<_>) =
            recordings.into_iter().enumerate().partition(|(index, _)| index % 2 == 0);
        for (_, Recording { pitch, audio }) in taught {
            notes::write_wav(
                &folder.path().join(format!("{pitch:03.0}.wav")),
                &audio.samples,
                audio.rate as u32,
            )?;
        }
        let (templates, played): (_, Vec<_>) =
            (Templates::learn(folder.path())?.templates, played.into_iter().map(|(_, note)| note).collect());
        let (mut totals, path) = ([Counts::default(); 4], folder.path().join("music.wav"));
        for score in scores.iter().step_by(10) {
            let written = read_midi(&fs::read(score)?).ok().context("a damaged score")?.concat();
            let label = |note| Label {
                pitch: Label::from(note).pitch + 7.0,
                velocity: 70.0 + 50.0 * random.f64(),
                ..Label::from(note)
            };
            let labels: Vec<_> = written.iter().filter(|note| note.onset < 15.0).map(label).collect();
            notes::write_wav(&path, &notes::render(&played, &labels, &mut random).samples, notes::RATE)?;
            for (index, total) in totals.iter_mut().enumerate() {
                let mut recipe = Recipe::default();
                (recipe.method, recipe.templates) = (
                    [Method::Siplca, Method::Notetap][index / 2],
                    (index % 2 == 1).then(|| templates.clone()),
                );
                *total += Counts::of_notes(&labels, &transcribe(&recipe, &path)?, Window::ONSETS);
            }
        }
        print_row(name, totals.map(|total| figure(&total.f_measure())));
    }
    Ok(())
}
