"""Clips with no note in them. Each sets the level of what it records."""

import numpy as np

from constants import INSTRUMENTS

from .. import noises
from ..accidents import accident
from ..fretboard import GUITAR
from ..recording_chain import LOUDEST_IDLE
from ..scene import SECONDS, Scene
from ..signal import additive, gain, hertz, log_uniform, times
from .guitars import any_guitar

# Those with which speech is no note. A singer's or an unknown instrument's engine cannot be told that.
IGNORE_SPEECH = ("guitar", "bass", "piano")


def speech(scene: Scene) -> str:
    scene.track.add(0, noises.talk(scene.rng, SECONDS, scene.material.recordings))
    scene.mono, scene.chain.direct_chance, scene.chain.far_chance = scene.chance(0.2), 0.25, 0.15
    return scene.choose_instrument([*IGNORE_SPEECH, "guitar", "piano"])


def idle(scene: Scene) -> str:
    rng, bass = scene.rng, scene.chance(0.25) if scene.suits("guitar") == scene.suits("bass") else scene.suits("bass")
    guitar = any_guitar(scene, bass)
    scene.track.add(0, guitar.noises.idle(rng, SECONDS, guitar.open_strings))
    scene.track.add(0, noises.hum(rng, SECONDS) * gain(rng.uniform(-40, 0)))
    scene.chain.amplifier, scene.chain.level = None, rng.uniform(-75, LOUDEST_IDLE - 4)
    scene.mono = scene.chance(0.2)
    return "bass" if bass else "guitar"


def resonance(scene: Scene) -> str:
    """Open strings that swell and fade by themselves, as a room or a sleeve sets them off."""
    rng, time = scene.rng, scene.rng.uniform(0, 1)
    while time < SECONDS:
        t, rise = times(log_uniform(rng, 0.6, 3)), log_uniform(rng, 0.08, 0.6)
        envelope = np.minimum(t / rise, 1) * (1 - t / t[-1]) ** rng.uniform(1, 3) * gain(rng.uniform(-10, 0))
        partials = np.arange(1, 6) ** -log_uniform(rng, 1.5, 12)
        pitch = np.full_like(t, rng.choice(GUITAR) + scene.tuning)
        amplitudes = (envelope[:, None] * partials).astype(np.float32)
        scene.track.add(time, additive(hertz(pitch), amplitudes, rng.uniform(0, 6.3, len(partials))))
        time += log_uniform(rng, 0.5, 3)
    scene.chain.direct_chance, scene.chain.level = 0.6, rng.uniform(-72, LOUDEST_IDLE - 4)
    return "guitar"


def noise(scene: Scene) -> str:
    rng, material, sound = (
        scene.rng,
        scene.material,
        scene.rng.choice(["everyday"] * 4 + ["drums", "steady", "hum", "hum", "accidents"]),
    )
    if sound == "everyday":
        scene.track.add(0, noises.everyday(rng, SECONDS, material.recordings))
    elif sound == "drums":
        scene.track.add(0, noises.drums(rng, SECONDS, material.library))
    elif sound == "accidents":
        for time in rng.uniform(0, SECONDS, 6):
            scene.track.add(time, accident(rng) * gain(rng.uniform(-12, 0)))
    elif sound == "steady":
        scene.track.add(0, noises.steady(rng, SECONDS))
    else:
        scene.track.add(0, noises.hum(rng, SECONDS))
        scene.chain.level = rng.uniform(-75, -36)
    scene.mono, scene.chain.direct_chance = scene.chance(0.3), 0.4
    return scene.choose_instrument([*INSTRUMENTS, *[*IGNORE_SPEECH, "voice", "ensemble", "auto"] * 7])
