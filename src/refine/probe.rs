//! Tells a quiet recording of playing from one of an instrument that is only held.
//!
//! Both have attacks, and may have the same level. The networks were trained to tell them apart by their sound, but
//! only at the levels that idle instruments have. So an excerpt is heard at such a level. On a plucked or struck
//! instrument, playing also has sudden attacks.

use super::attacks::Attack;
use super::recording::Recording;
use super::{Request, Stop};
use crate::instrument::Family;
use crate::spectrum::HOP;
use crate::{Settings, Transcriber};

/// The RMS level that the attack is heard at, in dBFS.
const PROBE_DB: f32 = -55.0;
/// 20 dB over that. Clipping there keeps a knock from masking the rest.
const MAX_SAMPLE: f32 = 0.018;
/// The excerpt's reach on each side of the attack, in samples.
const REACH: usize = 5 * Recording::RATE as usize;
/// Playing gives at least one note, and one sudden attack, for this many attacks.
const MAX_ATTACKS_PER_NOTE: usize = 4;
/// The samples before and after an attack's position in which it rises.
const RISE_SPAN: [usize; 2] = [4096, 3584];
/// A sudden attack makes this share of its rise from one block of 25 ms to the next.
const BLOCK: usize = 400;
const SUDDEN_SHARE: f32 = 0.35;

/// Whether the engine hears notes around `attack`, which is one of `attacks`.
pub fn is_playing(
    recording: &Recording,
    request: &Request,
    attack: Attack,
    attacks: &[Attack],
) -> Result<bool, Stop> {
    let excerpt = attack.position.saturating_sub(REACH)..attack.position + REACH;
    let attacks = Vec::from_iter(attacks.iter().filter(|other| excerpt.contains(&other.position)));
    let is_enough = |count: usize| MAX_ATTACKS_PER_NOTE * count >= attacks.len();
    let Settings { instrument, players, tuning_hz, .. } = request.settings;
    let family = Family::of(instrument);
    if family != Family::Any && !family.articulation().swells {
        let ([before, after], mut sudden) = (RISE_SPAN, 0);
        for attack in &attacks {
            sudden += usize::from(is_sudden(
                &recording.read(attack.position.saturating_sub(before), before + after)?,
            ));
        }
        if !is_enough(sudden) {
            return Ok(false);
        }
    }

    let gain = 10.0_f32.powf((PROBE_DB - attack.level_db) / 20.0);
    let settings = Settings { instrument, players, tuning_hz, ..Settings::default() };
    let mut transcriber = Transcriber::with_bank(Recording::RATE, &settings, request.bank.clone())
        .expect("the engine accepts its own rate");
    // Without a silence first, steady playing would be taken for the noise floor.
    transcriber.push(&[0.0; 8 * HOP]);
    transcriber.push(&recording.amplified(gain, MAX_SAMPLE).read(excerpt.start, excerpt.len())?);
    Ok(is_enough(transcriber.finish().len()))
}

fn is_sudden(samples: &[f32]) -> bool {
    let amplitude = |block: &[f32]| block.iter().map(|sample| sample * sample).sum::<f32>().sqrt();
    let amplitudes = Vec::from_iter(samples.as_chunks::<BLOCK>().0.iter().map(|block| amplitude(block)));
    let steps = amplitudes.array_windows().map(|[before, after]| after - before);
    let (lowest, highest) =
        amplitudes.iter().fold((f32::MAX, 0.0_f32), |(low, high), &a| (low.min(a), high.max(a)));
    steps.fold(0.0, f32::max) > SUDDEN_SHARE * (highest - lowest)
}
