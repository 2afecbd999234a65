//! The Play view: the first minute, the display, Hold and Panic, and presets.

use super::*;
use crate::instrument::Family;

/// Six plucks in five seconds, with their peaks at `decibels`.
fn picking(decibels: f32) -> Vec<f32> {
    // Any takes a plain oscillator for no instrument, so these strings are stiff and lose their treble first.
    let mut audio = vec![0.0_f32; (5.3 * RATE) as usize];
    for (onset, key) in [(0.1, 52.0), (0.9, 57.0), (1.7, 62.0), (2.5, 55.0), (3.3, 59.0), (4.1, 64.0_f64)] {
        let hertz = 440.0 * ((key - 69.0) / 12.0).exp2();
        for (n, sample) in (0..(0.7 * RATE) as u32).zip(&mut audio[(onset * RATE) as usize..]) {
            let time = f64::from(n) / RATE;
            let partial = |k: f64| {
                let amplitude = (0.1 * TAU * k).sin() / k * (-(2.0 + 0.002 * k * hertz) * time).exp();
                amplitude * (TAU * k * hertz * (1.0 + 5e-5 * k * k).sqrt() * time).sin()
            };
            let damping = ((0.7 - time) / 0.03).min(1.0);
            *sample += (damping * (1..20).map(f64::from).map(partial).sum::<f64>()) as f32;
        }
    }
    let peak = audio.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    audio.iter().map(|sample| sample / peak * 10.0_f32.powf(decibels / 20.0)).collect()
}

impl Fixture {
    /// Plays the first half second of `keys` together, and returns the rest.
    fn strike(&mut self, keys: &[u8]) -> Vec<f32> {
        let mut audio = plucked(STRING, &Vec::from_iter(keys.iter().map(|&key| (0.05, key))));
        let rest = audio.split_off(8_000);
        self.hear(audio);
        rest
    }
}

#[test]
fn the_first_minute_takes_a_quiet_guitar_to_the_synth() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    assert!(fx.drawn_text("Choose your instrument, press Set level").is_some());
    fx.clicks(&["Instrument", "Guitar"]);
    fx.hear(picking(-35.0));
    assert!(fx.drawn_text("Too quiet").is_some() && fx.drawn_text("The input is too quiet").is_some());

    fx.click("Set level");
    let mut with_a_knock = picking(-35.0);
    with_a_knock[20_000] = 0.9;
    fx.hear(with_a_knock);
    assert!((fx.parameters.input_gain.value() - 29.0).abs() <= 1.0, "{}", fx.parameters.input_gain);
    fx.click("Built-in synth");
    let output = fx.hear(picking(-35.0));
    assert!(fx.drawn_text("Good level").is_some() && output.iter().any(|&sample| sample > 0.1));
    let velocities = Vec::from_iter(fx.take().notes().iter().rev().take(6).map(|note| note.velocity));
    assert!(velocities.iter().all(|velocity| (70..127).contains(velocity)), "{velocities:?}");

    fx.hear(picking(-20.0));
    assert!(fx.drawn_text("Too loud").is_some());
    fx.click("Edit view");
    assert!(fx.drawn_text("Too loud").is_some() && fx.drawn_text("The input is too loud").is_some());
}

#[test]
fn set_level_leaves_the_gain_alone_if_it_hears_only_noise() {
    let (mut fx, mut random) = (Fixture::in_play(980.0, 620.0), fastrand::Rng::with_seed(1));
    let mut noise =
        |seconds: usize| Vec::from_iter((0..16_000 * seconds).map(|_| 0.002 * (random.f32() - 0.5)));
    fx.hear(noise(1));
    fx.click("Set level");
    fx.hear(noise(16));
    assert!(fx.parameters.input_gain.value() == 0.0 && fx.drawn_text("Set level heard no playing").is_some());
}

#[test]
fn the_chord_and_its_notes_are_named_and_one_note_is_tuned() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    let rest = fx.strike(&[57, 64, 72]);
    assert!(
        fx.drawn_text("Am").is_some()
            && fx.drawn_text("A3  E4  C5").is_some()
            && fx.drawn_text("Tuner").is_some()
    );
    fx.hear(rest);
    // Every partial is 12 cents sharp.
    fx.hear(plucked(&[(1.006_955, 1.0), (2.013_91, 0.6), (3.020_866, 0.4)], &[(0.05, 45)])[..8_000].to_vec());
    assert!(fx.drawn_text("A2").is_some() && fx.drawn_text("+12 cents").is_some());
}

#[test]
fn hold_keeps_a_chord_and_panic_ends_it_and_turns_hold_off() {
    let mut fx = Fixture::in_play(740.0, 480.0);
    let rest = fx.strike(&[57, 64, 72]);
    fx.click("Hold");
    fx.hear(rest);
    let is_sounding = |key: u8| fx.sent.iter().rfind(|sent| sent.1 == key).is_some_and(|sent| sent.2);
    assert!([57, 64, 72].into_iter().all(is_sounding), "{:?}", fx.sent);
    fx.click("Panic");
    fx.wait(0.1);
    assert!(fx.sent_keys().contains(&57) && !fx.parameters.hold.value());
}

