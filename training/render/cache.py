"""Keeps what is slow to read or analyse in the work folder."""

import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Content = TypeVar("Content")


def cached(path: Path, build: Callable[[], Content]) -> Content:
    if not path.exists():
        partial = path.with_suffix(f".{os.getpid()}.partial")
        partial.write_bytes(pickle.dumps(build()))
        partial.replace(path)
    content: Content = pickle.loads(path.read_bytes())
    return content
