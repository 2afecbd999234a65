//! The controls, the monitor and the status line.

use super::*;
use crate::{Expression, Mode, Scale};

#[test]
fn a0_c4_and_c8_are_drawn_level_with_their_labels() {
    for (width, height) in [(740.0, 480.0), (980.0, 620.0), (1366.0, 700.0)] {
        let mut fx = Fixture::new(width, height);
        fx.play(&[21, 60, 108]);
        let notes = fx.drawn_notes();
        assert_eq!(notes.len(), 3);
        for (note, name) in notes.iter().zip(["A0", "C4", "C8"]) {
            let label = fx.drawn_text(name).expect(name);
            assert!(
                (label.center().y - note.center().y).abs() <= 1.0,
                "{name} at {height}: {label:?} beside {note:?}"
            );
            assert!(fx.place("Keyboard").expand(5.0).contains_rect(label), "{name} is cut off");
        }
    }
}

#[test]
fn the_roll_closes_in_on_the_register_that_is_played() {
    for keys in [[21, 24], [57, 64], [105, 108]] {
        let mut fx = Fixture::new(980.0, 620.0);
        fx.play(&keys);
        let (roll, notes) = (fx.place("Piano roll"), fx.drawn_notes());
        assert_eq!(notes.len(), 2);
        assert!(notes.iter().all(|note| note.height() > 12.0 && roll.contains_rect(*note)), "{notes:?}");
    }
}

#[test]
fn a_right_click_on_the_name_offers_the_sizes() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.harness.get_by_label("Notetap").click_secondary();
    fx.settle();
    fx.click("125%");
    assert_eq!(fx.harness.ctx.zoom_factor(), 1.25);
}

#[test]
fn every_view_outlasts_a_window_that_is_too_small() {
    let mut fx = Fixture::editing(&[60, 64]);
    for button in ["Quantise", "Controls", "Play view", "Controls", "Learn"] {
        fx.click(button);
        for size in [vec2(370.0, 240.0), vec2(20.0, 20.0), vec2(980.0, 620.0)] {
            fx.harness.set_size(size);
            fx.settle();
            assert!(!fx.editor().has_failed, "after {button}, at {size}");
        }
    }
}

#[test]
fn the_front_controls_set_their_parameters() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.clicks(&["Instrument", "Guitar", "Single", "Studio"]);
    let knob = fx.place("Sensitivity").center();
    fx.drag(knob, knob - vec2(0.0, 50.0));
    let settings = fx.parameters.controls().settings;
    assert_eq!((settings.instrument, settings.mono, settings.mode), (Instrument::Guitar, true, Mode::Studio));
    assert!((settings.sensitivity - 0.75).abs() < 0.01);

    (0..2).for_each(|_| fx.harness.get_all_by_label("Sensitivity").last().unwrap().click());
    fx.settle();
    assert_eq!(fx.parameters.sensitivity.value(), 0.5, "a double click goes back to the default");
}

#[test]
fn the_folded_controls_set_their_parameters() {
    let mut fx = Fixture::new(980.0, 1700.0);
    assert!(fx.harness.query_by_label("Scale").is_none());
    fx.clicks(&["Controls", "Scale", "Dorian", "Key", "F#", "Drop", "Expression", "MPE", "Transpose"]);
    fx.press(Modifiers::NONE, Key::ArrowRight);
    for (label, share) in [("Gate", 0.2), ("Split below", 29.0 / 87.0), ("Split transpose", -12.0 / 72.0)] {
        let slider = fx.place(label);
        fx.drag(slider.center(), slider.center() + vec2(share * slider.width(), 0.0));
    }
    let settings = fx.parameters.controls().settings;
    assert_eq!(
        (settings.scale, settings.root, settings.expression, settings.transpose, settings.drop_outside_scale),
        (Scale::Dorian, 6, Expression::Mpe, 1, true)
    );
    assert_eq!((settings.gate_db, settings.split, settings.split_transpose), (-55.0, Some(50), -12));
}

#[test]
fn every_instrument_is_in_view_in_the_smallest_window() {
    let mut fx = Fixture::in_play(740.0, 480.0);
    fx.clicks(&["Instrument", "Harpsichord"]);
    assert_eq!(fx.parameters.instrument.value(), Instrument::Harpsichord);
}

