"""Guitars and basses."""

import numpy as np

from ..amplifier import Amplifier
from ..excerpts import play_labelled
from ..fretboard import BASS, GUITAR, Pluck, accompany
from ..guitar import Guitar
from ..isolated_notes import play_oscillators, waveform
from ..library import Instrument
from ..licks import Habits, finger, harmonics
from ..scene import SECONDS, Scene
from ..scores import Event, melody, repeated_notes
from ..signal import log_uniform
from ..string_noises import StringNoises
from ..strings import modelled_string


def _guitar(scene: Scene, acoustic: bool, nylon: bool, vibrato: float) -> Guitar:
    rng, chain = scene.rng, scene.chain
    if acoustic:
        source = scene.source(*(["guitar-nylon"] if nylon else ["guitar-steel", "guitar-acoustic"]))
    else:
        source = scene.source("guitar-distorted" if scene.chance(0.05) else "guitar-electric")
        chain.room_chance, chain.far_chance = 0.4, 0.03
        if "distorted" not in source.name and scene.chance(0.62):
            chain.amplifier, chain.far_chance = Amplifier(rng, bass=False), 0.35
    model = "nylon" if nylon else "acoustic" if acoustic else "electric"
    instrument = modelled_string(rng, model) if scene.modelled(0.3) else source.instrument(rng, 2)
    octave_down = scene.wide and scene.chance(0.35)
    drop = int(rng.choice([0, 1, 2, 4, 5, 7, 10], p=[0.77, 0.07, 0.06, 0.03, 0.03, 0.02, 0.02]))
    strings = [
        key - (int(rng.integers(11, 16)) if octave_down else min(drop, 4) if acoustic else drop) for key in GUITAR
    ]
    if strings[0] >= 32 and scene.chance(0.08):
        strings[0] -= 2
    return _strung(scene, instrument, strings, acoustic, vibrato)


def _strung(scene: Scene, instrument: Instrument, strings: list[int], acoustic: bool, vibrato: float) -> Guitar:
    amplifier, recorded = scene.chain.amplifier, scene.material.recordings.string_noises
    noises = StringNoises(
        scene.rng, instrument, scene.tuning, acoustic, recorded, amplifier.lift_db if amplifier else 0
    )
    return Guitar(instrument, strings, scene.tuning, noises, vibrato)


def any_guitar(scene: Scene, bass: bool) -> Guitar:
    if bass:
        return _strung(scene, scene.source("bass-electric").instrument(scene.rng), BASS, False, 0)
    return _guitar(scene, scene.chance(0.25), False, 0)


def _perform(scene: Scene, guitar: Guitar, plucks: list[Pluck]) -> None:
    if scene.chance(0.4):
        for start, end in scene.rests():
            plucks = [pluck for pluck in plucks if not start <= pluck.start < end]
        scene.chain.idle = guitar.noises.idle(scene.rng, SECONDS, guitar.open_strings)
    guitar.perform(scene.rng, scene.track, plucks)
    scene.offer_for_bank(guitar.instrument, [pluck.key for pluck in plucks])


def strums(scene: Scene) -> str:
    rng, acoustic = scene.rng, scene.chance(0.55)
    nylon = acoustic and scene.chance(0.28)
    guitar = _guitar(scene, acoustic, nylon, 0)
    if scene.chance(0.5 if nylon else 0.12):
        speed, transpose = log_uniform(rng, 0.7, 1.5), int(rng.integers(-2, 6))
        events = scene.material.scores.excerpt(rng, "mutopia-guitar", SECONDS, speed, transpose).events
        for event in events:
            event.start = max(0, event.start + rng.normal(0, 0.007))
            event.strength = max(event.strength, 0.3)
        plucks = finger(rng, events, guitar.open_strings, Habits(overlap=rng.choice([0.02, 0.1, 0.4])))
    else:
        amplifier = scene.chain.amplifier
        power = 0.7 if amplifier and amplifier.drive > 3 else 0.04 if acoustic else 0.12
        plucks = accompany(rng, SECONDS, guitar.open_strings, 0.65 if nylon else 0.33, power)
    _perform(scene, guitar, plucks)
    scene.mono = scene.chance(0.04)
    return "guitar"


