"""Everything between the instrument and the converter: amplifier, room, microphone and noise."""

import numpy as np
from scipy import fft, signal

from .library import Library
from .signal import RATE, Random, Signal, Track, band_noise, burst, gain, log_uniform, modes, play, rms, times, white


def record(rng: Random, track: Track, library: Library, room_chance: float, overdrive: bool, direct: bool) -> Signal:
    """Returns the track as recorded, and moves its notes' levels to match. A `direct` one is untouched."""
    dry = rms(track.audio) if track.notes else 1.0
    audio = track.audio / np.float32(dry)
    level = rng.uniform(-38, -10) if rng.random() < 0.75 else rng.uniform(-58, -38)
    for note in track.notes:
        note.level += level - 20 * np.log10(dry)
    if direct and track.notes:
        return np.asarray(audio * gain(level), np.float32)
    if overdrive:
        drive = log_uniform(rng, 0.15, 1.2)
        driven = np.tanh(drive * signal.resample_poly(audio, 2, 1) + 0.1) - np.tanh(0.1)
        audio = signal.resample_poly(driven, 1, 2)
        audio /= rms(audio)
    if rng.random() < 0.1 or not track.notes:
        audio = audio + _drums(rng, track.seconds, library) * gain(rng.uniform(-24, -2) if track.notes else 0)

    size = fft.next_fast_len(len(audio) + 3 * RATE, real=True)
    response = _microphone(rng, size)
    if rng.random() < room_chance:
        response = response * fft.rfft(_room(rng), size)
    audio = fft.irfft(fft.rfft(audio.astype(np.float32), size) * response.astype(np.complex64), size)[: len(audio)]
    audio /= rms(audio)

    if not track.notes and rng.random() < 0.5:
        audio *= 0
    if track.notes or not direct:
        audio += _noise(rng, track.seconds, loud=not track.notes)
    if track.notes and rng.random() < 0.3:
        audio += _murmur(rng, track.seconds) * gain(min(rng.uniform(-50, -26), -48 - level))
    audio *= gain(level)
    if rng.random() < (0.25 if track.notes else 0.7):
        audio += _hum(rng, len(audio)) * gain(min(rng.uniform(-80, -48), level - 20 if track.notes else 0))
    if rng.random() < 0.04:
        ceiling = np.abs(audio).max() * rng.uniform(0.1, 0.8)
        audio = np.clip(audio, -ceiling, ceiling)
    if rng.random() < 0.05:
        audio += rng.normal(0, 0.15)
    return np.asarray(audio, np.float32)


def _microphone(rng: Random, size: int) -> Signal:
    """A random equaliser, of minimum phase so that nothing rings before its cause."""
    short = 4096
    frequencies = fft.rfftfreq(short, 1 / RATE) + 1
    octaves = np.log2(frequencies / 500)
    decibels = rng.normal(0, 1.5) * np.clip(octaves, -3, 4)
    for points, most_db in ((8, 5), (40, 3)):
        decibels += np.interp(octaves, np.linspace(-4, 4, points), rng.normal(0, rng.uniform(0, most_db), points))
    decibels -= 10 * np.log10(1 + (log_uniform(rng, 15, 160) / frequencies) ** 4)
    if rng.random() < 0.3:
        decibels -= 10 * np.log10(1 + (frequencies / log_uniform(rng, 2500, 7500)) ** rng.choice([4, 8, 24]))
    cepstrum = fft.irfft(np.maximum(decibels, -70) * np.log(10) / 20)
    cepstrum[1 : short // 2] *= 2
    cepstrum[short // 2 + 1 :] = 0
    return np.asarray(fft.rfft(fft.irfft(np.exp(fft.rfft(cepstrum))), size))


def _room(rng: Random) -> Signal:
    decay = log_uniform(rng, 0.2, 2.0)
    t = np.arange(int(decay * 1.2 * RATE)) / RATE
    noise = white(rng, len(t))
    dark = signal.lfilter(*signal.butter(1, log_uniform(rng, 800, 3000), fs=RATE), noise)
    tail = dark * np.exp(-6.9 * t / decay) + (noise - dark) * np.exp(-6.9 * t / (decay * rng.uniform(0.3, 0.8)))
    tail *= np.clip((t - rng.uniform(0.002, 0.02)) / 0.015, 0, 1)
    response = tail / np.sqrt(np.sum(tail**2)) * gain(rng.uniform(-22, 1))
    for _ in range(rng.integers(2, 9)):
        response[int(log_uniform(rng, 0.001, 0.035) * RATE)] += rng.normal(0, 0.18)
    response[0] += 1
    return np.asarray(response, np.float32)


def _noise(rng: Random, seconds: float, loud: bool) -> Signal:
    track = Track.silent(seconds)
    for centre in (log_uniform(rng, 30, 200), log_uniform(rng, 300, 8000)):
        noise = band_noise(rng, seconds + 0.01, centre, log_uniform(rng, 1.5, 30))
        track.add(0, noise * gain(rng.uniform(-30, 0) if loud else rng.uniform(-70, -26)))
    for _ in range(rng.poisson(seconds * rng.choice([0, 0.1, 0.6]))):
        knock = burst(rng, log_uniform(rng, 0.001, 0.04), log_uniform(rng, 60, 5000), log_uniform(rng, 0.6, 3))
        track.add(rng.uniform(0, seconds), knock * gain(rng.uniform(-30, 3)))
    return track.audio


def _murmur(rng: Random, seconds: float) -> Signal:
    """The faint, half-pitched sounds of a room with people in it, and of handling an instrument."""
    track = Track.silent(seconds)
    for _ in range(rng.poisson(seconds * rng.uniform(1, 8))):
        rise, centre = log_uniform(rng, 0.001, 0.1), log_uniform(rng, 90, 1500)
        sound = burst(rng, log_uniform(rng, 0.02, 0.15), centre, log_uniform(rng, 0.02, 0.4), rise)
        track.add(rng.uniform(0, seconds), sound * gain(rng.normal(-3, 5)))
    return track.audio


def _hum(rng: Random, length: int) -> Signal:
    k = np.arange(1, rng.choice([2, 4, 8, 40]))
    amplitudes = k ** -rng.uniform(0.3, 2) * np.exp(rng.normal(0, 0.7, len(k))) * np.where(k % 2, 1, rng.random())
    frequencies = k * (rng.choice([50, 60]) + rng.normal(0, 0.03))
    hum = modes(length, frequencies, amplitudes, np.full(len(k), 1e4), rng.uniform(0, 6.3, len(k)))
    return np.asarray(hum / rms(hum), np.float32)


def _drums(rng: Random, seconds: float, library: Library) -> Signal:
    kit, track = library.choose(rng, "drums").samples, Track.silent(seconds)
    pulse, t = log_uniform(rng, 0.12, 0.5), times(1.5)
    for drum in (kit[index] for index in rng.integers(len(kit), size=rng.integers(1, 5))):
        hit = play(drum, 0, np.full_like(t, drum.pitch + rng.normal(0, 2.5)), np.linspace(1, 0, len(t)))
        pattern = rng.random(8) < rng.uniform(0.2, 0.7)
        for step in (step for step in range(int(seconds / pulse)) if pattern[step % 8]):
            track.add(step * pulse, hit * gain(rng.normal(-6, 3)))
    return track.audio
