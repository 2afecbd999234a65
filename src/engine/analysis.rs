//! The first stages of the worker's half: the last spectra, SI-PLCA, and the frames that the network reads.

use std::sync::Arc;

use crate::instrument::Family;
use crate::network::taps::History;
use crate::network::{Evidence, Features};
use crate::plca::{Bank, COMPRESSION, Decomposition, Dictionary, Kind, Tuning};
use crate::settings::Settings;
use crate::simd::InstructionSet;
use crate::spectrum::{BINS_PER_SEMITONE, Completer, Hop, Spectra};

/// All that precedes the network, and so all that training needs of the engine.
pub struct Analysis {
    instructions: InstructionSet,
    completer: Completer,
    family: Family,
    mono: bool,
    /// Iterations of SI-PLCA per hop.
    pub iterations: u8,
    /// SI-PLCA's account of the last hop.
    pub decomposition: Decomposition,
    /// The levels that frames are relative to.
    pub features: Features,
    /// The latest frames.
    pub history: History,
}

impl Analysis {
    /// Listens for the instrument with the built-in templates, or with all of `own_bank`'s beside them.
    pub fn new(settings: &Settings, own_bank: Option<&Bank>, instructions: InstructionSet) -> Self {
        let instrument = settings.instrument;
        let mut bank = Bank::built_in();
        let mut own_sets = own_bank.map_or(Vec::new(), |bank| bank.sets.clone());
        own_sets.retain(|set| set.kind == Kind::Sliding);
        if !own_sets.is_empty() {
            own_sets.iter_mut().for_each(|set| set.instrument = instrument);
            own_sets.extend(bank.sets.iter().filter(|set| settings.listens_for(set.instrument)).cloned());
            bank = Arc::new(Bank { sets: own_sets });
        }
        let dictionary = Dictionary::new(
            bank,
            |set| {
                set.kind == Kind::Sliding
                    && (settings.listens_for(set.instrument) || set.instrument == instrument)
            },
            |key| instrument.range().contains(&key),
        );
        Self {
            instructions,
            completer: Completer::new(instructions),
            family: Family::of(instrument),
            mono: settings.is_mono(),
            iterations: settings.iterations,
            decomposition: Decomposition::new(dictionary, instructions),
            features: Features::default(),
            history: History::default(),
        }
    }

    /// The spectra of the next `hop`, moved to where the templates expect them: the playing is followed
    /// near A = `tuning_hz`. Also returns how far their keys lie over that reference's, in semitones.
    pub fn hear(&mut self, hop: &Hop, tuning_hz: f32) -> (Spectra, f32) {
        let reference = (12 * BINS_PER_SEMITONE) as f32 * (tuning_hz / 440.0).log2();
        // A singer's notes scatter too widely to tell a tuning from.
        let bins = self.features.concert_pitch.follow(reference, self.family != Family::Voice);
        (self.completer.complete(hop).retuned(bins), (bins as f32 - reference) / BINS_PER_SEMITONE as f32)
    }

    /// Lets a hop of long silence pass.
    pub fn rest(&mut self, hop: &Hop) {
        self.completer.complete(hop);
        self.features.rest();
    }

    /// Runs SI-PLCA.
    pub fn decompose(&mut self, spectra: &Spectra) {
        if !spectra.open {
            return self.decomposition.reset();
        }
        let tuning = Tuning {
            iterations: self.iterations.into(),
            source_sparsity: 1.1,
            pitch_sparsity: 1.05,
            warm_start: 0.85,
            pitch_floor: 0.008,
            source_floor: 0.04,
            admissions: 8,
        };
        self.decomposition.explain(&spectra.main, COMPRESSION, &tuning);
    }

    /// Computes the frame.
    pub fn describe(&mut self, spectra: &Spectra) {
        if !spectra.open {
            self.features.rest();
            return self.history.push(|frame| frame.fill(0.0));
        }
        let decomposition = &self.decomposition;
        let evidence = Evidence { spectra, decomposition, family: self.family, mono: self.mono };
        self.history.push(|frame| self.features.compute(self.instructions, evidence, frame));
    }
}