def stabs(scene: Scene) -> str:
    """Short chords among muted strokes, as in funk."""
    rng, guitar = scene.rng, _guitar(scene, scene.chance(0.25), False, 0)
    plucks = accompany(rng, SECONDS, guitar.open_strings, 0, 0.05, held=0, scratches=rng.uniform(0.4, 0.7))
    _perform(scene, guitar, plucks)
    return "guitar"


def lead(scene: Scene) -> str:
    rng, acoustic = scene.rng, scene.chance(0.36)
    guitar = _guitar(scene, acoustic, acoustic and scene.chance(0.22), rng.choice([0.05, 0.5]))
    strings, style = (
        guitar.open_strings,
        rng.choice(["plain", "bends", "repeats", "harmonics"], p=[0.42, 0.37, 0.17, 0.04]),
    )
    whole = strings[0], strings[-1] + 24
    low = int(rng.integers(strings[0] + 8 * (style == "bends"), strings[-1] + 3))
    high = min(low + 24, whole[1])
    if style == "harmonics":
        plucks = harmonics(rng, melody(rng, SECONDS, low, high, log_uniform(rng, 0.25, 0.6)), strings)
    elif style == "repeats":
        habits = Habits(
            overlap=0.05, doubled=rng.choice([0, 0, 0, 0.1]), touch="palm" if scene.chance(0.25) else "pick"
        )
        plucks = finger(rng, repeated_notes(rng, SECONDS, low, high), strings, habits)
    else:
        beat = log_uniform(rng, 0.2, 0.6) if style == "bends" else log_uniform(rng, 0.11, 0.4)
        habits = Habits.of_a_line(rng, rng.uniform(0.3, 0.85) * (style == "bends"))
        plucks = finger(rng, scene.line(low, high, whole, beat), strings, habits)
    _perform(scene, guitar, plucks)
    scene.mono = scene.chance(0.3)
    return "guitar"


def bends(scene: Scene) -> str:
    """Long notes, most of them bent, and so many slowly."""
    rng, acoustic = scene.rng, scene.chance(0.4)
    guitar = _guitar(scene, acoustic, acoustic and scene.chance(0.4), 0.1)
    low, scene.chain.direct_chance = int(rng.integers(50, 68)), 0.4
    line = melody(rng, SECONDS, low, low + 14, log_uniform(rng, 0.6, 1.1))
    _perform(scene, guitar, finger(rng, line, guitar.open_strings, Habits(bends=0.9, overlap=0.02)))
    scene.mono = scene.chance(0.2)
    return "guitar"


def pedals(scene: Scene) -> str:
    """Held notes and chords through a deep chorus or an overdrive."""
    rng, chain = scene.rng, scene.chain
    source, amplifier = scene.source("guitar-electric"), Amplifier(rng, bass=False)
    if not amplifier.drive or scene.chance(0.2):
        amplifier.chorus, amplifier.chorus_semitones = rng.uniform(0.7, 1), log_uniform(rng, 0.05, 0.3)
        if scene.chance(0.6):
            amplifier.detune(rng, SECONDS)
    chain.amplifier, chain.room_chance, chain.far_chance = amplifier, 0.3, 0.2
    instrument = modelled_string(rng, "electric") if scene.modelled(0.3) else source.instrument(rng)
    guitar = _strung(scene, instrument, GUITAR, False, 0.1)
    if scene.chance(0.3 if amplifier.drive else 0.6):
        low = int(rng.integers(40, 64))
        line = melody(rng, SECONDS, low, low + 18, log_uniform(rng, 0.35, 0.9))
        plucks = finger(rng, line, GUITAR, Habits(overlap=0.02))
    else:
        plucks = accompany(rng, SECONDS, GUITAR, 0, 0.5 * bool(amplifier.drive), held=0.7)
        if amplifier.drive and scene.chance(0.5):
            plucks = _two_strings_of_each(plucks)
    _perform(scene, guitar, plucks)
    return "guitar"


