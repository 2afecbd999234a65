"""Seeded streams of labelled clips. Nothing is stored: a clip is rendered again whenever it is needed."""

import zlib
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from constants import HOP, INSTRUMENTS, Bytes, Floats

from .frames import Engine, Settings
from .labels import note_evidence, note_table
from .render.clips import RenderedClip, render
from .render.material import Material
from .render.signal import Random

# Clips that are rendered ahead of their use.
QUEUE = 24


@dataclass
class Clip:
    kind: str
    # The family of what plays, whatever the frames say.
    family: str
    # (hops, FRAME), and the level in dBFS that each frame is relative to.
    frames: Bytes
    reference_db: Floats
    # See `note_table`.
    notes: Floats


@dataclass(frozen=True)
class Folders:
    # Holds notes, midi and recordings.
    material: Path
    # For caches and checkpoints.
    work: Path


@dataclass(frozen=True)
class ClipSet:
    """An endless set of clips, seeded by its name."""

    name: str
    # Each kind's share.
    kinds: dict[str, float]
    # The family whose network the clips are for, or `None` for all.
    family: str | None
    # Whether it plays only the sources that training never hears.
    held_out: bool = False


def stream(clips: ClipSet, folders: Folders, first: int, end: int) -> Iterator[Clip]:
    """The clips from `first` to `end`, rendered by another process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        queue = deque(pool.submit(make_clip, clips, folders, index) for index in range(first, min(first + QUEUE, end)))
        for index in range(first + QUEUE, end + QUEUE):
            if index < end:
                queue.append(pool.submit(make_clip, clips, folders, index))
            yield queue.popleft().result()


def make_clip(clips: ClipSet, folders: Folders, index: int) -> Clip:
    rng = np.random.default_rng([zlib.crc32(clips.name.encode()), clips.held_out, index])
    shares = np.array(list(clips.kinds.values()))
    kind = str(rng.choice(list(clips.kinds), p=shares / shares.sum()))
    rendered = render(rng, kind, clips.family, _material(folders, clips.held_out))
    notes, settings = note_table(rendered.notes), _settings(rng, kind, rendered, clips.family)
    evidence = note_evidence(rng, notes, len(rendered.audio) // HOP)
    parts = zip(np.split(rendered.audio, rendered.parts), np.split(evidence, rendered.parts), strict=True)
    results = [_engine().analyse(audio, own, settings, rendered.bank_notes) for audio, own in parts]
    frames, reference_db = (np.concatenate(column) for column in zip(*results, strict=True))
    return Clip(kind, INSTRUMENTS[rendered.instrument].family, frames, reference_db, notes)


def _settings(rng: Random, kind: str, clip: RenderedClip, family: str | None) -> Settings:
    """Under Any, the templates of all instruments are used, with Any's network or with a recognised family's."""
    settings = Settings(clip.instrument, family or INSTRUMENTS[clip.instrument].family, clip.mono, clip.all_keys)
    if family == "any" or rng.random() < 0.2:
        settings.instrument, settings.mono = "auto", clip.mono and rng.random() < 0.3
        if family is None and kind != "speech" and rng.random() < 0.6:
            settings.family = "any"
    settings.gate_db = int(rng.choice([-100, -80, -75]))
    settings.iterations = int(rng.choice([2, 3, 6, 12], p=[0.05, 0.88, 0.06, 0.01]))
    return settings


@cache
def _material(folders: Folders, held_out: bool) -> Material:
    return Material(folders.material, folders.work, held_out)


@cache
def _engine() -> Engine:
    return Engine()
