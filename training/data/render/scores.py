"""What gets played: excerpts of MIDI files, and invented lines."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pretty_midi

from .cache import cached
from .signal import Random, log_uniform

SCALES = [[0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 11], [0, 3, 5, 7, 10], [0, 3, 5, 6, 7, 10], list(range(12))]


@dataclass
class Event:
    """A written note. `strength` runs from 0 to 1, and `accent` is in dB on top of it."""

    start: float
    end: float
    key: int
    strength: float
    part: int = 0
    accent: float = 0.0


@dataclass
class Score:
    events: list[Event]
    # When the sustain pedal goes down and comes up.
    pedal: list[tuple[float, float]]


class Scores:
    """The MIDI files, by folder."""

    def __init__(self, folder: Path, cache: Path) -> None:
        paths = {part.name: sorted(part.glob("*.mid")) for part in folder.iterdir() if part.is_dir()}
        self.folders = cached(cache, lambda: {name: [_read(path) for path in files] for name, files in paths.items()})

    def excerpt(self, rng: Random, folder: str, seconds: float, speed: float, transpose: int) -> Score:
        score = self.folders[folder][rng.integers(len(self.folders[folder]))]
        begin = rng.uniform(0, max(0, score.events[-1].start - seconds * speed))
        lead = rng.uniform(0, 0.6)
        grid = np.arange(0, seconds * speed + 30, 1.5)
        rubato = np.concatenate([[0], np.cumsum(1.5 / speed * np.exp(rng.normal(0, 0.1, len(grid) - 1)))]) + lead

        def when(time: float) -> float:
            return float(np.interp(time - begin, grid, rubato))

        events = [
            replace(event, start=when(event.start), end=when(event.end), key=event.key + transpose)
            for event in score.events
            if begin <= event.start < begin + seconds * speed
        ]
        return Score(events, [(when(down), when(up)) for down, up in score.pedal if up > begin])


def _read(path: Path) -> Score:
    midi = pretty_midi.PrettyMIDI(str(path))
    events, pedal, down = [], [], None
    for part, track in enumerate(midi.instruments):
        events += [Event(note.start, note.end, note.pitch, note.velocity / 127, part) for note in track.notes]
        for change in (change for change in track.control_changes if change.number == 64):
            if change.value >= 64 and down is None:
                down = change.time
            elif change.value < 64 and down is not None:
                pedal.append((down, change.time))
                down = None
    return Score(sorted(events, key=lambda event: event.start), pedal)


def melody(rng: Random, seconds: float, low: int, high: int, beat: float, repeats: float = 0.15) -> list[Event]:
    """Phrases of mostly stepwise notes that follow each other without gaps, with rests between."""
    scale, root = SCALES[rng.integers(len(SCALES))], rng.integers(12)
    keys = [key for key in range(low, high + 1) if (key - root) % 12 in scale]
    degree, time, events = int(rng.integers(len(keys))), rng.uniform(0, 0.7), []
    leaps = rng.uniform(0.05, 0.3)
    while time < seconds:
        strength, length = rng.uniform(0.4, 0.9), beat
        for _ in range(rng.integers(2, 16)):
            if rng.random() < 0.55:
                length = beat * rng.choice([0.5, 1, 1, 1, 1.5, 2, 2, 3, 4], p=None)
            held = max(0.07, length * np.exp(rng.normal(0, 0.08)))
            events.append(Event(time, time + held, keys[degree], float(np.clip(rng.normal(strength, 0.1), 0.1, 1))))
            time += held
            if rng.random() > repeats:
                step = rng.choice([-1, 1]) * (rng.integers(2, 8) if rng.random() < leaps else rng.choice([1, 1, 1, 2]))
                degree = int(
                    np.clip(degree + step if 0 <= degree + step < len(keys) else degree - step, 0, len(keys) - 1)
                )
        extra = log_uniform(rng, 0.05, 2.5) * (rng.random() < 0.7)
        events[-1].end += extra
        time += extra + log_uniform(rng, 0.12, 1.0)
    return [event for event in events if event.start < seconds]


def single_notes(rng: Random, seconds: float, low: int, high: int) -> list[Event]:
    """Notes from all over the range, each played alone."""
    time, events = 0.0 if rng.random() < 0.3 else rng.uniform(0, 1), []
    while time < seconds:
        length = log_uniform(rng, 0.15, 2.5)
        events.append(Event(time, time + length, int(rng.integers(low, high + 1)), rng.uniform(0.35, 1)))
        time += length + log_uniform(rng, 0.03, 0.7)
    return events


def one_at_a_time(events: list[Event], highest: bool) -> list[Event]:
    """The top or bottom line of a part."""
    line: list[Event] = []
    for event in sorted(events, key=lambda event: (round(event.start, 2), -event.key if highest else event.key)):
        if line and event.start < line[-1].start + 0.07:
            continue
        if line:
            line[-1].end = min(line[-1].end, event.start)
        line.append(replace(event))
    return line


def with_accents(rng: Random, line: list[Event]) -> list[Event]:
    """Makes runs of notes much softer than the accents around them."""
    soft = rng.random() < 0.5
    for event in line:
        event.strength, event.accent = rng.uniform(0.75, 0.95), -rng.uniform(15, 25) * soft
        soft = rng.random() < (0.55 if soft else 0.8)
    return line


def repeated_notes(rng: Random, seconds: float, low: int, high: int) -> list[Event]:
    """Sixteenths and tremolo: runs on one note, uneven in time and strength."""
    time, events, key = rng.uniform(0, 0.6), [], int(rng.integers(low, high + 1))
    pulse, looseness, upstroke_db = rng.uniform(0.06, 0.14), rng.uniform(0.03, 0.13), rng.uniform(0, 5)
    while time < seconds:
        strength, count = rng.uniform(0.5, 0.9), int(rng.choice([3, 4, 4, 8, 8, 12, 16, 24]))
        for stroke in range(count):
            length = max(0.056, pulse * np.exp(rng.normal(0, looseness)))
            weakness = upstroke_db * (stroke % 2) + rng.uniform(3, 9) * (rng.random() < 0.12)
            events.append(Event(time, time + length, key, strength, accent=-weakness))
            time += length
        if rng.random() < 0.4:
            events[-1].end += log_uniform(rng, 0.05, 0.8)
            time = events[-1].end + log_uniform(rng, 0.02, 0.6)
        key = int(np.clip(key + rng.choice([-5, -3, -2, -1, 0, 1, 2, 3, 5]), low, high))
    return [event for event in events if event.start < seconds]