def real_guitar(scene: Scene) -> str:
    """Recorded straight from the pickup, and labelled by an earlier network."""
    rng, chain = scene.rng, scene.chain
    chain.room_chance, chain.far_chance, chain.direct_chance = 0.4, 0.03, 0.2
    if scene.chance(0.5):
        chain.amplifier, chain.far_chance = Amplifier(rng, bass=False), 0.3
    performances = scene.material.labelled_guitar
    seconds = np.array([len(performance.audio) for performance in performances])
    performance = performances[rng.choice(len(performances), p=seconds / seconds.sum())]
    play_labelled(rng, scene.track, performance, int(rng.integers(-2, 6)), scene.tuning / 2)
    return "guitar"


def _two_strings_of_each(plucks: list[Pluck]) -> list[Pluck]:
    """Power chords without their octave, which an overdrive all but adds."""

    def is_octave(pluck: Pluck) -> bool:
        together = {other.key for other in plucks if abs(other.start - pluck.start) < 0.08}
        return together == {pluck.key - 12, pluck.key - 5, pluck.key}

    return [pluck for pluck in plucks if not is_octave(pluck)]


def bass(scene: Scene) -> str:
    rng, chain = scene.rng, scene.chain
    low = int(rng.integers(21, 42) if scene.chance(0.9) else rng.integers(42, 58))
    whole = 21, 89 if scene.wide else 72
    line = scene.line(low, low + 20, whole, log_uniform(rng, 0.14, 0.5), repeats=0.35)
    scene.mono, chain.room_chance, chain.poor_chance, chain.far_chance = scene.chance(0.4), 0.25, 0.02, 0.04
    if scene.chance(0.1):
        chain.direct_chance = 0.5
        play_oscillators(rng, scene.track, line, scene.tuning * scene.chance(0.3), waveform(rng, 0.7), 0.05)
        return "bass"
    slapped = scene.chance(0.13)
    source = scene.source("bass-slap" if slapped and scene.chance(0.5) else "bass-electric")
    if not slapped and scene.chance(0.13):
        source, chain.room_chance = scene.source("double-bass-pizz"), 0.6
    elif scene.chance(0.4):
        chain.amplifier = Amplifier(rng, bass=True)
    instrument = modelled_string(rng, "bass") if scene.modelled(0.12) else source.instrument(rng)
    strings = [21, *BASS[1:]] if low < 23 or scene.chance(0.2) else BASS
    habits = Habits.of_a_line(rng, rng.uniform(0.2, 0.7) * scene.chance(0.14))
    habits.overlap, habits.doubled = rng.choice([0.01, 0.02, 0.04, 0.3]), rng.choice([0, 0, 0, 0.08])
    if slapped:
        habits.touch, habits.dead, habits.staccato = "slap", rng.uniform(0.05, 0.25), 0.6
        line = [Event(e.start, e.end, e.key + 12 * scene.chance(0.25), e.strength, accent=e.accent) for e in line]
    elif scene.chance(0.2):
        line, stretch = repeated_notes(rng, SECONDS, low, low + 12), rng.uniform(1.15, 2)
        line = [Event(stretch * e.start, stretch * e.end, e.key, e.strength, accent=e.accent) for e in line]
    guitar = _strung(scene, instrument, strings, "pizz" in source.name, 0.05)
    _perform(scene, guitar, finger(rng, line, strings, habits))
    return "bass"


def bass_runs(scene: Scene) -> str:
    """Fast repeats on the low strings, where a note lasts only a few periods."""
    rng, chain = scene.rng, scene.chain
    chain.room_chance, chain.poor_chance, chain.far_chance, chain.direct_chance = 0.15, 0.02, 0.02, 0.3
    instrument = modelled_string(rng, "bass") if scene.modelled(0.3) else scene.source("bass-electric").instrument(rng)
    plucks = finger(rng, repeated_notes(rng, SECONDS, 23, 38), BASS, Habits(overlap=0.01))
    _perform(scene, _strung(scene, instrument, BASS, False, 0), plucks)
    return "bass"
