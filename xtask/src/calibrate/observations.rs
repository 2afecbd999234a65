//! The network's observations of the corpus, kept so that only the decoder runs for each trial.

use std::ops::AddAssign;

use anyhow::Result;
use notetap::internals::{
    Counts, Decoder, DecoderInput, DecoderParameters, Edge, Family, FrameCounts, LOWEST_KEY, Label,
    Observation, PITCHES, Pipeline, Tracker, Window,
};
use notetap::{Mode, Settings};
use rayon::prelude::*;

use crate::corpus::{Clip, Group, live_window};

struct ObservedHop {
    now: f64,
    live: Vec<Observation>,
    studio: Vec<Observation>,
    playing_db: f32,
    gate_db: f32,
}

struct ObservedClip {
    /// Clips of one piece share this name.
    piece: String,
    hops: Vec<ObservedHop>,
    labels: Vec<Label>,
}

pub struct ObservedGroup {
    pub family: Family,
    settings: Settings,
    clips: Vec<ObservedClip>,
}

/// The counts behind a mode's objective. In Live: notes within 50, 100 and 200 ms, and frames. In Studio: notes,
/// and notes with their ends.
#[derive(Clone, Copy, Default)]
pub struct Tally([Counts; 4]);

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, counts)| *sum += counts);
    }
}

impl ObservedGroup {
    pub fn new(group: Group) -> Result<Self> {
        let settings = group.settings;
        let clips = group.clips.into_par_iter().map(|clip| observe(clip, settings)).collect::<Result<_>>()?;
        Ok(Self { family: Family::of(settings.instrument), settings, clips })
    }

    /// A tally for each piece.
    pub fn tallies(&self, mode: Mode, parameters: [DecoderParameters; Family::COUNT]) -> Vec<Tally> {
        let mut settings = self.settings;
        settings.mode = mode;
        let of_piece = |clips: &[ObservedClip]| {
            let mut total = Tally::default();
            for clip in clips {
                total += tally(&clip.labels, &decode(&clip.hops, &settings, parameters), mode);
            }
            total
        };
        self.clips.par_chunk_by(|a, b| a.piece == b.piece).map(of_piece).collect()
    }

    /// What is maximised, in points of F.
    pub fn objective(&self, mode: Mode, Tally([first, second, third, frames]): Tally) -> f64 {
        if mode == Mode::Studio {
            return first.f_measure() + 0.25 * second.f_measure();
        }
        let extra = 100.0 * (third.estimated - third.correct) as f64 / third.labelled.max(1) as f64;
        // For a singer, a prompt correction is better than a wrong note that lasts.
        let weights =
            if self.family == Family::Voice { [0.3, 0.6, -0.02, 2.0] } else { [0.4, 1.0, -0.28, 0.1] };
        let terms = [first.f_measure(), second.f_measure(), extra, frames.f_measure()];
        weights.iter().zip(terms).map(|(weight, term)| weight * term).sum()
    }
}

fn observe(clip: Clip, mut settings: Settings) -> Result<ObservedClip> {
    settings.mode = Mode::Studio;
    let (mut pipeline, mut hops) = (Pipeline::new(clip.rate, &settings, None)?, Vec::new());
    pipeline.tracker.observer.known_family = Some(Family::of(settings.instrument));
    for samples in [&clip.samples, &pipeline.tail()] {
        pipeline.push(samples, |now, _, Tracker { observer, .. }| {
            if !observer.is_idle() {
                let (network, input) = (&observer.network, &observer.analysis.input);
                hops.push(ObservedHop {
                    now,
                    live: network.live.clone(),
                    studio: network.studio.clone(),
                    playing_db: input.playing_db(),
                    gate_db: input.gate_db(),
                });
            }
        });
    }
    Ok(ObservedClip { piece: clip.piece(), hops, labels: clip.labels })
}

/// Live's notes lie where they would be sent, and Studio's where they sounded.
fn decode(
    hops: &[ObservedHop],
    settings: &Settings,
    parameters: [DecoderParameters; Family::COUNT],
) -> Vec<Label> {
    let (mut decoder, mut decisions) = (Decoder::with_parameters(settings, parameters), Vec::new());
    let (mut notes, mut onsets) = (Vec::new(), [0.0; PITCHES]);
    for &ObservedHop { now, ref live, ref studio, playing_db, gate_db } in hops {
        decoder.step(&DecoderInput { now, live, studio, playing_db, gate_db }, &mut decisions);
        for decision in decisions.drain(..) {
            let time = if settings.mode == Mode::Live { now } else { decision.time.max(0.0) };
            match decision.edge {
                Edge::Onset { .. } => onsets[decision.pitch] = time,
                Edge::Offset => {
                    let pitch = f64::from(LOWEST_KEY) + decision.pitch as f64;
                    notes.push(Label { onset: onsets[decision.pitch], offset: time, pitch, velocity: 0.0 });
                }
                Edge::Moved(_) => {}
            }
        }
    }
    notes
}

fn tally(labels: &[Label], notes: &[Label], mode: Mode) -> Tally {
    let within = |window| Counts::of_notes(labels, notes, window);
    if mode == Mode::Studio {
        return Tally([
            within(Window::ONSETS),
            within(Window::OFFSETS),
            Counts::default(),
            Counts::default(),
        ]);
    }
    let mut frames = FrameCounts::default();
    frames.add(labels, notes);
    let [soon, in_time, at_all] = [0.05, 0.1, 0.2].map(live_window).map(within);
    Tally([soon, in_time, at_all, frames.cells])
}
