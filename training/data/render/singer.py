"""A singer or whistler, and the labels of what was really sung."""

from typing import Protocol

import numpy as np
from scipy import ndimage

from .intonation import Sung, intone, span, vibrato
from .labels import LEFT, crossing, passed
from .scores import Event
from .signal import (
    CURVE_RATE,
    Curve,
    Note,
    Random,
    Track,
    additive,
    at_audio_rate,
    band_noise,
    burst,
    gain,
    hertz,
    log_uniform,
    ramp,
    rms,
    times,
    wander,
)


class Mouth(Protocol):
    def articulate(self, rng: Random, track: Track, line: list[Event], legato: float) -> list[Sung]:
        """Plans the syllables, and sounds their noises. `legato` is the chance of carrying a vowel on."""

    def phonate(self, rng: Random, track: Track, pitch: Curve, flutter_db: Curve) -> None:
        """Sounds the voice through those syllables."""


def sing(rng: Random, track: Track, line: list[Event], tuning: float, mouth: Mouth) -> None:
    t, take, amateur = times(track.seconds), Track.silent(track.seconds), rng.random() < 0.6
    line = [event for event in line if event.start < track.seconds - 0.1 and event.end - event.start > 0.06]
    for event in line:
        event.end = min(event.end, event.start + 4, track.seconds)
    notes = mouth.articulate(rng, take, line, rng.choice([0.05, 0.15, 0.35, 0.95], p=[0.35, 0.35, 0.2, 0.1]))
    centre = intone(rng, t, notes, amateur) + (rng.uniform(-0.5, 0.5) if amateur and rng.random() < 0.6 else tuning)
    pitch = centre + vibrato(rng, t, notes, amateur) + log_uniform(rng, 0.015, 0.09) * wander(rng, t, 90)
    flutter_db = rng.uniform(0.5, 2) * wander(rng, t, 4) + rng.uniform(0.1, 0.8) * wander(rng, t, 70)
    mouth.phonate(rng, take, pitch, flutter_db)
    _blow(rng, take, notes)
    track.add_notes(0, take.audio, _labels(t, centre, notes))


def _blow(rng: Random, take: Track, notes: list[Sung]) -> None:
    """Breath that hits a close microphone."""
    chance, level = rng.choice([0, 0, 0.1, 0.4]), rms(take.audio)
    for note in (note for note in notes if not note.slurred and rng.random() < chance):
        pop = burst(rng, log_uniform(rng, 0.01, 0.05), log_uniform(rng, 50, 200), 2, log_uniform(rng, 0.003, 0.04))
        time = note.onset - note.consonant if rng.random() < 0.7 else note.offset - 0.05
        take.add(time, pop * level * gain(rng.uniform(-22, 0)))


def _labels(t: Curve, pitch: Curve, notes: list[Sung]) -> list[Note]:
    """Each note's key is the nearest to its median pitch, whatever was written."""
    labels: list[Note] = []
    last_pitch = 0.0
    for sung, after in zip(notes, [*notes[1:], None], strict=True):
        middle = (sung.onset + sung.offset) / 2
        median = float(np.median(pitch[span(0.8 * sung.onset + 0.2 * sung.offset, sung.offset + 0.004)]))
        note = Note(sung.onset, sung.offset, round(median))
        if sung.slurred and note.key == labels[-1].key:
            note = labels.pop()
            note.offset = sung.offset
        elif sung.slurred:
            last = labels[-1]
            moving = span(max(sung.onset - 0.15, 0.5 * (last.onset + last.offset)), middle)
            last.offset, passing, note.onset = crossing(t[moving], pitch[moving], last_pitch, median)
            labels += passing
            note.glided = True
        elif sung.voiced and note.key != labels[-1].key:
            between = span(labels[-1].offset, sung.onset + 0.002)
            labels += passed(t[between], pitch[between])
        labels.append(note)
        last_pitch = median
        if not (after and after.slurred):
            labels += _fall(t, pitch, note, median, middle)
    return labels


def _fall(t: Curve, pitch: Curve, note: Note, median: float, middle: float) -> list[Note]:
    """Ends a note where the voice falls off it for good, and labels the fall."""
    tail = span(max(middle, note.onset + 0.04), note.offset)
    near = np.flatnonzero(np.abs(pitch[tail] - median) < LEFT + 0.25)
    if not len(near) or tail.stop - tail.start - near[-1] < 0.02 * CURVE_RATE:
        return []
    fall = slice(tail.start + near[-1] + 1, tail.stop + 1)
    note.offset = t[fall.start]
    return passed(t[fall], pitch[fall])


class Whistle:
    """A nearly pure tone, with breath around it."""

    def articulate(self, rng: Random, track: Track, line: list[Event], legato: float) -> list[Sung]:
        t, notes = times(track.seconds), list[Sung]()
        self.gains = np.zeros_like(t)
        for event in line:
            joined = bool(notes) and event.start - notes[-1].offset < 0.05
            slurred = joined and notes[-1].key != event.key and rng.random() < legato + 0.2
            gap = 0 if slurred else min(rng.uniform(0.03, 0.09), 0.4 * (event.start - notes[-1].onset if notes else 1))
            if joined:
                notes[-1].offset = event.start - gap
            body = span(event.start, event.end + 0.003)
            swell = 1 - rng.uniform(0, 0.4) * ramp(t[body], event.start, 1)
            self.gains[span(event.start - gap, event.start)] = 0
            self.gains[body] = gain(14 * np.log10(event.strength) + event.accent) * swell
            notes.append(Sung(event.start, event.end, event.key, gap, joined, slurred))
        return notes

    def phonate(self, rng: Random, track: Track, pitch: Curve, flutter_db: Curve) -> None:
        gains = ndimage.gaussian_filter1d(self.gains * 10 ** (flutter_db / 20), rng.uniform(0.003, 0.012) * CURVE_RATE)
        amplitudes = gains[:, None] * [1, gain(rng.uniform(-55, -22)), gain(rng.uniform(-60, -30))]
        tone = additive(hertz(pitch), amplitudes.astype(np.float32), np.zeros(3))[: len(track.audio)]
        halo = band_noise(rng, track.seconds, 60, 2)[: len(tone)] * gain(rng.uniform(-40, -18))
        breath = band_noise(rng, track.seconds, float(np.median(hertz(pitch))), 1.5) * gain(rng.uniform(-50, -22))
        track.add(0, tone * (1 + halo) + breath * at_audio_rate(gains, len(tone)))
