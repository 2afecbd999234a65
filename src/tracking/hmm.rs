//! The HMMs that smooth the network's beliefs: one per pitch, or in mono one over all pitches.
//!
//! The network is recurrent, so its beliefs already hold much of what the transitions know. The
//! transitions are therefore raised to a small power. Weak evidence then has to last before a state
//! changes, while strong evidence changes it at once.

use super::calibration::Calibration;
use super::fixed_lag::FixedLag;
use super::states::{ATTACK, DECAY, OFF, RELEASE, STATES, SUSTAIN, Statistics, WIDEST_LEAP};
use crate::spectrum::PITCHES;

/// The probability of each sound state of each pitch.
pub type Posteriors = [[f32; STATES]; PITCHES];
/// A pitch that is certainly off.
pub const SILENT: [f32; STATES] = [1.0, 0.0, 0.0, 0.0, 0.0];

/// The probability given to a move that no score makes, which the network may: it can miss a state.
const UNSEEN: f32 = 1e-6;
/// The pitches that the mono HMM weighs at once.
const BEAM: usize = 4;
const MONO_STATES: usize = 1 + 3 * BEAM;
/// A pitch and its sound state; silence is any pitch, `OFF`.
type Hypothesis = (usize, usize);

/// The weights of moves and states.
#[derive(Clone, Copy)]
pub struct Model {
    moves: [[f32; STATES]; STATES],
    leaps: [f32; WIDEST_LEAP + 1],
    biases: [f32; STATES],
    prior: [f32; STATES],
}

impl Model {
    /// `eagerness` and `splitting` are the user's, in nats: the first favours notes, the second
    /// favours a new note over one that goes on.
    pub fn new(statistics: &Statistics, calibration: &Calibration, eagerness: f32, splitting: f32) -> Self {
        let weight = |from: usize, to: usize| {
            let begins = (to == ATTACK || to == DECAY) && from == SUSTAIN || (from, to) == (DECAY, ATTACK);
            let likelihood = if from == to { 1.0 } else { statistics.transitions[from][to].max(UNSEEN) };
            likelihood.powf(calibration.stiffness) * if begins { splitting.exp() } else { 1.0 }
        };
        let commonest = statistics.leaps.iter().copied().fold(0.0, f32::max);
        let begun = (calibration.onset + eagerness).exp();
        let held = (0.5 * eagerness).exp();
        Self {
            moves: std::array::from_fn(|from| std::array::from_fn(|to| weight(from, to))),
            leaps: statistics.leaps.map(|share| (share.max(UNSEEN) / commonest).powf(calibration.stiffness)),
            biases: [1.0, begun, begun, held, 1.0],
            prior: statistics.prior,
        }
    }

    fn mono_move(&self, (from_pitch, from): Hypothesis, (to_pitch, to): Hypothesis) -> f32 {
        match (from, to) {
            (OFF, _) => self.moves[OFF][to],
            (_, OFF) => self.moves[from][RELEASE],
            _ if from_pitch == to_pitch => self.moves[from][to],
            _ => self.moves[RELEASE][to] * self.leaps[from_pitch.abs_diff(to_pitch).min(WIDEST_LEAP)],
        }
    }
}

/// The state of either kind of HMM.
pub enum Hmm {
    /// `None` for a pitch that has been asleep for a while.
    PerPitch(Vec<Option<FixedLag<usize, STATES>>>),
    /// At most one pitch sounds.
    Mono(Box<FixedLag<Hypothesis, MONO_STATES>>),
}

impl Hmm {
    /// Starts in silence.
    pub fn new(mono: bool) -> Self {
        if mono {
            let silence = std::array::from_fn(|state| f32::from(state == 0));
            Self::Mono(Box::new(FixedLag::new([(0, OFF); MONO_STATES], silence)))
        } else {
            Self::PerPitch(vec![None; PITCHES])
        }
    }

    /// Takes a hop's `beliefs`, and returns the posteriors of `lag` hops ago.
    pub fn step(&mut self, model: &Model, beliefs: &Posteriors, lag: usize) -> Posteriors {
        let mut posteriors = [SILENT; PITCHES];
        match self {
            Self::PerPitch(chains) => {
                let states = std::array::from_fn(|state| state);
                for ((slot, belief), posterior) in chains.iter_mut().zip(beliefs).zip(&mut posteriors) {
                    if slot.is_none() && belief[OFF] > 0.999 {
                        continue;
                    }
                    let chain = slot.get_or_insert_with(|| FixedLag::new(states, model.prior));
                    let likelihoods = std::array::from_fn(|state| belief[state] * model.biases[state]);
                    *posterior = chain.step(states, likelihoods, lag, |from, to| model.moves[from][to]).1;
                    if posterior[OFF] > 0.999 && belief[OFF] > 0.999 {
                        *slot = None;
                    }
                }
            }
            Self::Mono(chain) => {
                let (hypotheses, likelihoods) = beam(model, beliefs);
                let (hypotheses, weights) =
                    chain.step(hypotheses, likelihoods, lag, |a, b| model.mono_move(a, b));
                for ((pitch, state), weight) in
                    hypotheses.into_iter().zip(weights).filter(|((_, state), _)| *state != OFF)
                {
                    posteriors[pitch][state] = weight;
                    posteriors[pitch][OFF] -= weight;
                }
            }
        }
        posteriors
    }
}

/// Silence, and the sounding states of the likeliest pitches.
fn beam(model: &Model, beliefs: &Posteriors) -> ([Hypothesis; MONO_STATES], [f32; MONO_STATES]) {
    let silent = |pitch: usize| beliefs[pitch][OFF] + beliefs[pitch][RELEASE];
    let mut pitches: [usize; PITCHES] = std::array::from_fn(|pitch| pitch);
    pitches.select_nth_unstable_by_key(BEAM, |&pitch| (silent(pitch).to_bits(), pitch));
    // Told that one note plays, the network shares its belief among rivals; what is left is silence.
    let sounding: f32 = pitches[..BEAM].iter().map(|&pitch| 1.0 - silent(pitch)).sum();
    let all_silent: f32 = pitches[..BEAM].iter().map(|&pitch| silent(pitch)).product();
    let mut hypotheses = [(0, OFF); MONO_STATES];
    let mut likelihoods = [(1.0 - sounding).max(0.25 * all_silent); MONO_STATES];
    let notes =
        pitches[..BEAM].iter().flat_map(|&pitch| [ATTACK, DECAY, SUSTAIN].map(|state| (pitch, state)));
    for (index, (pitch, state)) in (1..).zip(notes) {
        hypotheses[index] = (pitch, state);
        likelihoods[index] = beliefs[pitch][state] * model.biases[state];
    }
    (hypotheses, likelihoods)
}
