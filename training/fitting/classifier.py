"""Fits the instrument classifier, which tells the family of an instrument that was not named."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from constants import FAMILIES, FRAME, GAP_INPUT, NETWORK_TAPS, PITCHES, SLOTS, SUSTAIN, Bytes, Flags, Indices
from data.clips import Clip, ClipSet, Folders, stream
from data.frames import equalise, gather, with_history
from data.labels import label
from data.render.signal import Random
from models.layers import Arithmetic
from models.perceptrons import Classifier

from .checkpoints import model_path, save
from .soap import Soap

CLIPS, VALIDATION_CLIPS, STEPS = 2400, 150, 5000
# A bag is some hops of one clip under one random equaliser.
BAGS_PER_CLIP, HOPS_PER_BAG, BAGS_PER_STEP = 12, 16, 96
EQUALISER_DB = 4.0
# The spread of the noise on each input, in steps. Without it the classifier knows the sources, not the families.
INPUT_NOISE = 4.0
# Kinds that stand for no family's instruments, whichever is named.
KINDS_OF_ANY = ("struck", "tones", "electronic", "speech", "idle", "noise")
# The inputs that depend on the settings, on the family that was last recognised, or on the active set.
IGNORED = (SLOTS["family"] <= NETWORK_TAPS % FRAME).any(0) | (np.arange(NETWORK_TAPS.shape[1]) == GAP_INPUT)


@dataclass
class Bags:
    """The taps (bags, HOPS_PER_BAG, taps) of each hop's most active pitch, and whether a note sounds there."""

    inputs: Bytes
    pitches: Indices
    sounding: Flags
    families: Indices


def fit_classifier(clips: ClipSet, folders: Folders) -> None:
    rng, classifier = np.random.default_rng(0), Classifier()
    bags = _draw(rng, stream(clips, folders, 0, CLIPS))
    classifier.input.centre_on(bags.inputs[:, 0])
    parameters, chances = list(classifier.parameters()), np.bincount(bags.families)[bags.families] ** -0.5
    optimiser, noise = Soap(parameters), rng.normal(0, INPUT_NOISE, (500, *bags.inputs.shape[1:])).round() * ~IGNORED
    noise = noise.astype(np.int16)
    for step in range(STEPS):
        batch = rng.choice(len(chances), BAGS_PER_STEP, p=chances / chances.sum())
        noisy = np.clip(bags.inputs[batch] + noise[rng.integers(len(noise), size=len(batch))], 0, 127)
        scores = _scores(classifier, noisy.astype(np.uint8), bags.pitches[batch])
        sounding, truth = torch.from_numpy(bags.sounding[batch]).float(), torch.from_numpy(bags.families[batch])
        by_hop = cross_entropy(scores[..., :-1].mT, truth[:, None].expand(sounding.shape), reduction="none")
        loss = (by_hop * sounding).mean() + binary_cross_entropy_with_logits(scores[..., -1], sounding)
        loss += 0.3 * cross_entropy(_mean_scores(scores, sounding), truth)
        rate = 0.004 * min(step / 50, 1 - step / STEPS)
        optimiser.step(parameters, list(torch.autograd.grad(loss, parameters)), rate)
    classifier.layers[0].matrix.data[: len(IGNORED)][IGNORED] = 0
    _report(classifier, _draw(rng, stream(replace(clips, held_out=True), folders, 0, VALIDATION_CLIPS)))
    save(classifier.state_dict(), model_path(folders.work, clips.name))


def _draw(rng: Random, clips: Iterable[Clip]) -> Bags:
    bags = []
    for clip in clips:
        classes, family = label(clip.notes, len(clip.frames))[0], "any" if clip.kind in KINDS_OF_ANY else clip.family
        for hops in rng.integers(len(clip.frames), size=(BAGS_PER_CLIP, HOPS_PER_BAG), dtype=np.int32):
            pitches = clip.frames[hops, SLOTS["activation"] :][:, :PITCHES].argmax(1).astype(np.int32)
            recent = [with_history(clip.frames, hop, 1) for hop in hops]
            frames, places = np.concatenate(recent), np.arange(len(hops), dtype=np.int32) * len(recent[0])
            equalise(rng, frames, EQUALISER_DB)
            inputs = gather(frames, NETWORK_TAPS, places, pitches) * ~IGNORED
            bags.append((inputs, pitches, classes[hops, pitches] >= SUSTAIN, FAMILIES.index(family)))
    return Bags(*(np.stack(column) for column in zip(*bags, strict=True)))


def _scores(classifier: Classifier, inputs: Bytes, pitches: Indices) -> Tensor:
    return classifier(inputs.reshape(pitches.size, -1), pitches.ravel(), Arithmetic()).unflatten(0, pitches.shape)


def _mean_scores(scores: Tensor, sounding: Tensor) -> Tensor:
    """Each family's mean score over the hops of a bag in which a note sounds."""
    return (scores[..., :-1] * sounding[..., None]).sum(1) / sounding.sum(1, keepdim=True).clamp(min=1)


@torch.no_grad()
def _report(classifier: Classifier, bags: Bags) -> None:
    scores = _scores(classifier, bags.inputs, bags.pitches)
    chosen = _mean_scores(scores, scores[..., -1].sigmoid()).argmax(1).numpy()
    print("taken for".ljust(10), *(f"{name:>9}" for name in FAMILIES))
    for index, name in enumerate(FAMILIES):
        own = chosen[(bags.families == index) & bags.sounding.any(1)]
        print(f"{name:10}", *(f"{count:9}" for count in np.bincount(own, minlength=len(FAMILIES))))
