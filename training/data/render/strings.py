"""Plucked and struck strings from their physics: as many guitars, basses and pianos as there are seeds."""

from functools import cache

import numpy as np

from .library import Instrument
from .signal import RATE, Curve, Random, Sample, burst, gain, hertz, log_uniform, modes, rms


class Body:
    """A fixed, ragged frequency response."""

    def __init__(self, rng: Random, ragged_db: float, lowest_hz: float) -> None:
        self.octaves = np.linspace(4, 13, 160)
        fine = rng.normal(0, ragged_db, 160)
        broad = np.interp(self.octaves, np.linspace(4, 13, 12), rng.normal(0, 0.8 * ragged_db, 12))
        self.decibels = fine + broad - 10 * np.log10(1 + (lowest_hz / 2**self.octaves) ** 4)

    def __call__(self, frequencies: Curve) -> Curve:
        return np.asarray(10 ** (np.interp(np.log2(frequencies), self.octaves, self.decibels) / 20))


def modelled_string(rng: Random, kind: str) -> Instrument:
    """`kind` is acoustic, nylon, electric, bass or piano."""
    piano, magnetic = kind == "piano", kind in ("electric", "bass")
    body = Body(rng, 1.5 if magnetic else rng.uniform(2, 5), 30 if magnetic else log_uniform(rng, 70, 190))
    stiffness = log_uniform(rng, 0.6, 1.6) if piano else log_uniform(rng, 1e-5, 2e-4 if kind == "bass" else 1e-4)
    position = rng.uniform(0.11, 0.135) if piano else rng.uniform(0.08, 0.3)
    pickup = rng.uniform(0.06, 0.27)
    tilt = rng.uniform(0.2, 0.9) if piano else rng.uniform(0.6, 1.5)
    corner = log_uniform(rng, 500, 2000) if kind in ("bass", "piano", "nylon") else log_uniform(rng, 900, 6000)
    sustain = log_uniform(rng, 0.8, 3) if magnetic else log_uniform(rng, 0.5, 1.8)
    damping = log_uniform(rng, 700, 3000)
    noise_db, noise_hz = rng.uniform(-28, -6), log_uniform(rng, 200, 900) if piano else log_uniform(rng, 600, 4000)

    @cache
    def build(key: int, layer: int) -> Sample:
        fundamental = float(hertz(key))
        k = np.arange(1, min(60, max(1, int(7300 / fundamental))) + 1)
        inharmonicity = stiffness * (1e-4 + 2.6e-4 * 2 ** ((key - 60) / 8) if piano else log_uniform(rng, 0.5, 2))
        frequencies = k * fundamental * np.sqrt((1 + inharmonicity * k**2) / (1 + inharmonicity))
        fret = 1 if piano else rng.uniform(0.9, 1.6)
        amplitudes = (np.abs(np.sin(np.pi * k * position * fret)) + 0.06) / k**tilt * body(frequencies)
        if magnetic:
            amplitudes *= np.abs(np.sin(np.pi * k * pickup * fret)) + 0.05
        amplitudes /= 1 + (frequencies / (corner * (0.55 + 0.4 * layer) + fundamental)) ** 2
        amplitudes *= (frequencies < 7600) * 10 ** (rng.normal(0, 2, len(k)) / 20)
        decays = sustain * (200 / fundamental) ** 0.4 / (1 + (frequencies / damping) ** 1.5)
        decays *= np.exp(rng.normal(0, 0.3, len(k)))
        # Each partial swings in two planes, slightly apart: a quick decay, then a slow one, with beats.
        phases = rng.normal(0, 0.2 if magnetic else 1.5, len(k))
        audio = modes(
            int(4.5 * RATE),
            np.concatenate([frequencies, frequencies * (1 + rng.normal(0, 0.0008, len(k)))]),
            np.concatenate([amplitudes, amplitudes * rng.uniform(0.1, 0.7, len(k))]),
            np.concatenate([decays * 0.45, decays * 1.5]),
            np.concatenate([phases, phases]),
        )
        rise = int(log_uniform(rng, 0.0005, 0.006) * RATE)
        audio[:rise] *= np.linspace(0, 1, rise)
        audio /= rms(audio[: RATE // 10])
        click = burst(rng, log_uniform(rng, 0.01, 0.05) if piano else log_uniform(rng, 0.003, 0.015), noise_hz, 2)
        audio[: len(click)] += click * gain(noise_db + rng.normal(0, 3))
        return Sample(np.pad(audio, (RATE // 100, 0)), RATE, key, 0.01)

    return lambda key, strength: build(key, int(np.clip(strength * 3, 0, 2)))


def harmonic(rng: Random, key: int) -> Sample:
    """A string touched at a node: a few pure partials, and the soft thud of the rest."""
    k = np.arange(1, min(6, int(7400 / hertz(key))) + 1)
    amplitudes = k ** -rng.uniform(1, 3) * np.exp(rng.normal(0, 0.5, len(k)))
    decays = log_uniform(rng, 0.5, 2) * (400 / (k * hertz(key))) ** 0.6
    audio = modes(4 * RATE, k * hertz(key), amplitudes, decays, np.zeros(len(k)))
    audio /= rms(audio[: RATE // 10])
    thud = burst(rng, log_uniform(rng, 0.008, 0.03), log_uniform(rng, 100, 600), 1.5)
    audio[: len(thud)] += thud * gain(rng.uniform(-18, 0))
    return Sample(np.pad(audio, (RATE // 100, 0)), RATE, key, 0.01)
