"""Loud sounds between pieces of playing. Each peaks near 1."""

import numpy as np

from .signal import RATE, Random, Signal, burst, log_uniform, ring, white


def accident(rng: Random) -> Signal:
    sound = [_buzz, _buzz, _knock, _knock, _pop, _crackle][rng.integers(6)](rng)
    return np.asarray(sound / (np.abs(sound).max() + 1e-9), np.float32)


def _buzz(rng: Random) -> Signal:
    """A finger on the tip of a jack: mains harmonics that overload the input, often with bad contact."""
    t, mains = np.arange(int(log_uniform(rng, 0.08, 1.2) * RATE)) / RATE, rng.choice([50, 60]) + rng.normal(0, 0.03)
    tilt, harmonics = rng.uniform(0.5, 2), range(1, rng.choice([3, 4, 6, 12, 30]))
    wave = sum(
        np.exp(rng.normal(0, 0.4)) / k**tilt * np.sin(2 * np.pi * mains * k * t + rng.uniform(0, 6.3))
        for k in harmonics
    )
    sound = np.clip(log_uniform(rng, 0.5, 8) * np.asarray(wave), -1, 1)
    for start in rng.integers(len(t), size=rng.choice([0, 0, 2, 6])):
        sound[start : start + int(rng.exponential(0.03) * RATE)] = 0
    return np.asarray(sound, np.float32)


def _knock(rng: Random) -> Signal:
    """On a microphone, its stand or an instrument's body: a click and a few short resonances."""
    sound = np.zeros(RATE // 2, np.float32)
    parts = [ring(log_uniform(rng, 50, 700), log_uniform(rng, 0.015, 0.07)) for _ in range(rng.integers(2, 7))]
    for part in [*parts, burst(rng, log_uniform(rng, 0.002, 0.02), log_uniform(rng, 200, 4000), 3)]:
        sound[: len(part)] += part * rng.uniform(0.4, 1)
    return np.asarray(np.clip(sound, -1, 1) if rng.random() < 0.5 else sound, np.float32)


def _pop(rng: Random) -> Signal:
    """A step in voltage, as when phantom power is switched on."""
    return np.asarray(np.exp(-np.arange(RATE // 2) / (log_uniform(rng, 0.002, 0.1) * RATE)), np.float32)


def _crackle(rng: Random) -> Signal:
    noise = white(rng, int(log_uniform(rng, 0.01, 0.6) * RATE))
    return np.asarray(noise * (rng.random(len(noise)) < log_uniform(rng, 0.005, 1)), np.float32)
