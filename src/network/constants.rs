//! The constants that training shares with the engine.

use serde_json::{Value, json};

use super::active_set::{ACTIVE_HANGOVER, Hangover, ONSET_HANGOVER, SUSTAIN_HOPS};
use super::architecture::*;
use super::frame::{FRAME, HISTORY, RANGE_DB, slot};
use super::linear::MAX_ACTIVATION;
use super::posterior::{AGE_EDGES, CLASSES, LEVEL_UNIT_DB};
use super::taps::{DETECTOR_TAPS, GAP_INPUT, NETWORK_TAPS};
use crate::instrument::{Family, Instrument};
use crate::simd::LANES;
use crate::spectrum::{BINS, COARSE_BINS, HOP, LOWEST_KEY, PITCHES, SAMPLE_RATE, SEMITONES};

/// A JSON object, which `training/constants.py` reads.
pub fn training_constants() -> String {
    let layers = LAYERS.map(|kind| match kind {
        LayerKind::Dense => json!({"kind": "dense"}),
        LayerKind::GatedRecurrent => json!({"kind": "recurrent"}),
        LayerKind::MessagePassing { message_width, intervals } => {
            json!({"kind": "messages", "message_width": message_width, "intervals": intervals})
        }
    });
    let instrument = |instrument: Instrument| {
        let (family, keys) = (Family::of(instrument).name(), instrument.range());
        json!({"name": instrument.name(), "family": family, "lowest": keys.start(), "highest": keys.end()})
    };
    let hangover = |Hangover { increment, max }| [increment, max];
    // The first slot and the length of each plane that holds a level for every frequency.
    let level_planes = [
        [slot::MAIN, BINS],
        [slot::STEADY, BINS],
        [slot::ATTACK, COARSE_BINS],
        [slot::SHORT_ONSET, SEMITONES],
        [slot::LONG_ONSET, SEMITONES],
        [slot::BAND_LEVEL, slot::BAND_FLUX - slot::BAND_LEVEL],
    ];
    let constants = json!({
        "sample_rate": SAMPLE_RATE as u32, "hop": HOP, "lowest_key": LOWEST_KEY, "pitches": PITCHES,
        "semitones": SEMITONES, "families": Family::ALL.map(Family::name),
        "instruments": Vec::from_iter(Instrument::all().map(instrument)),
        "frame": FRAME, "history": HISTORY, "range_db": RANGE_DB, "level_planes": level_planes,
        "slots": {
            "family": slot::FAMILY, "plca": slot::NOISE_SHARE, "activation": slot::ACTIVATION,
            "update_ratio": slot::UPDATE_RATIO, "bank": slot::BANK_FIT,
        },
        "network_taps": taps(&NETWORK_TAPS), "detector_taps": taps(&DETECTOR_TAPS),
        "gap_input": GAP_INPUT, "gap_step": GAP_STEP,
        "onset_hangover": hangover(ONSET_HANGOVER), "active_hangover": hangover(ACTIVE_HANGOVER),
        "sustain_hops": SUSTAIN_HOPS,
        "layers": layers, "pool_width": POOL_WIDTH, "pool_smoothing": POOL_SMOOTHING,
        "activation_steps": ACTIVATION_STEPS, "max_activation": MAX_ACTIVATION, "state_zero": STATE_ZERO,
        "output_block": LANES, "look_ahead_hops": LOOK_AHEAD_HOPS, "context_offsets": CONTEXT_OFFSETS,
        "context_width": CONTEXT_WIDTH, "age_edges": AGE_EDGES, "classes": CLASSES, "level_unit_db": LEVEL_UNIT_DB,
    });
    constants.to_string()
}

fn taps<const N: usize>(table: &[[u16; N]]) -> Value {
    table.iter().map(|taps| Value::from(&taps[..])).collect()
}
