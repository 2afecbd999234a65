"""Pianos, other keyboards, and whatever else is struck."""

import numpy as np

from ..bank_notes import BankSource
from ..isolated_notes import SLOT_SECONDS, isolated_events, play_as_recorded
from ..keyboard import accented_line, held_chords, keyboard_score, octave_line, play_keyboard
from ..library import BARS_AND_BELLS, Instrument
from ..scene import SECONDS, Scene
from ..scores import Score
from ..strings import modelled_string
from ..struck import invented, strike, tune
from ..upright import thick_score, through_a_small_soundboard


def piano(scene: Scene) -> str:
    rng, chain = scene.rng, scene.chain
    chain.room_chance, chain.far_chance = 0.9, 0.25
    source = scene.source("piano/vcsl-upright" if scene.modelled(0.07) else "piano/")
    instrument = modelled_string(rng, "piano") if scene.modelled(0.12) else source.instrument(rng)
    score = keyboard_score(rng, scene.material.scores, SECONDS, 21, 108)
    play_keyboard(rng, scene.track, instrument, score, scene.tuning, "piano")
    scene.offer_for_bank(instrument, [event.key for event in score.events])
    scene.mono = scene.chance(0.02)
    return "piano"


def upright(scene: Scene) -> str:
    rng, chain = scene.rng, scene.chain
    chain.direct_chance, chain.room_chance, chain.far_chance = 0, 1, 0.2
    instrument = _any_piano(scene)
    score = thick_score(rng, scene.material.scores, SECONDS)
    play_keyboard(rng, scene.track, instrument, score, scene.tuning, "piano")
    through_a_small_soundboard(rng, scene.track)
    return "piano"


def _any_piano(scene: Scene) -> Instrument:
    rng = scene.rng
    return modelled_string(rng, "piano") if scene.modelled(0.2) else scene.source("piano/").instrument(rng)


def octaves(scene: Scene) -> str:
    """In a tune, or each by itself as the first thing that the engine hears."""
    rng, instrument = scene.rng, _any_piano(scene)
    if scene.chance(0.5):
        scene.chain.direct_chance, scene.parts = 0.5, round(SECONDS / SLOT_SECONDS)
        events = isolated_events(rng, SECONDS, range(21, 109), 0.6)
        play_as_recorded(rng, scene.track, instrument, events, scene.tuning, sung_or_bowed=False)
    else:
        events = sorted(octave_line(rng, SECONDS, 21, 108), key=lambda event: event.start)
        score = Score([event for event in events if event.key <= 108], [])
        play_keyboard(rng, scene.track, instrument, score, scene.tuning, "piano")
    return "piano"


def accents(scene: Scene) -> str:
    score = Score(accented_line(scene.rng, SECONDS, 28, 100), [])
    play_keyboard(scene.rng, scene.track, _any_piano(scene), score, scene.tuning, "piano")
    return "piano"


def left_hand(scene: Scene) -> str:
    """Low fifths and triads, whose partials spell the octaves over them."""
    rng, scene.chain.direct_chance = scene.rng, 0.4
    score = Score(sorted(held_chords(rng, SECONDS), key=lambda event: event.start), [])
    play_keyboard(rng, scene.track, _any_piano(scene), score, scene.tuning, "piano")
    return "piano"


def other_keyboard(scene: Scene) -> str:
    rng = scene.rng
    name = scene.choose_instrument(["harpsichord", "organ", "piano", "piano", "piano"])
    prefixes = {"organ": ["organ", "accordion"], "piano": ["piano-electric", "electric-piano"]}
    source = scene.source(*prefixes.get(name, [name]))
    (low, high), instrument = scene.range_of(name), source.instrument(rng)
    score = keyboard_score(
        rng, scene.material.scores, SECONDS, max(low, source.keys[0] - 7), min(high, source.keys[1] + 8)
    )
    play_keyboard(rng, scene.track, instrument, score, scene.tuning, {"harpsichord": "plucked"}.get(name, name))
    scene.offer_for_bank(instrument, [event.key for event in score.events])
    return name


def strange_instrument(scene: Scene) -> BankSource:
    rng = scene.rng
    if scene.chance(0.7):
        low = int(np.clip(rng.normal(60, 11), 36, 90))
        keys = range(low, min(low + int(rng.integers(15, 38)), 108) + 1)
        return BankSource(invented(rng, keys), keys, scene.tuning)
    source = scene.source(*BARS_AND_BELLS, "banjo", "harp/", "piano-electric")
    lowest, highest = max(30, source.keys[0] - 4), min(108, source.keys[1] + 5)
    low = int(rng.integers(lowest, max(lowest + 1, highest - 22)))
    return BankSource(
        source.instrument(rng), range(low, min(low + int(rng.integers(18, 38)), highest) + 1), scene.tuning
    )


def struck(scene: Scene) -> str:
    scene.bank_source = bank_source = strange_instrument(scene)
    scene.chain.direct_chance, scene.chain.room_chance = 0.2, 0.6
    strike(scene.rng, scene.track, bank_source.instrument, tune(scene.rng, SECONDS, bank_source.keys), scene.tuning)
    return "auto"
