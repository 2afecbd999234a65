"""Layers over "cells": the (hop, pitch) pairs that are awake, packed in order of time."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor, nn

from frames import PITCHES, Floats, Indices

ONE, HALF = np.float32(1), np.float32(0.5)


class PitchedLinear(nn.Module):
    """A first layer: it standardises its inputs, and its bias varies smoothly with pitch."""

    knots: Tensor
    mean: Tensor
    spread: Tensor

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.linear = nn.Linear(inputs, outputs, bias=False)
        self.biases = nn.Parameter(torch.zeros(10, outputs))
        distance = torch.linspace(0, 9, PITCHES)[:, None] - torch.arange(10)
        self.register_buffer("knots", (1 - distance.abs()).clamp(min=0))
        self.register_buffer("mean", torch.zeros(inputs))
        self.register_buffer("spread", torch.ones(inputs))

    def calibrate(self, inputs: Tensor) -> None:
        self.mean, self.spread = inputs.mean(0), inputs.std(0).clamp(min=0.15)

    def folded(self) -> tuple[Tensor, Tensor]:
        """The weights on raw inputs, and each pitch's bias."""
        weight = self.linear.weight / self.spread
        return weight, self.knots @ self.biases - weight @ self.mean

    def forward(self, inputs: Tensor, pitches: Tensor) -> Tensor:
        # Centred first: half precision would lose the small differences that matter.
        centred = (inputs - self.mean).to(self.precision())
        weight = torch.cat([self.linear.weight / self.spread, self.biases.T], 1)
        return nn.functional.linear(torch.cat([centred, self.knots.to(centred.dtype)[pitches]], 1), weight)

    @staticmethod
    def precision() -> torch.dtype:
        return torch.bfloat16 if torch.is_autocast_enabled("cpu") else torch.float32


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _recur(driven: Floats, weight: Floats, before: Indices, starts: Indices) -> tuple[Floats, Floats, Floats]:
    size = weight.shape[0]
    states, earlier = np.empty((len(driven), size), np.float32), np.empty((len(driven), size), np.float32)
    recalled = np.empty_like(driven)
    for step in range(len(starts) - 1):
        first, end = starts[step], starts[step + 1]
        if first == end:
            continue
        for cell in range(first, end):
            target, source, awake = earlier[cell], states[max(before[cell], 0)], before[cell] >= 0
            for unit in range(size):
                target[unit] = source[unit] if awake else np.float32(0)
        np.dot(earlier[first:end], weight, recalled[first:end])
        for cell in range(first, end):
            x, r, old, new = driven[cell], recalled[cell], earlier[cell], states[cell]
            for unit in range(2 * size):
                total = x[unit] + r[unit]
                x[unit] = total / np.sqrt(ONE + total * total)
            update, reset, fresh, memory = x[:size], x[size : 2 * size], x[2 * size :], r[2 * size :]
            for unit in range(size):
                total = fresh[unit] + (HALF + HALF * reset[unit]) * memory[unit]
                fresh[unit] = total / np.sqrt(ONE + total * total)
            for unit in range(size):
                new[unit] = old[unit] + (HALF + HALF * update[unit]) * (fresh[unit] - old[unit])
    return states, earlier, recalled


@numba.njit(cache=True, nogil=True, fastmath=True, inline="always")
def _slope(squashed: np.float32) -> np.float32:
    rest = max(ONE - squashed * squashed, np.float32(0))
    return np.float32(rest * np.sqrt(rest))


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _unwind(
    gradient: Floats,
    gates: Floats,
    recalled: Floats,
    earlier: Floats,
    transposed: Floats,
    before: Indices,
    starts: Indices,
) -> None:
    """Overwrites `gates` and `recalled` with the gradients of the input's and the state's products."""
    size = earlier.shape[1]
    carried, scratch = np.empty((np.max(np.diff(starts)), size), np.float32), np.empty(3 * size, np.float32)
    to_update, to_reset, to_fresh = scratch[:size], scratch[size : 2 * size], scratch[2 * size :]
    for step in range(len(starts) - 2, -1, -1):
        first, end = starts[step], starts[step + 1]
        if first == end:
            continue
        for cell in range(first, end):
            g, x, r, old = gradient[cell], gates[cell], recalled[cell], earlier[cell]
            update, reset, fresh, memory = x[:size], x[size : 2 * size], x[2 * size :], r[2 * size :]
            for unit in range(size):
                to_update[unit] = g[unit] * (fresh[unit] - old[unit]) * HALF * _slope(update[unit])
            for unit in range(size):
                to_fresh[unit] = g[unit] * (HALF + HALF * update[unit]) * _slope(fresh[unit])
            for unit in range(size):
                to_reset[unit] = to_fresh[unit] * memory[unit] * HALF * _slope(reset[unit])
            for unit in range(size):
                g[unit] *= HALF - HALF * update[unit]
                memory[unit] = to_fresh[unit] * (HALF + HALF * reset[unit])
            for unit in range(2 * size):
                r[unit] = scratch[unit]
            for unit in range(3 * size):
                x[unit] = scratch[unit]
        np.dot(recalled[first:end], transposed, carried[: end - first])
        for cell in range(first, end):
            if before[cell] >= 0:
                target, direct, through = gradient[before[cell]], gradient[cell], carried[cell - first]
                for unit in range(size):
                    target[unit] += direct[unit] + through[unit]


