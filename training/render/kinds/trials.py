"""Lone notes, test tones and synthesisers."""

from ..bench import TRIAL_SECONDS, play_as_recorded, play_oscillators, trials, waveform, with_chords
from ..scores import Event, melody, single_notes, with_accents
from ..session import SECONDS, Session
from ..strings import modelled_string
from .breathed import BOWED, NAMED

# The prefix of a source, and the `--instrument` for it. Those that people try most are listed more than once.
TRIED = [
    *NAMED.items(),
    *[("piano/", "piano")] * 3,
    *[("guitar-", "guitar"), ("guitar-electric", "guitar"), ("bass-", "bass"), ("voice", "voice")] * 2,
    ("piano-electric", "piano"), ("double-bass-pizz", "bass"), ("organ", "organ"), ("harpsichord", "harpsichord"),
]  # fmt: skip


def _tried(session: Session) -> tuple[str, str]:
    return TRIED[session.rng.integers(len(TRIED))]


def alone(session: Session) -> str:
    """Each note by itself, as somebody tries an instrument out. It is often the first thing that the engine hears."""
    rng, (prefix, name) = session.rng, _tried(session)
    session.studio.direct_chance, session.parts = 0.5, round(SECONDS / TRIAL_SECONDS)
    (low, high), source = session.range_of(name), session.source(prefix)
    instrument = source.instrument(rng, 1)
    if name in ("piano", "guitar") and session.modelled(0.15):
        instrument = modelled_string(rng, name if name == "piano" else str(rng.choice(["acoustic", "electric"])))
    keys = range(max(low, source.keys[0] - 10), min(high, source.keys[1] + 12) + 1)
    events = trials(rng, SECONDS, keys, 0.45 * (name in ("piano", "guitar")))
    if session.chance(0.4):
        # Or else whatever follows a silence would be as loud as anything before.
        session.parts, events = 1, with_accents(rng, single_notes(rng, SECONDS, keys[0], keys[-1]))
        for event in events:
            event.end = max(event.end, event.start + 0.3)
        events = [event for event, after in zip(events, events[1:], strict=False) if event.end < after.start]
    play_as_recorded(rng, session.track, instrument, events, session.tuning, source.name.startswith((*BOWED, "voice")))
    session.could_teach(instrument, [event.key for event in events])
    return name


def tones(session: Session) -> str:
    """The same with a test oscillator, which is nearly always in tune."""
    rng, name = session.rng, _tried(session)[1] if session.chance(0.6) else str(session.rng.choice(["voice", "auto"]))
    session.studio.direct_chance, session.parts = 0.8, round(SECONDS / TRIAL_SECONDS)
    low, high = session.range_of(name)
    events = trials(rng, SECONDS, range(max(low, high - 24) if session.chance(0.2) else low, high + 1), 0)
    play_oscillators(rng, session.track, events, session.tuning * session.chance(0.3), waveform(rng, 0.45), 0.4)
    return name


def electronic(session: Session) -> str:
    rng, name = session.rng, _tried(session)[1] if session.chance(0.55) else "auto"
    session.studio.direct_chance, session.studio.room_chance = 0.6, 0.3
    low, high = session.range_of(name)
    bottom, stretch = int(rng.integers(low, high - 15)), rng.choice([1, 1, 2])
    line = (
        single_notes(rng, SECONDS, low, high)
        if session.chance(0.5)
        else melody(rng, SECONDS, bottom, bottom + 16, 0.35)
    )
    line = [Event(event.start * stretch, event.end * stretch, event.key, event.strength) for event in line]
    if session.chance(0.35):
        line = with_accents(rng, line)
    if name in ("auto", "piano", "guitar", "organ") and session.chance(0.45):
        line = with_chords(rng, line, high)
    play_oscillators(rng, session.track, line, session.tuning, waveform(rng, 0.35), 0.35)
    return name
