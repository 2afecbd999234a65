//! The editor worked as a user would, with no window, and with the real processor behind it.

mod editing;
mod files;
mod front;
mod learning;
mod listening;
mod part;
mod playing;
mod refining;

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Shape, pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use midi_types::MidiMessage;
use nice_plug::prelude::Params;

use super::*;
use crate::editor::jobs::Fallible;
use crate::editor::state::view;
use crate::editor::widgets::theme;
use crate::midi::{self, Action, Timeline, read_midi};
use crate::parameters::local_host::LocalHost;
use crate::runtime::{self, Block, Outgoing, Position, Processor, RenderMode, Shared};
use crate::takes::{Record, Take};
use crate::{Instrument, Note};

const RATE: f64 = 16_000.0;
/// One block goes by in each frame.
const BLOCK: usize = 320;

/// A desktop that has a temporary data folder, and answers every dialog with one path.
struct User {
    folder: tempfile::TempDir,
    answer: Mutex<PathBuf>,
}

impl Desktop for User {
    fn open(&self, _: &str, _: &[&str]) -> Fallible<Option<PathBuf>> {
        self.save("", "", "")
    }

    fn save(&self, _: &str, _: &str, _: &str) -> Fallible<Option<PathBuf>> {
        Ok(Some(self.answer.lock().unwrap().clone()))
    }

    fn show_folder(&self, folder: &Path) -> Fallible<()> {
        Err(format!("Showing {}", folder.file_name().unwrap().display()).into())
    }

    fn data_folder(&self) -> Option<PathBuf> {
        Some(self.folder.path().into())
    }
}

/// Each partial's multiple of the fundamental, and its level.
type Partials = &'static [(f64, f64)];
const STRING: Partials = &[(1.0, 1.0), (2.0, 0.6), (3.0, 0.4), (4.0, 0.25), (5.0, 0.15)];

/// Synthesises notes of 0.7 s, each given as an onset and a key, followed by half a second of silence.
fn plucked(timbre: Partials, notes: &[(f64, u8)]) -> Vec<f32> {
    let mut samples = vec![0.0; ((notes[notes.len() - 1].0 + 1.2) * RATE) as usize];
    for &(onset, key) in notes {
        let hertz = 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2();
        for (n, sample) in (0..(0.7 * RATE) as u32).zip(&mut samples[(onset * RATE) as usize..]) {
            let time = f64::from(n) / RATE;
            let partials =
                timbre.iter().map(|(multiple, level)| level * (TAU * multiple * hertz * time).sin());
            let envelope = (time / 0.003).min((0.7 - time) / 0.05).min(1.0) * (-2.0 * time).exp();
            *sample += (0.12 * envelope * partials.sum::<f64>()) as f32;
        }
    }
    samples
}

struct Fixture {
    harness: Harness<'static, Editor>,
    parameters: Arc<Parameters>,
    shared: Arc<Shared>,
    user: Arc<User>,
    processor: Processor,
    /// Each note's key as it begins and ends, with the plugin's clock.
    sent: Vec<(f64, u8, bool)>,
}

impl Fixture {
    /// Starts in Edit.
    fn new(width: f32, height: f32) -> Self {
        let mut fx = Self::in_play(width, height);
        fx.click("Edit view");
        fx
    }

    /// Starts as a new instance does.
    fn in_play(width: f32, height: f32) -> Self {
        let user = User { folder: tempfile::tempdir().unwrap(), answer: Mutex::default() };
        Self::of(Arc::new(user), Parameters::default(), vec2(width, height))
    }

    fn of(user: Arc<User>, parameters: Parameters, size: egui::Vec2) -> Self {
        let parameters = Arc::new(parameters);
        let (host, shared) = (LocalHost::new(Arc::clone(&parameters)), Arc::clone(&parameters.shared));
        let show = move |ui: &mut Ui, editor: &mut Editor| {
            editor.run_frame(|editor| editor.show(ui, &ParamSetter::new(&host)));
            assert!(!editor.has_failed, "the editor panicked");
        };
        let editor = Editor::new(Arc::clone(&parameters), user.clone());
        let builder = Harness::builder().with_size(size).with_step_dt(BLOCK as f32 / RATE as f32);
        let harness = builder.build_ui_state(show, editor);
        theme::apply(&harness.ctx);
        shared.commands.editor_open.store(true, Relaxed);
        let mut processor = runtime::new_processor(&shared);
        runtime::activate(&mut processor, &shared, RATE, 1, BLOCK);
        let mut fx = Self { harness, parameters, shared, user, processor, sent: Vec::new() };
        fx.settle();
        fx
    }

    /// Starts with a take of `keys` open for editing.
    fn editing(keys: &[u8]) -> Self {
        let mut fx = Self::new(980.0, 620.0);
        fx.play(keys);
        fx.click("Edit view");
        fx
    }

    /// The same user's next session, with the project as it was saved.
    fn reloaded(&self) -> Self {
        let parameters = Parameters::default();
        parameters.deserialize_fields(&self.parameters.serialize_fields());
        Self::of(Arc::clone(&self.user), parameters, self.harness.ctx.content_rect().size())
    }

    fn editor(&self) -> &Editor {
        self.harness.state()
    }

    /// Runs frames until every job is done, and until the next click cannot count as a double click.
    fn settle(&mut self) {
        self.harness.run_steps(4);
        while self.editor().is_busy() {
            std::thread::sleep(Duration::from_millis(1));
            self.harness.step();
        }
        self.harness.run_steps(16);
    }

