//! The editor worked as a user would, with no window.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Pos2, Rect, Shape, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::midi::{Action, Event, read_midi};
use crate::parameters::own_host::OwnHost;
use crate::takes::Record;
use crate::{Expression, Instrument, Mode, Scale};

/// Answers every dialog with one path.
struct Answer(Mutex<PathBuf>);

impl Dialogs for Answer {
    fn open(&self, _: &str, _: &[&str]) -> Result<Option<PathBuf>, String> {
        self.save("")
    }

    fn save(&self, _: &str) -> Result<Option<PathBuf>, String> {
        Ok(Some(self.0.lock().unwrap().clone()))
    }
}

struct Rig {
    harness: Harness<'static, Editor>,
    parameters: Arc<Parameters>,
    answer: Arc<Answer>,
}

impl Rig {
    fn new(width: f32, height: f32) -> Self {
        let (parameters, answer) = (Arc::new(Parameters::default()), Arc::new(Answer(Mutex::default())));
        let host = OwnHost::new(Arc::clone(&parameters));
        let show = move |ui: &mut Ui, editor: &mut Editor| editor.show(ui, &ParamSetter::new(&host));
        let editor = Editor::new(Arc::clone(&parameters), answer.clone());
        let harness =
            Harness::builder().with_size(vec2(width, height)).with_step_dt(0.02).build_ui_state(show, editor);
        theme::apply(&harness.ctx);
        let mut rig = Self { harness, parameters, answer };
        rig.settle();
        rig
    }

    fn settle(&mut self) {
        self.harness.run_steps(4);
        while self.harness.state().files.is_busy() {
            self.harness.step();
        }
        self.harness.run_steps(2);
    }

    fn click(&mut self, label: &str) {
        self.harness.get_all_by_label(label).last().unwrap().click();
        self.settle();
    }

    fn place(&self, label: &str) -> Rect {
        self.harness.get_all_by_label(label).last().unwrap().rect()
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        self.harness.step();
        self.harness.hover_at(to);
        self.harness.run_steps(2);
        self.harness.drop_at(to);
        self.settle();
    }

    /// A note a second, each half a second long; then the clock stands just after the last.
    fn play(&mut self, keys: &[u8]) {
        let (shared, instrument) = (&self.parameters.shared, Instrument::Piano);
        for (second, &key) in (1_u8..).zip(keys) {
            let on = Action::On { velocity: 127, bend: 0.0, instrument, player: None, glided_from: None };
            shared.record(Record::Event(Event { time: second.into(), key, action: on }));
            shared.record(Record::Event(Event {
                time: f64::from(second) + 0.5,
                key,
                action: Action::Off { instrument, player: None },
            }));
        }
        shared.clock.store(keys.len() as f64 + 1.0, Relaxed);
        // Until the roll has glided to the notes.
        self.harness.run_steps(10);
        self.settle();
    }

    fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.harness.output().shapes.iter().map(|clipped| &clipped.shape)
    }

    /// The notes as they are drawn, from left to right.
    fn drawn_notes(&self) -> Vec<Rect> {
        let roll = self.place("Piano roll");
        let note = |shape: &Shape| match shape {
            Shape::Rect(drawn) if drawn.fill == theme::ACCENT && roll.intersects(drawn.rect) => {
                Some(drawn.rect)
            }
            _ => None,
        };
        self.shapes().filter_map(note).collect()
    }

    fn drawn_text(&self, wanted: &str) -> Option<Rect> {
        self.shapes().find_map(|shape| match shape {
            Shape::Text(text) if text.galley.text().starts_with(wanted) => {
                Some(text.galley.rect.translate(text.pos.to_vec2()))
            }
            _ => None,
        })
    }
}

#[test]
fn a0_c4_and_c8_are_drawn_level_with_their_labels() {
    for (width, height) in [(740.0, 460.0), (980.0, 620.0), (1366.0, 700.0)] {
        let mut rig = Rig::new(width, height);
        rig.play(&[21, 60, 108]);
        let notes = rig.drawn_notes();
        assert_eq!(notes.len(), 3);
        for (note, name) in notes.iter().zip(["A0", "C4", "C8"]) {
            let label = rig.drawn_text(name).expect(name);
            assert!(
                (label.center().y - note.center().y).abs() <= 1.0,
                "{name} at {height}: {label:?} beside {note:?}"
            );
            assert!(rig.place("Piano roll").expand(1.0).contains_rect(label), "{name} is cut off");
        }
    }
}

