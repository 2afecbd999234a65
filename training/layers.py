"""The one kind of layer that the network is made of. `src/network/stage.rs` runs the same."""

from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

import kernels
from cells import Cells
from frames import Floats, Indices
from kernels import Halves
from products import product, transposed_product

# A matrix of inputs by sums, in bfloat16, and the bias of each sum.
Weights = tuple[Tensor, Floats]


@dataclass(frozen=True)
class Stage:
    """A matrix product whose sums become, in this order: plain activations, a message to the related pitches,
    values pooled over all pitches, and the gates and fresh values of a memory.

    Its output is the plain activations, the memory, the messages of the `relatives`, and the pool with its past.
    """

    plain: int
    memory: int = 0
    message: int = 0
    relatives: tuple[int, ...] = ()
    pooled: int = 0

    @property
    def rectified(self) -> int:
        return self.plain + self.message + self.pooled

    @property
    def sums(self) -> int:
        return self.rectified + 2 * self.memory

    @property
    def outputs(self) -> int:
        return self.plain + self.memory + len(self.relatives) * self.message + 2 * self.pooled


@dataclass
class Pass:
    """One stage's work on one batch, kept for the way back."""

    stage: Stage
    cells: Cells
    weights: Weights
    inputs: Halves
    sums: Halves = field(init=False)
    before: Indices = field(init=False)
    states: Floats = field(init=False)
    links: Indices = field(init=False)
    best: Indices = field(init=False)

    def forward(self) -> Halves:
        stage, cells, (matrix, bias) = self.stage, self.cells, self.weights
        self.sums = sums = product(self.inputs, matrix)
        out = np.empty((len(sums), stage.outputs), np.uint16)
        kernels.rectify(sums, bias, stage.rectified, out, stage.plain)
        if stage.memory:
            self.before = cells.links([-1], [0]).ravel()
            self.states = kernels.remember(sums, stage.rectified, bias, self.before, out, stage.plain)
        if stage.message:
            self.links = cells.links([0], list(stage.relatives))
            words, place = sums.view(np.uint64), (stage.plain + stage.memory) // 4
            kernels.collect(words, stage.plain // 4, stage.message // 4, self.links, out.view(np.uint64), place)
        if stage.pooled:
            first, place = stage.plain + stage.message, stage.outputs - 2 * stage.pooled
            self.best = kernels.pool(sums, first, stage.pooled, cells.latest, cells.starts, cells.hops, out, place)
        return out

    def backward(self, gradient: Halves) -> tuple[Tensor, Tensor]:
        """The gradients of the matrix and the bias. `onward` then gives that of the inputs."""
        stage, cells, sums, bias = self.stage, self.cells, self.sums, self.weights[1]
        spoken = np.zeros((len(sums), stage.message + stage.pooled), np.float32)
        if stage.memory:
            kernels.unremember(sums, stage.rectified, bias, self.before, self.states, gradient, stage.plain)
        if stage.message:
            kernels.scatter(gradient, stage.plain + stage.memory, self.links, spoken, 0, stage.message)
        if stage.pooled:
            place = stage.outputs - 2 * stage.pooled
            kernels.unpool(gradient, place, self.best, cells.starts, cells.hops, spoken, stage.message)
        bias_gradient = np.zeros_like(bias)
        kernels.unrectify(sums, gradient, stage.plain, spoken, bias_gradient)
        return transposed_product(self.inputs, sums), torch.from_numpy(bias_gradient)

    def onward(self) -> Halves:
        return product(self.sums, self.weights[0].T)
