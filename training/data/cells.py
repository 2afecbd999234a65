"""Cells are the (hop, pitch) pairs that the network evaluates. This says which, and how they are linked."""

from dataclasses import dataclass

import numba
import numpy as np

from constants import ACTIVE_HANGOVER, CONTEXT_OFFSETS, ONSET_HANGOVER, PITCHES, SUSTAIN_HOPS, Bytes, Flags, Indices

# A pitch's status in a hop. From `EVALUATED` on, the excess is the hops since it last was, or 0 the first time.
INACTIVE, HELD, EVALUATED = range(3)
# Hops of silence between crops: more than any link reaches.
MARGIN = max(CONTEXT_OFFSETS) + 1


@numba.njit(cache=True, nogil=True)
def schedule(may_begin: Flags, may_sound: Flags, is_kept: Flags) -> Bytes:
    """Each pitch's status (hops, PITCHES), as `src/network/active_set.rs` decides it.

    `is_kept` stands for the network's own word that an active pitch still sounds.
    """
    plan = np.zeros(may_begin.shape, np.uint8)
    for pitch in range(PITCHES):
        onset = active = gap = 0
        for hop in range(len(plan)):
            begins = may_begin[hop, pitch]
            is_detected = begins or may_sound[hop, pitch] or (active > 0 and is_kept[hop, pitch])
            onset = min(onset + ONSET_HANGOVER[0], ONSET_HANGOVER[1]) if begins else max(onset - 1, 0)
            active = min(active + ACTIVE_HANGOVER[0], ACTIVE_HANGOVER[1]) if is_detected else max(active - 1, 0)
            if not active:
                gap = 0
            elif onset or gap % SUSTAIN_HOPS == 0:
                plan[hop, pitch], gap = EVALUATED + gap, 1
            else:
                plan[hop, pitch], gap = HELD, gap + 1
    return plan


def positions(chosen: Flags) -> tuple[Indices, Indices]:
    """The hops and pitches of the chosen cells, in order of time."""
    hops, pitches = np.divmod(np.flatnonzero(chosen).astype(np.int32), PITCHES)
    return hops, pitches


@dataclass
class Cells:
    """The cells of some crops that lie end to end, in order of time."""

    hops: Indices
    pitches: Indices
    # (hops, PITCHES): the cell that last evaluated the pitch, or -1 while it is inactive.
    latest: Indices
    # For each hop, whether it is the first of its crop.
    starts_crop: Flags

    @classmethod
    def pack(cls, plans: list[Bytes]) -> "Cells":
        margin = np.zeros((MARGIN, PITCHES), np.uint8)
        plan = np.concatenate([*(part for plan in plans for part in (margin, plan)), margin])
        starts_crop = np.zeros(len(plan), np.bool_)
        starts_crop[np.cumsum([MARGIN + len(plan) for plan in plans])] = True
        return cls(*positions(plan >= EVALUATED), _latest(plan), starts_crop)

    def links(self, hops_later: list[int], intervals: list[int]) -> Indices:
        """(cells, distances): for each cell, the latest cell at each distance in time and pitch, or -1."""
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
