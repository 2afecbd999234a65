"""Chooses an instrument, a piece and a room from a seed, and renders the clip."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from . import noises
from .kinds import breathed, fretted, hammered, nothing, trials
from .labels import envelope
from .lessons import Pupil, teach
from .material import Material
from .session import PRESETS, SECONDS, Session
from .signal import RATE, Note, Random, Sample, Signal, Track, at_audio_rate, gain, rms, unit
from .studio import Studio

__all__ = ["FOR_DRILL", "FOR_SPECIALISTS", "FOR_TRUNK", "SECONDS", "Clip", "Material", "choose_kind", "render"]


@dataclass
class Clip:
    audio: Signal
    notes: list[Note]
    instrument: str
    # Only a prior: whatever sounds is labelled.
    mono: bool
    # The clip is this many equal parts, each of which starts a new engine.
    parts: int
    # The engine is to listen to all keys, as it must when notes lie outside the instrument's range.
    widened: bool
    # Single notes from which the engine is to learn a bank.
    lesson: list[Sample] | None


def _band(session: Session) -> str:
    for part in session.rng.choice(["piano", "strums", "lead", "bass", "voice", "solo"], 2, replace=False):
        KINDS[str(part)][-1](session)
        # An amplifier would distort the whole band.
        session.studio.amplifier = None
    session.mono = False
    return "auto"


# What a clip is for: the trunk, the specialists alone, or the drill of the keys.
Purpose = Literal[0, 1, 2]
FOR_TRUNK: Purpose = 0
FOR_SPECIALISTS: Purpose = 1
FOR_DRILL: Purpose = 2
# Each kind's weight for each purpose, and how it is played.
KINDS: dict[str, tuple[float, float, float, Callable[[Session], str]]] = {
    "piano": (14, 8, 36, hammered.piano),
    "keyboards": (2, 1, 3, hammered.keyboards),
    "struck": (8, 8, 1, hammered.struck),
    "strums": (16, 10, 0, fretted.strums),
    "lead": (13, 9, 0, fretted.lead),
    "bass": (9, 8, 0, fretted.bass),
    "voice": (13, 13, 0, breathed.voice),
    "solo": (6, 5, 0, breathed.solo),
    "ensemble": (8, 6, 0, breathed.ensemble),
    "alone": (6, 4, 0, trials.alone),
    "tones": (3, 1.5, 1.5, trials.tones),
    "electronic": (2, 1.5, 0.5, trials.electronic),
    "speech": (5, 1.5, 2.5, nothing.speech),
    "idle": (1, 0.5, 0, nothing.idle),
    "noise": (1, 0.5, 1, nothing.noise),
    "band": (0.5, 3.5, 0, _band),
    "upright": (0, 14, 30, hammered.upright),
    "bends": (0, 4, 0, fretted.bends),
    "pedals": (0, 6, 0, fretted.pedals),
    "octaves": (0, 0, 22, hammered.octaves),
    "accents": (0, 0, 10, hammered.accents),
}


def choose_kind(rng: Random, purpose: Purpose) -> str:
    weights = np.array([row[purpose] for row in KINDS.values()])
    return str(rng.choice(list(KINDS), p=weights / weights.sum()))


def render(rng: Random, kind: str, purpose: Purpose, material: Material) -> Clip:
    tuning = rng.normal(0, 0.05) if rng.random() < 0.65 else rng.uniform(-0.36, 0.36)
    studio = Studio(level=rng.uniform(-38, -10) if rng.random() < 0.75 else rng.uniform(-68, -38))
    session = Session(rng, material, Track.silent(SECONDS), studio, tuning, wide=rng.random() < 0.08)
    instrument, track = KINDS[kind][-1](session), session.track
    if purpose == FOR_DRILL and instrument != "harpsichord":
        instrument = "piano"
    track.notes = [
        note for note in track.notes if note.onset < SECONDS and note.offset > note.onset and 21 <= note.key <= 108
    ]
    mono = session.mono or session.chance(0.015)
    if kind not in ("speech", "struck") and session.chance(0.2):
        instrument, mono = "auto", mono and session.chance(0.4)
    if instrument in nothing.IGNORE_SPEECH and track.notes and session.chance(0.09):
        studio.bystanders = _talk_beside(session)
    elif instrument == "voice" and track.notes and session.chance(0.15):
        studio.bystanders = _backing(session)

    audio = studio.record(rng, track, material)
    if kind in ("piano", "upright", "octaves", "accents") and track.notes:
        _even_out(track.notes)
    if session.parts == 1 and session.chance(0.15):
        audio = _after_silence(audio, track.notes)
    low, high = PRESETS[instrument]
    widened = any(not (note.passing or low <= note.key <= high) for note in track.notes)
    widened = widened or (session.wide and session.chance(0.2))
    pupil = _pupil(session, *((0.62, 0.17) if kind == "struck" else (0.09, 0.08)))
    lesson = teach(rng, pupil, studio) if pupil else None
    return Clip(audio, track.notes, instrument, mono or instrument == "voice", session.parts, widened, lesson)


def _even_out(notes: list[Note]) -> None:
    """A piano's velocity is its hammer's, whatever the soundboard and the room make of each key."""
    usual = float(np.median([note.colour for note in notes]))
    for note in notes:
        note.level -= note.colour - usual


def _talk_beside(session: Session) -> Signal:
    """Under the playing, or louder and only in its rests."""
    rng, playing = session.rng, session.track.audio
    talk = noises.talk(rng, SECONDS, session.material.recordings)
    resting = envelope(playing, 150) < 0.03 * rms(playing)
    if resting.mean() < 0.1:
        return talk * gain(rng.uniform(-28, -8))
    gate = np.convolve(resting, np.hanning(41) / 20, "same")
    return talk * at_audio_rate(gate, len(talk)) * gain(rng.uniform(-18, 0))


def _backing(session: Session) -> Signal:
    """The accompaniment that leaks from a singer's headphones."""
    band = replace(session, track=Track.silent(SECONDS), studio=Studio(0))
    (hammered.piano if session.chance(0.6) else fretted.strums)(band)
    return unit(band.track.audio) * gain(session.rng.uniform(-45, -27))


def _after_silence(audio: Signal, notes: list[Note]) -> Signal:
    """The input is switched on a moment after the engine."""
    seconds = 0.3
    for note in notes:
        note.onset, note.offset = note.onset + seconds, note.offset + seconds
    notes[:] = [note for note in notes if note.onset < SECONDS]
    return np.pad(audio, (int(seconds * RATE), 0))[: len(audio)]


def _pupil(session: Session, own_chance: float, wrong_chance: float) -> Pupil | None:
    draw = session.rng.random()
    if draw < own_chance:
        return session.pupil
    if draw > own_chance + wrong_chance:
        return None
    if session.chance(0.6):
        return hammered.strange_instrument(session)
    source = session.source("piano", "guitar", "bass-", *breathed.BOWED, *breathed.WINDS)
    return Pupil(source.instrument(session.rng), range(max(21, source.keys[0]), min(108, source.keys[1]) + 1), 0)
