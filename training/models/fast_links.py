"""The fast path: `links.py` with hand-written gradients. `tests/test_fast_links.py` tests it against that."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from constants import Floats, Indices

kernel = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


def collect(values: Tensor, links: Indices) -> Tensor:
    return _Collect.apply(values, links)


def gated_scan(sums: Tensor, previous: Indices) -> Tensor:
    return _GatedScan.apply(sums, previous)


def _array(tensor: Tensor) -> Floats:
    return np.asarray(tensor.detach().float().contiguous().numpy())


class _Collect(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, values: Tensor, links: Indices) -> Tensor:
        context.links, context.rows = links, len(values)
        words = values.detach().contiguous().view(torch.int64).numpy()
        return torch.from_numpy(_copy_rows(words, links)).view(values.dtype)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        return torch.from_numpy(_add_rows(_array(gradient), context.links, context.rows)).to(gradient.dtype), None


@kernel
def _copy_rows(values: np.ndarray, links: Indices) -> np.ndarray:
    width = values.shape[1]
    collected = np.zeros((len(links), links.shape[1] * width), values.dtype)
    for cell in range(len(links)):
        for place, link in enumerate(links[cell]):
            if link >= 0:
                for column in range(width):
                    collected[cell, place * width + column] = values[link, column]
    return collected


@kernel
def _add_rows(gradient: Floats, links: Indices, rows: int) -> Floats:
    width = gradient.shape[1] // links.shape[1]
    sums = np.zeros((rows, width), np.float32)
    for cell in range(len(links)):
        for place, link in enumerate(links[cell]):
            if link >= 0:
                source, target = gradient[cell, place * width :], sums[link]
                for column in range(width):
                    target[column] += source[column]
    return sums


class _GatedScan(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, sums: Tensor, previous: Indices) -> Tensor:
        context.sums, context.previous = _array(sums), previous
        context.states = _scan(context.sums, previous)
        return torch.from_numpy(context.states[:-1]).to(sums.dtype)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        slopes = _scan_backwards(context.sums, context.previous, context.states, _array(gradient))
        return torch.from_numpy(slopes).to(gradient.dtype), None


@kernel
def _scan(sums: Floats, previous: Indices) -> Floats:
    """The states, and a last row of zeros for the links of -1."""
    width, half = sums.shape[1] // 2, np.float32(0.5)
    states = np.zeros((len(sums) + 1, width), np.float32)
    for cell in range(len(sums)):
        gates, candidates, before, state = sums[cell], sums[cell, width:], states[previous[cell]], states[cell]
        for column in range(width):
            gate = half + half * gates[column] / np.sqrt(np.float32(1) + gates[column] * gates[column])
            state[column] = before[column] + gate * (candidates[column] - before[column])
    return states


@kernel
def _scan_backwards(sums: Floats, previous: Indices, states: Floats, gradient: Floats) -> Floats:
    width, half = sums.shape[1] // 2, np.float32(0.5)
    slopes, carried, inverse = np.empty_like(sums), np.zeros_like(states), np.empty(width, np.float32)
    for cell in range(len(sums) - 1, -1, -1):
        gates, candidates, before = sums[cell], sums[cell, width:], states[previous[cell]]
        own, later, earlier = gradient[cell], carried[cell], carried[previous[cell]]
        to_gates, to_candidates = slopes[cell], slopes[cell, width:]
        # Loops over few arrays each, so that they are vectorised.
        for column in range(width):
            later[column] += own[column]
        for column in range(width):
            inverse[column] = np.float32(1) / np.sqrt(np.float32(1) + gates[column] * gates[column])
        for column in range(width):
            to_candidates[column] = later[column] * (half + half * gates[column] * inverse[column])
        for column in range(width):
            slope = half * inverse[column] * inverse[column] * inverse[column]
            to_gates[column] = later[column] * (candidates[column] - before[column]) * slope
        for column in range(width):
            earlier[column] += later[column] - to_candidates[column]
    return slopes
