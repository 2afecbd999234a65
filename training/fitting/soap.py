"""The SOAP optimiser (Vyas and others, 2024): Adam in the eigenbasis of each matrix's gradients.

The inputs are neighbouring bins of one spectrum, and so strongly correlated; this undoes that.
"""

from dataclasses import dataclass, field

import torch
from torch import Tensor

from models.layers import FASTEST

MOMENTUM, MEMORY = 0.95, 0.99
# Steps between updates of the covariances, and of their eigenbases.
COVARIANCE_STEPS, BASIS_STEPS = 3, 30


def _product(left: Tensor, middle: Tensor, right: Tensor) -> Tensor:
    return (left.to(FASTEST) @ middle.to(FASTEST) @ right.to(FASTEST)).float()


@dataclass
class Moments:
    """One parameter's state. A vector has no basis, which makes it plain Adam."""

    mean: Tensor
    square: Tensor
    covariances: list[Tensor]
    bases: list[Tensor] = field(default_factory=list)

    def rotate(self, value: Tensor) -> Tensor:
        return _product(self.bases[0].T, value, self.bases[1]) if self.bases else value

    def restore(self, value: Tensor) -> Tensor:
        return _product(self.bases[0], value, self.bases[1].T) if self.bases else value

    def refresh(self) -> None:
        """One step of power iteration, with the variances kept beside their directions."""
        if not self.bases:
            self.bases = [torch.linalg.eigh(covariance.double())[1].flip(1).float() for covariance in self.covariances]
            return
        for axis, (covariance, basis) in enumerate(zip(self.covariances, self.bases, strict=True)):
            moved = covariance @ basis
            order = (basis * moved).sum(0).argsort(descending=True)
            self.square = self.square.index_select(axis, order)
            self.bases[axis] = torch.linalg.qr(moved[:, order])[0]


class Soap:
    def __init__(self, parameters: list[Tensor], weight_decay: float = 0.02) -> None:
        self.steps, self.weight_decay = 0, weight_decay
        self.moments = [
            Moments(torch.zeros_like(p), torch.zeros_like(p), [torch.zeros(n, n) for n in p.shape if p.ndim == 2])
            for p in parameters
        ]

    @torch.no_grad()
    def step(self, parameters: list[Tensor], gradients: list[Tensor], rate: float) -> None:
        self.steps += 1
        correction = (1 - MEMORY**self.steps) ** 0.5 / (1 - MOMENTUM**self.steps)
        for parameter, gradient, moments in zip(parameters, gradients, self.moments, strict=True):
            if moments.covariances:
                if self.steps < BASIS_STEPS or self.steps % COVARIANCE_STEPS == 0:
                    moments.covariances[0].lerp_(gradient @ gradient.T, 1 - MEMORY**COVARIANCE_STEPS)
                    moments.covariances[1].lerp_(gradient.T @ gradient, 1 - MEMORY**COVARIANCE_STEPS)
                if self.steps < BASIS_STEPS or self.steps % BASIS_STEPS == 0:
                    moments.refresh()
                parameter *= 1 - rate * self.weight_decay
            moments.mean.lerp_(gradient, 1 - MOMENTUM)
            moments.square.lerp_(moments.rotate(gradient).square(), 1 - MEMORY)
            direction = moments.rotate(moments.mean) / (moments.square.sqrt() + 1e-10)
            parameter -= rate * correction * moments.restore(direction)
