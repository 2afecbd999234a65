//! Opening, adjusting, timing, saving and dragging out.

use super::*;

fn keys_and_onsets(path: &Path) -> Vec<(u8, i32)> {
    let notes = read_midi(&std::fs::read(path).unwrap()).unwrap().concat();
    notes.iter().map(|note| (note.key, (100.0 * note.onset).round() as i32)).collect()
}

impl Fixture {
    pub(super) fn open(&mut self, samples: &[f32]) {
        let (sample_rate, sample_format) = (RATE as u32, hound::SampleFormat::Float);
        let spec = hound::WavSpec { channels: 1, sample_rate, bits_per_sample: 32, sample_format };
        let mut writer = hound::WavWriter::create(self.answer("riff.wav"), spec).unwrap();
        samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
        writer.finalize().unwrap();
        self.click("Open audio…");
    }

    fn with_a_file() -> Self {
        let mut fx = Self::new(980.0, 1000.0);
        fx.open(&plucked(STRING, &[(0.5, 57), (1.5, 60), (2.5, 64)]));
        assert_eq!((fx.take().name.as_str(), fx.keys()), ("riff", vec![57, 60, 64]));
        fx
    }

    pub(super) fn transpose_up(&mut self) {
        self.click("Transpose");
        self.press(Modifiers::NONE, Key::ArrowRight);
    }

    /// The images in the roll.
    pub(super) fn spectrum(&self) -> Option<Rect> {
        let image =
            |shape: &Shape| (shape.texture_id() != Default::default()).then(|| shape.visual_bounding_rect());
        self.shapes().filter_map(image).reduce(Rect::union)
    }
}

#[test]
fn the_take_or_a_selection_of_it_is_saved_in_its_place() {
    let mut fx = Fixture::editing(&[60, 62, 64, 65]);
    let saved = fx.answer("riff").with_extension("mid");
    fx.click("Save…");
    assert_eq!(keys_and_onsets(&saved), [(60, 0), (62, 100), (64, 200), (65, 300)]);
    assert!(fx.drawn_text("Saved").is_some());
    fx.answer("riff.mid");
    fx.drag(fx.at(1.8, 66), fx.at(3.7, 59));
    fx.click("Save…");
    assert_eq!(keys_and_onsets(&saved), [(62, 100), (64, 200)]);
}

#[test]
fn a_drag_hands_over_a_clip_that_begins_at_its_first_bar() {
    let mut fx = Fixture::editing(&[60, 62, 64, 65, 67]);
    let drag = |fx: &mut Fixture, label: &str| {
        fx.drag(fx.place(label).center(), pos2(900.0, 619.0));
        fx.harness.state_mut().file_to_drag.take().unwrap()
    };
    let whole = drag(&mut fx, "Drag take");
    fx.drag(fx.at(3.8, 68), fx.at(5.55, 59));
    let part = drag(&mut fx, "Drag selection");
    assert_eq!(keys_and_onsets(&part), [(65, 100), (67, 200)]);
    assert_eq!(keys_and_onsets(&whole).len(), 5, "a DAW may still refer to the first");
    assert!(whole.ends_with("clips/Take 1.mid") && part.ends_with("clips/Take 1 (2).mid"));
}

#[test]
fn an_opened_file_has_its_spectrum_under_its_notes_in_the_next_session_too() {
    let fx = Fixture::with_a_file();
    let mut later = fx.reloaded();
    assert!(later.drawn_text("This project has a take").is_some() && later.spectrum().is_none());
    later.click("Edit view");
    for fx in [&fx, &later] {
        let spectrum = fx.spectrum().unwrap();
        assert!((spectrum.left() - fx.at(0.0, 60).x).abs() < 1.0 && spectrum.contains(fx.at(3.0, 64)));
    }
    later.click("Spectrum");
    assert_eq!(later.spectrum(), None);

    std::fs::remove_file(fx.answer("riff.wav")).unwrap();
    let mut later = fx.reloaded();
    later.click("Edit view");
    assert!(later.drawn_text("The notes are here, but not their audio").is_some());
    assert_eq!(later.keys(), [57, 60, 64]);
}

#[test]
fn a_bad_file_is_named_and_a_silent_one_says_so() {
    let mut fx = Fixture::new(980.0, 620.0);
    *fx.user.answer.lock().unwrap() = "Cargo.toml".into();
    fx.click("Open audio…");
    assert!(fx.drawn_text("Cargo.toml: not an audio file").is_some());
    fx.open(&[0.0; 8_000]);
    assert!(fx.shapes().find(|shape| matches!(shape, Shape::Text(text) if text.galley.text().ends_with("it holds only digital silence."))).is_some());
    fx.clicks(&["Play", "Undo"]);
    assert!(fx.shared.project.takes().iter().next().is_none());
}

#[test]
fn a_setting_transcribes_the_file_again_but_asks_before_losing_edits() {
    let mut fx = Fixture::with_a_file();
    fx.click("Controls");
    fx.transpose_up();
    assert_eq!(fx.keys(), [58, 61, 65]);
    fx.tap(fx.at(1.8, 61));
    fx.press(Modifiers::NONE, Key::Delete);
    fx.clicks(&["Play view", "Studio", "Edit view"]);
    assert!(fx.harness.query_by_label("Keep my edits").is_none(), "a file is always heard in Studio");

    fx.transpose_up();
    fx.click("Keep my edits");
    assert_eq!(fx.keys(), [58, 65]);
    assert!(fx.reloaded().take().source.unwrap().corrected);
    fx.transpose_up();
    assert_eq!(fx.keys(), [58, 65]);
    fx.click("Transcribe again");
    assert_eq!(fx.keys(), [59, 62, 66], "Keep my edits also kept the settings");
    fx.click("Undo");
    assert_eq!(fx.keys(), [58, 65]);
}

