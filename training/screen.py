"""Fits the screen, which decides the cells that the network is trained and run on."""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from frames import ATTACK, DECAY, HOP, RELEASE, SUSTAIN, Clip, Indices, Layout, gather, label, load_clips
from model import Screen, stay_awake
from soap import Soap

# A pitch wakes when the screen gives it these odds of sounding, with attacks counted ten times over.
WAKING_ODDS = 0.07


def playable_inputs(clip: Clip, layout: Layout, stride: int = 1) -> tuple[Tensor, Indices, Indices]:
    playable = clip.rows[:, layout.promises : layout.promises + 88] > 0
    hops, pitches = (np.ascontiguousarray(axis[::stride], np.int32) for axis in np.nonzero(playable))
    inputs = np.empty((len(hops), layout.screen_taps.shape[1]), np.float32)
    gather(clip.rows, layout.screen_taps, hops, pitches, np.arange(len(hops), dtype=np.int32), inputs)
    return torch.from_numpy(inputs), hops, pitches


@torch.no_grad()
def awake_cells(screen: Screen, clip: Clip, layout: Layout) -> NDArray[np.bool_]:
    inputs, hops, pitches = playable_inputs(clip, layout)
    weight, biases = (tensor.numpy() for tensor in screen.hidden.folded())
    hidden = np.maximum(inputs.numpy() @ weight.T + biases[pitches], 0)
    chosen = np.zeros((len(clip.rows), 88), np.bool_)
    chosen[hops, pitches] = hidden @ screen.score.weight[0].numpy() + screen.score.bias.item() > 0
    return np.asarray(stay_awake(chosen))


def fit(clips: list[Clip], layout: Layout) -> Screen:
    examples = []
    for clip in clips:
        inputs, hops, pitches = playable_inputs(clip, layout, stride=23)
        states, ages, _ = (plane[hops, pitches] for plane in label(clip.notes, 0, len(clip.rows)))
        weights = np.select(
            [states == RELEASE, (states == ATTACK) & (ages < HOP), states == ATTACK, states == DECAY], [0, 0, 10, 5], 1
        )
        sounding = (states >= ATTACK) & (states <= SUSTAIN)
        examples.append((inputs, *(torch.from_numpy(array) for array in (pitches, sounding, weights))))
    inputs, pitch_column, sounding_column, weight_column = (torch.cat(column) for column in zip(*examples, strict=True))

    screen = Screen(inputs.shape[1])
    screen.hidden.calibrate(inputs[::20])
    parameters: list[Tensor] = list(screen.parameters())
    optimiser, steps = Soap(parameters), 5000
    for step in range(steps):
        batch = torch.randint(len(inputs), (4096,))
        scores = screen(inputs[batch], pitch_column[batch])
        loss = torch.nn.functional.binary_cross_entropy_with_logits(
            scores, sounding_column[batch].float(), weight_column[batch].float()
        )
        optimiser.step(parameters, list(torch.autograd.grad(loss, parameters)), 0.01 * min(step / 50, 1 - step / steps))
    with torch.no_grad():
        screen.score.bias -= np.log(WAKING_ODDS)
    return screen


def report(screen: Screen, clips: list[Clip], layout: Layout) -> None:
    for kind in sorted({clip.kind for clip in clips}):
        counts, found = [], []
        for clip in (clip for clip in clips if clip.kind == kind):
            awake = awake_cells(screen, clip, layout)
            counts.append(awake.sum(1).mean())
            found += [awake[int(onset / HOP) + 4, int(key) - 21] for onset, _, key, _ in clip.notes if onset < 13.9]
        print(
            f"{kind:10} {np.mean(counts):5.1f} pitches awake, {100 * np.mean(found or [1]):5.1f}% of notes within 50 ms"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    torch.manual_seed(0)
    torch.set_num_threads(1)
    layout = Layout(work)
    screen = fit(load_clips(work / "train", layout)[:900], layout)
    torch.save(screen, work / "screen.pt")
    for stale in work.glob("*/*.awake"):
        stale.unlink()
    report(screen, load_clips(work / "validation", layout), layout)


if __name__ == "__main__":
    main()
