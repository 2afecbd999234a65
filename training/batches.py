"""Random crops of the stored clips, packed for the network, with their targets."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from frames import ATTACK, DECAY, OFF, PITCHES, RELEASE, Layout, gather, label, load_clips
from model import STUDIO_LAG, Cells, Screen
from screen import awake_cells

# A crop that starts mid-note gives the network no chance at first.
SETTLING_HOPS = 12
# The share of crops in which all that SI-PLCA computed is hidden, so that the network can be measured without.
HIDDEN_PLCA = 0.08
# Sparse kinds have few cells per clip; this evens out what each contributes.
KIND_WEIGHTS = {
    "voice": 1.6,
    "solo": 1.6,
    "lead": 1.6,
    "bass": 1.4,
    "alone": 3.0,
    "tones": 3.0,
    "electronic": 1.5,
    "noise": 2.0,
}


@dataclass
class Targets:
    states: Tensor
    ages: Tensor
    levels: Tensor
    weights: Tensor

    def loss(self, outputs: Tensor) -> Tensor:
        """Summed over cells. Whether a note began, or sounds, matters more than its exact state."""
        logs = outputs[:, :5].log_softmax(1)
        begun, silent = (
            (self.states == ATTACK) | (self.states == DECAY),
            (self.states == OFF) | (self.states == RELEASE),
        )
        chances = logs.exp()
        p_begun, p_silent = chances[:, ATTACK] + chances[:, DECAY], chances[:, OFF] + chances[:, RELEASE]
        loss = -0.5 * logs.gather(1, self.states[:, None])[:, 0]
        loss -= 1.5 * (torch.where(begun, p_begun, 1 - p_begun) + 1e-6).log()
        loss -= 0.3 * (torch.where(silent, p_silent, 1 - p_silent) + 1e-6).log()
        loss += begun * (0.8 * (outputs[:, 5] - 10 * self.ages).abs() + 0.8 * (outputs[:, 6] - self.levels).abs())
        return (loss * self.weights).sum()


@dataclass
class Batch:
    inputs: Tensor
    cells: Cells
    live: Targets
    studio: Targets


class Crops:
    def __init__(self, folder: Path, layout: Layout, screen: Screen) -> None:
        self.layout, self.clips, self.awake = layout, load_clips(folder, layout), []
        for labels, clip in zip(sorted(folder.glob("*.npy")), self.clips, strict=False):
            cache = labels.with_suffix(".awake")
            if not cache.exists() or cache.stat().st_mtime < labels.stat().st_mtime:
                np.packbits(awake_cells(screen, clip, layout), axis=1).tofile(cache)
            self.awake.append(np.fromfile(cache, np.uint8).reshape(-1, PITCHES // 8))

    def random(self, rng: np.random.Generator, total_hops: int) -> Batch:
        length = int(rng.choice([130, 200, 400], p=[0.45, 0.4, 0.15]))
        chosen = rng.integers(len(self.clips), size=max(1, total_hops // length))
        firsts = [max(0, int(rng.integers(-length // 2 - 40, len(self.clips[clip].rows) - length))) for clip in chosen]
        return self.batch(
            list(zip(chosen.tolist(), firsts, strict=True)), length, rng.random(len(chosen)) < HIDDEN_PLCA
        )

    def batch(self, crops: list[tuple[int, int]], length: int, hide_plca: np.ndarray) -> Batch:
        awake = np.stack([np.unpackbits(self.awake[clip][first : first + length], axis=1) for clip, first in crops], 1)
        awake[0, 0, 0] = 1  # A batch is never empty.
        cells = Cells.pack(awake.view(np.bool_))
        count = len(cells.hops)
        inputs = np.empty((count, self.layout.network_taps.shape[1]), np.float32)
        states, values = np.empty((2, count), np.int64), np.empty((2, 3, count), np.float32)
        for crop, (index, first) in enumerate(crops):
            clip, places = self.clips[index], np.flatnonzero(cells.crops == crop).astype(np.int32)
            hops, pitches = cells.hops[places], cells.pitches[places]
            gather(clip.rows, self.layout.network_taps, hops + np.int32(first), pitches, places, inputs)
            if hide_plca[crop]:
                inputs[np.ix_(places, np.flatnonzero(self.layout.from_plca))] = 0
            planes = label(clip.notes, first - STUDIO_LAG, length + STUDIO_LAG)
            peaks = clip.rows[first : first + length, -1][hops] / 2 - 100
            for mode, lag in enumerate((0, STUDIO_LAG)):
                state, age, level = (plane[hops + STUDIO_LAG - lag, pitches] for plane in planes)
                settled = (hops >= SETTLING_HOPS + lag) | (first == 0)
                states[mode, places] = state
                values[mode][:, places] = age, (level - peaks) / 20, settled * KIND_WEIGHTS.get(clip.kind, 1)
        live, studio = (Targets(torch.from_numpy(states[mode]), *torch.from_numpy(values[mode])) for mode in range(2))
        return Batch(torch.from_numpy(inputs), cells, live, studio)
