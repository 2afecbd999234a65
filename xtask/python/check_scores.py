"""Holds the project's own scoring to the reference scorer and to mir_eval, on the same MIDI files."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import mir_eval
import numpy as np
import pretty_midi
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
# Where two notes could answer one label, we time the first and the reference scorer either. That can move
# the thin tail of the delays by part of a hop.
TOLERANCES = {"p50_ms": 1, "p90_ms": 5}


def check_table(material: Path, results: Path, table: str) -> None:
    """`table` is what `cargo xtask eval --keep RESULTS` printed."""
    rows = [line.split() for line in table.splitlines()]
    for mode, flags in (("take", []), ("studio", []), ("live", ["--live"])):
        command = [sys.executable, "-B", material / "score.py", "--json", *flags, material / "corpus", results / mode]
        reference = json.loads(subprocess.check_output([str(word) for word in command]))
        first = next(index for index, row in enumerate(rows) if row[0] == mode)
        ours = {row[0]: dict(zip(rows[first][1:], row[1:], strict=True)) for row in rows[first + 1 :][: len(reference)]}
        for group, figures in reference.items():
            for name, value in ((name, value) for name, value in figures.items() if value is not None):
                if abs(float(ours[group][name]) - value) > TOLERANCES.get(name, 0.11):
                    sys.exit(f"{group} {name}: {ours[group][name]} here, {value} by the reference scorer")


def check_evaluate(labels: Path, midi: Path, program: Path) -> None:
    truth = np.loadtxt(labels, skiprows=1)[:, :3]
    tracks = pretty_midi.PrettyMIDI(str(midi)).instruments
    guess = np.array([(note.start, note.end, note.pitch) for track in tracks for note in track.notes])
    hertz = mir_eval.util.midi_to_hz
    notes = mir_eval.transcription.evaluate(truth[:, :2], hertz(truth[:, 2]), guess[:, :2], hertz(guess[:, 2]))
    frames = np.arange(int(100 * max(truth[:, 1].max(), guess[:, 1].max())) + 2)

    def roll(rows: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        first, end = np.round(100 * rows[:, :2]).T
        return [hertz(np.unique(np.round(rows[(first <= frame) & (frame < end), 2]))) for frame in frames]

    cells = mir_eval.multipitch.evaluate(frames / 100, roll(truth), frames / 100, roll(guess))
    expected = {
        "note_precision": notes["Precision_no_offset"], "note_recall": notes["Recall_no_offset"],
        "note_f": notes["F-measure_no_offset"], "offset_f": notes["F-measure"],
        "frame_precision": cells["Precision"], "frame_recall": cells["Recall"], "acc1": cells["Accuracy"],
        "chroma_accuracy": cells["Chroma Accuracy"], "substitution_error": cells["Substitution Error"],
        "miss_error": cells["Miss Error"], "false_alarm_error": cells["False Alarm Error"],
        "total_error": cells["Total Error"],
    }  # fmt: skip
    ours = json.loads(subprocess.check_output([program, "evaluate", labels, midi, "--json"]))
    for name, value in expected.items():
        if abs(ours[name] - 100 * value) > 0.05:
            sys.exit(f"{labels.name} {name}: {ours[name]} here, {100 * value:.4f} by mir_eval")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("material", type=Path, help="the folder of corpus and score.py")
    parser.add_argument("results", type=Path)
    parser.add_argument("table", type=Path)
    parser.add_argument("--program", type=Path, default=ROOT / "target/debug/notetap")
    arguments = parser.parse_args()
    check_table(arguments.material, arguments.results, arguments.table.read_text())
    for group in ("guitar-chords", "ensemble", "voice"):
        labels = min((arguments.material / "corpus" / group).glob("*.notes.tsv"))
        check_evaluate(
            labels, arguments.results / "studio" / labels.name.replace(".notes.tsv", ".mid"), arguments.program
        )
    print("the figures agree with the reference scorer and with mir_eval")


if __name__ == "__main__":
    main()
