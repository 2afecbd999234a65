"""Runs another transcriber on one thread, and prints the CPU seconds that it took, without its start-up.

It needs Python 3.12, `pip install harmonica-amt==0.3.0 onnxruntime librosa resampy pretty_midi mir_eval` and
`pip install --no-deps basic-pitch==0.4.0`.
"""

import argparse
import contextlib
import os
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

# Transcribes a recording, and returns what writes its notes to a MIDI file.
Peer = Callable[[Path], Callable[[str], None]]


def basic_pitch() -> Peer:
    runtime, package, inference = map(import_module, ["onnxruntime", "basic_pitch", "basic_pitch.inference"])
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    model = inference.Model(package.ICASSP_2022_MODEL_PATH)
    model.model = runtime.InferenceSession(str(package.ICASSP_2022_MODEL_PATH), options)
    return lambda path: inference.predict(path, model)[1].write


def harmonica() -> Peer:
    model = import_module("harmonica").Harmonica("medium", device="cpu")
    return lambda path: model.transcribe(str(path)).save_midi


PEERS = {"basic-pitch": basic_pitch, "harmonica": harmonica}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=list(PEERS))
    parser.add_argument("recordings", type=Path, nargs="+")
    parser.add_argument("--midi", type=Path, help="a folder for its transcriptions")
    arguments = parser.parse_args()

    # The numeric libraries read these when they are first imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    with contextlib.redirect_stdout(sys.stderr):
        transcribe = PEERS[arguments.peer]()
        transcribe(Path(__file__).resolve().parents[2] / "tests/fixtures/audio/tones.flac")
        started = time.process_time()
        writers = [transcribe(path) for path in arguments.recordings]
        seconds = time.process_time() - started
    print(seconds)
    if arguments.midi:
        arguments.midi.mkdir(parents=True, exist_ok=True)
        for path, write in zip(arguments.recordings, writers, strict=True):
            write(str(arguments.midi / f"{path.stem}.mid"))


if __name__ == "__main__":
    main()
