"""Fits one stage of the network. A run goes on from its checkpoint, and ends where it would have without a break."""

import copy
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
import torch
from torch import Tensor

from data.batches import Crop, Example, pack, random_batch
from data.clips import Clip, ClipSet, Folders, stream
from models.layers import Arithmetic
from models.network import Network
from models.perceptrons import Detector

from .checkpoints import load_model, model_path, save
from .loss import losses
from .soap import Soap

# A step's batch is computed in parts, which threads share.
PARTS, CELLS_PER_PART = 4, 4096
# Batches are drawn from the latest so many clips. The network would learn older ones by heart.
WINDOW = 300
PEAK_RATE, WARM_UP_STEPS, MAX_GRADIENT_NORM = 0.0015, 150, 2.0
# With less, the weights grow until a quarter of the last layers' activations are clipped.
WEIGHT_DECAY = 0.2
# The weight of each step in the running average of the parameters.
AVERAGING = 0.003
# The last shares of a decaying stage in which the rate falls, and in which the engine's rounding is used.
DECAY_SHARE, QUANTISED_SHARE = 0.6, 0.07
CHECKPOINT_STEPS, VALIDATION_CLIPS = 500, 24


@dataclass(frozen=True)
class Stage:
    clips: ClipSet
    # The stage that this one goes on from.
    parent: str | None
    steps: int
    clips_per_step: float
    # Whether the rate falls to nearly nothing by the end.
    decays: bool = True

    def clips_by(self, step: int) -> int:
        return WINDOW + int(step * self.clips_per_step)


@dataclass
class State:
    network: Network
    # The running average of the parameters, which is the stage's result.
    average: Network
    optimiser: Soap
    step: int = 0


def fit_network(stage: Stage, folders: Folders, threads: int) -> None:
    name, detector = stage.clips.name, load_model(Detector(), folders.work, "detector")

    def example(clip: Clip) -> Example:
        return Example.of(clip, *detector.detect(clip.frames))

    validation = list(map(example, stream(replace(stage.clips, held_out=True), folders, 0, VALIDATION_CLIPS)))
    state = _resume(stage, folders)
    first, end = stage.clips_by(state.step) - WINDOW, stage.clips_by(stage.steps)
    examples = map(example, stream(stage.clips, folders, first, end))
    window = deque(islice(examples, WINDOW), WINDOW)
    if not state.optimiser.steps:
        state.network.input.centre_on(random_batch(np.random.default_rng(0), window, 100_000).inputs)
        state.average = copy.deepcopy(state.network)

    started, recent = time.monotonic(), []
    with ThreadPoolExecutor(threads, initializer=torch.set_flush_denormal, initargs=(True,)) as pool:
        while state.step < stage.steps:
            state.step += 1
            window.extend(islice(examples, stage.clips_by(state.step) - stage.clips_by(state.step - 1)))
            recent.append(_step(state, stage, window, pool))
            if state.step % CHECKPOINT_STEPS == 0 or state.step == stage.steps:
                save(vars(state), folders.work / f"{name}.checkpoint")
                progress = f"{name} {state.step}/{stage.steps} {time.monotonic() - started:.0f} s"
                print(f"{progress}: loss {np.mean(recent):.4f}, held out {_validate(state, validation)}", flush=True)
                recent.clear()
    save(state.average.state_dict(), model_path(folders.work, name))


def _resume(stage: Stage, folders: Folders) -> State:
    if (own := folders.work / f"{stage.clips.name}.checkpoint").exists():
        return State(**torch.load(own, weights_only=False))
    if stage.parent:
        return State(**torch.load(folders.work / f"{stage.parent}.checkpoint", weights_only=False) | {"step": 0})
    network = Network()
    return State(network, network, Soap(list(network.parameters()), WEIGHT_DECAY))


def _step(state: State, stage: Stage, examples: deque[Example], pool: ThreadPoolExecutor) -> float:
    """Returns the loss per cell."""
    remaining = 1.01 - state.step / stage.steps if stage.decays else 1
    arithmetic, parameters = Arithmetic(quantised=remaining < QUANTISED_SHARE), list(state.network.parameters())
    parts = pool.map(partial(_loss_and_gradients, state, examples, arithmetic), range(PARTS))
    loss, *gradients = (sum(column[1:], column[0]) / (PARTS * CELLS_PER_PART) for column in zip(*parts, strict=True))
    excess = max(1, float(torch.stack([gradient.norm() for gradient in gradients]).norm()) / MAX_GRADIENT_NORM)
    rate = PEAK_RATE * min(1, remaining / DECAY_SHARE, (state.optimiser.steps + 1) / WARM_UP_STEPS)
    state.optimiser.step(parameters, [gradient / excess for gradient in gradients], rate)
    state.network.centre_classes()
    for average, parameter in zip(state.average.parameters(), parameters, strict=True):
        average.data.lerp_(parameter.data, max(AVERAGING, min(1, 8 / state.step)))
    return float(loss)


def _loss_and_gradients(state: State, examples: deque[Example], arithmetic: Arithmetic, part: int) -> list[Tensor]:
    batch = random_batch(np.random.default_rng([state.optimiser.steps, part]), examples, CELLS_PER_PART)
    loss = losses(state.network, batch, arithmetic).sum()
    return [loss.detach(), *torch.autograd.grad(loss, list(state.network.parameters()))]


@torch.no_grad()
def _validate(state: State, examples: list[Example]) -> str:
    """Live's and Studio's loss per hop."""
    batches = (pack([Crop.of(example, 0, len(example.plan))]) for example in examples)
    total = torch.stack([losses(state.average, batch, Arithmetic(torch.float32)) for batch in batches]).sum(0)
    return " / ".join(f"{loss:.3f}" for loss in total / sum(len(example.plan) for example in examples))
