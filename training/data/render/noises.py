"""What a microphone or a cable picks up besides the instrument. Each is about unit RMS, unless it says otherwise."""

import numpy as np

from .library import Library
from .recordings import Recordings, pick
from .signal import (
    RATE,
    Random,
    Signal,
    Track,
    band_noise,
    burst,
    gain,
    log_uniform,
    modes,
    play,
    resampled,
    times,
    unit,
)


def steady(rng: Random, seconds: float) -> Signal:
    """Rumble and hiss."""
    rumble = band_noise(rng, seconds, log_uniform(rng, 30, 200), log_uniform(rng, 1.5, 30))
    hiss = band_noise(rng, seconds, log_uniform(rng, 300, 8000), log_uniform(rng, 1.5, 30))
    return unit(rumble + hiss * gain(rng.normal(0, 12)))


def knocks(rng: Random, seconds: float) -> Signal:
    """None, or a few. The loudest reach unit RMS."""
    track = Track.silent(seconds)
    for _ in range(rng.poisson(seconds * rng.choice([0, 0.1, 0.6]))):
        knock = burst(rng, log_uniform(rng, 0.001, 0.04), log_uniform(rng, 60, 5000), log_uniform(rng, 0.6, 3))
        track.add(rng.uniform(0, seconds), knock * gain(rng.uniform(-30, 3)))
    return track.audio


def murmur(rng: Random, seconds: float) -> Signal:
    """The faint, half-pitched sounds of a room with people in it."""
    track = Track.silent(seconds)
    for _ in range(rng.poisson(seconds * rng.uniform(1, 6))):
        rise, centre = log_uniform(rng, 0.001, 0.1), log_uniform(rng, 90, 1500)
        sound = burst(rng, log_uniform(rng, 0.02, 0.15), centre, log_uniform(rng, 0.02, 0.4), rise)
        track.add(rng.uniform(0, seconds), sound * gain(rng.normal(-3, 5)))
    return track.audio


def hum(rng: Random, seconds: float) -> Signal:
    k = np.arange(1, rng.choice([2, 4, 8, 40, 80]))
    amplitudes = k ** -rng.uniform(0.3, 2) * np.exp(rng.normal(0, 0.7, len(k))) * np.where(k % 2, 1, rng.random())
    frequencies = k * (rng.choice([50, 60]) + rng.normal(0, 0.03))
    return unit(modes(int(seconds * RATE), frequencies, amplitudes, np.full(len(k), 1e4), rng.uniform(0, 6.3, len(k))))


def drums(rng: Random, seconds: float, library: Library) -> Signal:
    kit, track = library.choose(rng, "drums").samples, Track.silent(seconds)
    pulse, t = log_uniform(rng, 0.12, 0.5), times(1.5)
    for drum in (kit[index] for index in rng.integers(len(kit), size=rng.integers(1, 5))):
        hit = play(drum, 0, np.full_like(t, drum.pitch + rng.normal(0, 2.5)), np.linspace(1, 0, len(t)))
        pattern = rng.random(8) < rng.uniform(0.2, 0.7)
        for step in (step for step in range(int(seconds / pulse)) if pattern[step % 8]):
            track.add(step * pulse, hit * gain(rng.normal(-6, 3)))
    return track.audio


def talk(rng: Random, seconds: float, recordings: Recordings) -> Signal:
    """People speaking in turn."""
    return _in_turn(rng, seconds, [speaker.audio for speaker in recordings.speakers])


def everyday(rng: Random, seconds: float, recordings: Recordings) -> Signal:
    """Rain, fire, clocks, sneezes and the like."""
    return _in_turn(rng, seconds, recordings.noises)


def _in_turn(rng: Random, seconds: float, sounds: list[Signal]) -> Signal:
    track, time = Track.silent(seconds), rng.uniform(-2, 1)
    while time < seconds:
        sound = resampled(pick(rng, sounds), log_uniform(rng, 0.82, 1.2))
        track.add(time, sound * gain(rng.normal(0, 3)))
        time += len(sound) / RATE + rng.exponential(0.4)
    return track.audio
