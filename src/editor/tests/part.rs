//! From a take to a part: quantising, tempo, key, the clipboard and the metronome.

use super::*;
use crate::midi::{Meter, Quantise};
use crate::rhythm::{BarSearch, Bars, Export, ExportOptions, KeyChoice, TempoChoice};

const COMMAND: Modifiers = Modifiers::COMMAND;

impl Fixture {
    /// Starts with a take at 120 BPM open, of notes given as an onset, an end and a key.
    fn with_notes(notes: &[(f64, f64, u8)]) -> Self {
        let mut fx = Self::new(980.0, 620.0);
        let notes = notes.iter().map(|&(onset, offset, key)| Note::new(onset, offset, key, 127)).collect();
        let mut take = Take::new("Part".into(), Timeline::steady(120.0), notes);
        take.has_bars = true;
        fx.shared.project.takes().import(take);
        fx.click("Edit view");
        fx
    }

    fn saved(&mut self) -> Vec<u8> {
        let path = self.answer("part.mid");
        self.click("Save…");
        std::fs::read(path).unwrap()
    }

    fn slide(&mut self, label: &str, share: f32) {
        let slider = self.place(label);
        self.drag(slider.center(), slider.center() + vec2(share * slider.width(), 0.0));
    }

    /// Plays to the end, and returns the seconds from the first note to each note's beginning and end.
    fn played_back(&mut self, seconds: f64) -> Vec<f64> {
        self.clicks(&["Send MIDI", "Play"]);
        self.wait(seconds);
        self.sent.iter().map(|sent| sent.0 - self.sent[0].0).collect()
    }
}

/// The seconds from the first note of a single line to each note's beginning and end.
fn edges(file: &[u8]) -> Vec<f64> {
    let notes = read_midi(file).unwrap().concat();
    notes.iter().flat_map(|note| [note.onset - notes[0].onset, note.offset - notes[0].onset]).collect()
}

fn are_close(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 0.004)
}

#[test]
fn what_is_drawn_and_played_is_what_is_saved_and_what_the_command_line_writes() {
    let line = [(0.52, 0.8, 60), (0.78, 1.1, 62), (1.2, 1.26, 64), (1.3, 1.9, 64), (2.04, 2.43, 67)];
    let mut fx = Fixture::with_notes(&line);
    let played = fx.take().notes().to_vec();
    fx.clicks(&["Quantise", "Grid", "1/8", "Ends too"]);
    fx.slide("Swing", 0.6);
    assert!(fx.drawn_text("1 note dropped").is_some());

    let file = fx.saved();
    let quantise = Some(Quantise { step: 0.5, ends: true, strength: 1.0, swing: 0.6 });
    let options = ExportOptions {
        bars: Bars::Given(Timeline::steady(120.0)),
        steady_tempo: false,
        quantise,
        key: KeyChoice::FromScale,
    };
    assert!(file == Export::new(&played, &fx.parameters.controls().settings, &options).to_midi());
    let expected = [0.0, 0.3, 0.3, 0.5, 0.8, 1.3, 1.5, 2.0];
    assert!(are_close(&edges(&file), &expected), "{:?}", edges(&file));
    let (zero, scale) = (fx.at(0.5, 60).x, fx.at(1.5, 60).x - fx.at(0.5, 60).x);
    let drawn = fx.drawn_notes().into_iter().flat_map(|note| [note.left(), note.right() + 1.0]);
    let drawn = Vec::from_iter(drawn.map(|x| f64::from((x - zero) / scale)));
    assert!(are_close(&drawn, &expected), "{drawn:?}");
    let heard = fx.played_back(2.5);
    assert!(are_close(&heard, &expected), "{heard:?}");

    fx.slide("Strength", -0.5);
    let later = fx.reloaded().take();
    assert!(later.part == fx.take().part && later.part.strength == 50 && later.notes() == played);
    fx.click("Undo");
    assert!(fx.saved() == file, "a drag is one step");
}

#[test]
fn a_drifting_take_is_written_and_played_at_a_steady_tempo_and_other_tempos_are_offered() {
    let time = |beat: f64| 1.0 + 0.5 * beat + 0.0015 * beat * beat;
    let mut fx = Fixture::with_notes(&Vec::from_iter(
        (0..32).map(f64::from).map(|beat| (time(beat), time(beat + 0.5), 48)),
    ));
    fx.clicks(&["Tempo", "Find", "Steady tempo"]);
    let (file, take) = (fx.saved(), fx.take());
    let beat = |note: &Note| take.timeline.beat(note.onset) - take.timeline.beat(take.notes()[0].onset);
    let steady =
        Vec::from_iter(take.notes().iter().map(|note| beat(note) * 60.0 / take.timeline.tempos[0].bpm));
    let onsets = Vec::from_iter(edges(&file).into_iter().step_by(2));
    assert!(take.timeline.tempos.len() > 8 && are_close(&onsets, &steady), "{onsets:?}, not {steady:?}");
    assert_eq!(file.windows(3).filter(|bytes| *bytes == [0xFF, 0x51, 3]).count(), 1, "one tempo mark");
    let heard = fx.played_back(20.0);
    assert!(are_close(&heard, &edges(&file)), "{heard:?}");

    let search = BarSearch { meter: Meter::COMMON, tempo: TempoChoice::Auto, downbeat: None };
    let other = search.run(fx.take().notes()).unwrap().other_tempos[0];
    fx.click(&format!("{other:.0} BPM"));
    assert!((fx.take().timeline.tempos[0].bpm / other - 1.0).abs() < 0.15);
}

