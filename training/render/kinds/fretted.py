"""Guitars and basses."""

from ..amplifier import Amplifier
from ..bench import play_oscillators, waveform
from ..fretboard import BASS, GUITAR, Pluck, accompany
from ..guitar import Guitar
from ..handling import Handling
from ..library import Instrument
from ..licks import Habits, finger, harmonics
from ..scores import Event, melody, repeated_notes
from ..session import SECONDS, Session
from ..signal import log_uniform
from ..strings import modelled_string


def _guitar(session: Session, acoustic: bool, nylon: bool, vibrato: float) -> Guitar:
    rng, studio = session.rng, session.studio
    if acoustic:
        source = session.source(*(["guitar-nylon"] if nylon else ["guitar-steel", "guitar-acoustic"]))
    else:
        source = session.source("guitar-distorted" if session.chance(0.05) else "guitar-electric")
        studio.room_chance, studio.far_chance = 0.4, 0.03
        if "distorted" not in source.name and session.chance(0.62):
            studio.amplifier, studio.far_chance = Amplifier(rng, bass=False), 0.35
    model = "nylon" if nylon else "acoustic" if acoustic else "electric"
    instrument = modelled_string(rng, model) if session.modelled(0.3) else source.instrument(rng, 2)
    octave_down = session.wide and session.chance(0.35)
    drop = int(rng.choice([0, 1, 2, 4, 5, 7, 10], p=[0.77, 0.07, 0.06, 0.03, 0.03, 0.02, 0.02]))
    strings = [
        key - (int(rng.integers(11, 16)) if octave_down else min(drop, 4) if acoustic else drop) for key in GUITAR
    ]
    if strings[0] >= 32 and session.chance(0.08):
        strings[0] -= 2
    return _strung(session, instrument, strings, acoustic, vibrato)


def _strung(session: Session, instrument: Instrument, strings: list[int], acoustic: bool, vibrato: float) -> Guitar:
    amplifier, noises = session.studio.amplifier, session.material.recordings.string_noises
    handling = Handling(
        session.rng, instrument, session.tuning, acoustic, noises, amplifier.lift_db if amplifier else 0
    )
    return Guitar(instrument, strings, session.tuning, handling, vibrato)


def any_guitar(session: Session, bass: bool) -> Guitar:
    if bass:
        return _strung(session, session.source("bass-electric").instrument(session.rng), BASS, False, 0)
    return _guitar(session, session.chance(0.25), False, 0)


def _perform(session: Session, guitar: Guitar, plucks: list[Pluck]) -> None:
    if session.chance(0.4):
        for start, end in session.rests():
            plucks = [pluck for pluck in plucks if not start <= pluck.start < end]
        session.studio.idle = guitar.handling.idle(session.rng, SECONDS, guitar.open_strings)
    guitar.perform(session.rng, session.track, plucks)
    session.could_teach(guitar.instrument, [pluck.key for pluck in plucks])


def strums(session: Session) -> str:
    rng, acoustic = session.rng, session.chance(0.55)
    nylon = acoustic and session.chance(0.28)
    guitar = _guitar(session, acoustic, nylon, 0)
    if session.chance(0.45 if nylon else 0.07):
        speed, transpose = log_uniform(rng, 0.7, 1.5), int(rng.integers(-2, 6))
        events = session.material.scores.excerpt(rng, "mutopia-guitar", SECONDS, speed, transpose).events
        for event in events:
            event.start = max(0, event.start + rng.normal(0, 0.007))
            event.strength = max(event.strength, 0.3)
        plucks = finger(rng, events, guitar.open_strings, Habits(overlap=rng.choice([0.02, 0.1, 0.4])))
    else:
        amplifier = session.studio.amplifier
        power = 0.7 if amplifier and amplifier.drive > 3 else 0.04 if acoustic else 0.12
        plucks = accompany(rng, SECONDS, guitar.open_strings, 0.65 if nylon else 0.27, power)
    _perform(session, guitar, plucks)
    session.mono = session.chance(0.04)
    return "guitar"


def lead(session: Session) -> str:
    rng, acoustic = session.rng, session.chance(0.36)
    guitar = _guitar(session, acoustic, acoustic and session.chance(0.22), rng.choice([0.05, 0.5]))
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
            overlap=0.05, doubled=rng.choice([0, 0, 0, 0.1]), touch="palm" if session.chance(0.25) else "pick"
        )
        plucks = finger(rng, repeated_notes(rng, SECONDS, low, high), strings, habits)
    else:
        beat = log_uniform(rng, 0.2, 0.6) if style == "bends" else log_uniform(rng, 0.11, 0.4)
        habits = Habits.of_a_line(rng, rng.uniform(0.3, 0.85) * (style == "bends"))
        plucks = finger(rng, session.line(low, high, whole, beat), strings, habits)
    _perform(session, guitar, plucks)
    session.mono = session.chance(0.3)
    return "guitar"


