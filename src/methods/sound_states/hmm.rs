//! The HMM over a note's attack, sustain and decay.

pub const STATES: usize = 3;
/// A probability for each state: attack, sustain and decay.
pub type Distribution = [f32; STATES];

#[derive(Clone, Copy, Debug)]
pub struct Hmm {
    /// The first frame's state probabilities, P(q1).
    pub prior: Distribution,
    /// P(q(t+1) | q(t)), indexed by the earlier state and then the later.
    pub transitions: [Distribution; STATES],
}

/// Scales `weights` to sum to 1, with a floor that keeps every state possible.
pub fn normalised(weights: Distribution) -> Distribution {
    let floored = weights.map(|weight| weight.max(1e-20));
    floored.map(|weight| (weight / floored.iter().sum::<f32>()).max(1e-9))
}

impl Hmm {
    /// The forward-backward procedure: each frame's posterior (the second factor of equation 7),
    /// and the sum over frames of equation 8.
    pub fn infer(&self, likelihoods: &[Distribution]) -> (Vec<Distribution>, [Distribution; STATES]) {
        let mut posteriors: Vec<Distribution> = Vec::with_capacity(likelihoods.len());
        for likelihood in likelihoods {
            let arriving = |to: usize| {
                posteriors.last().map_or(self.prior[to], |last| {
                    (0..STATES).map(|from| last[from] * self.transitions[from][to]).sum()
                })
            };
            posteriors.push(normalised(std::array::from_fn(|to| arriving(to) * likelihood[to])));
        }
        let (mut backward, mut transition_counts) = ([1.0; STATES], [[0.0; STATES]; STATES]);
        for frame in (0..likelihoods.len().saturating_sub(1)).rev() {
            let onward = self.transitions.map(|row| -> Distribution {
                std::array::from_fn(|to| row[to] * likelihoods[frame + 1][to] * backward[to])
            });
            let forward = posteriors[frame];
            let total: f32 = (0..STATES).map(|from| forward[from] * onward[from].iter().sum::<f32>()).sum();
            for (from, to) in (0..STATES).flat_map(|from| (0..STATES).map(move |to| (from, to))) {
                transition_counts[from][to] += forward[from] * onward[from][to] / total.max(1e-30);
            }
            backward = normalised(onward.map(|row| row.iter().sum()));
            posteriors[frame] = normalised(std::array::from_fn(|state| forward[state] * backward[state]));
        }
        (posteriors, transition_counts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_sums_over_all_paths() {
        let mut random = fastrand::Rng::with_seed(8);
        let mut draw = || normalised([(); STATES].map(|()| random.f32()));
        let (hmm, observed) =
            (Hmm { prior: draw(), transitions: [(); STATES].map(|()| draw()) }, [(); 5].map(|()| draw()));
        let (mut posteriors, mut transition_counts, mut total) =
            ([[0.0; STATES]; 5], [[0.0; STATES]; STATES], 0.0);
        for path in 0..3_usize.pow(5) {
            let states: [usize; 5] = std::array::from_fn(|frame| path / 3_usize.pow(frame as u32) % 3);
            let steps: f32 = states.windows(2).map(|pair| hmm.transitions[pair[0]][pair[1]]).product();
            let weight = hmm.prior[states[0]]
                * steps
                * (0..5).map(|frame| observed[frame][states[frame]]).product::<f32>();
            (0..5).for_each(|frame| posteriors[frame][states[frame]] += weight);
            states.windows(2).for_each(|pair| transition_counts[pair[0]][pair[1]] += weight);
            total += weight;
        }
        let got = hmm.infer(&observed);
        let pairs =
            got.0.iter().chain(&got.1).flatten().zip(posteriors.iter().chain(&transition_counts).flatten());
        pairs.for_each(|(got, expected)| assert!((got - expected / total).abs() < 1e-4));
    }
}
