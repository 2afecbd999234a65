"""Renders clips and stores the engine's frames of each, with its labels. Clips that are there are kept."""

import argparse
import subprocess
from pathlib import Path

import numpy as np

from frames import CLIPS, DRILL_CLIPS, HOP, TRUNK_CLIPS, VALIDATION_CLIPS, Bytes, Layout
from render.clips import FOR_DRILL, FOR_SPECIALISTS, FOR_TRUNK, Clip, Material, choose_kind, render
from render.signal import RATE, Random, Signal

ROOT = Path(__file__).resolve().parent.parent
# The number of clips in each. A set's place in this list seeds them.
SETS = {"train": CLIPS, "validation": VALIDATION_CLIPS, "drill": DRILL_CLIPS}


class Engine:
    """A running `cargo xtask features`."""

    def __init__(self, xtask: Path, layout: Layout) -> None:
        self.layout = layout
        self.process = subprocess.Popen([xtask, "features"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def frames(self, rng: Random, clip: Clip) -> Bytes:
        gate = rng.choice([-100, -80, -75])
        iterations = rng.choice([2, 3, 6, 12], p=[0.05, 0.87, 0.06, 0.02])
        settings = f"{clip.instrument} {int(clip.mono)} {int(clip.widened)} {gate} {iterations}"
        lesson = [self._sound(f"note {note.pitch} {note.rate}", note.audio) for note in clip.lesson or []]
        parts = [self._part(settings, b"".join(lesson), part) for part in np.split(clip.audio, clip.parts)]
        return np.concatenate(parts)[:, : None if lesson else 1 + self.layout.first_of_own_bank]

    @staticmethod
    def _sound(header: str, audio: Signal) -> bytes:
        return f"{len(audio)} {header}\n".encode() + audio.astype("<f4").tobytes()

    def _part(self, settings: str, lesson: bytes, audio: Signal) -> Bytes:
        """Exactly a row for each hop of `audio`, so that labels keep their place when parts are joined."""
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(lesson + self._sound(f"clip {settings}", audio))
        self.process.stdin.flush()
        hops, width = len(audio) // round(HOP * RATE), 1 + self.layout.frame
        return np.frombuffer(self.process.stdout.read(hops * width), np.uint8).reshape(hops, width)


def write_clips(arguments: argparse.Namespace) -> None:
    work: Path = arguments.work
    folder, held_out = work / arguments.set, arguments.set == "validation"
    folder.mkdir(parents=True, exist_ok=True)
    if not (work / "soundfont/index.tsv").exists():
        subprocess.run([arguments.xtask, "soundfont-notes", work / "soundfont"], check=True)
    (work / "layout.json").write_bytes(subprocess.check_output([arguments.xtask, "features", "--layout"]))
    engine, material = Engine(arguments.xtask, Layout(work)), Material(arguments.material, work, held_out)

    done = {int(labels.name.split(".")[0]) for labels in folder.glob("*.notes.npy")}
    for seed in sorted(set(range(arguments.first, SETS[arguments.set], arguments.stride)) - done):
        rng = np.random.default_rng([seed, list(SETS).index(arguments.set)])
        purpose = FOR_DRILL if arguments.set == "drill" else FOR_TRUNK if seed < TRUNK_CLIPS else FOR_SPECIALISTS
        kind = choose_kind(rng, purpose)
        clip = render(rng, kind, purpose, material)
        name = f"{seed:06}.{kind}.{clip.instrument}"
        np.save(folder / f"{name}.frames.npy", engine.frames(rng, clip))
        notes = sorted((n.onset, n.offset, n.key, n.level, n.glided, n.passing) for n in clip.notes)
        np.save(folder / f"{name}.notes.npy", np.array(notes, np.float32).reshape(-1, 6))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="the folder for clips, caches and checkpoints")
    parser.add_argument("set", choices=list(SETS), help="validation plays the sources left out of training")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--stride", type=int, default=1, help="the step between seeds, to share them among cores")
    parser.add_argument("--material", type=Path, default=ROOT / "../shared", help="holds notes, midi and recordings")
    parser.add_argument("--xtask", type=Path, default=ROOT / "target/xtask/examples/xtask")
    write_clips(parser.parse_args())


if __name__ == "__main__":
    main()
