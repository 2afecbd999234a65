"""What each head may see, and that the loss and the optimiser fit it."""

import numpy as np
import torch

from constants import CLASSES, LOOK_AHEAD_HOPS
from data.batches import Batch
from data.cells import MARGIN
from fitting.loss import losses
from fitting.network import PEAK_RATE, WARM_UP_STEPS
from fitting.soap import Soap
from models.layers import Arithmetic

EXACT = Arithmetic(torch.float32)


def changed_hops(network, inputs, cells, hop):
    """For each head, the hops whose outputs change with the inputs of `hop`."""
    other = np.where((cells.hops == hop)[:, None], 127 - inputs, inputs)
    pairs = zip(network(inputs, cells, EXACT), network(other, cells, EXACT), strict=True)
    return [cells.hops[((before - after).abs().amax(1) > 1e-5).numpy()] for before, after in pairs]


def test_live_is_causal_studio_looks_ahead_and_crops_stay_apart(network, inputs, cells):
    live, studio = changed_hops(network, inputs, cells, MARGIN + 30)
    assert (live.min(), studio.min()) == (MARGIN + 30, MARGIN + 30 - LOOK_AHEAD_HOPS)
    assert live.max() == studio.max() == MARGIN + 39


def test_a_batch_can_be_learned_by_heart(network, inputs, cells):
    count, rng = len(inputs), np.random.default_rng(2)
    classes, levels, ones = rng.integers(CLASSES, size=count), rng.random(count, np.float32), np.ones(count, np.float32)
    batch, parameters = Batch(cells, inputs, classes, levels, levels.round(), ones, ones), list(network.parameters())
    optimiser, first = Soap(parameters), losses(network, batch, EXACT)
    for step in range(60):
        gradients = torch.autograd.grad(losses(network, batch, EXACT).sum(), parameters)
        optimiser.step(parameters, gradients, PEAK_RATE * (step + 1) / WARM_UP_STEPS)
    assert (losses(network, batch, EXACT) < 0.6 * first).all()
