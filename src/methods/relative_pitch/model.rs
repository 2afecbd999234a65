//! The EM of section 2.2, with the prior of 2.3 and the smoothing of 2.4.

use super::{BINS, BINS_PER_SEMITONE, RelativePitch, Source, pitch_at};
use crate::simd::math::log2;
use crate::simd::{InstructionSet, Kernel, Simd};

/// Bins in a kernel: four and a half octaves, which hold twenty partials.
const KERNEL_BINS: usize = 112;
/// The bin of a kernel at which its fundamental is initialised.
pub const FUNDAMENTAL: usize = 3 * BINS_PER_SEMITONE;
/// The shifts of a kernel, in bins: up to about C7.
const SHIFTS: usize = 144;
const PADDED_BINS: usize = SHIFTS + KERNEL_BINS;

/// EM iterations with one source and a fixed kernel, and then with the whole model.
const INITIAL_ITERATIONS: usize = 8;
const ITERATIONS: usize = 12;
/// ρ, as a share of the source's part of the frame, and the two σ, in bins. The smoothing is
/// applied in every iteration, so it ends up several times narrower than this.
const PRIOR_STRENGTH: f32 = 1.0;
const PRIOR_WIDTH: f32 = 0.8;
const SMOOTHING_WIDTH: f32 = 48.0;
/// A flat floor under the model, so that noise need not be explained by pitches.
const NOISE_SHARE: f32 = 0.02;

type Spectrum = [f32; BINS];

struct SourceModel {
    /// P_K(τ | z).
    kernel: [f32; KERNEL_BINS],
    /// `[frames][SHIFTS]`: P(z) P_I(f', t | z), in the spectrogram's own units.
    impulses: Vec<[f32; SHIFTS]>,
}

pub struct Model(Vec<SourceModel>);

fn gaussian(distance: f32, width: f32) -> f32 {
    (-0.5 * (distance / width).powi(2)).max(-30.0).exp()
}

fn peak(impulses: &[f32]) -> usize {
    (0..impulses.len()).max_by_key(|&shift| impulses[shift].to_bits()).unwrap_or(0)
}

impl Model {
    /// Initialises each source as a harmonic spectrum with random amplitudes, equally likely at every pitch.
    pub fn random(sources: usize, spectrogram: &[Spectrum], random: &mut fastrand::Rng) -> Self {
        let random_source = |_| {
            let tilt = 0.7 + 0.6 * random.f32();
            let strengths: Vec<f32> =
                (1..=20_u8).map(|h| (0.5 + random.f32()) / f32::from(h).powf(tilt)).collect();
            let partial = |bin: usize, h: u8| {
                gaussian(
                    bin as f32 - FUNDAMENTAL as f32 - (12 * BINS_PER_SEMITONE) as f32 * f32::from(h).log2(),
                    0.8,
                )
            };
            let kernel = std::array::from_fn(|bin| {
                0.003 + (1..).zip(&strengths).map(|(h, strength)| strength * partial(bin, h)).sum::<f32>()
            });
            SourceModel { kernel, impulses: vec![[1.0; SHIFTS]; spectrogram.len()] }
        };
        Self((0..sources).map(random_source).collect())
    }

    /// Fits the model by EM, and returns its log-likelihood.
    pub fn fit(&mut self, spectrogram: &[Spectrum], options: &RelativePitch) -> f64 {
        let step = |sources: &mut [SourceModel], updates_kernels: bool, likelihood: Option<&mut f64>| {
            InstructionSet::best().run(EmStep { sources, spectrogram, updates_kernels, likelihood })
        };
        (0..INITIAL_ITERATIONS).for_each(|_| step(&mut self.0[..1], false, None));
        self.assign_initial_pitches(spectrogram);
        for _ in 0..ITERATIONS {
            step(&mut self.0, true, None);
            self.0.iter_mut().for_each(|source| source.constrain(options));
        }
        let mut likelihood = 0.0;
        step(&mut self.0, false, Some(&mut likelihood));
        likelihood
    }

    /// Gives each source a starting pitch in each frame, from among the peaks that the first source found
    /// alone: those that together explain the frame best, assigned in order of pitch.
    ///
    /// The paper starts from noise, where one source often takes two notes and another their overtones.
    fn assign_initial_pitches(&mut self, spectrogram: &[Spectrum]) {
        let (sources, kernel) = (self.0.len(), self.0[0].kernel);
        for (frame, spectrum) in spectrogram.iter().enumerate() {
            let pooled = self.0[0].impulses[frame];
            let mut peaks: Vec<usize> = (1..SHIFTS - 1)
                .filter(|&shift| pooled[shift] >= pooled[shift - 1].max(pooled[shift + 1]))
                .collect();
            peaks.sort_by(|&a, &b| pooled[b].total_cmp(&pooled[a]));
            peaks.truncate(sources + 4);
            let likelihood = |shifts: &[usize]| {
                let mut model = [0.1 / BINS as f32; PADDED_BINS];
                shifts.iter().for_each(|&shift| {
                    model[shift..]
                        .iter_mut()
                        .zip(kernel)
                        .for_each(|(sum, value)| *sum += value / sources as f32)
                });
                spectrum.iter().zip(model).map(|(observed, model)| observed * log2(model)).sum::<f32>()
            };
            let mut chosen = vec![peaks.first().copied().unwrap_or(0); sources];
            for source in (0..sources).cycle().take(2 * sources) {
                let with = |&shift: &usize| {
                    chosen[source] = shift;
                    (likelihood(&chosen), shift)
                };
                chosen[source] =
                    peaks.iter().map(with).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
            }
            chosen.sort_unstable();
            let share = pooled.iter().sum::<f32>() / sources as f32;
            for (source, centre) in self.0.iter_mut().zip(chosen) {
                let start = |shift: usize| {
                    0.05 * pooled[shift]
                        + if shift.abs_diff(centre) <= 2 {
                            0.5 * share * gaussian(shift as f32 - centre as f32, 0.8)
                        } else {
                            0.0
                        }
                };
                source.impulses[frame] = std::array::from_fn(start);
            }
        }
    }

