"""The network's loss. Whether a note began, or sounds, matters more than its exact class."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from constants import AGE_EDGES, CLASSES, FIRST_AGE, PASSING, Floats
from data.batches import Batch
from models.layers import Arithmetic
from models.network import GLIDE_OUTPUT, LEVEL_OUTPUT, Network

_FIRST_OLDER = FIRST_AGE + int(np.searchsorted(AGE_EDGES, 0.039))
# Binary questions about the class: those that mean yes, and those just past the edge, which are left out.
# They ask whether the pitch sounds, whether a note began, and whether one only just did.
QUESTIONS = [
    (range(PASSING, CLASSES), range(0)),
    (range(FIRST_AGE, CLASSES - 1), range(CLASSES - 1, CLASSES)),
    (range(FIRST_AGE, _FIRST_OLDER), range(_FIRST_OLDER, _FIRST_OLDER + 2)),
]
# Each is (questions, CLASSES).
YES = torch.tensor([[answer in yes for answer in range(CLASSES)] for yes, _ in QUESTIONS]).float()
ASKED = torch.tensor([[answer not in left_out for answer in range(CLASSES)] for _, left_out in QUESTIONS]).float()


@dataclass
class Terms:
    """The weights of one head's terms."""

    exact_class: float
    questions: list[float]
    level: float
    glide: float


LIVE = Terms(0.4, [0.5, 1.2, 1.2], 0.6, 0.3)
STUDIO = Terms(0.4, [0.6, 2.0, 0.0], 0.5, 0.3)


def losses(network: Network, batch: Batch, arithmetic: Arithmetic) -> Tensor:
    """Live's and Studio's, each summed over the cells."""
    live, studio = network(batch.inputs, batch.cells, arithmetic)
    return torch.stack(
        [_loss(live, batch, batch.live_weights, LIVE), _loss(studio, batch, batch.studio_weights, STUDIO)]
    )


def _loss(outputs: Tensor, batch: Batch, weights: Floats, terms: Terms) -> Tensor:
    # With cells along the last axis, each operation is vectorised.
    classes, outputs = torch.from_numpy(batch.classes).long(), outputs.T.contiguous()
    scores, level, glide = outputs[:CLASSES], outputs[LEVEL_OUTPUT], outputs[GLIDE_OUTPUT]
    log_probabilities = scores.log_softmax(0)
    loss = -terms.exact_class * log_probabilities.gather(0, classes[None])[0]

    probabilities = log_probabilities.clamp(min=-25).exp()
    yes, no = YES @ probabilities, (ASKED - YES) @ probabilities
    right = torch.where(YES[:, classes] > 0, yes, no) / (yes + no)
    loss -= torch.tensor(terms.questions) @ (right.log() * ASKED[:, classes])

    level_error = (level - torch.from_numpy(batch.levels)).abs()
    glide_error = binary_cross_entropy_with_logits(glide, torch.from_numpy(batch.glides), reduction="none")
    loss += (classes >= FIRST_AGE) * (terms.level * level_error + terms.glide * glide_error)
    return loss @ torch.from_numpy(weights)
