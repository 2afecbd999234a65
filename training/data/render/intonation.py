"""What a throat does with a tune: scoops, portamento, drift and vibrato."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from .signal import CURVE_RATE, Curve, Random, log_uniform, ramp, wander


@dataclass
class Sung:
    """A note as the mouth shapes it. It begins with its vowel, as annotators of singing mark it."""

    onset: float
    offset: float
    key: int
    # The seconds of consonant before the onset.
    consonant: float
    # It follows the note before with no rest, and the voice sounds all the way from that one.
    joined: bool
    voiced: bool

    @property
    def slurred(self) -> bool:
        return self.joined and not self.consonant


def span(start: float, end: float) -> slice:
    """Of a curve."""
    return slice(max(0, int(start * CURVE_RATE)), max(0, int(end * CURVE_RATE)))


def intone(rng: Random, t: Curve, notes: list[Sung], amateur: bool) -> Curve:
    """The pitch, without its vibrato."""
    accuracy = rng.uniform(0.12, 0.3) if amateur else rng.uniform(0.04, 0.16)
    scoops, scoop_depth = rng.uniform(0.1, 0.8), log_uniform(rng, 0.4, 1.6)
    pitch = np.full_like(t, notes[0].key)
    # Some singers hold their pitch right through the syllables of a repeated note.
    is_steady = rng.random() < 0.4
    keeps_pitches = [
        is_steady and note.joined and before is not None and before.key == note.key
        for before, note in zip([None, *notes], notes, strict=False)
    ]
    for before, note, keeps_pitch in zip([None, *notes], notes, keeps_pitches, strict=False):
        if keeps_pitch:
            continue
        aim, held = note.key + rng.normal(0, accuracy), note.offset - note.onset
        if before and note.joined:
            # The voice is at its new pitch, or on its way there, by the time the vowel opens.
            length = min(rng.uniform(0.03, 0.15), 0.6 * held, 0.6 * (before.offset - before.onset))
            start = note.onset - note.consonant * rng.uniform(0.2, 0.9) - rng.uniform(0, 0.025) - length / 2
        else:
            length, start = 0.01, note.onset - note.consonant - 0.04
        later = span(start, t[-1] + 1)
        pitch[later] += (aim - pitch[later]) * ramp(t[later], start, length)

    for note, after, keeps_pitch in zip(notes, [*notes[1:], None], keeps_pitches, strict=True):
        near = span(note.onset - 0.1, note.offset + 0.06)
        local, held = t[near] - note.onset, note.offset - note.onset
        error = rng.normal(0, accuracy) * (np.clip(local / max(held, 0.3), 0, 1) - 0.5)
        if not (note.slurred or keeps_pitch) and rng.random() < scoops:
            depth = min(rng.exponential(scoop_depth), 4) * (1 if rng.random() < 0.85 else -0.6)
            error -= depth * (1 - ramp(local, -0.04, 0.04 + min(log_uniform(rng, 0.04, 0.4), 0.45 * held)))
        pitch[near] += error * ramp(local, -0.1, 0.06) * (1 - ramp(local, held - 0.06, 0.06))
        if not (after and (after.slurred or is_steady and after.joined)) and rng.random() < 0.35:
            fall = rng.normal(-0.6, 0.9) * ramp(local, held - min(rng.uniform(0.04, 0.14), 0.3 * held), 0.12)
            pitch[near] += fall * (1 - ramp(local, held, 0.06))
    drift = rng.uniform(0.03, 0.14) * wander(rng, t, 5) + (1 if amateur else 0.4) * accuracy * wander(rng, t, 0.3)
    return _sprung(rng, pitch) + drift


def _sprung(rng: Random, pitch: Curve) -> Curve:
    """The larynx is a damped spring: it takes time, and overshoots. The result is moved back by its lag."""
    stiffness, damping = 2 * np.pi * rng.uniform(6, 14), rng.uniform(0.45, 0.95)
    b, a = signal.bilinear([stiffness**2], [1, 2 * damping * stiffness, stiffness**2], CURVE_RATE)
    lag = int(2 * damping / stiffness * CURVE_RATE)
    return np.asarray(signal.lfilter(b, a, np.pad(pitch - pitch[0], (0, lag), "edge"))[lag:] + pitch[0])


def vibrato(rng: Random, t: Curve, notes: list[Sung], amateur: bool) -> Curve:
    depth = np.zeros_like(t)
    extent = log_uniform(rng, 0.1, 0.6 if amateur else 1.1) * (rng.random() < (0.5 if amateur else 0.9))
    for note in notes:
        body = span(note.onset, note.offset)
        depth[body] = extent * rng.uniform(0.4, 1.2) * ramp(t[body], note.onset + rng.uniform(0, 0.4), 0.3)
    rate = rng.uniform(4.6, 6.8) + 0.35 * wander(rng, t, 2)
    return np.asarray(ndimage.gaussian_filter1d(depth, 10) * np.sin(2 * np.pi * np.cumsum(rate) / CURVE_RATE))
