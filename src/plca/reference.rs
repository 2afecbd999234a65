//! Equations 1 to 10 as the paper writes them, in f64, to test the kernels against.

use super::dictionary::NOISES;
use super::*;
use crate::Instrument;
use crate::simd::{InstructionSet, flat};
use crate::spectrum::{LOWEST_KEY, PITCHES};

/// A pitch, or a noise (one source that does not shift).
struct Component {
    templates: Vec<Vec<f64>>,
    weight: f64,
    shifts: Vec<f64>,
    sources: Vec<f64>,
}

impl Component {
    fn new(templates: Vec<Vec<f64>>, shifts: usize) -> Self {
        let uniform = |count: usize| vec![1.0 / count as f64; count];
        Self { weight: 1.0, shifts: uniform(shifts), sources: uniform(templates.len()), templates }
    }

    /// P(ω - f | s, p) P(f | p, t) P(s | p, t) P(p | t), with its f and s.
    fn terms(&self, bin: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let pairs = (0..self.shifts.len()).flat_map(|f| (0..self.sources.len()).map(move |s| (f, s)));
        pairs.filter_map(move |(f, s)| {
            let template = self.templates[s].get((bin + self.shifts.len() / 2).checked_sub(f)?)?;
            Some((f, s, template * self.shifts[f] * self.sources[s] * self.weight))
        })
    }
}

fn sharpened(weights: &[f64], exponent: f32) -> Vec<f64> {
    let total: f64 = weights.iter().map(|weight| weight.powf(exponent.into())).sum();
    weights.iter().map(|weight| weight.powf(exponent.into()) / total).collect()
}

fn iterate(components: &mut [Component], observed: &[f64], options: &EmOptions) {
    let model: Vec<f64> =
        (0..BINS).map(|bin| components.iter().flat_map(|c| c.terms(bin)).map(|term| term.2).sum()).collect();
    let mut weights = Vec::new();
    for component in components.iter_mut() {
        let (mut shifts, mut sources) =
            (vec![0.0; component.shifts.len()], vec![0.0; component.sources.len()]);
        for bin in 0..BINS {
            for (f, s, term) in component.terms(bin) {
                let posterior = term / model[bin];
                shifts[f] += posterior * observed[bin];
                sources[s] += posterior * observed[bin];
            }
        }
        weights.push(sources.iter().sum());
        component.shifts = sharpened(&shifts, 1.0);
        component.sources = sharpened(&sources, options.source_sparsity);
    }
    for (component, weight) in components.iter_mut().zip(sharpened(&weights, options.pitch_sparsity)) {
        component.weight = weight;
    }
}

fn components(dictionary: &Dictionary) -> Vec<Component> {
    let widen = |first: usize, blocks: &[Block]| {
        let mut template = vec![0.0; first * LANES];
        template.extend(flat(blocks).iter().map(|&value| f64::from(value)));
        template
    };
    let pitch = |(pitch, sources): (usize, &dictionary::Sources)| {
        let template = |source| widen(sources.support.start, dictionary.template(pitch, source));
        Component::new((0..sources.sets.len()).map(template).collect(), SHIFTS)
    };
    let noises = dictionary.noises.iter().map(|(noise, _)| Component::new(vec![widen(0, noise)], 1));
    dictionary.pitches.iter().enumerate().map(pitch).chain(noises).collect()
}

const PAPER: EmOptions = EmOptions {
    iterations: 4,
    source_sparsity: 1.3,
    pitch_sparsity: 1.1,
    pitch_floor: 0.0,
    source_floor: 0.0,
};

fn everything() -> Dictionary {
    Dictionary::new(Bank::built_in(), |set| set.kind == Kind::Sliding, |_| true)
}

#[test]
fn every_instruction_set_follows_the_equations() {
    let mut random = fastrand::Rng::with_seed(7);
    let magnitudes: [f32; BINS] = std::array::from_fn(|_| random.f32().powi(6));
    let observed: Vec<f64> = magnitudes.iter().map(|&value| f64::from(value).powf(0.7)).collect();
    let mut expected = components(&everything());
    assert_eq!(expected.len(), PITCHES + NOISES);
    for _ in 0..PAPER.iterations {
        iterate(&mut expected, &observed, &PAPER);
    }
    for instructions in InstructionSet::available() {
        let mut fitted = Decomposition::new(everything(), instructions);
        fitted.explain(&magnitudes, 0.7, &PAPER);
        let close = |got: &[f32], expected: &[f64]| {
            for (&got, expected) in got.iter().zip(expected) {
                let error = (f64::from(got) - expected).abs();
                assert!(error < 1e-3 * expected + 1e-8, "{instructions}: {got}, not {expected}");
            }
        };
        close(&fitted.weights.pitches, &expected.iter().map(|c| c.weight).collect::<Vec<_>>());
        for (pitch, expected) in expected[..PITCHES].iter().enumerate() {
            close(&fitted.weights.shifts[pitch], &expected.shifts);
            close(&fitted.weights.sources[pitch], &expected.sources);
            close(&[fitted.activation(pitch)], &[expected.weight * observed.iter().sum::<f64>()]);
        }
    }
}

