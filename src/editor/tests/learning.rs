//! Teaching an instrument, and the banks that come of it.

use egui::accesskit::Toggled;
use egui_kittest::kittest::NodeT;

use super::*;
use crate::editor::panels::banks::name_of;

impl Fixture {
    fn play_singly(&mut self, timbre: Partials, keys: &[u8]) {
        self.hear(plucked(
            timbre,
            &Vec::from_iter(keys.iter().enumerate().map(|(n, &key)| (0.2 + n as f64, key))),
        ));
    }

    fn learned_keys(&self) -> Vec<u8> {
        let is_lit = |key: &u8| {
            let name = midi::key_name(*key);
            self.harness.get_by_role_and_label(egui::Role::Button, &name).accesskit_node().toggled()
                == Some(Toggled::True)
        };
        (21..=108).filter(is_lit).collect()
    }

    fn show_learn_view(&mut self, name: &str, keys: &[u8]) {
        self.click("Learn");
        self.play_singly(STRING, keys);
        self.click("Name");
        self.enter(name);
        self.click("Done");
    }

    fn bank_name(&self) -> Option<String> {
        self.shared.bank_in_use().map(|bank| name_of(&bank).into())
    }
}

#[test]
fn keys_fill_in_and_are_corrected_or_forgotten_and_cancel_changes_nothing() {
    let mut fx = Fixture::in_play(740.0, 480.0);
    let before = fx.parameters.serialize_fields();
    fx.click("Learn");
    fx.play_singly(STRING, &[48, 55, 55, 64]);
    assert!(fx.learned_keys() == [48, 55, 64] && fx.drawn_text("E4").is_some());
    fx.tap(fx.place("E3").center_bottom() - vec2(0.0, 5.0));
    fx.click_at(fx.place("C3").center_bottom() - vec2(0.0, 5.0), PointerButton::Secondary, Modifiers::NONE);
    assert_eq!(fx.learned_keys(), [52, 55]);
    fx.hear(plucked(STRING, &[(0.2, 60), (0.2, 64), (0.2, 67)]));
    assert!(fx.learned_keys() == [52, 55] && fx.drawn_text("Once more").is_some());
    fx.click("Cancel");
    assert_eq!(fx.parameters.serialize_fields(), before);
    assert_eq!(std::fs::read_dir(fx.user.folder.path()).unwrap().count(), 0);
    fx.play_singly(STRING, &[57]);
    assert_eq!(fx.keys(), [57], "playing is kept again");
}

#[test]
fn too_little_is_explained_and_the_bank_in_use_is_kept() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.show_learn_view("Lute", &[55, 60]);
    fx.clicks(&["Learn", "Done"]);
    assert!(fx.drawn_text("No note was heard").is_some());
    fx.play_singly(STRING, &[60]);
    fx.click("Done");
    assert!(fx.drawn_text("Only one note was heard").is_some());
    assert_eq!(fx.bank_name().unwrap(), "Lute");
    fx.play_singly(STRING, &[64]);
    fx.click("Done");
    assert_eq!(fx.bank_name().unwrap(), "My instrument");
}

#[test]
fn done_in_the_middle_of_a_note_leaves_no_gap_and_no_note_hanging() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.click("Learn");
    let audio = plucked(STRING, &[(0.2, 55), (1.2, 60), (2.2, 64)]);
    let (early, late) = audio.split_at((2.6 * RATE) as usize);
    let mut output = fx.hear(early.to_vec());
    assert_eq!(fx.sent.last().map(|sent| (sent.1, sent.2)), Some((64, true)));
    fx.click("Done");
    output.extend(fx.hear(late.to_vec()));
    assert!(fx.bank_name().is_some() && output == audio && fx.sent_keys().contains(&64));
}

