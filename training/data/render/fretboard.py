"""What a guitarist's or bassist's hands do: strums and picking patterns, string by string."""

from dataclasses import dataclass, field

import numpy as np

from .keyboard import CHORDS
from .signal import Random, log_uniform

GUITAR = [40, 45, 50, 55, 59, 64]
BASS = [23, 28, 33, 38, 43]
# The frets of the chords that everybody plays first, from the lowest string that sounds to the top one.
OPEN_SHAPES = [
    "32010", "02220", "320003", "320033", "022100", "0232", "02210", "022000", "0231", "3211", "33211", "133211",
    "32310", "02020", "320001", "020100", "0212", "21202", "02010", "020000", "022030", "0211", "32000", "32033",
    "02200", "0230", "0233", "02230", "022200", "332010", "200232", "24432", "002220", "3210",
]  # fmt: skip


@dataclass
class Glide:
    """The pitch moves to `key` with no new attack: by steps along the frets, or smoothly."""

    start: float
    length: float
    key: int
    fretted: bool


@dataclass
class Pluck:
    """`touch` is pick, palm (muted but pitched), hammer, slap, harmonic, or dead (a scratch, hardly pitched)."""

    start: float
    end: float
    string: int
    key: int
    level: float
    touch: str = "pick"
    glides: list[Glide] = field(default_factory=list)

    @property
    def last_key(self) -> int:
        return self.glides[-1].key if self.glides else self.key


def _voicing(rng: Random, tuning: list[int], style: str) -> dict[int, int]:
    """The key on each string that is played."""
    if style == "shape":
        frets, capo = OPEN_SHAPES[rng.integers(len(OPEN_SHAPES))], rng.choice([0, 0, 0, 0, 2, 3])
        return {string: int(tuning[string] + capo + int(fret)) for string, fret in enumerate(frets, 6 - len(frets))}
    position = 0 if style == "open" else int(rng.integers(1, 11))
    if style == "power":
        string, position = int(rng.choice([0, 0, 1, 1, 2])), int(rng.integers(10))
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


def accompany(
    rng: Random,
    seconds: float,
    tuning: list[int],
    fingers: float,
    power: float,
    held: float = 0.3,
    scratches: float | None = None,
) -> list[Pluck]:
    """Chords: strummed, held, plucked together, or picked as arpeggios. The chances are of those styles."""
    picked = ["strum"] * round(10 * (1 - held)) + ["held"] * round(10 * held)
    hand = str(rng.choice(["fingers", "arpeggio"] if rng.random() < fingers else picked))
    styles = rng.choice(["shape", "open", "barre", "jazz", "top", "moved"], 2, p=[0.34, 0.08, 0.28, 0.13, 0.06, 0.11])
    if rng.random() < power:
        styles = np.array(["power"])
    pulse = log_uniform(rng, *{"strum": (0.1, 0.36), "held": (0.9, 2.2)}.get(hand, (0.14, 0.55)))
    pattern = rng.random(8) < np.tile([0.9, rng.uniform(0.3, 1)], 4)
    accents = rng.normal(0, 2.5, 8) - np.tile([0, rng.uniform(0, 8)], 4)
    sweep = log_uniform(rng, 0.005, 0.025) if hand == "held" else log_uniform(rng, 0.002, min(0.02, pulse / 12))
    all_down = pulse > 0.17 and rng.random() < 0.3
    if scratches is None:
        scratches = rng.choice([0, 0, 0.08, 0.3, 0.6])
    choked = rng.choice([0, 0, 0.2, 0.8])
    palm, unevenness, swing = rng.random() < 0.13, rng.uniform(1.5, 4.5), rng.choice([0, 0, 0.25])
    scratch_db = rng.uniform(-2, 7)
    if hand == "held":
        choked, palm, swing, unevenness = 0, False, 0, unevenness / 1.5

    plucks: list[Pluck] = []
    time = rng.uniform(0, 0.6)
    while time < seconds:
        voicing, steps = (
            _voicing(rng, tuning, rng.choice(styles)),
            int(rng.choice([1, 1, 2] if hand == "held" else [2, 4, 8, 8, 16])),
        )
        strings, loudness = sorted(voicing), rng.normal(0, 2)
        lifted = time + steps * pulse - rng.uniform(0.02, 0.35 if hand == "held" else 0.12)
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
                level += scratch_db * (touch == "dead")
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
    if hand == "held":
        return span[::-1] if up else span
    count = len(span) if rng.random() < (0.3 if up else 0.55) else int(rng.integers(min(2, len(span)), len(span) + 1))
    if up:
        return span[::-1][:count]
    return span[:count] if rng.random() < 0.7 else span[-count:]
