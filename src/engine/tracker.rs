//! The worker's half of the engine: hops in, note events out.

use std::sync::Arc;

use super::observer::{Observer, Stage};
use crate::instrument::Family;
use crate::midi::Event;
use crate::notes::{Decision, Decoder, DecoderInput, ExpressionTracker};
use crate::plca::Bank;
use crate::settings::Settings;
use crate::simd::InstructionSet;
use crate::spectrum::{HOP_SECONDS, Hop};

/// A refusal of a soft sound is reported for this many seconds.
const REFUSAL_SECONDS: f64 = 1.5;
/// Input under the gate counts as refused if it is this far over the noise floor, and over the default gate.
const AUDIBLE_DB: f32 = 15.0;
/// Any's own network must play for this many seconds before it is shown in place of the last family.
const UNDECIDED_SECONDS: f64 = 1.0;

/// Its output depends on the hops and settings alone.
pub struct Tracker {
    settings: Settings,
    /// The stages up to the network.
    pub observer: Observer,
    decoder: Decoder,
    expression: ExpressionTracker,
    decisions: Vec<Decision>,
    recognised: Family,
    /// Seconds of notes since the classifier last had a family.
    undecided_seconds: f64,
    /// Seconds since a sound was last refused as too soft.
    since_refusal: f64,
}

impl Tracker {
    /// Uses `bank`'s templates beside the built-in ones.
    pub fn new(settings: &Settings, bank: Option<Arc<Bank>>, instructions: InstructionSet) -> Self {
        Self {
            settings: *settings,
            observer: Observer::new(settings, bank, instructions),
            decoder: Decoder::new(settings),
            expression: ExpressionTracker::new(settings),
            decisions: Vec::new(),
            recognised: Family::of(settings.instrument),
            undecided_seconds: 0.0,
            since_refusal: REFUSAL_SECONDS,
        }
    }

    /// Applies a change of any setting but the instrument, the players, the mode and mono.
    pub fn adjust(&mut self, settings: &Settings) {
        if self.settings != *settings {
            self.settings = *settings;
            self.observer.analysis.adjust(settings);
            self.decoder.adjust(settings);
        }
    }

    /// Takes the hop that ends `now` seconds into the audio.
    pub fn process(&mut self, now: f64, hop: &Hop, events: &mut Vec<Event>) {
        self.process_in_stages(now, hop, events, |_| {});
    }

    /// Like [`process`](Self::process), and calls `done` after each stage.
    pub fn process_in_stages(
        &mut self,
        now: f64,
        hop: &Hop,
        events: &mut Vec<Event>,
        mut done: impl FnMut(Stage),
    ) {
        self.observer.process(hop, &mut done);
        self.update_status(hop);
        if self.observer.is_idle() {
            return;
        }
        let Observer { analysis, network, .. } = &self.observer;
        let input = DecoderInput {
            now,
            live: &network.live,
            studio: &network.studio,
            playing_db: analysis.input.playing_db(),
            gate_db: analysis.input.gate_db(),
        };
        self.decoder.set_family(analysis.family);
        self.decoder.step(&input, &mut self.decisions);
        if self.decoder.refused_a_soft_note() {
            self.since_refusal = 0.0;
        }
        self.expression.push_hop(
            &hop.samples,
            &analysis.spectra().main,
            &analysis.decomposition,
            analysis.retuning,
        );
        self.expression.rule_out(self.observer.ruled_out());
        self.expression.step(now, &self.settings, &self.decisions, events);
        self.decisions.clear();
        done(Stage::Notes);
    }

    /// The named instrument's family, or under Any the one that was last recognised.
    pub fn recognised_family(&self) -> Family {
        self.recognised
    }

    /// The RMS level, in dBFS, under which no note is sent.
    pub fn gate_db(&self) -> f32 {
        self.observer.analysis.input.gate_db().max(self.settings.gate_db)
    }

    /// Whether a sound has just been refused for being too soft.
    pub fn is_refusing_soft_sound(&self) -> bool {
        self.since_refusal < REFUSAL_SECONDS
    }

    fn update_status(&mut self, hop: &Hop) {
        let (family, input) = (self.observer.analysis.family, &self.observer.analysis.input);
        if family != Family::Any {
            self.undecided_seconds = 0.0;
        } else if !input.is_resting() {
            self.undecided_seconds += HOP_SECONDS;
        }
        if family != Family::Any || self.undecided_seconds > UNDECIDED_SECONDS {
            self.recognised = family;
        }
        let audible_db = (input.noise_floor_db() + AUDIBLE_DB).max(Settings::default().gate_db);
        // The network does not even notice a note that is far under the playing.
        let is_shut_out = !hop.open || input.is_resting() && input.level_db() < input.gate_db();
        let is_refused = is_shut_out && input.level_db() > audible_db;
        self.since_refusal = if is_refused { 0.0 } else { self.since_refusal + HOP_SECONDS };
    }
}
