"""Whole recordings: speakers cut into syllables, noises, and labelled singing and violin."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyworld
import soundfile
from numpy.typing import NDArray
from scipy import ndimage, signal

from .cache import cached
from .signal import RATE, Curve, Random, Signal, hertz, rms

# Seconds between the frames of an analysis, and hertz between the bins of a spectral envelope.
FRAME = 0.01
BIN = 62.5

Item = TypeVar("Item")


@dataclass
class Syllable:
    """Frames at which its consonant, its vowel and its coda begin, and at which it ends."""

    start: int
    vowel: int
    coda: int
    end: int


@dataclass
class Speaker:
    audio: Signal
    pitch: float
    voiced: NDArray[np.bool_]
    # For each frame, the spectral envelope at unit power, and the power that was taken out. Both in dB.
    envelopes: NDArray[np.float16]
    decibels: Curve
    syllables: list[Syllable]


@dataclass
class Performance:
    audio: Signal
    # Onset, offset and fractional pitch of each note.
    notes: Curve


class Recordings:
    """Those of the training set, or of the validation set: every tenth, where there are many."""

    def __init__(self, folder: Path, work: Path, validation: bool) -> None:
        def paths(name: str) -> list[Path]:
            return sorted((folder / name).glob("*.ogg"))

        def share(items: list[Item]) -> list[Item]:
            return [item for index, item in enumerate(items) if (index % 10 == 9) == validation]

        speakers = cached(work / "speakers.pickle", lambda: [_speaker(read_audio(path)) for path in paths("speech")])
        self.speakers = [speaker for speaker in share(speakers) if len(speaker.syllables) >= 4]
        noises = cached(work / "noises.pickle", lambda: [read_audio(path) for path in paths("noise")])
        chimes = _chimes(folder / "noise/credits.tsv")
        self.noises = share(
            [noise for noise, path in zip(noises, paths("noise"), strict=True) if path.name not in chimes]
        )
        self.singing = share(cached(work / "singing.pickle", lambda: [_sung(path) for path in paths("singing")]))
        self.violin = cached(work / "violin.pickle", lambda: [_bowed(path) for path in paths("violin")])
        self.string_noises = [read_audio(path) for path in paths("string-noise")]


def pick(rng: Random, items: list[Item]) -> Item:
    return items[rng.integers(len(items))]


def _chimes(credits: Path) -> set[str]:
    """The clocks whose titles say that they strike, call or ring: that is a note, and no noise."""
    with credits.open() as rows:
        return {
            row["file"]
            for row in csv.DictReader(rows, delimiter="\t")
            if re.search("(?i)strik|cuckoo|alarm", row["source"])
        }


def read_audio(path: Path) -> Signal:
    audio, rate = soundfile.read(path, dtype="float32")
    audio = signal.resample_poly(audio, RATE, rate)
    return np.asarray(audio / rms(audio), np.float32)


def _fundamental(audio: Curve, highest: float) -> tuple[Curve, Curve]:
    frequency, when = pyworld.dio(audio, RATE, f0_floor=65, f0_ceil=highest, frame_period=1000 * FRAME, speed=2)
    return frequency, when


def _pitch(frequency: Curve) -> float:
    return float(69 + 12 * np.log2(np.median(frequency[frequency > 0]) / 440))


def _speaker(audio: Signal) -> Speaker:
    wide = audio.astype(np.float64)
    frequency, when = _fundamental(wide, 500)
    power = pyworld.cheaptrick(wide, frequency, when, RATE, fft_size=1024)[:, ::4] + 1e-12
    total = power[:, 1:].sum(axis=1)
    envelopes = (10 * np.log10(power / total[:, None])).astype(np.float16)
    sonority = ndimage.gaussian_filter1d(10 * np.log10(power[:, 5:48].sum(axis=1)), 1)
    voiced = frequency > 0
    return Speaker(
        audio,
        _pitch(frequency) if voiced.any() else 0,
        voiced,
        envelopes,
        10 * np.log10(total),
        _syllables(sonority, voiced),
    )


def _syllables(sonority: Curve, voiced: NDArray[np.bool_]) -> list[Syllable]:
    peaks = signal.find_peaks(sonority, height=np.percentile(sonority, 95) - 14, prominence=4, distance=8)[0]
    edges = [0, *peaks, len(sonority) - 1]
    dips = [int(a + np.argmin(sonority[a : b + 1])) for a, b in zip(edges, edges[1:], strict=False)]
    syllables = []
    for peak, before, after in zip(peaks, dips, dips[1:], strict=False):
        is_vowel = voiced & (sonority > sonority[peak] - 4)
        vowel = coda = int(peak)
        while vowel > before and is_vowel[vowel - 1]:
            vowel -= 1
        while coda < after and is_vowel[coda]:
            coda += 1
        if voiced[peak] and coda - vowel >= 4:
            syllables.append(Syllable(max(before - 4, vowel - 15, 0), vowel, coda, min(after, coda + 10)))
    return syllables


def _labels(path: Path) -> Curve:
    return np.loadtxt(path.with_suffix(".notes.tsv"), skiprows=1)[:, :3]


def _sung(path: Path) -> Performance:
    """The labels give the score's keys, so each note's pitch is measured."""
    audio, notes = read_audio(path), _labels(path)
    frequency, _ = _fundamental(audio.astype(np.float64), 1000)
    for note in notes:
        held = frequency[int((0.8 * note[0] + 0.2 * note[1]) / FRAME) : int(note[1] / FRAME) + 1]
        if held.any() and abs(_pitch(held) - note[2]) < 1.2:
            note[2] = _pitch(held)
    return Performance(audio, notes)


def _bowed(path: Path) -> Performance:
    """The labels lie on a coarse grid, so each onset moves to the steepest rise of its partials."""
    audio, notes = read_audio(path), _labels(path)
    hop, window, size = 64, 512, 2048
    spectra = np.abs(signal.stft(audio, nperseg=window, noverlap=window - hop, nfft=size)[2])
    offsets = []
    for note in notes:
        partials = np.round(np.arange(1, 7) * hertz(note[2]) * size / RATE).astype(int)
        first = max(0, int((note[0] - 0.08) * RATE / hop))
        near = spectra[:, first : first + 41]
        strength = np.sqrt(near[partials[partials < size // 2]]).sum(axis=0)
        note[0] = (first + np.argmax(ndimage.gaussian_filter1d(strength, 2, order=1))) * hop / RATE
        note[1] = max(note[1], note[0] + 0.06)
        between = np.round((np.arange(-40, 41)[:, None] / 1730 + 1) * partials[partials < 0.48 * size]).astype(int)
        held = spectra[:, int(note[0] * RATE / hop) + 4 : int(note[1] * RATE / hop)].sum(axis=1)
        offsets.append(np.argmax(held[between].sum(axis=1)) / 100 - 0.4)
    notes[:, 2] += np.median(offsets)
    notes = notes[np.argsort(notes[:, 0])]
    for note in notes:
        following = notes[notes[:, 0] > note[0] + 0.06, 0]
        if len(following) and abs(following[0] - note[1]) < 0.08:
            note[1] = following[0]
    return Performance(audio, notes)