#[test]
fn the_roll_closes_in_on_the_register_that_is_played() {
    for keys in [[21, 24], [57, 64], [105, 108]] {
        let mut rig = Rig::new(980.0, 620.0);
        rig.play(&keys);
        let (roll, notes) = (rig.place("Piano roll"), rig.drawn_notes());
        assert_eq!(notes.len(), 2);
        assert!(notes.iter().all(|note| note.height() > 12.0 && roll.contains_rect(*note)), "{notes:?}");
    }
}

#[test]
fn a_right_click_on_the_roll_offers_the_sizes() {
    let mut rig = Rig::new(980.0, 620.0);
    rig.harness.get_by_label("Piano roll").click_secondary();
    rig.settle();
    rig.click("125%");
    assert_eq!(rig.harness.ctx.zoom_factor(), 1.25);
}

#[test]
fn nothing_overlaps_or_leaves_the_smallest_window() {
    let mut rig = Rig::new(740.0, 460.0);
    rig.play(&[60]);
    let rows = [
        &["Instrument", "Chords", "Single", "Live", "Studio", "Sensitivity", "Gate", "Controls"][..],
        &["Freeze", "+", "Spectrum", "Open audio…", "Take", "Quantise", "Save MIDI…"],
    ];
    for row in rows {
        let places: Vec<_> = row.iter().map(|label| rig.place(label)).collect();
        assert!(places.is_sorted_by(|left, right| left.right() <= right.left()), "{row:?} at {places:?}");
        assert!(places[0].left() >= 0.0 && places[places.len() - 1].right() <= 740.0, "{places:?}");
    }
}

#[test]
fn the_front_controls_set_their_parameters() {
    let mut rig = Rig::new(980.0, 620.0);
    ["Instrument", "Guitar", "Single", "Studio"].into_iter().for_each(|label| rig.click(label));
    let (slider, meter) = (rig.place("Sensitivity"), rig.place("Gate"));
    rig.drag(slider.center(), slider.center() + vec2(0.25 * slider.width(), 0.0));
    rig.drag(meter.center(), meter.center() + vec2(0.2 * meter.width(), 0.0));
    let settings = rig.parameters.controls().settings;
    assert_eq!(
        (settings.instrument, settings.mono, settings.mode, settings.gate_db),
        (Instrument::Guitar, true, Mode::Studio, -55.0)
    );
    assert!((settings.sensitivity - 0.75).abs() < 0.01);

    (0..2).for_each(|_| rig.harness.get_all_by_label("Sensitivity").last().unwrap().click());
    rig.settle();
    assert_eq!(rig.parameters.sensitivity.value(), 0.5, "a double click goes back to the default");
}

#[test]
fn the_folded_controls_set_their_parameters() {
    let mut rig = Rig::new(980.0, 1100.0);
    assert!(rig.harness.query_by_label("Hold").is_none());
    ["Controls", "Hold", "Panic", "Scale", "Dorian", "Key", "F#", "Drop", "Expression", "MPE", "Transpose"]
        .into_iter()
        .for_each(|label| rig.click(label));
    rig.harness.key_press(egui::Key::ArrowRight);
    rig.settle();
    let settings = rig.parameters.controls().settings;
    assert_eq!(
        (settings.scale, settings.root, settings.expression, settings.transpose),
        (Scale::Dorian, 6, Expression::Mpe, 1)
    );
    assert!(
        settings.hold && settings.drop_outside_scale && rig.parameters.shared.panic_requested.load(Relaxed)
    );
}