    fn click(&mut self, label: &str) {
        self.harness.get_all_by_label(label).last().unwrap().click();
        self.settle();
    }

    fn clicks(&mut self, labels: &[&str]) {
        labels.iter().for_each(|label| self.click(label));
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Types into the field that has the focus, and presses Enter.
    fn enter(&mut self, text: &str) {
        self.harness.event(Event::Text(text.into()));
        self.press(Modifiers::NONE, Key::Enter);
    }

    /// The next dialog is answered with this file of the user's.
    fn answer(&self, name: &str) -> PathBuf {
        self.user.answer.lock().unwrap().clone_from(&self.user.folder.path().join(name));
        self.user.folder.path().join(name)
    }

    fn place(&self, label: &str) -> Rect {
        self.harness.get_all_by_label(label).last().unwrap().rect()
    }

    fn button(&mut self, pos: Pos2, button: PointerButton, modifiers: Modifiers, pressed: bool) {
        self.harness.hover_at(pos);
        self.harness.event_modifiers(Event::PointerButton { pos, button, pressed, modifiers }, modifiers);
    }

    fn click_at(&mut self, pos: Pos2, button: PointerButton, modifiers: Modifiers) {
        [true, false].into_iter().for_each(|pressed| self.button(pos, button, modifiers, pressed));
        self.settle();
    }

    fn tap(&mut self, pos: Pos2) {
        self.click_at(pos, PointerButton::Primary, Modifiers::NONE);
    }

    /// Drags with the mouse, and leaves its button down.
    fn hold(&mut self, from: Pos2, to: Pos2) {
        self.button(from, PointerButton::Primary, Modifiers::NONE, true);
        self.harness.step();
        self.harness.hover_at(to);
        self.harness.run_steps(2);
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.hold(from, to);
        self.harness.drop_at(to);
        self.settle();
    }

    /// Records one note a second, each half a second long, and moves the clock to just after the last.
    fn play(&mut self, keys: &[u8]) {
        let instrument = Instrument::Piano;
        for (second, &key) in (1_u8..).zip(keys) {
            let on = Action::On { velocity: 127, bend: 0.0, instrument, player: None, glided_from: None };
            for (after, action) in [(0.0, on), (0.5, Action::Off { instrument, player: None })] {
                self.shared.project.takes().record(Record::Event(midi::Event {
                    time: f64::from(second) + after,
                    key,
                    action,
                }));
            }
        }
        self.shared.meters.clock.store(keys.len() as f64 + 1.0, Relaxed);
        // Activating makes the processor continue from that clock.
        runtime::activate(&mut self.processor, &self.shared, RATE, 1, BLOCK);
        self.settle();
    }

    /// Runs one block through the processor, in place, and then a frame.
    fn process(&mut self, audio: &mut [f32]) {
        let (controls, position, now) =
            (self.parameters.controls(), Position::default(), self.shared.meters.now());
        let block = Block { channels: &mut [audio], controls, position, render_mode: RenderMode::Offline };
        self.processor.process(block, &mut |offset, message| {
            if let Outgoing::Midi(note @ (MidiMessage::NoteOn(_, key, _) | MidiMessage::NoteOff(_, key, _))) =
                message
            {
                let begins = matches!(note, MidiMessage::NoteOn(..));
                self.sent.push((now + f64::from(offset) / RATE, key.into(), begins));
            }
            true
        });
        self.harness.step();
    }

    /// Runs `audio` through the processor, and returns the output.
    fn hear(&mut self, mut audio: Vec<f32>) -> Vec<f32> {
        audio.chunks_mut(BLOCK).for_each(|block| self.process(block));
        audio
    }

    fn wait(&mut self, seconds: f64) -> Vec<f32> {
        self.hear(vec![0.0; (seconds * RATE) as usize])
    }

    /// The keys that have begun since this was last asked, every one of which must have ended.
    fn sent_keys(&mut self) -> Vec<u8> {
        let [begun, mut ended] = [true, false]
            .map(|on| Vec::from_iter(self.sent.iter().filter(|sent| sent.2 == on).map(|sent| sent.1)));
        let mut sorted = begun.clone();
        [&mut sorted, &mut ended].into_iter().for_each(|keys| keys.sort_unstable());
        assert_eq!(sorted, ended, "a note hangs");
        self.sent.clear();
        begun
    }

    /// The latest take.
    fn take(&self) -> Take {
        self.shared.project.takes().iter().next_back().unwrap().clone()
    }

    fn keys(&self) -> Vec<u8> {
        self.take().notes().iter().map(|note| note.key).collect()
    }

    /// Each note's onset and end, in hundredths of a second.
    fn times(&self) -> Vec<[i32; 2]> {
        let times = |note: &Note| [note.onset, note.offset].map(|time| (100.0 * time).round() as i32);
        self.take().notes().iter().map(times).collect()
    }

    fn selected(&self) -> &[usize] {
        &self.editor().state.selection.notes
    }

    /// Where a time and a key of the edited take are on the screen.
    fn at(&self, time: f64, key: u8) -> Pos2 {
        let view = &self.editor().state.view;
        let (view::Keys::Growing(pitches) | view::Keys::Fixed(pitches)) = view.keys else {
            panic!("monitoring")
        };
        let axes = view::Axes { rect: self.place("Piano roll"), times: view.times(), pitches };
        pos2(axes.x(time), axes.y(key.into()))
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
