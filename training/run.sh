#!/usr/bin/env bash
# Renders, trains and exports plugin-assets/network.weights. Run it again to go on. usage: run.sh WORK_FOLDER
set -euo pipefail
work=$(realpath -m "$1")
cd "$(dirname "$0")"
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

cargo build --package xtask --example xtask --profile xtask
python3 dataset.py "$work" --validation --count 320
python3 dataset.py "$work" --count 4400
python3 screen.py "$work"
python3 train.py "$work" --steps 12000 --cooling 8330
python3 export.py "$work"
