//! Mixes channels to mono without losing an instrument that is on one side, or in opposite polarity.

use std::ops::Range;

use super::resampler::{max_sample, sanitise_up_to};

/// How long the channels are compared before the mix follows.
const MEMORY_SECONDS: f64 = 0.5;
/// The longest that the mix takes to make room for a channel, or to give it up.
const RAMP_SECONDS: f64 = 2.0;
/// Samples from one look at the channels to the next, while none is coming or going.
const UPDATE_SAMPLES: usize = 64;
/// A channel is inverted when its correlation with the channels before it is under this.
const INVERTED_CORRELATION: f64 = -0.5;
/// A channel 60 dB under the loudest is unplugged, and does not thin the average.
const UNPLUGGED_SHARE: f64 = 1e-6;
/// The energy under which a channel's past is forgotten, well before it becomes denormal.
const MIN_ENERGY: f64 = 1e-30;

/// The average of the channels that carry a signal, each in the polarity of those before it.
/// Equal channels, one live channel and an inverted copy all give exactly the signal itself.
///
/// A channel that comes or goes does not disturb what the others hold: their gain changes only
/// slowly, and what it has in common with them fades at the same pace. What is new in it is heard at once.
pub struct Downmix {
    channels: Vec<Channel>,
    /// Their indices in the order that they began to sound, so that a newcomer adapts to the others.
    order: Vec<usize>,
    /// The samples since the last update that the channels' running sums do not hold yet.
    pending: Range<usize>,
    /// What is left of the past after each update.
    decay: f64,
    longest_ramp: f64,
    /// Samples since any channel began to sound, as of the last update.
    age: f64,
    /// The energy over which a channel carries a signal.
    plugged: f64,
    gain: f64,
    /// Whether a channel is coming or going.
    changing: bool,
    max_sample: f32,
}

#[derive(Clone, Copy)]
struct Channel {
    samples: [f64; UPDATE_SAMPLES],
    energy: f64,
    /// The running product of this channel with the sum of those before it, and that sum's energy.
    agreement: f64,
    earlier_energy: f64,
    polarity: f64,
    /// How much it counts in the average, from 0 to 1.
    presence: f64,
    /// How much that changes with each sample, while it does.
    pace: f64,
}

impl Downmix {
    /// For `channels` channels at `rate` hertz.
    pub fn new(channels: usize, rate: f64) -> Self {
        Self {
            channels: vec![Channel::SILENT; channels],
            order: (0..channels).collect(),
            pending: 0..0,
            decay: (-(UPDATE_SAMPLES as f64) / (MEMORY_SECONDS * rate)).exp(),
            longest_ramp: RAMP_SECONDS * rate,
            age: 0.0,
            plugged: 0.0,
            gain: 1.0,
            changing: false,
            max_sample: max_sample(false),
        }
    }

    /// Also passes floats on the scale of integers.
    pub fn for_any_scale(self) -> Self {
        Self { max_sample: max_sample(true), ..self }
    }

    /// Mixes one sample of each channel.
    #[inline]
    pub fn mix(&mut self, frame: impl IntoIterator<Item = f32>) -> f32 {
        if self.channels.len() == 1 {
            return frame.into_iter().next().map_or(0.0, |sample| sanitise_up_to(sample, self.max_sample));
        }
        let (now, mut sum, mut arrival) = (self.pending.end % UPDATE_SAMPLES, 0.0, false);
        for (channel, sample) in self.channels.iter_mut().zip(frame) {
            let sample = f64::from(sanitise_up_to(sample, self.max_sample));
            channel.samples[now] = sample;
            sum += channel.polarity * sample;
            arrival |= channel.presence == 0.0 && sample * sample > self.plugged;
        }
        if arrival || self.changing {
            sum = self.sum_while_changing();
        }
        self.pending.end = now + 1;
        if self.pending.end == UPDATE_SAMPLES {
            self.update();
        }
        (sum * self.gain) as f32
    }

    /// Forgets all audio.
    #[cfg(feature = "plugin")]
    pub fn reset(&mut self) {
        self.channels.fill(Channel::SILENT);
        self.order.sort_unstable();
        (self.pending, self.age, self.plugged, self.gain, self.changing) = (0..0, 0.0, 0.0, 1.0, false);
    }

