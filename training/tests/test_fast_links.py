"""The hand-written gradients against autograd."""

import numpy as np
import torch

from models import fast_links, links
from models.layers import Arithmetic


def test_the_scan_is_the_recurrence():
    sums, previous = torch.randn(7, 8), np.array([-1, 0, -1, 1, 2, 3, 5], np.int32)
    states = torch.zeros(8, 4)
    for cell, (gates, candidates) in enumerate(zip(*sums.chunk(2, 1), strict=True)):
        states[cell] = torch.lerp(states[previous[cell]], candidates, 0.5 + 0.5 * gates / (1 + gates**2).sqrt())
    for module in (links, fast_links):
        torch.testing.assert_close(module.gated_scan(sums, previous), states[:-1])


def test_the_whole_network_has_the_same_outputs_and_gradients(network, inputs, cells):
    def run(module):
        outputs = torch.cat(network(inputs, cells, Arithmetic(torch.float32, links=module)))
        return [outputs, *torch.autograd.grad(outputs.square().mean(), list(network.parameters()))]

    for fast, plain in zip(run(fast_links), run(links), strict=True):
        assert plain.norm() > 0
        assert (fast - plain).norm() < 1e-3 * plain.norm()
