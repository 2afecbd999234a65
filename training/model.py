"""The observation model and its screen. `src/tracking/network.rs` runs the same layers."""

from dataclasses import dataclass

import numba
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from frames import PITCHES, Indices
from layers import Gru, PitchedLinear, collect, pool

# The pitches whose messages a pitch reads, in semitones.
RELATIVES = np.array([-24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24], np.int32)
# Studio's outputs describe this many hops ago, and read the pitch's own past at these distances.
STUDIO_LAG = 14
RECALLS = np.array([2, 4, 6, 8, 10, 12, 14, 17, 20], np.int32)
MESSAGE, POOLED, MEMO = 8, 24, 16
# Five sound states, the note's age in tenths of a second, and its level over the peak in units of 20 dB.
OUTPUTS = 7
# As in `src/tracking/candidates.rs`.
HOPS_EARNED, MOST_HOPS = 5, 22


@dataclass
class Cells:
    """The awake cells of some crops of equal length, and how they are linked."""

    hops: Indices
    crops: Indices
    pitches: Indices
    starts: Indices
    before: Indices
    relatives: Indices
    recalls: Indices

    @classmethod
    def pack(cls, awake: NDArray[np.bool_]) -> "Cells":
        """`awake` is indexed by hop, crop and pitch."""
        hops, crops, pitches = (axis.astype(np.int32) for axis in np.nonzero(awake))
        starts = np.searchsorted(hops, np.arange(len(awake) + 1)).astype(np.int32)
        return cls(hops, crops, pitches, starts, *_link(awake.shape, hops, crops, pitches))


@numba.njit(cache=True, nogil=True)
def _link(
    shape: tuple[int, int, int], hops: Indices, crops: Indices, pitches: Indices
) -> tuple[Indices, Indices, Indices]:
    index, before = np.full(shape, -1, np.int32), np.full(len(hops), -1, np.int32)
    relatives = np.full((len(hops), len(RELATIVES)), -1, np.int32)
    recalls = np.full((len(hops), len(RECALLS)), -1, np.int32)
    for cell in range(len(hops)):
        index[hops[cell], crops[cell], pitches[cell]] = cell
    for cell in range(len(hops)):
        hop, crop, pitch = hops[cell], crops[cell], pitches[cell]
        if hop:
            before[cell] = index[hop - 1, crop, pitch]
        for link, interval in enumerate(RELATIVES):
            if 0 <= pitch + interval < PITCHES:
                relatives[cell, link] = index[hop, crop, pitch + interval]
        for link, distance in enumerate(RECALLS):
            if hop >= distance:
                recalls[cell, link] = index[hop - distance, crop, pitch]
    return before, relatives, recalls


@numba.njit(cache=True, nogil=True)
def stay_awake(chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    awake, hops_left = np.zeros_like(chosen), np.zeros(PITCHES, np.int32)
    for hop in range(len(chosen)):
        for pitch in range(PITCHES):
            left = hops_left[pitch]
            hops_left[pitch] = min(left + HOPS_EARNED, MOST_HOPS) if chosen[hop, pitch] else max(left - 1, 0)
            awake[hop, pitch] = hops_left[pitch] > 0
    return awake


class Screen(nn.Module):
    """Scores every pitch cheaply; over zero, the pitch is worth the network's time."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.hidden, self.score = PitchedLinear(inputs, 32), nn.Linear(32, 1)

    def forward(self, inputs: Tensor, pitches: Tensor) -> Tensor:
        scores: Tensor = self.score(self.hidden(inputs, pitches).relu())[:, 0]
        return scores


class Network(nn.Module):
    """Each pitch listens alone, hears what its relatives make of the sound, and thinks again."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.entry = PitchedLinear(inputs, 128)
        self.alone = Gru(128, 96)
        self.speak = nn.Linear(96, MESSAGE + POOLED)
        self.listen = nn.Linear(96 + len(RELATIVES) * MESSAGE + POOLED, 80)
        self.together = Gru(80, 48)
        self.live = nn.Linear(48 + 80, OUTPUTS + MEMO)
        self.hindsight = nn.Linear(48 + len(RECALLS) * MEMO, 80)
        self.studio = nn.Linear(80, OUTPUTS)

    def forward(self, inputs: Tensor, cells: Cells) -> tuple[Tensor, Tensor]:
        """Live's and Studio's outputs for each cell."""
        entered = self.entry(inputs, torch.from_numpy(cells.pitches)).relu_()
        alone = self.alone(entered, cells.before, cells.starts)
        message, pooled = self.speak(alone).split([MESSAGE, POOLED], 1)
        groups = cells.hops * (cells.crops.max() + 1) + cells.crops
        heard = self.listen(torch.cat([alone, collect(message, cells.relatives), pool(pooled, groups)], 1)).relu_()
        together = self.together(heard, cells.before, cells.starts)
        live, memo = self.live(torch.cat([together, heard], 1)).split([OUTPUTS, MEMO], 1)
        hindsight = self.hindsight(torch.cat([together, collect(memo, cells.recalls)], 1)).relu_()
        return live.float(), self.studio(hindsight).float()
