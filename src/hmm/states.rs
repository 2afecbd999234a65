//! The sound states of a pitch, and how music moves between them.

use std::sync::LazyLock;

use crate::instrument::Family;

/// How many sound states there are.
pub const STATES: usize = 5;
/// Silent.
pub const OFF: usize = 0;
/// The first `ATTACK_HOPS` of a note.
pub const ATTACK: usize = 1;
/// The rest of its first `DECAY_HOPS`. A note that was not clear at once is entered here.
pub const DECAY: usize = 2;
/// The rest of the note.
pub const SUSTAIN: usize = 3;
/// The `RELEASE_HOPS` after its end.
pub const RELEASE: usize = 4;
/// Hops from the onset to the end of the attack.
#[cfg(feature = "internals")]
pub const ATTACK_HOPS: usize = 5;
/// Hops from the onset to the end of the decay.
#[cfg(feature = "internals")]
pub const DECAY_HOPS: usize = 12;
/// Hops from the offset to silence.
#[cfg(feature = "internals")]
pub const RELEASE_HOPS: usize = 6;

/// What `cargo xtask transitions` counted in the scores of one family, as probabilities.
#[derive(Clone, Debug)]
pub struct Statistics {
    /// Of being in each state.
    pub prior: [f32; STATES],
    /// Of each next state, per hop, given the state.
    pub transitions: [[f32; STATES]; STATES],
}

impl Statistics {
    /// The embedded statistics of `family`.
    pub fn of(family: Family) -> &'static Self {
        static ALL: LazyLock<Vec<Statistics>> = LazyLock::new(|| {
            let table = include_str!("../../plugin-assets/transitions.tsv");
            let mut numbers = table.split_whitespace().filter_map(|word| word.parse().ok());
            let mut next = |_| numbers.next().expect("the embedded transitions are whole");
            let read = |_| Statistics {
                prior: std::array::from_fn(&mut next),
                transitions: std::array::from_fn(|_| std::array::from_fn(&mut next)),
            };
            (0..Family::COUNT).map(read).collect()
        });
        &ALL[family as usize]
    }
}
