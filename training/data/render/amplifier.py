"""Pedals, an amplifier and its cabinet."""

import math

import numba
import numpy as np
from scipy import signal

from .acoustics import FREQUENCIES, convolve, high_pass_db, low_pass_db, minimum_phase, ragged_db
from .signal import RATE, Random, Signal, decibels, gain, log_uniform

OVERSAMPLING = 3


class Amplifier:
    """One setting of the knobs, for an input of about unit RMS."""

    def __init__(self, rng: Random, bass: bool) -> None:
        driven = rng.random() < (0.3 if bass else 0.6)
        self.drive = log_uniform(rng, 0.25, 2.5 if bass else 20) if driven else 0.0
        self.bias, self.hardness = rng.uniform(0, 0.4), rng.random()
        self.tightening = signal.butter(1, log_uniform(rng, 30, 200 if bass else 720), "highpass", fs=RATE)
        compressed = rng.random() < (0.7 if bass else 0.2 if driven else 0.6)
        self.threshold_db, self.squeeze = rng.uniform(-16, 0), rng.uniform(0.5, 0.88) * compressed
        self.attack, self.release = log_uniform(rng, 0.001, 0.025), log_uniform(rng, 0.06, 0.4)
        self.chorus = rng.uniform(0.4, 1) * (rng.random() < (0.08 if bass else 0.25))
        self.chorus_hz, self.chorus_delay = log_uniform(rng, 0.3, 3), rng.uniform(0.006, 0.025)
        self.chorus_semitones = log_uniform(rng, 0.04, 0.25)
        self.echo = gain(rng.uniform(-28, -15)) * (not bass and rng.random() < 0.15)
        self.echo_seconds = log_uniform(rng, 0.08, 0.45)
        self.cabinet = _cabinet(rng, bass) if driven or rng.random() < 0.6 else np.ones(1, np.float32)
        # A digital detuner keeps its copy in step by splices: when, the new lag, and the crossfade, all in samples.
        self.splices: list[tuple[int, int, int]] = []

    def detune(self, rng: Random, seconds: float) -> None:
        """Makes the chorus a digital one."""
        fade, times = int(log_uniform(rng, 0.001, 0.02) * RATE), rng.uniform(0, seconds, rng.integers(8, 30))
        times = np.concatenate([times, (times + rng.uniform(0.03, 0.1, len(times)))[: rng.integers(len(times))]])
        self.splices = [(int(time * RATE), int(rng.uniform(0, 0.02) * RATE), fade) for time in np.sort(times)]

    @property
    def lift_db(self) -> float:
        """How much more it amplifies a faint sound than the playing."""
        squeezed = -self.threshold_db * self.squeeze
        return squeezed + decibels(math.hypot(1, 0.7 * self.drive))

    def shape(self, audio: Signal) -> Signal:
        """The part that depends on the level: compressor and overdrive."""
        if self.squeeze:
            audio = _compress(audio, gain(self.threshold_db), self.squeeze, self.attack, self.release)
            audio *= gain(-self.threshold_db * self.squeeze)
        if not self.drive:
            return audio
        tight = signal.lfilter(*self.tightening, audio).astype(np.float32)
        fine = signal.resample_poly(tight, OVERSAMPLING, 1) * np.float32(self.drive)
        clipped = np.tanh(fine + np.float32(self.bias)) - np.float32(math.tanh(self.bias))
        if self.hardness > 0.6:
            clipped = np.clip(clipped, -0.7, 0.55)
        return np.asarray(signal.resample_poly(clipped, 1, OVERSAMPLING), np.float32)

    def modulate(self, audio: Signal) -> Signal:
        """Chorus and delay."""
        if self.chorus:
            swing = min((2 ** (self.chorus_semitones / 12) - 1) / (2 * np.pi * self.chorus_hz), 0.8 * self.chorus_delay)
            wet = _swept(audio, self.chorus_delay * RATE, swing * RATE, 2 * np.pi * self.chorus_hz / RATE)
            wet = _spliced(wet, self.splices)
            mixed = (audio + np.float32(self.chorus) * wet) / np.float32(math.hypot(1, self.chorus))
            audio = np.asarray(mixed, np.float32)
        if self.echo:
            dry, audio, lag = audio, audio.copy(), int(self.echo_seconds * RATE)
            dull = convolve(dry, np.full(4, 0.25, np.float32))
            for repeat in (1, 2):
                audio[repeat * lag :] += self.echo * 0.3 ** (repeat - 1) * dull[: -repeat * lag]
        return audio


def _spliced(audio: Signal, splices: list[tuple[int, int, int]]) -> Signal:
    out = audio.copy()
    for start, lag, fade in splices:
        lagged = np.pad(audio, (lag, 0))[start : len(audio)]
        out[start:] += np.minimum(np.arange(len(lagged), dtype=np.float32) / fade, 1) * (lagged - out[start:])
    return out


def _cabinet(rng: Random, bass: bool) -> Signal:
    """With the tone stack before it, which scoops the middle."""
    octaves = np.log2(FREQUENCIES / log_uniform(rng, 350, 900))
    curve = -rng.uniform(-2, 11) * np.exp(-(octaves**2) / 1.2) + rng.normal(0, 2) * np.clip(octaves, -2, 2)
    curve += ragged_db(rng, 90, rng.uniform(1, 4)) * np.clip(FREQUENCIES / 1500, 0.3, 1)
    curve += rng.uniform(0, 6) * np.exp(-(np.log2(FREQUENCIES / rng.uniform(2000, 3200)) ** 2) / 0.3)
    curve += high_pass_db(log_uniform(rng, 35, 65) if bass else log_uniform(rng, 65, 120), 2)
    return minimum_phase(curve + low_pass_db(log_uniform(rng, 2500 if bass else 3700, 5200), 6))


@numba.njit(cache=True, fastmath=True)
def _compress(audio: Signal, threshold: float, squeeze: float, attack: float, release: float) -> Signal:
    out = np.empty_like(audio)
    rise, fall, level, factor = 1 / (attack * RATE), 1 / (release * RATE), 0.0, 1.0
    for n in range(len(audio)):
        excess = 0.6 * abs(audio[n]) - level
        level += excess * (rise if excess > 0 else fall)
        if n % 4 == 0:
            factor = (threshold / level) ** squeeze if level > threshold else 1.0
        out[n] = audio[n] * factor
    return out


@numba.njit(cache=True, fastmath=True)
def _swept(audio: Signal, delay: float, swing: float, turn: float) -> Signal:
    out = np.zeros_like(audio)
    for n in range(len(audio)):
        position = n - delay - swing * math.sin(turn * n)
        if position >= 0:
            i = int(position)
            out[n] = audio[i] + (position - i) * (audio[i + 1] - audio[i])
    return out
