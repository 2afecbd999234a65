"""The kinds of layer. Each maps (cells, inputs) to (cells, outputs). `src/network/layer.rs` runs the same."""

from dataclasses import dataclass

import numba
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import hardtanh

from constants import (
    ACTIVATION_STEPS,
    MAX_ACTIVATION,
    PITCHES,
    POOL_SMOOTHING,
    POOL_WIDTH,
    STATE_ZERO,
    Bytes,
    Floats,
    Indices,
)
from data.cells import Cells

from .links import collect, gated_scan

# Half precision is faster only where the processor has it.
FASTEST = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
# The engine's steps to one unit of a frame's value.
INPUT_STEPS = 32
# (PITCHES, knots). A first layer's bias is piecewise linear in pitch.
KNOTS = (1 - (torch.linspace(0, 15, PITCHES)[:, None] - torch.arange(16)).abs()).clamp(min=0).bfloat16().float()


@dataclass(frozen=True)
class Arithmetic:
    """How a pass computes."""

    dtype: torch.dtype = FASTEST
    # Whether weights and activations are rounded as in the engine. Gradients pass straight through the rounding.
    quantised: bool = False

    def clip(self, values: Tensor, zero: float = 0) -> Tensor:
        """To the range of an activation, in which `zero` steps stand for 0."""
        values = hardtanh(values, -zero / ACTIVATION_STEPS, (MAX_ACTIVATION - zero) / ACTIVATION_STEPS)
        if not self.quantised:
            return values
        return values + ((values * ACTIVATION_STEPS).round() / ACTIVATION_STEPS - values).detach()


def quantise(matrix: Tensor) -> tuple[Tensor, Tensor]:
    """Whole numbers from -127 to 127, and each column's scale."""
    scales = matrix.abs().amax(0).clamp(min=1e-6) / 127
    return (matrix / scales).round(), scales


class Input(nn.Module):
    """Centres a pitch's taps, and appends its place among the knots."""

    def __init__(self, taps: int) -> None:
        super().__init__()
        self.register_buffer("means", torch.zeros(taps))
        self.outputs = taps + KNOTS.shape[1]

    def centre_on(self, inputs: Bytes) -> None:
        self.means[:] = torch.from_numpy(inputs.mean(0).round())

    def forward(self, inputs: Bytes, pitches: Indices, arithmetic: Arithmetic) -> Tensor:
        dtype = arithmetic.dtype
        centred = torch.from_numpy(inputs).to(dtype).sub_(self.means.to(dtype)).mul_(1 / INPUT_STEPS)
        return torch.cat([centred, KNOTS.to(dtype).index_select(0, torch.from_numpy(pitches))], 1)


class Linear(nn.Module):
    """The first `rectified` sums are to become activations, which the engine counts in whole steps."""

    def __init__(self, inputs: int, sums: int, rectified: int = 0) -> None:
        super().__init__()
        self.matrix = nn.Parameter(torch.randn(inputs, sums) / inputs**0.5 if rectified else torch.zeros(inputs, sums))
        self.bias = nn.Parameter(torch.full((sums,), 0.05 if rectified else 0.0))
        self.rectified, self.outputs = rectified, sums

    def start_near_identity(self, width: int) -> None:
        """Passes the first `width` inputs on, which lets a deep stack learn from the start."""
        self.matrix.data[:width, :width] += 0.6 * torch.eye(width)

    def sums(self, values: Tensor, arithmetic: Arithmetic) -> Tensor:
        matrix = self.matrix
        if arithmetic.quantised:
            matrix = matrix + (torch.mul(*quantise(matrix)) - matrix).detach()
        return torch.addmm(self.bias.to(values.dtype), values, matrix.to(values.dtype))

    def zero_steps(self) -> Tensor:
        """The engine's activation that stands for 0 in each output."""
        return torch.zeros(self.outputs)


