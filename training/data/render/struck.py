"""Bars, tines, bells, pans and plates, invented from their modes, and somebody who plays tunes on them."""

from functools import cache

import numpy as np

from .labels import died
from .library import Instrument
from .scores import Event, melody, single_notes, with_accents
from .signal import (
    RATE,
    Curve,
    Note,
    Random,
    Sample,
    Track,
    burst,
    gain,
    hertz,
    log_uniform,
    modes,
    play,
    ramp,
    rms,
    times,
)

# The partials of each family, as multiples of the one that names the note, and how far they stray from key to key.
FAMILIES = {
    "free bar": ([1, 2.756, 5.404, 8.933, 13.34], 0.015),
    "bar tuned to a double octave": ([1, 4, 10, 18.5], 0.012),
    "bar tuned to a twelfth": ([1, 3, 6.2, 10.2], 0.02),
    "tine": ([1, 6.267, 17.55], 0.08),
    "tine that buzzes": ([1, 2, 3, 5.7, 14.5], 0.04),
    "bell": ([1, 0.5, 1.19, 1.5, 2, 2.52, 2.66, 3, 4.1], 0.008),
    "pan": ([1, 2, 3, 4, 5.1, 6.2], 0.008),
    "plate": ([1, 1.73, 2.33, 3.91, 4.11, 6.3, 6.71], 0.015),
    "bowl": ([1, 2.8, 5.3, 8.4, 12], 0.02),
    "stiff string": ([1, 2.03, 3.1, 4.24, 5.46, 6.8, 8.2], 0.003),
}


def _partials(rng: Random) -> tuple[Curve, float]:
    if rng.random() < 0.22:
        return np.concatenate([[1], np.exp(rng.uniform(0.3, 2.5, rng.integers(2, 8)))]), log_uniform(rng, 0.002, 0.03)
    ratios, stray = list(FAMILIES.values())[rng.integers(len(FAMILIES))]
    return np.array(ratios) ** (1 + rng.normal(0, stray)), stray * log_uniform(rng, 0.3, 1.5)


