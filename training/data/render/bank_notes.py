"""The single notes from which the engine learns a user's bank."""

from dataclasses import dataclass

import numpy as np

from .library import Instrument
from .recording_chain import RecordingChain
from .signal import RATE, Random, Sample, Track, gain, play, ramp, times, unit

# How long each note lasts from its onset, the quiet before it, and the time from one to the next.
SECONDS, LEAD, SPACING = 0.8, 0.02, 1.5


@dataclass
class BankSource:
    """An instrument that a bank could be learned from, and the keys that would be played for that."""

    instrument: Instrument
    keys: range
    tuning: float


def record_bank_notes(rng: Random, bank_source: BankSource, chain: RecordingChain) -> list[Sample]:
    """Some of the keys, low to high, recorded as the clip was."""
    keys = sorted(
        map(int, rng.choice(bank_source.keys, min(len(bank_source.keys), int(rng.integers(8, 25))), replace=False))
    )
    track, t = Track.silent(SPACING * len(keys)), times(SECONDS + 2 * LEAD)
    for index, key in enumerate(keys):
        sample = bank_source.instrument(key, rng.uniform(0.5, 0.9))
        lead, envelope = min(sample.onset, LEAD), gain(rng.normal(0, 2)) * (1 - ramp(t, t[-1] - LEAD, LEAD))
        sound = play(sample, sample.onset - lead, np.full_like(t, key + bank_source.tuning), envelope)
        track.add(index * SPACING + LEAD - lead, sound)
    heard = chain.record_alike(track.audio).reshape(len(keys), -1)[:, : int((LEAD + SECONDS) * RATE)]
    return [Sample(unit(audio), RATE, key + bank_source.tuning, LEAD) for key, audio in zip(keys, heard, strict=True)]
