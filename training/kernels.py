"""All that a layer does but for its matrix product, forward and backward, in few passes over memory.

Values are bfloat16, held as their bits. Activations lie on the engine's grid of seven bits, and gradients
pass straight through the rounding.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from frames import Bytes, Flags, Floats, Indices

Halves = NDArray[np.uint16]
# An activation is a whole number of these steps: up to 127, or for a memory, -64 to 63.
STEPS = np.float32(16)
TOP = np.float32(127 / 16)
ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
# The share of the context that each hop renews.
RENEWAL = np.float32(1 / 64)

kernel = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
inline = numba.njit(fastmath=True, error_model="numpy", inline="always")


@intrinsic
def widen(_: Any, half: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word = context.get_value_type(numba.uint32)
        return builder.bitcast(
            builder.shl(builder.zext(values[0], word), word(16)), context.get_value_type(numba.float32)
        )

    return numba.float32(numba.uint16), build


@intrinsic
def narrow(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word = context.get_value_type(numba.uint32)
        rounded = builder.add(builder.bitcast(values[0], word), word(0x8000))
        return builder.trunc(builder.lshr(rounded, word(16)), context.get_value_type(numba.uint16))

    return numba.uint16(numba.float32), build


@inline
def on_grid(value: np.float32, least: np.float32, most: np.float32) -> np.float32:
    return np.float32(np.rint(min(max(value, least), most) * STEPS) * (ONE / STEPS))


@kernel
def centre(inputs: Bytes, means: Floats, pitches: Indices, knots: Halves) -> Halves:
    """Inputs less their means, and after them the weights that place each cell's pitch among the knots."""
    width = inputs.shape[1]
    out = np.empty((len(inputs), width + knots.shape[1]), np.uint16)
    for cell in range(len(inputs)):
        source, target, place = inputs[cell], out[cell], knots[pitches[cell]]
        for unit in range(width):
            target[unit] = narrow((np.float32(source[unit]) - means[unit]) * np.float32(1 / 32))
        for knot in range(len(place)):
            target[width + knot] = place[knot]
    return out


@kernel
def rectify(sums: Halves, bias: Floats, count: int, out: Halves, kept: int) -> None:
    """Turns the first `count` sums into activations in place, and copies the first `kept` of them to `out`."""
    for cell in range(len(sums)):
        row, target = sums[cell], out[cell]
        for unit in range(count):
            row[unit] = narrow(on_grid(widen(row[unit]) + bias[unit], ZERO, TOP))
        for unit in range(kept):
            target[unit] = row[unit]


@kernel
def unrectify(sums: Halves, gradient: Halves, kept: int, spoken: Floats, bias_gradient: Floats) -> None:
    """Overwrites activations with the gradients of their sums. `spoken` has those of the ones not `kept`."""
    for cell in range(len(sums)):
        row, source, rest, rest_source = sums[cell], gradient[cell], sums[cell, kept:], spoken[cell]
        for unit in range(kept):
            value, passed = widen(row[unit]), source[unit]
            row[unit] = passed if (value > ZERO) & (value < TOP) else np.uint16(0)
        for unit in range(len(rest_source)):
            value, passed = widen(rest[unit]), narrow(rest_source[unit])
            rest[unit] = passed if (value > ZERO) & (value < TOP) else np.uint16(0)
        for unit in range(len(row)):
            bias_gradient[unit] += widen(row[unit])


@kernel
def remember(sums: Halves, first: int, bias: Floats, before: Indices, out: Halves, place: int) -> Floats:
    """A minimal gated recurrence. The sums from `first` on are gates, then fresh values. State 0 is a waking one's."""
    size = (sums.shape[1] - first) // 2
    states, gate_bias, fresh_bias = np.empty((len(sums) + 1, size), np.float32), bias[first:], bias[first + size :]
    states[0] = 0
    for cell in range(len(sums)):
        gates, fresh, target = sums[cell, first:], sums[cell, first + size :], out[cell, place:]
        old, new = states[before[cell] + 1], states[cell + 1]
        for unit in range(size):
            total = widen(gates[unit]) + gate_bias[unit]
            gate = HALF + HALF * total / np.sqrt(ONE + total * total)
            new[unit] = old[unit] + gate * (widen(fresh[unit]) + fresh_bias[unit] - old[unit])
        for unit in range(size):
            target[unit] = narrow(on_grid(new[unit], np.float32(-4), np.float32(63 / 16)))
    return states


