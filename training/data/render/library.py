"""Recorded notes, as instruments that can play any key."""

import csv
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import fft, ndimage

from .cache import cached
from .signal import Random, Sample, Signal, rms

SAMPLE_RATE = 32_000
# Used for validation only: no template and no weight learns from them.
HELD_OUT = {
    "piano/upright-kw",
    "guitar-electric/tonejs",
    "guitar-nylon/fluid-24",
    "bass-electric/fluid-34",
    "voice/spectmorph-mirko",
    "flute-alto/iowa",
    "trumpet/tonejs",
    "trombone/tonejs",
    "viola/fluid-41",
    "sax-baritone/fluid-67",
    "bass-electric/karoryfer-fashion",
    "piano-electric/sullivan-pianet",
    "celesta/fluid-8",
}
# These stand for instruments that Notetap has never heard, so they are not even read.
NEVER_HEARD = ("kalimba", "steel-drum", "vibraphone", "xylophone")
BARS_AND_BELLS = ("marimba", "hang", "celesta", "glockenspiel", "music-box", "tubular-bells")
STRUCK = ("piano", "electric-piano", "harp", "guitar", "banjo", "bass-", "double-bass-pizz", "drums", *BARS_AND_BELLS)
STRENGTHS = {
    "pp": 0.15,
    "p": 0.3,
    "p1": 0.3,
    "p2": 0.3,
    "mp": 0.45,
    "mf": 0.6,
    "f": 0.8,
    "f1": 0.8,
    "f2": 0.8,
    "ff": 0.95,
    "fff": 0.95,
}

# Gives the sample for a key, played with a strength from 0 to 1.
Instrument = Callable[[int, float], Sample]


@dataclass
class Source:
    """The notes of one real instrument."""

    name: str
    samples: list[Sample]
    strengths: list[float]

    @property
    def keys(self) -> tuple[int, int]:
        pitches = [sample.pitch for sample in self.samples]
        return round(min(pitches)), round(max(pitches))

    def instrument(self, rng: Random, resize: float = 2) -> Instrument:
        """Like this instrument, but a little larger or smaller: it plays neighbours' samples, retuned."""
        shift = rng.normal(0, resize)
        pitches = np.array([sample.pitch for sample in self.samples])
        strengths = np.array(self.strengths)

        def choose(key: int, strength: float) -> Sample:
            cost = np.abs(pitches - key - shift) + 6 * np.abs(strengths - strength) + 2 * rng.random(len(pitches))
            return self.samples[int(np.argmin(cost))]

        return choose


class Library:
    """The sources of the training set, or of the validation set."""

    def __init__(self, folders: list[Path], cache: Path, validation: bool) -> None:
        self.everything = cached(cache, lambda: [source for folder in folders for source in _read_sources(folder)])
        self.validation = validation

    def choose(self, rng: Random, *prefixes: str) -> Source:
        """A source whose name starts with a prefix. Recordings are likelier than soundfonts."""
        named = [source for source in self.everything if source.name.startswith(prefixes)]
        found = [source for source in named if (source.name in HELD_OUT) == self.validation]
        if not found:
            if not self.validation:
                raise LookupError(f"no source for training starts with {prefixes}")
            found = named
        weights = np.array([len(s.samples) ** 0.4 * (0.5 if "fluid" in s.name else 1) for s in found])
        return found[rng.choice(len(found), p=weights / weights.sum())]


def _read_sources(folder: Path) -> list[Source]:
    sources: dict[str, Source] = {}
    rows = defaultdict(list)
    with (folder / "index.tsv").open() as index:
        for row in csv.DictReader(index, delimiter="\t"):
            if row["instrument"] not in NEVER_HEARD:
                rows[f"{row['instrument']}/{row['source']}"].append(row)
    for name, notes in rows.items():
        source = Source(name, [], [])
        for row in notes:
            audio, rate = soundfile.read(folder / row["path"], dtype="float32")
            if rms(audio) > 1e-6:
                pitch = int(row["pitch"]) + float(row["cents"]) / 100
                source.samples.append(_prepare(_band_limit(audio, rate), pitch, name.startswith(STRUCK), name))
                source.strengths.append(STRENGTHS.get(row["dynamic"], 0.6))
        sources[name] = source
    return list(sources.values())


def _band_limit(audio: Signal, rate: int) -> Signal:
    padded = np.pad(audio, (rate // 100, rate // 10 + -(len(audio) + rate // 100) % (rate // 10)))
    spectrum = fft.rfft(padded) * np.clip((8_400 - fft.rfftfreq(len(padded), 1 / rate)) / 1_200, 0, 1)
    return np.asarray(fft.irfft(spectrum, len(padded) * SAMPLE_RATE // rate), np.float32)


def _prepare(audio: Signal, pitch: float, struck: bool, name: str) -> Sample:
    window = SAMPLE_RATE // (1000 if struck else 100)
    envelope = np.sqrt(np.maximum(ndimage.uniform_filter1d(np.square(audio, dtype=np.float64), window), 0))
    early = envelope[: int((0.2 if struck else 0.35) * SAMPLE_RATE)]
    onset = int(np.argmax(early > (0.2 if struck else 0.15) * early.max()))
    body = audio[onset : onset + SAMPLE_RATE // 10] if struck else audio[onset : onset + SAMPLE_RATE]
    lengthened = audio if name.startswith("drums") else _lengthen(audio, onset, struck)
    return Sample(lengthened / np.float32(rms(body)), SAMPLE_RATE, pitch, onset / SAMPLE_RATE, not struck)


def _lengthen(audio: Signal, onset: int, struck: bool) -> Signal:
    """Continues a note to six seconds by looping its end, which goes on decaying if it was struck."""
    envelope = np.sqrt(np.maximum(ndimage.uniform_filter1d(np.square(audio, dtype=np.float64), 3200), 1e-14))
    end = int(0.85 * np.flatnonzero(envelope > (0.003 if struck else 0.4) * envelope.max())[-1])
    start = (onset + end) // 2
    if end - start < 2000:
        return audio
    loop, fade = audio[start:end] / envelope[start:end], (end - start) // 3
    out = np.concatenate([audio[:start], loop])
    rising = np.sin(np.linspace(0, np.pi / 2, fade))
    while len(out) < 6 * SAMPLE_RATE:
        # Joined where the waves agree, so that the join is not heard as a new note.
        slack = min(fade // 2, 1200)
        lag = int(np.argmax(np.correlate(loop[: 2 * slack], out[-fade : slack - fade], "valid")))
        out[-fade:] = out[-fade:] * rising[::-1] ** 1.5 + loop[lag : lag + fade] * rising**1.5
        out = np.concatenate([out, loop[lag + fade :]])
    slope = min(np.log(envelope[end] / envelope[start]) / (end - start), -0.4 / SAMPLE_RATE) if struck else 0
    out[start:end] *= envelope[start:end]
    out[end:] *= envelope[end] * np.exp(slope * np.arange(len(out) - end))
    return np.asarray(out[: 6 * SAMPLE_RATE], np.float32)
