"""Fits the candidate detector, which chooses the cells that the network is trained and run on."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from constants import CLASSES, DETECTOR_TAPS, FIRST_AGE, HOP_SECONDS, LOWEST_KEY, PASSING, Bytes, Floats, Indices
from data.batches import Example
from data.cells import EVALUATED, positions
from data.clips import Clip, ClipSet, Folders, stream
from data.frames import equalise, gather, with_history
from data.labels import IS_PASSING, KEY, ONSET, label
from data.render.signal import Random
from models.layers import Arithmetic
from models.perceptrons import CHUNK, Detector, playable

from .checkpoints import model_path, save
from .soap import Soap

CLIPS, VALIDATION_CLIPS, STEPS = 900, 80, 5000
# A pitch is detected at these odds that a note is beginning on it, or that it sounds.
DETECTION_ODDS = (0.007, 0.07)
# Few pitches are active in these kinds, so a miss may cost this much more there.
MISS_WEIGHTS = {"bass": 5, "alone": 2, "voice": 2.5, "solo": 2.5, "lead": 1.5, "struck": 2}
# The share of each class's cells that is drawn. Onsets are rare, so more are, and the odds are corrected afterwards.
OFF_SHARE, SUSTAIN_SHARE, ONSET_SHARE = 0.015, 0.03, 0.2
DRAWN = np.array([OFF_SHARE, OFF_SHARE, 0.3, SUSTAIN_SHARE, 0, *[0.6] * 3, *[ONSET_SHARE] * (CLASSES - 10), 0, 0])


def fit_detector(clips: ClipSet, folders: Folders) -> None:
    rng, detector = np.random.default_rng(0), Detector()
    drawn = [_draw(rng, clip) for clip in stream(clips, folders, 0, CLIPS)]
    inputs, pitches, truth, weights = (np.concatenate(column) for column in zip(*drawn, strict=True))
    detector.input.centre_on(inputs)
    parameters = list(detector.parameters())
    optimiser = Soap(parameters)
    for step in range(STEPS):
        batch = rng.integers(len(inputs), size=CHUNK)
        scores = detector(inputs[batch], pitches[batch], Arithmetic())
        loss = binary_cross_entropy_with_logits(scores, *map(torch.from_numpy, (truth[batch], weights[batch])))
        optimiser.step(parameters, list(torch.autograd.grad(loss, parameters)), 0.01 * min(step / 50, 1 - step / STEPS))
    oversampling = torch.tensor([ONSET_SHARE, SUSTAIN_SHARE]) / OFF_SHARE
    detector.head.bias.data -= (torch.tensor(DETECTION_ODDS) * oversampling).log()
    _report(detector, stream(replace(clips, held_out=True), folders, 0, VALIDATION_CLIPS))
    save(detector.state_dict(), model_path(folders.work, clips.name))


def _draw(rng: Random, clip: Clip) -> tuple[Bytes, Indices, Floats, Floats]:
    """Some cells' inputs and pitches, and the right answer and its weight for both scores."""
    classes, frames = label(clip.notes, len(clip.frames))[0], with_history(clip.frames)
    equalise(rng, frames, 2)
    hops, pitches = positions(playable(clip.frames) & (rng.random(classes.shape, np.float32) < DRAWN[classes]))
    own = classes[hops, pitches]
    truth = np.stack([(own >= FIRST_AGE) | (own == PASSING), own >= PASSING], 1)
    weights = np.where(truth, MISS_WEIGHTS.get(clip.kind, 1), 1).astype(np.float32)
    return gather(frames, DETECTOR_TAPS, hops, pitches), pitches, truth.astype(np.float32), weights


def _report(detector: Detector, clips: Iterable[Clip]) -> None:
    counts, found = defaultdict[str, list[float]](list), defaultdict[str, list[bool]](list)
    for clip in clips:
        evaluated = Example.of(clip, *detector.detect(clip.frames)).plan >= EVALUATED
        counts[clip.kind].append(evaluated.sum(1).mean())
        for note in clip.notes[clip.notes[:, IS_PASSING] == 0]:
            found[clip.kind] += list(evaluated[int(note[ONSET] / HOP_SECONDS) + 3 :, int(note[KEY]) - LOWEST_KEY][:1])
    for kind, hits in sorted(found.items()):
        print(f"{kind}: {np.mean(counts[kind]):.1f} pitches a hop; {np.mean(hits):.1%} of notes after 30 ms")
