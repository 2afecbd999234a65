"""The single notes from which the engine learns a user's bank."""

from dataclasses import dataclass

import numpy as np

from .library import Instrument
from .signal import RATE, Random, Sample, Track, gain, play, ramp, times, unit
from .studio import Studio

# How long each note lasts from its onset, the quiet before it, and the time from one to the next.
SECONDS, LEAD, SPACING = 0.8, 0.02, 1.5


@dataclass
class Pupil:
    """An instrument that could be taught, and the keys that its owner would play for that."""

    instrument: Instrument
    keys: range
    tuning: float


def teach(rng: Random, pupil: Pupil, studio: Studio) -> list[Sample]:
    """Some of the keys, low to high, recorded as the clip was."""
    keys = sorted(map(int, rng.choice(pupil.keys, min(len(pupil.keys), int(rng.integers(8, 25))), replace=False)))
    track, t = Track.silent(SPACING * len(keys)), times(SECONDS + 2 * LEAD)
    for index, key in enumerate(keys):
        sample = pupil.instrument(key, rng.uniform(0.5, 0.9))
        lead, envelope = min(sample.onset, LEAD), gain(rng.normal(0, 2)) * (1 - ramp(t, t[-1] - LEAD, LEAD))
        sound = play(sample, sample.onset - lead, np.full_like(t, key + pupil.tuning), envelope)
        track.add(index * SPACING + LEAD - lead, sound)
    heard = studio.record_alike(track.audio).reshape(len(keys), -1)[:, : int((LEAD + SECONDS) * RATE)]
    return [Sample(unit(audio), RATE, key + pupil.tuning, LEAD) for key, audio in zip(keys, heard, strict=True)]