    pub fn into_sources(self) -> Vec<Source> {
        let frame_total = |frame: usize| self.0.iter().flat_map(|source| source.impulses[frame]).sum::<f32>();
        let loudest = (0..self.0[0].impulses.len()).map(frame_total).fold(1e-20, f32::max);
        let pitch = |impulses: &[f32; SHIFTS]| {
            let near = peak(impulses).saturating_sub(1)..(peak(impulses) + 2).min(SHIFTS);
            near.clone().map(|shift| shift as f32 * impulses[shift]).sum::<f32>()
                / impulses[near].iter().sum::<f32>().max(f32::MIN_POSITIVE)
        };
        let to_source = |source: &SourceModel| Source {
            pitches: source.impulses.iter().map(pitch).map(pitch_at).collect(),
            strengths: source
                .impulses
                .iter()
                .map(|impulses| impulses.iter().sum::<f32>() / loudest)
                .collect(),
            timbre: source.kernel.to_vec(),
        };
        self.0.iter().map(to_source).collect()
    }
}

impl SourceModel {
    fn constrain(&mut self, options: &RelativePitch) {
        let window = |width: f32| -> [f32; SHIFTS] {
            std::array::from_fn(|distance| gaussian(distance as f32, width))
        };
        let (narrow, wide) = (window(PRIOR_WIDTH), window(SMOOTHING_WIDTH));
        let narrow_area = 2.0 * narrow.iter().sum::<f32>() - 1.0;
        let mut last_peak = None;
        for impulses in &mut self.impulses {
            let (total, centre) = (impulses.iter().sum::<f32>(), peak(impulses));
            for (shift, impulse) in impulses.iter_mut().enumerate() {
                if options.prior {
                    *impulse += PRIOR_STRENGTH * total * narrow[shift.abs_diff(centre)] / narrow_area;
                }
                if options.smoothing {
                    *impulse *= last_peak.map_or(1.0, |last: usize| wide[shift.abs_diff(last)]);
                }
            }
            // The prior and the smoothing must not change the source's share of the frame.
            let scale = total / impulses.iter().sum::<f32>().max(1e-30);
            impulses.iter_mut().for_each(|impulse| {
                *impulse = if *impulse * scale > 1e-6 * total { *impulse * scale } else { 0.0 }
            });
            last_peak = Some(peak(impulses));
        }
    }
}

/// One E-step and M-step. As in `plca`, the posterior R is never stored.
struct EmStep<'a> {
    sources: &'a mut [SourceModel],
    spectrogram: &'a [Spectrum],
    /// Whether the kernels are updated too.
    updates_kernels: bool,
    likelihood: Option<&'a mut f64>,
}

impl Kernel for EmStep<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, _: S) {
        let mut kernel_sums = vec![[1e-12_f32; KERNEL_BINS]; self.sources.len()];
        for (frame, spectrum) in self.spectrogram.iter().enumerate() {
            let energy = spectrum.iter().sum::<f32>();
            let mut model = [NOISE_SHARE * energy / BINS as f32 + 1e-12; PADDED_BINS];
            for source in self.sources.iter() {
                for (shift, &impulse) in
                    source.impulses[frame].iter().enumerate().filter(|(_, impulse)| **impulse > 0.0)
                {
                    model[shift..]
                        .iter_mut()
                        .zip(&source.kernel)
                        .for_each(|(sum, kernel)| *sum += impulse * kernel);
                }
            }
            if let Some(likelihood) = &mut self.likelihood {
                let total: f32 = model[..BINS].iter().sum();
                **likelihood += spectrum
                    .iter()
                    .zip(model)
                    .map(|(observed, model)| f64::from(observed * (model / total).ln()))
                    .sum::<f64>();
            }
            // Above the transform nothing is known, so there the model is taken to be right.
            let mut ratio = [1.0; PADDED_BINS];
            ratio
                .iter_mut()
                .zip(spectrum)
                .zip(model)
                .for_each(|((ratio, observed), model)| *ratio = observed / model);
            for (source, kernel_sums) in self.sources.iter_mut().zip(&mut kernel_sums) {
                for (shift, impulse) in
                    source.impulses[frame].iter_mut().enumerate().filter(|(_, impulse)| **impulse > 0.0)
                {
                    let (ratio, mut lanes) = (&ratio[shift..][..KERNEL_BINS], [0.0; 16]);
                    kernel_sums.iter_mut().zip(ratio).for_each(|(sum, ratio)| *sum += *impulse * ratio);
                    for (ratio, kernel) in
                        ratio.as_chunks::<16>().0.iter().zip(source.kernel.as_chunks::<16>().0)
                    {
                        (0..16).for_each(|lane| lanes[lane] += ratio[lane] * kernel[lane]);
                    }
                    let updated = *impulse * lanes.iter().sum::<f32>();
                    *impulse = if updated > 1e-7 * energy { updated } else { 0.0 };
                }
            }
        }
        for (source, kernel_sums) in self.sources.iter_mut().zip(kernel_sums) {
            if self.updates_kernels {
                for (kernel, sum) in source.kernel.iter_mut().zip(kernel_sums) {
                    *kernel = (*kernel * sum).max(1e-20);
                }
            }
            let total: f32 = source.kernel.iter().sum();
            source.kernel.iter_mut().for_each(|kernel| *kernel = (*kernel / total).max(1e-12));
        }
    }
}
