//! The decoder's parameters of one mode, while they are fitted.

use std::fmt::Write;

use notetap::Mode::{self, Live, Studio};
use notetap::internals::{DecoderParameters, Family};

pub const HEADER: &str = "mode\tparameter\tunit\tshared\tany\tkeys\tguitar\tbass\tvoice\tsustained\n";

/// One number of [`DecoderParameters`], and how it is searched.
pub struct Parameter {
    pub name: &'static str,
    unit: &'static str,
    modes: &'static [Mode],
    initial: f32,
    pub step: f32,
    /// The limits keep what the corpus does not hold, such as talking, muted strokes, vibrato and slides.
    pub range: [f32; 2],
    /// Whether a change of it is also tried with an opposite change of the onset threshold.
    pub trades_with_threshold: bool,
    /// Whether its shared value is fitted, and not only each family's.
    pub is_shared: bool,
}

const fn penalty(name: &'static str, unit: &'static str, initial: f32, range: [f32; 2]) -> Parameter {
    Parameter {
        name,
        unit,
        modes: &[Live, Studio],
        initial,
        step: 0.5,
        range,
        trades_with_threshold: true,
        is_shared: true,
    }
}

const fn other(
    name: &'static str,
    unit: &'static str,
    initial: f32,
    step: f32,
    range: [f32; 2],
) -> Parameter {
    Parameter { step, trades_with_threshold: false, ..penalty(name, unit, initial, range) }
}

/// The onset threshold's place in [`PARAMETERS`].
pub const THRESHOLD: usize = 0;
pub const PARAMETERS: [Parameter; 13] = [
    other("onset_threshold", "log-odds", 0.75, 0.25, [0.0, 4.0]),
    penalty("early_penalty", "log-odds", 2.0, [0.0, 3.0]),
    penalty("age_penalty", "log-odds per 100 ms", 0.0, [0.0, 4.0]),
    penalty("retrigger_penalty", "log-odds", 0.5, [-1.0, 1.0]),
    penalty("glide_penalty", "log-odds", 0.5, [0.0, 4.0]),
    // Live must correct a wrong key soon. Studio has had the time to choose the right one.
    Parameter { modes: &[Live], ..other("neighbour_penalty", "log-odds", 1.0, 0.5, [1.0, 5.0]) },
    Parameter { modes: &[Studio], ..other("neighbour_penalty", "log-odds", 1.5, 0.5, [1.0, 5.0]) },
    other("legato_threshold", "log-odds", 32.0, 8.0, [8.0, 96.0]),
    Parameter { modes: &[Studio], ..other("upper_key_prior", "log-odds", 1.0, 0.5, [0.0, 2.0]) },
    other("scale_prior", "log-odds", 2.0, 0.5, [0.0, 4.0]),
    // Each set's labels have an offset of their own, which must not reach the other families.
    Parameter {
        modes: &[Studio],
        is_shared: false,
        ..other("onset_shift", "seconds", 0.0, 0.005, [-0.01, 0.015])
    },
    Parameter { modes: &[Studio], ..other("offset_shift", "seconds", 0.0, 0.01, [-0.02, 0.02]) },
    other("offset_threshold", "probability", 0.5, 0.1, [0.2, 0.7]),
];

/// For each of [`PARAMETERS`], a shared value, and the families' own.
#[derive(Clone, PartialEq)]
pub struct Table {
    pub mode: Mode,
    shared: [f32; PARAMETERS.len()],
    own: [[Option<f32>; Family::COUNT]; PARAMETERS.len()],
}

impl Table {
    pub fn initial(mode: Mode) -> Self {
        Self { mode, shared: PARAMETERS.map(|parameter| parameter.initial), own: [[None; _]; _] }
    }

    /// The places in [`PARAMETERS`] of those that its mode uses.
    pub fn used(&self) -> impl Iterator<Item = usize> + use<> {
        let mode = self.mode;
        (0..PARAMETERS.len()).filter(move |&index| PARAMETERS[index].modes.contains(&mode))
    }

    /// Moves the value of `family`, or else the shared one. `None` if it would leave its range.
    pub fn moved(mut self, index: usize, family: Option<Family>, change: f32) -> Option<Self> {
        let (shared, own) = (&mut self.shared[index], &mut self.own[index]);
        let old = family.and_then(|family| own[family as usize]).unwrap_or(*shared);
        let (value, [min, max]) = (((old + change) * 1e3).round() / 1e3 + 0.0, PARAMETERS[index].range);
        match family {
            Some(family) => own[family as usize] = (value != *shared).then_some(value),
            None => *shared = value,
        }
        (min..=max).contains(&value).then_some(self)
    }

    /// The rows of the file. A parameter that is zero for all families has none.
    pub fn rows(&self) -> String {
        let mut text = String::new();
        for index in self.used() {
            let (Parameter { name, unit, .. }, shared) = (&PARAMETERS[index], self.shared[index]);
            let own = self.own[index].map(|value| value.filter(|&value| value != shared));
            if shared != 0.0 || own.iter().any(Option::is_some) {
                let own = own.map(|value| value.map_or("-".into(), |value| value.to_string())).join("\t");
                let _ = writeln!(text, "{}\t{name}\t{unit}\t{shared}\t{own}", self.mode_name());
            }
        }
        text
    }

    /// As the engine would read them from the file.
    pub fn parameters(&self) -> [DecoderParameters; Family::COUNT] {
        DecoderParameters::parse(&format!("{HEADER}{}", self.rows()), self.mode_name())
            .expect("the names are known")
    }

    pub fn mode_name(&self) -> &'static str {
        if self.mode == Live { "live" } else { "studio" }
    }
}
