//! The input gain, which moves gradually so that a change is not heard as an attack.

/// How fast the gain rises and falls. A sounding note that swells faster is taken to be struck again.
const RISE_DB_PER_SECOND: f64 = 30.0;
const FALL_DB_PER_SECOND: f64 = 60.0;

pub struct Gain {
    /// The factor on the last sample. `None` before the first, which gets its target at once.
    current: Option<f64>,
    /// The largest and smallest ratio between the factors on two consecutive samples.
    max_rise: f64,
    max_fall: f64,
}

impl Gain {
    pub fn new(rate: f64) -> Self {
        let per_sample = |decibels: f64| 10.0_f64.powf(decibels / 20.0 / rate);
        Self {
            current: None,
            max_rise: per_sample(RISE_DB_PER_SECOND),
            max_fall: per_sample(-FALL_DB_PER_SECOND),
        }
    }

    pub fn reset(&mut self) {
        self.current = None;
    }

    /// Multiplies `samples` by a factor that moves towards `target`.
    pub fn apply(&mut self, samples: &mut [f32], target: f32) {
        let target = f64::from(target);
        let current = self.current.get_or_insert(target);
        for sample in samples {
            if *current != target {
                *current = target.clamp(*current * self.max_fall, *current * self.max_rise);
            }
            *sample *= *current as f32;
        }
    }
}
