//! Each control does what it says.

use notetap::{Expression, Instrument, Mode, Scale, Settings};

use crate::support::{Written, add_tone, plucked};
use crate::{MODES, RATE, keys, transcribe};

const LINE: [Written; 4] = [(0.1, 0.3, 60), (0.5, 0.3, 61), (0.9, 0.09, 66), (1.3, 0.3, 72)];

fn line_under(change: impl FnOnce(&mut Settings)) -> Vec<u8> {
    keys(&transcribe(&plucked(&LINE, 1.8, RATE), change))
}

#[test]
fn range_transposition_and_scale() {
    assert_eq!(line_under(|_| {}), [60, 61, 66, 72]);
    assert_eq!(line_under(|settings| (settings.lowest_note, settings.highest_note) = (61, 66)), [61, 66]);
    assert_eq!(line_under(|settings| settings.transpose = -13), [47, 48, 53, 59]);
    assert_eq!(
        line_under(
            |settings| (settings.root, settings.scale, settings.drop_outside_scale) = (2, Scale::Major, true)
        ),
        [61, 66]
    );
    assert_eq!(line_under(|settings| (settings.root, settings.scale) = (9, Scale::MinorPentatonic))[2], 67);
}

#[test]
fn shortest_note_drops_the_blip_and_in_studio_moves_nothing() {
    for mode in MODES {
        assert_eq!(
            line_under(|settings| (settings.mode, settings.shortest_note_ms) = (mode, 200.0)),
            [60, 61, 72]
        );
    }
    let first = |shortest: f32| {
        transcribe(&plucked(&LINE, 1.8, RATE), |settings| settings.shortest_note_ms = shortest)[0].clone()
    };
    assert_eq!(first(200.0), first(0.0));
}

#[test]
fn the_gate_shuts_out_what_is_under_it() {
    let mut samples = plucked(&LINE[..1], 1.8, RATE);
    add_tone(&mut samples, RATE, (1.2, 0.4), 0.9, |_| 67.0, |_| 0.1);
    assert_eq!(keys(&transcribe(&samples, |_| {})), [60, 67]);
    assert_eq!(keys(&transcribe(&samples, |settings| settings.gate_db = -32.0)), [60]);
}

#[test]
fn the_tuning_reference_reaches_baroque_pitch() {
    assert_eq!(line_under(|settings| settings.tuning_hz = 415.0), [61, 62, 67, 73]);
}

#[test]
fn one_note_too_many_ends_the_oldest() {
    let rolled = plucked(&[(0.1, 1.2, 48), (0.4, 0.9, 55), (0.7, 0.6, 64)], 1.5, RATE);
    let notes = transcribe(&rolled, |settings| settings.most_notes = 2);
    assert_eq!(keys(&notes), [48, 55, 64]);
    assert!(notes[0].offset == notes[2].onset && notes[1].offset > 1.2);
}

#[test]
fn velocity_follows_loudness_within_its_range_and_curve() {
    let mut samples = vec![0.0; (2.0 * RATE) as usize];
    for (onset, gain) in [(0.1, 0.1), (0.7, 0.3), (1.3, 1.0)] {
        add_tone(&mut samples, RATE, (onset, 0.4), 0.9, |_| 60.0, |_| gain);
    }
    let velocities = |change: fn(&mut Settings)| {
        transcribe(&samples, change).iter().map(|note| note.velocity).collect::<Vec<_>>()
    };
    let plain = velocities(|_| {});
    assert!(plain[0] + 12 < plain[1] && plain[1] + 12 < plain[2], "{plain:?}");
    assert_eq!(velocities(|settings| (settings.softest, settings.loudest) = (90, 90)), [90; 3]);
    assert!(
        velocities(|settings| settings.velocity_curve = 0.7)
            .iter()
            .zip(&plain)
            .all(|(curved, plain)| curved > plain)
    );
}

#[test]
fn a_bent_string_lands_on_a_new_note_or_with_expression_stays_one() {
    let mut samples = vec![0.0; (1.6 * RATE) as usize];
    add_tone(
        &mut samples,
        RATE,
        (0.1, 1.3),
        0.5,
        |time| 62.0 + 2.0 * ((time - 0.4) / 0.13).clamp(0.0, 1.0),
        |_| 1.0,
    );
    let under = |expression| {
        transcribe(&samples, |settings| {
            (settings.instrument, settings.mode, settings.expression) =
                (Instrument::Guitar, Mode::Studio, expression)
        })
    };
    assert_eq!(keys(&under(Expression::Off)), [62, 64]);
    let bent = under(Expression::Mpe);
    assert_eq!(keys(&bent), [62]);
    let settled = bent[0].motion.iter().rfind(|motion| motion.after < 1.1).unwrap();
    assert!((settled.bend - 2.0).abs() < 0.1, "{settled:?}");
}
