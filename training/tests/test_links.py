"""The parallel scan against its recurrence."""

import numpy as np
import pytest
import torch

from models.links import gated_scan


@pytest.mark.parametrize("steps", [1, 7, 16, 45])
def test_the_scan_is_the_recurrence(steps):
    torch.manual_seed(steps)
    sums, is_first = torch.randn(steps, 8), np.arange(steps) % 19 == 3
    state, states = torch.zeros(4), []
    for gates, candidates, resets in zip(*sums.chunk(2, 1), is_first, strict=True):
        state = torch.lerp(0 * state if resets else state, candidates, 0.5 + 0.5 * gates / (1 + gates**2).sqrt())
        states.append(state)
    torch.testing.assert_close(gated_scan(sums, is_first), torch.stack(states))