#[test]
fn the_key_is_found_written_and_spelled_in_and_no_note_moves() {
    let chords = [[51, 55, 58], [56, 60, 63], [58, 62, 65], [51, 55, 58]];
    let notes =
        (0..).zip(chords).flat_map(|(bar, keys)| keys.map(|key| (f64::from(bar), f64::from(bar) + 0.9, key)));
    let mut fx = Fixture::with_notes(&Vec::from_iter(notes));
    let keys = fx.keys();
    fx.clicks(&["Key signature", "Find the key"]);
    assert!(["Eb major", "Ab3", "Bb"].iter().all(|text| fx.drawn_text(text).is_some()) && fx.keys() == keys);
    assert!(fx.saved().windows(5).any(|bytes| bytes == [0xFF, 0x59, 2, -3_i8 as u8, 0]));
    fx.clicks(&["Key signature", "C minor"]);
    assert_eq!(fx.reloaded().take().part.key.unwrap().to_string(), "C minor");
}

#[test]
fn notes_are_copied_cut_pasted_and_duplicated() {
    let mut fx = Fixture::with_notes(&[(0.0, 0.4, 60), (0.5, 0.9, 64)]);
    fx.press(COMMAND, Key::A);
    fx.press(COMMAND, Key::D);
    assert_eq!((fx.times(), fx.selected()), (vec![[0, 40], [50, 90], [100, 140], [150, 190]], &[2, 3][..]));
    fx.press(COMMAND, Key::X);
    fx.tap(fx.at(2.5, 55));
    fx.press(COMMAND, Key::V);
    assert_eq!((fx.keys(), &fx.times()[2..]), (vec![60, 64, 60, 64], &[[250, 290], [300, 340]][..]));
    fx.tap(fx.at(0.7, 64));
    fx.press(COMMAND, Key::C);
    fx.tap(fx.at(1.5, 55));
    fx.press(COMMAND, Key::V);
    assert_eq!((fx.keys()[2], fx.times()[2]), (64, [150, 190]));
}

#[test]
fn strike_again_cuts_every_note_that_rings_through_the_cursor() {
    let mut fx = Fixture::with_notes(&[(0.0, 2.0, 48), (0.0, 2.0, 55), (0.0, 1.02, 60), (0.98, 2.0, 64)]);
    fx.click_at(fx.at(1.0, 52), PointerButton::Secondary, Modifiers::NONE);
    fx.harness.get_by_label_contains("Strike again here").click();
    fx.settle();
    assert_eq!(fx.times(), [[0, 100], [0, 100], [0, 102], [98, 200], [100, 200], [100, 200]]);
}

#[test]
fn each_stem_of_a_chord_is_dragged_by_itself() {
    let mut fx = Fixture::with_notes(&[(1.0, 2.0, 48), (1.0, 2.0, 55), (1.0, 2.0, 64)]);
    for (across, down) in [(12.0, 30.0), (7.0, 20.0)] {
        let stem = pos2(fx.at(1.0, 48).x + across, fx.place("Velocities").top() + 5.0);
        fx.drag(stem, stem + vec2(0.0, down));
    }
    assert_eq!(Vec::from_iter(fx.take().notes().iter().map(|note| note.velocity)), [127, 107, 97]);
    assert!(fx.place("Keyboard").right() <= fx.place("Piano roll").left());
}

#[test]
fn the_metronome_clicks_the_beats_and_stresses_the_first_of_a_bar() {
    let mut fx = Fixture::with_notes(&[(0.0, 2.4, 60)]);
    fx.slide("Volume", -1.0);
    fx.clicks(&["Metronome", "Play"]);
    let output = fx.wait(3.0);
    let peaks = output
        .chunks(4_000)
        .map(|quarter| quarter.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs())));
    assert_eq!(
        Vec::from_iter(peaks.map(|peak| (10.0 * peak).round() as u8)),
        [3, 0, 2, 0, 2, 0, 2, 0, 3, 0, 0, 0]
    );
}
