"""Goes on from the exported keys network, on fresh clips of what it finds hardest, and writes it back."""

import argparse
from pathlib import Path

import numpy as np
import torch

from batches import Crops
from frames import DRILL_CLIPS, VALIDATION_CLIPS, Layout, clip_paths, load_clip, whole_means
from screen import playable_inputs
from train import Course, Run, fit, own_crops, validate
from weight_files import FOLDER, network_layers, read_network, read_screen

PEAK_RATE = 0.0015


def drill(work: Path, course: Course) -> None:
    layout, paths = Layout(work), clip_paths(work / "drill", DRILL_CLIPS)
    sample = np.concatenate([playable_inputs(load_clip(path), layout)[0][::50] for path in paths[:20]])
    screen = read_screen((FOLDER / "screen.weights").read_bytes(), whole_means(sample))
    crops = Crops(paths, layout, screen)
    validation = own_crops("keys", clip_paths(work / "validation", VALIDATION_CLIPS), layout, screen)
    weights, checkpoint = FOLDER / "keys.weights", work / "drill.pt"
    if checkpoint.exists():
        run = Run(**torch.load(checkpoint, weights_only=False))
    else:
        means = whole_means(crops.random(np.random.default_rng(0), 100_000).inputs)
        run = Run.new(read_network(weights.read_bytes(), means))
        print(f"before the drill | {validate(run.average, validation)}", flush=True)
    fit(run, crops, validation, checkpoint, course)
    weights.write_bytes(network_layers(run.average))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, required=True, help="the step to stop at")
    parser.add_argument("--threads", type=int, default=2, help="which does not change the result")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    drill(arguments.work, Course(arguments.steps, PEAK_RATE, cools=True, threads=arguments.threads))


if __name__ == "__main__":
    main()