#[test]
fn a_shifted_template_gives_its_pitch_tuning_and_instrument() {
    let bank = Bank::built_in();
    let oboe = bank.sets.iter().find(|set| set.instrument == Instrument::Oboe).unwrap();
    let mut magnitudes = [0.0; BINS];
    magnitudes[1..].copy_from_slice(&flat(oboe.template(69).unwrap())[..BINS - 1]);
    let mut fitted = Decomposition::new(everything(), InstructionSet::best());
    fitted.explain(&magnitudes, 1.0, &EmOptions { iterations: 40, source_sparsity: 1.05, ..PAPER });
    let pitch = usize::from(69 - LOWEST_KEY);
    assert!(fitted.share(pitch) > 0.9);
    assert!((fitted.detuning(pitch) - 0.2).abs() < 0.03);
    assert_eq!(fitted.sources(pitch).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0, Instrument::Oboe);
}

#[test]
fn a_stream_follows_a_change_of_chord_within_the_keys_listened_to() {
    let bank = Bank::built_in();
    let chord = |notes: [(Instrument, u8); 2]| {
        let mut sum = [0.0; BINS];
        for (instrument, key) in notes {
            let set = bank.sets.iter().find(|set| set.instrument == instrument).unwrap();
            sum[1..].iter_mut().zip(flat(set.template(key).unwrap())).for_each(|(sum, value)| *sum += value);
        }
        sum
    };
    let magnitudes = |compressed: [f32; BINS]| compressed.map(|value| value.powf(1.0 / COMPRESSION));
    for instructions in InstructionSet::available() {
        let mut fitted = Decomposition::new(Dictionary::covering(|_| true), instructions);
        for notes in [
            [(Instrument::Clarinet, 62), (Instrument::Bassoon, 51)],
            [(Instrument::Guitar, 61), (Instrument::Guitar, 52)],
        ] {
            (0..30).for_each(|_| fitted.track(&magnitudes(chord(notes)), &LIVE));
            for (instrument, key) in notes {
                let pitch = usize::from(key - LOWEST_KEY);
                assert!(fitted.share(pitch) > 0.35, "{instructions}: {key} has {}", fitted.share(pitch));
                // Each hop starts a little nearer to uniform, so the shifts go only part of the way.
                assert!((0.03..0.2).contains(&fitted.detuning(pitch)), "{}", fitted.detuning(pitch));
                assert_eq!(fitted.sources(pitch).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0, instrument);
            }
            // The upper note's octave is all its partial, and its fundamental mostly its own.
            let (upper, heard) = (usize::from(notes[0].1 - LOWEST_KEY), chord(notes));
            let explained =
                |pitch: usize| fitted.interference(pitch) / heard[crate::spectrum::centre_bin(pitch)];
            assert!(explained(upper + 12) > 0.6 && explained(upper) < 0.6, "{instructions}");
        }
        fitted.listen_to(50..=60);
        fitted.track(&magnitudes(chord([(Instrument::Oboe, 69), (Instrument::Cello, 48)])), &LIVE);
        let alive = (0..PITCHES).filter(|&pitch| fitted.share(pitch) + fitted.update_ratio(pitch) > 0.0);
        assert!(alive.map(|pitch| pitch as u8 + LOWEST_KEY).eq(50..=60));
    }
}

#[test]
fn a_key_out_of_an_instruments_reach_borrows_from_its_family_first() {
    let dictionary = Dictionary::covering(|instrument| instrument == Instrument::Violin);
    let players =
        |key: u8| dictionary.sets((key - LOWEST_KEY).into()).map(|set| set.instrument).collect::<Vec<_>>();
    assert_eq!([60, 50, 108].map(players), [[Instrument::Violin], [Instrument::Viola], [Instrument::Piano]]);
}
