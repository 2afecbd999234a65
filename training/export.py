"""Writes the weights that ship, and the outputs that the Rust engine is held to."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from frames import PITCHES, Indices, Layout, gather
from layers import Gru
from model import Cells, Network, Screen

ROOT = Path(__file__).resolve().parent.parent
FIXTURE_HOPS = 30


def matrices(screen: Screen, network: Network) -> list[Tensor]:
    """Each layer's weights, as inputs by outputs, then its biases, in the order that Rust reads them."""

    def linear(layer: nn.Linear) -> list[Tensor]:
        return [layer.weight.T, layer.bias[None]]

    def gru(layer: Gru) -> list[Tensor]:
        return [*linear(layer.input), layer.recurrent, torch.zeros(1, layer.recurrent.shape[1])]

    screen_weight, screen_biases = screen.hidden.folded()
    entry_weight, entry_biases = network.entry.folded()
    return [
        *[screen_weight.T, screen_biases, *linear(screen.score)],
        *[entry_weight.T, entry_biases, *gru(network.alone), *linear(network.speak), *linear(network.listen)],
        *[*gru(network.together), *linear(network.live), *linear(network.hindsight), *linear(network.studio)],
    ]


def fixture(screen: Screen, network: Network, layout: Layout) -> Tensor:
    """Per awake cell, the screen's score and both modes' outputs, on frames that the Rust test also makes."""
    hop, slot = np.ogrid[:FIXTURE_HOPS, : layout.row]
    rows = ((hop * 31 + slot * slot * 7 + hop * slot) % 200).astype(np.uint8)
    rows[:, layout.frame - 1] = 0
    hop, pitch = np.ogrid[:FIXTURE_HOPS, :PITCHES]
    cells = Cells.pack((((pitch * pitch) % 23 < 3) & ((hop + pitch) % 26 > 1))[:, None])

    def inputs(taps: Indices) -> Tensor:
        values = np.empty((len(cells.hops), taps.shape[1]), np.float32)
        gather(rows, taps, cells.hops, cells.pitches, np.arange(len(values), dtype=np.int32), values)
        return torch.from_numpy(values)

    scores = screen(inputs(layout.screen_taps), torch.from_numpy(cells.pitches))
    return torch.cat([scores[:, None], *network(inputs(layout.network_taps), cells)], 1)


@torch.no_grad()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    screen = torch.load(work / "screen.pt", weights_only=False)
    network = torch.load(work / "network.pt", weights_only=False)["average"]
    parts = [
        np.array(matrix.shape, "<u2").tobytes() + matrix.numpy().astype("<f4").tobytes()
        for matrix in matrices(screen, network)
    ]
    (ROOT / "plugin-assets/network.weights").write_bytes(b"".join(parts))
    fixture(screen, network, Layout(work)).numpy().astype("<f4").tofile(ROOT / "tests/fixtures/network-outputs.f32")


if __name__ == "__main__":
    main()