#[test]
fn each_view_has_only_its_own_controls_and_no_click_in_play_leaves_it() {
    let (mut fx, mut random) = (Fixture::in_play(980.0, 620.0), fastrand::Rng::with_seed(1));
    fx.play(&[60, 62, 64]);
    let has = |fx: &Fixture, label: &str| fx.harness.query_by_label(label).is_some();
    let below_the_cards = Rect::from_min_max(pos2(0.0, fx.place("Hold").top()), pos2(980.0, 620.0));
    for _ in 0..30 {
        fx.tap(below_the_cards.lerp_inside(vec2(random.f32(), random.f32())));
    }
    assert!(has(&fx, "Hold") && !has(&fx, "Draw") && !fx.editor().wants_keys());
    fx.click("Edit view");
    assert!(!has(&fx, "Hold") && !has(&fx, "Preset") && has(&fx, "Draw") && has(&fx.reloaded(), "Draw"));
}

#[test]
fn both_views_say_what_any_has_decided() {
    let mut fx = Fixture::in_play(740.0, 480.0);
    fx.hear(picking(-12.0));
    assert_eq!(fx.shared.meters.family(), Family::Guitar);
    for view in ["Edit view", "Play view"] {
        fx.click(view);
        assert!(fx.drawn_text("Hearing a guitar").is_some(), "{view}");
    }
    fx.clicks(&["Instrument", "Piano"]);
    assert!(fx.drawn_text("Hearing").is_none());
}

#[test]
fn panic_forgets_what_any_has_decided_and_how_loud_the_playing_was() {
    let mut fx = Fixture::in_play(740.0, 480.0);
    fx.wait(0.1);
    let gate_db = |fx: &Fixture| fx.shared.meters.gate_db.load(Relaxed);
    let fresh_db = gate_db(&fx);
    fx.hear(picking(-6.0));
    assert!(fx.drawn_text("Hearing").is_some() && gate_db(&fx) > fresh_db + 10.0);
    fx.click("Panic");
    fx.wait(0.1);
    assert!(fx.drawn_text("Hearing").is_none() && gate_db(&fx) == fresh_db);
}

#[test]
fn both_views_say_when_a_sound_is_refused_as_too_soft_and_why() {
    let note = |decibels: f32| picking(decibels)[..12_000].to_vec();
    for view in ["Play view", "Edit view"] {
        let mut fx = Fixture::in_play(740.0, 480.0);
        fx.click(view);
        fx.hear(picking(-4.0));
        assert!(fx.sent_keys().len() == 6 && fx.drawn_text("Too soft").is_none());
        fx.hear(note(-50.0));
        assert!(fx.drawn_text("Too soft").is_some() && fx.drawn_text("A sound was too soft").is_some());
        fx.wait(2.0);
        assert!(fx.sent_keys().is_empty() && fx.drawn_text("Too soft").is_none());

        ParamSetter::new(&LocalHost::new(Arc::clone(&fx.parameters)))
            .set_parameter(&fx.parameters.gate, -30.0);
        fx.hear(note(-30.0));
        assert!(fx.sent_keys().is_empty() && fx.drawn_text("A sound was under Gate").is_some());
    }
}

#[test]
fn the_route_to_a_synth_is_that_of_the_host() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.shared.host_name.set("Bitwig Studio".into()).unwrap();
    fx.settle();
    assert!(fx.drawn_text("To play your own synth in Bitwig: put it after").is_some());
}

#[test]
fn a_preset_is_chosen_changed_saved_and_found_in_another_project() {
    let mut fx = Fixture::in_play(980.0, 620.0);
    fx.clicks(&["Preset", "2   Guitar lead with bends", "Chords", "Built-in synth"]);
    assert!(fx.drawn_text("Guitar lead with bends (changed)").is_some());
    fx.clicks(&["Preset", "Save as…"]);
    fx.enter("Verse");
    let verse = fx.parameters.controls().settings;
    assert!(fx.reloaded().drawn_text("Verse").is_some() && verse.expression == crate::Expression::Channel);
    fx.clicks(&["Next preset", "Preset", "Save as…"]);
    fx.enter("Verse");
    assert!(fx.drawn_text("Verse (2)").is_some(), "the first is not overwritten");
    assert_eq!((fx.parameters.controls().settings.most_notes, fx.parameters.synth_mix.value()), (6, 1.0));

    let mut other = Fixture::of(Arc::clone(&fx.user), Parameters::default(), vec2(980.0, 620.0));
    other.clicks(&["Preset", "1   Verse"]);
    assert_eq!(other.parameters.controls().settings, verse);
    other.clicks(&["Preset", "Delete this preset", "Preset"]);
    assert!(other.harness.query_by_label("1   Verse (2)").is_some());
}

#[test]
fn program_change_leaves_the_open_files_take_alone() {
    let mut fx = Fixture::new(980.0, 620.0);
    fx.open(&plucked(STRING, &[(0.2, 61), (0.2, 68)]));
    let before = fx.take();
    fx.processor.receive_midi(MidiMessage::ProgramChange(0.into(), 4.into()));
    assert!(fx.parameters.apply_requests(None) && fx.parameters.instrument.value() == Instrument::Voice);
    fx.settle();
    assert_eq!((fx.take().revision, fx.take().notes()), (before.revision, before.notes()));
}
