"""Stored clips, the gathering of each pitch's inputs from their frames, and their labels."""

import json
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

PITCHES = 88
LOWEST_KEY = 21
HOP = 0.01
# A cell's class. From `FIRST_AGE` on, a note began between two of `AGES` ago. As in `src/network/belief.rs`.
OFF, RELEASE, PASSING, SUSTAIN, FIRST_AGE = range(5)
AGES = np.array([0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.065, 0.08, 0.1, 0.125, 0.16])
CLASSES = FIRST_AGE + len(AGES) - 1
SHORTEST_SECONDS, RELEASE_SECONDS = 0.06, 0.06
# The trunk learns from the first so many clips, and the specialists from all.
TRUNK_CLIPS, CLIPS = 4400, 8000
VALIDATION_CLIPS, DRILL_CLIPS = 400, 2400

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]


@dataclass
class Clip:
    kind: str
    instrument: str
    # A row per hop: the peak level, then the frame. Without a user's bank, that part of the frame is left off.
    rows: Bytes
    # Onset, offset, key, level, and whether it was glided to or is only passed, in order of onset.
    notes: Floats


class Layout:
    """What `cargo xtask features --layout` says."""

    def __init__(self, work: Path) -> None:
        layout = json.loads((work / "layout.json").read_text())
        self.frame: int = layout["frame"]
        self.first_of_plca: int = layout["first_of_plca"]
        self.first_of_own_bank: int = layout["first_of_own_bank"]
        self.families: int = layout["families"]
        self.activations: int = layout["activations"]
        self.promises: int = layout["promises"]
        self.taps = {name: np.array(layout[name]) for name in ("network", "screen")}
        self._offsets: dict[tuple[str, int, int], Indices] = {}

    def offsets(self, reader: str, width: int, visible: int | None = None) -> Indices:
        """Each pitch's taps as offsets from the start of a row of `width`. Slots from `visible` on read zero."""
        key = (reader, width, visible or width - 1)
        if key not in self._offsets:
            hops_ago, slot = np.divmod(self.taps[reader], self.frame)
            self._offsets[key] = np.where(slot < key[2], 1 + slot - hops_ago * width, 1).astype(np.int32)
        return self._offsets[key]


def whole_means(inputs: Bytes) -> Floats:
    """Of each column, to the nearest of the engine's steps."""
    return np.asarray(inputs.mean(0).round(), np.float32)


def clip_paths(folder: Path, count: int) -> list[Path]:
    """The labels of the first `count` clips. Each is named SEED.KIND.INSTRUMENT.notes.npy."""
    paths = sorted(folder.glob("*.notes.npy"))
    if len(paths) < count or int(paths[count - 1].name.split(".")[0]) != count - 1:
        raise SystemExit(f"{folder} lacks some of its first {count} clips")
    return paths[:count]


def load_clip(labels: Path) -> Clip:
    rows = np.load(labels.with_name(labels.name.replace(".notes", ".frames")), mmap_mode="r")
    _, kind, instrument, *_ = labels.name.split(".")
    return Clip(kind, instrument, np.asarray(rows), np.load(labels))


@numba.njit(cache=True, nogil=True)
def gather(rows: Bytes, offsets: Indices, hops: Indices, pitches: Indices) -> Bytes:
    """The inputs of the cells at `hops` and `pitches`. Before a clip's start lies silence."""
    flat, width = rows.reshape(-1), rows.shape[1]
    inputs = np.empty((len(hops), offsets.shape[1]), np.uint8)
    for cell in range(len(hops)):
        base, own, row = hops[cell] * width, offsets[pitches[cell]], inputs[cell]
        if hops[cell] >= 16:
            for tap in range(len(own)):
                row[tap] = flat[np.uint64(base + own[tap])]
        else:
            for tap in range(len(own)):
                row[tap] = flat[base + own[tap]] if base + own[tap] >= 0 else 0
    return inputs


@numba.njit(cache=True, nogil=True)
def label(notes: Floats, first: int, hops: int) -> tuple[Bytes, Indices]:
    """Each cell's class, and the note that it belongs to, at the end of each hop from `first`."""
    classes, owners = np.zeros((hops, PITCHES), np.uint8), np.zeros((hops, PITCHES), np.int32)
    for index, (onset, offset, key, _, _, passing) in enumerate(notes):
        pitch = int(key) - LOWEST_KEY
        if not 0 <= pitch < PITCHES:
            continue
        end = offset if passing else max(offset, onset + SHORTEST_SECONDS)
        for hop in range(max(first, int(onset / HOP)), min(first + hops, int((end + RELEASE_SECONDS) / HOP))):
            age, row = (hop + 1) * HOP - onset, hop - first
            if onset + age > end:
                classes[row, pitch] = max(classes[row, pitch], RELEASE)
            elif passing:
                classes[row, pitch] = max(classes[row, pitch], PASSING)
            else:
                classes[row, pitch] = SUSTAIN if age > AGES[-1] else FIRST_AGE + np.searchsorted(AGES[1:], age)
                owners[row, pitch] = index
    return classes, owners
