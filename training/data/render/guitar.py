"""The sound of a guitar or bass under those hands."""

from dataclasses import dataclass

import numpy as np

from .fretboard import Pluck
from .labels import crossing, passed
from .library import Instrument
from .signal import RATE, Curve, Note, Random, Signal, Track, gain, hertz, log_uniform, play, ramp, times
from .string_noises import StringNoises
from .strings import harmonic


@dataclass
class Guitar:
    instrument: Instrument
    open_strings: list[int]
    tuning: float
    noises: StringNoises
    # The chance that a long note has vibrato.
    vibrato: float

    def perform(self, rng: Random, track: Track, plucks: list[Pluck]) -> None:
        string_tuning = self.tuning + np.clip(rng.normal(0, rng.uniform(0.02, 0.08), 6), -0.13, 0.13)
        string_db = rng.normal(0, 1.5, 6) + rng.normal(0, 0.9) * (np.arange(6) - 2.5)
        contact, sag_chance = log_uniform(rng, 0.007, 0.045), rng.choice([0.05, 0.3, 0.7])
        choking = log_uniform(rng, 0.002, 0.014)
        # An amplifier that lifts quiet sounds makes a damped string last longer.
        dying = 1.5 + self.noises.lift_db / 12

        next_pluck: dict[int, Pluck] = {}
        for pluck in sorted(plucks, key=lambda pluck: -pluck.start):
            following = next_pluck.get(pluck.string)
            if pluck.start > track.seconds or (following and following.start < pluck.start + 0.05):
                continue
            next_pluck[pluck.string] = pluck
            stop = min(pluck.end, pluck.start + (0.45 if pluck.touch == "palm" else 3.5))
            release, level = log_uniform(rng, 0.008, 0.04), pluck.level + string_db[pluck.string]
            # A damped string counts as sounding until it has died away.
            end = min(stop + 0.015 + dying * release, following.start if following else np.inf)
            lifted = not (following and following.start < stop)
            if following and not lifted:
                # The pick rests on the string for a moment before it lets go.
                release = choking * log_uniform(rng, 0.6, 1.7)
                rest = 0 if following.touch == "hammer" else min(contact * log_uniform(rng, 0.5, 2), 0.06)
                stop = max(end - rest, pluck.start + 0.55 * (end - pluck.start))
            pluck.glides = [glide for glide in pluck.glides if glide.start + glide.length < stop - 0.03]

            length = stop - pluck.start
            t = times(0.15 if pluck.touch == "dead" else length + (dying + 6.5) * release + 0.008) - 0.008
            path = self._path(rng, pluck, t, length, sag_chance * lifted)
            pitch = path + self._ornaments(rng, pluck, t, length) + string_tuning[pluck.string]
            sound = self._sound(rng, pluck, t, pitch, level, np.exp(-np.maximum(t - length, 0) / release))
            notes = [] if pluck.touch == "dead" else _labels(pluck, pluck.start + t, path, end)
            if notes and end - stop > 0.01 and not lifted:
                self.noises.touch(rng, sound, length - t[0])
            track.add_notes(pluck.start + t[0], sound, notes)
            self.noises.attack(rng, track, pluck, level)
            if lifted:
                self.noises.lift(rng, track, stop, self.open_strings[pluck.string], pluck.last_key, level)

    def _sound(self, rng: Random, pluck: Pluck, t: Curve, pitch: Curve, level: float, damping: Curve) -> Signal:
        strength = 1.0 if pluck.touch == "slap" else min(max(rng.normal(0.7 + level / 25, 0.15), 0), 1)
        sample = harmonic(rng, pluck.key) if pluck.touch == "harmonic" else self.instrument(pluck.key, strength)
        lead, age = 0 if pluck.touch == "hammer" else min(sample.onset, -t[0]), np.maximum(t, 0)
        envelope = gain(level) * damping * ramp(t, -lead - 0.002, 0.004) * np.exp(-age * rng.exponential(0.35))
        cutoff = np.full_like(t, log_uniform(rng, 1500, 20_000) * gain(min(level, 0) / 3))
        skip = sample.onset + t[0]
        if pluck.touch == "dead":
            envelope *= np.exp(-age / log_uniform(rng, 0.004, 0.02 - self.noises.lift_db / 3000))
            pitch = pitch + rng.normal(0, 1.5) * rng.integers(2)
        elif pluck.touch == "palm":
            envelope *= np.exp(-age / log_uniform(rng, 0.07, 0.2))
            cutoff = 300 + cutoff * np.exp(-age / 0.015)
        elif pluck.touch == "hammer":
            skip += rng.uniform(0.015, 0.12)
            envelope *= ramp(t, 0, rng.uniform(0.002, 0.012))
        sound = play(sample, skip, pitch, envelope, cutoff)
        # No two plucks fall on the same spot of the string.
        delay = max(1, int(rng.uniform(0.08, 0.45) * RATE / hertz(pluck.key)))
        sound[delay:] -= rng.uniform(-0.3, 0.6) * sound[:-delay]
        self.noises.rattle(rng, sound, pluck.touch == "slap")
        return sound if rng.random() < 0.67 else -sound

    def _path(self, rng: Random, pluck: Pluck, t: Curve, length: float, sag_chance: float) -> Curve:
        """The moves of pitch that cross keys."""
        path, key = np.full_like(t, pluck.key), pluck.key
        for glide in pluck.glides:
            progress = ramp(t, glide.start - pluck.start, glide.length)
            if glide.fretted:
                path += np.round((glide.key - key) * progress)
            else:
                path += (glide.key - key) * progress ** log_uniform(rng, 0.7, 1.4)
            key = glide.key
        settled = pluck.glides[-1].start + pluck.glides[-1].length - pluck.start if pluck.glides else 0
        if length - settled > 0.15 and rng.random() < sag_chance:
            if self.vibrato and rng.random() < 0.3:
                # A slide off the note.
                fall = -rng.uniform(1, 7) * ramp(t, length - rng.uniform(0.02, 0.09), 0.16)
                path += np.round(fall) if rng.random() < 0.6 else fall
            else:
                # A lifting finger lets the string leave the fret.
                path -= log_uniform(rng, 0.2, 1.2) * ramp(t, length - rng.uniform(0, 0.06), rng.uniform(0.03, 0.1))
        return path

    def _ornaments(self, rng: Random, pluck: Pluck, t: Curve, length: float) -> Curve:
        """The moves of pitch that stay the note's own: vibrato, a slide into it, or a curl."""
        pitch = rng.normal(0, 0.03) + min(rng.exponential(0.06), 0.3) * np.exp(-np.maximum(t, 0) / 0.12)
        bent = bool(pluck.glides) and not pluck.glides[-1].fretted
        settled = pluck.glides[-1].start + pluck.glides[-1].length - pluck.start if pluck.glides else 0
        if bent:
            pitch += np.clip(rng.normal(0, 0.08), -0.15, 0.15) * ramp(t, settled - 0.05, 0.1)
        if length - settled > 0.25 and rng.random() < (0.4 if bent else self.vibrato):
            # A straight string can only be pushed sharp, but a bent one swings both ways.
            wave = 0.5 - 0.5 * np.cos(2 * np.pi * rng.uniform(4, 7) * t) - (0.55 if bent else 0.25)
            pitch += log_uniform(rng, 0.12, 0.8) * wave * ramp(t, settled + rng.uniform(0.03, 0.2), 0.2)
        if self.vibrato and length > 0.15 and pluck.touch == "pick" and not pluck.glides:
            if rng.random() < 0.04:
                approach = rng.choice([1, 1, 2, -1]) * (1 - ramp(t, rng.uniform(0, 0.01), rng.uniform(0.015, 0.04)))
                pitch -= np.round(approach) if rng.random() < 0.5 else approach
            elif rng.random() < 0.08:
                start, duration = rng.uniform(0.03, 0.6 * length), rng.uniform(0.06, 0.2)
                curl = ramp(t, start, duration) - ramp(t, start + duration, duration * rng.uniform(1, 3))
                pitch += rng.uniform(0.2, 0.55) * curl
        return np.asarray(pitch)


def _labels(pluck: Pluck, t: Curve, path: Curve, end: float) -> list[Note]:
    notes, since = [Note(pluck.start, end, pluck.key)], 0
    for glide in pluck.glides:
        first, since = np.searchsorted(t, [glide.start - 0.002, glide.start + glide.length + 0.004])
        notes[-1].offset, passing, onset = crossing(t[first:since], path[first:since], notes[-1].key, glide.key)
        notes += [*passing, Note(onset, end, glide.key, glided=True)]
    last = int(np.searchsorted(t, end))
    fallen = since + np.flatnonzero(np.abs(path[since:last] - pluck.last_key) > 0.5)
    if len(fallen):
        notes[-1].offset = t[fallen[0]]
        notes += passed(t[fallen[0] : last + 1], path[fallen[0] : last + 1])
    return notes
