//! The candidate detector: a network of one hidden layer that scores every pitch, and so chooses the active set.

use super::active_set::{ActiveSet, Detection, Scheduler};
use super::frame::{History, slot};
use super::linear::Rows;
use super::posterior::Observation;
use super::taps::DETECTOR_TAPS;
use super::weights::DETECTOR;
use crate::simd::{InstructionSet, Kernel, Simd};
use crate::spectrum::PITCHES;

/// The detector's working memory, and the hangover counters.
pub struct CandidateDetector {
    scheduler: Scheduler,
    /// The pitches that SI-PLCA listens to.
    playable: Vec<usize>,
    inputs: Rows<u8>,
    hidden: Rows<u8>,
    scores: Rows<f32>,
}

impl Default for CandidateDetector {
    fn default() -> Self {
        let [hidden, scores] = &*DETECTOR;
        Self {
            scheduler: Scheduler::default(),
            playable: Vec::with_capacity(PITCHES),
            inputs: Rows::new(hidden.inputs),
            hidden: Rows::new(hidden.outputs),
            scores: Rows::new(scores.outputs),
        }
    }
}

impl CandidateDetector {
    /// Chooses the active set of the newest frame. A pitch that sounded in the network's `last` hop stays in it,
    /// so that the network decides when a faint held note ends.
    pub fn step(
        &mut self,
        instructions: InstructionSet,
        history: &History,
        last: &[Observation],
    ) -> &ActiveSet {
        let ratios = &history.newest()[slot::UPDATE_RATIO..][..PITCHES];
        self.playable.clear();
        self.playable.extend((0..PITCHES).filter(|&pitch| ratios[pitch] > 0));
        instructions.run(Score(self, history));
        let mut detections = [Detection::default(); PITCHES];
        for (row, &pitch) in self.playable.iter().enumerate() {
            let [begins, sounds] = self.scores(row);
            detections[pitch] = Detection { may_begin: begins > 0.0, may_sound: sounds > 0.0 };
        }
        for Observation { pitch, posterior, .. } in last {
            detections[*pitch].may_sound |= ratios[*pitch] > 0 && posterior.sounding() > 0.5;
        }
        self.scheduler.step(&detections)
    }

    /// The onset score and the sounding score of the `row`th playable pitch. Positive means detected.
    pub(super) fn scores(&self, row: usize) -> [f32; 2] {
        [self.scores.row(row)[0], self.scores.row(row)[1]]
    }
}

struct Score<'a>(&'a mut CandidateDetector, &'a History);

impl Kernel for Score<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(CandidateDetector { playable, inputs, hidden, scores, .. }, history) = self;
        let ([first, last], taps) = (&*DETECTOR, &*DETECTOR_TAPS);
        for (row, &pitch) in playable.iter().enumerate() {
            history.gather(&taps[pitch], inputs.row_mut(row));
        }
        first.rectify(simd, playable, inputs, hidden);
        last.apply(simd, playable, hidden, scores);
    }
}
