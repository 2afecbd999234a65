"""Matrix products of bfloat16. A processor without that type makes them in float32, a cacheful of rows at a time."""

import numpy as np
import torch
from torch import Tensor

from frames import Floats
from kernels import Halves, kernel, narrow, widen

NATIVE = torch.cpu._is_avx512_bf16_supported()
ROWS = 512


def tensor(halves: Halves) -> Tensor:
    return torch.from_numpy(halves.view(np.int16)).view(torch.bfloat16)


def halves(values: Tensor) -> Halves:
    return values.view(torch.int16).numpy().view(np.uint16)


def product(values: Halves, matrix: Tensor) -> Halves:
    if NATIVE:
        return halves(tensor(values) @ matrix)
    return np.asarray(_product(values, matrix.float().numpy()))


def transposed_product(values: Halves, gradient: Halves) -> Tensor:
    """The gradient of a `product`'s matrix."""
    if NATIVE:
        return (tensor(values).T @ tensor(gradient)).float()
    return torch.from_numpy(_transposed_product(values, gradient))


@kernel
def _widened(rows: Halves, room: Floats) -> Floats:
    source, target = rows.reshape(-1), room.reshape(-1)
    for place in range(len(source)):
        target[place] = widen(source[place])
    return room[: len(rows)]


@kernel
def _product(values: Halves, matrix: Floats) -> Halves:
    out = np.empty((len(values), matrix.shape[1]), np.uint16)
    room, sums = np.empty((ROWS, len(matrix)), np.float32), np.empty((ROWS, matrix.shape[1]), np.float32)
    for first in range(0, len(values), ROWS):
        rows = _widened(values[first : first + ROWS], room)
        source, target = np.dot(rows, matrix, sums[: len(rows)]).reshape(-1), out[first:].reshape(-1)
        for place in range(len(source)):
            target[place] = narrow(source[place])
    return out


@kernel
def _transposed_product(values: Halves, gradient: Halves) -> Floats:
    total = np.zeros((values.shape[1], gradient.shape[1]), np.float32)
    left, right = np.empty((ROWS, values.shape[1]), np.float32), np.empty((ROWS, gradient.shape[1]), np.float32)
    for first in range(0, len(values), ROWS):
        total += _widened(values[first : first + ROWS], left).T @ _widened(gradient[first : first + ROWS], right)
    return total
