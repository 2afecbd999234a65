//! A program written against release 0.1.0, which uses every public function, type, field and variant
//! of it. It must go on compiling and working: add to it, but never change it.

mod support;

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use notetap::{
    Error, Expression, FoundNote, Instrument, Lesson, Method, Mode, Motion, Note, Recipe, RelativePitch,
    Scale, Separation, Settings, Smoothing, Source, Templates, Transcriber, Transcription, Variant,
    midi_file,
};

const RATE: f64 = 16_000.0;

const fn is_data<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
const fn is_value<T: Copy + Debug + PartialEq + Send + Sync>() {}
const fn is_choice<T: Copy + Debug + Eq + ValueEnum + Send + Sync>() {}

const _: () = {
    const fn has_traits<
        Key: Hash,
        Sent: Send,
        Compared: PartialEq,
        Fault: std::error::Error + Send + Sync,
    >() {
    }
    has_traits::<Instrument, Transcriber, (Note, Source), Error>();
    is_data::<(FoundNote, Lesson, Note, Recipe, Separation, Source, Templates, Transcription)>();
    is_value::<(Mode, Motion, RelativePitch, Settings)>();
    is_choice::<Expression>();
    is_choice::<Instrument>();
    is_choice::<Method>();
    is_choice::<Scale>();
    is_choice::<Smoothing>();
    is_choice::<Variant>();
    let _: fn() -> ExitCode = notetap::run_command_line;
    #[cfg(feature = "standalone")]
    let _: fn() -> ExitCode = notetap::run_standalone;
};

fn note_in(folder: &Path) -> PathBuf {
    let path = folder.join("A3.wav");
    support::write_wav(&path, &support::plucked(&[(0.1, 0.6, 57)], 0.8, RATE), RATE);
    path
}

#[test]
fn variants_keep_their_numbers() {
    macro_rules! assert_in_order {
        ($kind:ident: $($variant:ident)+) => {
            (0..).zip([$($kind::$variant),+]).for_each(|(number, variant)| assert_eq!(variant as u8, number, "{variant:?}"))
        };
    }
    assert_in_order!(Mode: Live Studio);
    assert_in_order!(Expression: Off Channel Mpe PerNote);
    assert_in_order!(Method: Notetap Siplca SoundStates Envelope Gmm);
    assert_in_order!(Variant: Bd1 Bd2 Bd3);
    assert_in_order!(Smoothing: None Hmm Crf);
    assert_in_order!(Scale: Chromatic Major Minor HarmonicMinor MelodicMinor Dorian Phrygian Lydian Mixolydian
        MajorPentatonic MinorPentatonic Blues WholeTone);
    assert_in_order!(Instrument: Auto Piano Guitar Bass Voice Ensemble Violin Viola Cello DoubleBass Flute Oboe
        Clarinet Bassoon Horn Trumpet Trombone Saxophone Organ Harpsichord);
    assert_eq!(
        <(Mode, Expression, Method, Scale, Instrument)>::default(),
        (Mode::Studio, Expression::Off, Method::Notetap, Scale::Chromatic, Instrument::Auto)
    );
}

