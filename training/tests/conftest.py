import numpy as np
import pytest
import torch

from constants import NETWORK_TAPS, PITCHES
from data.cells import Cells, schedule
from models.network import Network


@pytest.fixture
def cells():
    """Two crops, in which pitches come and go, and one is evaluated in every hop."""
    rng = np.random.default_rng(0)
    detections = [rng.random((2, hops, PITCHES)) < [[[0.01]], [[0.04]]] for hops in (40, 25)]
    for begins, _ in detections:
        begins[:, 40] = True
    return Cells.pack([schedule(begins, sounds, np.zeros_like(sounds)) for begins, sounds in detections])


@pytest.fixture
def inputs(cells):
    return np.random.default_rng(1).integers(128, size=(len(cells.hops), NETWORK_TAPS.shape[1]), dtype=np.uint8)


@pytest.fixture
def network(inputs):
    """With random heads too, since a new one's are zero."""
    torch.manual_seed(0)
    network = Network()
    network.input.centre_on(inputs)
    for head in (network.live_head, network.studio_head):
        head.matrix.data.normal_(std=0.1)
    return network
