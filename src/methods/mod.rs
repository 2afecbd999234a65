//! The papers' offline methods, a folder each. The plugin calls none of this, so none of it is
//! linked into the plugin. `docs/methods.md` lists each departure from a paper.

mod constant_q;
pub mod envelope;
mod gmm;
pub mod relative_pitch;
mod roll;
pub mod siplca;
mod smoothing;
pub mod sound_states;

use std::sync::Arc;

pub use siplca::Variant;
pub use smoothing::Smoothing;

use crate::audio_file::Audio;
use crate::error::RATES;
use crate::plca::Bank;
use crate::{Error, Note, Settings};

/// How a file is transcribed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// The plugin's engine: by far the most accurate
    #[default]
    Notetap,
    /// Shift-invariant PLCA (Benetos and Dixon, MIREX 2012)
    Siplca,
    /// SI-PLCA with attack, sustain and decay templates under HMMs (Benetos and Dixon, 2011)
    SoundStates,
    /// Joint estimation by harmonic envelopes (Benetos and Dixon, 2011)
    Envelope,
    /// Gaussian-mixture spectra and temporal similarity (Cañadas-Quesada and others)
    Gmm,
}

/// The options of an offline method.
pub struct MethodOptions<'a> {
    /// The instrument, sensitivity, gate and so on.
    pub settings: Settings,
    /// The user's templates, in place of the built-in ones.
    pub bank: Option<Arc<Bank>>,
    /// Which built-in templates to use. `None` chooses by the instrument.
    pub variant: Option<Variant>,
    /// How frames are joined into notes. `None` is the method's default.
    pub smoothing: Option<Smoothing>,
    /// Called with the share that is done, from 0 to 1.
    pub progress: &'a mut dyn FnMut(f32),
}

impl MethodOptions<'_> {
    /// The factor on a method's threshold that the sensitivity asks for.
    fn threshold_factor(&self) -> f32 {
        16.0_f32.powf(0.5 - self.settings.sensitivity)
    }

    /// Whether notes on `key` are wanted.
    fn is_in_range(&self, key: u8) -> bool {
        self.settings.keys().contains(&key)
    }
}

/// The function that runs an offline method.
pub type MethodFn = fn(&Audio, &mut MethodOptions) -> Result<roll::Roll, Error>;

impl Method {
    /// The method's function, or `None` for the streaming engine.
    pub(crate) fn offline(self) -> Option<MethodFn> {
        match self {
            Self::Notetap => None,
            Self::Siplca => Some(siplca::transcribe),
            Self::SoundStates => Some(sound_states::transcribe),
            Self::Envelope => Some(envelope::transcribe),
            Self::Gmm => Some(gmm::transcribe),
        }
    }
}

/// Runs a method, and applies the gain, the gate and the note settings as the engine does.
pub fn run(method: MethodFn, mut audio: Audio, options: &mut MethodOptions) -> Result<Vec<Note>, Error> {
    let gain = options.settings.input_gain();
    audio.samples.iter_mut().for_each(|sample| *sample *= gain);
    // Relabelling the sample rate moves the instrument's A to 440 Hz.
    let speed = 440.0 / f64::from(options.settings.tuning_hz);
    audio.rate = (audio.rate * speed).clamp(*RATES.start(), *RATES.end());
    let mut roll = method(&audio, options)?;
    roll.gate(&audio, options.settings.gate_db);
    Ok(roll.into_notes(speed, &options.settings))
}
