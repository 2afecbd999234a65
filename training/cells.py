"""Cells are the (hop, pitch) pairs that the network evaluates. This says which, and how they are linked."""

from dataclasses import dataclass

import numba
import numpy as np

from frames import PITCHES, Bytes, Flags, Indices

# What a pitch does in a hop. From `EVALUATED` on, the excess is the hops since it last was: 0 if it just woke.
ASLEEP, HELD, EVALUATED = range(3)
# As in `src/network/candidates.rs`: the hops earned for each hop of being chosen, and the most that are saved.
BRISK, AWAKE = (2, 6), (4, 12)
SLOW_HOPS = 3
# Hops of silence between crops: more than any link reaches.
MARGIN = 24


@numba.njit(cache=True, nogil=True)
def schedule(begins: Flags, sounds: Flags) -> Bytes:
    """A pitch on which a note may be beginning is evaluated in every hop, and one that only sounds in fewer."""
    plan = np.zeros(begins.shape, np.uint8)
    for pitch in range(PITCHES):
        brisk = awake = since = 0
        for hop in range(len(plan)):
            brisk = min(brisk + BRISK[0], BRISK[1]) if begins[hop, pitch] else max(brisk - 1, 0)
            chosen = begins[hop, pitch] or sounds[hop, pitch]
            awake = min(awake + AWAKE[0], AWAKE[1]) if chosen else max(awake - 1, 0)
            if not awake:
                since = 0
            elif brisk or since in (0, SLOW_HOPS):
                plan[hop, pitch], since = EVALUATED + since, 1
            else:
                plan[hop, pitch], since = HELD, since + 1
    return plan


@dataclass
class Cells:
    """The cells of some crops that lie end to end, in order of time."""

    hops: Indices
    pitches: Indices
    # By hop and pitch: the cell that last evaluated it, or -1 while it sleeps.
    latest: Indices
    # The hops at which a crop starts.
    starts: Flags

    @classmethod
    def pack(cls, plans: list[Bytes]) -> "Cells":
        margin = np.zeros((MARGIN, PITCHES), np.uint8)
        plan = np.concatenate([*(part for plan in plans for part in (margin, plan)), margin])
        starts = np.zeros(len(plan), np.bool_)
        starts[np.cumsum([0, *(MARGIN + len(plan) for plan in plans)])] = True
        hops, pitches = (axis.astype(np.int32) for axis in np.nonzero(plan >= EVALUATED))
        return cls(hops, pitches, _latest(plan), starts)

    def links(self, hops_later: list[int], intervals: list[int]) -> Indices:
        """For each cell, the latest cells at each distance in time and pitch."""
        links: Indices = _links(self.latest, self.hops, self.pitches, np.array(hops_later), np.array(intervals))
        return links


@numba.njit(cache=True, nogil=True)
def _latest(plan: Bytes) -> Indices:
    latest, count = np.full(plan.shape, -1, np.int32), 0
    for hop in range(1, len(plan)):
        for pitch in range(PITCHES):
            if plan[hop, pitch] >= EVALUATED:
                latest[hop, pitch], count = count, count + 1
            elif plan[hop, pitch] == HELD:
                latest[hop, pitch] = latest[hop - 1, pitch]
    return latest


@numba.njit(cache=True, nogil=True)
def _links(latest: Indices, hops: Indices, pitches: Indices, hops_later: Indices, intervals: Indices) -> Indices:
    links = np.full((len(hops), len(hops_later), len(intervals)), -1, np.int32)
    for cell in range(len(hops)):
        for time, later in enumerate(hops_later):
            for place, interval in enumerate(intervals):
                if 0 <= pitches[cell] + interval < PITCHES:
                    links[cell, time, place] = latest[hops[cell] + later, pitches[cell] + interval]
    return links.reshape(len(hops), len(hops_later) * len(intervals))
