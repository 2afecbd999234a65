//! The few numbers that were chosen on real recordings, by `cargo xtask calibrate`.

use crate::instrument::Family;
use crate::settings::Mode;

/// How the HMMs weigh the network's beliefs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// In nats: how much a note's beginning is favoured over its going on.
    pub onset: f32,
    /// The power that transition probabilities are raised to.
    pub stiffness: f32,
}

impl Calibration {
    /// For `family` in `mode`.
    pub fn of(family: Family, mode: Mode) -> Self {
        let [live, studio] = match family {
            Family::Any => [-0.5, -0.5],
            Family::Keys => [0.1, -0.1],
            Family::Guitar | Family::Bass => [-0.4, -0.3],
            Family::Voice => [-0.4, -1.0],
            Family::Sustained => [-1.3, -1.9],
        };
        match mode {
            Mode::Live => Self { onset: live, stiffness: 0.18 },
            Mode::Studio => Self { onset: studio, stiffness: 0.25 },
        }
    }
}