#[test]
fn the_roll_scrolls_until_it_is_frozen_and_zooms() {
    let mut rig = Rig::new(980.0, 620.0);
    rig.play(&[60]);
    let after = |rig: &mut Rig, seconds: f64| {
        rig.parameters.shared.clock.fetch_add(seconds, Relaxed);
        rig.settle();
        rig.drawn_notes()[0]
    };
    let (first, moved) = (after(&mut rig, 0.0), after(&mut rig, 2.0));
    assert!(moved.left() < first.left() - 200.0);
    rig.click("Freeze");
    assert_eq!(after(&mut rig, 60.0), moved);
    rig.click("+");
    assert!((after(&mut rig, 0.0).width() / moved.width() - 1.5).abs() < 0.05);
    rig.click("Freeze");
    assert_eq!(rig.drawn_notes(), []);
}

#[test]
fn the_take_or_a_selection_of_it_is_saved() {
    let (mut rig, folder) = (Rig::new(980.0, 620.0), tempfile::tempdir().unwrap());
    *rig.answer.0.lock().unwrap() = folder.path().join("riff");
    let saved = || {
        read_midi(&std::fs::read(folder.path().join("riff.mid")).unwrap())
            .unwrap()
            .concat()
            .iter()
            .map(|note| note.key)
            .collect::<Vec<_>>()
    };
    rig.play(&[60, 62, 64, 65]);
    rig.click("Save MIDI…");
    assert_eq!(saved(), [60, 62, 64, 65]);
    assert!(rig.drawn_text("Saved").is_some());

    *rig.answer.0.lock().unwrap() = folder.path().join("riff.mid");
    let notes = rig.drawn_notes();
    rig.drag(notes[1].left_top() - vec2(10.0, 0.0), notes[2].right_top());
    rig.click("Save selection…");
    assert_eq!(saved(), [62, 64]);
}

#[test]
fn an_opened_recording_becomes_a_take_and_a_bad_file_is_named() {
    let mut rig = Rig::new(980.0, 620.0);
    *rig.answer.0.lock().unwrap() = "tests/fixtures/audio/tones.flac".into();
    rig.click("Open audio…");
    let taken = |rig: &Rig| {
        rig.parameters
            .shared
            .takes()
            .played()
            .map(|take| (take.name.clone(), take.notes().len()))
            .collect::<Vec<_>>()
    };
    assert_eq!(taken(&rig), [("tones".into(), 3)]);
    assert!(
        rig.harness.state().view.times(0.0).contains(&rig.parameters.shared.takes().all()[0].span(0.0).start)
    );

    *rig.answer.0.lock().unwrap() = "Cargo.toml".into();
    rig.click("Open audio…");
    assert!(rig.drawn_text("Cargo.toml: not an audio file").is_some());
    ["Take", "Delete tones"].into_iter().for_each(|label| rig.click(label));
    assert_eq!(taken(&rig), []);
}

#[test]
fn a_cancelled_transcription_leaves_no_take() {
    let (mut rig, file) = (Rig::new(980.0, 620.0), tempfile::NamedTempFile::new().unwrap());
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
    *rig.answer.0.lock().unwrap() = file.path().into();
    rig.harness.get_by_label("Open audio…").click();
    while rig.harness.query_by_label("Cancel").is_none() {
        rig.harness.step();
    }
    rig.click("Cancel");
    assert!(rig.parameters.shared.takes().played().next().is_none());
}

#[test]
fn trouble_is_announced() {
    let mut rig = Rig::new(980.0, 620.0);
    let shared = Arc::clone(&rig.parameters.shared);
    let mut run = |steps: usize, clock_runs: bool, peak: f32, expected: &str| {
        for _ in 0..steps {
            shared.clock.fetch_add(if clock_runs { 0.02 } else { 0.0 }, Relaxed);
            shared.peak.store(peak, Relaxed);
            rig.harness.step();
        }
        assert!(rig.drawn_text(expected).is_some(), "{expected}");
    };
    run(60, false, 0.0, "No audio is arriving");
    run(220, true, 0.0, "The input is silent");
    run(3, true, 1.0, "The input is clipping");
    shared.overloads.fetch_add(1, Relaxed);
    run(2, true, 0.0, "Overload");
    shared.failed.store(true, Relaxed);
    run(2, true, 0.0, "Note detection failed");
}
