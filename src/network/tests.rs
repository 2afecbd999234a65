//! Tests every output of every network against the PyTorch modules. `training/export.py` writes the fixture, from
//! the same made-up frames.

use super::active_set::{Detection, Scheduler};
use super::{CandidateDetector, History, InstrumentClassifier, Network, Posterior};
use crate::instrument::Family;
use crate::simd::InstructionSet;
use crate::spectrum::PITCHES;

const HOPS: usize = 30;

fn push_frame(history: &mut History, hop: usize) {
    history.push(|frame| {
        for (slot, value) in frame.iter_mut().enumerate().skip(1) {
            *value = ((hop / 4 * 31 + slot * slot * 7) % 50 + 30) as u8;
        }
    });
}

/// By hop: the detector's scores of every eleventh pitch, then the classifier's of one pitch.
fn small_networks(instructions: InstructionSet) -> Vec<f32> {
    let (mut history, mut detector, mut outputs) =
        (History::default(), CandidateDetector::default(), Vec::new());
    for hop in 0..HOPS {
        push_frame(&mut history, hop);
        detector.step(instructions, &history, &[]);
        outputs.extend((0..PITCHES).step_by(11).flat_map(|pitch| detector.scores(pitch)));
        outputs.extend(InstrumentClassifier::default().scores(instructions, &history, 2 * hop));
    }
    outputs
}

/// By hop: the posteriors of Live's evaluated pitches, then of Studio's.
fn network(instructions: InstructionSet, family: Family) -> Vec<f32> {
    let (mut history, mut scheduler) = (History::default(), Scheduler::default());
    let (mut network, mut outputs) = (Network::new(family, true), Vec::new());
    for hop in 0..HOPS {
        push_frame(&mut history, hop);
        let detections = std::array::from_fn(|pitch| {
            let is_used = pitch * pitch % 23 < 2;
            Detection {
                may_begin: is_used && (hop + pitch) % 17 == 0,
                may_sound: is_used && (hop + pitch) % 29 < 9,
            }
        });
        network.step(instructions, &history, scheduler.step(&detections), 0.0);
        for observation in
            network.live.iter().chain(&network.studio).filter(|observation| observation.is_fresh)
        {
            let Posterior { states, passing, ages, level_db, glide_log_odds } = observation.posterior;
            // As logarithms, or the many small probabilities would hide any error.
            outputs.extend(
                states.iter().chain([&passing]).chain(&ages).map(|probability| probability.max(1e-9).ln()),
            );
            outputs.extend([level_db / 20.0, glide_log_odds]);
        }
    }
    outputs
}

#[test]
fn every_instruction_set_gives_the_same_outputs_and_they_match_training() {
    let fixture = include_bytes!("../../tests/fixtures/network-outputs.f32").as_chunks().0;
    let mut expected = fixture.iter().copied().map(f32::from_le_bytes);
    for family in [None].into_iter().chain(Family::ALL.map(Some)) {
        let run = |instructions| {
            family.map_or_else(|| small_networks(instructions), |family| network(instructions, family))
        };
        let portable = run(InstructionSet::Portable);
        assert!(InstructionSet::available().all(|instructions| run(instructions) == portable), "{family:?}");
        // PyTorch adds the sums in another order, so now and then an activation rounds the other way.
        let error = |(got, expected): (&f32, f32)| (got - expected).abs() / (1.0 + expected.abs());
        let errors: Vec<f32> = portable.iter().zip(expected.by_ref()).map(error).collect();
        assert_eq!(errors.len(), portable.len());
        let (mean, worst) =
            (errors.iter().sum::<f32>() / errors.len() as f32, errors.iter().copied().fold(0.0, f32::max));
        assert!(mean < 0.005 && worst < 0.1, "{family:?}: {mean} on average, {worst} at worst");
    }
    assert_eq!(expected.next(), None);
}
