"""Random crops of the stored clips, packed for the network, with their targets."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cells import ASLEEP, EVALUATED, Cells
from frames import PITCHES, Bytes, Floats, Layout, gather, label, load_clip
from screen import Screen

# A crop that starts mid-note gives the network no chance at first.
SETTLING_HOPS = 10
# Its last cells have no future for Studio to read.
LAST_HOPS = 14
# The share of crops in which all that SI-PLCA computed is hidden, so that the network can be measured without.
HIDDEN_PLCA = 0.03
# The input that stands for each hop since a pitch was last evaluated.
GAP_STEP = 42
# Kinds with few notes; this evens out what each contributes.
KIND_WEIGHTS = {"voice": 2.0, "alone": 3.0, "octaves": 2.0, "accents": 2.0, "tones": 3.0, "electronic": 1.5}
KIND_WEIGHTS |= dict.fromkeys(["solo", "lead", "bends", "bass"], 1.8)

# A clip's number, the first hop of a part of it, and that part's plan.
Crop = tuple[int, int, Bytes]


@dataclass
class Batch:
    inputs: Bytes
    cells: Cells
    classes: Bytes
    # Each cell's level, glide and weight.
    live: Floats
    studio: Floats


class Crops:
    def __init__(self, paths: list[Path], layout: Layout, screen: Screen) -> None:
        self.layout, self.clips, self.plans = layout, [load_clip(path) for path in paths], list[Bytes]()
        for labels, clip in zip(paths, self.clips, strict=True):
            cache = labels.with_name(labels.name.replace(".notes", ".plan"))
            if not cache.exists():
                np.save(cache, screen.plan(clip, layout))
            self.plans.append(np.load(cache))

    def random(self, rng: np.random.Generator, cells: int) -> Batch:
        """Of exactly so many `cells`, because each new shape of matrix product is compiled afresh."""
        crops = list[Crop]()
        while cells > 0:
            clip, length = int(rng.integers(len(self.clips))), int(rng.choice([110, 170, 340], p=[0.45, 0.4, 0.15]))
            first = max(0, int(rng.integers(-length // 2, len(self.plans[clip]) - length)))
            plan = self.plans[clip][first : first + length]
            evaluated = np.flatnonzero(plan >= EVALUATED)
            if len(evaluated) > cells:
                plan = plan[: evaluated[cells] // PITCHES + 1].copy()
                plan.reshape(-1)[evaluated[cells] :] = ASLEEP
            crops.append((clip, first, plan))
            cells -= len(evaluated)
        return self.batch(crops, (rng.random(len(crops)) < HIDDEN_PLCA).tolist())

    def batch(self, crops: list[Crop], hide_plca: list[bool]) -> Batch:
        parts = [self._crop(crop, hide) for crop, hide in zip(crops, hide_plca, strict=True)]
        inputs, classes, live, studio = (np.concatenate(column) for column in zip(*parts, strict=True))
        cells = Cells.pack([plan for _, _, plan in crops])
        return Batch(inputs, cells, classes, live, studio)

    def _crop(self, crop: Crop, hide_plca: bool) -> tuple[Bytes, Bytes, Floats, Floats]:
        index, first, plan = crop
        clip, length = self.clips[index], len(plan)
        hops, pitches = (axis.astype(np.int32) for axis in np.nonzero(plan >= EVALUATED))
        offsets = self.layout.offsets("network", clip.rows.shape[1], self.layout.first_of_plca if hide_plca else None)
        inputs = gather(clip.rows, offsets, hops + np.int32(first), pitches)
        inputs[:, -1] = GAP_STEP * (plan[hops, pitches] - EVALUATED)

        classes, owners = (plane[hops, pitches] for plane in label(clip.notes, first, length))
        live = np.zeros((len(hops), 3), np.float32)
        if len(clip.notes):
            live[:, 0] = (clip.notes[owners, 3] - (clip.rows[first + hops, 0] / 2 - 100)) / 20
            live[:, 1] = clip.notes[owners, 4]
        live[:, 2] = KIND_WEIGHTS.get(clip.kind, 1) * ((hops >= SETTLING_HOPS) | (first == 0))
        studio = live.copy()
        studio[:, 2] *= hops < length - LAST_HOPS
        return inputs, classes, live, studio
