"""What a guitarist's or bassist's hands do: strums, picking patterns and lines, string by string."""

from dataclasses import dataclass, field

import numpy as np

from .keyboard import CHORDS
from .scores import Event
from .signal import Random, log_uniform

GUITAR = [40, 45, 50, 55, 59, 64]
BASS = [23, 28, 33, 38, 43]


@dataclass
class Pluck:
    """`touch` is pick, palm (muted but pitched), hammer, or dead (a scratch with no pitch)."""

    start: float
    end: float
    string: int
    key: int
    level: float
    touch: str = "pick"
    # Where the pitch moves without a new attack: when, how long it takes, and the key that it reaches.
    glides: list[tuple[float, float, int]] = field(default_factory=list)


def _voicing(rng: Random, tuning: list[int], style: str) -> dict[int, int]:
    """The key on each string that is played."""
    position = 0 if style == "open" else int(rng.integers(1, 11))
    if style == "power":
        string = int(rng.integers(3))
        return {string + n: tuning[string] + position + step for n, step in enumerate([0, 7, 12][: rng.integers(2, 4)])}
    if style == "barre":
        shapes = [
            [0, 2, 2, 1, 0, 0],
            [0, 2, 2, 0, 0, 0],
            [0, 2, 0, 1, 0, 0],
            [0, 2, 2, 2, 0],
            [0, 2, 2, 1, 0],
            [0, 2, 0, 2, 0],
        ]
        shape = shapes[rng.integers(len(shapes))]
        return {string: tuning[string] + position + fret for string, fret in enumerate(shape, 6 - len(shape))}
    lowest = int(rng.choice([2, 3] if style == "top" else [0, 0, 1, 1, 2]))
    root = tuning[lowest] + position + rng.integers(4)
    chord = CHORDS[rng.choice(len(CHORDS), p=[0.33, 0.22, 0.13, 0.1, 0.08, 0.04, 0.05, 0.05])]
    voicing = {lowest: int(root)}
    for string in range(lowest + 1, 6):
        keys = [tuning[string] + position + fret for fret in range(4)]
        keys = [key for key in keys if (key - root) % 12 in chord and key not in voicing.values()]
        if keys and not (style == "jazz" and (len(voicing) == 4 or rng.random() < 0.2)):
            voicing[string] = int(rng.choice(keys))
    return voicing


def accompany(rng: Random, seconds: float, tuning: list[int]) -> list[Pluck]:
    """Chords: strummed, plucked together, or picked as arpeggios."""
    hand = rng.choice(["strum", "fingers", "arpeggio"], p=[0.58, 0.19, 0.23])
    styles = rng.choice(["open", "barre", "power", "jazz", "top", "moved"], 2, p=[0.22, 0.3, 0.1, 0.16, 0.07, 0.15])
    pulse = log_uniform(rng, 0.1, 0.36) if hand == "strum" else log_uniform(rng, 0.14, 0.55)
    pattern = rng.random(8) < np.tile([0.9, rng.uniform(0.3, 1)], 4)
    accents = rng.normal(0, 2.5, 8) - np.tile([0, rng.uniform(0, 5)], 4)
    sweep, all_down = log_uniform(rng, 0.002, 0.014), pulse > 0.17 and rng.random() < 0.3
    scratches, choked = rng.choice([0, 0, 0.08, 0.3]), rng.choice([0, 0, 0.2, 0.8])
    palm, unevenness, swing = rng.random() < 0.13, rng.uniform(1.5, 4.5), rng.choice([0, 0, 0.25])

    plucks: list[Pluck] = []
    time = rng.uniform(0, 0.6)
    while time < seconds:
        voicing, steps = _voicing(rng, tuning, rng.choice(styles)), int(rng.choice([2, 4, 8, 8, 16]))
        strings, loudness = sorted(voicing), rng.normal(0, 2)
        lifted = time + steps * pulse - rng.uniform(0.02, 0.12)
        firmness = {string: rng.normal(0, 2) for string in range(6)}
        for step in range(steps):
            if step and pattern[step % 8] == (rng.random() < 0.12):
                continue
            start = time + (step + swing * (step % 2)) * pulse + rng.normal(0, 0.008)
            up, keys, end = step % 2 == 1 and not all_down, voicing, lifted
            struck = _reach(rng, hand, strings, up, step)
            if hand == "strum" and step == steps - 1 and rng.random() < 0.35:
                # The fretting hand is already on its way, so open strings sound.
                struck = list(range(rng.integers(3, 6), rng.integers(0, 3), -1))
                keys, end = dict(enumerate(tuning)), start + pulse * rng.uniform(0.7, 1)
            if rng.random() < choked:
                end = min(end, start + rng.uniform(0.07, 0.2))
            touch = "dead" if hand == "strum" and rng.random() < scratches else "palm" if palm else "pick"
            gap = sweep * log_uniform(rng, 0.6, 1.7) * (0.3 if hand == "fingers" else 1)
            slope = rng.normal(0, 1.2)
            for order, string in enumerate(struck):
                level = loudness + accents[step % 8] + firmness[string] + slope * (order - len(struck) / 2)
                when = max(0, start + gap * (order + rng.normal(0, 0.2)))
                key = keys.get(string, tuning[string] + 5)
                sounds = touch if string in keys else "dead"
                plucks.append(
                    Pluck(when, max(end, when + 0.06), string, key, level + rng.normal(0, unevenness), sounds)
                )
        time += steps * pulse + (rng.uniform(0.2, 1) if rng.random() < 0.06 else 0)
    return plucks


