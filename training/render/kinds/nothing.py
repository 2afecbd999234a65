"""Clips with no note in them. Each sets the level of what it records."""

from .. import noises
from ..session import PRESETS, SECONDS, Session
from ..signal import gain
from ..studio import LOUDEST_IDLE
from .fretted import any_guitar

# Those with which speech is no note. A singer's or an unknown instrument's engine cannot be told that.
IGNORE_SPEECH = ("guitar", "bass", "piano")


def speech(session: Session) -> str:
    session.track.add(0, noises.talk(session.rng, SECONDS, session.material.recordings))
    session.mono, session.studio.direct_chance, session.studio.far_chance = session.chance(0.2), 0.25, 0.15
    return str(session.rng.choice(IGNORE_SPEECH, p=[0.4, 0.2, 0.4]))


def idle(session: Session) -> str:
    rng, bass = session.rng, session.chance(0.25)
    guitar = any_guitar(session, bass)
    session.track.add(0, guitar.handling.idle(rng, SECONDS, guitar.open_strings))
    session.track.add(0, noises.hum(rng, SECONDS) * gain(rng.uniform(-40, 0)))
    session.studio.amplifier, session.studio.level = None, rng.uniform(-75, LOUDEST_IDLE - 4)
    session.mono = session.chance(0.2)
    return "bass" if bass else "guitar"


def noise(session: Session) -> str:
    rng, material, sound = (
        session.rng,
        session.material,
        session.rng.choice(["everyday"] * 4 + ["drums", "steady", "hum"]),
    )
    if sound == "everyday":
        session.track.add(0, noises.everyday(rng, SECONDS, material.recordings))
    elif sound == "drums":
        session.track.add(0, noises.drums(rng, SECONDS, material.library))
    elif sound == "steady":
        session.track.add(0, noises.steady(rng, SECONDS))
    else:
        session.track.add(0, noises.hum(rng, SECONDS))
        session.studio.level = rng.uniform(-80, -48)
    session.mono, session.studio.direct_chance = session.chance(0.3), 0.4
    return str(rng.choice(list(PRESETS) if session.chance(0.3) else [*IGNORE_SPEECH, "voice", "ensemble", "auto"]))
