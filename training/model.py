"""The observation model, with its gradients written out. `src/network/model.rs` runs the same layers."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

import kernels
from cells import Cells
from frames import CLASSES, PITCHES, Bytes, Floats, Indices, whole_means
from kernels import Halves
from layers import Pass, Stage, Weights
from products import halves, product, tensor, transposed_product

PARTIAL_SHARERS = (-24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24)
CHORD_MATES = (-36, -31, -28, -24, -19, -16, -12, -9, -8, -7, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 7, 8, 9, 12, 19, 24)
# Each pitch listens alone, hears what its relatives make of the sound, and thinks again; twice.
STAGES = (
    Stage(144),
    Stage(64, memory=64),
    Stage(88, message=8, relatives=PARTIAL_SHARERS, pooled=16),
    Stage(112),
    Stage(48, memory=48),
    Stage(60, message=4, relatives=CHORD_MATES, pooled=16),
    Stage(64, memory=16),
    Stage(80),
)
HINDSIGHT = Stage(80)
# The classes, the note's level over the peak in units of 20 dB, and the log odds that it was glided to.
OUTPUTS = CLASSES + 2
# Studio thinks again about each cell this many hops later. It reads the last stage of that cell and of the
# pitch's newest, and the first `MEMO` values of it at these hops after the cell.
STUDIO_LAG, MEMO = 14, 16
RECALLS = [-6, -3, 2, 4, 6, 8, 11]
# The first layer's bias varies smoothly with pitch, between this many knots.
KNOTS = (1 - (torch.linspace(0, 15, PITCHES)[:, None] - torch.arange(16)).abs()).clamp(min=0).bfloat16()
# Each has weights of its own, which costs no time. As in `src/network/weights.rs`.
SPECIALISTS = ("any", "keys", "fretted", "breathed", "voice")


def specialist(instrument: str) -> str:
    """The one that listens for an `--instrument`."""
    names = {"auto": "any", "piano": "keys", "harpsichord": "keys", "guitar": "fretted", "bass": "fretted"}
    return (names | {"voice": "voice"}).get(instrument, "breathed")


@dataclass
class Network:
    """`parameters` are a matrix and a bias for each stage, for Live's outputs, for hindsight and for Studio's."""

    means: Floats
    parameters: list[Tensor]

    @classmethod
    def new(cls, inputs: Bytes) -> "Network":
        """With random weights, centred on a sample of `inputs`."""
        width, parameters = inputs.shape[1] + KNOTS.shape[1], list[Tensor]()

        def add(width: int, stage: Stage, carried: int) -> None:
            matrix, bias = torch.randn(width, stage.sums) / width**0.5, torch.full((stage.sums,), 0.05)
            # Passing the plain activations on at first lets so deep a stack learn from the start.
            matrix[:carried, :carried] += 0.6 * torch.eye(carried)
            bias[stage.rectified :][: stage.memory] = torch.linspace(-2.5, 0.5, stage.memory)
            parameters.extend([matrix, bias])

        for before, stage in zip([Stage(0), *STAGES], STAGES, strict=False):
            add(before.outputs or width, stage, min(before.plain, stage.plain))
        top = STAGES[-1].plain
        parameters += [torch.zeros(top, OUTPUTS), torch.zeros(OUTPUTS)]
        add(2 * top + len(RECALLS) * MEMO, HINDSIGHT, top)
        parameters += [torch.zeros(HINDSIGHT.plain, OUTPUTS), torch.zeros(OUTPUTS)]
        return cls(whole_means(inputs), parameters)

    def centre_classes(self) -> None:
        """What all classes share changes no answer, so it would drift, until it took up all of their eight bits."""
        for head in (self.parameters[2 * len(STAGES)], self.parameters[-2]):
            head[:, :CLASSES] -= head[:, :CLASSES].mean(1, keepdim=True)

    def weights(self, quantised: bool) -> list[Weights]:
        """As a pass takes them; if `quantised`, on the eight-bit grid that ships."""
        matrices = [torch.mul(*quantise(matrix)) if quantised else matrix for matrix in self.parameters[::2]]
        return [(m.bfloat16(), bias.numpy()) for m, bias in zip(matrices, self.parameters[1::2], strict=True)]


def quantise(matrix: Tensor) -> tuple[Tensor, Tensor]:
    """Whole numbers from -127 to 127, and each column's scale."""
    scales = matrix.abs().amax(0).clamp(min=1e-6) / 127
    return (matrix / scales).round(), scales


class Thought:
    """The network's pass over one batch: Live's and Studio's outputs for each cell."""

    def __init__(self, weights: list[Weights], means: Floats, inputs: Bytes, cells: Cells) -> None:
        *stages, self.live_head, hindsight, self.studio_head = weights
        values, self.passes = kernels.centre(inputs, means, cells.pitches, halves(KNOTS)), list[Pass]()
        for stage, own in zip(STAGES, stages, strict=True):
            self.passes.append(Pass(stage, cells, own, values))
            values = self.passes[-1].forward()
        self.top, size = values, values.shape[1]

        self.recalls: list[tuple[Indices, int, int]] = [
            (cells.links([0, STUDIO_LAG], [0]), size, 0),
            (cells.links(RECALLS, [0]), MEMO, 2 * size),
        ]
        recalled = np.empty((len(values), len(hindsight[0])), np.uint16)
        for links, width, place in self.recalls:
            kernels.collect(values.view(np.uint64), 0, width // 4, links, recalled.view(np.uint64), place // 4)
        self.hindsight = Pass(HINDSIGHT, cells, hindsight, recalled)
        self.afterthought = self.hindsight.forward()
        self.live, self.studio = _head(self.top, self.live_head), _head(self.afterthought, self.studio_head)

    def backward(self, live: Floats, studio: Floats) -> list[Tensor]:
        """The gradient of each parameter, from those of the outputs."""
        afterthought, studio_head = _unhead(self.afterthought, self.studio_head, studio)
        hindsight = self.hindsight.backward(afterthought)
        from_live, live_head = _unhead(self.top, self.live_head, live)
        top, recalled = tensor(from_live).float(), self.hindsight.onward()
        for links, width, place in self.recalls:
            kernels.scatter(recalled, place, links, top.numpy(), 0, width)

        gradient, gradients = halves(top.bfloat16()), [*live_head, *hindsight, *studio_head]
        for work in reversed(self.passes):
            gradients[:0] = work.backward(gradient)
            if work is not self.passes[0]:
                gradient = work.onward()
        return gradients


def _head(values: Halves, weights: Weights) -> Floats:
    return np.asarray(tensor(product(values, weights[0])).float().numpy() + weights[1], np.float32)


def _unhead(values: Halves, weights: Weights, gradient: Floats) -> tuple[Halves, list[Tensor]]:
    wide = torch.from_numpy(gradient)
    narrow = halves(wide.bfloat16())
    return product(narrow, weights[0].T), [transposed_product(values, narrow), wide.sum(0)]
