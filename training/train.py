"""Fits a network. A run goes on from its checkpoint, and ends where it would have without the break."""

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
from frames import CLIPS, TRUNK_CLIPS, VALIDATION_CLIPS, Floats, Layout, clip_paths
from layers import Weights
from loss import LIVE, STUDIO, loss_and_gradient
from model import SPECIALISTS, Network, Thought, specialist
from screen import Screen, load_screen
from soap import Soap

PARTS, CELLS_PER_PART = 4, 4096
WARM_UP_STEPS, REPORT_STEPS, AVERAGING, CLIPPING = 150, 1000, 0.003, 2.0
TRUNK = "trunk"
# The kinds that a specialist draws more often than they were rendered.
LATE_DRAWS = {"idle": 3, "alone": 2, "pedals": 2}


@dataclass
class Run:
    network: Network
    # The running average of the weights, which is what ships.
    average: Network
    optimiser: Soap
    # Of the trunk, or since it.
    step: int = 0

    @classmethod
    def new(cls, network: Network) -> "Run":
        return cls(network, copy.deepcopy(network), Soap(network.parameters))


@dataclass
class Course:
    # The step to stop at.
    steps: int
    peak_rate: float
    # The rate falls to nearly nothing by then.
    cools: bool
    threads: int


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
        chosen = [(index, 0, crops.plans[index][:700]) for index, clip in enumerate(crops.clips) if clip.kind == kind]
        if chosen:
            batch = crops.batch(chosen, [False] * len(chosen))
            thought = Thought(weights, network.means, batch.inputs, batch.cells)
            modes = (thought.live, batch.live, LIVE), (thought.studio, batch.studio, STUDIO)
            live, studio = (loss_and_gradient(out, batch.classes, *rest)[0] / 700 / len(chosen) for out, *rest in modes)
            report.append(f"{kind} {live:.3f} {studio:.3f}")
    return "  ".join(report)


def own_crops(name: str, paths: list[Path], layout: Layout, screen: Screen) -> Crops:
    """Of the clips that a network listens for."""

    def draws(path: Path) -> int:
        _, kind, instrument, *_ = path.name.split(".")
        return 1 if name == TRUNK else (specialist(instrument) == name) * LATE_DRAWS.get(kind, 1)

    return Crops([path for path in paths for _ in range(draws(path))], layout, screen)


def fit(run: Run, crops: Crops, validation: Crops, checkpoint: Path, course: Course) -> None:
    name, steps = checkpoint.stem, course.steps

    def part(weights: list[Weights], number: int) -> list[Tensor]:
        batch = crops.random(np.random.default_rng([run.optimiser.steps, number]), CELLS_PER_PART)
        return gradients(weights, run.network.means, batch)

    started, recent = time.monotonic(), []
    with ThreadPoolExecutor(course.threads, initializer=torch.set_flush_denormal, initargs=(True,)) as pool:
        while run.step < steps:
            run.step += 1
            warmth = 1.02 - run.step / steps if course.cools else 1.0
            parts = pool.map(partial(part, run.network.weights(quantised=warmth < 0.3)), range(PARTS))
            loss, *slopes = (torch.stack(sums).mean(0) / CELLS_PER_PART for sums in zip(*parts, strict=True))
            norm = float(torch.stack([slope.norm() for slope in slopes]).norm())
            rate = course.peak_rate * min(warmth, (run.optimiser.steps + 1) / WARM_UP_STEPS)
            run.optimiser.step(run.network.parameters, [slope / max(1, norm / CLIPPING) for slope in slopes], rate)
            run.network.centre_classes()
            for average, parameter in zip(run.average.parameters, run.network.parameters, strict=True):
                average.lerp_(parameter, max(AVERAGING, min(1, 8 / run.optimiser.steps)))
            recent.append(loss.item())
            if run.step % REPORT_STEPS == 0 or run.step == steps:
                torch.save(vars(run), checkpoint.with_suffix(".partial"))
                checkpoint.with_suffix(".partial").replace(checkpoint)
                seconds, held_out = time.monotonic() - started, validate(run.average, validation)
                print(f"{name} {run.step} {seconds:.0f}s loss {np.mean(recent):.4f} | {held_out}", flush=True)
                recent.clear()


def train(work: Path, name: str, course: Course) -> None:
    """The trunk learns from every clip at a constant rate. A specialist goes on from there as the rate falls."""
    layout, screen = Layout(work), load_screen(work)
    crops = own_crops(name, clip_paths(work / "train", TRUNK_CLIPS if name == TRUNK else CLIPS), layout, screen)
    validation = own_crops(name, clip_paths(work / "validation", VALIDATION_CLIPS), layout, screen)
    checkpoint = work / f"{name}.pt"
    if checkpoint.exists():
        run = Run(**torch.load(checkpoint, weights_only=False))
    elif name == TRUNK:
        run = Run.new(Network.new(crops.random(np.random.default_rng(0), 100_000).inputs))
    else:
        run = Run(**torch.load(work / f"{TRUNK}.pt", weights_only=False) | {"step": 0})
    fit(run, crops, validation, checkpoint, course)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("name", choices=[TRUNK, *SPECIALISTS])
    parser.add_argument("--steps", type=int, required=True, help="the step to stop at")
    parser.add_argument("--rate", type=float, default=0.003)
    parser.add_argument("--threads", type=int, default=2, help="which does not change the result")
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    course = Course(arguments.steps, arguments.rate, arguments.name != TRUNK, arguments.threads)
    train(arguments.work, arguments.name, course)


if __name__ == "__main__":
    main()
