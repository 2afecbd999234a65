//! Each gesture, and each command by key and by mouse.

use super::*;

const NONE: Modifiers = Modifiers::NONE;

/// A note's key, velocity, and times in hundredths of a second.
type Brief = (u8, u8, [i32; 2]);

#[test]
fn a_click_in_the_monitor_opens_the_take_where_it_is() {
    let mut rig = Rig::new(980.0, 620.0);
    rig.play(&[60, 62, 64]);
    assert!(!rig.editor().takes_keys(), "the space bar is the host's");
    let notes = rig.drawn_notes();
    rig.tap(notes[1].center());
    assert_eq!((rig.selected(), rig.drawn_notes()), (&[1][..], vec![notes[0], notes[2]]));
    assert!(rig.editor().takes_keys() && rig.drawn_text("D4  ·  velocity 127  ·  500 ms").is_some());
    assert!(!rig.shared.changed.load(Relaxed) && rig.shared.takes().all().len() == 1);
    rig.click("Monitor");
    assert_eq!((rig.drawn_notes(), rig.editor().takes_keys()), (notes, false));
}

#[test]
fn notes_are_selected_by_click_box_and_ruler() {
    let mut rig = Rig::editing(&[60, 62, 64, 65]);
    rig.drag(rig.at(1.8, 63), rig.at(4.2, 59));
    assert_eq!(rig.selected(), [1]);
    rig.click_at(rig.at(4.25, 65), PointerButton::Primary, Modifiers::SHIFT);
    rig.click_at(rig.at(1.25, 60), PointerButton::Primary, Modifiers::SHIFT);
    rig.click_at(rig.at(2.25, 62), PointerButton::Primary, Modifiers::SHIFT);
    assert_eq!(rig.selected(), [0, 3]);
    rig.tap(rig.at(4.25, 65));
    assert_eq!(rig.selected(), [3]);
    rig.tap(rig.at(2.75, 55));
    assert!(rig.selected().is_empty());
    let in_the_ruler = |rig: &Rig, time: f64| pos2(rig.at(time, 60).x, rig.place("Ruler").center().y);
    rig.drag(in_the_ruler(&rig, 3.9), in_the_ruler(&rig, 1.9));
    assert_eq!(rig.selected(), [1, 2]);
}

#[test]
fn a_drag_moves_the_selection_and_a_wobble_keeps_its_timing() {
    let mut rig = Rig::editing(&[60, 62, 64]);
    rig.drag(rig.at(1.25, 60), rig.at(1.25, 57) + vec2(5.0, 0.0));
    assert_eq!((rig.keys(), rig.take().notes()[0].onset), (vec![57, 62, 64], 1.0));
    assert!(rig.shared.changed.load(Relaxed));
    rig.drag(rig.at(0.95, 55), rig.at(2.6, 63));
    rig.drag(rig.at(2.25, 62), rig.at(3.5, 63));
    assert_eq!((rig.keys(), rig.times()), (vec![58, 64, 63], vec![[225, 275], [300, 350], [325, 375]]));
    assert_eq!(rig.selected(), [0, 2]);
}

#[test]
fn either_end_is_dragged_and_a_grid_snaps_it() {
    let mut rig = Rig::editing(&[60, 62, 64]);
    rig.drag(rig.at(1.49, 60), rig.at(1.79, 61));
    rig.drag(rig.at(2.005, 62), rig.at(2.205, 62));
    rig.drag(rig.at(3.49, 64), rig.at(1.0, 64));
    assert_eq!((rig.keys(), rig.times()), (vec![60, 62, 64], vec![[100, 180], [220, 250], [300, 301]]));
    rig.clicks(&["Grid", "1/8 grid"]);
    rig.drag(rig.at(2.35, 62), rig.at(2.61, 62));
    assert_eq!(rig.times()[1], [250, 280]);
}

