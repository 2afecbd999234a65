"""Pianos, other keyboards, and whatever else is struck."""

import numpy as np

from ..bench import TRIAL_SECONDS, play_as_recorded, trials
from ..keyboard import accented_line, keyboard_score, octave_line, play_keyboard
from ..lessons import Pupil
from ..library import BARS_AND_BELLS, Instrument
from ..scores import Score
from ..session import SECONDS, Session
from ..strings import modelled_string
from ..struck import invented, strike, tune
from ..upright import thick_score, through_a_small_soundboard


def piano(session: Session) -> str:
    rng, studio = session.rng, session.studio
    studio.room_chance, studio.far_chance = 0.9, 0.25
    source = session.source("piano/vcsl-upright" if session.modelled(0.07) else "piano/")
    instrument = modelled_string(rng, "piano") if session.modelled(0.12) else source.instrument(rng)
    score = keyboard_score(rng, session.material.scores, SECONDS, 21, 108)
    play_keyboard(rng, session.track, instrument, score, session.tuning, "piano")
    session.could_teach(instrument, [event.key for event in score.events])
    session.mono = session.chance(0.02)
    return "piano"


def upright(session: Session) -> str:
    rng, studio = session.rng, session.studio
    studio.direct_chance, studio.room_chance, studio.far_chance = 0, 1, 0.2
    instrument = _any_piano(session)
    score = thick_score(rng, session.material.scores, SECONDS)
    play_keyboard(rng, session.track, instrument, score, session.tuning, "piano")
    through_a_small_soundboard(rng, session.track)
    return "piano"


def _any_piano(session: Session) -> Instrument:
    rng = session.rng
    return modelled_string(rng, "piano") if session.modelled(0.2) else session.source("piano/").instrument(rng)


def octaves(session: Session) -> str:
    """In a tune, or each by itself as the first thing that the engine hears."""
    rng, instrument = session.rng, _any_piano(session)
    if session.chance(0.5):
        session.studio.direct_chance, session.parts = 0.5, round(SECONDS / TRIAL_SECONDS)
        events = trials(rng, SECONDS, range(21, 109), 0.6)
        play_as_recorded(rng, session.track, instrument, events, session.tuning, sung_or_bowed=False)
    else:
        events = sorted(octave_line(rng, SECONDS, 21, 108), key=lambda event: event.start)
        score = Score([event for event in events if event.key <= 108], [])
        play_keyboard(rng, session.track, instrument, score, session.tuning, "piano")
    return "piano"


def accents(session: Session) -> str:
    score = Score(accented_line(session.rng, SECONDS, 28, 100), [])
    play_keyboard(session.rng, session.track, _any_piano(session), score, session.tuning, "piano")
    return "piano"


def keyboards(session: Session) -> str:
    rng = session.rng
    source = session.source(
        *[["harpsichord"], ["organ", "accordion"], *[["piano-electric", "electric-piano"]] * 2][rng.integers(4)]
    )
    name = {"harpsichord": "harpsichord", "organ": "organ", "accordion": "organ"}.get(
        source.name.split("/")[0], "piano"
    )
    (low, high), instrument = session.range_of(name), source.instrument(rng)
    score = keyboard_score(
        rng, session.material.scores, SECONDS, max(low, source.keys[0] - 7), min(high, source.keys[1] + 8)
    )
    play_keyboard(rng, session.track, instrument, score, session.tuning, {"harpsichord": "plucked"}.get(name, name))
    session.could_teach(instrument, [event.key for event in score.events])
    return name


def strange_instrument(session: Session) -> Pupil:
    rng = session.rng
    if session.chance(0.7):
        low = int(np.clip(rng.normal(60, 11), 36, 90))
        keys = range(low, min(low + int(rng.integers(15, 38)), 108) + 1)
        return Pupil(invented(rng, keys), keys, session.tuning)
    source = session.source(*BARS_AND_BELLS, "banjo", "harp/", "piano-electric")
    lowest, highest = max(30, source.keys[0] - 4), min(108, source.keys[1] + 5)
    low = int(rng.integers(lowest, max(lowest + 1, highest - 22)))
    return Pupil(source.instrument(rng), range(low, min(low + int(rng.integers(18, 38)), highest) + 1), session.tuning)


def struck(session: Session) -> str:
    session.pupil = pupil = strange_instrument(session)
    session.studio.direct_chance, session.studio.room_chance = 0.2, 0.6
    strike(session.rng, session.track, pupil.instrument, tune(session.rng, SECONDS, pupil.keys), session.tuning)
    return "piano" if session.chance(0.12) else "auto"
