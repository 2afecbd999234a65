"""Writes the weights that ship, and the outputs that `src/network/tests.rs` tests the engine against."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from constants import (
    CLASSES,
    DETECTOR_TAPS,
    FAMILIES,
    FIRST_AGE,
    FRAME,
    LOOK_AHEAD_HOPS,
    NETWORK_TAPS,
    PITCHES,
    ROOT,
    Bytes,
    Indices,
)
from data.batches import network_inputs
from data.cells import MARGIN, Cells, schedule
from data.frames import gather, with_history
from fitting.checkpoints import load_model
from models.layers import Arithmetic
from models.network import Network
from models.perceptrons import Classifier, Detector, Perceptron
from models.weight_file import weight_file

HOPS = 30
AS_THE_ENGINE = Arithmetic(torch.float32, quantised=True)


def made_up_frames() -> Bytes:
    """The same as the Rust test's, `with_history`."""
    hop, slot = np.ogrid[:HOPS, :FRAME]
    return with_history((((hop // 4 * 31 + slot * slot * 7) % 50 + 30) * (slot > 0)).astype(np.uint8))


def small_outputs(detector: Detector, classifier: Classifier) -> list[Tensor]:
    """By hop: the detector's scores of every eleventh pitch, then the classifier's of one pitch."""

    def scores(model: Perceptron, taps: Indices, hop: int, chosen: range) -> Tensor:
        pitches = np.array(chosen, np.int32)
        return model(gather(made_up_frames(), taps, np.full_like(pitches, hop), pitches), pitches, AS_THE_ENGINE)

    outputs = []
    for hop in range(HOPS):
        outputs.append(scores(detector, DETECTOR_TAPS, hop, range(0, PITCHES, 11)))
        outputs.append(scores(classifier, NETWORK_TAPS, hop, range(2 * hop, 2 * hop + 1)))
    return outputs


def network_outputs(network: Network) -> list[Tensor]:
    """By hop: the posteriors of Live's evaluated pitches, then of Studio's."""
    hop, pitch = np.ogrid[:HOPS, :PITCHES]
    is_used = pitch * pitch % 23 < 2
    may_begin, may_sound = is_used & ((hop + pitch) % 17 == 0), is_used & ((hop + pitch) % 29 < 9)
    plan = schedule(may_begin, may_sound, np.zeros_like(may_sound))
    cells = Cells.pack([plan])
    live, studio = map(_posteriors, network(network_inputs(made_up_frames(), plan), cells, AS_THE_ENGINE))
    hops = cells.hops - MARGIN
    return [part for now in range(HOPS) for part in (live[hops == now], studio[hops == now - LOOK_AHEAD_HOPS])]


def _posteriors(outputs: Tensor) -> Tensor:
    """The fields of `Posterior`, with probabilities as logarithms."""
    off, release, passing, sustain, ages = outputs[:, :CLASSES].softmax(1).split([1, 1, 1, 1, CLASSES - FIRST_AGE], 1)
    attack, decay, oldest = (part.sum(1, keepdim=True) for part in ages.tensor_split([5, -1], 1))
    probabilities = torch.cat([off, attack, decay, sustain + passing + oldest, release, passing, ages], 1)
    return torch.cat([probabilities.clamp(min=1e-9).log(), outputs[:, CLASSES:]], 1)


@torch.no_grad()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="the folder that train.py was given")
    work = parser.parse_args().work
    detector, classifier = load_model(Detector(), work, "detector"), load_model(Classifier(), work, "classifier")
    networks = {family: load_model(Network(), work, family) for family in FAMILIES}
    for name, model in {"detector": detector, "classifier": classifier, **networks}.items():
        (ROOT / f"plugin-assets/weights/{name}.weights").write_bytes(weight_file(model))
    outputs = small_outputs(detector, classifier)
    for network in networks.values():
        outputs += network_outputs(network)
    values = torch.cat([part.ravel() for part in outputs]).numpy()
    values.astype("<f4").tofile(ROOT / "tests/fixtures/network-outputs.f32")


if __name__ == "__main__":
    main()