#[test]
fn trouble_is_announced() {
    let mut fx = Fixture::new(980.0, 620.0);
    let shared = Arc::clone(&fx.parameters.shared);
    let mut run = |steps: usize, clock_runs: bool, peak: f32, expected: &str| {
        for _ in 0..steps {
            shared.meters.clock.fetch_add(if clock_runs { 0.02 } else { 0.0 }, Relaxed);
            shared.meters.peak.store(peak, Relaxed);
            fx.harness.step();
        }
        assert!(fx.drawn_text(expected).is_some(), "{expected}");
    };
    run(60, false, 0.0, "No audio is arriving");
    run(220, true, 0.0, "The input is silent");
    run(3, true, 1.0, "The input is clipping");
    shared.meters.overloads.fetch_add(1, Relaxed);
    run(2, true, 0.0, "Overload");
    shared.meters.worker_failed.store(true, Relaxed);
    run(2, true, 0.0, "Note detection failed");
    shared.notices.set_activation_error(Some("Notetap cannot listen.".into()));
    run(420, true, 1.0, "Notetap cannot listen");
}

#[test]
fn nothing_overlaps_or_leaves_the_smallest_window() {
    let mut fx = Fixture::new(740.0, 480.0);
    fx.play(&[60, 62, 64, 65]);
    let rows = [
        (
            "Play view",
            &["Notetap", "Play view", "Edit view", "Previous preset", "Preset", "Next preset", "Controls"][..],
        ),
        ("Play view", &["Instrument", "Sensitivity", "Set level", "Gain", "Built-in synth", "Synth mix"]),
        ("Edit view", &["Edit view", "Take", "Open audio…", "Controls"]),
        (
            "Edit view",
            &[
                "Play",
                "Metronome",
                "Send MIDI",
                "Volume",
                "Select",
                "Notes",
                "Clean up",
                "Monitor",
                "Undo",
                "Redo",
            ],
        ),
        ("Clean up", &["Shorter than", "or softer than", "Remove 0 notes", "Close"]),
        ("Tempo", &["BPM", "Find", "Tap", "Double", "Time signature", "Bar starts at the cursor", "Close"]),
        ("Quantise", &["Grid", "Ends too", "Strength", "Swing", "Close"]),
        ("Close", &["Tempo", "Key signature", "Quantise", "Save…", "Drag take"]),
    ];
    for (opener, row) in rows {
        fx.click(opener);
        let places: Vec<_> = row.iter().map(|label| fx.place(label)).collect();
        assert!(places.is_sorted_by(|left, right| left.right() <= right.left()), "{row:?} at {places:?}");
        assert!(places[0].left() >= 0.0 && places[places.len() - 1].right() <= 730.0, "{places:?}");
    }
}

#[test]
fn the_monitor_scrolls_with_the_playing_and_then_comes_to_rest() {
    let mut fx = Fixture::new(980.0, 620.0);
    assert!(fx.drawn_text("Play something").is_some());
    fx.play(&[60]);
    assert!(fx.drawn_text("Play something").is_none());
    let after = |fx: &mut Fixture, seconds: f64| {
        fx.shared.meters.clock.fetch_add(seconds, Relaxed);
        fx.harness.step();
        (fx.drawn_notes()[0], fx.harness.output().viewport_output[&egui::ViewportId::ROOT].repaint_delay)
    };
    let ((first, _), (moved, pause)) = (after(&mut fx, 0.0), after(&mut fx, 2.0));
    assert!(moved.left() < first.left() - 200.0 && pause.is_zero());
    let (resting, _) = after(&mut fx, 60.0);
    fx.settle();
    let (place, pause) = after(&mut fx, 60.0);
    assert!(place == resting && pause > Duration::from_millis(400), "{pause:?}");
    fx.click("+");
    assert!((after(&mut fx, 0.0).0.width() / moved.width() - 1.5).abs() < 0.05);
}

