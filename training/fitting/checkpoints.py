"""Files of the work folder, written whole or not at all."""

from pathlib import Path
from typing import Any, TypeVar

import torch
from torch import nn

Model = TypeVar("Model", bound=nn.Module)


def save(content: Any, path: Path) -> None:
    partial = path.with_suffix(".partial")
    torch.save(content, partial)
    partial.replace(path)


def model_path(work: Path, name: str) -> Path:
    """It exists once the stage `name` has ended."""
    return work / f"{name}.pt"


def load_model(model: Model, work: Path, name: str) -> Model:
    model.load_state_dict(torch.load(model_path(work, name)))
    return model