#[test]
fn notes_are_drawn_split_and_joined() {
    let mut rig = Rig::editing(&[60, 62]);
    let spot = rig.at(3.0, 55);
    [true, false].into_iter().for_each(|pressed| rig.button(spot, PointerButton::Primary, NONE, pressed));
    rig.tap(spot);
    rig.click("Draw");
    rig.drag(rig.at(3.5, 57), rig.at(4.4, 57));
    assert_eq!((rig.keys(), &rig.times()[2..]), (vec![60, 62, 55, 57], &[[300, 325], [350, 440]][..]));
    rig.click("Split");
    rig.tap(rig.at(4.0, 57));
    assert_eq!(rig.times()[3..], [[350, 400], [400, 440]]);
    rig.press(NONE, Key::Num1);
    rig.drag(rig.at(4.6, 58), rig.at(3.1, 54));
    rig.press(Modifiers::COMMAND, Key::J);
    assert_eq!(rig.times()[2..], [[300, 325], [350, 440]]);
    rig.click_at(rig.at(1.2, 60), PointerButton::Secondary, NONE);
    rig.harness.get_by_label_contains("Split at the cursor").click();
    rig.settle();
    assert_eq!(rig.times()[..2], [[100, 120], [120, 150]]);
}

#[test]
fn velocities_are_dragged_in_their_lane() {
    let mut rig = Rig::editing(&[60, 62, 64]);
    rig.drag(rig.at(1.8, 65), rig.at(3.7, 59));
    let stem = pos2(rig.at(2.0, 62).x, rig.place("Velocities").top() + 5.0);
    rig.drag(stem, stem + vec2(0.0, 40.0));
    assert_eq!(Vec::from_iter(rig.take().notes().iter().map(|note| note.velocity)), [127, 87, 87]);
}

#[test]
fn every_shortcut_does_what_its_menu_item_does() {
    let (shift, command) = (Modifiers::SHIFT, Modifiers::COMMAND);
    let routes: [(&[&str], _, _, &[Brief]); 13] = [
        (&["Delete"], NONE, Key::Delete, &[]),
        (&["Join"], command, Key::J, &[(60, 119, [100, 250])]),
        (&["Split at"], command, Key::E, &[(60, 119, [100, 120]), (60, 119, [120, 150])]),
        (&["Pitch", "Octave up"], shift, Key::ArrowUp, &[(72, 119, [100, 150])]),
        (&["Pitch", "Semitone up"], NONE, Key::ArrowUp, &[(61, 119, [100, 150])]),
        (&["Pitch", "Semitone down"], NONE, Key::ArrowDown, &[(59, 119, [100, 150])]),
        (&["Pitch", "Octave down"], shift, Key::ArrowDown, &[(48, 119, [100, 150])]),
        (&["Time", "Earlier"], NONE, Key::ArrowLeft, &[(60, 119, [99, 149])]),
        (&["Time", "Later"], NONE, Key::ArrowRight, &[(60, 119, [101, 151])]),
        (&["Time", "Shorter"], shift, Key::ArrowLeft, &[(60, 119, [100, 149])]),
        (&["Time", "Longer"], shift, Key::ArrowRight, &[(60, 119, [100, 151])]),
        (&["Velocity", "Louder"], command, Key::ArrowUp, &[(60, 127, [100, 150])]),
        (&["Velocity", "Softer"], command, Key::ArrowDown, &[(60, 111, [100, 150])]),
    ];
    let mut rig = Rig::editing(&[60, 60]);
    rig.press(command, Key::A);
    rig.press(command, Key::ArrowDown);
    let choose = |rig: &mut Rig, path: &[&str]| {
        rig.click("Notes");
        for item in path {
            rig.harness.get_all_by_label_contains(item).last().unwrap().click();
            rig.settle();
        }
    };
    let notes =
        |rig: &Rig| rig.shared.takes().played().flat_map(|take| take.notes().to_vec()).collect::<Vec<_>>();
    for (path, modifiers, key, expected) in routes {
        rig.tap(rig.at(1.2, 55));
        rig.press(command, Key::A);
        rig.press(modifiers, key);
        let by_key = notes(&rig);
        let hundredths = |time: f64| (100.0 * time).round() as i32;
        let brief =
            by_key.iter().map(|note| (note.key, note.velocity, [note.onset, note.offset].map(hundredths)));
        assert_eq!(Vec::from_iter(brief.take(expected.len().max(1))), expected, "{path:?}");
        rig.click("Undo");
        choose(&mut rig, &["Select all"]);
        choose(&mut rig, path);
        assert_eq!(notes(&rig), by_key, "{path:?}");
        rig.click("Undo");
    }
    rig.press(command, Key::A);
    rig.press(NONE, Key::Escape);
    assert!(rig.selected().is_empty());
    rig.press(command, Key::Z);
    assert_eq!(notes(&rig)[0].velocity, 127);
    rig.press(command, Key::Y);
    assert_eq!(notes(&rig)[0].velocity, 119);
}

