import numpy as np
import torch

from layers import Gru, collect, pool
from model import Cells


def squash(x):
    return x / (1 + x * x).sqrt()


def plain_gru(gru, inputs, before):
    states = []
    for row, link in zip(inputs, before, strict=True):
        old = states[link] if link >= 0 else torch.zeros(len(gru.recurrent))
        (update, reset, fresh), recalled = gru.input(row).chunk(3), (old @ gru.recurrent).chunk(3)
        new = squash(fresh + (1 + squash(reset + recalled[1])) / 2 * recalled[2])
        states.append(old + (1 + squash(update + recalled[0])) / 2 * (new - old))
    return torch.stack(states)


def assert_same_values_and_gradients(fast, plain, leaves):
    direction = torch.randn_like(plain)
    torch.testing.assert_close(fast, plain, atol=1e-4, rtol=1e-4)
    gradients = [torch.autograd.grad((output * direction).sum(), leaves) for output in (fast, plain)]
    torch.testing.assert_close(*gradients, atol=1e-3, rtol=1e-3)


def some_cells():
    torch.manual_seed(0)
    awake = np.zeros((9, 2, 88), bool)
    awake[:, :, 40:44] = np.random.default_rng(0).random((9, 2, 4)) < 0.8
    awake[4] = False
    return Cells.pack(awake)


def test_the_packed_gru_is_a_gru():
    cells, gru = some_cells(), Gru(5, 32)
    inputs = torch.randn(len(cells.hops), 5, requires_grad=True)
    fast, plain = gru(inputs, cells.before, cells.starts), plain_gru(gru, inputs, cells.before)
    assert_same_values_and_gradients(fast, plain, [inputs, *gru.parameters()])


def test_collect_is_indexing_and_pool_is_a_maximum():
    cells = some_cells()
    values = torch.randn(len(cells.hops), 3, requires_grad=True)
    padded = torch.cat([values, torch.zeros(1, 3)])
    assert_same_values_and_gradients(collect(values, cells.relatives), padded[cells.relatives].flatten(1), [values])
    maxima = torch.stack([values[cells.hops == hop].amax(0) for hop in cells.hops])
    assert_same_values_and_gradients(pool(values, cells.hops), maxima, [values])
