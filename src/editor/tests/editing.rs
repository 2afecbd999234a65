//! Each gesture, and each command by key and by mouse.

use super::*;

const NONE: Modifiers = Modifiers::NONE;

/// A note's key, velocity, and times in hundredths of a second.
type Brief = (u8, u8, [i32; 2]);

#[test]
fn a_click_in_the_monitor_opens_the_take_where_it_is() {
    let mut fx = Fixture::new(980.0, 620.0);
    fx.play(&[60, 62, 64]);
    assert!(!fx.editor().wants_keys(), "the space bar is the host's");
    let notes = fx.drawn_notes();
    fx.tap(notes[1].center());
    assert_eq!((fx.selected(), fx.drawn_notes()), (&[1][..], vec![notes[0], notes[2]]));
    assert!(fx.editor().wants_keys() && fx.drawn_text("D4  ·  velocity 127  ·  500 ms").is_some());
    assert!(!fx.shared.project.changed.load(Relaxed) && fx.shared.project.takes().all().len() == 1);
    fx.click("Monitor");
    assert_eq!((fx.drawn_notes(), fx.editor().wants_keys()), (notes, false));
}

#[test]
fn notes_are_selected_by_click_box_and_ruler() {
    let mut fx = Fixture::editing(&[60, 62, 64, 65]);
    fx.drag(fx.at(1.8, 63), fx.at(4.2, 59));
    assert_eq!(fx.selected(), [1]);
    fx.click_at(fx.at(4.25, 65), PointerButton::Primary, Modifiers::SHIFT);
    fx.click_at(fx.at(1.25, 60), PointerButton::Primary, Modifiers::SHIFT);
    fx.click_at(fx.at(2.25, 62), PointerButton::Primary, Modifiers::SHIFT);
    assert_eq!(fx.selected(), [0, 3]);
    fx.tap(fx.at(4.25, 65));
    assert_eq!(fx.selected(), [3]);
    fx.tap(fx.at(2.75, 55));
    assert!(fx.selected().is_empty());
    let in_the_ruler = |fx: &Fixture, time: f64| pos2(fx.at(time, 60).x, fx.place("Ruler").center().y);
    fx.drag(in_the_ruler(&fx, 3.9), in_the_ruler(&fx, 1.9));
    assert_eq!(fx.selected(), [1, 2]);
}

#[test]
fn a_drag_moves_the_selection_and_a_wobble_keeps_its_timing() {
    let mut fx = Fixture::editing(&[60, 62, 64]);
    fx.drag(fx.at(1.25, 60), fx.at(1.25, 57) + vec2(5.0, 0.0));
    assert_eq!((fx.keys(), fx.take().notes()[0].onset), (vec![57, 62, 64], 1.0));
    assert!(fx.shared.project.changed.load(Relaxed));
    fx.drag(fx.at(0.95, 55), fx.at(2.6, 63));
    fx.drag(fx.at(2.25, 62), fx.at(3.5, 63));
    assert_eq!((fx.keys(), fx.times()), (vec![58, 64, 63], vec![[225, 275], [300, 350], [325, 375]]));
    assert_eq!(fx.selected(), [0, 2]);
}

#[test]
fn either_end_is_dragged_and_a_grid_snaps_it() {
    let mut fx = Fixture::editing(&[60, 62, 64]);
    fx.drag(fx.at(1.49, 60), fx.at(1.79, 61));
    fx.drag(fx.at(2.005, 62), fx.at(2.205, 62));
    fx.drag(fx.at(3.49, 64), fx.at(1.0, 64));
    assert_eq!((fx.keys(), fx.times()), (vec![60, 62, 64], vec![[100, 180], [220, 250], [300, 301]]));
    fx.clicks(&["Quantise", "Grid", "1/8"]);
    fx.drag(fx.at(2.4, 62), fx.at(2.66, 62));
    assert_eq!(fx.times()[1], [250, 280]);
}

#[test]
fn notes_are_drawn_split_and_joined() {
    let mut fx = Fixture::editing(&[60, 62]);
    let spot = fx.at(3.0, 55);
    [true, false].into_iter().for_each(|pressed| fx.button(spot, PointerButton::Primary, NONE, pressed));
    fx.tap(spot);
    fx.click("Draw");
    fx.drag(fx.at(3.5, 57), fx.at(4.4, 57));
    assert_eq!((fx.keys(), &fx.times()[2..]), (vec![60, 62, 55, 57], &[[300, 325], [350, 440]][..]));
    fx.click("Split");
    fx.tap(fx.at(4.0, 57));
    assert_eq!(fx.times()[3..], [[350, 400], [400, 440]]);
    fx.press(NONE, Key::Num1);
    fx.drag(fx.at(4.6, 58), fx.at(3.1, 54));
    fx.press(Modifiers::COMMAND, Key::J);
    assert_eq!(fx.times()[2..], [[300, 325], [350, 440]]);
    fx.click_at(fx.at(1.2, 60), PointerButton::Secondary, NONE);
    fx.harness.get_by_label_contains("Split at the cursor").click();
    fx.settle();
    assert_eq!(fx.times()[..2], [[100, 120], [120, 150]]);
}

