"""The two operations that follow links between cells. A link of -1 leads to zeros."""

import torch
from torch import Tensor

from constants import Indices


def collect(values: Tensor, links: Indices) -> Tensor:
    """The linked rows of `values` (cells, width), side by side: (len(links), links per row * width)."""
    padded = torch.cat([values, values.new_zeros(1, values.shape[1])])
    return padded[torch.from_numpy(links).long()].flatten(1)


def gated_scan(sums: Tensor, previous: Indices) -> Tensor:
    """The states (cells, width) of a minimal GRU, from its gates' and candidates' sums (cells, 2 * width).

    Each state moves from its `previous` cell's towards its candidate. Every round doubles the steps that are
    composed, so a chain of n cells takes log2(n) rounds.
    """
    gates, candidates = sums.float().chunk(2, 1)
    gates = 0.5 + 0.5 * gates / (1 + gates**2).sqrt()
    kept, states, links = 1 - gates, gates * candidates, previous.copy()
    while (links >= 0).any():
        states = states + kept * collect(states, links[:, None])
        kept = kept * collect(kept, links[:, None])
        links[links >= 0] = links[links[links >= 0]]
    return states.to(sums.dtype)
