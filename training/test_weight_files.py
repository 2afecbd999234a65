"""Weights that are read from a file are the network that was written to it."""

import numpy as np
import torch

from model import Network, quantise
from reference import centred
from weight_files import network_layers, read_network


def test_each_layer_that_is_read_back_gives_the_same_sums_whatever_the_means():
    torch.manual_seed(0)
    inputs = np.random.default_rng(0).integers(128, size=(88, 384), dtype=np.uint8)
    written = Network.new(inputs)
    written.parameters = [p + 0.02 * torch.randn_like(p) for p in written.parameters]
    written.parameters[::2] = [torch.mul(*quantise(matrix)) for matrix in written.parameters[::2]]
    read = read_network(network_layers(written), written.means + 9)

    first = [centred(n.means, inputs, np.arange(88)) @ n.parameters[0] + n.parameters[1] for n in (read, written)]
    torch.testing.assert_close(*first, rtol=0, atol=1e-3)
    torch.testing.assert_close(read.parameters[2:], written.parameters[2:], rtol=0, atol=1e-4)
