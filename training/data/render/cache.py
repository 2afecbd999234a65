"""Keeps what is slow to read or analyse in the work folder, mapped so that processes share its gigabytes."""

import fcntl
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

Content = TypeVar("Content")
ALIGNMENT = 64


def cached(path: Path, build: Callable[[], Content]) -> Content:
    arrays = path.with_suffix(".arrays")
    with arrays.open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            _store(build(), path, arrays)
    outline, spans = pickle.loads(path.read_bytes())
    mapped = np.memmap(arrays, mode="c").data if spans else memoryview(b"")
    content: Content = pickle.loads(outline, buffers=[mapped[start:end] for start, end in spans])
    return content


def _store(content: object, path: Path, arrays: Path) -> None:
    spans = []
    with arrays.open("wb") as file:

        def keep(buffer: pickle.PickleBuffer) -> None:
            start = file.tell()
            spans.append((start, start + file.write(buffer.raw())))
            file.write(bytes(ALIGNMENT - file.tell() % ALIGNMENT))

        outline = pickle.dumps(content, protocol=5, buffer_callback=keep)
    path.with_suffix(".partial").write_bytes(pickle.dumps((outline, spans)))
    path.with_suffix(".partial").replace(path)
