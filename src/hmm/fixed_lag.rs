//! Online forward-backward: the posterior of an HMM's state a fixed number of hops ago.

/// The longest lag, in hops.
pub const MAX_LAG: usize = 2;

#[derive(Clone, Copy)]
struct Column<const N: usize> {
    likelihoods: [f32; N],
    forward: [f32; N],
}

/// The latest hops of a chain of `N` states, newest first.
#[derive(Clone)]
pub struct FixedLag<const N: usize>([Column<N>; MAX_LAG + 1]);

impl<const N: usize> FixedLag<N> {
    /// Starts as if the states had always had the probabilities `prior`.
    pub fn new(prior: [f32; N]) -> Self {
        Self([Column { likelihoods: prior, forward: prior }; MAX_LAG + 1])
    }

    /// Takes a hop's observation, and returns the posteriors of `lag` hops ago. `transitions[from][to]` must be positive.
    pub fn step(&mut self, likelihoods: [f32; N], lag: usize, transitions: &[[f32; N]; N]) -> [f32; N] {
        let arriving =
            |to: usize| (0..N).map(|from| self.0[0].forward[from] * transitions[from][to]).sum::<f32>();
        let forward = normalised(std::array::from_fn(|to| likelihoods[to] * arriving(to)));
        self.0.rotate_right(1);
        self.0[0] = Column { likelihoods, forward };

        let mut backward = [1.0; N];
        for later in &self.0[..lag] {
            backward = normalised(transitions.map(|transitions| {
                (0..N).map(|to| transitions[to] * later.likelihoods[to] * backward[to]).sum()
            }));
        }
        normalised(std::array::from_fn(|state| self.0[lag].forward[state] * backward[state]))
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
        for lag in 0..=MAX_LAG {
            let mut expected = [0.0; 3];
            for path in 0..3_usize.pow(HOPS as u32 + 1) {
                let state = |hop: usize| path / 3_usize.pow(hop as u32) % 3;
                let step = |hop: usize| weights[state(hop)][state(hop + 1)] * observed[hop][state(hop + 1)];
                expected[state(HOPS - lag)] += prior[state(0)] * (0..HOPS).map(step).product::<f32>();
            }
            let mut smoother = FixedLag::new(prior);
            let steps = observed.map(|hop| smoother.step(hop, lag, &weights));
            for (got, expected) in steps[HOPS - 1].iter().zip(normalised(expected)) {
                assert!((got - expected).abs() < 1e-4, "lag {lag}");
            }
        }
    }
}
