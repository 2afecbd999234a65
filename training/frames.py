"""Stored clips, and the gathering of each pitch's inputs from their frames."""

import json
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

PITCHES = 88
LOWEST_KEY = 21
HOP = 0.01
OFF, ATTACK, DECAY, SUSTAIN, RELEASE = range(5)
# When each state ends: the first two from the onset, the release from the offset.
ATTACK_SECONDS, DECAY_SECONDS, RELEASE_SECONDS = 0.05, 0.12, 0.06

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Indices = NDArray[np.int32]


class Layout:
    """What `cargo xtask features --layout` says. Taps become offsets from a row of a clip."""

    def __init__(self, work: Path) -> None:
        layout = json.loads((work / "layout.json").read_text())
        self.frame: int = layout["frame"]
        self.row: int = self.frame + 1
        self.history: int = layout["history"]
        self.promises: int = layout["promises"]
        self.from_plca = np.array(layout["from_plca"])
        self.network_taps = self._offsets(layout["network_taps"])
        self.screen_taps = self._offsets(layout["screen_taps"])

    def _offsets(self, taps: list[list[int]]) -> Indices:
        hops_ago, slot = np.divmod(np.array(taps), self.frame)
        return np.asarray(slot - hops_ago * self.row, np.int32)


@dataclass
class Clip:
    kind: str
    # A row per hop: the frame, then its peak level.
    rows: Bytes
    # Onset, offset, key and level of each note, in order of onset.
    notes: Floats


def load_clips(folder: Path, layout: Layout) -> list[Clip]:
    def load(labels: Path) -> Clip:
        rows = np.memmap(labels.with_suffix(".frames"), np.uint8, "r").reshape(-1, layout.row)
        return Clip(labels.stem.split("-")[1], np.asarray(rows), np.load(labels))

    return [load(labels) for labels in sorted(folder.glob("*.npy"))]


@numba.njit(cache=True, nogil=True, fastmath=True)
def gather(rows: Bytes, taps: Indices, hops: Indices, pitches: Indices, places: Indices, inputs: Floats) -> None:
    """Fills `inputs[places]` for cells at `hops` and `pitches`. Before a clip's start lies silence."""
    flat, width = rows.reshape(-1), rows.shape[1]
    for cell in range(len(hops)):
        base, own, row = hops[cell] * width, taps[pitches[cell]], inputs[places[cell]]
        if hops[cell] >= 16:
            for tap in range(len(own)):
                row[tap] = flat[np.uint64(base + own[tap])] * np.float32(1 / 255)
        else:
            for tap in range(len(own)):
                row[tap] = flat[base + own[tap]] / 255 if base + own[tap] >= 0 else 0


@numba.njit(cache=True, nogil=True)
def label(notes: Floats, first: int, hops: int) -> tuple[Bytes, Floats, Floats]:
    """Each cell's sound state, and the age and level of its note, at the end of each hop from `first`."""
    states = np.zeros((hops, PITCHES), np.uint8)
    ages, levels = np.zeros((hops, PITCHES), np.float32), np.zeros((hops, PITCHES), np.float32)
    for onset, offset, key, level in notes:
        pitch = int(key) - LOWEST_KEY
        if not 0 <= pitch < PITCHES:
            continue
        end = max(offset, onset + ATTACK_SECONDS)
        for hop in range(max(first, int(onset / HOP)), min(first + hops, int((end + RELEASE_SECONDS) / HOP))):
            age, row = (hop + 1) * HOP - onset, hop - first
            if onset + age <= end:
                states[row, pitch] = ATTACK if age <= ATTACK_SECONDS else DECAY if age <= DECAY_SECONDS else SUSTAIN
                ages[row, pitch], levels[row, pitch] = age, level
            elif states[row, pitch] == OFF:
                states[row, pitch] = RELEASE
    return states, ages, levels
