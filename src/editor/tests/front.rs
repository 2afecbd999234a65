//! The controls, the monitor and the status line.

use super::*;
use crate::{Expression, Mode, Scale};

#[test]
fn a0_c4_and_c8_are_drawn_level_with_their_labels() {
    for (width, height) in [(740.0, 480.0), (980.0, 620.0), (1366.0, 700.0)] {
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
            assert!(rig.place("Keyboard").expand(5.0).contains_rect(label), "{name} is cut off");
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
    rig.click("Window size");
    rig.click("125%");
    assert_eq!(rig.harness.ctx.zoom_factor(), 1.25);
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
    shared.set_hindrance(Some("Notetap cannot listen.".into()));
    run(420, true, 1.0, "Notetap cannot listen");
}

#[test]
fn nothing_overlaps_or_leaves_the_smallest_window() {
    let mut rig = Rig::new(740.0, 480.0);
    rig.play(&[60, 62, 64, 65]);
    let rows = [
        &["Instrument", "Chords", "Single", "Live", "Studio", "Sensitivity", "Gate", "Learn", "Controls"][..],
        &[
            "Monitor", "Edit", "Play", "Loop", "MIDI out", "Volume", "Select", "Notes", "Clean up", "Undo",
            "Redo",
        ],
        &["Shorter than", "or softer than", "Remove 0 notes", "Close"],
        &["BPM", "Find", "Tap", "Double", "Time signature", "Bar starts at the cursor", "Close"],
        &["Take", "Open audio…", "Spectrum", "Tempo", "Grid", "Drag take", "Save…"],
    ];
    for (opener, row) in ["Edit", "Edit", "Clean up", "Tempo", "Close"].into_iter().zip(rows) {
        rig.click(opener);
        let places: Vec<_> = row.iter().map(|label| rig.place(label)).collect();
        assert!(places.is_sorted_by(|left, right| left.right() <= right.left()), "{row:?} at {places:?}");
        assert!(places[0].left() >= 0.0 && places[places.len() - 1].right() <= 730.0, "{places:?}");
    }
}

#[test]
fn the_monitor_scrolls_with_the_playing_and_then_comes_to_rest() {
    let mut rig = Rig::new(980.0, 620.0);
    assert!(rig.drawn_text("Choose your instrument, and play").is_some());
    rig.play(&[60]);
    assert!(rig.drawn_text("Choose your instrument").is_none());
    let after = |rig: &mut Rig, seconds: f64| {
        rig.shared.clock.fetch_add(seconds, Relaxed);
        rig.harness.step();
        (rig.drawn_notes()[0], rig.harness.output().viewport_output[&egui::ViewportId::ROOT].repaint_delay)
    };
    let ((first, _), (moved, pause)) = (after(&mut rig, 0.0), after(&mut rig, 2.0));
    assert!(moved.left() < first.left() - 200.0 && pause.is_zero());
    let (resting, _) = after(&mut rig, 60.0);
    rig.settle();
    let (place, pause) = after(&mut rig, 60.0);
    assert!(place == resting && pause > Duration::from_millis(400), "{pause:?}");
    rig.click("+");
    assert!((after(&mut rig, 0.0).0.width() / moved.width() - 1.5).abs() < 0.05);
}

#[test]
fn the_wheel_the_scroll_bar_and_the_keyboard_steer_a_long_take() {
    let mut rig = Rig::editing(&[60; 40]);
    (0..4).for_each(|_| rig.click("+"));
    let (bar, before) = (rig.place("Scroll bar"), rig.editor().bench.view.end);
    rig.drag(bar.center(), bar.right_center());
    let at_the_end = rig.editor().bench.view.times();
    assert!(at_the_end.end > before && at_the_end.contains(&40.4), "{at_the_end:?}");
    rig.harness.hover_at(rig.place("Piano roll").center());
    rig.harness.event(Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, 300.0),
        modifiers: Modifiers::NONE,
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Unknown,
    });
    rig.settle();
    assert!(rig.editor().bench.view.end < at_the_end.end - 2.0);

    let (note, keys) = (rig.drawn_notes()[0], rig.place("Keyboard").center());
    rig.drag(keys, keys + vec2(0.0, 50.0));
    assert!((rig.drawn_notes()[0].top() - note.top() - 50.0).abs() < 1.0);
    rig.drag(keys, keys - vec2(25.0, 0.0));
    assert!(rig.drawn_notes()[0].height() > 1.15 * note.height());
}

/// Prints the processor time that the editor takes to lay out and tessellate a frame.
#[test]
#[cfg(target_os = "linux")]
#[ignore = "a measurement"]
fn frame_time_with_an_hours_take() {
    let (mut rig, mut random) = (Rig::new(1366.0, 700.0), fastrand::Rng::with_seed(1));
    let note = |index: u32| {
        let onset = 0.02 * f64::from(index);
        Note::new(onset, onset + 0.05 + random.f64(), random.u8(21..=108), random.u8(1..128))
    };
    rig.shared.takes().open(Take::new(
        "An hour".into(),
        Timeline::steady(120.0),
        (0..180_000).map(note).collect(),
    ));
    rig.click("Edit");
    for (selects, seconds) in [(false, 8.0), (false, 60.0), (false, 600.0), (false, 3_600.0), (true, 3_600.0)]
    {
        let bench = &mut rig.harness.state_mut().bench;
        (bench.view.seconds, bench.view.end) = (seconds, 1_800.0 + seconds / 2.0);
        bench.selection.notes = (0..180_000).filter(|_| selects).collect();
        let busy_ms = || {
            let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
            figures.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e6
        };
        let before = busy_ms();
        for _ in 0..100 {
            rig.harness.step();
            assert!(!rig.harness.ctx.tessellate(rig.harness.output().shapes.clone(), 1.0).is_empty());
        }
        println!("{seconds} s in view, all selected: {selects}; {:.1} ms", (busy_ms() - before) / 100.0);
    }
}

#[test]
fn players_are_chosen_given_notes_and_kept() {
    let mut rig = Rig::editing(&[60, 62]);
    rig.clicks(&[
        "Controls", "Player 1", "Violin", "Player 2", "Violin", "Player 3", "Cello", "Player 1", "Nobody",
    ]);
    rig.clicks(&["Player 1", "Violin"]);
    assert_eq!(rig.parameters.controls().settings.players, "violin,violin,cello".parse().unwrap());
    assert!(rig.harness.query_by_label("3 players").is_some());
    rig.tap(rig.at(2.25, 62));
    rig.clicks(&["Notes", "Give to", "Violin 2"]);
    let parts =
        Vec::from_iter(rig.reloaded().take().notes().iter().map(|note| (note.player, note.instrument)));
    assert_eq!(parts, [(None, Instrument::Piano), (Some(1), Instrument::Violin)]);
}

#[test]
fn the_meter_marks_the_gate_that_follows_the_playing_over_its_floor() {
    let mut rig = Rig::new(980.0, 620.0);
    let mut marks = |followed: f32| {
        rig.shared.gate_db.store(followed, Relaxed);
        rig.settle();
        let meter = rig.place("Gate");
        let decibels = |shape: &Shape| match shape {
            Shape::LineSegment { points, stroke } if stroke.color == theme::WARNING => {
                Some((100.0 * (points[0].x - meter.right()) / meter.width()).round())
            }
            _ => None,
        };
        Vec::from_iter(rig.shapes().filter_map(decibels))
    };
    assert_eq!([marks(-90.0), marks(-40.0)], [vec![-75.0], vec![-40.0, -75.0]]);
}
