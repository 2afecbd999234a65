"""Matrix products of bfloat16. A processor without that type makes them of 16-bit integers."""

from typing import Any

import numba
import numpy as np
import torch
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from torch import Tensor

from frames import Floats, Indices
from kernels import Halves, inline, kernel, narrow, widen

NATIVE = torch.cpu._is_avx512_bf16_supported()
# So many sums stay in registers.
TILE_ROWS, TILE_COLUMNS = 4, 16
# Each row or column is scaled to so many bits and a sign, with which 512 terms cannot overflow.
BITS, BLOCK = 11, 256


def tensor(halves: Halves) -> Tensor:
    return torch.from_numpy(halves.view(np.int16)).view(torch.bfloat16)


def halves(values: Tensor) -> Halves:
    return values.view(torch.int16).numpy().view(np.uint16)


def product(values: Halves, matrix: Tensor) -> Halves:
    if NATIVE:
        return halves(tensor(values) @ matrix)
    return np.asarray(_product(values, halves(matrix.contiguous())))


def transposed_product(values: Halves, gradient: Halves) -> Tensor:
    """The gradient of a `product`'s matrix."""
    if NATIVE:
        return (tensor(values).T @ tensor(gradient)).float()
    return torch.from_numpy(_transposed_product(values, gradient))


@intrinsic
def _tile(_: Any, *types: Any) -> Any:
    """Of arrays whose words are pairs of terms: `out[r, c]` sums `left[r, k] * right[k, c]` over k."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = cgutils.unpack_tuple(builder, values[0])
        left, right, out = (context.make_array(t)(context, builder, a) for t, a in zip(types, arrays, strict=True))
        words, wide = ir.VectorType(ir.IntType(32), 8), ir.VectorType(ir.IntType(32), 16)

        def at(array: Any, row: Any, column: Any, held: Any) -> Any:
            strides = cgutils.unpack_tuple(builder, array.strides)
            offset = builder.add(builder.mul(strides[0], row), builder.mul(strides[1], column))
            return builder.bitcast(
                builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset]), held.as_pointer()
            )

        def lanes(vector: Any, chosen: Any) -> Any:
            return builder.shuffle_vector(vector, vector, words(list(chosen)))

        def terms(vector: Any) -> Any:
            return builder.sext(builder.bitcast(vector, ir.VectorType(ir.IntType(16), 16)), wide)

        places = [(cgutils.intp_t(r), cgutils.intp_t(c)) for r in range(TILE_ROWS) for c in range(0, TILE_COLUMNS, 8)]
        sums = [cgutils.alloca_once_value(builder, words(None)) for _ in places]
        with cgutils.for_range(builder, builder.extract_value(right.shape, 0)) as loop:
            for (row, column), total in zip(places, sums, strict=True):
                pair = builder.load(at(left, row, loop.index, words.element))
                repeated = lanes(builder.insert_element(words(None), pair, cgutils.int32_t(0)), [0] * 8)
                both = builder.mul(terms(repeated), terms(builder.load(at(right, loop.index, column, words), align=4)))
                summed = builder.add(lanes(both, range(0, 16, 2)), lanes(both, range(1, 16, 2)))
                builder.store(builder.add(builder.load(total), summed), total)
        for place, total in zip(places, sums, strict=True):
            builder.store(builder.load(total), at(out, *place, words), align=4)
        return context.get_dummy_value()

    return numba.void(numba.types.StarArgTuple(types)), build


@inline
def _scale(greatest: np.uint16) -> np.float32:
    """A power of two, so that values on the engine's grid stay exact."""
    return np.float32(widen(np.uint16((253 + BITS - np.maximum(np.int64(greatest) >> 7, 32)) << 7)))


@inline
def _whole(half: np.uint16, scale: np.float32) -> np.int32:
    return np.int32(np.rint(widen(half) * scale))


@kernel
def _paired(rows: Halves) -> tuple[Indices, Floats]:
    """Each two rows in one, padded to whole tiles, and what a unit of each column is worth."""
    width = rows.shape[1]
    greatest, scales = np.zeros(width, np.uint16), np.empty(width, np.float32)
    for index in range(len(rows)):
        row = rows[index]
        for column in range(width):
            greatest[column] = max(greatest[column], np.uint16(row[column] & 0x7FFF))
    for column in range(width):
        scales[column] = _scale(greatest[column])
    pairs, none = np.zeros(((len(rows) + 1) // 2, width + -width % TILE_COLUMNS), np.int32), np.zeros(width, np.uint16)
    for index in range(len(pairs)):
        low, high, target = rows[2 * index], rows[2 * index + 1] if 2 * index + 1 < len(rows) else none, pairs[index]
        for column in range(width):
            target[column] = _whole(low[column], scales[column]) & 0xFFFF | _whole(high[column], scales[column]) << 16
    return pairs, np.float32(1) / scales


@kernel
def _multiply(left: Indices, right: Indices, out: Indices) -> None:
    for column in range(0, right.shape[1], TILE_COLUMNS):
        panel = right[:, column:]
        for row in range(0, len(left), TILE_ROWS):
            _tile(left[row:], panel, out[row:, column:])


@kernel
def _product(values: Halves, matrix: Halves) -> Halves:
    right, units = _paired(matrix)
    out, depth, rows = np.empty((len(values), len(units)), np.uint16), len(matrix), 8 * TILE_ROWS
    left, sums = np.zeros((rows, 2 * len(right)), np.int16), np.empty((rows, right.shape[1]), np.int32)
    row_units = np.empty(rows, np.float32)
    for first in range(0, len(values), rows):
        count = min(rows, len(values) - first)
        for index in range(count):
            source, whole, greatest = values[first + index], left[index], np.uint16(0)
            for term in range(depth):
                greatest = max(greatest, np.uint16(source[term] & 0x7FFF))
            scale = _scale(greatest)
            for term in range(depth):
                whole[term] = _whole(source[term], scale)
            row_units[index] = 1 / scale
        _multiply(left.view(np.int32), right, sums)
        for index in range(count):
            row, target, unit = sums[index], out[first + index], row_units[index]
            for column in range(len(units)):
                target[column] = narrow(np.float32(row[column]) * unit * units[column])
    return out


@kernel
def _transposed_product(values: Halves, gradient: Halves) -> Floats:
    total = np.zeros((values.shape[1], gradient.shape[1]), np.float32)
    for first in range(0, len(values), BLOCK):
        left, row_units = _paired(values[first : first + BLOCK])
        right, units = _paired(gradient[first : first + BLOCK])
        sums = np.empty((left.shape[1], right.shape[1]), np.int32)
        _multiply(left.T, right, sums)
        for index in range(len(total)):
            row, target, unit = sums[index], total[index], row_units[index]
            for column in range(len(units)):
                target[column] += np.float32(row[column]) * unit * units[column]
    return total
