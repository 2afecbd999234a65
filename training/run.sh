#!/usr/bin/env bash
# Renders, trains and exports plugin-assets/weights. Run it again to go on. usage: run.sh WORK_FOLDER
set -euo pipefail
work=$(realpath -m "$1")
cd "$(dirname "$0")"
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Every clip is mapped into memory.
ulimit -n "$(ulimit -Hn)"

cargo build --package xtask --example xtask --profile xtask
python3 dataset.py "$work" validation
python3 dataset.py "$work" train
python3 screen.py "$work"
python3 train.py "$work" trunk --steps 4500
# Rendered singing is the least like the real thing, so the voice leaves early, before it learns the difference.
python3 train.py "$work" voice --steps 600
python3 train.py "$work" trunk --steps 8000
python3 train.py "$work" keys --steps 7000
python3 train.py "$work" fretted --steps 7000
python3 train.py "$work" breathed --steps 2500
python3 train.py "$work" any --steps 4000
python3 recogniser.py "$work"
python3 export.py "$work"
python3 dataset.py "$work" drill
python3 drill.py "$work" --steps 3500
