"""The parallel scan against its recurrence."""

import numpy as np
import torch

from models.links import gated_scan


def test_the_scan_is_the_recurrence():
    sums, previous = torch.randn(7, 8), np.array([-1, 0, -1, 1, 2, 3, 5], np.int32)
    states = torch.zeros(8, 4)
    for cell, (gates, candidates) in enumerate(zip(*sums.chunk(2, 1), strict=True)):
        states[cell] = torch.lerp(states[previous[cell]], candidates, 0.5 + 0.5 * gates / (1 + gates**2).sqrt())
    torch.testing.assert_close(gated_scan(sums, previous), states[:-1])