#[test]
fn the_wheel_the_scroll_bar_and_the_keyboard_steer_a_long_take() {
    let mut fx = Fixture::editing(&[60; 40]);
    (0..4).for_each(|_| fx.click("+"));
    let (bar, before) = (fx.place("Scroll bar"), fx.editor().state.view.end);
    fx.drag(bar.center(), bar.right_center());
    let at_the_end = fx.editor().state.view.times();
    assert!(at_the_end.end > before && at_the_end.contains(&40.4), "{at_the_end:?}");
    fx.harness.hover_at(fx.place("Piano roll").center());
    fx.harness.event(Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, 300.0),
        modifiers: Modifiers::NONE,
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Unknown,
    });
    fx.settle();
    assert!(fx.editor().state.view.end < at_the_end.end - 2.0);

    let (note, keys) = (fx.drawn_notes()[0], fx.place("Keyboard").center());
    fx.drag(keys, keys + vec2(0.0, 50.0));
    assert!((fx.drawn_notes()[0].top() - note.top() - 50.0).abs() < 1.0);
    fx.drag(keys, keys + vec2(25.0, 0.0));
    assert!(fx.drawn_notes()[0].height() > 1.15 * note.height());
}

/// Prints the processor time that the editor takes to lay out and tessellate a frame.
#[test]
#[cfg(target_os = "linux")]
#[ignore = "a measurement"]
fn frame_time_with_an_hours_take() {
    let (mut fx, mut random) = (Fixture::new(1366.0, 700.0), fastrand::Rng::with_seed(1));
    let note = |index: u32| {
        let onset = 0.02 * f64::from(index);
        Note::new(onset, onset + 0.05 + random.f64(), random.u8(21..=108), random.u8(1..128))
    };
    fx.shared.project.takes().import(Take::new(
        "An hour".into(),
        Timeline::steady(120.0),
        (0..180_000).map(note).collect(),
    ));
    fx.click("Edit view");
    for (selects, seconds) in [(false, 8.0), (false, 60.0), (false, 600.0), (false, 3_600.0), (true, 3_600.0)]
    {
        let state = &mut fx.harness.state_mut().state;
        (state.view.seconds, state.view.end) = (seconds, 1_800.0 + seconds / 2.0);
        state.selection.notes = (0..180_000).filter(|_| selects).collect();
        let busy_ms = || {
            let load_and_delay = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
            load_and_delay.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e6
        };
        let before = busy_ms();
        for _ in 0..100 {
            fx.harness.step();
            assert!(!fx.harness.ctx.tessellate(fx.harness.output().shapes.clone(), 1.0).is_empty());
        }
        println!("{seconds} s in view, all selected: {selects}; {:.1} ms", (busy_ms() - before) / 100.0);
    }
}

#[test]
fn players_are_chosen_given_notes_and_kept() {
    let mut fx = Fixture::new(980.0, 1700.0);
    fx.play(&[60, 62]);
    fx.click("Edit view");
    fx.clicks(&[
        "Controls", "Player 1", "Violin", "Player 2", "Violin", "Player 3", "Cello", "Player 1", "Nobody",
    ]);
    fx.clicks(&["Player 1", "Violin"]);
    assert_eq!(fx.take().made_with.unwrap().settings.players, "violin,violin,cello".parse().unwrap());
    assert!(fx.harness.query_by_label("3 players").is_some());
    fx.tap(fx.at(2.25, 62));
    fx.clicks(&["Notes", "Give to", "Violin 2"]);
    let parts =
        Vec::from_iter(fx.reloaded().take().notes().iter().map(|note| (note.player, note.instrument)));
    assert_eq!(parts, [(None, Instrument::Piano), (Some(1), Instrument::Violin)]);
}

#[test]
fn the_meter_marks_the_gate_that_follows_the_playing() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    let mut marks = |followed: f32| {
        fx.shared.meters.gate_db.store(followed, Relaxed);
        fx.settle();
        let meter = fx.place("Input meter");
        let decibels = |shape: &Shape| match shape {
            Shape::LineSegment { points, stroke } if stroke.color == theme::WARNING => {
                Some((3.0 + 69.0 * (points[0].x - meter.right()) / meter.width()).round())
            }
            _ => None,
        };
        Vec::from_iter(fx.shapes().filter_map(decibels))
    };
    assert_eq!([marks(-90.0), marks(-40.0)], [vec![], vec![-40.0]]);
}
