"""The few signal operations that every instrument is built from."""

import math
from dataclasses import dataclass, field

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from constants import SAMPLE_RATE

RATE = SAMPLE_RATE
# Curves of pitch, gain and brightness have a point every STEP samples.
STEP = 32
CURVE_RATE = RATE / STEP

Signal = NDArray[np.float32]
Curve = NDArray[np.float64]
Random = np.random.Generator


@dataclass
class Note:
    """A label. `level` is the RMS of this note alone over its first 100 ms, in dB, wherever the audio has got to."""

    onset: float
    offset: float
    key: int
    level: float = 0.0
    # Reached from the note before by a continuous move of pitch, with no new attack.
    glided: bool = False
    # Not a note: a sound that is between two notes, or falling off one, is nearest this key.
    passing: bool = False
    # The decibels of `level` that come of its key and of the room, and not of how hard it was played.
    response_db: float = 0.0


@dataclass
class Track:
    """Dry audio with its labels."""

    audio: Signal
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def silent(cls, seconds: float) -> "Track":
        return cls(np.zeros(int(seconds * RATE), np.float32))

    @property
    def seconds(self) -> float:
        return len(self.audio) / RATE

    def add(self, time: float, sound: Signal) -> None:
        start = int(time * RATE)
        part = sound[max(0, -start) : max(0, len(self.audio) - start)]
        self.audio[max(0, start) : max(0, start) + len(part)] += part

    def add_notes(self, time: float, sound: Signal, notes: list[Note]) -> None:
        """Adds a sound with the notes in it, and measures their levels."""
        self.add(time, sound)
        for note in notes:
            start = min(max(0, int((note.onset - time) * RATE)), max(0, len(sound) - STEP))
            note.level = decibels(rms(sound[start : start + int(np.clip(note.offset - note.onset, 0.04, 0.1) * RATE)]))
        self.notes += notes


@dataclass
class Sample:
    """One note of an instrument, at unit RMS over its first moments."""

    audio: Signal
    rate: float
    pitch: float
    onset: float
    # Bowed, blown or sung: it swells, and speaks some time after its onset.
    sustained: bool = False


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def decibels(amplitude: float) -> float:
    return 20 * math.log10(amplitude)


def hertz(pitch: ArrayLike) -> Curve:
    return np.asarray(440 * 2 ** ((np.asarray(pitch) - 69) / 12))


