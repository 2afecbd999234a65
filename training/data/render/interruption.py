"""What may come before a clip's playing: other playing at another level, and a pause with an accident in it."""

from dataclasses import replace

import numpy as np

from . import noises
from .accidents import accident
from .signal import RATE, Note, Random, Signal, Track, gain, log_uniform


def after_interruption(rng: Random, clip: Track) -> Track:
    """The result is up to two seconds longer than `clip`, whose end is cut off."""
    earlier_seconds = rng.uniform(1.5, 3.5) * (rng.random() < 0.6)
    start = earlier_seconds + log_uniform(rng, 0.8, 4)
    track = Track.silent(round(min(clip.seconds + start, clip.seconds + 2), 1))
    if earlier_seconds:
        headroom_db = -20 * np.log10(np.abs(clip.audio).max() + 1e-6)
        _add_opening(track, clip, earlier_seconds, min(rng.uniform(-15, 40), headroom_db))
    if rng.random() < 0.75:
        sound = accident(rng)
        latest = max(earlier_seconds, start - len(sound) / RATE)
        track.add(rng.uniform(earlier_seconds, latest), sound * gain(min(rng.uniform(-35, 15), 0)))
    track.add(start, clip.audio * _fade(len(clip.audio), 0.01)[::-1])
    shifted = (replace(note, onset=note.onset + start, offset=note.offset + start) for note in clip.notes)
    track.notes += [note for note in shifted if note.onset < track.seconds]
    if rng.random() < 0.7:
        track.add(0, _floor(rng, track.seconds) * gain(min(rng.uniform(-85, -55), _soft_db(track.notes) - 12)))
    return track


def _add_opening(track: Track, clip: Track, seconds: float, change_db: float) -> None:
    """Adds the first `seconds` of `clip`, faded out."""
    length = int(seconds * RATE)
    track.add(0, clip.audio[:length] * _fade(length, 0.04) * gain(change_db))
    track.notes += [
        replace(note, offset=min(note.offset, seconds), level=note.level + change_db)
        for note in clip.notes
        if note.onset < seconds - 0.03
    ]


def _fade(length: int, seconds: float) -> Signal:
    return np.minimum(np.arange(length, 0, -1, dtype=np.float32) / np.float32(seconds * RATE), 1)


def _floor(rng: Random, seconds: float) -> Signal:
    return noises.hum(rng, seconds) if rng.random() < 0.7 else noises.steady(rng, seconds)


def _soft_db(notes: list[Note]) -> float:
    return float(np.percentile([note.level for note in notes if not note.passing] or [0], 10))
