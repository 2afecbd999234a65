"""What people feed a plugin to try it: lone notes, and plain oscillators."""

from dataclasses import replace

import numpy as np

from .keyboard import CHORDS
from .labels import risen
from .library import Instrument
from .scores import Event
from .signal import Curve, Note, Random, Track, additive, gain, hertz, log_uniform, play, ramp, times

SLOT_SECONDS = 2.0


def isolated_events(rng: Random, seconds: float, keys: range, octave_chance: float) -> list[Event]:
    """A note in each `SLOT_SECONDS`, now and then with its octave."""
    events = []
    for slot in np.arange(0, seconds, SLOT_SECONDS):
        key, time = int(rng.choice(keys)), slot + rng.uniform(0, 0.3) * (rng.random() < 0.7)
        length, strength = rng.uniform(0.45, SLOT_SECONDS - 0.55), log_uniform(rng, 0.25, 1)
        for note in [key, key + 12][: 1 + (key + 12 in keys and rng.random() < octave_chance)]:
            start = time + rng.uniform(0, 0.012) * rng.integers(2)
            events.append(Event(start, start + length, note, strength))
    return events


def play_as_recorded(
    rng: Random, track: Track, instrument: Instrument, events: list[Event], tuning: float, sung_or_bowed: bool
) -> None:
    """Whole notes, with the breath or bow noise before they speak."""
    for event in events:
        sample, length = instrument(event.key, rng.random()), event.end - event.start
        level, t = 14 * np.log10(event.strength) + event.accent + rng.normal(0, 3), times(length + 0.1)
        lead = min(sample.onset, rng.choice([0.02, 0.25], p=[0.3, 0.7]))
        pitch = np.full_like(t, event.key + tuning + rng.normal(0, 0.04))
        if sung_or_bowed and rng.random() < 0.25:
            pitch += rng.uniform(-0.65, 0.65) * np.sin(2 * np.pi * rng.uniform(5, 7) * (t - lead))
        envelope = gain(level) * (1 - ramp(t, length, log_uniform(rng, 0.01, 0.1)))
        sound = play(sample, sample.onset - lead, pitch, envelope)
        onset = max(lead, risen(sound, lead + 0.2)) if sample.sustained else lead
        track.add_notes(event.start, sound, [Note(event.start + onset, event.end + 0.02, event.key)])


def with_chords(rng: Random, line: list[Event], highest: int) -> list[Event]:
    def chord() -> list[int]:
        return [[0, 12], [0, 7], [0, 7, 12], *CHORDS[:4]][rng.integers(7)]

    stacked = [replace(e, key=e.key + step) for e in line for step in (chord() if e.key > 38 else [0])]
    return [event for event in stacked if event.key <= highest]


def waveform(rng: Random, plain_chance: float) -> Curve:
    """The harmonics of a sine or triangle, which are plain, or of a square, a saw or their kin."""
    k = np.arange(1, rng.choice([3, 5, 8, 12, 40, 100]) + 1)
    if rng.random() < plain_chance:
        return np.ones(1) if rng.random() < 0.55 else (k % 2) / k**2
    spectrum = [1 / k, 1 / k, 1 / k**2, (k % 2) / k, (k % 2) / k, 0.6**k, k**-0.5][rng.integers(7)]
    # Strong even partials must not be taken for a note an octave higher.
    uneven_db = rng.uniform(-2, 5) * (k % 2 == 0) + rng.normal(0, rng.uniform(0, 3), len(k))
    return np.asarray(spectrum * 10 ** (uneven_db * (rng.random() < 0.6) / 20))


def play_oscillators(
    rng: Random,
    track: Track,
    events: list[Event],
    tuning: float,
    spectrum: Curve,
    vibrato_chance: float,
    decay_chance: float = 0.3,
) -> None:
    """Steady or decaying, with any depth of vibrato or tremolo."""
    k = np.arange(1, len(spectrum) + 1)
    decay = log_uniform(rng, 0.25, 2) if rng.random() < decay_chance else 1e3
    decays = decay / k ** rng.choice([0, 0.5, 1])
    attack, release = log_uniform(rng, 0.001, 0.04), log_uniform(rng, 0.001, 0.06)
    wobble = rng.choice(["none", "vibrato", "tremolo"], p=[0.85 - vibrato_chance, vibrato_chance, 0.15])
    for event in (event for event in events if event.start < track.seconds):
        start, length = event.start, max(0.05, event.end - event.start - 0.04)
        t = times(length + release)
        wave: Curve = np.sin(2 * np.pi * rng.uniform(4.5, 7.5) * t + rng.choice([0, 0, np.pi, rng.uniform(0, 6.3)]))
        pitch = event.key + tuning + (wobble == "vibrato") * rng.uniform(0.2, 0.75) * wave
        level = 14 * np.log10(event.strength) + event.accent
        envelope = gain(level) * (1 + (wobble == "tremolo") * rng.uniform(0.25, 0.85) * wave)
        envelope *= np.clip(t / attack, 0, 1) * np.clip((length + release - t) / release, 0, 1)
        amplitudes = envelope[:, None] * np.exp(-t[:, None] / decays) * spectrum / np.sqrt(np.sum(spectrum**2) / 2)
        sound = additive(hertz(pitch), amplitudes.astype(np.float32), np.zeros(len(k)))
        note = Note(start + attack / 2, start + min(length + release / 2, 4.6 * decay), event.key)
        track.add_notes(start, sound, [note])
