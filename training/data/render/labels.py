"""Where a note begins and ends, measured from its sound or its pitch."""

import numpy as np
from scipy import ndimage

from .signal import RATE, STEP, Curve, Note, Signal

# In semitones: a gliding sound has left a key, and has arrived at one.
LEFT, ARRIVED = 0.5, 0.3
# A swelling note begins at this share of its amplitude. A later label would teach Live to wait.
AUDIBLE = 0.33
# A slurred note begins at this share of the amplitude of the note before.
OVERTAKEN = 0.65


def envelope(sound: Signal, points: int = 7) -> Curve:
    """The RMS around each point of a curve."""
    blocks = sound[: len(sound) // STEP * STEP].reshape(-1, STEP)
    power = np.einsum("ij,ij->i", blocks, blocks).astype(np.float64) / STEP
    return np.asarray(np.sqrt(np.maximum(ndimage.uniform_filter1d(power, points), 0)))


def risen(sound: Signal, within: float) -> float:
    """When a swelling sound has `AUDIBLE` of the amplitude that it reaches `within` some seconds."""
    rising = envelope(sound[: int(within * RATE) + STEP])
    return float(np.argmax(rising >= AUDIBLE * rising.max())) * STEP / RATE


def overtaken(old: Signal, new: Signal, within: float) -> float:
    """When `new` takes over from `old`, or has risen if it never does."""
    length = min(int(within * RATE) + STEP, len(new))
    ahead = envelope(new[:length]) > OVERTAKEN * envelope(np.pad(old[:length], (0, max(0, length - len(old)))))
    return float(np.argmax(ahead)) * STEP / RATE if ahead.any() else risen(new, within)


def died(sound: Signal) -> float:
    """When a struck sound has fallen by 40 dB for good."""
    decay = envelope(sound, 15)
    return float(np.flatnonzero(decay >= 0.01 * decay.max())[-1]) * STEP / RATE


def passed(t: Curve, pitch: Curve) -> list[Note]:
    """A passing label for each key that a moving pitch is nearest to. The last point only ends the last one."""
    if len(t) < 2:
        return []
    keys = np.round(pitch[:-1]).astype(int)
    edges = [0, *(np.flatnonzero(np.diff(keys)) + 1), len(keys)]
    return [Note(t[a], t[b], int(keys[a]), passing=True) for a, b in zip(edges, edges[1:], strict=False)]


def crossing(t: Curve, pitch: Curve, old: float, new: float) -> tuple[float, list[Note], float]:
    """For a glide between two pitches: when the old note ends, the keys passed, and when the new one begins."""
    direction = np.sign(new - old)

    def first(beyond: float) -> int:
        reached = direction * (pitch - beyond) >= 0
        return int(np.argmax(reached if reached.any() else direction * pitch))

    arrives = first(new - direction * ARRIVED)
    leaves = min(first(round(old) + direction * LEFT), arrives)
    return t[leaves], passed(t[leaves : arrives + 1], pitch[leaves : arrives + 1]), t[arrives]
