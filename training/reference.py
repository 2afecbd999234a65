"""The network in plain PyTorch, slow and at full precision. The fast passes and the engine are held to it."""

from collections.abc import Callable

import torch
from torch import Tensor

from cells import Cells
from frames import Bytes, Floats, Indices
from layers import Stage
from model import HINDSIGHT, KNOTS, MEMO, RECALLS, STAGES, STUDIO_LAG


def on_grid(values: Tensor, least: int, most: int) -> Tensor:
    steps = (values.detach() * 16).round().clamp(least, most)
    return steps / 16 + (values - values.detach()) * ((least < steps) & (steps < most))


def linked(values: Tensor, links: Indices) -> Tensor:
    return torch.cat([values, values[:1] * 0])[torch.from_numpy(links).long()]


def plain_stage(stage: Stage, cells: Cells, sums: Tensor) -> Tensor:
    rectified, gates, fresh = sums.split([stage.rectified, stage.memory, stage.memory], 1)
    plain, message, pooled = on_grid(rectified, 0, 127).split([stage.plain, stage.message, stage.pooled], 1)
    parts = [plain]
    if stage.memory:
        states = list[Tensor]()
        for gate, new, before in zip(
            0.5 + 0.5 * gates / (1 + gates**2).sqrt(), fresh, cells.links([-1], [0])[:, 0], strict=True
        ):
            old = states[before] if before >= 0 else 0 * new
            states.append(old + gate * (new - old))
        parts.append(on_grid(torch.stack(states), -64, 63))
    if stage.message:
        parts.append(linked(message, cells.links([0], list(stage.relatives))).flatten(1))
        # A tie goes to the later cell.
        order = torch.arange(len(pooled))[:, None] * 1e-6
        greatest, means = linked(pooled + order, cells.latest).max(1)[0], [0 * pooled[0]]
        greatest = greatest + ((greatest * 16).round() / 16 - greatest).detach()
        for values, starts in zip(greatest, cells.starts, strict=True):
            means.append(values / 64 + (0 if starts else means[-1] * 63 / 64))
        parts += [greatest[cells.hops], on_grid(torch.stack(means[1:]), 0, 127)[cells.hops]]
    return torch.cat(parts, 1)


def centred(means: Floats, inputs: Bytes, pitches: Indices) -> Tensor:
    return torch.cat([torch.from_numpy((inputs - means) / 32), KNOTS[pitches].float()], 1)


def plain_scores(layer: Callable[[Tensor], Tensor], hidden: int, values: Tensor) -> Tensor:
    """Of the screen or the recogniser, which have only so many `hidden` layers."""
    for _ in range(hidden):
        values = on_grid(layer(values), 0, 127)
    return layer(values)


def think(layer: Callable[[Tensor], Tensor], means: Floats, inputs: Bytes, cells: Cells) -> tuple[Tensor, Tensor]:
    """Live's and Studio's outputs. `layer` applies each matrix and bias in turn."""
    values = centred(means, inputs, cells.pitches)
    for stage in STAGES:
        values = plain_stage(stage, cells, layer(values))
    live = layer(values)
    recalled = linked(values, cells.links([0, STUDIO_LAG], [0])), linked(values[:, :MEMO], cells.links(RECALLS, [0]))
    studio = layer(plain_stage(HINDSIGHT, cells, layer(torch.cat([part.flatten(1) for part in recalled], 1))))
    return live, studio