#[test]
fn instruments_have_names_and_ranges() {
    let (name, range): (&'static str, RangeInclusive<u8>) =
        (Instrument::DoubleBass.name(), Instrument::Piano.range());
    assert_eq!(
        (Instrument::from_name(name), name, range),
        (Some(Instrument::DoubleBass), "double-bass", 21..=108)
    );
    assert!(Instrument::all().len() >= 20 && Instrument::all().next() == Some(Instrument::Auto));
}

#[test]
fn a_stream_is_transcribed_with_every_setting() -> Result<(), Error> {
    let mut settings = Settings::default();
    (settings.instrument, settings.mode, settings.mono) = (Instrument::Guitar, Mode::Studio, true);
    (settings.sensitivity, settings.gate_db, settings.repeats) = (0.5_f32, -70.0_f32, 0.5_f32);
    (settings.shortest_note_ms, settings.tuning_hz, settings.velocity_curve) = (50.0_f32, 438.0_f32, 0.0_f32);
    (settings.lowest_note, settings.highest_note, settings.most_notes) = (40_u8, 80_u8, 6_u8);
    (settings.iterations, settings.transpose, settings.channel) = (3_u8, 12_i8, 2_u8);
    (settings.root, settings.scale, settings.drop_outside_scale) = (9_u8, Scale::Minor, true);
    (settings.softest, settings.loudest, settings.hold) = (90_u8, 90_u8, false);
    (settings.expression, settings.bend_range) = (Expression::Channel, Some(2_u8));

    let mut transcriber: Transcriber = Transcriber::new(RATE, &settings)?;
    transcriber.push(&support::plucked(&[(0.1, 0.6, 57)], 0.8, RATE));
    let notes: Vec<Note> = transcriber.finish();
    let [Note { onset, offset, key, velocity, instrument, motion, .. }] = &notes[..] else {
        panic!("{notes:?}")
    };
    assert_eq!((*key, *velocity, *instrument), (69_u8, 90_u8, Instrument::Guitar));
    assert!((onset - 0.1_f64).abs() < 0.05 && *offset > 0.4_f64);
    let motion: &Vec<Motion> = motion;
    let is_sound = |&Motion { after, bend, pressure, .. }: &Motion| {
        after >= 0.0_f32 && bend < 0.5_f32 && pressure > 0_u8
    };
    assert!(!motion.is_empty() && motion.iter().all(is_sound), "{motion:?}");

    let bytes: Vec<u8> = midi_file(&[Note::new(0.0_f64, 1.0_f64, 60_u8, 80_u8)], &settings, 120.0_f64);
    assert!(bytes.starts_with(b"MThd") && bytes.windows(3).any(|event| event == [0x91, 60, 80]));
    Ok(())
}

#[test]
fn a_bank_is_learned_saved_and_used() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let note = note_in(folder.path());
    let Lesson { templates, found, range, missing, warnings, .. } = Templates::learn(folder.path())?;
    assert_eq!((range, missing, warnings), (55..=59_u8, Vec::<u8>::new(), Vec::<String>::new()));
    let [FoundNote { path, pitch, from_name, heard_instead, .. }] = &found[..] else { panic!("{found:?}") };
    assert_eq!((path, pitch.round(), *from_name, *heard_instead), (&note, 57.0_f64, true, None::<u8>));
    let bank = folder.path().join("a.bank");
    templates.save(&bank)?;

    let (mut recipe, mut done) = (Recipe::default(), 0.0);
    (recipe.settings, recipe.method) = (Settings::default(), Method::Siplca);
    (recipe.templates, recipe.variant) = (Some(Templates::open(&bank)?), None::<Variant>);
    recipe.smoothing = Some(Smoothing::Hmm);
    let Transcription { notes, warning, .. } = recipe.transcribe(&note, |share: f32| done = share)?;
    assert_eq!((notes[0].key, warning, done > 0.0), (57, None::<String>, true));
    Ok(())
}

#[test]
fn a_mixture_is_separated() -> Result<(), Error> {
    let (folder, mut tracker) = (tempfile::tempdir().unwrap(), RelativePitch::default());
    (tracker.sources, tracker.seed, tracker.restarts) = (1_usize, 3_u64, 1_usize);
    (tracker.prior, tracker.smoothing) = (true, false);
    let Separation { sources, warning, .. } = tracker.track(&note_in(folder.path()))?;
    let [Source { pitches, strengths, timbre, .. }] = &sources[..] else { panic!("{sources:?}") };
    let lists: [&Vec<f32>; 3] = [pitches, strengths, timbre];
    assert!(Option::<String>::is_none(&warning) && lists.iter().all(|list| !list.is_empty()));
    Ok(())
}

#[test]
fn errors_can_be_told_apart() {
    assert!(matches!(Transcriber::new(1.0, &Settings::default()), Err(Error::SampleRate(1.0_f64))));
    let mut recipe = Recipe::default();
    let Err(Error::File { path, cause, .. }) = recipe.transcribe(Path::new("absent.wav"), drop) else {
        panic!()
    };
    assert!(PathBuf::as_path(&path) == std::path::Path::new("absent.wav") && cause != String::new());
    recipe.variant = Some(Variant::Bd1);
    assert!(
        matches!(recipe.transcribe(&path, drop), Err(Error::Unsuitable(cause)) if cause.contains("variants"))
    );
}

#[test]
fn the_features_are_still_there() {
    let manifest = include_str!("../Cargo.toml").replace('\r', "");
    for feature in ["default = [\"plugin\"", "plugin = [", "standalone = [", "internals = ["] {
        assert!(manifest.contains(&format!("\n{feature}")), "{feature}");
    }
}