@kernel
def unremember(
    sums: Halves, first: int, bias: Floats, before: Indices, states: Floats, gradient: Halves, place: int
) -> None:
    size = states.shape[1]
    carried, gate_bias, fresh_bias = np.zeros_like(states), bias[first:], bias[first + size :]
    total_gradient, gate, slope = np.empty((3, size), np.float32)
    for cell in range(len(sums) - 1, -1, -1):
        gates, fresh, source = sums[cell, first:], sums[cell, first + size :], gradient[cell, place:]
        old, new, later, earlier = (
            states[before[cell] + 1],
            states[cell + 1],
            carried[cell + 1],
            carried[before[cell] + 1],
        )
        for unit in range(size):
            passed = widen(source[unit])
            total_gradient[unit] = later[unit] + (passed if abs(new[unit]) < np.float32(4) else ZERO)
        for unit in range(size):
            total = widen(gates[unit]) + gate_bias[unit]
            root = ONE / np.sqrt(ONE + total * total)
            gate[unit], slope[unit] = HALF + HALF * total * root, HALF * root * root * root
        for unit in range(size):
            gates[unit] = narrow(
                total_gradient[unit] * slope[unit] * (widen(fresh[unit]) + fresh_bias[unit] - old[unit])
            )
        for unit in range(size):
            fresh[unit] = narrow(total_gradient[unit] * gate[unit])
        for unit in range(size):
            earlier[unit] += total_gradient[unit] * (ONE - gate[unit])


@kernel
def collect(
    words: NDArray[np.uint64], first: int, size: int, links: Indices, out: NDArray[np.uint64], place: int
) -> None:
    """Lays `size` words from `first` of each linked row side by side. A word is four values, and no link is zeros."""
    for cell in range(len(links)):
        target, own = out[cell, place:], links[cell]
        for word in range(size):
            for link in range(len(own)):
                value = words[np.uint32(max(own[link], 0)), np.uint32(first + word)]
                target[np.uint32(link * size + word)] = value if own[link] >= 0 else np.uint64(0)


@kernel
def scatter(gradient: Halves, place: int, links: Indices, out: Floats, first: int, size: int) -> None:
    """The gradient of `collect`, counted in values."""
    flat, width, wide = out.reshape(-1), out.shape[1], np.empty(links.shape[1] * size, np.float32)
    for cell in range(len(links)):
        source, own = gradient[cell, place:], links[cell]
        for unit in range(len(wide)):
            wide[unit] = widen(source[unit])
        for link in range(len(own)):
            if own[link] >= 0:
                for word in range(0, size, 4):
                    at, to = np.uint64(link * size + word), np.uint64(own[link] * width + first + word)
                    for lane in (np.uint64(0), np.uint64(1), np.uint64(2), np.uint64(3)):
                        flat[to + lane] += wide[at + lane]


@kernel
def pool(
    values: Halves, first: int, size: int, latest: Indices, starts: Flags, hops: Indices, out: Halves, place: int
) -> Indices:
    """Gives each cell the greatest of each value among the pitches awake, then the running mean of that."""
    # A value's bits order as it does, and the cell's number rides below them.
    best, context = np.zeros((len(latest), size), np.int64), np.zeros(size, np.float32)
    heard = np.empty((len(latest), 2 * size), np.uint16)
    for hop in range(len(latest)):
        own, target = best[hop], heard[hop]
        for cell in latest[hop]:
            if cell >= 0:
                row = values[cell, first:]
                for unit in range(size):
                    own[unit] = max(own[unit], np.int64(row[unit]) << 32 | np.int64(cell))
        if starts[hop]:
            context[:] = 0
        for unit in range(size):
            target[unit] = own[unit] >> 32
            context[unit] += RENEWAL * (widen(target[unit]) - context[unit])
            target[size + unit] = narrow(on_grid(context[unit], ZERO, TOP))
    for cell in range(len(hops)):
        source, target = heard[hops[cell]], out[cell, place:]
        for unit in range(2 * size):
            target[unit] = source[unit]
    return np.where(best >> 32 > 0, best & 0xFFFFFFFF, -1).astype(np.int32)


@kernel
def unpool(gradient: Halves, place: int, best: Indices, starts: Flags, hops: Indices, out: Floats, first: int) -> None:
    size = best.shape[1]
    heard, carried = np.zeros((len(best), 2 * size), np.float32), np.zeros(size, np.float32)
    for cell in range(len(hops)):
        source, target = gradient[cell, place:], heard[hops[cell]]
        for unit in range(2 * size):
            target[unit] += widen(source[unit])
    for hop in range(len(best) - 1, -1, -1):
        for unit in range(size):
            carried[unit] = (ONE - RENEWAL) * carried[unit] + heard[hop, size + unit]
            if best[hop, unit] >= 0:
                out[best[hop, unit], first + unit] += heard[hop, unit] + RENEWAL * carried[unit]
        if starts[hop]:
            carried[:] = 0
