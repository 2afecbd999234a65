"""A clip's notes as a class for each hop and pitch."""

import numba
import numpy as np

from constants import (
    AGE_EDGES,
    FIRST_AGE,
    HOP_SECONDS,
    LOWEST_KEY,
    PASSING,
    PITCHES,
    RELEASE,
    SUSTAIN,
    Bytes,
    Floats,
    Indices,
)

from .render.signal import Note, Random

# The columns of a table of notes.
ONSET, OFFSET, KEY, LEVEL, GLIDED, IS_PASSING = range(6)
MIN_NOTE_SECONDS, RELEASE_SECONDS = 0.06, 0.06


def note_table(notes: list[Note]) -> Floats:
    """(notes, 6), in order of onset."""
    rows = sorted((note.onset, note.offset, note.key, note.level, note.glided, note.passing) for note in notes)
    return np.array(rows, np.float32).reshape(-1, 6)


@numba.njit(cache=True, nogil=True)
def label(notes: Floats, hops: int) -> tuple[Bytes, Indices]:
    """Each cell's class at the end of its hop, and the row of its note. Both are (hops, PITCHES)."""
    classes, owners = np.zeros((hops, PITCHES), np.uint8), np.zeros((hops, PITCHES), np.int32)
    for index, (onset, offset, key, _, _, passing) in enumerate(notes):
        pitch = int(key) - LOWEST_KEY
        if not 0 <= pitch < PITCHES:
            continue
        end = offset if passing else max(offset, onset + MIN_NOTE_SECONDS)
        for hop in range(max(0, int(onset / HOP_SECONDS)), min(hops, int((end + RELEASE_SECONDS) / HOP_SECONDS))):
            age = (hop + 1) * HOP_SECONDS - onset
            if onset + age > end:
                classes[hop, pitch] = max(classes[hop, pitch], RELEASE)
            elif passing:
                classes[hop, pitch] = max(classes[hop, pitch], PASSING)
            elif age > AGE_EDGES[-1]:
                classes[hop, pitch], owners[hop, pitch] = SUSTAIN, index
            else:
                classes[hop, pitch], owners[hop, pitch] = FIRST_AGE + np.searchsorted(AGE_EDGES[1:], age), index
    return classes, owners


def note_evidence(rng: Random, notes: Floats, hops: int) -> Floats:
    """What a network would tell the input model of these notes: (hops, 2), as `cargo xtask features` reads it.

    Like a real network it is late, misses some notes, and misjudges their levels.
    """
    evidence = np.tile(np.array([0, np.nan], np.float32), (hops, 1))
    for onset, offset, _, level, _, passing in notes:
        first, last = int(onset / HOP_SECONDS), int(offset / HOP_SECONDS)
        evidence[first + 4 : last + 3, 0] = 1
        if not passing and rng.random() < 0.8:
            confirmed = evidence[first + 9 : min(first + 16, last + 1), 1]
            confirmed[:] = np.fmax(confirmed, level + rng.normal(0, 2))
    return evidence
