"""The constants that training shares with the engine, read from `cargo xtask features --constants`."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

ROOT = Path(__file__).resolve().parent.parent
# The tasks' program is built once, and child processes inherit its path.
if "NOTETAP_XTASK" not in os.environ:
    subprocess.run(
        ["cargo", "build", "-q", "--package", "xtask", "--example", "xtask", "--profile", "xtask"], cwd=ROOT, check=True
    )
    os.environ["NOTETAP_XTASK"] = str(ROOT / "target/xtask/examples/xtask")
XTASK = os.environ["NOTETAP_XTASK"]
_ENGINE = json.loads(subprocess.check_output([XTASK, "features", "--constants"]))


@dataclass(frozen=True)
class InstrumentInfo:
    name: str
    family: str
    lowest: int
    highest: int


SAMPLE_RATE: int = _ENGINE["sample_rate"]
HOP: int = _ENGINE["hop"]
HOP_SECONDS = HOP / SAMPLE_RATE
LOWEST_KEY: int = _ENGINE["lowest_key"]
PITCHES: int = _ENGINE["pitches"]
FAMILIES: list[str] = _ENGINE["families"]
INSTRUMENTS = {row["name"]: InstrumentInfo(**row) for row in _ENGINE["instruments"]}

# src/network/frame.rs and taps.rs
FRAME: int = _ENGINE["frame"]
HISTORY: int = _ENGINE["history"]
RANGE_DB: float = _ENGINE["range_db"]
LEVEL_PLANES: list[list[int]] = _ENGINE["level_planes"]
SLOTS: dict[str, int] = _ENGINE["slots"]
NETWORK_TAPS: Indices = np.array(_ENGINE["network_taps"], np.int32)
DETECTOR_TAPS: Indices = np.array(_ENGINE["detector_taps"], np.int32)
GAP_INPUT: int = _ENGINE["gap_input"]
GAP_STEP: int = _ENGINE["gap_step"]

# src/network/active_set.rs. A hangover is its increment and its maximum.
ONSET_HANGOVER: tuple[int, ...] = tuple(_ENGINE["onset_hangover"])
ACTIVE_HANGOVER: tuple[int, ...] = tuple(_ENGINE["active_hangover"])
SUSTAIN_HOPS: int = _ENGINE["sustain_hops"]

# src/network/architecture.rs and linear.rs
LAYERS: list[dict] = _ENGINE["layers"]
POOL_WIDTH: int = _ENGINE["pool_width"]
POOL_SMOOTHING: float = _ENGINE["pool_smoothing"]
ACTIVATION_STEPS: float = _ENGINE["activation_steps"]
MAX_ACTIVATION: int = _ENGINE["max_activation"]
STATE_ZERO: float = _ENGINE["state_zero"]
OUTPUT_BLOCK: int = _ENGINE["output_block"]
LOOK_AHEAD_HOPS: int = _ENGINE["look_ahead_hops"]
CONTEXT_OFFSETS: list[int] = _ENGINE["context_offsets"]
CONTEXT_WIDTH: int = _ENGINE["context_width"]

# src/network/posterior.rs. From `FIRST_AGE` on, a class says that a note began between two of `AGE_EDGES` ago.
OFF, RELEASE, PASSING, SUSTAIN, FIRST_AGE = range(5)
AGE_EDGES = np.array(_ENGINE["age_edges"])
CLASSES: int = _ENGINE["classes"]
LEVEL_UNIT_DB: float = _ENGINE["level_unit_db"]
