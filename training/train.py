"""Fits the network. A run goes on from its checkpoint, so it can be stopped, or lengthened."""

import argparse
import copy
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from batches import Batch, Crops
from frames import Layout
from model import Network
from soap import Soap

PARTS, HOPS_PER_PART = 4, 400
WARM_UP_STEPS, REPORT_STEPS, AVERAGING = 100, 1000, 0.003


@dataclass
class Run:
    network: Network
    # The running average of the weights, which is what ships.
    average: Network
    optimiser: Soap


def losses(network: Network, batch: Batch) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16):
        live, studio = network(batch.inputs, batch.cells)
    return torch.stack([batch.live.loss(live), batch.studio.loss(studio)])


@torch.no_grad()
def validate(network: Network, crops: Crops) -> str:
    """Live's and Studio's loss per hop, by kind of clip."""
    report = []
    for kind in ("piano", "strums", "lead", "voice", "solo", "ensemble", "alone"):
        chosen = [(index, 0) for index, clip in enumerate(crops.clips) if clip.kind == kind][:14]
        parts = [crops.batch([crop], 700, np.zeros(1, np.bool_)) for crop in chosen]
        live, studio = torch.stack([losses(network, part) for part in parts]).mean(0) / 700
        report.append(f"{kind} {live:.3f} {studio:.3f}")
    return "  ".join(report)


def train(work: Path, steps: int, cooling: int, peak_rate: float) -> None:
    layout, screen = Layout(work), torch.load(work / "screen.pt", weights_only=False)
    crops, validation = Crops(work / "train", layout, screen), Crops(work / "validation", layout, screen)
    checkpoint = work / "network.pt"
    if checkpoint.exists():
        run = Run(**torch.load(checkpoint, weights_only=False))
    else:
        network = Network(layout.network_taps.shape[1])
        network.entry.calibrate(crops.random(np.random.default_rng(0), 20_000).inputs)
        run = Run(network, copy.deepcopy(network), Soap(list(network.parameters())))
    parameters: list[Tensor] = list(run.network.parameters())

    def part(number: int) -> tuple[Tensor, ...]:
        batch = crops.random(np.random.default_rng([run.optimiser.steps, number]), HOPS_PER_PART)
        loss = losses(run.network, batch).sum() / (PARTS * HOPS_PER_PART)
        return loss.detach(), *torch.autograd.grad(loss, parameters)

    started, recent = time.monotonic(), []
    with ThreadPoolExecutor(2, initializer=torch.set_flush_denormal, initargs=(True,)) as pool:
        for step in range(run.optimiser.steps + 1, steps + 1):
            loss, *gradients = (torch.stack(parts).sum(0) for parts in zip(*pool.map(part, range(PARTS)), strict=True))
            norm = torch.stack([gradient.norm() for gradient in gradients]).norm()
            rate = peak_rate * min(1, step / WARM_UP_STEPS, 0.02 + (steps - step) / max(cooling, 1))
            run.optimiser.step(parameters, [gradient / max(1, norm / 3) for gradient in gradients], rate)
            with torch.no_grad():
                for average, parameter in zip(run.average.parameters(), parameters, strict=True):
                    average.lerp_(parameter, max(AVERAGING, min(1, 8 / step)))
            recent.append(loss.item())
            if step % REPORT_STEPS == 0 or step == steps:
                torch.save(vars(run), work / "network.partial")
                (work / "network.partial").replace(checkpoint)
                seconds = time.monotonic() - started
                print(
                    f"{step} {seconds:.0f}s loss {np.mean(recent):.3f} | {validate(run.average, validation)}",
                    flush=True,
                )
                recent.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, required=True, help="the step to stop at")
    parser.add_argument("--cooling", type=int, default=0, help="the last steps, over which the rate falls")
    parser.add_argument("--rate", type=float, default=0.003)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    train(arguments.work, arguments.steps, arguments.cooling, arguments.rate)


if __name__ == "__main__":
    main()