def bends(session: Session) -> str:
    """Long notes, most of them bent, and so many slowly."""
    rng, acoustic = session.rng, session.chance(0.4)
    guitar = _guitar(session, acoustic, acoustic and session.chance(0.4), 0.1)
    low, session.studio.direct_chance = int(rng.integers(50, 68)), 0.4
    line = melody(rng, SECONDS, low, low + 14, log_uniform(rng, 0.6, 1.1))
    _perform(session, guitar, finger(rng, line, guitar.open_strings, Habits(bends=0.9, overlap=0.02)))
    session.mono = session.chance(0.2)
    return "guitar"


def pedals(session: Session) -> str:
    """Held notes and chords through a deep chorus or an overdrive."""
    rng, studio = session.rng, session.studio
    source, amplifier = session.source("guitar-electric"), Amplifier(rng, bass=False)
    if not amplifier.drive or session.chance(0.2):
        amplifier.chorus, amplifier.chorus_semitones = rng.uniform(0.7, 1), log_uniform(rng, 0.05, 0.3)
        if session.chance(0.6):
            amplifier.detune(rng, SECONDS)
    studio.amplifier, studio.room_chance, studio.far_chance = amplifier, 0.3, 0.2
    instrument = modelled_string(rng, "electric") if session.modelled(0.3) else source.instrument(rng)
    guitar = _strung(session, instrument, GUITAR, False, 0.1)
    if session.chance(0.3 if amplifier.drive else 0.6):
        low = int(rng.integers(40, 64))
        line = melody(rng, SECONDS, low, low + 18, log_uniform(rng, 0.35, 0.9))
        plucks = finger(rng, line, GUITAR, Habits(overlap=0.02))
    else:
        plucks = accompany(rng, SECONDS, GUITAR, 0, 0.5 * bool(amplifier.drive), held=0.7)
        if amplifier.drive and session.chance(0.5):
            plucks = _two_strings_of_each(plucks)
    _perform(session, guitar, plucks)
    return "guitar"


def _two_strings_of_each(plucks: list[Pluck]) -> list[Pluck]:
    """Power chords without their octave, which an overdrive all but adds."""

    def is_octave(pluck: Pluck) -> bool:
        together = {other.key for other in plucks if abs(other.start - pluck.start) < 0.08}
        return together == {pluck.key - 12, pluck.key - 5, pluck.key}

    return [pluck for pluck in plucks if not is_octave(pluck)]


def bass(session: Session) -> str:
    rng, studio = session.rng, session.studio
    low = int(rng.integers(21, 42) if session.chance(0.9) else rng.integers(42, 58))
    whole = 21, 89 if session.wide else 72
    line = session.line(low, low + 20, whole, log_uniform(rng, 0.14, 0.5), repeats=0.35)
    session.mono, studio.room_chance, studio.poor_chance, studio.far_chance = session.chance(0.4), 0.25, 0.02, 0.04
    if session.chance(0.1):
        studio.direct_chance = 0.5
        play_oscillators(rng, session.track, line, session.tuning * session.chance(0.3), waveform(rng, 0.7), 0.05)
        return "bass"
    slapped = session.chance(0.13)
    source = session.source("bass-slap" if slapped and session.chance(0.5) else "bass-electric")
    if not slapped and session.chance(0.13):
        source, studio.room_chance = session.source("double-bass-pizz"), 0.6
    elif session.chance(0.4):
        studio.amplifier = Amplifier(rng, bass=True)
    instrument = modelled_string(rng, "bass") if session.modelled(0.12) else source.instrument(rng)
    strings = [21, *BASS[1:]] if low < 23 or session.chance(0.2) else BASS
    habits = Habits.of_a_line(rng, rng.uniform(0.2, 0.7) * session.chance(0.14))
    habits.overlap, habits.doubled = rng.choice([0.01, 0.02, 0.04, 0.3]), rng.choice([0, 0, 0, 0.08])
    if slapped:
        habits.touch, habits.dead, habits.staccato = "slap", rng.uniform(0.05, 0.25), 0.6
        line = [Event(e.start, e.end, e.key + 12 * session.chance(0.25), e.strength, accent=e.accent) for e in line]
    elif session.chance(0.08):
        line = repeated_notes(rng, SECONDS, low, low + 14)
        line = [Event(1.6 * e.start, 1.6 * e.end, e.key, e.strength, accent=e.accent) for e in line]
    guitar = _strung(session, instrument, strings, "pizz" in source.name, 0.05)
    _perform(session, guitar, finger(rng, line, strings, habits))
    return "bass"
