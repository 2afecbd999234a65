"""The engine's frames of a sound, and each pitch's inputs from them."""

import subprocess
from dataclasses import dataclass

import numba
import numpy as np

from constants import FRAME, HISTORY, HOP, LEVEL_PLANES, RANGE_DB, XTASK, Bytes, Floats, Indices

from .render.signal import Random, Sample, Signal


@dataclass
class Settings:
    instrument: str
    family: str
    mono: bool = False
    all_keys: bool = False
    gate_db: int = -80
    iterations: int = 3


class Engine:
    """A running `cargo xtask features`, whose file describes the requests."""

    def __init__(self) -> None:
        self.process = subprocess.Popen([XTASK, "features"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def analyse(
        self, audio: Signal, evidence: Floats, settings: Settings, bank_notes: list[Sample]
    ) -> tuple[Bytes, Floats]:
        """The frames (hops, FRAME) and their reference levels in dBFS. `evidence` has a row for each hop."""
        assert self.process.stdin and self.process.stdout and len(evidence) == len(audio) // HOP
        words = " ".join(str(int(word) if isinstance(word, bool) else word) for word in vars(settings).values())
        requests = [(f"note {note.pitch} {note.rate}", note.audio) for note in bank_notes]
        for header, values in [*requests, ("evidence", evidence), (f"clip {words}", audio)]:
            self.process.stdin.write(f"{values.size} {header}\n".encode() + values.astype("<f4").tobytes())
        self.process.stdin.flush()
        rows = np.frombuffer(self.process.stdout.read(len(evidence) * (1 + FRAME)), np.uint8).reshape(-1, 1 + FRAME)
        return rows[:, 1:], (rows[:, 0] / 2 - 100).astype(np.float32)


def with_history(frames: Bytes, first: int = 0, count: int | None = None) -> Bytes:
    """A copy of `count` frames from `first`, after the `HISTORY` before them. Before a clip lies silence."""
    part = frames[max(0, first - HISTORY) : None if count is None else first + count]
    return np.pad(part, ((max(0, HISTORY - first), 0), (0, 0)))


def gather(padded: Bytes, taps: Indices, hops: Indices, pitches: Indices) -> Bytes:
    """The inputs (cells, taps) of the cells at `hops` and `pitches`, from frames `with_history`."""
    inputs: Bytes = _gather(padded.reshape(-1), _offsets(taps), hops, pitches)
    return inputs


@numba.njit(cache=True, nogil=True)
def _offsets(taps: Indices) -> Indices:
    return ((HISTORY - taps // FRAME) * FRAME + taps % FRAME).astype(np.uint32)


@numba.njit(cache=True, nogil=True)
def _gather(flat: Bytes, offsets: Indices, hops: Indices, pitches: Indices) -> Bytes:
    inputs = np.empty((len(hops), offsets.shape[1]), np.uint8)
    for cell in range(len(hops)):
        recent, own, row = flat[hops[cell] * FRAME :], offsets[pitches[cell]], inputs[cell]
        for tap in range(len(own)):
            row[tap] = recent[own[tap]]
    return inputs


def equalise(rng: Random, frames: Bytes, spread_db: float) -> None:
    """Adds a random smooth curve to the spectra, as another microphone would. It costs less than a new clip."""
    knots, change = rng.normal(0, spread_db * 127 / RANGE_DB, rng.integers(3, 25)), np.zeros(FRAME, np.int16)
    for start, length in LEVEL_PLANES:
        curve = np.interp(np.linspace(0, 1, length), np.linspace(0, 1, len(knots)), knots)
        change[start : start + length] = curve.round()
    _add_to_nonzero(frames, change)


@numba.njit(cache=True, nogil=True)
def _add_to_nonzero(frames: Bytes, change: np.ndarray) -> None:
    for frame in frames:
        for slot in range(FRAME):
            frame[slot] = min(max(frame[slot] + change[slot], 0), 127) if frame[slot] else 0
