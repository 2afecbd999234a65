"""Holds the hand-written passes to the same network in plain PyTorch."""

import numpy as np
import torch

from cells import Cells, schedule
from frames import CLASSES, FIRST_AGE
from loss import LIVE, loss_and_gradient
from model import Network, Thought
from products import halves, product, tensor
from reference import think


def test_outputs_and_gradients_match_autograd():
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    near = np.arange(88) // 30 == 1
    cells = Cells.pack([schedule(*(rng.random((2, 30, 88)) < 0.06) & near) for _ in range(2)])
    inputs = rng.integers(128, size=(len(cells.hops), 384), dtype=np.uint8)
    network = Network.new(inputs)
    parameters = [(p + 0.02 * torch.randn_like(p)).bfloat16().float() for p in network.parameters]
    thought = Thought(Network(network.means, parameters).weights(False), network.means, inputs, cells)

    leaves = [parameter.clone().requires_grad_() for parameter in parameters]
    layers = iter(zip(leaves[::2], leaves[1::2], strict=True))

    recorded = iter([*(p.inputs for p in thought.passes), thought.top, thought.hindsight.inputs, thought.afterthought])

    def layer(values):
        # A value that rounds the other way would switch a unit, so each layer goes on from ours.
        (matrix, bias), ours = next(layers), tensor(next(recorded))
        assert (ours - values).norm() < 0.005 * values.norm()
        sums = (ours.float() + (values - values.detach())) @ matrix
        return tensor(product(halves(ours), matrix.detach().bfloat16())).float() + (sums - sums.detach()) + bias

    live, studio = think(layer, network.means, inputs, cells)
    slopes = rng.normal(1, 1, (2, *live.shape)).astype(np.float32)
    expected = torch.autograd.grad((torch.stack([live, studio]) * torch.from_numpy(slopes)).sum(), leaves)
    got = [torch.from_numpy(thought.live), torch.from_numpy(thought.studio), *thought.backward(*slopes)]
    for index, (ours, theirs) in enumerate(zip(got, [live, studio, *expected], strict=True)):
        assert (ours - theirs).norm() < 0.03 * theirs.norm(), index


def test_the_gradient_of_the_loss_is_its_slope():
    rng = np.random.default_rng(1)
    for truth in (0, 3, FIRST_AGE + 1, FIRST_AGE + 4, CLASSES - 1):
        outputs = rng.normal(size=(1, CLASSES + 2)).astype(np.float32)
        rest = np.array([truth], np.uint8), np.array([[0.3, 1, 2]], np.float32), LIVE
        steps = 0.01 * np.eye(CLASSES + 2, dtype=np.float32)
        slopes = [loss_and_gradient(outputs + s, *rest)[0] - loss_and_gradient(outputs - s, *rest)[0] for s in steps]
        assert np.allclose(loss_and_gradient(outputs, *rest)[1][0], np.array(slopes) / 0.02, atol=2e-3)
