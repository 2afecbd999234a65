//! Online forward-backward: the posterior of an HMM's state a fixed number of hops ago.

/// The longest lag.
pub const MOST_LAG: usize = 2;

/// One hop's `N` hypotheses. They may differ from hop to hop, which lets a large HMM keep a beam.
#[derive(Clone, Copy)]
struct Column<State, const N: usize> {
    states: [State; N],
    likelihoods: [f32; N],
    forward: [f32; N],
}

/// The latest columns, newest first.
#[derive(Clone)]
pub struct FixedLag<State, const N: usize>([Column<State, N>; MOST_LAG + 1]);

impl<State: Copy, const N: usize> FixedLag<State, N> {
    /// As if `states` had always had the probabilities `prior`.
    pub fn new(states: [State; N], prior: [f32; N]) -> Self {
        Self([Column { states, likelihoods: prior, forward: prior }; MOST_LAG + 1])
    }

    /// Takes a hop's observation, and returns the states of `lag` hops ago with their posteriors.
    /// `weight(from, to)` must be positive.
    pub fn step(
        &mut self,
        states: [State; N],
        likelihoods: [f32; N],
        lag: usize,
        weight: impl Fn(State, State) -> f32,
    ) -> ([State; N], [f32; N]) {
        let last = &self.0[0];
        let arriving = |to: usize| {
            (0..N).map(|from| last.forward[from] * weight(last.states[from], states[to])).sum::<f32>()
        };
        let forward = normalised(std::array::from_fn(|to| likelihoods[to] * arriving(to)));
        self.0.rotate_right(1);
        self.0[0] = Column { states, likelihoods, forward };

        let mut backward = [1.0; N];
        for [later, earlier] in self.0[..=lag].array_windows() {
            let onward = |from: State, to: usize| {
                weight(from, later.states[to]) * later.likelihoods[to] * backward[to]
            };
            backward = normalised(earlier.states.map(|from| (0..N).map(|to| onward(from, to)).sum()));
        }
        let column = &self.0[lag];
        (column.states, normalised(std::array::from_fn(|state| column.forward[state] * backward[state])))
    }
}

fn normalised<const N: usize>(weights: [f32; N]) -> [f32; N] {
    // The floor keeps later products clear of the denormals.
    let total = weights.iter().sum::<f32>().max(1e-30);
    weights.map(|weight| (weight / total).max(1e-12))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_sum_over_all_paths() {
        const HOPS: usize = 6;
        let mut random = fastrand::Rng::with_seed(3);
        let mut draw = || [(); 3].map(|()| 0.05 + random.f32());
        let (prior, weights, observed) = (draw(), [(); 3].map(|()| draw()), [(); HOPS].map(|()| draw()));
        for lag in 0..=MOST_LAG {
            let mut expected = [0.0; 3];
            for path in 0..3_usize.pow(HOPS as u32 + 1) {
                let state = |hop: usize| path / 3_usize.pow(hop as u32) % 3;
                let step = |hop: usize| weights[state(hop)][state(hop + 1)] * observed[hop][state(hop + 1)];
                expected[state(HOPS - lag)] += prior[state(0)] * (0..HOPS).map(step).product::<f32>();
            }
            let mut smoother = FixedLag::new([0, 1, 2], prior);
            let steps =
                observed.map(|hop| smoother.step([0, 1, 2], hop, lag, |from: usize, to| weights[from][to]));
            for (got, expected) in steps[HOPS - 1].1.iter().zip(normalised(expected)) {
                assert!((got - expected).abs() < 1e-4, "lag {lag}");
            }
        }
    }
}