#[test]
fn velocities_are_dragged_in_their_lane() {
    let mut fx = Fixture::editing(&[60, 62, 64]);
    fx.drag(fx.at(1.8, 65), fx.at(3.7, 59));
    let stem = pos2(fx.at(2.0, 62).x, fx.place("Velocities").top() + 5.0);
    fx.drag(stem, stem + vec2(0.0, 40.0));
    assert_eq!(Vec::from_iter(fx.take().notes().iter().map(|note| note.velocity)), [127, 87, 87]);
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
    let mut fx = Fixture::editing(&[60, 60]);
    fx.press(command, Key::A);
    fx.press(command, Key::ArrowDown);
    let choose = |fx: &mut Fixture, path: &[&str]| {
        fx.click("Notes");
        for item in path {
            fx.harness.get_all_by_label_contains(item).last().unwrap().click();
            fx.settle();
        }
    };
    let notes = |fx: &Fixture| {
        fx.shared.project.takes().iter().flat_map(|take| take.notes().to_vec()).collect::<Vec<_>>()
    };
    for (path, modifiers, key, expected) in routes {
        fx.tap(fx.at(1.2, 55));
        fx.press(command, Key::A);
        fx.press(modifiers, key);
        let by_key = notes(&fx);
        let hundredths = |time: f64| (100.0 * time).round() as i32;
        let brief =
            by_key.iter().map(|note| (note.key, note.velocity, [note.onset, note.offset].map(hundredths)));
        assert_eq!(Vec::from_iter(brief.take(expected.len().max(1))), expected, "{path:?}");
        fx.click("Undo");
        choose(&mut fx, &["Select all"]);
        choose(&mut fx, path);
        assert_eq!(notes(&fx), by_key, "{path:?}");
        fx.click("Undo");
    }
    fx.press(command, Key::A);
    fx.press(NONE, Key::Escape);
    assert!(fx.selected().is_empty());
    fx.press(command, Key::Z);
    assert_eq!(notes(&fx)[0].velocity, 127);
    fx.press(command, Key::Y);
    assert_eq!(notes(&fx)[0].velocity, 119);
}

#[test]
fn clean_up_shows_what_it_will_remove() {
    let mut fx = Fixture::new(980.0, 620.0);
    let notes = [(0.03, 90), (0.5, 90), (0.5, 20), (0.2, 90)];
    let note = |(at, (length, velocity)): (u8, (f64, u8))| {
        Note::new(at.into(), f64::from(at) + length, 60 + at, velocity)
    };
    fx.shared.project.takes().import(Take::new(
        "Noisy".into(),
        Timeline::steady(120.0),
        (0..).zip(notes).map(note).collect(),
    ));
    fx.settle();
    fx.click("Clean up");
    let red = |fx: &Fixture| {
        let is_red = |shape: &&Shape| matches!(shape, Shape::Rect(drawn) if drawn.fill.r() > 200 && drawn.fill.g() < 120);
        fx.shapes().filter(is_red).count()
    };
    assert_eq!(red(&fx), 1);
    let slider = fx.place("or softer than");
    fx.drag(slider.center(), slider.center() + vec2(0.25 * slider.width(), 0.0));
    assert_eq!((red(&fx), fx.keys().len()), (2, 4));
    fx.click("Remove 2 notes");
    assert_eq!((red(&fx), fx.keys()), (0, vec![61, 63]));
    fx.click("Undo");
    assert_eq!(fx.keys().len(), 4);
}

#[test]
fn a_take_is_renamed_and_deleted_and_comes_back_and_the_project_keeps_the_edits() {
    let mut fx = Fixture::editing(&[60, 62]);
    fx.drag(fx.at(1.25, 60), fx.at(1.25, 59));
    fx.clicks(&["Take", "Rename…"]);
    // None of these may act as a shortcut.
    fx.harness.key_press(Key::Backspace);
    fx.harness.key_press(Key::Space);
    fx.enter("Verse 2");
    assert!(fx.shared.playback.playhead().is_none());
    let later = fx.reloaded();
    assert_eq!((later.take().name.as_str(), later.keys()), ("Verse 2", vec![59, 62]));
    fx.clicks(&["Take", "Delete take"]);
    assert!(fx.shared.project.takes().iter().next().is_none() && fx.drawn_text("No takes yet").is_some());
    fx.click("Undo");
    assert_eq!((fx.take().name.as_str(), fx.drawn_notes().len()), ("Verse 2", 2));
    fx.clicks(&["Undo", "Undo", "Redo"]);
    assert_eq!((fx.take().name.as_str(), fx.keys()), ("Take 1", vec![59, 62]));
}

#[test]
fn no_flailing_of_the_mouse_and_keys_makes_a_take_that_cannot_be_stored_or_undone() {
    for seed in 0..6 {
        let (mut fx, mut random) =
            (Fixture::editing(&[60, 60, 64, 55, 72, 64]), fastrand::Rng::with_seed(seed));
        let (before, area) = (fx.take().notes().to_vec(), fx.place("Ruler").union(fx.place("Scroll bar")));
        let keys = Vec::from_iter(
            commands::shortcuts().map(|keys| keys.logical_key).chain(tool_bar::shortcut_keys()),
        );
        for _ in 0..400 {
            let anywhere = area.expand2(vec2(60.0, 0.0)).lerp_inside(vec2(random.f32(), random.f32()));
            let pos = random
                .choice(fx.drawn_notes())
                .filter(|_| random.bool())
                .map_or(anywhere, |note| note.center());
            let modifiers = [NONE, NONE, Modifiers::SHIFT, Modifiers::COMMAND][random.usize(..4)];
            match random.u8(..4) {
                0 => fx.harness.key_press_modifiers(modifiers, keys[random.usize(..keys.len())]),
                1 => fx.harness.hover_at(pos),
                _ => fx.button(pos, PointerButton::Primary, modifiers, random.bool()),
            }
            fx.harness.step();
        }
        let stored = crate::takes::format::write_takes(&fx.shared.project.takes(), 0.0);
        assert_eq!(crate::takes::format::load_takes(&stored, &mut Default::default(), 0.0), Ok(false));
        let undone =
            std::iter::from_fn(|| fx.shared.project.takes().step(crate::takes::Direction::Undo)).count();
        assert!(undone > 0 && fx.take().notes() == before, "seed {seed}");
    }
}
