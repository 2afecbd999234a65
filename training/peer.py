"""Runs Basic Pitch on one thread, as the peer to compare with, and prints the CPU seconds it took.

It needs `pip install onnxruntime librosa resampy pretty_midi mir_eval` and
`pip install --no-deps basic-pitch==0.4.0`.
"""

import argparse
import contextlib
import importlib
import os
import sys
import time
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, nargs="+")
    parser.add_argument("--midi", type=Path, help="a folder for its transcriptions")
    arguments = parser.parse_args()

    # The numeric libraries read these when they are first imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    runtime, package, inference = map(importlib.import_module, ["onnxruntime", "basic_pitch", "basic_pitch.inference"])
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    model = inference.Model(package.ICASSP_2022_MODEL_PATH)
    model.model = runtime.InferenceSession(str(package.ICASSP_2022_MODEL_PATH), options)

    with contextlib.redirect_stdout(sys.stderr):
        inference.predict(
            Path(__file__).parent.parent / "tests/fixtures/audio/tones.flac", model
        )  # Start-up is not counted.
        started = time.process_time()
        results = [inference.predict(path, model)[1] for path in arguments.recordings]
        seconds = time.process_time() - started
    print(seconds)
    if arguments.midi:
        arguments.midi.mkdir(parents=True, exist_ok=True)
        for path, midi in zip(arguments.recordings, results, strict=True):
            midi.write(str(arguments.midi / f"{path.stem}.mid"))


if __name__ == "__main__":
    main()
