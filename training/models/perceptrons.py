"""The two small networks, which score one pitch in one hop."""

import numpy as np
import torch
from torch import Tensor, nn

from constants import DETECTOR_TAPS, FAMILIES, NETWORK_TAPS, PITCHES, SLOTS, Bytes, Flags, Indices
from data.cells import positions
from data.frames import gather, with_history

from .layers import Arithmetic, Dense, Head, Input, Linear

# Cells that the detector scores at once. A fixed shape is compiled only once.
CHUNK = 4096


class Perceptron(nn.Module):
    def __init__(self, taps: int, widths: list[int], outputs: int) -> None:
        super().__init__()
        self.input = Input(taps)
        self.layers = nn.ModuleList(map(Dense, [self.input.outputs, *widths], widths))
        self.head = Head(widths[-1], outputs)

    def forward(self, inputs: Bytes, pitches: Indices, arithmetic: Arithmetic) -> Tensor:
        hidden = self.input(inputs, pitches, arithmetic)
        for layer in self.layers:
            hidden = layer(hidden, arithmetic)
        return self.head(hidden, arithmetic)

    def wiring(self) -> list[tuple[Input | Linear | None, Linear]]:
        """Each layer after the one that it reads."""
        return list(zip([self.input, *self.layers], [*self.layers, self.head], strict=True))


class Detector(Perceptron):
    """Scores whether a note may be beginning, and whether one may sound. Positive means detected."""

    def __init__(self) -> None:
        super().__init__(DETECTOR_TAPS.shape[1], [48], 2)

    @torch.no_grad()
    def detect(self, frames: Bytes) -> tuple[Flags, Flags]:
        """Both answers, each (hops, PITCHES)."""
        padded, detected = with_history(frames), np.zeros((2, len(frames), PITCHES), np.bool_)
        all_hops, all_pitches = positions(playable(frames))
        for first in range(0, len(all_hops), CHUNK):
            hops, pitches = (np.resize(axis[first : first + CHUNK], CHUNK) for axis in (all_hops, all_pitches))
            scores = self(gather(padded, DETECTOR_TAPS, hops, pitches), pitches, Arithmetic())
            detected[:, hops, pitches] = (scores > 0).numpy().T
        return detected[0], detected[1]


class Classifier(Perceptron):
    """Gives a score for each family, then the log-odds that a note sounds."""

    def __init__(self) -> None:
        super().__init__(NETWORK_TAPS.shape[1], [96, 64], len(FAMILIES) + 1)


def playable(frames: Bytes) -> Flags:
    """(hops, PITCHES): the pitches that SI-PLCA listens to."""
    return frames[:, SLOTS["update_ratio"] :][:, :PITCHES] > 0
