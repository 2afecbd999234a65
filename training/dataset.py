"""Renders clips and stores the engine's frames of each, with its labels."""

import argparse
import subprocess
from pathlib import Path

import numpy as np

from frames import HOP, Layout
from render.bench import TRIAL_SECONDS
from render.clips import KINDS, SECONDS, render
from render.library import Library
from render.scores import Scores
from render.signal import RATE, Signal

ROOT = Path(__file__).resolve().parent.parent


def frames_of(audio: Signal, command: list[str], layout: Layout) -> bytes:
    """Exactly a row for each hop of `audio`, so that labels keep their place when parts are joined."""
    hop = round(HOP * RATE)
    # The resampler holds the last few samples back.
    rows = subprocess.check_output(command, input=np.pad(audio, (0, hop)).tobytes())
    if len(rows) != len(audio) // hop * layout.row:
        raise ValueError(f"{len(rows) / layout.row} rows came of {len(audio) / hop} hops")
    return rows


def write_clips(arguments: argparse.Namespace) -> None:
    work: Path = arguments.work
    folder = work / ("validation" if arguments.validation else "train")
    folder.mkdir(parents=True, exist_ok=True)
    if not (work / "soundfont/index.tsv").exists():
        subprocess.run([arguments.xtask, "soundfont-notes", work / "soundfont"], check=True)
    (work / "layout.json").write_bytes(subprocess.check_output([arguments.xtask, "features", "--layout"]))
    layout = Layout(work)
    library = Library([arguments.notes, work / "soundfont"], work / "library.pickle", arguments.validation)
    scores = Scores(arguments.midi, work / "scores.pickle")

    for seed in range(arguments.first, arguments.first + arguments.count):
        rng = np.random.default_rng([seed, arguments.validation])
        kind = str(rng.choice(list(KINDS), p=[share for share, _ in KINDS.values()]))
        if arguments.only and kind not in arguments.only:
            continue
        clip = render(rng, kind, library, scores)
        flags = ["--instrument", clip.instrument, *["--mono"] * clip.mono, "--gate", str(rng.choice([-100, -80, -72]))]
        if rng.random() < 0.2:
            flags += ["--iterations", str(rng.choice([2, 3, 6, 8, 12]))]
        # A lone note is often the first thing that the engine hears, so each gets a new engine.
        parts = np.split(clip.audio, round(SECONDS / TRIAL_SECONDS) if kind in ("alone", "tones") else 1)
        rows = b"".join(frames_of(part, [arguments.xtask, "features", *flags], layout) for part in parts)
        notes = sorted((note.onset, note.offset, note.key, note.level) for note in clip.notes)
        stem = folder / f"{seed:06}-{kind}"
        partial = stem.with_suffix(".partial")
        partial.write_bytes(rows)
        partial.replace(stem.with_suffix(".frames"))
        np.save(stem.with_suffix(".npy"), np.array(notes, np.float32).reshape(-1, 4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="the folder for clips, caches and checkpoints")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, required=True, help="how many seeds")
    parser.add_argument("--only", nargs="*", choices=list(KINDS), help="skip the seeds of other kinds")
    parser.add_argument("--validation", action="store_true", help="play the instruments left out of training")
    parser.add_argument("--notes", type=Path, default=ROOT / "../shared/notes")
    parser.add_argument("--midi", type=Path, default=ROOT / "../shared/midi")
    parser.add_argument("--xtask", type=Path, default=ROOT / "target/xtask/examples/xtask")
    write_clips(parser.parse_args())


if __name__ == "__main__":
    main()
