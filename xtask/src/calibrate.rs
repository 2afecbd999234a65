//! Shows how the corpus figures depend on the few numbers in `src/notes/calibration.rs`.

use anyhow::Result;
use notetap::internals::{
    Calibration, Decoder, Edge, Family, FrontEnd, HOP_SECONDS, InstructionSet, LOWEST_KEY, Label,
    Observation, PITCHES, Tracker,
};
use notetap::{Mode, Settings};
use rayon::prelude::*;

use crate::corpus::{self, Clip, print_row};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    selection: corpus::Selection,
}

/// A name, the field, and the changes that are tried.
type Sweep = (&'static str, fn(&mut Calibration) -> &mut f32, [f32; 7]);
const STEPS: [f32; 7] = [-1.2, -0.6, -0.3, 0.0, 0.3, 0.6, 1.2];
const SWEEPS: [Sweep; 8] = [
    ("onset", |calibration| &mut calibration.onset, STEPS),
    ("haste", |calibration| &mut calibration.haste, STEPS),
    ("stale", |calibration| &mut calibration.stale, STEPS),
    ("moving", |calibration| &mut calibration.moving, STEPS),
    ("again", |calibration| &mut calibration.again, STEPS),
    ("landing", |calibration| &mut calibration.landing, [-8.0, -4.0, 0.0, 4.0, 8.0, 16.0, 64.0]),
    ("hold", |calibration| &mut calibration.hold, [-0.2, -0.1, -0.05, 0.0, 0.05, 0.1, 0.2]),
    ("late", |calibration| &mut calibration.late, [-0.02, -0.01, -0.005, 0.0, 0.005, 0.01, 0.02]),
];

/// What the network says in one hop.
struct Said {
    family: Family,
    live: Vec<Observation>,
    studio: Vec<Observation>,
    smooth_series: [bool; PITCHES],
}

pub fn run(options: &Options) -> Result<()> {
    println!("Studio cells are note_f/offset_f, and Live cells f_100/extra/p50_ms.");
    let groups = options.selection.load()?;
    let mut observed = Vec::new();
    for group in &groups {
        observed.push(
            group.clips.par_iter().map(|clip| observe(clip, &group.settings)).collect::<Result<Vec<_>>>()?,
        );
    }
    for mode in [Mode::Studio, Mode::Live] {
        for (name, field, changes) in SWEEPS {
            println!("{mode:?}");
            print_row(name, changes.map(|change| format!("{change:+15}")));
            for (group, observed) in groups.iter().zip(&observed) {
                let mut settings = group.settings;
                settings.mode = mode;
                let cell = |change: f32| {
                    let calibrations = Family::ALL.map(|family| {
                        let mut calibration = Calibration::of(family, mode);
                        *field(&mut calibration) += change;
                        calibration
                    });
                    let results: Vec<_> =
                        observed.par_iter().map(|hops| decode(hops, &settings, &calibrations)).collect();
                    if mode == Mode::Live {
                        let score = corpus::score_live(&group.clips, &results);
                        format!("{:7.1}/{:4.1}/{:2.0}", score[1], score[5], score[3])
                    } else {
                        let score = corpus::score_aligned(&group.clips, &results);
                        format!("{:10.1}/{:4.1}", score[0], score[3])
                    }
                };
                print_row(group.name, changes.map(cell));
            }
        }
    }
    Ok(())
}

/// The network's answers, which no calibration changes.
fn observe(clip: &Clip, settings: &Settings) -> Result<Vec<Said>> {
    let mut front_end = FrontEnd::new(clip.rate, InstructionSet::best())?;
    front_end.set_gate(settings.gate_db);
    let mut tracker = Tracker::new(settings, None, InstructionSet::best());
    let padded = [&clip.samples[..], &vec![0.0; clip.rate as usize / 2]].concat();
    let (mut samples, mut hops) = (&padded[..], Vec::new());
    while let Some(hop) = front_end.feed(&mut samples) {
        let family = tracker.analysis.family;
        tracker.process(0.0, hop, &mut Vec::new());
        let (live, studio) = (tracker.network.live.clone(), tracker.network.studio.clone());
        hops.push(Said { family, live, studio, smooth_series: tracker.smooth_series() });
    }
    Ok(hops)
}

fn decode(hops: &[Said], settings: &Settings, calibrations: &[Calibration]) -> Vec<Label> {
    let (mut decoder, mut decisions) = (Decoder::new(settings), Vec::new());
    let (mut notes, mut latest) = (Vec::<Label>::new(), [0; PITCHES]);
    for (hop, Said { family, live, studio, smooth_series }) in (1..).zip(hops) {
        let now = f64::from(hop) * HOP_SECONDS;
        decoder.expect(*family, calibrations[*family as usize]);
        decoder.step(now, live, studio, smooth_series, &mut decisions);
        for decision in decisions.drain(..) {
            let time = if settings.mode == Mode::Live { now } else { decision.time.max(0.0) };
            if decision.edge == Edge::Offset {
                notes[latest[decision.pitch]].offset = time;
            } else if matches!(decision.edge, Edge::Onset { .. }) {
                latest[decision.pitch] = notes.len();
                notes.push(Label {
                    onset: time,
                    offset: time,
                    pitch: f64::from(LOWEST_KEY) + decision.pitch as f64,
                    velocity: 0.0,
                });
            }
        }
    }
    notes
}
