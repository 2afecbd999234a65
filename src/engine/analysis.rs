//! The stages before the network: the further spectra, SI-PLCA and the frames. Training runs only these.

use std::sync::Arc;

use crate::input::{InputModel, NoteEvidence};
use crate::instrument::Family;
use crate::network::{FeatureExtractor, FrameSources, History};
use crate::plca::{Bank, Decomposition, Dictionary, EmOptions, Kind, LIVE};
use crate::settings::Settings;
use crate::simd::InstructionSet;
use crate::spectrum::{BINS_PER_SEMITONE, HOP, Hop, Spectra, SpectrumAnalyser};

/// For each hop, call `compute_spectra`, `decompose`, `compute_frame` and `learn`, or else `skip`.
pub struct Analysis {
    instructions: InstructionSet,
    settings: Settings,
    analyser: SpectrumAnalyser,
    features: FeatureExtractor,
    /// The family that the frames name.
    pub family: Family,
    /// The noise floor, playing level and tuning.
    pub input: InputModel,
    /// The semitones by which the last hop's keys lie over those of the user's tuning.
    pub retuning: f32,
    /// SI-PLCA's decomposition of the last hop with the built-in templates.
    pub decomposition: Decomposition,
    /// Its decomposition with the user's bank alone. Kept apart, a wrong bank spoils nothing, and the network
    /// can see how well it fits.
    pub bank: Option<Decomposition>,
    /// The latest frames.
    pub history: History,
}

impl Analysis {
    /// Uses the templates for the instrument of `settings`, and those of `bank`.
    pub fn new(settings: &Settings, bank: Option<Arc<Bank>>, instructions: InstructionSet) -> Self {
        let built_in = Dictionary::covering(|other| settings.listens_for(other));
        let bank = bank.map(|bank| Dictionary::new(bank, |set| set.kind == Kind::Sliding, |_| true));
        let mut analysis = Self {
            instructions,
            settings: *settings,
            analyser: SpectrumAnalyser::new(instructions),
            features: FeatureExtractor::default(),
            family: Family::of(settings.instrument),
            input: InputModel::default(),
            retuning: 0.0,
            decomposition: Decomposition::new(built_in, instructions),
            bank: bank.map(|dictionary| Decomposition::new(dictionary, instructions)),
            history: History::default(),
        };
        analysis.adjust(settings);
        analysis
    }

    /// Applies a change of any setting but the instrument.
    pub fn adjust(&mut self, settings: &Settings) {
        // Notes outside a narrowed range are still modelled, or their partials would be taken for notes within it.
        let (sent, usual) = (settings.keys(), settings.instrument.range());
        self.decomposition.listen_to(*sent.start().min(usual.start())..=*sent.end().max(usual.end()));
        self.settings = *settings;
    }

    /// Computes the spectra of the next `hop`, retuned to where the templates expect them.
    pub fn compute_spectra(&mut self, hop: &Hop) {
        self.input.push_hop(power(hop));
        let user_bins = (12 * BINS_PER_SEMITONE) as f32 * (self.settings.tuning_hz / 440.0).log2();
        // A singer's notes scatter too widely to estimate a tuning from.
        let bins = self.input.choose_retuning(user_bins, self.family != Family::Voice);
        self.analyser.process(hop, bins);
        self.retuning = (bins as f32 - user_bins) / BINS_PER_SEMITONE as f32;
    }

    /// Runs SI-PLCA.
    pub fn decompose(&mut self) {
        let (spectra, iterations) = (self.analyser.spectra(), self.settings.iterations.into());
        for decomposition in self.bank.iter_mut().chain([&mut self.decomposition]) {
            if spectra.open {
                decomposition.track(&spectra.main, &EmOptions { iterations, ..LIVE });
            } else {
                decomposition.reset();
            }
        }
    }

    /// Adds a frame to the history. It has the user's bank's features only if `uses_bank`.
    pub fn compute_frame(&mut self, uses_bank: bool) {
        let spectra = self.analyser.spectra();
        if !spectra.open {
            self.features.skip(&self.input);
            return self.history.push(|frame| frame.fill(0));
        }
        let sources = FrameSources {
            spectra,
            decomposition: &self.decomposition,
            bank: if uses_bank { self.bank.as_ref() } else { None },
            input: &self.input,
            family: self.family,
            mono: self.settings.is_mono() || self.family.articulation().is_monophonic,
        };
        self.history.push(|frame| self.features.compute(self.instructions, sources, frame));
    }

    /// Updates the input model with what was found in this hop.
    pub fn learn(&mut self, evidence: NoteEvidence) {
        self.input.learn_level(evidence);
        let spectra = self.analyser.spectra();
        if spectra.open {
            self.input.learn_tuning(&spectra.steady, 10.0_f32.powf(self.reference_db() / 20.0));
        }
    }

    /// Advances by a hop of long silence, with the least work.
    pub fn skip(&mut self, hop: &Hop) {
        self.input.push_hop(power(hop));
        self.analyser.process(hop, 0);
        self.features.skip(&self.input);
    }

    /// The spectra of the last hop.
    pub fn spectra(&self) -> &Spectra {
        self.analyser.spectra()
    }

    /// The level that the last frame is relative to, in dBFS.
    pub fn reference_db(&self) -> f32 {
        self.features.reference_db()
    }
}

fn power(hop: &Hop) -> f32 {
    hop.samples.iter().map(|sample| sample * sample).sum::<f32>() / HOP as f32
}
