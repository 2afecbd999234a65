"""Stretches of real singing and playing, at another speed and pitch."""

from dataclasses import replace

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


def play_labelled(rng: Random, track: Track, source: Track, semitones: int, tuning: float) -> None:
    """Plays `source` from just before an attack, and from its start again if it runs out."""
    speed, time = 2 ** ((semitones + tuning) / 12), rng.uniform(0.02, 0.6)
    attacks = [note.onset for note in source.notes if not (note.passing or note.glided)]
    begin = max(0, rng.choice(attacks) - 0.03)
    while time < track.seconds:
        sound = resampled(source.audio[int(begin * RATE) : int((begin + track.seconds * speed) * RATE)], speed)
        sound[: RATE // 100] *= np.linspace(0, 1, RATE // 100)
        track.add(time, sound)
        for note in (note for note in source.notes if note.offset > begin + 0.08):
            onset, offset = (time + max(moment - begin, 0) / speed for moment in (note.onset, note.offset))
            track.notes.append(replace(note, onset=onset, offset=offset, key=note.key + semitones))
        time, begin = time + len(sound) / RATE + 0.3, 0