def log_uniform(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def rms(signal: Signal) -> float:
    return math.sqrt(float(np.dot(signal, signal)) / max(1, len(signal))) + 1e-9


def unit(signal: ArrayLike) -> Signal:
    """At unit RMS."""
    single = np.asarray(signal, np.float32)
    return single / np.float32(rms(single))


def resampled(audio: Signal, speed: float) -> Signal:
    """Faster and higher, or slower and lower."""
    t = times(len(audio) / RATE / speed)
    return play(Sample(audio, RATE, 0, 0), 0, np.full_like(t, 12 * math.log2(speed)), np.ones_like(t))


def times(seconds: float) -> Curve:
    """The times of a curve's points."""
    return np.arange(max(2, int(seconds * CURVE_RATE) + 2)) / CURVE_RATE


def ramp(t: Curve, start: float, length: float) -> Curve:
    """A smooth step from 0 to 1."""
    x = np.minimum(np.maximum((t - start) / max(length, 1e-4), 0), 1)
    return np.asarray(x * x * (3 - 2 * x))


def wander(rng: Random, t: Curve, per_second: float) -> Curve:
    """Random movement of about unit size."""
    points = rng.normal(size=int((t[-1] - t[0]) * per_second) + 3)
    return np.asarray(np.interp((t - t[0]) * per_second + rng.random(), np.arange(len(points)), points))


def at_audio_rate(curve: Curve, length: int) -> Signal:
    return np.asarray(np.interp(np.arange(length) / STEP, np.arange(len(curve)), curve), np.float32)


def white(rng: Random, length: int) -> Signal:
    return rng.standard_normal(length, np.float32)


def band_noise(rng: Random, seconds: float, centre: float, octaves: float) -> Signal:
    """Noise of unit RMS in a bell around `centre` hertz."""
    length = max(32, int(seconds * RATE))
    # A long noise repeats every two seconds, which is faster and which no network can tell.
    size = min(fft.next_fast_len(length, real=True), 2 * RATE)
    distance = np.log2((fft.rfftfreq(size, 1 / RATE) + 5) / centre) / octaves
    noise = np.resize(fft.irfft(fft.rfft(white(rng, size)) / np.float32((1 + distance**2) ** 2), size), length)
    return np.asarray(noise / rms(noise), np.float32)


def burst(rng: Random, decay: float, centre: float, octaves: float, rise: float = 0.0005) -> Signal:
    """A click, scrape or thump."""
    noise = band_noise(rng, 3 * rise + 6 * decay, centre, octaves)
    t = np.arange(len(noise), dtype=np.float32) / RATE
    return np.asarray(noise * np.minimum(t / rise, 1) * np.exp(-np.maximum(t - rise, 0) / decay), np.float32)


def ring(frequency: float, decay: float) -> Signal:
    """One struck resonance."""
    t = np.arange(int(6 * decay * RATE), dtype=np.float32) / RATE
    return np.asarray(np.sin(2 * np.pi * frequency * t) * np.exp(-t / decay), np.float32)


def play(sample: Sample, skip: float, pitch: Curve, gains: Curve, cutoff: Curve | None = None) -> Signal:
    """Plays from `skip` seconds into the sample, following curves of pitch, gain and low-pass cutoff."""
    speed = sample.rate / RATE * 2 ** ((pitch - sample.pitch) / 12)
    smoothing = np.ones_like(gains) if cutoff is None else 1 - np.exp(-2 * np.pi * cutoff / RATE)
    return np.asarray(_resample(sample.audio, max(skip, 0) * sample.rate + 1, speed, gains, smoothing))


@numba.njit(cache=True, fastmath=True)
def _resample(audio: Signal, position: float, speed: Curve, gains: Curve, smoothing: Curve) -> Signal:
    out = np.zeros((len(gains) - 1) * STEP, np.float32)
    state = 0.0
    for point in range(len(gains) - 1):
        for n in range(STEP):
            i = int(position)
            if i + 2 >= len(audio):
                return out
            x = position - i
            a, b, c, d = audio[i - 1], audio[i], audio[i + 1], audio[i + 2]
            value = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
            state += smoothing[point] * (value - state)
            out[point * STEP + n] = state * (gains[point] + (gains[point + 1] - gains[point]) * n / STEP)
            position += speed[point]
    return out


@numba.njit(cache=True, fastmath=True)
def additive(frequency: Curve, amplitudes: Signal, phases: Curve) -> Signal:
    """Harmonics of a moving fundamental; `amplitudes` has a row per curve point."""
    out = np.zeros((len(frequency) - 1) * STEP, np.float32)
    fade = (np.arange(STEP) / STEP).astype(np.float32)
    turn_re, turn_im = np.empty(STEP, np.float32), np.empty(STEP, np.float32)
    re, im = np.empty(STEP, np.float32), np.empty(STEP, np.float32)
    cosines, sines = np.cos(phases).astype(np.float32), np.sin(phases).astype(np.float32)
    phase = 0.0
    for point in range(len(frequency) - 1):
        if amplitudes[point, 0] + amplitudes[point + 1, 0] < 1e-7:
            continue
        for n in range(STEP):
            phase += 2 * np.pi / RATE * (frequency[point] + (frequency[point + 1] - frequency[point]) * fade[n])
            re[n] = turn_re[n] = math.cos(phase)
            im[n] = turn_im[n] = math.sin(phase)
        block = out[point * STEP : (point + 1) * STEP]
        for k in range(min(amplitudes.shape[1], int(0.48 * RATE / frequency[point]))):
            start, change = amplitudes[point, k], amplitudes[point + 1, k] - amplitudes[point, k]
            for n in range(STEP):
                block[n] += (start + change * fade[n]) * (im[n] * cosines[k] + re[n] * sines[k])
                re[n], im[n] = re[n] * turn_re[n] - im[n] * turn_im[n], re[n] * turn_im[n] + im[n] * turn_re[n]
    return out


@numba.njit(cache=True, fastmath=True)
def modes(length: int, frequencies: Curve, amplitudes: Curve, decays: Curve, phases: Curve) -> Signal:
    """A sum of decaying sinusoids."""
    lanes = 64
    out = np.zeros(length + lanes, np.float32)
    re, im = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    for k in range(len(frequencies)):
        turn = np.exp(complex(-1 / decays[k], 2 * np.pi * frequencies[k]) / RATE)
        value = amplitudes[k] * np.exp(1j * phases[k])
        for n in range(lanes):
            re[n], im[n] = value.real, value.imag
            value *= turn
        leap = turn**lanes
        leap_re, leap_im = np.float32(leap.real), np.float32(leap.imag)
        for start in range(0, min(length, int(9 * decays[k] * RATE)), lanes):
            block = out[start : start + lanes]
            for n in range(lanes):
                block[n] += im[n]
                re[n], im[n] = re[n] * leap_re - im[n] * leap_im, re[n] * leap_im + im[n] * leap_re
    return out[:length]
