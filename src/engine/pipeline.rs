//! Both halves of the engine, run one after the other.

use std::sync::Arc;

use super::Tracker;
use crate::Error;
use crate::midi::Event;
use crate::plca::Bank;
use crate::settings::Settings;
use crate::simd::InstructionSet;
use crate::spectrum::{FrontEnd, HOP_SECONDS};

/// The seconds of silence after which a note in the last instant has been decided, and has ended.
const TAIL_SECONDS: f64 = 0.35;

/// Samples in, each hop's events out.
pub struct Pipeline {
    rate: f64,
    front_end: FrontEnd,
    /// The worker's half.
    pub tracker: Tracker,
    events: Vec<Event>,
    hops: u64,
}

impl Pipeline {
    /// For mono audio at `rate` hertz.
    pub fn new(rate: f64, settings: &Settings, bank: Option<Arc<Bank>>) -> Result<Self, Error> {
        let instructions = InstructionSet::best();
        let mut front_end = FrontEnd::new(rate, instructions)?;
        front_end.set_gate(settings.gate_db);
        let tracker = Tracker::new(settings, bank, instructions);
        Ok(Self { rate, front_end, tracker, events: Vec::new(), hops: 0 })
    }

    /// Takes the next samples. After each hop, `deliver` gets the seconds so far and that hop's events.
    pub fn push(&mut self, mut samples: &[f32], mut deliver: impl FnMut(f64, &mut [Event], &mut Tracker)) {
        while let Some(hop) = self.front_end.feed(&mut samples) {
            self.hops += 1;
            let now = self.hops as f64 * HOP_SECONDS;
            self.tracker.process(now, hop, &mut self.events);
            deliver(now, &mut self.events, &mut self.tracker);
            self.events.clear();
        }
    }

    /// The silence that must follow the audio.
    pub fn tail(&self) -> Vec<f32> {
        vec![0.0; (TAIL_SECONDS * self.rate) as usize]
    }

    /// The end of the latest hop, in seconds.
    pub fn now(&self) -> f64 {
        self.hops as f64 * HOP_SECONDS
    }
}
