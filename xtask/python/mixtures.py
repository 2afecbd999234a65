"""Scores trios of a piano and two melody instruments under Any, and the naming of players on every quartet."""

import argparse
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.signal import resample_poly

Floats = NDArray[np.float64]
RATE, TRIO_SECONDS = 44_100, 24
# From the highest part to the lowest.
PLAYERS = ["violin", "clarinet", "saxophone", "bassoon"]


def transcribe(program: Path, recording: Path, flags: list[str]) -> tuple[Floats, list[str]]:
    """Each note's onset, offset, key and velocity, and its instrument."""
    command = [str(program), "transcribe", str(recording), "-o", "-", *flags]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    header, *rows = (line.split(",") for line in lines)
    instruments = [row[header.index("instrument")] for row in rows]
    return np.array([row[:4] for row in rows], float).reshape(-1, 4), instruments


def labels(recording: Path) -> Floats:
    return np.loadtxt(recording.with_suffix(".notes.tsv"), skiprows=1)[:, :4]


def mix(recordings: list[Path], output: Path) -> Floats:
    """Writes the start of the recordings at equal levels, and returns their notes."""
    total = np.zeros(RATE * TRIO_SECONDS)
    for recording in recordings:
        audio, rate = soundfile.read(recording)
        audio = resample_poly(audio[: rate * TRIO_SECONDS], RATE, rate)
        total[: len(audio)] += 0.04 * audio / audio.std()
    soundfile.write(output, total, RATE, "FLOAT")
    notes = np.concatenate([labels(recording) for recording in recordings])
    return np.asarray(notes[notes[:, 0] < TRIO_SECONDS - 0.1])


def right_players(notes: Floats, instruments: list[str], truth: Floats) -> float:
    """In percent. A labelled note's player is given by its rank among the four that sound in its middle."""
    verdicts = []
    for (onset, _, key, _), instrument in zip(notes, instruments, strict=True):
        for start, end, pitch, _ in truth[(abs(truth[:, 0] - onset) < 0.1) & (abs(truth[:, 2] - key) < 0.5)][:1]:
            middle = (start + end) / 2
            chord = np.sort(truth[(truth[:, 0] < middle) & (truth[:, 1] > middle), 2])[::-1]
            if len(chord) == len(PLAYERS):
                verdicts.append(chord[PLAYERS.index(instrument)] == pitch)
    return 100 * float(np.mean(verdicts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("material", type=Path, help="the folder of corpus and score.py")
    parser.add_argument("program", type=Path)
    parser.add_argument("--flags", default="--studio", help="for transcribe, such as --flags=--live")
    arguments = parser.parse_args()
    sys.dont_write_bytecode = True
    sys.path.append(str(arguments.material))
    score, flags = import_module("score"), arguments.flags.split()
    pianos, solos, quartets = (
        sorted((arguments.material / "corpus" / group).glob("*.flac")) for group in ("piano", "solo", "ensemble")
    )

    pairs = []
    with tempfile.TemporaryDirectory() as folder:
        trio = Path(folder) / "trio.wav"
        for index, piano in enumerate(pianos):
            # The four parts of a piece lie together.
            parts = [solos[4 * (index % 2) + (index + step) % 4] for step in (0, 1 + index // 2 % 3)]
            truth = mix([piano, *parts], trio)
            pairs.append((truth, transcribe(arguments.program, trio, flags)[0]))
    print("trios", score.live(pairs)["f_100"] if "--live" in flags else score.aligned(pairs)["note_f"])
    for quartet in quartets:
        notes, instruments = transcribe(arguments.program, quartet, [*flags, "--players", ",".join(PLAYERS)])
        print(quartet.stem, f"{right_players(notes, instruments, labels(quartet)):.0f}")


if __name__ == "__main__":
    main()
