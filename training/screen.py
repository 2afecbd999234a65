"""Fits the screen, which decides the cells that the network is trained and run on."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

import kernels
from cells import EVALUATED, schedule
from frames import (
    CLASSES,
    FIRST_AGE,
    HOP,
    LOWEST_KEY,
    PASSING,
    PITCHES,
    VALIDATION_CLIPS,
    Bytes,
    Clip,
    Floats,
    Indices,
    Layout,
    clip_paths,
    gather,
    label,
    load_clip,
    whole_means,
)
from model import KNOTS
from products import NATIVE, halves, tensor
from soap import Soap

HIDDEN, FITTED_CLIPS = 48, 1200
# A pitch is chosen when the screen gives these odds that a note is beginning on it, or that it sounds.
WAKING_ODDS = (0.009, 0.08)
# Few pitches are awake in these kinds, so the screen can afford to be this much readier there.
READINESS = {"bass": 5, "alone": 2, "voice": 2, "solo": 2, "lead": 1.5, "struck": 2}


@dataclass
class Screen:
    """A hidden layer's matrix and bias, then those of the two scores."""

    means: Floats
    parameters: list[Tensor]

    def scores(self, inputs: Bytes, pitches: Indices) -> Tensor:
        matrix, bias, score, score_bias = self.parameters
        centred = tensor(kernels.centre(inputs, self.means, pitches, halves(KNOTS)))
        fastest = torch.bfloat16 if NATIVE else torch.float32
        hidden = torch.addmm(bias.to(fastest), centred.to(fastest), matrix.to(fastest)).clamp(0, float(kernels.TOP))
        return (hidden @ score.to(fastest)).float() + score_bias

    @torch.no_grad()
    def plan(self, clip: Clip, layout: Layout) -> Bytes:
        """What each pitch does in each hop."""
        inputs, hops, pitches = playable_inputs(clip, layout)
        chosen = np.zeros((2, len(clip.rows), PITCHES), np.bool_)
        for part in (slice(first, first + 4096) for first in range(0, len(hops), 4096)):
            chosen[:, hops[part], pitches[part]] = (self.scores(inputs[part], pitches[part]) > 0).numpy().T
        return np.asarray(schedule(*chosen))


def playable_inputs(clip: Clip, layout: Layout, chosen: np.ndarray | bool = True) -> tuple[Bytes, Indices, Indices]:
    playable = (clip.rows[:, 1 + layout.promises :][:, :PITCHES] > 0) & chosen
    hops, pitches = (axis.astype(np.int32) for axis in np.nonzero(playable))
    return gather(clip.rows, layout.offsets("screen", clip.rows.shape[1]), hops, pitches), hops, pitches


def fit(clips: list[Clip], layout: Layout) -> Screen:
    rng, examples = np.random.default_rng(0), []
    # Beginnings are rare, so more of them are drawn, and the odds are put right afterwards.
    drawn = np.array([0.015, 0.015, 0.3, 0.03, 0, *[0.6] * 3, *[0.2] * (CLASSES - FIRST_AGE - 6), 0, 0], np.float32)
    for clip in clips:
        classes, _ = label(clip.notes, 0, len(clip.rows))
        inputs, hops, pitches = playable_inputs(clip, layout, rng.random(classes.shape, np.float32) < drawn[classes])
        readiness = np.full((len(hops), 1), READINESS.get(clip.kind, 1), np.float32)
        examples.append((inputs, pitches, classes[hops, pitches], readiness))
    inputs, pitches, classes, readiness = (np.concatenate(column) for column in zip(*examples, strict=True))
    truth = np.stack([(classes >= FIRST_AGE) | (classes == PASSING), classes >= PASSING], 1).astype(np.float32)

    width = inputs.shape[1] + KNOTS.shape[1]
    parameters = [torch.randn(width, HIDDEN) / width**0.5, torch.zeros(HIDDEN), torch.zeros(HIDDEN, 2), torch.zeros(2)]
    screen = Screen(whole_means(inputs), [p.requires_grad_() for p in parameters])
    optimiser, steps = Soap(parameters), 5000
    for step in range(steps):
        batch = rng.integers(len(inputs), size=4096)
        scores = screen.scores(inputs[batch], pitches[batch])
        weights = torch.from_numpy(np.where(truth[batch], readiness[batch], np.float32(1)))
        loss = torch.nn.functional.binary_cross_entropy_with_logits(scores, torch.from_numpy(truth[batch]), weights)
        optimiser.step(parameters, list(torch.autograd.grad(loss, parameters)), 0.01 * min(step / 50, 1 - step / steps))
    screen.parameters = [parameter.detach() for parameter in parameters]
    screen.parameters[-1] -= torch.tensor(WAKING_ODDS).log() + torch.tensor([0.2 / 0.015, 0.03 / 0.015]).log()
    return screen


def load_screen(work: Path) -> Screen:
    return Screen(**torch.load(work / "screen.pt", weights_only=False))


def report(screen: Screen, clips: list[Clip], layout: Layout) -> None:
    print(f"{'':10} awake evaluated   % of notes evaluated after 20, 30, 50 ms")
    for kind in sorted({clip.kind for clip in clips}):
        counts, found = [], [[True] * 3]
        for clip in (clip for clip in clips if clip.kind == kind):
            plan = screen.plan(clip, layout)
            counts.append([(plan > 0).sum(1).mean(), (plan >= EVALUATED).sum(1).mean()])
            notes = [(int(n[0] / HOP), int(n[2]) - LOWEST_KEY) for n in clip.notes if not n[5]]
            inside = [(hop, pitch) for hop, pitch in notes if hop + 5 < len(plan) and 0 <= pitch < PITCHES]
            found += [(plan[hop + np.array([2, 3, 5]), pitch] >= EVALUATED).tolist() for hop, pitch in inside]
        print(f"{kind:10}", *(f"{value:6.1f}" for value in [*np.mean(counts, 0), *100 * np.mean(found, 0)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    torch.manual_seed(0)
    torch.set_num_threads(1)
    layout = Layout(work)
    if not (work / "screen.pt").exists():
        clips = [load_clip(path) for path in clip_paths(work / "train", FITTED_CLIPS)]
        torch.save(vars(fit(clips, layout)), work / "screen.pt")
    report(load_screen(work), [load_clip(path) for path in clip_paths(work / "validation", VALIDATION_CLIPS)], layout)


if __name__ == "__main__":
    main()
