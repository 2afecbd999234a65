"""The files of weights, as `src/network/quantised.rs` reads them."""

from io import BytesIO
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from frames import Floats
from layers import Stage
from model import HINDSIGHT, KNOTS, OUTPUTS, STAGES, Network, quantise
from screen import HIDDEN, Screen

FOLDER = Path(__file__).resolve().parent.parent / "plugin-assets/weights"
# What a layer reads: the stage before, or a frame's values, which have these means.
Source = Stage | Floats
NETWORK_SUMS = [*(stage.sums for stage in STAGES), OUTPUTS, HINDSIGHT.sums, OUTPUTS]
NETWORK_RECTIFIED = [*(stage.rectified for stage in STAGES), 0, HINDSIGHT.rectified, 0]
NETWORK_SOURCES = [*STAGES, Stage(0), HINDSIGHT]


def _input_grid(source: Source, inputs: int) -> tuple[float, Tensor]:
    """The engine's inputs are whole steps from zero: the step, and the number that stands for each input's zero."""
    if not isinstance(source, Stage):
        return 1 / 32, torch.from_numpy(source)
    zeros = torch.zeros(inputs)
    zeros[source.plain : source.plain + source.memory] = 64
    return 1 / 16, zeros


def _units(sums: int, rectified: int) -> Tensor:
    """The first `rectified` sums are whole steps too."""
    return torch.where(torch.arange(sums) < rectified, 16, 1)


def _layer(matrix: Tensor, bias: Tensor, source: Source, rectified: int) -> bytes:
    (whole, scales), (step, zeros) = quantise(matrix), _input_grid(source, len(matrix))
    if isinstance(source, Stage):
        biases = bias[None]
    else:
        whole, by_knot = whole.split([len(source), KNOTS.shape[1]])
        biases = bias + KNOTS.float() @ by_knot * scales
    units = _units(len(bias), rectified)
    biases = (biases - step * zeros @ whole * scales) * units
    padding = (0, -len(bias) % 16)
    whole, scales, biases = (torch.nn.functional.pad(part, padding) for part in (whole, step * scales * units, biases))
    header = np.array([*whole.shape, len(biases)], "<u2")
    return b"".join(part.tobytes() for part in (header, whole.T.char().numpy(), scales.numpy(), biases.numpy()))


def _read_layer(file: BytesIO, source: Source, sums: int, rectified: int) -> list[Tensor]:
    def read(kind: str, rows: int, columns: int) -> Tensor:
        values = np.frombuffer(file.read(rows * columns * np.dtype(kind).itemsize), kind)
        return torch.from_numpy(values.astype(np.float32).reshape(rows, columns))

    inputs, padded, rows = (int(size) for size in read("<u2", 1, 3)[0])
    whole, scales, biases = read("i1", padded, inputs).T, read("<f4", 1, padded), read("<f4", rows, padded)
    (step, zeros), units = _input_grid(source, inputs), _units(sums, rectified)
    matrix = (whole * scales)[:, :sums] / (step * units)
    biases = biases[:, :sums] / units + step * zeros @ matrix
    bias = biases.mean(0)
    if not isinstance(source, Stage):
        matrix = torch.cat([matrix, torch.linalg.pinv(KNOTS.float()) @ (biases - bias)])
    return [matrix.contiguous(), bias]


def layers(parameters: list[Tensor], sources: list[Source], rectified: list[int]) -> bytes:
    return b"".join(_layer(*row) for row in zip(parameters[::2], parameters[1::2], sources, rectified, strict=True))


def _read_layers(data: bytes, sources: list[Source], sums: list[int], rectified: list[int]) -> list[Tensor]:
    file = BytesIO(data)
    return [part for row in zip(sources, sums, rectified, strict=True) for part in _read_layer(file, *row)]


def network_layers(network: Network) -> bytes:
    return layers(network.parameters, [network.means, *NETWORK_SOURCES], NETWORK_RECTIFIED)


def read_network(data: bytes, means: Floats) -> Network:
    """The file has no means: its biases are shifted to suit any."""
    return Network(means, _read_layers(data, [means, *NETWORK_SOURCES], NETWORK_SUMS, NETWORK_RECTIFIED))


def screen_layers(screen: Screen) -> bytes:
    return layers(screen.parameters, [screen.means, Stage(HIDDEN)], [HIDDEN, 0])


def read_screen(data: bytes, means: Floats) -> Screen:
    return Screen(means, _read_layers(data, [means, Stage(HIDDEN)], [HIDDEN, 2], [HIDDEN, 0]))
