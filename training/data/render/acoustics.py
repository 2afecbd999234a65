"""Impulse responses: equalisers, microphones and rooms."""

import numpy as np
from scipy import fft, signal

from .signal import RATE, Curve, Random, Signal, gain, log_uniform, white

SIZE = 4096
# Where an equaliser's curve is given.
FREQUENCIES = fft.rfftfreq(SIZE, 1 / RATE) + 1


def convolve(audio: Signal, response: Signal) -> Signal:
    return np.asarray(signal.oaconvolve(audio, response)[: len(audio)], np.float32)


def high_pass_db(corner: float, order: int) -> Curve:
    return np.asarray(-10 * np.log10(1 + (corner / FREQUENCIES) ** (2 * order)))


def low_pass_db(corner: float, order: int) -> Curve:
    return np.asarray(-10 * np.log10(1 + (FREQUENCIES / corner) ** (2 * order)))


def ragged_db(rng: Random, points: int, size_db: float) -> Curve:
    return np.asarray(np.interp(np.log2(FREQUENCIES / 500), np.linspace(-4, 4, points), rng.normal(0, size_db, points)))


def minimum_phase(curve_db: Curve) -> Signal:
    """The response of an equaliser in which nothing rings before its cause."""
    cepstrum = fft.irfft(np.maximum(curve_db, -70) * np.log(10) / 20)
    cepstrum[1 : SIZE // 2] *= 2
    cepstrum[SIZE // 2 + 1 :] = 0
    return np.asarray(fft.irfft(np.exp(fft.rfft(cepstrum))), np.float32)


def microphone(rng: Random, poor: bool, highest_cut: float) -> Signal:
    """A random equaliser. A `poor` one is a phone's or a laptop's. Its low cut stays under `highest_cut` hertz."""
    curve = rng.normal(0, 1.5) * np.clip(np.log2(FREQUENCIES / 500), -3, 4)
    curve += ragged_db(rng, 8, rng.uniform(2 * poor, 5)) + ragged_db(rng, 40, rng.uniform(poor, 3))
    corner = log_uniform(rng, 90, 300) if poor else log_uniform(rng, 15, 160)
    curve += high_pass_db(min(corner, highest_cut), int(rng.choice([2, 2, 3])) if poor else 2)
    if rng.random() < (0.6 if poor else 0.3):
        curve += low_pass_db(log_uniform(rng, 2500, 7500), int(rng.choice([2, 4, 12])))
    return minimum_phase(curve)


def room(rng: Random, decay: float, reverb_db: float) -> Signal:
    """`decay` is the time to fall by 60 dB, and `reverb_db` the tail's energy against the direct sound's."""
    t = np.arange(int(decay * RATE), dtype=np.float32) / RATE
    noise = white(rng, len(t))
    dark = signal.lfilter(*signal.butter(1, log_uniform(rng, 800, 3000), fs=RATE), noise)
    tail = dark * np.exp(-6.9 * t / decay) + (noise - dark) * np.exp(-6.9 * t / (decay * rng.uniform(0.3, 0.8)))
    tail *= np.clip((t - rng.uniform(0.002, 0.02)) / 0.015, 0, 1)
    response = tail / np.sqrt(np.sum(tail**2)) * gain(reverb_db)
    for _ in range(rng.integers(2, 9)):
        response[int(log_uniform(rng, 0.001, 0.035) * RATE)] += rng.normal(0, 0.3 if reverb_db > -3 else 0.18)
    response[0] += 1
    return np.asarray(response, np.float32)
