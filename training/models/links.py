"""The two operations that join cells: a gather along links, and a recurrence along time."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from constants import Flags, Indices


def collect(values: Tensor, links: Indices) -> Tensor:
    """The linked rows of `values` (cells, width), side by side: (len(links), links per row * width).

    A link of -1 leads to zeros.
    """
    rows = torch.from_numpy(links).long().flatten() + 1
    return pad(values, (0, 0, 1, 0)).index_select(0, rows).view(len(links), -1)


def gated_scan(sums: Tensor, is_first: Flags) -> Tensor:
    """The states (steps, width) of a minimal GRU, from its gates' and candidates' sums (steps, 2 * width).

    The steps are sequences that lie end to end. Each state moves from the one before towards its candidate.
    """
    gates, candidates = sums.float().chunk(2, 1)
    gates = 0.5 + 0.5 * gates * (1 + gates**2).rsqrt()
    kept = (1 - gates) * torch.from_numpy(~is_first)[:, None]
    return _linear_scan(kept, gates * candidates).to(sums.dtype)


def _linear_scan(kept: Tensor, added: Tensor) -> Tensor:
    """Solves `state[n] = kept[n] * state[n - 1] + added[n]` by composing pairs of steps, which halves the length."""
    steps, width = added.shape
    if steps == 1:
        return added
    if steps % 2:
        return _linear_scan(pad(kept, (0, 0, 0, 1)), pad(added, (0, 0, 0, 1)))[:steps]
    kept_even, kept_odd = kept.view(-1, 2, width).unbind(1)
    added_even, added_odd = added.view(-1, 2, width).unbind(1)
    odd = _linear_scan(kept_odd * kept_even, added_odd.addcmul(kept_odd, added_even))
    even = added_even.addcmul(kept_even, pad(odd, (0, 0, 1, -1)))
    return torch.stack([even, odd], 1).view(steps, width)
