"""The observation model. `src/network/model.rs` runs the same."""

import torch
from torch import Tensor, nn

from constants import CLASSES, CONTEXT_OFFSETS, CONTEXT_WIDTH, LAYERS, LOOK_AHEAD_HOPS, NETWORK_TAPS, Bytes
from data.cells import Cells

from .layers import Arithmetic, Dense, GatedRecurrent, Head, Input, Linear, MessagePassing
from .links import collect

# For each of `LAYERS`: its dense units, and the size of a recurrent layer's state.
WIDTHS = [[256], [96, 96], [136], [192], [80, 72], [108], [96, 32], [112]]
LOOK_AHEAD_WIDTH = 128
# A head's outputs are the classes' scores, the note's level, and the log-odds that it was glided to.
LEVEL_OUTPUT, GLIDE_OUTPUT, OUTPUTS = CLASSES, CLASSES + 1, CLASSES + 2
KINDS = {"dense": Dense, "recurrent": GatedRecurrent, "messages": MessagePassing}


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.input, self.layers = Input(NETWORK_TAPS.shape[1]), nn.ModuleList()
        width, dense = self.input.outputs, 0
        for layer, widths in zip(LAYERS, WIDTHS, strict=True):
            options = {name: value for name, value in layer.items() if name != "kind"}
            self.layers.append(KINDS[layer["kind"]](width, *widths, **options))
            self.layers[-1].start_near_identity(min(dense, widths[0]))
            width, dense = self.layers[-1].outputs, widths[0]
        self.live_head = Head(width, OUTPUTS)
        self.look_ahead = Dense(2 * width + len(CONTEXT_OFFSETS) * CONTEXT_WIDTH, LOOK_AHEAD_WIDTH)
        self.look_ahead.start_near_identity(width)
        self.studio_head = Head(LOOK_AHEAD_WIDTH, OUTPUTS)

    def forward(self, inputs: Bytes, cells: Cells, arithmetic: Arithmetic) -> tuple[Tensor, Tensor]:
        """Live's and Studio's outputs, each (cells, OUTPUTS), from the taps (cells, taps)."""
        hidden = self.input(inputs, cells.pitches, arithmetic)
        for layer in self.layers:
            hidden = layer(hidden, arithmetic, cells)
        newest = collect(hidden, cells.links([LOOK_AHEAD_HOPS], [0]))
        context_links = cells.links([LOOK_AHEAD_HOPS - hops_ago for hops_ago in CONTEXT_OFFSETS], [0])
        context = collect(hidden[:, :CONTEXT_WIDTH], context_links)
        look_ahead = self.look_ahead(torch.cat([hidden, newest, context], 1), arithmetic)
        return self.live_head(hidden, arithmetic), self.studio_head(look_ahead, arithmetic)

    def wiring(self) -> list[tuple[Input | Linear | None, Linear]]:
        """Each layer after the one that it reads, in the order of the weight file. `None` is plain activations."""
        stack = list(zip([self.input, *self.layers], [*self.layers, self.live_head], strict=True))
        return [*stack, (None, self.look_ahead), (self.look_ahead, self.studio_head)]

    @torch.no_grad()
    def centre_classes(self) -> None:
        """What all classes share changes no probability, so it would drift until it took up their eight bits."""
        for head in (self.live_head, self.studio_head):
            head.matrix[:, :CLASSES] -= head.matrix[:, :CLASSES].mean(1, keepdim=True)
