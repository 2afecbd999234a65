"""Fails if accidents, pauses and changes of level cost more than they may, by the reference `rehearsal.py`."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

import numpy as np

# The most points of F that a group, and a mixture under Any, may lose on average; that one phrase may; and the
# most notes a minute in the pauses.
MAX_LOSS, MAX_AUTO_LOSS, MAX_PHRASE_LOSS, MAX_PAUSE_NOTES = 1.5, 3.0, 25.0, 2.0

# A group that does not yet meet its limit is held to its loss, plus half a point for other processors' rounding.
KNOWN_LOSSES = {("live", "guitar-electric"): 2.5}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("material", type=Path, help="the folder of corpus and rehearsal.py")
    parser.add_argument("program", type=Path)
    parser.add_argument("--modes", nargs="+", default=["live", "studio"])
    parser.add_argument("--seeds", type=int, default=4)
    arguments = parser.parse_args()
    sys.dont_write_bytecode = True
    sys.path.append(str(arguments.material))
    rehearse, failures = import_module("rehearsal").rehearse, []

    def table(mode: str, seed: int) -> dict[str, dict[str, float]]:
        named, auto = (
            rehearse(arguments.program, arguments.material / "corpus", f"--{mode}", seed, auto)
            for auto in (False, True)
        )
        return dict(named | auto)

    for mode in arguments.modes:
        tables = [table(mode, seed) for seed in range(arguments.seeds)]
        print(f"{mode:16}{'alone':>10}{'loss':>10}{'worst':>10}{'pauses':>10}")
        for group in tables[0]:
            alone, together, worst, pauses = np.array([list(table[group].values()) for table in tables]).T
            loss = np.mean(alone - together)
            print(f"{group:16}{alone.mean():10.1f}{loss:10.1f}{worst.max():10.1f}{pauses.mean():10.1f}", flush=True)
            max_loss = KNOWN_LOSSES.get((mode, group), MAX_AUTO_LOSS if group == "auto" else MAX_LOSS)
            if loss > max_loss or worst.max() > MAX_PHRASE_LOSS or pauses.mean() > MAX_PAUSE_NOTES:
                failures.append(f"{group} in {mode}")
    if failures:
        sys.exit(f"a rehearsal costs too much: {', '.join(failures)}")


if __name__ == "__main__":
    main()
