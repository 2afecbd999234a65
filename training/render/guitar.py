"""The sound of a guitar or bass under those hands."""

from dataclasses import dataclass

import numpy as np

from .fretboard import Pluck
from .library import Instrument
from .signal import RATE, Curve, Note, Random, Track, burst, gain, hertz, log_uniform, play, ramp, ring, times


@dataclass
class Guitar:
    instrument: Instrument
    open_strings: list[int]
    tuning: float
    acoustic: bool
    # The chance that a long note has vibrato.
    vibrato: float

    def perform(self, rng: Random, track: Track, plucks: list[Pluck]) -> None:
        string_tuning = self.tuning + rng.normal(0, rng.uniform(0.02, 0.08), 6)
        string_db = rng.normal(0, 1.5, 6) + rng.normal(0, 0.9) * (np.arange(6) - 2.5)
        pick_db, pick_hz = rng.uniform(-30, -8), log_uniform(rng, 1000, 5000)
        thump_db = rng.uniform(-22, 3) if self.acoustic else rng.uniform(-45, -18)
        resonances = [
            (rng.uniform(85, 125), log_uniform(rng, 0.02, 0.14)),
            (rng.uniform(165, 250), log_uniform(rng, 0.015, 0.06)),
        ]
        thump = [ring(frequency, decay if self.acoustic else decay / 4) for frequency, decay in resonances]
        contact, sympathy_db = log_uniform(rng, 0.003, 0.03), rng.uniform(-45, -20)

        next_pluck: dict[int, Pluck] = {}
        for pluck in sorted(plucks, key=lambda pluck: -pluck.start):
            following = next_pluck.get(pluck.string)
            if pluck.start > track.seconds or (following and following.start < pluck.start + 0.05):
                continue
            next_pluck[pluck.string] = pluck
            end = min(pluck.end, pluck.start + (0.45 if pluck.touch == "palm" else 3.5))
            stop, release = end, log_uniform(rng, 0.008, 0.04)
            # A damped string counts as sounding until it has died away.
            end = min(end + 0.015 + 1.5 * release, following.start if following else np.inf)
            if following and following.start < stop:
                # The pick rests on the string for a moment before it lets go.
                end, release = following.start, log_uniform(rng, 0.003, 0.012)
                rest = 0 if following.touch == "hammer" else contact * log_uniform(rng, 0.4, 2)
                stop = max(end - rest, pluck.start + 0.04)
            level = pluck.level + string_db[pluck.string]
            self._sound(rng, track, pluck, level, string_tuning[pluck.string], stop - pluck.start, release)
            if pluck.touch != "dead":
                glides = [glide for glide in pluck.glides if glide[0] + glide[1] < end - 0.03]
                starts = [pluck.start] + [start + 0.6 * length for start, length, _ in glides]
                keys = [pluck.key] + [key for _, _, key in glides]
                track.notes += [
                    Note(a, b, key, level) for a, b, key in zip(starts, [*starts[1:], end], keys, strict=True)
                ]

            noise_db = level + rng.normal(0, 4) + {"hammer": -10, "dead": 5}.get(pluck.touch, 0)
            scrape = rng.uniform(0.001, 0.012)
            click = burst(rng, log_uniform(rng, 0.002, 0.008), pick_hz, 1.5, scrape)
            track.add(pluck.start - scrape, click * gain(noise_db + pick_db))
            for resonance in thump:
                track.add(pluck.start, resonance * gain(noise_db + thump_db + rng.normal(0, 3)))
            if rng.random() < 0.22:
                self._stray(rng, track, end, level + sympathy_db)

    def _sound(
        self, rng: Random, track: Track, pluck: Pluck, level: float, tuning: float, length: float, release: float
    ) -> None:
        dead = pluck.touch == "dead"
        sample = self.instrument(pluck.key, float(np.clip(rng.normal(0.7 + level / 25, 0.15), 0, 1)))
        lead = 0 if pluck.touch == "hammer" else min(sample.onset, 0.008)
        t = times((0.12 if dead else length + 8 * release) + lead) - lead
        envelope = gain(level) * np.exp(-np.maximum(t - length, 0) / release) * ramp(t, -lead - 0.002, 0.004)
        envelope *= np.exp(-np.maximum(t, 0) * rng.exponential(0.5))
        cutoff = np.full_like(t, log_uniform(rng, 1500, 20_000) * gain(min(level, 0) / 2))
        skip = sample.onset - lead
        if dead:
            envelope *= np.exp(-np.maximum(t, 0) / log_uniform(rng, 0.004, 0.014))
            tuning += rng.normal(0, 1.5)
        elif pluck.touch == "palm":
            envelope *= np.exp(-np.maximum(t, 0) / log_uniform(rng, 0.07, 0.2))
            cutoff = 300 + cutoff * np.exp(-np.maximum(t, 0) / 0.015)
        elif pluck.touch == "hammer":
            skip += rng.uniform(0.015, 0.12)
            envelope *= ramp(t, 0, rng.uniform(0.002, 0.012))
        sound = play(sample, skip, self._pitch(rng, pluck, t, length) + tuning, envelope, cutoff)
        # No two plucks fall on the same spot of the string.
        delay = max(1, int(rng.uniform(0.08, 0.45) * RATE / hertz(pluck.key)))
        sound[delay:] -= rng.uniform(-0.3, 0.6) * sound[:-delay]
        track.add(pluck.start - lead, sound * rng.choice([1, 1, -1]))

    def _pitch(self, rng: Random, pluck: Pluck, t: Curve, length: float) -> Curve:
        pitch = pluck.key + rng.normal(0, 0.03) + rng.exponential(0.06) * np.exp(-np.maximum(t, 0) / 0.12)
        key = pluck.key
        for start, duration, target in pluck.glides:
            glide = (target - key) * ramp(t, start - pluck.start, duration)
            pitch += np.round(glide) if rng.random() < 0.5 else glide
            key = target
        if length > 0.25 and rng.random() < self.vibrato:
            wave = 0.5 - 0.5 * np.cos(2 * np.pi * rng.uniform(4, 7) * t)
            pitch += log_uniform(rng, 0.1, 0.8) * (wave - 0.25) * ramp(t, rng.uniform(0.05, 0.2), 0.2)
        # A slide into a note, a curl, or a fall at its end is not another note.
        if self.vibrato and length > 0.15 and pluck.touch == "pick" and rng.random() < 0.07:
            approach = rng.choice([1, 1, 2, 2, -1]) * (1 - ramp(t, rng.uniform(0, 0.03), rng.uniform(0.02, 0.06)))
            pitch -= np.round(approach) if rng.random() < 0.5 else approach
        if self.vibrato and length > 0.12 and rng.random() < 0.1:
            start, duration = rng.uniform(0.03, 0.6 * length), rng.uniform(0.06, 0.2)
            pitch += rng.uniform(0.3, 0.9) * (
                ramp(t, start, duration) - ramp(t, start + duration, duration * rng.uniform(1, 3))
            )
        if self.vibrato and length > 0.15 and rng.random() < 0.14:
            fall = rng.choice([0.7, -1, -2.5, -6]) * rng.random() * ramp(t, length - rng.uniform(0.02, 0.09), 0.16)
            pitch += np.round(fall) if rng.random() < 0.4 else fall
        return np.asarray(pitch)

    def _stray(self, rng: Random, track: Track, time: float, level: float) -> None:
        """What a lifting finger sets off: a squeak, or a faint open string."""
        if rng.random() < 0.5:
            squeak = burst(rng, 0.02, log_uniform(rng, 800, 4000), log_uniform(rng, 0.1, 1), 0.03)
            track.add(time, squeak * gain(level + 8))
            return
        key, t = int(rng.choice(self.open_strings)), times(rng.uniform(0.1, 0.8))
        envelope = gain(level) * ramp(t, 0, 0.03) * (1 - ramp(t, t[-1] - 0.08, 0.08))
        track.add(time, play(self.instrument(key, 0.2), 0.15, np.full_like(t, key + self.tuning), envelope))
