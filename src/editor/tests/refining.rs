//! A played take with its audio: refining, the two versions, its own settings, and its file.

use super::*;
use crate::runtime::Refiner;
use crate::takes::audio::AudioFolder;

const KEYS: [u8; 3] = [57, 60, 64];

impl Fixture {
    /// Does the housekeeping's work on the takes' audio, until there is none left.
    fn run_refiner(&mut self) {
        self.shared.project.audio_folder.get_or_init(|| AudioFolder::inside(self.user.folder.path()));
        let mut refiner = Refiner::default();
        refiner.update(&self.shared, 0.0);
        while refiner.is_busy() {
            std::thread::sleep(Duration::from_millis(1));
            refiner.update(&self.shared, 0.0);
        }
        self.settle();
    }

    /// Plays three notes in Play, pauses, and opens their take.
    fn with_a_played_take() -> Self {
        let mut fx = Self::in_play(980.0, 1400.0);
        fx.play_a_take();
        fx
    }

    fn play_a_take(&mut self) {
        self.hear(plucked(STRING, &[(0.5, KEYS[0]), (1.5, KEYS[1]), (2.5, KEYS[2])]));
        self.wait(2.5);
        self.run_refiner();
        self.click("Edit view");
    }

    fn audio_files(&self) -> Vec<PathBuf> {
        jobs::files::list(&self.user.folder.path().join("audio"), "flac")
    }

    fn next_session(&self) -> Self {
        let mut later = self.reloaded();
        later.run_refiner();
        later.click("Edit view");
        later
    }

    fn has_waveform(&self) -> bool {
        self.shapes().any(|shape| match shape {
            Shape::Mesh(mesh) => mesh.vertices.iter().any(|vertex| vertex.color == theme::WAVEFORM),
            _ => false,
        })
    }
}

#[test]
fn a_played_take_is_refined_and_is_seen_heard_and_compared_without_touching_the_disk() {
    let mut fx = Fixture::with_a_played_take();
    let refined = fx.take();
    assert!(!refined.shows_sent() && fx.keys() == KEYS && fx.has_waveform());
    assert!(fx.spectrum().unwrap().contains(fx.at(3.0, 64)));
    fx.click("As sent");
    let sent = fx.take();
    assert!(sent.shows_sent() && sent.notes() != refined.notes() && fx.keys() == KEYS);
    for (sent, refined) in sent.notes().iter().zip(refined.notes()) {
        assert!(sent.velocity.abs_diff(refined.velocity) <= 8, "{sent:?}, {refined:?}");
    }
    fx.click("Refined");
    assert_eq!(fx.take().notes(), refined.notes());

    // The audio alone, from the first note on.
    let slider = fx.place("Balance").center();
    fx.drag(slider, slider - vec2(150.0, 0.0));
    fx.click("Play");
    let heard = fx.wait(2.0);
    let is_silent = |from: f64, to: f64| {
        heard[(from * RATE) as usize..(to * RATE) as usize].iter().all(|sample| sample.abs() < 0.01)
    };
    assert!(!is_silent(0.0, 0.05) && is_silent(0.8, 0.96) && !is_silent(1.0, 1.04));
    fx.run_refiner();
    assert!(!fx.user.folder.path().join("audio").exists());
}

#[test]
fn naming_editing_dragging_and_saving_each_keep_the_audio_for_the_next_session() {
    let uses: [fn(&mut Fixture); 4] = [
        |fx| {
            fx.clicks(&["Take", "Rename…"]);
            fx.enter("Verse");
        },
        |fx| fx.drag(fx.at(1.8, 60), fx.at(1.8, 61)),
        |fx| fx.drag(fx.place("Drag take").center(), pos2(900.0, 1399.0)),
        |fx| {
            fx.answer("take.mid");
            fx.click("Save…");
        },
    ];
    for (index, use_it) in uses.into_iter().enumerate() {
        let mut fx = Fixture::with_a_played_take();
        use_it(&mut fx);
        fx.run_refiner();
        assert!(fx.audio_files().len() == 1 && fx.next_session().has_waveform(), "case {index}");
    }
}

#[test]
fn a_take_has_settings_of_its_own_and_a_missing_file_costs_only_the_audio() {
    let mut fx = Fixture::with_a_played_take();
    let refined = fx.take();
    fx.click("Controls");
    fx.transpose_up();
    assert_eq!((fx.keys(), fx.parameters.transpose.value()), (vec![58, 61, 65], 0));
    fx.click("As sent");
    assert_eq!(fx.keys(), KEYS);
    fx.run_refiner();

    let mut later = fx.next_session();
    later.click("Transpose");
    later.press(Modifiers::NONE, Key::ArrowLeft);
    assert_eq!(later.take().notes(), refined.notes(), "the file gives what the memory gave");
    later.clicks(&["Undo", "Play with these settings"]);
    assert_eq!(later.parameters.transpose.value(), 1);

    std::fs::remove_file(&fx.audio_files()[0]).unwrap();
    let mut later = fx.next_session();
    assert!(later.drawn_text("Its audio file is missing").is_some() && !later.has_waveform());
    later.clicks(&["Refined", "MIDI channel", "3"]);
    assert_eq!((later.keys(), later.take().made_with.unwrap().settings.channel), (vec![58, 61, 65], 3));
}

#[test]
fn a_take_that_was_edited_before_it_ended_is_refined_only_when_asked() {
    let mut fx = Fixture::in_play(740.0, 480.0);
    fx.hear(plucked(STRING, &[(0.5, 57), (1.5, 60)]));
    fx.click("Edit view");
    fx.drag(fx.at(1.8, 60), fx.at(1.8, 61));
    fx.run_refiner();
    assert!(fx.keys() == [57, 61] && fx.audio_files().len() == 1);
    fx.click("Refined");
    assert_eq!(fx.keys(), [57, 60]);
    fx.click("As sent");
    assert_eq!(fx.keys(), [57, 61]);
    fx.clicks(&["Quantise", "Grid", "1/16 triplets"]);
    assert!(fx.place("As sent").right() < fx.place("Save…").left(), "in the smallest window");
}

#[test]
fn with_the_switch_off_no_audio_is_kept() {
    let mut fx = Fixture::in_play(980.0, 2000.0);
    fx.run_refiner();
    fx.clicks(&["Controls", "Never"]);
    fx.play_a_take();
    fx.drag(fx.at(1.8, 60), fx.at(1.8, 61));
    fx.run_refiner();
    assert!(fx.take().shows_sent() && fx.take().audio.is_none() && fx.audio_files().is_empty());
    assert!(fx.drawn_text("Its audio was not kept").is_some());
}

#[test]
fn the_spectrum_is_bright_only_where_a_note_sounds() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    let mut columns = Vec::new();
    for block in plucked(STRING, &[(0.1, 48), (0.11, 55), (0.12, 64)]).chunks_mut(BLOCK).take(30) {
        let (controls, position) = (fx.parameters.controls(), Position::default());
        let block = Block { channels: &mut [block], controls, position, render_mode: RenderMode::Offline };
        fx.processor.process(block, &mut |_, _| true);
        columns.extend(fx.shared.spectrogram.drain().filter(|column| column.time > 0.3));
    }
    let rows =
        |key: u8| crate::plca::SHIFTS * usize::from(key - 21)..crate::plca::SHIFTS * usize::from(key - 20);
    let is_brighter = |key: u8, strength: u8| {
        columns.iter().any(|column| column.strengths[rows(key)].iter().any(|&own| own > strength))
    };
    assert!((21..=108).filter(|&key| is_brighter(key, 100)).eq([48, 55, 64]));
}