#[test]
fn a_bank_is_named_saved_compared_and_chosen_in_another_project() {
    let mut fx = Fixture::in_play(980.0, 1700.0);
    fx.show_learn_view("Lute", &[55, 60]);
    fx.show_learn_view("Lute", &[50, 57]);
    assert_eq!(fx.bank_name().unwrap(), "Lute (2)", "the first is not overwritten");
    fx.clicks(&["Controls", "Bank name"]);
    fx.enter("Oud");
    let file = fx.answer("for a friend.bank");
    fx.clicks(&["Learned instrument", "Save to a file…", "Without"]);
    let mut later = fx.reloaded();
    assert_eq!(later.bank_name(), None);
    later.click("With");
    assert_eq!(later.shared.bank_in_use(), fx.shared.project.bank());

    let mut other = Fixture::of(Arc::clone(&fx.user), Parameters::default(), vec2(980.0, 1700.0));
    other.clicks(&["Controls", "Learned instrument"]);
    assert!(other.harness.query_by_label("Lute (2)").is_none());
    other.click("Lute");
    assert_eq!(other.bank_name().unwrap(), "Lute");
    other.clicks(&["Learned instrument", "None"]);
    assert_eq!(other.bank_name(), None);

    let mut friend = Fixture::in_play(980.0, 1700.0);
    *friend.user.answer.lock().unwrap() = file;
    friend.clicks(&["Controls", "Learned instrument", "Load a file…"]);
    assert_eq!(friend.shared.project.bank(), fx.shared.project.bank());
    *friend.user.answer.lock().unwrap() = "Cargo.toml".into();
    friend.clicks(&["Learned instrument", "Load a file…"]);
    assert!(
        friend.drawn_text("Cargo.toml: it is not a Notetap").is_some()
            && friend.bank_name().unwrap() == "Oud"
    );
}

/// A struck bar: its fundamental is weak, and its partials are no multiples of it.
const BAR: Partials = &[(1.0, 0.25), (2.32, 1.0), (4.25, 0.6), (6.63, 0.3)];

#[test]
fn a_taught_instrument_gets_better_notes_in_the_reloaded_project() {
    let tune = [57, 62, 64, 60, 67, 59, 65, 55, 69, 61, 66, 58];
    let tune = Vec::from_iter(tune.into_iter().enumerate().map(|(n, key)| (0.2 + 0.45 * n as f64, key)));
    let f_measure = |fx: &mut Fixture| {
        let started = fx.shared.meters.now();
        fx.sent.clear();
        fx.hear(plucked(BAR, &tune));
        let begun = Vec::from_iter(fx.sent.iter().filter(|sent| sent.2));
        let was_sent = |&&(onset, key): &&(f64, u8)| {
            begun.iter().any(|sent| sent.1 == key && (0.0..0.15).contains(&(sent.0 - started - onset)))
        };
        2.0 * tune.iter().filter(was_sent).count() as f64 / (tune.len() + begun.len()) as f64
    };
    let mut fx = Fixture::in_play(980.0, 620.0);
    let before = f_measure(&mut fx);

    let lesson = [55, 58, 61, 64, 67, 70];
    fx.click("Learn");
    for key in lesson {
        fx.play_singly(BAR, &[key]);
        if !fx.learned_keys().contains(&key) {
            let place = fx.harness.get_by_role_and_label(egui::Role::Button, &midi::key_name(key)).rect();
            fx.tap(place.center_bottom() - vec2(0.0, 5.0));
        }
    }
    assert_eq!(fx.learned_keys(), lesson);
    fx.click("Done");

    let after = f_measure(&mut fx.reloaded());
    assert!(after >= 0.8 && after > before + 0.1, "from {before:.2} to {after:.2}");
}

#[test]
fn a_learn_outlives_a_panic_and_a_closed_window_and_is_salvaged_if_it_cannot_be_shown() {
    let fail =
        |fx: &mut Fixture| fx.harness.state_mut().run_frame(|_| std::panic::resume_unwind(Box::new(())));
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.click("Learn");
    fx.play_singly(STRING, &[48, 55]);
    fail(&mut fx);
    fx.play_singly(STRING, &[60]);
    assert!(
        fx.learned_keys() == [48, 55, 60] && fx.drawn_text("The editor failed and was restarted").is_some()
    );

    let suspended = fx.harness.state_mut().suspend_learning();
    fx.play_singly(STRING, &[57]);
    assert_eq!(fx.keys(), [57], "with the window closed, playing makes a take");
    fx.harness.state_mut().resume_learning(suspended);
    fx.play_singly(STRING, &[64]);
    assert_eq!(fx.learned_keys(), [48, 55, 60, 64]);

    (0..2).for_each(|_| fail(&mut fx));
    fx.settle();
    assert!(fx.bank_name().is_some() && fx.drawn_text("The editor failed during Learn. The notes").is_some());
}