def invented(rng: Random, keys: range) -> Instrument:
    """No two of its keys are quite alike, and each always sounds like itself."""
    ratios, stray = _partials(rng)
    levels_db = rng.normal(0, 5, len(ratios)) - rng.uniform(0, 8) * np.abs(np.log2(ratios)) - rng.uniform(0, 8)
    levels_db[0] = levels_db[1:].max() - rng.uniform(3, 20) if rng.random() < 0.35 else 0
    sustain, shortening, damping = log_uniform(rng, 0.1, 1.6), rng.uniform(0.3, 1), rng.uniform(0, 1.5)
    lives = np.maximum(ratios, 1) ** -damping * np.exp(rng.normal(0, 0.35, len(ratios)))
    unevenness_db, detuning = rng.uniform(1, 6), log_uniform(rng, 0.02, 0.14)
    beating, bloom = rng.choice([0, 0, 0.002, 0.005]), rng.uniform(0.01, 0.05) * (rng.random() < 0.25)
    sympathy_db = rng.uniform(-32, -12) if rng.random() < 0.45 else -100
    mallet_db, mallet_hz, contact = rng.uniform(-24, 2), log_uniform(rng, 200, 4000), log_uniform(rng, 0.0004, 0.004)
    knock_db, knock_hz = rng.uniform(-35, -4), log_uniform(rng, 120, 900)
    tremolo, tremolo_hz = rng.uniform(0.15, 0.6) * (rng.random() < 0.12), rng.uniform(3, 7)
    seed = int(rng.integers(1 << 32))

    @cache
    def build(key: int, layer: int) -> Sample:
        own, count = np.random.default_rng([seed, key]), len(ratios)
        fundamental = float(hertz(key + np.clip(own.normal(0, detuning), -0.25, 0.25)))
        # Overtones near a harmonic were tuned by the maker, and stray less.
        strays = (
            own.normal(0, stray, count) * np.where(np.abs(ratios - np.round(ratios)) < 0.03, 0.3, 1) * (ratios != 1)
        )
        frequencies = fundamental * ratios * (1 + strays)
        decibels = levels_db + own.normal(0, unevenness_db, count) + 2 * (layer - 1) * np.log2(ratios)
        decibels[0] = max(decibels[0], decibels.max() - 22)
        decays = sustain * (440 / fundamental) ** shortening * lives * np.exp(own.normal(0, 0.25, count))
        decays[0] = max(decays[0], 0.035)
        amplitudes, phases = 10 ** (decibels / 20), own.uniform(0, 6.3, count)
        rows = [(frequencies, amplitudes, decays, phases)]
        if beating:
            twins = frequencies * (1 + own.normal(0, beating, count))
            rows.append((twins, amplitudes * own.uniform(0.1, 0.6, count), decays, phases))
        if bloom:
            # A mode that cancels each overtone at first, so that the overtone swells.
            rows.append((frequencies[1:], -amplitudes[1:], np.minimum(bloom, decays[1:] / 3), phases[1:]))
        others = hertz(np.clip(key + own.choice([-12, -7, -5, -2, -1, 1, 2, 5, 7, 12], 3), keys[0], keys[-1]))
        faint = amplitudes.max() * 10 ** ((sympathy_db + own.normal(-3, 3, 3)) / 20)
        rows.append((others, faint, np.full(3, decays[0]), np.zeros(3)))
        rows.append(
            (np.array([knock_hz]), amplitudes.max(keepdims=True) * gain(knock_db), np.array([0.012]), np.zeros(1))
        )
        table = np.concatenate([np.stack(row) for row in rows], axis=1)
        table = table[:, table[0] < 7700]
        audio = modes(int(min(5, 7 * table[2].max() + 0.3) * RATE), *map(np.ascontiguousarray, table))
        rise = int(contact * RATE)
        audio[:rise] *= np.linspace(0, 1, rise)
        if tremolo:
            audio *= 1 + tremolo * np.sin(
                np.arange(len(audio), dtype=np.float32) * (2 * np.pi * tremolo_hz / RATE) + key
            )
        audio /= rms(audio[: RATE // 10])
        mallet = burst(own, log_uniform(own, 0.002, 0.012), mallet_hz, 1.5)
        audio[: len(mallet)] += mallet * gain(mallet_db + 2 * layer)
        return Sample(np.pad(audio, (RATE // 100, 0)), RATE, key, 0.01)

    return lambda key, strength: build(key, int(np.clip(strength * 3, 0, 2)))


def tune(rng: Random, seconds: float, keys: range) -> list[Event]:
    """A melody with dyads, and perhaps a slower line under it."""
    beat, dyads = log_uniform(rng, 0.13, 0.5), rng.choice([0, 0.15, 0.3, 0.6])
    line = melody(rng, seconds, keys[0], keys[-1], beat, rng.uniform(0.1, 0.35))
    if rng.random() < 0.1:
        line = single_notes(rng, seconds, keys[0], keys[-1])
    if rng.random() < 0.12:
        with_accents(rng, line)
    events = list(line)
    for event in (event for event in line if rng.random() < dyads):
        key = event.key + int(rng.choice([-1, 1]) * rng.choice([1, 2, 3, 3, 4, 4, 5, 7, 7, 8, 9, 12, 12, 16, 19]))
        start = event.start + abs(rng.normal(0, 0.008))
        events.append(Event(start, event.end, key, event.strength * rng.uniform(0.7, 1.1), accent=event.accent))
    if rng.random() < 0.35:
        events += melody(rng, seconds, keys[0], keys[len(keys) // 2], 2 * beat)
    return sorted((event for event in events if event.key in keys), key=lambda event: event.start)


def strike(rng: Random, track: Track, instrument: Instrument, events: list[Event], tuning: float) -> None:
    """Notes are damped at their written ends, some time later, or never."""
    ringing, release = rng.choice([0, 0.15, 0.6, 10, 10]), log_uniform(rng, 0.008, 0.08)
    carries_on, dynamic_range = rng.random() < 0.5, rng.uniform(14, 28)
    next_strike: dict[int, float] = {}
    for event in reversed(events):
        again = next_strike.get(event.key, np.inf) - event.start
        if again < 0.06:
            continue
        next_strike[event.key] = event.start
        sample = instrument(event.key, event.strength * gain(event.accent / 2))
        held = min(max(0.07, event.end - event.start + ringing * rng.uniform(0.5, 1.5) - 0.02), 4.5)
        stop, decay = (again, 0.25 if carries_on else 0.008) if again < held else (held, release)
        lead = min(sample.onset, 0.01)
        t = times(min(stop + 7 * decay, len(sample.audio) / sample.rate)) - lead
        level = dynamic_range * np.log10(event.strength) + event.accent + rng.normal(0, 1.5)
        envelope = gain(level) * np.exp(-np.maximum(t - stop, 0) / decay) * (1 - ramp(t, t[-1] - 0.05, 0.05))
        sound = play(sample, sample.onset - lead, np.full_like(t, event.key + tuning), envelope)
        length = max(0.05, min(died(sound) - lead, again, held + release))
        track.add_notes(event.start - lead, sound, [Note(event.start, event.start + length, event.key)])