class _Recurrence(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, driven: Tensor, weight: Tensor, before: Indices, starts: Indices) -> Tensor:
        gates = driven.detach().to(torch.float32, copy=True).numpy()
        states, earlier, recalled = _recur(gates, weight.detach().numpy(), before, starts)
        ctx.kept = (gates, recalled, earlier, weight.detach().T.contiguous().numpy(), before, starts)
        return torch.from_numpy(states).to(driven.dtype)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor, None, None]:  # type: ignore[override]
        _unwind(gradient.to(torch.float32, copy=True).contiguous().numpy(), *ctx.kept)
        gates, recalled, earlier = ctx.kept[:3]
        del ctx.kept
        return torch.from_numpy(gates).to(gradient.dtype), torch.from_numpy(earlier.T @ recalled), None, None


class Gru(nn.Module):
    """A gated recurrent unit per pitch, from zero whenever the pitch wakes. It squashes by x / sqrt(1 + x²)."""

    def __init__(self, inputs: int, size: int) -> None:
        super().__init__()
        self.input = nn.Linear(inputs, 3 * size)
        self.recurrent = nn.Parameter(torch.randn(size, 3 * size) * 0.5 / size**0.5)
        with torch.no_grad():
            self.input.bias[:size] = torch.linspace(-2, 0.5, size)

    def forward(self, inputs: Tensor, before: Indices, starts: Indices) -> Tensor:
        states: Tensor = _Recurrence.apply(self.input(inputs), self.recurrent, before, starts)
        return states


@numba.njit(cache=True, nogil=True, fastmath=True)
def _collect(values: Floats, links: Indices) -> Floats:
    out = np.zeros((len(links), links.shape[1], values.shape[1]), np.float32)
    for cell in range(len(links)):
        for link in range(links.shape[1]):
            source = links[cell, link]
            if source >= 0:
                for unit in range(values.shape[1]):
                    out[cell, link, unit] = values[np.uint32(source), unit]
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def _scatter(gradient: Floats, links: Indices, rows: int) -> Floats:
    out = np.zeros((rows, gradient.shape[2]), np.float32)
    for cell in range(len(links)):
        for link in range(links.shape[1]):
            source = links[cell, link]
            if source >= 0:
                for unit in range(gradient.shape[2]):
                    out[np.uint32(source), unit] += gradient[cell, link, unit]
    return out


class _Collect(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, values: Tensor, links: Indices) -> Tensor:
        ctx.links, ctx.rows = links, len(values)
        return (
            torch.from_numpy(_collect(values.detach().float().contiguous().numpy(), links)).flatten(1).to(values.dtype)
        )

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:  # type: ignore[override]
        shaped = gradient.float().contiguous().view(*ctx.links.shape, -1).numpy()
        return torch.from_numpy(_scatter(shaped, ctx.links, ctx.rows)).to(gradient.dtype), None


def collect(values: Tensor, links: Indices) -> Tensor:
    """For each cell, the rows of `values` that it links to, side by side. A link of -1 gives zeros."""
    collected: Tensor = _Collect.apply(values, links)
    return collected


@numba.njit(cache=True, nogil=True)
def _strongest(values: Floats, groups: Indices) -> Indices:
    best = np.full((groups.max() + 1, values.shape[1]), -1, np.int32)
    for cell in range(len(values)):
        row = best[groups[cell]]
        for unit in range(values.shape[1]):
            if row[unit] < 0 or values[cell, unit] > values[row[unit], unit]:
                row[unit] = cell
    return np.maximum(best, 0)


def pool(values: Tensor, groups: Indices) -> Tensor:
    """For each cell, the greatest of each column among the cells of its group."""
    best = _strongest(values.detach().float().contiguous().numpy(), groups)
    return collect(values.gather(0, torch.from_numpy(best).long()), groups[:, None])