    /// Adds the pending samples to the running sums.
    fn catch_up(&mut self) {
        let mut earlier = [0.0; UPDATE_SAMPLES];
        let earlier = &mut earlier[self.pending.clone()];
        for &index in &self.order {
            let channel = &mut self.channels[index];
            let samples = &channel.samples[self.pending.clone()];
            channel.energy += dot(samples, samples);
            channel.agreement += dot(samples, earlier);
            channel.earlier_energy += dot(earlier, earlier);
            earlier.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += channel.polarity * sample);
        }
        self.pending.start = self.pending.end;
    }

    /// Adds the channels that have begun to sound. They fade in faster while the others have only just begun.
    fn add_new_channels(&mut self) {
        let mut present = 0;
        for rank in 0..self.order.len() {
            let channel = &mut self.channels[self.order[rank]];
            if channel.presence > 0.0 {
                self.order[present..=rank].rotate_right(1);
                present += 1;
            } else if channel.energy > self.plugged {
                let pace = 1.0 / self.age.clamp(1.0, self.longest_ramp);
                (channel.agreement, channel.earlier_energy, channel.pace) = (0.0, 0.0, pace);
                self.changing = true;
            }
        }
    }

    #[cold]
    fn sum_while_changing(&mut self) -> f64 {
        if !self.pending.is_empty() {
            self.catch_up();
        }
        let now = self.pending.end;
        self.pending.start = now + 1;
        self.channels.iter_mut().for_each(|channel| channel.energy += channel.samples[now].powi(2));
        self.add_new_channels();
        let (mut sum, mut count) = (0.0, 0.0);
        for &index in &self.order {
            let channel = &mut self.channels[index];
            channel.earlier_energy += sum * sum;
            channel.agreement += channel.samples[now] * sum;
            channel.choose_polarity();
            channel.presence = (channel.presence + channel.pace).clamp(0.0, 1.0);
            let common = sum * channel.agreement / channel.earlier_energy.max(MIN_ENERGY);
            sum += channel.polarity * (channel.samples[now] - (1.0 - channel.presence) * common);
            count += channel.presence;
        }
        self.gain = 1.0 / count.max(1.0);
        sum
    }

    #[inline(never)]
    fn update(&mut self) {
        self.catch_up();
        for channel in &mut self.channels {
            channel.choose_polarity();
            for past in [&mut channel.energy, &mut channel.agreement, &mut channel.earlier_energy] {
                *past = if past.abs() < MIN_ENERGY { 0.0 } else { *past * self.decay };
            }
        }
        self.plugged =
            UNPLUGGED_SHARE * self.channels.iter().map(|channel| channel.energy).fold(0.0, f64::max);
        self.age = if self.plugged > 0.0 { self.age + UPDATE_SAMPLES as f64 } else { 0.0 };
        (self.pending, self.changing) = (0..0, false);
        for channel in &mut self.channels {
            let is_plugged = channel.energy > self.plugged;
            let pace = channel.pace.max(1.0 / self.longest_ramp);
            channel.pace = if is_plugged { pace } else { -1.0 / self.longest_ramp };
            self.changing |= channel.presence != f64::from(is_plugged);
        }
    }
}

impl Channel {
    const SILENT: Self = Self {
        samples: [0.0; UPDATE_SAMPLES],
        energy: 0.0,
        agreement: 0.0,
        earlier_energy: 0.0,
        polarity: 1.0,
        presence: 0.0,
        pace: 0.0,
    };

    fn choose_polarity(&mut self) {
        // Between the two thresholds nothing changes, so wide stereo does not flap.
        if self.agreement.powi(2)
            > INVERTED_CORRELATION * INVERTED_CORRELATION * self.energy * self.earlier_energy
        {
            self.polarity = self.agreement.signum();
        }
    }
}

/// The dot product, in four sums so that it vectorises.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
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
    fn a_side_that_comes_and_goes_leaves_the_other_sides_note_steady() {
        const RATE: usize = 8_000;
        const WINDOW: usize = RATE / 20;
        let tone =
            |hertz: f64, n: usize| (std::f64::consts::TAU * hertz * n as f64 / RATE as f64).sin() as f32;
        // Another note, a faint one, and the held note itself in either polarity.
        for (hertz, gain) in [(340.0, 1.0), (340.0, 0.01), (200.0, 1.0), (200.0, -0.5)] {
            for held_side in [0, 1] {
                let mut downmix = Downmix::new(2, RATE as f64);
                let stop = if hertz == 200.0 { usize::MAX } else { 6 * RATE };
                let mut mix = |n: usize| {
                    let mut frame =
                        [if (3 * RATE..stop).contains(&n) { gain * tone(hertz, n) } else { 0.0 }; 2];
                    frame[held_side] = tone(200.0, n);
                    downmix.mix(frame)
                };
                let mixed: Vec<f32> = (0..17 * RATE).map(&mut mix).collect();
                let level = |hertz: f64, window: usize| {
                    let samples = window * WINDOW..(window + 1) * WINDOW;
                    2.0 * samples.map(|n| mixed[n] * tone(hertz, n)).sum::<f32>() / WINDOW as f32
                };
                for window in 1..mixed.len() / WINDOW {
                    let (before, now) = (level(200.0, window - 1), level(200.0, window));
                    assert!(
                        (now / before - 1.0).abs() < 0.08,
                        "{hertz} {gain} at {window}: {before} to {now}"
                    );
                }
                assert!(
                    level(hertz, 3 * RATE / WINDOW + 1).abs() > 0.9 * gain.abs(),
                    "the newcomer is heard at once"
                );
                let settled = if hertz == 200.0 { 0.5 + 0.5 * gain.abs() } else { 1.0 };
                assert!((level(200.0, 16 * RATE / WINDOW) - settled).abs() < 1e-3, "{hertz} {gain}");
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
