"""An upright piano in a living room, and the thick music that shows its faults."""

from dataclasses import replace

import numpy as np

from .acoustics import convolve, high_pass_db, minimum_phase, ragged_db
from .keyboard import keyboard_score
from .scores import Event, Score, Scores
from .signal import RATE, Random, Track, gain, log_uniform, modes, rms


def thick_score(rng: Random, scores: Scores, seconds: float) -> Score:
    """The busiest of a few, often lower, and with its bass or all of it in octaves."""
    score = max((keyboard_score(rng, scores, seconds, 21, 108) for _ in range(3)), key=lambda score: len(score.events))
    drop, doubled_under = int(rng.choice([0, 0, 3, 7, 12])), rng.choice([0, 0, 50, 56, 109])
    if doubled_under > 108 and len(score.events) > 12 * seconds:
        doubled_under = 0

    def octave_under(event: Event) -> Event:
        start, strength = event.start + rng.normal(0, 0.008), rng.normal(event.strength, 0.07)
        return replace(event, start=max(0, start), key=event.key - 12, strength=float(np.clip(strength, 0.14, 1)))

    events = [replace(event, key=event.key - drop) for event in score.events]
    events += [octave_under(event) for event in events if event.key < doubled_under and rng.random() < 0.85]
    score.events = sorted((event for event in events if event.key >= 21), key=lambda event: event.start)
    return score


def through_a_small_soundboard(rng: Random, track: Track) -> None:
    """It radiates no low fundamentals, and every hammer makes it boom just over them."""
    cutoff, boom_db, count = rng.uniform(60, 125), rng.uniform(-26, -6), 14
    frequencies, decay = cutoff * 2 ** (2.5 * rng.random(count) ** 2), log_uniform(rng, 0.03, 0.12)
    decays = decay * (cutoff / frequencies) ** 0.5

    def boom() -> np.ndarray:
        amplitudes = rng.normal(0, 1, count) * cutoff / frequencies
        sound = modes(int(6 * decay * RATE), frequencies, amplitudes, decays, np.zeros(count))
        return np.asarray(sound / rms(sound[: RATE // 10]))

    booms = [boom() for _ in range(12)]
    for note in track.notes:
        level = note.level - note.response_db + boom_db + rng.normal(0, 2)
        track.add(note.onset - rng.uniform(0, 0.012), booms[note.key % 12] * gain(level))
    curve = high_pass_db(cutoff, int(rng.integers(3, 7))) + ragged_db(rng, 200, rng.uniform(1, 4))
    track.audio = convolve(track.audio, minimum_phase(curve))
