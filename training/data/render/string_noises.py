"""The sounds of a guitar or bass that are not notes."""

import numpy as np

from .fretboard import Pluck
from .library import Instrument
from .recordings import pick
from .signal import RATE, Random, Signal, Track, burst, gain, log_uniform, play, ramp, resampled, ring, rms, times


class StringNoises:
    """`lift_db` is how far the amplifier will bring quiet sounds up: the player is that much more careful."""

    def __init__(
        self, rng: Random, instrument: Instrument, tuning: float, acoustic: bool, recorded: list[Signal], lift_db: float
    ) -> None:
        self.instrument, self.tuning, self.recorded, self.lift_db = instrument, tuning, recorded, lift_db
        self.pick_db, pick_hz = rng.uniform(-30, -8), log_uniform(rng, 1000, 5000)
        rises = rng.uniform(0.001, 0.012, 12)
        self.clicks = [(rise, burst(rng, log_uniform(rng, 0.002, 0.008), pick_hz, 1.5, rise)) for rise in rises]
        self.thump_db = (rng.uniform(-22, 3) if acoustic else rng.uniform(-45, -18)) - lift_db / 2
        shorter = 1 if acoustic else 0.25
        self.thumps = [
            ring(rng.uniform(85, 125), shorter * log_uniform(rng, 0.02, 0.14)),
            ring(rng.uniform(165, 250), shorter * log_uniform(rng, 0.015, 0.06)),
        ]
        # A pickup hears the string being pushed aside and let go, as a dull knock.
        self.push_db = -100 if acoustic else rng.uniform(-30, -4) - lift_db / 2
        self.pushes = [
            burst(rng, log_uniform(rng, 0.003, 0.012), log_uniform(rng, 60, 400), 2.5, 0.003) for _ in range(6)
        ]
        self.open_chance, self.open_db = rng.choice([0.04, 0.15, 0.35]), rng.uniform(-30, -15)
        self.touch_chance, self.buzz_chance = rng.choice([0.1, 0.4, 0.8]), rng.choice([0, 0, 0.1, 0.5])

    def attack(self, rng: Random, track: Track, pluck: Pluck, level: float) -> None:
        """The pick's scrape and the body's thump."""
        level += rng.normal(0, 4) + {"hammer": -10, "dead": 5, "slap": 8}.get(pluck.touch, 0)
        rise, click = pick(rng, self.clicks)
        track.add(pluck.start - rise, click * gain(level + self.pick_db))
        track.add(pluck.start - rng.uniform(0.002, 0.02), pick(rng, self.pushes) * gain(level + self.push_db))
        for thump in self.thumps:
            track.add(pluck.start, thump * gain(level + self.thump_db + rng.normal(0, 3)))
        if pluck.touch == "dead" and rng.random() < 0.5:
            track.add(pluck.start - 0.01, self._noise(rng) * gain(level - rng.uniform(12, 24)))

    def touch(self, rng: Random, sound: Signal, time: float) -> None:
        """A pick or nail meets the ringing string `time` into its sound, with a click or a buzz."""
        start = int(time * RATE)
        if rng.random() < self.touch_chance:
            ringing = rms(sound[max(0, start - 400) : start])
            click = pick(rng, self.clicks)[1][: len(sound) - start]
            if rng.random() < 0.5:
                _buzz(sound[start:], rng.uniform(0.1, 0.6), log_uniform(rng, 0.5, 4), 0.05)
            sound[start : start + len(click)] += click * (ringing * gain(rng.uniform(-18, 2)))

    def rattle(self, rng: Random, sound: Signal, slapped: bool) -> None:
        """The string meets the frets while it swings widest."""
        if slapped or rng.random() < self.buzz_chance:
            strength = log_uniform(rng, 2, 8) if slapped else log_uniform(rng, 0.4, 3)
            _buzz(sound[: RATE // 2], rng.uniform(0.2, 0.6), strength, log_uniform(rng, 0.03, 0.15))

    def lift(self, rng: Random, track: Track, time: float, open_key: int, key: int, level: float) -> None:
        """What a lifting finger sets off: a squeak, a rustle, or the open string."""
        level -= self.lift_db
        if rng.random() < 0.08:
            squeak = burst(rng, 0.02, log_uniform(rng, 800, 4000), log_uniform(rng, 0.1, 1), 0.03)
            track.add(time, squeak * gain(level + rng.uniform(-35, -12)))
        elif rng.random() < 0.12:
            track.add(time, self._noise(rng) * gain(level + rng.uniform(-38, -16)))
        if key != open_key and rng.random() < self.open_chance:
            faint = self._open_string(rng, open_key, log_uniform(rng, 0.06, 0.6))
            track.add(time + rng.uniform(0, 0.04), faint * gain(level + min(self.open_db + rng.normal(0, 3), -12)))

    def idle(self, rng: Random, seconds: float, open_strings: list[int]) -> Signal:
        """Held but not played: open strings that ring and are touched, knocks and rustles. Peaks near unit RMS."""
        track = Track.silent(seconds)
        for _ in range(1 + rng.poisson(seconds * log_uniform(rng, 0.3, 3))):
            time, level = rng.uniform(-0.5, seconds), -abs(rng.normal(0, 6))
            knocked = rng.random() < 0.4
            for key in rng.choice(open_strings, rng.integers(2, 5) if knocked else 1, replace=False):
                string = self._open_string(rng, int(key), log_uniform(rng, 0.15, 3))
                track.add(time, string * gain(level - rng.uniform(0, 12) * knocked))
            if knocked:
                track.add(time, pick(rng, self.thumps) * gain(level + rng.uniform(-10, 6)))
        for _ in range(rng.poisson(seconds * log_uniform(rng, 0.1, 2))):
            track.add(rng.uniform(0, seconds), self._noise(rng) * gain(rng.uniform(-18, 0)))
        return track.audio

    def _noise(self, rng: Random) -> Signal:
        return resampled(pick(rng, self.recorded), log_uniform(rng, 0.7, 1.3))

    def _open_string(self, rng: Random, key: int, seconds: float) -> Signal:
        t, sample = times(seconds), self.instrument(key, 0.2)
        envelope = ramp(t, 0, log_uniform(rng, 0.004, 0.06)) * (1 - ramp(t, seconds - 0.05, 0.05))
        cutoff = np.full_like(t, log_uniform(rng, 300, 3000))
        return play(
            sample, sample.onset + rng.uniform(0.03, 0.25), np.full_like(t, key + self.tuning), envelope, cutoff
        )


def _buzz(sound: Signal, clearance: float, strength: float, decay: float) -> None:
    """Adds the clicks of a string that hits something once in each swing."""
    if len(sound) > 2:
        hits = np.diff(np.maximum(sound - clearance * sound.max(), 0), prepend=np.float32(0))
        sound += strength * hits * np.exp(np.arange(len(sound), dtype=np.float32) / np.float32(-decay * RATE))
