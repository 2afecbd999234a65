"""Renders a labelled clip of some kind: an instrument, a piece and a room, all drawn at random."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from constants import INSTRUMENTS

from . import noises
from .bank_notes import BankSource, record_bank_notes
from .interruption import after_interruption
from .kinds import guitars, isolated, keyboards, melodic, mixtures, non_notes
from .labels import envelope
from .material import Material
from .recording_chain import RecordingChain
from .scene import SECONDS, Scene
from .signal import RATE, Note, Random, Sample, Signal, Track, at_audio_rate, gain, rms, unit

# Each plays into a scene's track, and returns the `--instrument` for it.
KINDS: dict[str, Callable[[Scene], str]] = {
    "piano": keyboards.piano,
    "upright": keyboards.upright,
    "octaves": keyboards.octaves,
    "accents": keyboards.accents,
    "left hand": keyboards.left_hand,
    "keyboards": keyboards.other_keyboard,
    "struck": keyboards.struck,
    "strums": guitars.strums,
    "stabs": guitars.stabs,
    "lead": guitars.lead,
    "bends": guitars.bends,
    "pedals": guitars.pedals,
    "real guitar": guitars.real_guitar,
    "bass": guitars.bass,
    "bass runs": guitars.bass_runs,
    "voice": melodic.voice,
    "solo": melodic.solo,
    "ensemble": melodic.ensemble,
    "trio": mixtures.trio,
    "band": mixtures.band,
    "alone": isolated.alone,
    "tones": isolated.tones,
    "electronic": isolated.electronic,
    "sequenced": isolated.sequenced,
    "speech": non_notes.speech,
    "idle": non_notes.idle,
    "resonance": non_notes.resonance,
    "noise": non_notes.noise,
}


@dataclass
class RenderedClip:
    audio: Signal
    notes: list[Note]
    instrument: str
    # Only a prior: whatever sounds is labelled.
    mono: bool
    # The clip is this many equal parts, each of which starts a new engine.
    parts: int
    # The engine is to listen to all keys, as it must when notes lie outside the instrument's range.
    all_keys: bool
    # Single notes from which the engine is to learn a bank.
    bank_notes: list[Sample]


def render(rng: Random, kind: str, family: str | None, material: Material) -> RenderedClip:
    """Kinds that suit any instrument name one of `family`, if it is given."""
    tuning = rng.normal(0, 0.05) if rng.random() < 0.65 else rng.uniform(-0.36, 0.36)
    chain = RecordingChain(level=rng.uniform(-38, -10) if rng.random() < 0.75 else rng.uniform(-68, -38))
    scene = Scene(rng, material, Track.silent(SECONDS), chain, tuning, family, wide=rng.random() < 0.08)
    instrument, track = KINDS[kind](scene), scene.track
    track.notes = [
        note for note in track.notes if note.onset < SECONDS and note.offset > note.onset and 21 <= note.key <= 108
    ]
    if instrument in non_notes.IGNORE_SPEECH and track.notes and scene.chance(0.07):
        chain.background = _talking(scene)
    elif instrument == "voice" and track.notes and scene.chance(0.25):
        chain.background = _backing(scene)

    track.audio = chain.record(rng, track, material)
    if kind in ("piano", "upright", "octaves", "accents", "left hand") and track.notes:
        _remove_response(track.notes)
    if scene.parts == 1 and scene.chance(0.3):
        track = after_interruption(rng, track)
    elif scene.parts == 1 and scene.chance(0.2):
        _delay(track, 0.3)
    keys = INSTRUMENTS[instrument]
    all_keys = any(not (note.passing or keys.lowest <= note.key <= keys.highest) for note in track.notes)
    all_keys = all_keys or (scene.wide and scene.chance(0.2))
    source = _bank_source(scene, *((0.62, 0.17) if kind == "struck" else (0.07, 0.05)))
    bank_notes = record_bank_notes(rng, source, chain) if source else []
    mono = scene.mono or scene.chance(0.015)
    return RenderedClip(track.audio, track.notes, instrument, mono, scene.parts, all_keys, bank_notes)


def _remove_response(notes: list[Note]) -> None:
    """A piano's velocity is its hammer's, whatever the soundboard and the room make of each key."""
    usual = float(np.median([note.response_db for note in notes]))
    for note in notes:
        note.level -= note.response_db - usual


def _talking(scene: Scene) -> Signal:
    """Under the playing, or louder and only in its rests."""
    rng, playing = scene.rng, scene.track.audio
    talk = noises.talk(rng, SECONDS, scene.material.recordings)
    resting = envelope(playing, 150) < 0.03 * rms(playing)
    if resting.mean() < 0.1:
        return talk * gain(rng.uniform(-28, -8))
    gate = np.convolve(resting, np.hanning(41) / 20, "same")
    return talk * at_audio_rate(gate, len(talk)) * gain(rng.uniform(-18, 0))


def _backing(scene: Scene) -> Signal:
    """An accompaniment that the singer's microphone picks up."""
    band = replace(scene, track=Track.silent(SECONDS), chain=RecordingChain(0))
    (keyboards.piano if scene.chance(0.4) else guitars.strums)(band)
    return unit(band.track.audio) * gain(scene.rng.uniform(-34, -11))


def _delay(track: Track, seconds: float) -> None:
    """The input is switched on a moment after the engine."""
    for note in track.notes:
        note.onset, note.offset = note.onset + seconds, note.offset + seconds
    track.notes = [note for note in track.notes if note.onset < SECONDS]
    track.audio = np.pad(track.audio, (int(seconds * RATE), 0))[: len(track.audio)]


def _bank_source(scene: Scene, own_chance: float, wrong_chance: float) -> BankSource | None:
    draw = scene.rng.random()
    if draw < own_chance:
        return scene.bank_source
    if draw > own_chance + wrong_chance:
        return None
    if scene.chance(0.6):
        return keyboards.strange_instrument(scene)
    source = scene.source("piano", "guitar", "bass-", *melodic.BOWED, *melodic.WINDS)
    keys = range(max(21, source.keys[0]), min(108, source.keys[1]) + 1)
    return BankSource(source.instrument(scene.rng), keys, 0)
