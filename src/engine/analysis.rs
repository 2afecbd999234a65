//! The first stages of the worker's half: the last spectra, SI-PLCA, and the frames that the network reads.

use std::sync::Arc;

use crate::instrument::Family;
use crate::network::taps::History;
use crate::network::{Evidence, Features};
use crate::plca::{Bank, Decomposition, Dictionary, Kind, LIVE, Tuning};
use crate::settings::Settings;
use crate::simd::InstructionSet;
use crate::spectrum::{BINS_PER_SEMITONE, Completer, Hop, Spectra};

/// All that precedes the network, and so all that training needs of the engine.
pub struct Analysis {
    instructions: InstructionSet,
    settings: Settings,
    completer: Completer,
    /// What is playing, as far as that is known.
    pub family: Family,
    /// SI-PLCA's account of the last hop, with the built-in templates.
    pub decomposition: Decomposition,
    /// The same with the user's alone. Kept apart, a wrong bank spoils nothing, and the network can see
    /// how well it fits.
    pub own: Option<Decomposition>,
    /// The levels that frames are relative to.
    pub features: Features,
    /// The latest frames.
    pub history: History,
}

impl Analysis {
    /// Listens for the instrument of `settings`, and for that of `own_bank`.
    pub fn new(settings: &Settings, own_bank: Option<Arc<Bank>>, instructions: InstructionSet) -> Self {
        let built_in = Dictionary::covering(|other| settings.listens_for(other));
        let own = own_bank.map(|bank| Dictionary::new(bank, |set| set.kind == Kind::Sliding, |_| true));
        let mut analysis = Self {
            instructions,
            settings: *settings,
            completer: Completer::new(instructions),
            family: Family::of(settings.instrument),
            decomposition: Decomposition::new(built_in, instructions),
            own: own.map(|dictionary| Decomposition::new(dictionary, instructions)),
            features: Features::default(),
            history: History::default(),
        };
        analysis.adjust(settings);
        analysis
    }

    /// Follows a change of any setting but the instrument.
    pub fn adjust(&mut self, settings: &Settings) {
        // Notes outside a narrowed range are still listened to, or their partials would be taken for notes within it.
        let (sent, usual) = (settings.keys(), settings.instrument.range());
        self.decomposition.listen_to(*sent.start().min(usual.start())..=*sent.end().max(usual.end()));
        self.settings = *settings;
    }

    /// Completes the spectra of the next `hop`, moved to where the templates expect them. Returns how far
    /// their keys lie over those of the user's tuning, in semitones.
    pub fn hear(&mut self, hop: &Hop) -> f32 {
        let reference = (12 * BINS_PER_SEMITONE) as f32 * (self.settings.tuning_hz / 440.0).log2();
        // A singer's notes scatter too widely to tell a tuning from.
        let bins = self.features.concert_pitch.follow(reference, self.family != Family::Voice);
        self.completer.complete(hop, bins);
        (bins as f32 - reference) / BINS_PER_SEMITONE as f32
    }

    /// Of the last hop.
    pub fn spectra(&self) -> &Spectra {
        self.completer.spectra()
    }

    /// Lets a hop of long silence pass.
    pub fn rest(&mut self, hop: &Hop) {
        self.completer.complete(hop, 0);
        self.features.rest();
    }

    /// Runs SI-PLCA.
    pub fn decompose(&mut self) {
        let (spectra, iterations) = (self.completer.spectra(), self.settings.iterations.into());
        for decomposition in self.own.iter_mut().chain([&mut self.decomposition]) {
            if spectra.open {
                decomposition.follow(&spectra.main, &Tuning { iterations, ..LIVE });
            } else {
                decomposition.reset();
            }
        }
    }

    /// Computes the frame, `with_own` bank if there is one.
    pub fn describe(&mut self, with_own: bool) {
        let (spectra, family) = (self.completer.spectra(), self.family);
        let mono = self.settings.is_mono() || family == Family::Voice;
        if !spectra.open {
            self.features.rest();
            return self.history.push(|frame| frame.fill(0));
        }
        let own = self.own.as_ref().filter(|_| with_own);
        let evidence = Evidence { spectra, decomposition: &self.decomposition, own, family, mono };
        self.history.push(|frame| self.features.compute(self.instructions, evidence, frame));
    }
}