#[test]
fn clean_up_shows_what_it_will_remove() {
    let mut rig = Rig::new(980.0, 620.0);
    let notes = [(0.03, 90), (0.5, 90), (0.5, 20), (0.2, 90)];
    let note = |(at, (length, velocity)): (u8, (f64, u8))| {
        Note::new(at.into(), f64::from(at) + length, 60 + at, velocity)
    };
    rig.shared.takes().open(Take::new(
        "Noisy".into(),
        Timeline::steady(120.0),
        (0..).zip(notes).map(note).collect(),
    ));
    rig.settle();
    rig.click("Clean up");
    let red = |rig: &Rig| {
        let is_red = |shape: &&Shape| matches!(shape, Shape::Rect(drawn) if drawn.fill.r() > 200 && drawn.fill.g() < 120);
        rig.shapes().filter(is_red).count()
    };
    assert_eq!(red(&rig), 1);
    let slider = rig.place("or softer than");
    rig.drag(slider.center(), slider.center() + vec2(0.25 * slider.width(), 0.0));
    assert_eq!((red(&rig), rig.keys().len()), (2, 4));
    rig.click("Remove 2 notes");
    assert_eq!((red(&rig), rig.keys()), (0, vec![61, 63]));
    rig.click("Undo");
    assert_eq!(rig.keys().len(), 4);
}

#[test]
fn a_take_is_renamed_and_deleted_and_comes_back_and_the_project_keeps_the_edits() {
    let mut rig = Rig::editing(&[60, 62]);
    rig.drag(rig.at(1.25, 60), rig.at(1.25, 59));
    rig.clicks(&["Take", "Rename…"]);
    // None of these may act as a shortcut.
    rig.harness.key_press(Key::Backspace);
    rig.harness.key_press(Key::Space);
    rig.enter("Verse 2");
    assert!(rig.shared.desk.playhead().is_none());
    let later = rig.reloaded();
    assert_eq!((later.take().name.as_str(), later.keys()), ("Verse 2", vec![59, 62]));
    rig.clicks(&["Take", "Delete take"]);
    assert!(rig.shared.takes().played().next().is_none() && rig.drawn_text("No takes yet").is_some());
    rig.click("Undo");
    assert_eq!((rig.take().name.as_str(), rig.drawn_notes().len()), ("Verse 2", 2));
    rig.clicks(&["Undo", "Undo", "Redo"]);
    assert_eq!((rig.take().name.as_str(), rig.keys()), ("Take 1", vec![59, 62]));
}

#[test]
fn no_flailing_of_the_mouse_and_keys_makes_a_take_that_cannot_be_stored_or_undone() {
    for seed in 0..6 {
        let (mut rig, mut random) = (Rig::editing(&[60, 60, 64, 55, 72, 64]), fastrand::Rng::with_seed(seed));
        let (before, area) = (rig.take().notes().to_vec(), rig.place("Ruler").union(rig.place("Scroll bar")));
        let keys = Vec::from_iter(commands::shortcut_keys().chain(tool_bar::shortcut_keys()));
        for _ in 0..400 {
            let anywhere = area.expand2(vec2(60.0, 0.0)).lerp_inside(vec2(random.f32(), random.f32()));
            let pos = random
                .choice(rig.drawn_notes())
                .filter(|_| random.bool())
                .map_or(anywhere, |note| note.center());
            let modifiers = [NONE, NONE, Modifiers::SHIFT, Modifiers::COMMAND][random.usize(..4)];
            match random.u8(..4) {
                0 => rig.harness.key_press_modifiers(modifiers, keys[random.usize(..keys.len())]),
                1 => rig.harness.hover_at(pos),
                _ => rig.button(pos, PointerButton::Primary, modifiers, random.bool()),
            }
            rig.harness.step();
        }
        let stored = crate::takes::storage::write_takes(&rig.shared.takes(), 0.0);
        assert_eq!(crate::takes::storage::load_takes(&stored, &mut Default::default()), Ok(()));
        let undone = std::iter::from_fn(|| rig.shared.takes().go(crate::takes::Direction::Undo)).count();
        assert!(undone > 0 && rig.take().notes() == before, "seed {seed}");
    }
}
