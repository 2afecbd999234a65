"""Trains every network from nothing, or goes on from where it was stopped. `export.py` then writes the assets."""

import argparse
import os
import subprocess
from pathlib import Path

import torch

from constants import ROOT, XTASK
from data.clips import ClipSet, Folders
from data.pseudo_labels import label_guitar_playing
from data.render.material import LABELLED_GUITAR
from fitting.checkpoints import load_model, model_path
from fitting.classifier import fit_classifier
from fitting.detector import fit_detector
from fitting.network import fit_network
from models.network import Network
from models.perceptrons import Detector
from schedule import CLASSIFIER, DETECTOR, STAGES, TEACHER

CLIP_SETS = [DETECTOR, *(stage.clips for stage in STAGES), CLASSIFIER]


def fit(clips: ClipSet, folders: Folders, threads: int) -> None:
    if "real guitar" in clips.kinds and not (folders.work / LABELLED_GUITAR).exists():
        teacher, detector = (
            load_model(Network(), folders.work, TEACHER),
            load_model(Detector(), folders.work, "detector"),
        )
        label_guitar_playing(teacher, detector, folders)
    torch.manual_seed(0)
    if clips is DETECTOR:
        fit_detector(clips, folders)
    elif clips is CLASSIFIER:
        fit_classifier(clips, folders)
    else:
        fit_network(next(stage for stage in STAGES if stage.clips is clips), folders, threads)


def main() -> None:
    names = [clips.name for clips in CLIP_SETS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="the folder for caches and checkpoints")
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="the stages to run")
    parser.add_argument("--material", type=Path, default=ROOT / "../shared", help="holds notes, midi and recordings")
    parser.add_argument("--threads", type=int, default=2, help="which does not change the result")
    arguments = parser.parse_args()
    # Each thread and each renderer keeps to one core.
    torch.set_num_threads(1)
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    folders = Folders(arguments.material, arguments.work)
    if not (folders.work / "soundfont/index.tsv").exists():
        subprocess.run([XTASK, "soundfont-notes", folders.work / "soundfont"], check=True)
    for clips in CLIP_SETS:
        if clips.name in arguments.only and not model_path(folders.work, clips.name).exists():
            fit(clips, folders, arguments.threads)


if __name__ == "__main__":
    main()
