//! Tells a quiet recording of playing from one of an instrument that is only held.
//!
//! Both have attacks, and may have the same level. The networks were trained to tell them apart by their sound, but
//! only at the levels that idle instruments have. So an excerpt is heard at such a level.

use super::attacks::Attack;
use super::recording::Recording;
use super::{Request, Stop};
use crate::{Settings, Transcriber};

/// The RMS level that the attack is heard at, in dBFS.
const PROBE_DB: f32 = -55.0;
/// 20 dB over that. Clipping there keeps a knock from masking the rest.
const MAX_SAMPLE: f32 = 0.018;
/// The excerpt's reach on each side of the attack, in samples.
const REACH: usize = 5 * Recording::RATE as usize;
/// Playing gives at least one note for this many attacks.
const MAX_ATTACKS_PER_NOTE: usize = 4;

/// Whether the engine hears notes around `attack`, which is one of `attacks`.
pub fn is_playing(
    recording: &Recording,
    request: &Request,
    attack: Attack,
    attacks: &[Attack],
) -> Result<bool, Stop> {
    let excerpt = attack.position.saturating_sub(REACH)..attack.position + REACH;
    let gain = 10.0_f32.powf((PROBE_DB - attack.level_db) / 20.0);
    let Settings { instrument, players, tuning_hz, .. } = request.settings;
    let settings = Settings { instrument, players, tuning_hz, ..Settings::default() };
    let mut transcriber = Transcriber::with_bank(Recording::RATE, &settings, request.bank.clone())
        .expect("the engine accepts its own rate");
    transcriber.push(&recording.amplified(gain, MAX_SAMPLE).read(excerpt.start, excerpt.len())?);
    let attack_count = attacks.iter().filter(|other| excerpt.contains(&other.position)).count();
    Ok(MAX_ATTACKS_PER_NOTE * transcriber.finish().len() >= attack_count)
}
