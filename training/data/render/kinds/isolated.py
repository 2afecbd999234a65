"""Lone notes, test tones and synthesisers."""

from dataclasses import replace

from ..isolated_notes import SLOT_SECONDS, isolated_events, play_as_recorded, play_oscillators, waveform, with_chords
from ..keyboard import accented_line
from ..recordings import pick
from ..scene import SECONDS, Scene
from ..scores import Event, melody, repeated_notes, single_notes, with_accents
from ..strings import modelled_string
from .melodic import BOWED, NAMED

# The prefix of a source, and the `--instrument` for it. Those that people try most are listed more than once.
TRIED = [
    *NAMED.items(),
    *[("piano/", "piano")] * 3,
    *[("guitar-", "guitar"), ("guitar-electric", "guitar"), ("bass-", "bass"), ("voice", "voice")] * 2,
    ("piano-electric", "piano"), ("double-bass-pizz", "bass"), ("organ", "organ"), ("harpsichord", "harpsichord"),
]  # fmt: skip


def _tried(scene: Scene) -> tuple[str, str]:
    return pick(scene.rng, [pair for pair in TRIED if scene.suits(pair[1])])


def alone(scene: Scene) -> str:
    """Each note by itself, as somebody tries an instrument out. It is often the first thing that the engine hears."""
    rng, (prefix, name) = scene.rng, _tried(scene)
    scene.chain.direct_chance, scene.parts = 0.5, round(SECONDS / SLOT_SECONDS)
    (low, high), source = scene.range_of(name), scene.source(prefix)
    instrument = source.instrument(rng, 1)
    if name in ("piano", "guitar") and scene.modelled(0.15):
        instrument = modelled_string(rng, name if name == "piano" else str(rng.choice(["acoustic", "electric"])))
    keys = range(max(low, source.keys[0] - 10), min(high, source.keys[1] + 12) + 1)
    events = isolated_events(rng, SECONDS, keys, 0.45 * (name in ("piano", "guitar")))
    if scene.chance(0.4):
        # Or else whatever follows a silence would be as loud as anything before.
        scene.parts, events = 1, with_accents(rng, single_notes(rng, SECONDS, keys[0], keys[-1]))
        for event in events:
            event.end = max(event.end, event.start + 0.3)
        events = [event for event, after in zip(events, events[1:], strict=False) if event.end < after.start]
    play_as_recorded(rng, scene.track, instrument, events, scene.tuning, source.name.startswith((*BOWED, "voice")))
    scene.offer_for_bank(instrument, [event.key for event in events])
    return name


def tones(scene: Scene) -> str:
    """The same with a test oscillator, which is nearly always in tune."""
    rng, name = scene.rng, _tried(scene)[1]
    scene.chain.direct_chance, scene.parts = 0.8, round(SECONDS / SLOT_SECONDS)
    low, high = scene.range_of(name)
    events = isolated_events(rng, SECONDS, range(max(low, high - 24) if scene.chance(0.2) else low, high + 1), 0)
    play_oscillators(rng, scene.track, events, scene.tuning * scene.chance(0.3), waveform(rng, 0.45), 0.4)
    return name


def electronic(scene: Scene) -> str:
    rng, name = scene.rng, "auto" if scene.suits("auto") and scene.chance(0.45) else _tried(scene)[1]
    scene.chain.direct_chance, scene.chain.room_chance = 0.6, 0.3
    low, high = scene.range_of(name)
    bottom, stretch = int(rng.integers(low, high - 15)), rng.choice([1, 1, 2])
    line = (
        single_notes(rng, SECONDS, low, high) if scene.chance(0.5) else melody(rng, SECONDS, bottom, bottom + 16, 0.35)
    )
    line = [Event(event.start * stretch, event.end * stretch, event.key, event.strength) for event in line]
    if scene.chance(0.35):
        line = with_accents(rng, line)
    if name in ("auto", "piano", "guitar", "organ") and scene.chance(0.45):
        line = with_chords(rng, line, high)
    play_oscillators(rng, scene.track, line, scene.tuning, waveform(rng, 0.35), 0.35)
    return name


def sequenced(scene: Scene) -> str:
    """A plucked synthesiser, often low: runs on one note, soft notes among accents, or a tune over held chords."""
    rng, name = scene.rng, scene.choose_instrument(["auto", "piano", "guitar", "bass"])
    scene.chain.direct_chance, scene.chain.room_chance = 0.7, 0.3
    lowest, highest = scene.range_of(name)
    low = lowest + int(rng.integers(8) if scene.chance(0.35) else rng.integers(highest - lowest - 24))
    style = rng.choice(["runs", "accents", "tune", "chords"], p=[0.5, 0.1, 0.4, 0] if name == "bass" else None)
    if style == "runs":
        line = repeated_notes(rng, SECONDS, low, low + 12)
        line = [replace(event, end=event.end + 0.03) for event in line]
    elif style == "accents":
        line = accented_line(rng, SECONDS, low, highest)
    else:
        line = melody(rng, SECONDS, low, low + 16, rng.uniform(0.25, 0.6))
    if style == "chords":
        held = with_chords(rng, melody(rng, SECONDS, max(low, 39), max(low, 39) + 14, 1.5), highest)
        line = held + [replace(event, key=min(event.key + 24, highest)) for event in line]
    line = [event for event in line if event.key <= highest]
    play_oscillators(rng, scene.track, line, scene.tuning * scene.chance(0.5), waveform(rng, 0.2), 0.02, 0.85)
    return name
