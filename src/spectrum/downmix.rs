//! Mixes channels to mono without losing an instrument that is on one side, or in opposite polarity.

use super::resampler::sanitise;

/// How long the channels are compared before the mix follows.
const MEMORY_SECONDS: f64 = 0.5;
/// A channel is turned over when its correlation with the channels before it is under this.
const OPPOSED: f64 = -0.5;
/// A channel 60 dB under the loudest is unplugged, and does not thin the average.
const UNPLUGGED: f64 = 1e-6;
/// The energy under which a channel's past is forgotten, well before it becomes denormal.
const FORGOTTEN: f64 = 1e-30;

/// The average of the channels that carry a signal, each in the polarity of those before it.
/// Equal channels, one live channel and an inverted copy all give exactly the signal itself.
pub struct Downmix {
    channels: Vec<Channel>,
    decay: f64,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    energy: f64,
    /// The running product of this channel with the sum of those before it, and that sum's energy.
    agreement: f64,
    earlier_energy: f64,
    inverted: bool,
}

impl Downmix {
    /// For `channels` channels at `rate` hertz.
    pub fn new(channels: usize, rate: f64) -> Self {
        Self { channels: vec![Channel::default(); channels], decay: (-1.0 / (MEMORY_SECONDS * rate)).exp() }
    }

    /// Mixes one sample of each channel.
    pub fn mix(&mut self, frame: impl IntoIterator<Item = f32>) -> f32 {
        let (mut sum, mut loudest) = (0.0, 0.0_f64);
        for (channel, sample) in self.channels.iter_mut().zip(frame) {
            sum += channel.align(sanitise(sample).into(), sum, self.decay);
            loudest = loudest.max(channel.energy);
        }
        let live = self.channels.iter().filter(|channel| channel.energy > loudest * UNPLUGGED).count();
        (sum / live.max(1) as f64) as f32
    }

    /// Forgets all audio.
    #[cfg(feature = "plugin")]
    pub fn reset(&mut self) {
        self.channels.fill(Channel::default());
    }
}

impl Channel {
    fn align(&mut self, sample: f64, earlier: f64, decay: f64) -> f64 {
        let remember = |past: f64, now: f64| if past.abs() < FORGOTTEN { now } else { past * decay + now };
        self.energy = remember(self.energy, sample * sample);
        self.earlier_energy = remember(self.earlier_energy, earlier * earlier);
        self.agreement = remember(self.agreement, sample * earlier);
        // Between the two thresholds nothing changes, so wide stereo does not flap.
        if self.agreement.powi(2) > OPPOSED * OPPOSED * self.energy * self.earlier_energy {
            self.inverted = self.agreement < 0.0;
        }
        if self.inverted { -sample } else { sample }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_placement_gives_the_signal_itself() {
        let placements: [&[f32]; 6] =
            [&[1.0], &[1.0, 1.0], &[1.0, 0.0], &[0.0, 1.0], &[1.0, -1.0], &[0.0, 0.0, 1.0, -1.0, 0.0, 1.0]];
        for gains in placements {
            let mut downmix = Downmix::new(gains.len(), 48_000.0);
            for n in 0..5_000 {
                let sample = 0.3 * (n as f32 * 0.05).sin();
                assert_eq!(downmix.mix(gains.iter().map(|gain| gain * sample)), sample, "{gains:?} at {n}");
            }
        }
    }

    #[test]
    fn two_instruments_panned_apart_are_both_kept() {
        let mut downmix = Downmix::new(2, 48_000.0);
        for n in 0..20_000 {
            let (left, right) = ((n as f32 * 0.05).sin(), 0.1 * (n as f32 * 0.083).sin());
            let mix = downmix.mix([left, right]);
            let error = (2.0 * mix - left).abs() - right.abs();
            assert!(n < 1_000 || error.abs() < 1e-6, "at {n}");
        }
    }
}
