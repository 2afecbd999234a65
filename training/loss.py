"""What the network is asked for. Whether a note began, or sounds, matters more than its exact class."""

import numpy as np

from frames import AGES, CLASSES, FIRST_AGE, PASSING, Bytes, Floats
from kernels import kernel


def _question(yes: range, unasked: range = range(0)) -> list[int]:
    """Per class: 1 for yes, 0 for no, and -1 just past the edge, where the answer is of no use."""
    return [1 if answer in yes else -1 if answer in unasked else 0 for answer in range(CLASSES)]


_YOUNG = FIRST_AGE + int(np.searchsorted(AGES, 0.04))
# Whether it sounds, whether a note began, and whether one only just did, which is what Live's delay hangs on.
QUESTIONS = np.array(
    [
        _question(range(PASSING, CLASSES)),
        _question(range(FIRST_AGE, CLASSES - 1), range(CLASSES - 1, CLASSES)),
        _question(range(FIRST_AGE, _YOUNG), range(_YOUNG, _YOUNG + 2)),
    ],
    np.int8,
)
# The weights of the exact class, of each question, of the level and of the glide.
LIVE = np.array([0.4, 0.5, 1.2, 1.2, 0.7, 0.3], np.float32)
STUDIO = np.array([0.4, 0.5, 1.6, 0.0, 0.5, 0.3], np.float32)


@kernel
def loss_and_gradient(outputs: Floats, classes: Bytes, targets: Floats, terms: Floats) -> tuple[float, Floats]:
    """Summed over cells. `targets` holds each cell's level, glide and weight."""
    gradient, total, chances = np.zeros_like(outputs), 0.0, np.empty(CLASSES, np.float32)
    for cell in range(len(outputs)):
        row, slope, truth, (level, glided, weight) = outputs[cell], gradient[cell], classes[cell], targets[cell]
        greatest = row[:CLASSES].max()
        for answer in range(CLASSES):
            chances[answer] = np.exp(max(row[answer] - greatest, np.float32(-25)))
        chances *= np.float32(1) / chances.sum()
        loss = -terms[0] * np.log(chances[truth])
        for answer in range(CLASSES):
            slope[answer] = terms[0] * (chances[answer] - np.float32(answer == truth))
        for index in range(len(QUESTIONS)):
            answers, term = QUESTIONS[index], terms[1 + index]
            if answers[truth] < 0:
                continue
            # Given that the class is one of those asked about. Anything else would reward belief in the others.
            right = asked = np.float32(0)
            for answer in range(CLASSES):
                right += chances[answer] * np.float32(answers[answer] == answers[truth])
                asked += chances[answer] * np.float32(answers[answer] >= 0)
            loss -= term * np.log(right / asked)
            for answer in range(CLASSES):
                share = np.float32(answers[answer] >= 0) / asked - np.float32(answers[answer] == answers[truth]) / right
                slope[answer] += term * chances[answer] * share
        if truth >= FIRST_AGE:
            error, chance = row[CLASSES] - level, 1 / (1 + np.exp(-min(max(row[CLASSES + 1], -15), 15)))
            loss += terms[4] * abs(error) - terms[5] * np.log(chance if glided else 1 - chance)
            slope[CLASSES], slope[CLASSES + 1] = terms[4] * np.sign(error), terms[5] * (chance - glided)
        slope *= weight
        total += weight * loss
    return total, gradient
