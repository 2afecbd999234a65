"""Fits the network. A run goes on from its checkpoint, and ends where it would have without the break."""

import argparse
import copy
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from batches import Batch, Crops
from frames import Floats, Layout
from layers import Weights
from loss import LIVE, STUDIO, loss_and_gradient
from model import Network, Thought
from screen import load_screen
from soap import Soap

PARTS, CELLS_PER_PART = 4, 4096
WARM_UP_STEPS, REPORT_STEPS, AVERAGING, CLIPPING = 150, 500, 0.003, 2.0


@dataclass
class Run:
    network: Network
    # The running average of the weights, which is what ships.
    average: Network
    optimiser: Soap


def gradients(weights: list[Weights], means: Floats, batch: Batch) -> list[Tensor]:
    """The loss, then its gradient by each parameter."""
    thought = Thought(weights, means, batch.inputs, batch.cells)
    live, to_live = loss_and_gradient(thought.live, batch.classes, batch.live, LIVE)
    studio, to_studio = loss_and_gradient(thought.studio, batch.classes, batch.studio, STUDIO)
    return [torch.tensor(live + studio), *thought.backward(to_live, to_studio)]


def validate(network: Network, crops: Crops) -> str:
    """Live's and Studio's loss per hop on sources that training never hears, by kind of clip."""
    report, weights = [], network.weights(quantised=True)
    for kind in ("piano", "strums", "lead", "bass", "voice", "solo", "ensemble", "struck"):
        chosen = [(index, 0, crops.plans[index][:700]) for index, clip in enumerate(crops.clips) if clip.kind == kind][
            :12
        ]
        batch = crops.batch(chosen, [False] * len(chosen))
        thought = Thought(weights, network.means, batch.inputs, batch.cells)
        modes = (thought.live, batch.live, LIVE), (thought.studio, batch.studio, STUDIO)
        losses = [loss_and_gradient(outputs, batch.classes, *rest)[0] / 700 / len(chosen) for outputs, *rest in modes]
        report.append(f"{kind} {losses[0]:.3f} {losses[1]:.3f}")
    return "  ".join(report)


def train(work: Path, steps: int, cooling: int, peak_rate: float, threads: int) -> None:
    layout, screen = Layout(work), load_screen(work)
    crops, validation = Crops(work / "train", layout, screen), Crops(work / "validation", layout, screen)
    checkpoint = work / "network.pt"
    if checkpoint.exists():
        run = Run(**torch.load(checkpoint, weights_only=False))
    else:
        network = Network.new(crops.random(np.random.default_rng(0), 100_000).inputs)
        run = Run(network, copy.deepcopy(network), Soap(network.parameters))

    def part(weights: list[Weights], step: int, number: int) -> list[Tensor]:
        batch = crops.random(np.random.default_rng([step, number]), CELLS_PER_PART, late=step > steps - cooling)
        return gradients(weights, run.network.means, batch)

    started, recent = time.monotonic(), []
    with ThreadPoolExecutor(threads, initializer=torch.set_flush_denormal, initargs=(True,)) as pool:
        for step in range(run.optimiser.steps + 1, steps + 1):
            weights = run.network.weights(quantised=steps - step < cooling // 2)
            parts = pool.map(partial(part, weights, step), range(PARTS))
            loss, *slopes = (torch.stack(sums).mean(0) / CELLS_PER_PART for sums in zip(*parts, strict=True))
            norm = float(torch.stack([slope.norm() for slope in slopes]).norm())
            rate = peak_rate * min(1, step / WARM_UP_STEPS, 0.02 + (steps - step) / max(cooling, 1))
            run.optimiser.step(run.network.parameters, [slope / max(1, norm / CLIPPING) for slope in slopes], rate)
            for average, parameter in zip(run.average.parameters, run.network.parameters, strict=True):
                average.lerp_(parameter, max(AVERAGING, min(1, 8 / step)))
            recent.append((loss.item(), norm))
            if step % REPORT_STEPS == 0 or step == steps:
                torch.save(vars(run), work / "network.partial")
                (work / "network.partial").replace(checkpoint)
                seconds, (mean, size) = time.monotonic() - started, np.mean(recent, 0)
                print(
                    f"{step} {seconds:.0f}s loss {mean:.4f} norm {size:.2f} |",
                    validate(run.average, validation),
                    flush=True,
                )
                recent.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, required=True, help="the step to stop at")
    parser.add_argument("--cooling", type=int, default=0, help="the last steps, over which the rate falls")
    parser.add_argument("--rate", type=float, default=0.003)
    parser.add_argument("--threads", type=int, default=2, help="which does not change the result")
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    train(arguments.work, arguments.steps, arguments.cooling, arguments.rate, arguments.threads)


if __name__ == "__main__":
    main()