#[test]
fn a_setting_that_is_changed_for_live_playing_leaves_a_file_alone() {
    let mut fx = Fixture::with_a_file();
    fx.clicks(&["Monitor", "Controls"]);
    fx.transpose_up();
    assert_eq!(fx.keys(), [57, 60, 64]);
    fx.clicks(&["Take", "Transcribe again"]);
    assert_eq!(fx.keys(), [57, 60, 64]);
    fx.click("Open audio…");
    assert_eq!(fx.keys(), [58, 61, 65]);
}

#[test]
fn a_cancelled_transcription_leaves_no_take() {
    let (mut fx, file) = (Fixture::new(980.0, 620.0), tempfile::NamedTempFile::new().unwrap());
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 8_000,
        bits_per_sample: 8,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(file.path(), spec).unwrap();
    (0..8_000 * 1_200)
        .for_each(|n: i32| writer.write_sample(if n % 8_000 < 4_000 { n % 36 } else { 0 } as i8).unwrap());
    writer.finalize().unwrap();
    *fx.user.answer.lock().unwrap() = file.path().into();
    fx.harness.get_by_label("Open audio…").click();
    while fx.harness.query_by_label("Cancel").is_none() {
        fx.harness.step();
    }
    fx.click("Cancel");
    assert!(fx.shared.project.takes().iter().next().is_none());
}

#[test]
fn the_tempo_is_found_typed_or_tapped_and_the_notes_keep_their_seconds() {
    let mut fx = Fixture::new(980.0, 620.0);
    let strum = |beat: u32| Note::new(0.4 + 0.625 * f64::from(beat), 0.9 + 0.625 * f64::from(beat), 48, 90);
    fx.shared.project.takes().import(Take::new(
        "Strums".into(),
        Timeline::steady(120.0),
        (0..16).map(strum).collect(),
    ));
    fx.settle();
    let (times, bpm) = (fx.times(), |fx: &Fixture| fx.take().timeline.tempos[0].bpm);
    fx.clicks(&["Tempo", "Find"]);
    assert!((bpm(&fx) - 96.0).abs() < 0.5 && fx.drawn_text("96 BPM").is_some(), "{}", bpm(&fx));
    let beats = Vec::from_iter(fx.take().notes().iter().map(|note| fx.take().timeline.beat(note.onset)));
    assert!(beats.iter().all(|beat| (beat - beat.round()).abs() < 0.05), "{beats:?}");

    fx.clicks(&["Time signature", "3/4"]);
    fx.tap(pos2(fx.at(2.9, 48).x, fx.place("Ruler").center().y));
    fx.click("Bar starts at the cursor");
    let timeline = fx.take().timeline;
    assert!((timeline.seconds(timeline.bar_start(timeline.beat(4.5))) - 2.9).abs() < 0.02, "{timeline:?}");
    assert_eq!(fx.reloaded().take().timeline, timeline);

    for (typed, expected) in [("72,5", 72.5), ("fast", 72.5), ("9999", 72.5)] {
        fx.click("BPM");
        fx.enter(typed);
        assert!((bpm(&fx) - expected).abs() < 1e-6, "{typed}");
    }
    assert!(fx.drawn_text("A tempo is a number").is_some());
    fx.click("Double");
    assert!((bpm(&fx) - 145.0).abs() < 1e-6);
    for _ in 0..4 {
        let next = fx.harness.ctx.time() + 0.59;
        fx.harness.get_by_label("Tap").click();
        while fx.harness.ctx.time() < next {
            fx.harness.step();
        }
    }
    fx.settle();
    assert!((bpm(&fx) - 100.0).abs() < 1e-6, "{}", bpm(&fx));
    let saved = fx.answer("strums.mid");
    fx.click("Save…");
    let onsets = Vec::from_iter(keys_and_onsets(&saved).iter().map(|note| note.1));
    assert!(fx.times() == times && (onsets[15] - onsets[0] - 937).abs() <= 1, "{onsets:?}");
}

#[test]
fn the_takes_folder_is_opened_and_switched_off() {
    let mut fx = Fixture::new(980.0, 1800.0);
    let folder = crate::takes::autosave::Folder::inside(fx.user.folder.path());
    fx.shared.project.takes_folder.get_or_init(|| folder);
    fx.clicks(&["Take", "Open the takes folder"]);
    assert!(
        fx.drawn_text("Showing takes").is_some()
            && fx.shared.project.takes_folder.get().unwrap().path().is_dir()
    );
    fx.clicks(&["Controls", "Off"]);
    assert!(!fx.shared.project.takes_folder.get().unwrap().switch.is_on());
}

#[test]
fn the_editor_warns_before_a_limit_removes_anything() {
    let mut fx = Fixture::new(740.0, 480.0);
    let add = |fx: &mut Fixture, count: u32| {
        let note = |index| Note::new(f64::from(index), f64::from(index) + 0.5, 60, 90);
        let take = Take::new("Long".into(), Timeline::steady(120.0), (0..count).map(note).collect());
        fx.shared.project.takes().import(take);
        fx.harness.run_steps(2);
        fx.drawn_text("This project is")
    };
    assert_eq!(add(&mut fx, 179_000), None);
    assert!(add(&mut fx, 1_000).is_some() && fx.drawn_text("This project is nearly full").is_some());
    fx.click("Dismiss");
    assert_eq!(add(&mut fx, 1_000), None);
    assert!(add(&mut fx, 19_000).is_some() && fx.drawn_text("This project is full").is_some());
}
