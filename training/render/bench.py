"""What people feed a plugin to try it: lone notes, and plain oscillators."""

import numpy as np

from .keyboard import CHORDS
from .library import Instrument
from .scores import Event
from .signal import STEP, Curve, Note, Random, Track, additive, gain, hertz, log_uniform, play, ramp, times

TRIAL_SECONDS = 2.0


def try_out(rng: Random, track: Track, instrument: Instrument, keys: range, tuning: float, octaves: bool) -> None:
    """Plays a recorded note as it is in each `TRIAL_SECONDS` of the track, now and then with its octave."""
    for slot in np.arange(0, track.seconds, TRIAL_SECONDS):
        key, time = int(rng.choice(keys)), slot + rng.uniform(0, 0.3) * (rng.random() < 0.7)
        length, release, loudness = (
            rng.uniform(0.4, TRIAL_SECONDS - 0.55),
            log_uniform(rng, 0.01, 0.1),
            rng.normal(0, 4),
        )
        for note in [key, key + 12][: 1 + (octaves and key + 12 in keys and rng.random() < 0.3)]:
            sample, level, t = instrument(note, rng.random()), loudness + rng.normal(0, 1.5), times(length + 0.1)
            lead, start = min(sample.onset, 0.02), time + rng.uniform(0, 0.012) * rng.integers(2)
            pitch = np.full_like(t, note + tuning + rng.normal(0, 0.04))
            track.add(start, play(sample, sample.onset - lead, pitch, gain(level) * (1 - ramp(t, length, release))))
            track.notes.append(Note(start + lead, start + length + 0.02, note, level))


def with_chords(rng: Random, line: list[Event], highest: int) -> list[Event]:
    def chord() -> list[int]:
        return [[0, 12], [0, 7], [0, 7, 12], *CHORDS[:4]][rng.integers(7)]

    stacked = [
        Event(e.start, e.end, e.key + step, e.strength) for e in line for step in (chord() if e.key > 38 else [0])
    ]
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
