"""Writes the weights that ship, and the outputs that the Rust engine is held to."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from batches import GAP_STEP
from cells import EVALUATED, Cells, schedule
from frames import PITCHES, Floats, Layout, gather
from layers import Stage
from model import OUTPUTS, SPECIALISTS, STUDIO_LAG, Network, quantise
from recogniser import WIDTHS, Recogniser, load_recogniser
from reference import centred, plain_scores, think
from screen import Screen, load_screen
from weight_files import FOLDER, layers, network_layers, screen_layers

ROOT = Path(__file__).resolve().parent.parent
FIXTURE_HOPS = 40


def in_turn(parameters: list[Tensor]) -> Callable[[Tensor], Tensor]:
    """Applies the next matrix, quantised, and its bias at each call."""
    remaining = zip(parameters[::2], parameters[1::2], strict=True)

    def apply(values: Tensor) -> Tensor:
        matrix, bias = next(remaining)
        return values @ torch.mul(*quantise(matrix)) + bias

    return apply


def fixture(screen: Screen, recogniser: Recogniser, network: Network, layout: Layout) -> Floats:
    """On frames that the Rust test also makes: by hop, the screen's and the recogniser's scores, then the outputs."""
    hop, slot = np.ogrid[:FIXTURE_HOPS, : layout.frame]
    rows = np.pad((hop // 4 * 31 + slot * slot * 7) % 50 + 30, ((0, 0), (1, 0))).astype(np.uint8)
    rows[:, 1] = 0
    hop, pitch = np.ogrid[:FIXTURE_HOPS, :PITCHES]
    chosen = pitch * pitch % 23 < 2
    plan = schedule(chosen & ((hop + pitch) % 17 == 0), chosen & ((hop + pitch) % 29 < 9))
    hops, pitches = (axis.astype(np.int32) for axis in np.nonzero(plan >= EVALUATED))
    inputs = gather(rows, layout.offsets("network", rows.shape[1]), hops, pitches)
    inputs[:, -1] = GAP_STEP * (plan[hops, pitches] - EVALUATED)
    thought = think(in_turn(network.parameters), network.means, inputs, Cells.pack([plan]))
    live, studio = (outputs.numpy() for outputs in thought)

    some = np.arange(0, PITCHES, 11, dtype=np.int32)
    parts = []
    for now in range(FIXTURE_HOPS):
        taps = gather(rows, layout.offsets("screen", rows.shape[1]), 0 * some + now, some)
        scores = plain_scores(in_turn(screen.parameters), 1, centred(screen.means, taps, some))
        one = np.array([now], np.int32)
        taps = gather(rows, layout.offsets("network", rows.shape[1]), one, 2 * one)
        families = plain_scores(in_turn(recogniser.parameters), len(WIDTHS), centred(recogniser.means, taps, 2 * one))
        outputs = live[hops == now], studio[hops == now - STUDIO_LAG]
        parts += [
            scores.numpy(),
            families.numpy(),
            *(torch.from_numpy(part[:, : OUTPUTS - 2]).softmax(1)[:, 0].numpy() for part in outputs),
        ]
        parts += [part[:, OUTPUTS - 2] for part in outputs]
    return np.concatenate([part.ravel() for part in parts])


@torch.no_grad()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    screen = load_screen(work)
    networks = {name: torch.load(work / f"{name}.pt", weights_only=False)["average"] for name in SPECIALISTS}
    (FOLDER / "screen.weights").write_bytes(screen_layers(screen))
    recogniser = load_recogniser(work)
    sources: list[Stage | Floats] = [recogniser.means, *map(Stage, WIDTHS)]
    (FOLDER / "recogniser.weights").write_bytes(layers(recogniser.parameters, sources, [*WIDTHS, 0]))
    for name, network in networks.items():
        (FOLDER / f"{name}.weights").write_bytes(network_layers(network))
    outputs = fixture(screen, recogniser, networks["any"], Layout(work))
    outputs.astype("<f4").tofile(ROOT / "tests/fixtures/network-outputs.f32")


if __name__ == "__main__":
    main()
