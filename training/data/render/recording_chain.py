"""Everything between the instrument and the converter: amplifier, room, microphone and noise."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft, ndimage, signal

from . import acoustics, noises
from .amplifier import Amplifier
from .labels import envelope
from .material import Material
from .signal import (
    CURVE_RATE,
    RATE,
    Note,
    Random,
    Signal,
    Track,
    at_audio_rate,
    decibels,
    gain,
    hertz,
    log_uniform,
    rms,
    unit,
    white,
)

# A note's level is measured over this many samples.
ATTACK = RATE // 10
# The loudest that an instrument is while nobody plays it, in dBFS.
LOUDEST_IDLE = -50


@dataclass
class RecordingChain:
    """How one clip is recorded. Whoever plays sets the chances, and then `record` draws the rest."""

    # The RMS of the whole clip, in dBFS.
    level: float
    room_chance: float = 0.75
    # Of reaching the converter untouched.
    direct_chance: float = 0.08
    # Of a poor microphone, and of one far from the instrument.
    poor_chance: float = 0.06
    far_chance: float = 0.06
    hall: bool = False
    amplifier: Amplifier | None = None
    # The instrument's own sounds while nobody plays it, peaking near unit RMS.
    idle: Signal | None = None
    # What else the microphone hears, against playing at unit RMS.
    background: Signal | None = None
    # What `record` chose, so that a bank's notes can be recorded alike.
    response: Signal = field(default_factory=lambda: np.ones(1, np.float32))

    def record(self, rng: Random, track: Track, material: Material) -> Signal:
        """Returns the track as recorded, and moves its notes' levels to match."""
        audio = _scaled(track.audio, 1 / rms(track.audio), track.notes)
        if self.idle is not None:
            quiet_db = min(rng.uniform(-65, -35), LOUDEST_IDLE - self.level)
            audio += self.idle * gain(quiet_db - (0.6 * self.amplifier.lift_db if self.amplifier else 0))
        if not self.amplifier and self.background is None and rng.random() < self.direct_chance:
            return _scaled(audio, gain(self.level), track.notes)
        if self.amplifier:
            audio = self._amplify(rng, audio, track, self.amplifier)
        far = rng.random() < self.far_chance
        poor = rng.random() < (0.6 if far else self.poor_chance)
        audio = self._pick_up(rng, audio, track, material, far, poor)
        audio += self._floor(rng, track, material, noisy=poor and rng.random() < 0.7)
        if poor and rng.random() < 0.35:
            audio = _changed(audio, _automatic_gain(rng, audio), track.notes)
        return _convert(rng, _scaled(audio, gain(self.level), track.notes))

    def record_alike(self, audio: Signal) -> Signal:
        """Through the same amplifier, room and microphone, with no noise."""
        return acoustics.convolve(self.amplifier.shape(unit(audio)) if self.amplifier else audio, self.response)

    def _amplify(self, rng: Random, audio: Signal, track: Track, amplifier: Amplifier) -> Signal:
        audio += white(rng, len(audio)) * gain(rng.uniform(-70, -36) - amplifier.lift_db)
        if rng.random() < 0.5:
            audio += noises.hum(rng, track.seconds) * gain(rng.uniform(-60, -28) - amplifier.lift_db)
        audio = amplifier.modulate(_changed(audio, amplifier.shape(audio), track.notes))
        self.response = amplifier.cabinet
        return _scaled(audio, 1 / rms(audio), track.notes)

    def _pick_up(self, rng: Random, audio: Signal, track: Track, material: Material, far: bool, poor: bool) -> Signal:
        # A tone with no overtones must not be cut away altogether.
        spectrum = np.abs(fft.rfft(audio[: len(audio) // 2048 * 2048].reshape(-1, 2048) * _WINDOW)).sum(axis=0)
        top = np.searchsorted(np.cumsum(spectrum**2), 0.99 * np.sum(spectrum**2)) * RATE / 2048
        self.response = signal.fftconvolve(self.response, acoustics.microphone(rng, poor, max(15, top / 3)))
        if self.hall or far or rng.random() < self.room_chance:
            decay = log_uniform(rng, *((1.2, 2.6) if self.hall else (0.3, 1.3) if far else (0.2, 2)))
            reverb_db = rng.uniform(*((-4, 6) if far else (-10, 2) if self.hall else (-22, 0)))
            self.response = signal.fftconvolve(self.response, acoustics.room(rng, decay, reverb_db))
        _equalise_levels(audio, self.response, track.notes)
        others = np.zeros_like(audio) if self.background is None else self.background
        if rng.random() < 0.07:
            others = others + noises.drums(rng, track.seconds, material.library) * gain(rng.uniform(-24, -2))
        heard = acoustics.convolve(audio + others, self.response)
        return _scaled(heard, 1 / rms(heard), track.notes)

    def _floor(self, rng: Random, track: Track, material: Material, noisy: bool) -> Signal:
        seconds = track.seconds
        floor = noises.steady(rng, seconds) * gain(rng.uniform(-32, -20) if noisy else rng.uniform(-65, -28))
        if rng.random() < 0.25:
            floor += noises.murmur(rng, seconds) * gain(min(rng.uniform(-50, -26), -48 - self.level))
        if rng.random() < 0.1:
            floor += noises.everyday(rng, seconds, material.recordings) * gain(rng.uniform(-42, -14))
        if rng.random() < 0.33:
            floor += noises.hum(rng, seconds) * gain(min(rng.uniform(-80, -45) - self.level, -20))
        # Soft notes must stay audible, or their labels would teach guessing.
        soft_db = float(np.percentile([note.level for note in track.notes if not note.passing] or [0], 10))
        return floor * min(1, gain(soft_db - 9) / rms(floor)) + noises.knocks(rng, seconds)


_WINDOW = np.hanning(2048).astype(np.float32)


def _attack(audio: Signal, note: Note) -> Signal:
    start = max(0, min(int(note.onset * RATE), len(audio) - ATTACK))
    return audio[start : start + ATTACK]


def _scaled(audio: Signal, factor: float, notes: list[Note]) -> Signal:
    for note in notes:
        note.level += decibels(factor)
    return audio * np.float32(factor)


def _changed(before: Signal, after: Signal, notes: list[Note]) -> Signal:
    """Gives each note the gain that the whole sound had at its onset."""
    for note in notes:
        note.level += decibels(rms(_attack(after, note)) / rms(_attack(before, note)))
    return after


def _equalise_levels(audio: Signal, response: Signal, notes: list[Note]) -> None:
    """Gives each note the gain that the early part of a response has at its partials."""
    if not notes:
        return
    size, window = 4096, signal.windows.tukey(ATTACK, 0.4).astype(np.float32)
    early = response[:ATTACK] * np.sqrt(np.linspace(1, 0, ATTACK))[: len(response)]
    power_gain = np.abs(fft.rfft(early, size)) ** 2
    spectra = np.abs(fft.rfft(np.stack([_attack(audio, note) for note in notes]) * window, size)) ** 2
    for note, spectrum in zip(notes, spectra, strict=True):
        partials = np.round(np.arange(1, 13) * hertz(note.key) * size / RATE).astype(int)
        bins = (partials[partials < size // 2 - 2, None] + np.arange(-2, 3)).ravel()
        if len(bins):
            change = 10 * np.log10(np.average(power_gain[bins], weights=spectrum[bins] + 1e-20) + 1e-12)
            note.level, note.response_db = note.level + change, note.response_db + change


def _automatic_gain(rng: Random, audio: Signal) -> Signal:
    """Turns down quickly, and creeps back up."""
    hold, smoothing = int(rng.uniform(0.2, 1) * CURVE_RATE), 1 / (rng.uniform(0.02, 0.2) * CURVE_RATE)
    peaks = ndimage.maximum_filter1d(envelope(audio), 2 * hold + 1, origin=hold)
    wanted = np.maximum(peaks, gain(rng.uniform(-16, -4))) ** -rng.uniform(0.4, 0.9)
    gains = signal.lfilter([smoothing], [1, smoothing - 1], wanted - wanted[0]) + wanted[0]
    return unit(audio * at_audio_rate(gains, len(audio)))


def _convert(rng: Random, audio: Signal) -> Signal:
    """A converter's faults: clipping and an offset."""
    if rng.random() < 0.04:
        ceiling = max(np.abs(audio).max() * rng.uniform(0.1, 0.8), 2 * rms(audio))
        audio = np.clip(audio, -ceiling, ceiling)
    if rng.random() < 0.03:
        audio += rng.normal(0, 0.15)
    return np.asarray(audio, np.float32)
