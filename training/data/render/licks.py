"""What a guitarist's or bassist's hands do with a line: fingering, slurs, slides and bends."""

from dataclasses import dataclass

import numpy as np

from .fretboard import Glide, Pluck
from .scores import Event
from .signal import Random, log_uniform

# How far above its open string each natural harmonic sounds.
HARMONICS = [12, 12, 19, 19, 24, 28, 31]


@dataclass
class Habits:
    """A player's chance, for each note, of each thing; and the mean seconds for which a note is left ringing."""

    slurs: float = 0.03
    slides: float = 0.0
    bends: float = 0.0
    staccato: float = 0.0
    dead: float = 0.0
    doubled: float = 0.0
    overlap: float = 0.08
    touch: str = "pick"

    @classmethod
    def of_a_line(cls, rng: Random, bends: float) -> "Habits":
        return cls(
            slurs=rng.choice([0, 0.1, 0.4]),
            slides=rng.choice([0, 0.05, 0.15]),
            bends=bends,
            staccato=rng.choice([0, 0.15, 0.6]),
            dead=rng.choice([0, 0.03, 0.1]),
            doubled=rng.choice([0, 0, 0.05, 0.25]),
            overlap=rng.choice([0.02, 0.02, 0.08, 0.4, 1.2]),
            touch="palm" if rng.random() < 0.12 and not bends else "pick",
        )


def finger(rng: Random, events: list[Event], tuning: list[int], habits: Habits) -> list[Pluck]:
    """Puts written notes on strings."""
    position, busy = rng.uniform(0, 9), [0.0] * len(tuning)
    plucks: list[Pluck] = []
    for event in (event for event in events if event.key >= tuning[0]):
        level = 22 * np.log10(event.strength) + event.accent + rng.normal(0, 2)
        last = plucks[-1] if plucks else None
        if last and last.end > event.start - 0.02 and _join(rng, plucks, event, level, habits):
            continue
        costs = [
            abs(event.key - low - position) + 30 * (busy[string] > event.start + 0.03) + 99 * (event.key < low)
            for string, low in enumerate(tuning)
        ]
        string = last.string if last and last.last_key == event.key else int(np.argmin(costs))
        end = event.end + rng.exponential(habits.overlap) - 0.015
        busy[string] = end if habits.overlap > 1 else event.end
        touch = "dead" if rng.random() < habits.dead else habits.touch
        pluck = Pluck(event.start, max(end, event.start + 0.06), string, event.key, level, touch)
        if touch == "pick" and event.end - event.start > 0.24 and rng.random() < habits.bends:
            _bend(rng, pluck, event.end - event.start)
            if rng.random() < 0.3:
                plucks += _held_beside(rng, pluck, len(tuning))
        elif rng.random() < habits.staccato:
            pluck.end = event.start + max(0.06, (event.end - event.start) * rng.uniform(0.35, 0.85))
        if string and not pluck.glides and rng.random() < habits.doubled:
            intervals = [int(rng.choice([3, 4, 5, 5, 7, 9, 12, 12]))] if rng.random() < 0.8 else [4, 9, 16]
            for below, interval in enumerate(intervals[:string], 1):
                start, key = max(0, event.start - 0.008 * below), event.key - interval
                if key >= tuning[0]:
                    plucks.append(Pluck(start, pluck.end, string - below, key, level + rng.normal(0, 3), touch))
        plucks.append(pluck)
    return plucks


def _join(rng: Random, plucks: list[Pluck], event: Event, level: float, habits: Habits) -> bool:
    """Perhaps reaches a note from the last one with the fretting hand alone."""
    last = plucks[-1]
    settled = last.glides[-1].start + last.glides[-1].length if last.glides else last.start
    leap, spare = abs(event.key - last.last_key), event.start - settled
    if not 0 < leap <= 7 or spare < 0.07 or last.touch == "dead":
        return False
    if event.start < last.start + 1 and rng.random() < habits.slides:
        length = min(rng.uniform(0.03, 0.1) + 0.015 * leap, 0.5 * spare)
        last.glides.append(Glide(event.start - 0.7 * length, length, event.key, fretted=rng.random() < 0.8))
        last.end = event.end
        return True
    if leap <= 5 and rng.random() < habits.slurs:
        plucks.append(Pluck(event.start, event.end, last.string, event.key, level - rng.uniform(2, 8), "hammer"))
        return True
    return False


def _bend(rng: Random, pluck: Pluck, held: float) -> None:
    """Bends up to the written key, and perhaps back; or lets a string down that was bent before it was picked."""
    steps, shape = (
        int(rng.choice([1, 2, 3], p=[0.38, 0.54, 0.08])),
        rng.choice(["up", "up", "up", "back", "back", "down"]),
    )
    room = held / 2 if shape == "back" and held > 0.45 else held
    length = log_uniform(rng, 0.06, min(0.5, 0.55 * room))
    start = pluck.start + log_uniform(rng, 0.02, min(0.5, 0.8 * room - length))
    if shape == "down":
        pluck.glides.append(Glide(start + 0.03, length, pluck.key - steps, fretted=False))
        return
    pluck.glides.append(Glide(start, length, pluck.key, fretted=False))
    pluck.key -= steps
    if room < held:
        back = log_uniform(rng, 0.06, min(0.4, 0.55 * room))
        pluck.glides.append(Glide(pluck.start + room + rng.uniform(0, 0.75 * room - back), back, pluck.key, False))


def _held_beside(rng: Random, bent: Pluck, strings: int) -> list[Pluck]:
    """A string that stays put, clear of the keys that the bent one visits."""
    keys = [bent.key, *(glide.key for glide in bent.glides)]
    above = rng.random() < 0.75
    key = max(keys) + int(rng.choice([1, 2, 3, 3, 3, 4, 5, 5, 7])) if above else min(keys) - int(rng.choice([3, 5, 7]))
    start = max(0, bent.start + rng.uniform(-0.01, 0.025) - rng.uniform(0.08, 0.3) * (rng.random() < 0.25))
    return [Pluck(start, bent.end, (bent.string + (1 if above else -1)) % strings, key, bent.level + rng.normal(0, 3))]


def harmonics(rng: Random, events: list[Event], tuning: list[int]) -> list[Pluck]:
    """The rhythm of a line, on natural harmonics and on some from stopped strings, left to ring."""
    plucks = []
    for event in events:
        string = int(rng.integers(len(tuning)))
        key = tuning[string] + int(rng.choice(HARMONICS) if rng.random() < 0.7 else rng.integers(12, 37))
        end = event.end + rng.exponential(0.6)
        plucks.append(Pluck(event.start, end, string, key, 22 * np.log10(event.strength), "harmonic"))
    return plucks
