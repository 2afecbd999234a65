//! Counts the samples of a file that are of no use, to say why it gives no notes.

use crate::spectrum::max_sample;

/// A smaller share of bad samples is a few clicks, and is not reported.
const MIN_REPORTED_SHARE: f64 = 0.001;

/// Counts of decoded samples, over all channels.
#[derive(Default)]
pub struct Survey {
    total: u64,
    zero: u64,
    not_finite: u64,
    too_large: u64,
}

impl Survey {
    /// With `is_any_scale`, floats on the scale of integers are not too large.
    pub fn add(&mut self, samples: &[f32], is_any_scale: bool) {
        let limit = max_sample(is_any_scale);
        let not_finite = samples.iter().filter(|sample| !sample.is_finite()).count();
        let too_large = samples.iter().filter(|sample| sample.is_finite() & (sample.abs() > limit)).count();
        self.total += samples.len() as u64;
        self.zero += samples.iter().filter(|&&sample| sample == 0.0).count() as u64;
        self.not_finite += not_finite as u64;
        self.too_large += too_large as u64;
    }

    /// What is wrong with the samples, if anything.
    pub fn fault(&self) -> Option<String> {
        if self.zero == self.total {
            return Some("it holds only digital silence".into());
        }
        let (count, kind) = if self.not_finite >= self.too_large {
            (self.not_finite, "not numbers (NaN or infinity)")
        } else {
            (self.too_large, "far over full scale")
        };
        let share = count as f64 / self.total as f64;
        if share < MIN_REPORTED_SHARE {
            return None;
        }
        Some(format!("{:.1}% of its samples are {kind}, and were taken as silence", 100.0 * share))
    }
}