class Head(Linear):
    def forward(self, values: Tensor, arithmetic: Arithmetic) -> Tensor:
        return self.sums(values.float(), arithmetic)


class Dense(Linear):
    def __init__(self, inputs: int, width: int) -> None:
        super().__init__(inputs, width, width)

    def forward(self, values: Tensor, arithmetic: Arithmetic, _: Cells | None = None) -> Tensor:
        return arithmetic.clip(self.sums(values, arithmetic))


class GatedRecurrent(Linear):
    """Outputs `dense` units, then the state of a minimal GRU for each pitch."""

    def __init__(self, inputs: int, dense: int, state: int) -> None:
        super().__init__(inputs, dense + 2 * state, dense)
        self.state, self.outputs = state, dense + state
        self.bias.data[dense : dense + state] = torch.linspace(-2.5, 0.5, state)

    def forward(self, values: Tensor, arithmetic: Arithmetic, cells: Cells) -> Tensor:
        dense, recurrent = self.sums(values, arithmetic).split([self.rectified, 2 * self.state], 1)
        by_pitch, is_first = np.argsort(cells.pitches, kind="stable"), cells.links([-1], [0]).ravel() < 0
        states = gated_scan(recurrent.index_select(0, torch.from_numpy(by_pitch)), is_first[by_pitch])
        states = states.index_select(0, torch.from_numpy(np.argsort(by_pitch)))
        return torch.cat([arithmetic.clip(dense), arithmetic.clip(states, STATE_ZERO)], 1)

    def zero_steps(self) -> Tensor:
        return torch.cat([torch.zeros(self.rectified), torch.full((self.state,), STATE_ZERO)])


class MessagePassing(Linear):
    """Outputs `dense` units, a message from the pitch at each of `intervals`, a maximum over all active pitches,
    and the running mean of that maximum."""

    def __init__(self, inputs: int, dense: int, message_width: int, intervals: list[int]) -> None:
        self.widths = [dense, message_width, POOL_WIDTH]
        super().__init__(inputs, sum(self.widths), sum(self.widths))
        self.intervals, self.outputs = intervals, dense + len(intervals) * message_width + 2 * POOL_WIDTH

    def forward(self, values: Tensor, arithmetic: Arithmetic, cells: Cells) -> Tensor:
        dense, messages, pooled = arithmetic.clip(self.sums(values, arithmetic)).split(self.widths, 1)
        received = collect(messages, cells.links([0], self.intervals))
        maxima = _maxima(pooled.float(), cells)
        # A running mean is a GRU whose gate is constant.
        squashed = 2 * POOL_SMOOTHING - 1
        gates = torch.full_like(maxima, squashed / (1 - squashed**2) ** 0.5)
        means = arithmetic.clip(gated_scan(torch.cat([gates, maxima], 1), cells.starts_crop))
        pool = collect(torch.cat([maxima, means], 1).to(values.dtype), cells.hops[:, None])
        return torch.cat([dense, received, pool], 1)


def _maxima(values: Tensor, cells: Cells) -> Tensor:
    """(hops, width): each column's maximum over the active pitches, or zero."""
    padded = torch.cat([values, values.new_zeros(1, values.shape[1])])
    return padded.gather(0, torch.from_numpy(_greatest_rows(values.detach().contiguous().numpy(), cells.latest)))


@numba.njit(cache=True, nogil=True)
def _greatest_rows(values: Floats, latest: Indices) -> np.ndarray:
    """By hop and column, the active cell with the greatest positive value, or else the number of cells."""
    rows = np.full((len(latest), values.shape[1]), len(values), np.int64)
    greatest = np.zeros(rows.shape, np.float32)
    for hop in range(len(latest)):
        for cell in latest[hop]:
            for column in range(values.shape[1] if cell >= 0 else 0):
                if values[cell, column] > greatest[hop, column]:
                    rows[hop, column], greatest[hop, column] = cell, values[cell, column]
    return rows
