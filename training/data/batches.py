"""Random crops of clips, packed for the network, with their targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from constants import (
    GAP_INPUT,
    GAP_STEP,
    LEVEL_UNIT_DB,
    LOOK_AHEAD_HOPS,
    NETWORK_TAPS,
    PASSING,
    SLOTS,
    Bytes,
    Flags,
    Floats,
    Indices,
)

from .cells import EVALUATED, INACTIVE, Cells, positions, schedule
from .clips import Clip
from .frames import equalise, gather, with_history
from .labels import GLIDED, LEVEL, label
from .render.signal import Random

# A crop's first hops carry no loss, since it may start in the middle of a note.
WARM_UP_HOPS = 10
# The share of crops in which all that SI-PLCA computed is hidden, so that the network can be measured without it.
HIDDEN_PLCA = 0.02
EQUALISER_DB = 2.0
# The loss's weight for kinds with few notes, which evens out what each kind contributes.
KIND_WEIGHTS = {"voice": 2.0, "alone": 2.5, "octaves": 1.5, "accents": 1.5, "tones": 2.5, "electronic": 1.5}
KIND_WEIGHTS |= dict.fromkeys(["solo", "lead", "bends", "bass"], 1.8)


@dataclass
class Example:
    """A clip with the status, class and note of each hop and pitch."""

    clip: Clip
    plan: Bytes
    classes: Bytes
    owners: Indices

    @classmethod
    def of(cls, clip: Clip, may_begin: Flags, may_sound: Flags) -> "Example":
        classes, owners = label(clip.notes, len(clip.frames))
        is_kept = classes >= PASSING
        # A network may believe in a note for too long, so some pitches stay active well after theirs.
        for pitch in range(len(clip.notes) % 3, is_kept.shape[1], 3):
            is_kept[:, pitch] = np.convolve(is_kept[:, pitch], np.ones(40))[: len(is_kept)] > 0
        return cls(clip, schedule(may_begin, may_sound, is_kept), classes, owners)


@dataclass
class Batch:
    cells: Cells
    # (cells, taps). The rest have a value for each cell.
    inputs: Bytes
    classes: Bytes
    # The note's level over the frame's reference, in units of `LEVEL_UNIT_DB`, and whether it was glided to.
    levels: Floats
    glides: Floats
    # The loss's weight for each head.
    live_weights: Floats
    studio_weights: Floats


@dataclass
class Crop:
    example: Example
    first: int
    plan: Bytes
    # See `with_history`.
    frames: Bytes

    @classmethod
    def of(cls, example: Example, first: int, hops: int) -> "Crop":
        plan = example.plan[first : first + hops].copy()
        return cls(example, first, plan, with_history(example.clip.frames, first, hops))


def network_inputs(frames: Bytes, plan: Bytes) -> Bytes:
    """Of the evaluated cells, from frames `with_history`."""
    hops, pitches = positions(plan >= EVALUATED)
    inputs = gather(frames, NETWORK_TAPS, hops, pitches)
    inputs[:, GAP_INPUT] = GAP_STEP * (plan[hops, pitches] - EVALUATED)
    return inputs


def random_batch(rng: Random, examples: Sequence[Example], cells: int) -> Batch:
    """Of exactly so many `cells`, because each new shape of matrix product is compiled afresh."""
    crops = list[Crop]()
    while cells > 0:
        example = examples[int(rng.integers(len(examples)))]
        hops = int(rng.choice([110, 170, 340], p=[0.4, 0.4, 0.2]))
        crop = Crop.of(example, max(0, int(rng.integers(-hops // 4, len(example.plan) - hops))), hops)
        evaluated = np.flatnonzero(crop.plan >= EVALUATED)
        if len(evaluated) > cells:
            crop.plan.reshape(-1)[evaluated[cells] :] = INACTIVE
            crop.plan = crop.plan[: evaluated[cells] // crop.plan.shape[1] + 1]
        equalise(rng, crop.frames, EQUALISER_DB)
        if rng.random() < HIDDEN_PLCA:
            crop.frames[:, SLOTS["plca"] :] = 0
        crops.append(crop)
        cells -= len(evaluated)
    return pack(crops)


def pack(crops: list[Crop]) -> Batch:
    columns = zip(*map(_columns, crops), strict=True)
    return Batch(Cells.pack([crop.plan for crop in crops]), *map(np.concatenate, columns))


def _columns(crop: Crop) -> tuple[Bytes, Bytes, Floats, Floats, Floats, Floats]:
    clip, (hops, pitches) = crop.example.clip, positions(crop.plan >= EVALUATED)
    cells = crop.first + hops, pitches
    notes = clip.notes[crop.example.owners[cells]] if len(clip.notes) else np.zeros((len(hops), 6), np.float32)
    levels = (notes[:, LEVEL] - clip.reference_db[crop.first + hops]) / np.float32(LEVEL_UNIT_DB)
    live = np.float32(KIND_WEIGHTS.get(clip.kind, 1)) * ((hops >= WARM_UP_HOPS) | (crop.first == 0))
    studio = live * (hops < len(crop.plan) - LOOK_AHEAD_HOPS)
    return network_inputs(crop.frames, crop.plan), crop.example.classes[cells], levels, notes[:, GLIDED], live, studio
