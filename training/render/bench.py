"""What people feed a plugin to try it: lone notes, and plain oscillators."""

import numpy as np

from .keyboard import CHORDS
from .library import Instrument
from .scores import Event
from .signal import STEP, Curve, Note, Random, Track, additive, gain, hertz, log_uniform, play, ramp, times


def try_out(rng: Random, track: Track, instrument: Instrument, line: list[Event], tuning: float) -> None:
    """Plays recorded notes as they are, most of them held for long."""
    time = 0.0 if rng.random() < 0.6 else rng.uniform(0, 1)
    for event in line:
        sample, length, level = instrument(event.key, rng.random()), rng.uniform(0.4, 3.2), rng.normal(0, 4)
        t, pitch = times(length + 0.1), event.key + tuning + rng.normal(0, 0.07)
        fade = 1 - ramp(t, length, log_uniform(rng, 0.01, 0.1))
        lead = min(sample.onset, 0.1)
        track.add(time, play(sample, sample.onset - lead, np.full_like(t, pitch), gain(level) * fade))
        track.notes.append(Note(time + lead, time + length + 0.02, event.key, level))
        time += length + log_uniform(rng, 0.1, 1.2)


def with_chords(rng: Random, line: list[Event], highest: int) -> list[Event]:
    def chord() -> list[int]:
        return [[0, 12], [0, 7], [0, 7, 12], *CHORDS[:4]][rng.integers(7)]

    stacked = [Event(e.start, e.end, e.key + step, e.strength) for e in line for step in (chord() if e.key > 38 else [0])]
    return [event for event in stacked if event.key <= highest]


def play_oscillators(rng: Random, track: Track, events: list[Event], tuning: float) -> None:
    """Sines, saws, squares and their kin, steady or decaying, with any depth of vibrato or tremolo."""
    k = np.arange(1, rng.choice([1, 3, 5, 8, 12, 40]) + 1)
    spectrum = [1 / k, 1 / k, 1 / k**2, (k % 2) / k, 0.6**k, k**-0.5][rng.integers(6)]
    decay = log_uniform(rng, 0.25, 2) if rng.random() < 0.45 else 1e3
    decays = decay / k ** rng.choice([0, 0.5, 1])
    attack, release = log_uniform(rng, 0.001, 0.04), log_uniform(rng, 0.001, 0.06)
    wobble, stretch = rng.choice(["none", "vibrato", "tremolo"], p=[0.45, 0.33, 0.22]), rng.choice([1, 1, 2])
    for event in (event for event in events if event.start * stretch < track.seconds):
        start, length = event.start * stretch, max(0.05, (event.end - event.start) * stretch - 0.04)
        t = times(length + release)
        wave: Curve = np.sin(2 * np.pi * rng.uniform(4.5, 7.5) * t + rng.choice([0, 0, rng.uniform(0, 6.3)]))
        pitch = event.key + tuning + (wobble == "vibrato") * rng.uniform(0.2, 0.75) * wave
        level = 14 * np.log10(event.strength)
        envelope = gain(level) * (1 + (wobble == "tremolo") * rng.uniform(0.25, 0.85) * wave)
        envelope *= np.clip(t / attack, 0, 1) * np.clip((length + release - t) / release, 0, 1)
        amplitudes = envelope[:, None] * np.exp(-t[:, None] / decays) * spectrum / np.sqrt(np.sum(spectrum**2) / 2)
        track.add(start, additive(hertz(pitch), amplitudes.astype(np.float32), np.zeros(len(k)))[: (len(t) - 1) * STEP])
        track.notes.append(Note(start, start + min(length + release / 2, 5 * decay), event.key, level))
