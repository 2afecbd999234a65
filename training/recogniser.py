"""Fits the recogniser, which tells the family of an instrument that was not named."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

import kernels
from frames import (
    CLIPS,
    PITCHES,
    SUSTAIN,
    VALIDATION_CLIPS,
    Bytes,
    Clip,
    Flags,
    Floats,
    Indices,
    Layout,
    clip_paths,
    gather,
    label,
    load_clip,
    whole_means,
)
from model import KNOTS, specialist
from soap import Soap

# As `Family` in `src/instrument.rs`. The first stands for every instrument that has no network of its own.
FAMILIES = ("any", "keys", "guitar", "bass", "voice", "sustained")
FAMILY_OF_KIND = {"piano": "keys", "upright": "keys", "bass": "bass", "voice": "voice"}
FAMILY_OF_KIND |= dict.fromkeys(["strums", "lead", "bends", "pedals"], "guitar")
FAMILY_OF_KIND |= dict.fromkeys(["solo", "ensemble"], "sustained")
FAMILY_OF_KIND |= dict.fromkeys(["struck", "tones", "electronic", "speech", "idle", "noise"], "any")
WIDTHS = (96, 64)
HOPS_PER_CLIP, HOPS_PER_BAG, BAGS, STEPS = 160, 12, 128, 6000


@dataclass
class Examples:
    """By clip, some hops' inputs for their most active pitch, and whether a note sounds there."""

    inputs: Bytes
    pitches: Indices
    sounding: Flags
    families: Indices


@dataclass
class Recogniser:
    """A matrix and a bias for each hidden layer, then for the scores: one for each family, and one for a note."""

    means: Floats
    parameters: list[Tensor]

    def scores(self, inputs: Bytes, pitches: Indices) -> Tensor:
        values = torch.cat([torch.from_numpy((inputs - self.means) / 32), KNOTS.float()[pitches]], -1)
        *hidden, (matrix, bias) = zip(self.parameters[::2], self.parameters[1::2], strict=True)
        for weights, offsets in hidden:
            values = (values @ weights + offsets).clamp(0, float(kernels.TOP))
        return values @ matrix + bias


def family(clip: Clip) -> str | None:
    """None where the clip's name does not say what plays."""
    if clip.kind in FAMILY_OF_KIND or clip.instrument == "auto":
        return FAMILY_OF_KIND.get(clip.kind)
    named = specialist(clip.instrument)
    return {"fretted": clip.instrument, "breathed": "sustained"}.get(named, named)


def draw(clips: list[Clip], layout: Layout) -> Examples:
    rng, examples = np.random.default_rng(0), []
    for clip in clips:
        if name := family(clip):
            hops = np.sort(rng.integers(len(clip.rows), size=HOPS_PER_CLIP)).astype(np.int32)
            pitches = clip.rows[hops, 1 + layout.activations :][:, :PITCHES].argmax(1).astype(np.int32)
            # What is left of the frame does not depend on the instrument that was named.
            inputs = gather(clip.rows, layout.offsets("network", clip.rows.shape[1], layout.families), hops, pitches)
            sounding = label(clip.notes, 0, len(clip.rows))[0][hops, pitches] >= SUSTAIN
            examples.append((inputs, pitches, sounding, FAMILIES.index(name)))
    return Examples(*(np.stack(column) for column in zip(*examples, strict=True)))


def opinions(scores: Tensor, sounding: Tensor) -> Tensor:
    """Each family's mean score over the hops of a clip in which a note sounds."""
    return (scores[..., :-1] * sounding[..., None]).sum(1) / sounding.sum(1, keepdim=True).clamp(min=1)


def fit(examples: Examples) -> Recogniser:
    rng, sizes = np.random.default_rng(0), [examples.inputs.shape[2] + KNOTS.shape[1], *WIDTHS, len(FAMILIES) + 1]
    shapes = list(zip(sizes, sizes[1:], strict=False))
    parameters = [part for shape in shapes for part in (torch.randn(shape) / shape[0] ** 0.5, torch.zeros(shape[1]))]
    means = whole_means(examples.inputs[:, 0])
    recogniser, optimiser = Recogniser(means, [part.requires_grad_() for part in parameters]), Soap(parameters)
    chances = np.bincount(examples.families)[examples.families] ** -0.5
    for step in range(STEPS):
        clips = rng.choice(len(chances), BAGS, p=chances / chances.sum())
        bags = clips[:, None], rng.integers(HOPS_PER_CLIP, size=(BAGS, HOPS_PER_BAG))
        scores = recogniser.scores(examples.inputs[bags], examples.pitches[bags])
        sounding, truth = torch.from_numpy(examples.sounding[bags]).float(), torch.from_numpy(examples.families[clips])
        alone = cross_entropy(scores[..., :-1].mT, truth[:, None].expand(sounding.shape), reduction="none")
        loss = (alone * sounding).mean() + binary_cross_entropy_with_logits(scores[..., -1], sounding)
        loss += 0.3 * cross_entropy(opinions(scores, sounding), truth)
        optimiser.step(
            parameters, list(torch.autograd.grad(loss, parameters)), 0.004 * min(step / 50, 1 - step / STEPS)
        )
    recogniser.parameters = [parameter.detach() for parameter in parameters]
    # Those inputs were zero here, and are not in the engine.
    recogniser.parameters[0][: len(means)][~examples.inputs.any((0, 1))] = 0
    return recogniser


def load_recogniser(work: Path) -> Recogniser:
    return Recogniser(**torch.load(work / "recogniser.pt", weights_only=False))


def report(recogniser: Recogniser, examples: Examples) -> None:
    scores = recogniser.scores(examples.inputs, examples.pitches)
    taken = opinions(scores, scores[..., -1].sigmoid()).argmax(1).numpy()
    print("clips of".ljust(10), *(f"{name:>9}" for name in FAMILIES))
    for index, name in enumerate(FAMILIES):
        own = taken[(examples.families == index) & examples.sounding.any(1)]
        print(f"{name:10}", *(f"{count:9}" for count in np.bincount(own, minlength=len(FAMILIES))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    torch.manual_seed(0)
    torch.set_num_threads(1)

    def examples(folder: str, count: int) -> Examples:
        return draw([load_clip(path) for path in clip_paths(work / folder, count)], Layout(work))

    if not (work / "recogniser.pt").exists():
        torch.save(vars(fit(examples("train", CLIPS))), work / "recogniser.pt")
    report(load_recogniser(work), examples("validation", VALIDATION_CLIPS))


if __name__ == "__main__":
    main()
