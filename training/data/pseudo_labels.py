"""Labels real guitar playing with a teacher network, so that later stages can learn from it.

The teacher hears each recording at several speeds, and Studio's posteriors are averaged. The labels are a model's.
"""

import pickle
from dataclasses import dataclass

import numpy as np
import torch
from scipy import ndimage, signal

from constants import (
    AGE_EDGES,
    CLASSES,
    FIRST_AGE,
    HOP,
    HOP_SECONDS,
    LEVEL_UNIT_DB,
    LOWEST_KEY,
    PASSING,
    PITCHES,
    SUSTAIN,
    Floats,
)
from models.layers import Arithmetic
from models.network import GLIDE_OUTPUT, LEVEL_OUTPUT, Network
from models.perceptrons import Detector

from .batches import network_inputs
from .cells import MARGIN, Cells, schedule
from .clips import Folders
from .frames import Engine, Settings, with_history
from .render.material import LABELLED_GUITAR
from .render.recordings import read_audio
from .render.signal import Note, Signal, Track, gain, resampled

SEMITONES = (-2, 0, 2, 4, 6)
LEVEL_DB = -24
# The age bins, up to 100 ms, whose probability votes for an onset's time.
VOTING_BINS = 8
# An onset needs this probability within so many hops, and is this many hops from the next on its key.
ONSET_PROBABILITY, ONSET_HOPS, MIN_DISTANCE_HOPS = 0.55, 5, 6
# The shortest sound without an onset that is labelled, as passing.
MIN_PASSING_HOPS = 3


@dataclass
class Planes:
    """Each is (hops, PITCHES)."""

    # The probability that a note begins in the hop, and that times the note's level in dBFS and its glide.
    onsets: Floats
    weighted_levels: Floats
    weighted_glides: Floats
    # The probability that a note sounds, and that a glide passes.
    sounding: Floats
    passing: Floats


def label_guitar_playing(teacher: Network, detector: Detector, folders: Folders) -> None:
    engine, tracks = Engine(), []
    for path in sorted((folders.material / "recordings/guitar-playing").glob("*.ogg")):
        # The single notes have no playing in them, and the basses belong to another network.
        if "_note_" not in path.name and "-bass" not in path.name:
            audio = read_audio(path) * np.float32(gain(LEVEL_DB))
            hearings = [_hear(teacher, detector, engine, audio, semitones) for semitones in SEMITONES]
            tracks.append(Track(audio, decode(Planes(*np.mean(hearings, 0)))))
    partial = folders.work / "labels.partial"
    partial.write_bytes(pickle.dumps(tracks))
    partial.replace(folders.work / LABELLED_GUITAR)


@torch.no_grad()
def _hear(teacher: Network, detector: Detector, engine: Engine, audio: Signal, semitones: int) -> Floats:
    """The stacked `Planes` of `audio` played `semitones` higher, at its own times and keys."""
    speed = 2 ** (semitones / 12)
    played = resampled(audio, speed)
    evidence = np.tile(np.array([1, np.nan], np.float32), (len(played) // HOP, 1))
    evidence[::30, 1] = LEVEL_DB
    frames, reference_db = engine.analyse(played, evidence, Settings("guitar", "guitar"), [])
    may_begin, may_sound = detector.detect(frames)
    plan = schedule(may_begin, may_sound, np.zeros_like(may_sound))
    cells = Cells.pack([plan])
    outputs = teacher(network_inputs(with_history(frames), plan), cells, Arithmetic(torch.float32))[1]
    probabilities, hops = outputs[:, :CLASSES].softmax(1).numpy(), cells.hops - MARGIN
    levels = reference_db[hops] + LEVEL_UNIT_DB * outputs[:, LEVEL_OUTPUT].numpy()
    glides = outputs[:, GLIDE_OUTPUT].sigmoid().numpy()

    planes = np.zeros((5, len(audio) // HOP, PITCHES), np.float32)
    for index in range(VOTING_BINS):
        times = ((hops + 1) * HOP_SECONDS - AGE_EDGES[index : index + 2].mean()) * speed
        rows = np.clip(times // HOP_SECONDS, 0, planes.shape[1] - 1).astype(int)
        votes = probabilities[:, FIRST_AGE + index] * HOP_SECONDS / AGE_EDGES[VOTING_BINS]
        for plane, values in zip(planes, [votes, votes * levels, votes * glides], strict=False):
            np.add.at(plane, (rows, cells.pitches), values)
    latest = cells.latest[MARGIN + np.minimum(np.arange(planes.shape[1]) // speed, len(plan) - 1).astype(int)]
    planes[3] = np.append(probabilities[:, SUSTAIN:].sum(1), 0)[latest]
    planes[4] = np.append(probabilities[:, PASSING], 0)[latest]
    return np.roll(planes, -semitones, 2)


def decode(planes: Planes) -> list[Note]:
    """Notes at the peaks of the onset probability. Whatever else sounds is labelled as passing."""
    notes = []
    for pitch in range(PITCHES):
        onsets, levels, glides, sounding, passing = (plane[:, pitch] for plane in vars(planes).values())
        near = ndimage.convolve1d(onsets, np.ones(ONSET_HOPS))
        peaks = signal.find_peaks(ndimage.gaussian_filter1d(onsets, 1), distance=MIN_DISTANCE_HOPS)[0]
        starts = [peak for peak in peaks if near[peak] > ONSET_PROBABILITY]
        unexplained = sounding + passing > 0.6
        for start, following in zip(starts, [*starts[1:], len(onsets)], strict=False):
            around = np.arange(max(0, start - ONSET_HOPS // 2), min(start + ONSET_HOPS // 2 + 1, len(onsets)))
            earliest, total = min(start + MIN_DISTANCE_HOPS, following), onsets[around].sum()
            end = earliest + int(np.argmin(np.append(sounding[earliest:following], 0) > 0.4))
            onset = (onsets[around] @ around / total + 0.5) * HOP_SECONDS
            level, is_glide = levels[around].sum() / total, bool(glides[around].sum() > total / 2)
            notes.append(Note(onset, end * HOP_SECONDS, LOWEST_KEY + pitch, level, is_glide))
            unexplained[around[0] : end] = False
        for (span,) in ndimage.find_objects(ndimage.label(unexplained)[0]):
            if span.stop - span.start >= MIN_PASSING_HOPS:
                notes.append(Note(span.start * HOP_SECONDS, span.stop * HOP_SECONDS, LOWEST_KEY + pitch, passing=True))
    return notes
