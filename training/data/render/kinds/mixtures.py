"""Instruments of several families at once."""

from dataclasses import replace

from ..scene import SECONDS, Scene
from ..signal import Track, decibels, gain, rms
from . import guitars, keyboards, melodic


def trio(scene: Scene) -> str:
    """A piano with one or two melody instruments."""
    return _together(scene, ["piano", "solo", "solo"][: scene.rng.integers(2, 4)])


def band(scene: Scene) -> str:
    return _together(scene, list(scene.rng.choice(list(_PLAYERS), 2, replace=False)))


_PLAYERS = {
    "piano": keyboards.piano,
    "strums": guitars.strums,
    "lead": guitars.lead,
    "bass": guitars.bass,
    "voice": melodic.voice,
    "solo": melodic.solo,
}


def _together(scene: Scene, players: list[str]) -> str:
    """Each at about the same level. They share the room, and none has an amplifier."""
    for player in players:
        own = replace(scene, track=Track.silent(SECONDS), chain=replace(scene.chain))
        _PLAYERS[player](own)
        factor = gain(scene.rng.normal(0, 3)) / rms(own.track.audio)
        scene.track.add(0, own.track.audio * factor)
        scene.track.notes += [replace(note, level=note.level + decibels(factor)) for note in own.track.notes]
    return "auto"
