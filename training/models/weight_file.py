"""A model's weights in 8 bits, as `src/network/linear.rs` reads them."""

import numpy as np
import torch
from torch import Tensor

from constants import ACTIVATION_STEPS, OUTPUT_BLOCK

from .layers import INPUT_STEPS, KNOTS, Input, Linear, quantise
from .network import Network
from .perceptrons import Perceptron


@torch.no_grad()
def weight_file(model: Network | Perceptron) -> bytes:
    return b"".join(_layer(source, layer) for source, layer in model.wiring())


def _layer(source: Input | Linear | None, layer: Linear) -> bytes:
    """The engine's inputs are whole steps from 0, so their scale and their zero move into the scales and biases."""
    (whole, scales), biases = quantise(layer.matrix), layer.bias[None]
    if isinstance(source, Input):
        whole, by_knot = whole.split([len(source.means), KNOTS.shape[1]])
        steps, zeros, biases = float(INPUT_STEPS), source.means, biases + KNOTS @ by_knot * scales
    else:
        steps, zeros = ACTIVATION_STEPS, source.zero_steps() if source else torch.zeros(len(whole))
    units = torch.where(torch.arange(len(scales)) < layer.rectified, ACTIVATION_STEPS, 1)
    biases = (biases - zeros @ whole * scales / steps) * units
    whole, scales, biases = map(_padded, (whole, scales / steps * units, biases))
    header = np.array([*whole.shape, len(biases)], "<u2")
    return b"".join(part.tobytes() for part in (header, whole.T.char().numpy(), scales.numpy(), biases.numpy()))


def _padded(values: Tensor) -> Tensor:
    return torch.nn.functional.pad(values, (0, -values.shape[-1] % OUTPUT_BLOCK))
