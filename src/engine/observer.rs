//! The stages from a hop to the network's observations.

use std::sync::Arc;

use super::analysis::Analysis;
use super::bank_fit::BankFit;
use crate::instrument::Family;
use crate::network::{CandidateDetector, InstrumentClassifier, Network, note_evidence};
use crate::plca::Bank;
use crate::settings::{Mode, Settings};
use crate::simd::InstructionSet;
use crate::spectrum::Hop;

/// Hops of closed gate after which no stage holds any sound, and all can be skipped.
const HOPS_TO_IDLE: u32 = 48;
/// After a rest of this many seconds, Any expects another instrument.
const NEW_INSTRUMENT_SECONDS: f32 = 2.0;

/// The worker's stages, for a benchmark to time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "named after their types")]
pub enum Stage {
    Spectra,
    Decomposition,
    Features,
    Detector,
    Network,
    Notes,
}

/// Everything before the decoder. Nothing here depends on the decoder's parameters or on Sensitivity.
pub struct Observer {
    instructions: InstructionSet,
    /// The input model, SI-PLCA and the frames.
    pub analysis: Analysis,
    bank_fit: BankFit,
    /// `None` if the instrument was named.
    classifier: Option<InstrumentClassifier>,
    /// The family that plays, where that is known beforehand. It overrules the classifier.
    pub known_family: Option<Family>,
    detector: CandidateDetector,
    /// The network, with its latest observations.
    pub network: Network,
    closed_hops: u32,
}

impl Observer {
    /// Uses `bank`'s templates beside the built-in ones.
    pub fn new(settings: &Settings, bank: Option<Arc<Bank>>, instructions: InstructionSet) -> Self {
        let family = Family::of(settings.instrument);
        Self {
            instructions,
            analysis: Analysis::new(
                settings,
                bank.map(|bank| Arc::new(bank.with_tilted_copies())),
                instructions,
            ),
            bank_fit: BankFit::default(),
            classifier: (family == Family::Any).then(InstrumentClassifier::default),
            known_family: None,
            detector: CandidateDetector::default(),
            network: Network::new(family, settings.mode == Mode::Studio),
            closed_hops: HOPS_TO_IDLE,
        }
    }

    /// Takes the next hop, and calls `done` after each stage.
    pub fn process(&mut self, hop: &Hop, mut done: impl FnMut(Stage)) {
        self.closed_hops = if hop.open { 0 } else { self.closed_hops.saturating_add(1) };
        self.choose_family();
        if self.is_idle() {
            self.network.reset();
            return self.analysis.skip(hop);
        }
        let analysis = &mut self.analysis;
        analysis.compute_spectra(hop);
        done(Stage::Spectra);
        analysis.decompose();
        if let Some(bank) = &analysis.bank
            && hop.open
        {
            self.bank_fit.add(bank.noise_share(), analysis.decomposition.noise_share());
        }
        done(Stage::Decomposition);
        analysis.compute_frame(self.bank_fit.is_good());
        done(Stage::Features);
        let set = self.detector.step(self.instructions, &analysis.history, &self.network.live);
        done(Stage::Detector);
        self.network.step(self.instructions, &analysis.history, set, analysis.reference_db());
        analysis.learn(note_evidence(&self.network.live));
        if let Some(classifier) = &mut self.classifier
            && !analysis.input.is_resting()
        {
            classifier.step(self.instructions, &analysis.history);
        }
        done(Stage::Network);
    }

    /// Whether the gate has been closed for so long that the last hop was skipped.
    pub fn is_idle(&self) -> bool {
        self.closed_hops > HOPS_TO_IDLE
    }

    /// For each family, whether the classifier has ruled it out.
    pub fn ruled_out(&self) -> [bool; Family::COUNT] {
        self.classifier.as_ref().map_or([false; _], InstrumentClassifier::ruled_out)
    }

    /// Whether the rest has been so long that another instrument may play next.
    pub fn expects_new_instrument(&self) -> bool {
        self.analysis.input.silent_seconds() > NEW_INSTRUMENT_SECONDS
    }

    fn choose_family(&mut self) {
        let expects_new_instrument = self.expects_new_instrument();
        let Some(classifier) = &mut self.classifier else { return };
        if expects_new_instrument {
            classifier.reset();
        }
        let family = self.known_family.unwrap_or(classifier.family());
        if self.analysis.family != family {
            self.analysis.family = family;
            self.network.set_family(family);
        }
    }
}
