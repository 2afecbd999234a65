"""Voices, winds and bowed strings: those who hold one line."""

import numpy as np

from ..excerpts import play_excerpt
from ..library import Source
from ..recordings import pick
from ..scene import SECONDS, Scene
from ..scores import Event, one_at_a_time
from ..signal import log_uniform
from ..singer import Mouth, Whistle, sing
from ..sustained import Player, modelled_tone
from ..tract import Tract
from ..vocoder import Vocoder

BOWED = ("violin", "viola", "cello", "double-bass/")
WINDS = ("flute", "oboe", "clarinet", "bassoon", "horn", "trumpet", "trombone", "sax", "tuba", "reeds", "ocarina")
# The `--instrument` for the sources that start with each prefix.
NAMED = {"sax": "saxophone", "double-bass/": "double-bass"} | {
    name: name
    for name in ("violin", "viola", "cello", "flute", "oboe", "clarinet", "bassoon", "horn", "trumpet", "trombone")
}


def voice(scene: Scene) -> str:
    rng, chain, recordings = scene.rng, scene.chain, scene.material.recordings
    scene.mono, chain.room_chance, chain.poor_chance = True, 0.6, 0.25
    shares = [0.6, 0, 0.2, 0.15, 0.05] if scene.material.validation else [0.42, 0.2, 0.2, 0.12, 0.06]
    singer = rng.choice(["speaker", "model", "vowels", "recording", "whistler"], p=shares)
    if singer == "recording":
        play_excerpt(rng, scene.track, pick(rng, recordings.singing), rng.uniform(-5, 5))
        return "voice"
    mouth: Mouth
    is_chant = singer in ("model", "vowels") and scene.chance(0.3)
    if singer == "speaker":
        speaker = pick(rng, recordings.speakers)
        mouth, low = Vocoder(speaker), int(np.clip(min(speaker.pitch, 59) + rng.uniform(-4, 7), 36, 66))
        whole = max(36, low - 4), low + 20
    elif singer == "model":
        mouth, low = Tract(None, is_chant), int(np.clip(rng.normal(rng.choice([46, 59]), 5), 36, 73))
        whole = scene.range_of("voice")[0], 88
    elif singer == "vowels":
        source = scene.source("voice")
        mouth = Tract(source.instrument(rng), is_chant)
        low, whole = source.keys[0] + int(rng.integers(8)), source.keys
    else:
        mouth, low, whole = Whistle(), int(rng.integers(72, 94)), (72, 108)
    repeats = rng.choice([0.3, 0.7, 0.8] if is_chant else [0.2, 0.2, 0.3, 0.7])
    line = scene.line(low, low + 15, whole, log_uniform(rng, 0.18, 0.5), repeats)
    for event in line:
        event.accent /= 2
    sing(rng, scene.track, line, scene.tuning, mouth)
    return "voice"


def solo(scene: Scene) -> str:
    rng = scene.rng
    scene.mono = scene.chance(0.65)
    if scene.modelled(0.12):
        play_excerpt(
            rng, scene.track, pick(rng, scene.material.recordings.violin), rng.integers(-5, 3) + scene.tuning / 2
        )
        scene.chain.room_chance = 0.25
        return str(rng.choice(["violin", "ensemble"]))
    scene.chain.hall = scene.chance(0.12)
    source = scene.source("violin") if scene.chain.hall else scene.source(*BOWED, *WINDS)
    name = next((name for prefix, name in NAMED.items() if source.name.startswith(prefix)), "ensemble")
    if not scene.wide and scene.chance(0.55):
        name = "ensemble"
    low, high = scene.range_of(name)
    low, high = max(low, source.keys[0] - 3 - 5 * scene.wide), min(high, source.keys[1] + 6)
    bottom = int(rng.integers(low, max(low + 1, high - 16)))
    _play_line(scene, source, scene.line(bottom, min(high, bottom + 20), (low, high), log_uniform(rng, 0.13, 0.7)), 0)
    return name


def ensemble(scene: Scene) -> str:
    rng, choral = scene.rng, scene.chance(0.65)
    folder, speeds = ("mutopia-choral", (0.8, 1.9)) if choral else ("openscore-quartets", (0.55, 1.1))
    transpose = int(rng.integers(-4, 7))
    events = scene.material.scores.excerpt(rng, folder, SECONDS, log_uniform(rng, *speeds), transpose).events
    parts = [[event for event in events if event.part == part] for part in sorted({event.part for event in events})]
    lines = [one_at_a_time(part, highest) for part in parts for highest in (True, False)[: 1 + (len(parts) <= 2)]]
    prefixes = [BOWED, WINDS, BOWED + WINDS, BOWED + WINDS][rng.integers(4)]
    looseness = rng.uniform(0.008, 0.035)
    for line in (line for line in lines[:5] if line and scene.chance(0.93)):
        keys = [event.key for event in line]
        choices = [scene.source(*prefixes) for _ in range(6)]
        source = min(choices, key=lambda s: max(0, s.keys[0] - min(keys)) + max(0, max(keys) - s.keys[1]))
        for before, event in zip([None, *line], line, strict=False):
            event.start = max(before.start + 0.06 if before else 0, event.start + rng.normal(0, looseness))
            if before and event.start - before.end < 0.12:
                before.end = event.start
        _play_line(scene, source, [event for event in line if 28 <= event.key <= 100], rng.normal(0, 3))
    return "ensemble"


def _play_line(scene: Scene, source: Source, line: list[Event], level: float) -> None:
    instrument = modelled_tone(scene.rng) if scene.modelled(0.15) else source.instrument(scene.rng)
    bowed = source.name.startswith(BOWED)
    vibrato_chance = 1 if scene.chain.hall else 0.8 if bowed else 0.35
    Player(instrument, scene.tuning, level, bowed, vibrato_chance).perform(scene.rng, scene.track, line)
    scene.offer_for_bank(instrument, [event.key for event in line])