def _reach(rng: Random, hand: str, strings: list[int], up: bool, step: int) -> list[int]:
    """The strings that one stroke meets, in order."""
    if hand == "arpeggio":
        return [strings[0] if step % 4 == 0 else int(rng.choice(strings))]
    if hand == "fingers":
        return [strings, strings[:1], strings[1:], strings[-3:]][0 if step == 0 else rng.integers(4)]
    span = list(range(strings[0], strings[-1] + 1))
    count = len(span) if rng.random() < (0.3 if up else 0.55) else int(rng.integers(min(2, len(span)), len(span) + 1))
    if up:
        return span[::-1][:count]
    return span[:count] if rng.random() < 0.7 else span[-count:]


def finger(rng: Random, events: list[Event], tuning: list[int], line: bool) -> list[Pluck]:
    """Puts written notes on strings. A `line` also gets hammer-ons, slides, bends and dead notes."""
    slurs, slides = (rng.choice([0, 0.1, 0.4]), rng.choice([0, 0.04, 0.1])) if line else (0.03, 0)
    overlap, staccato, dead = (
        rng.choice([0.02, 0.08, 0.4]),
        rng.choice([0, 0.15, 0.6]),
        rng.choice([0, 0.03, 0.1]) * line,
    )
    palm, doubled = line and rng.random() < 0.12, rng.choice([0, 0, 0, 0.25]) * line
    position, busy = rng.uniform(0, 9), [0.0] * len(tuning)
    plucks: list[Pluck] = []
    for event in (event for event in events if event.key >= tuning[0]):
        level, last = 22 * np.log10(event.strength) + rng.normal(0, 2), plucks[-1] if plucks else None
        leap = abs(event.key - (last.glides[-1][2] if last.glides else last.key)) if last else 0
        joined = (
            last is not None and 0 < leap <= 5 and last.end > event.start - 0.02 and event.start > last.start + 0.06
        )
        if last and joined and last.touch != "dead" and event.start < last.start + 1 and rng.random() < slides:
            length = min(rng.uniform(0.03, 0.13), 0.5 * (event.start - last.start))
            last.glides.append((event.start - 0.6 * length, length, event.key))
            last.end = event.end
            continue
        if last and joined and rng.random() < slurs:
            plucks.append(Pluck(event.start, event.end, last.string, event.key, level - rng.uniform(2, 8), "hammer"))
            continue
        costs = [
            abs(event.key - low - position) + 30 * (busy[string] > event.start + 0.03) + 99 * (event.key < low)
            for string, low in enumerate(tuning)
        ]
        string = int(np.argmin(costs))
        busy[string], end = event.end, event.end + rng.exponential(overlap) - 0.015
        if rng.random() < staccato:
            end = event.start + max(0.06, (event.end - event.start) * rng.uniform(0.35, 0.85))
        touch = "dead" if rng.random() < dead else "palm" if palm else "pick"
        if string and rng.random() < doubled:
            lower = max(tuning[0], event.key - int(rng.choice([3, 4, 5, 5, 7, 9, 12, 12])))
            plucks.append(Pluck(max(0, event.start - 0.008), end, string - 1, lower, level + rng.normal(0, 3), touch))
        plucks.append(Pluck(event.start, max(end, event.start + 0.06), string, event.key, level, touch))
    return plucks
