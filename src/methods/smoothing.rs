//! On/off smoothing of one pitch by Viterbi (Benetos and Dixon 2011, section IV).

use crate::hmm::states::{ATTACK, DECAY, OFF, RELEASE, SUSTAIN, Statistics};
use crate::instrument::Family;
use crate::spectrum::HOP_SECONDS;

/// How a method's frames are joined into notes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Smoothing {
    /// No smoothing: each frame is decided alone
    None,
    /// An on/off HMM for each pitch
    Hmm,
    /// A linear-chain CRF, which also looks at the frame before
    Crf,
}

/// The likeliest on/off sequence, given each frame's log-odds of being on. Frames are `hop` seconds.
pub fn smooth(smoothing: Smoothing, log_odds: &[f32], hop: f64) -> Vec<bool> {
    // The sigmoid of equation 23.
    let on = |frame: usize| 1.0 / (1.0 + (-log_odds[frame].clamp(-12.0, 12.0)).exp());
    let likelihood = |frame: usize| match smoothing {
        // Equation 25, halved so that the potentials of on and off sum to 1.
        Smoothing::Crf => 0.5 * (on(frame) + on(frame.saturating_sub(1))),
        _ => on(frame),
    };
    if smoothing == Smoothing::None {
        return log_odds.iter().map(|&odds| odds > 0.0).collect();
    }
    let (prior, transitions) = on_off_statistics(hop);
    viterbi(prior, transitions, (0..log_odds.len()).map(likelihood).map(|on| [1.0 - on, on]))
}

/// The prior and the transitions of (off, on) for frames of `hop` seconds, merged from the engine's sound
/// states.
fn on_off_statistics(hop: f64) -> ([f32; 2], [[f32; 2]; 2]) {
    let Statistics { prior, transitions, .. } = Statistics::of(Family::Any);
    let state_groups = [&[OFF, RELEASE][..], &[ATTACK, DECAY, SUSTAIN]];
    let group_prior = state_groups.map(|group| group.iter().map(|&state| prior[state]).sum::<f32>());
    let [begin, end] = [0, 1].map(|group| {
        let leaving = |&from: &usize| {
            prior[from] * state_groups[1 - group].iter().map(|&to| transitions[from][to]).sum::<f32>()
        };
        let per_hop = state_groups[group].iter().map(leaving).sum::<f32>() / group_prior[group];
        1.0 - (1.0 - per_hop).powf((hop / HOP_SECONDS) as f32)
    });
    (group_prior, [[1.0 - begin, begin], [end, 1.0 - end]])
}

/// The Viterbi algorithm (equation 22). Each pair is (off, on).
fn viterbi(
    prior: [f32; 2],
    transitions: [[f32; 2]; 2],
    likelihoods: impl Iterator<Item = [f32; 2]>,
) -> Vec<bool> {
    let (mut best, mut came_from_on) = (prior, Vec::new());
    for likelihood in likelihoods {
        let from_on = [0, 1].map(|to| best[1] * transitions[1][to] > best[0] * transitions[0][to]);
        let next = [0, 1].map(|to| {
            best[usize::from(from_on[to])] * transitions[usize::from(from_on[to])][to] * likelihood[to]
        });
        best = next.map(|weight| weight / (next[0] + next[1]));
        came_from_on.push(from_on);
    }
    let mut path = vec![best[1] > best[0]; came_from_on.len()];
    for frame in (1..path.len()).rev() {
        path[frame - 1] = came_from_on[frame][usize::from(path[frame])];
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn viterbi_finds_the_likeliest_of_all_paths() {
        let mut random = fastrand::Rng::with_seed(6);
        let (prior, transitions) = ([0.7, 0.3], [[0.8, 0.2], [0.35, 0.65]]);
        for _ in 0..50 {
            let observed = [(); 9].map(|()| [random.f32(), random.f32()]);
            let weight = |path: &usize| {
                let state = |frame: usize| path >> frame & 1;
                prior[state(0)]
                    * (0..9)
                        .map(|frame| {
                            transitions[state(frame)][state(frame + 1)] * observed[frame][state(frame + 1)]
                        })
                        .product::<f32>()
            };
            let best = (0..1 << 10).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap();
            assert_eq!(
                viterbi(prior, transitions, observed.into_iter()),
                (1..10).map(|frame| best >> frame & 1 == 1).collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn a_blip_is_removed_and_a_dropout_is_bridged() {
        let odds: Vec<f32> =
            "---+-------+++++-+++++------".chars().map(|sign| if sign == '+' { 3.0 } else { -3.0 }).collect();
        let runs =
            |smoothing| smooth(smoothing, &odds, 0.04).chunk_by(|a, b| a == b).filter(|run| run[0]).count();
        assert_eq!([Smoothing::None, Smoothing::Hmm, Smoothing::Crf].map(runs), [3, 1, 1]);
    }
}
