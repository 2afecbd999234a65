"""Stretches of real singing and violin playing, at another speed and pitch."""

import numpy as np

from .recordings import Performance
from .signal import RATE, Note, Random, Track, resampled


def play_excerpt(rng: Random, track: Track, performance: Performance, semitones: float) -> None:
    """It starts with a note, so that no sound is left without its label."""
    speed, notes = 2 ** (semitones / 12), performance.notes
    first = notes[rng.integers(max(1, np.searchsorted(notes[:, 0], notes[-1, 0] - 0.7 * track.seconds * speed))), 0]
    begin, lead = max(0, first - 0.01), rng.uniform(0.02, 0.6)
    sound = resampled(performance.audio[int(begin * RATE) : int((begin + track.seconds * speed) * RATE)], speed)
    sound[: RATE // 50] *= np.linspace(0, 1, RATE // 50)
    labels = [
        Note(lead + (max(onset, first) - begin) / speed, lead + (offset - begin) / speed, round(pitch + semitones))
        for onset, offset, pitch in notes
        if (onset >= first or offset > first + 0.06) and onset < begin + (track.seconds - lead) * speed
    ]
    track.add_notes(lead, sound, labels)
