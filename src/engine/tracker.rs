//! The worker's half of the engine: hops in, note events out.

use std::sync::Arc;

use super::analysis::Analysis;
use super::trust::Trust;
use crate::instrument::Family;
use crate::midi::Event;
use crate::network::{Candidates, Network, Recogniser};
use crate::notes::{Calibration, Decision, Decoder, Follower};
use crate::plca::Bank;
use crate::settings::{Mode, Settings};
use crate::simd::InstructionSet;
use crate::spectrum::Hop;

/// Hops of closed gate after which no stage remembers any sound, and all can be skipped.
const HOPS_TO_REST: u32 = 48;

/// The stages, for a benchmark to time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "named after their types")]
pub enum Stage {
    Spectra,
    Decomposition,
    Features,
    Candidates,
    Network,
    Notes,
}

/// Its output depends on the hops and settings alone.
pub struct Tracker {
    instructions: InstructionSet,
    settings: Settings,
    /// SI-PLCA and the frames.
    pub analysis: Analysis,
    trust: Trust,
    /// If the instrument was not named.
    recogniser: Option<Recogniser>,
    candidates: Candidates,
    /// The observation model.
    pub network: Network,
    decoder: Decoder,
    follower: Follower,
    decisions: Vec<Decision>,
    closed_hops: u32,
}

impl Tracker {
    /// With `own_bank`'s templates beside the built-in ones.
    pub fn new(settings: &Settings, own_bank: Option<Arc<Bank>>, instructions: InstructionSet) -> Self {
        let family = Family::of(settings.instrument);
        Self {
            instructions,
            settings: *settings,
            analysis: Analysis::new(
                settings,
                own_bank.map(|bank| Arc::new(bank.with_dull_copies())),
                instructions,
            ),
            trust: Trust::default(),
            recogniser: (family == Family::Any).then(Recogniser::default),
            candidates: Candidates::default(),
            network: Network::new(family),
            decoder: Decoder::new(settings),
            follower: Follower::new(settings),
            decisions: Vec::new(),
            closed_hops: HOPS_TO_REST,
        }
    }

    /// Follows a change to settings that [share a tracker](Settings::shares_a_tracker_with) with its own.
    #[cfg(feature = "plugin")]
    pub fn adjust(&mut self, settings: &Settings) {
        if std::mem::replace(&mut self.settings, *settings) != *settings {
            self.analysis.adjust(settings);
            self.decoder.adjust(settings);
        }
    }

    /// Takes the hop that ends `now` seconds into the audio.
    pub fn process(&mut self, now: f64, hop: &Hop, events: &mut Vec<Event>) {
        self.process_in_stages(now, hop, events, |_| {});
    }

    /// The same, saying when each stage is done.
    pub fn process_in_stages(
        &mut self,
        now: f64,
        hop: &Hop,
        events: &mut Vec<Event>,
        mut done: impl FnMut(Stage),
    ) {
        self.closed_hops = if hop.open { 0 } else { self.closed_hops.saturating_add(1) };
        if self.closed_hops > HOPS_TO_REST {
            self.network.rest();
            return self.analysis.rest(hop);
        }
        let sharpness = self.analysis.hear(hop);
        done(Stage::Spectra);
        self.analysis.decompose();
        if let Some(own) = self.analysis.own.as_ref().filter(|_| hop.open) {
            self.trust.weigh(own.noise_share(), self.analysis.decomposition.noise_share());
        }
        done(Stage::Decomposition);
        self.analysis.describe(self.trust.holds());
        done(Stage::Features);
        let (history, peak_db) = (&self.analysis.history, self.analysis.features.peak_db());
        let plan = self.candidates.update(self.instructions, history);
        done(Stage::Candidates);
        self.network.step(self.instructions, history, plan, peak_db, self.settings.mode == Mode::Studio);
        done(Stage::Network);
        self.decoder.step(
            now,
            &self.network.live,
            &self.network.studio,
            &self.smooth_series(),
            &mut self.decisions,
        );
        self.follower.hear(
            &hop.samples,
            &self.analysis.spectra().main,
            &self.analysis.decomposition,
            sharpness,
        );
        self.follower.follow(now, &self.settings, &self.decisions, events);
        self.decisions.clear();
        self.recognise();
        done(Stage::Notes);
    }

    /// Hands the next hop to the network and the calibration of the family that seems to be playing.
    fn recognise(&mut self) {
        let Some(recogniser) = &mut self.recogniser else { return };
        let family = recogniser.hear(self.instructions, &self.analysis.history);
        if std::mem::replace(&mut self.analysis.family, family) != family {
            self.network.specialise(family);
            self.decoder.expect(family, Calibration::of(family, self.settings.mode));
        }
    }

    /// Whether each pitch's partials were one smooth series in the last hop.
    pub fn smooth_series(&self) -> [bool; crate::spectrum::PITCHES] {
        crate::notes::smooth_series(&self.analysis.spectra().main, &self.network.live)
    }

    /// The RMS level, in dBFS, under which no note is sent at the moment `now`.
    #[cfg(feature = "plugin")]
    pub fn gate_db(&self, now: f64) -> f32 {
        self.decoder.gate_db(now)
    }
}
