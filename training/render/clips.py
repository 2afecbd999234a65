"""Chooses an instrument, a piece and a room from a seed, and renders the clip."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .bench import play_as_recorded, play_oscillators, trials, with_chords
from .fretboard import BASS, GUITAR, accompany, finger
from .guitar import Guitar
from .keyboard import keyboard_score, play_keyboard
from .library import Library, Source
from .scores import Event, Scores, melody, one_at_a_time, single_notes
from .signal import Note, Random, Signal, Track, log_uniform
from .singer import sing
from .strings import modelled_string
from .studio import record
from .sustained import Player, modelled_tone

SECONDS = 14.0
BOWED = ("violin", "viola", "cello", "double-bass/")
WINDS = ("flute", "oboe", "clarinet", "bassoon", "horn", "trumpet", "trombone", "sax", "tuba", "reeds")
# The `--instrument` for the sources that start with each prefix, and its range.
NAMED = {
    "violin": ("violin", 55, 100), "viola": ("viola", 48, 91), "cello": ("cello", 36, 84),
    "double-bass": ("double-bass", 24, 69), "flute": ("flute", 55, 98), "oboe": ("oboe", 58, 93),
    "clarinet": ("clarinet", 50, 94), "bassoon": ("bassoon", 34, 75), "horn": ("horn", 33, 77),
    "trumpet": ("trumpet", 52, 86), "trombone": ("trombone", 34, 74), "sax": ("saxophone", 36, 88),
}  # fmt: skip
# Those that people try most are listed more than once.
RANGES = NAMED | {
    "piano": ("piano", 21, 108), "piano/": ("piano", 21, 108),
    "guitar": ("guitar", 35, 88), "guitar-": ("guitar", 35, 88),
    "guitar-acoustic": ("guitar", 35, 88), "guitar-electric": ("guitar", 35, 88),
    "bass-": ("bass", 23, 67), "bass-electric": ("bass", 23, 67), "double-bass-pizz": ("bass", 23, 67),
    "voice": ("voice", 36, 88), "organ": ("organ", 24, 96), "organ/t": ("organ", 24, 96),
    "harpsichord": ("harpsichord", 29, 89),
}  # fmt: skip


@dataclass
class Clip:
    audio: Signal
    notes: list[Note]
    instrument: str
    mono: bool


@dataclass
class Session:
    """Renders one clip. Each kind's method plays into `track` and returns the `--instrument` for it."""

    rng: Random
    library: Library
    scores: Scores
    track: Track
    tuning: float
    mono: bool = False
    overdrive: bool = False
    room_chance: float = 0.75
    direct_chance: float = 0.06

    def modelled(self, chance: float) -> bool:
        return not self.library.validation and self.rng.random() < chance

    def piano(self) -> str:
        rng, self.room_chance = self.rng, 0.9
        instrument = (
            modelled_string(rng, "piano") if self.modelled(0.1) else self.library.choose(rng, "piano").instrument(rng)
        )
        play_keyboard(
            rng, self.track, instrument, keyboard_score(rng, self.scores, SECONDS, 21, 108), self.tuning, "piano"
        )
        return "piano"

    def keyboards(self) -> str:
        source = self.library.choose(self.rng, "harpsichord", "organ", "electric-piano", "mallets", "harp/")
        family = source.name.split("/")[0]
        kind = {"organ": "organ", "harpsichord": "plucked"}.get(family, "piano")
        low, high = source.keys
        score = keyboard_score(self.rng, self.scores, SECONDS, low, min(high + 8, 96) if kind == "organ" else high + 1)
        play_keyboard(self.rng, self.track, source.instrument(self.rng), score, self.tuning, kind)
        return family if family in ("organ", "harpsichord") else str(self.rng.choice(["auto", "piano"]))

    def _guitar(self, acoustic_chance: float, vibrato: float) -> Guitar:
        rng = self.rng
        acoustic = rng.random() < acoustic_chance
        prefixes = ("guitar-steel", "guitar-acoustic", "guitar-nylon") if acoustic else ("guitar-electric",)
        if self.modelled(0.4):
            instrument = modelled_string(rng, "acoustic" if acoustic else "electric")
        else:
            instrument = self.library.choose(rng, *prefixes).instrument(rng, 2)
        self.overdrive, self.room_chance = not acoustic and rng.random() < 0.3, 0.75 if acoustic else 0.35
        drop = int(rng.choice([0, 1, 2, 4], p=[0.82, 0.08, 0.07, 0.03]))
        return Guitar(instrument, [key - drop for key in GUITAR], self.tuning, acoustic, vibrato)

    def strums(self) -> str:
        guitar = self._guitar(0.72, 0)
        if self.rng.random() < 0.15:
            speed, transpose = log_uniform(self.rng, 0.7, 1.5), int(self.rng.integers(-2, 6))
            score = self.scores.excerpt(self.rng, "mutopia-guitar", SECONDS, speed, transpose)
            for event in score.events:
                event.start = max(0, event.start + self.rng.normal(0, 0.007))
            plucks = finger(self.rng, score.events, guitar.open_strings, line=False)
        else:
            plucks = accompany(self.rng, SECONDS, guitar.open_strings)
        guitar.perform(self.rng, self.track, plucks)
        return "guitar"

    def lead(self) -> str:
        guitar, low = self._guitar(0.55, self.rng.choice([0.05, 0.5])), int(self.rng.integers(38, 66))
        line = self._line(low, min(low + 24, 88), (guitar.open_strings[0], 88), log_uniform(self.rng, 0.11, 0.4))
        guitar.perform(self.rng, self.track, finger(self.rng, line, guitar.open_strings, line=True))
        self.mono = self.rng.random() < 0.2
        return "guitar"

    def bass(self) -> str:
        rng, low = self.rng, int(self.rng.integers(23, 42))
        source = self.library.choose(rng, "bass-electric", "double-bass-pizz")
        instrument = modelled_string(rng, "bass") if self.modelled(0.25) else source.instrument(rng)
        line = self._line(low, low + 20, (23, 67), log_uniform(rng, 0.15, 0.5), repeats=0.35)
        Guitar(instrument, BASS, self.tuning, False, 0.05).perform(rng, self.track, finger(rng, line, BASS, line=True))
        self.mono, self.room_chance, self.overdrive = rng.random() < 0.4, 0.25, rng.random() < 0.12
        return "bass"

    def voice(self) -> str:
        rng = self.rng
        source = self.library.choose(rng, "voice")
        modelled = self.modelled(0.72)
        low = int(
            np.clip(rng.normal(rng.choice([46, 57]), 4.5), 36, 73) if modelled else source.keys[0] + rng.integers(8)
        )
        whole = (36, 88) if modelled else source.keys
        line = self._line(low, low + 15, whole, log_uniform(rng, 0.2, 0.5), repeats=0.25)
        for event in line:
            event.end = min(event.end, event.start + 4)
        sing(
            rng,
            self.track,
            [e for e in line if e.end - e.start > 0.05],
            self.tuning,
            None if modelled else source.instrument(rng),
        )
        self.mono, self.room_chance = True, 0.55
        return "voice"

    def solo(self) -> str:
        rng = self.rng
        source = self.library.choose(rng, *BOWED, *WINDS)
        name, low, high = next(
            (row for prefix, row in NAMED.items() if source.name.startswith(prefix)), ("ensemble", 28, 100)
        )
        if rng.random() < 0.55:
            name, low, high = "ensemble", 28, 100
        low, high = max(low, source.keys[0] - 3), min(high, source.keys[1] + 6)
        bottom = int(rng.integers(low, max(low + 1, high - 16)))
        self._play_line(source, self._line(bottom, min(high, bottom + 20), (low, high), log_uniform(rng, 0.13, 0.7)), 0)
        self.mono = rng.random() < 0.65
        return name

    def ensemble(self) -> str:
        rng = self.rng
        choral = rng.random() < 0.65
        folder, speed = (
            ("mutopia-choral", log_uniform(rng, 0.8, 1.9))
            if choral
            else ("openscore-quartets", log_uniform(rng, 0.55, 1.1))
        )
        events = self.scores.excerpt(rng, folder, SECONDS, speed, int(rng.integers(-4, 7))).events
        parts = [[event for event in events if event.part == part] for part in sorted({event.part for event in events})]
        lines = [one_at_a_time(part, highest) for part in parts for highest in (True, False)[: 1 + (len(parts) <= 2)]]
        prefixes = [BOWED, WINDS, BOWED + WINDS, BOWED + WINDS][rng.integers(4)]
        looseness = rng.uniform(0.008, 0.035)
        for line in (line for line in lines[:5] if line and rng.random() < 0.93):
            keys = [event.key for event in line]
            choices = [self.library.choose(rng, *prefixes) for _ in range(6)]
            source = min(choices, key=lambda s: max(0, s.keys[0] - min(keys)) + max(0, max(keys) - s.keys[1]))
            for before, event in zip([None, *line], line, strict=False):
                event.start = max(before.start + 0.06 if before else 0, event.start + rng.normal(0, looseness))
                if before and event.start - before.end < 0.12:
                    before.end = event.start
            self._play_line(source, [event for event in line if 28 <= event.key <= 100], rng.normal(0, 3))
        return "ensemble"

    def alone(self) -> str:
        """Each note by itself, as somebody tries an instrument out."""
        rng, self.direct_chance = self.rng, 0.5
        prefix = str(rng.choice(list(RANGES)))
        name, low, high = RANGES[prefix]
        source = self.library.choose(rng, prefix)
        instrument = source.instrument(rng, 1)
        if name in ("piano", "guitar") and self.modelled(0.15):
            instrument = modelled_string(rng, name if name == "piano" else str(rng.choice(["acoustic", "electric"])))
        keys = range(max(low, source.keys[0] - 10), min(high, source.keys[1] + 12) + 1)
        events = trials(rng, SECONDS, keys, 0.45 * (name in ("piano", "guitar")))
        play_as_recorded(rng, self.track, instrument, events, self.tuning, source.name.startswith((*BOWED, "voice")))
        return name

    def tones(self) -> str:
        """The same with a test oscillator, which is nearly always in tune."""
        rng, self.direct_chance = self.rng, 0.8
        name, low, high = RANGES[str(rng.choice(list(RANGES)))] if rng.random() < 0.8 else RANGES["voice"]
        events = trials(rng, SECONDS, range(max(low, 28), min(high, 100)), 0)
        play_oscillators(rng, self.track, events, self.tuning * (rng.random() < 0.3), 0.7)
        return str(rng.choice([name, name, "auto"]))

    def electronic(self) -> str:
        rng, self.direct_chance, self.room_chance = self.rng, 0.6, 0.3
        name, low, high = (("auto", 28, 100), RANGES[str(rng.choice(list(RANGES)))])[int(rng.random() < 0.55)]
        chords = name in ("auto", "piano", "guitar", "organ") and rng.random() < 0.45
        bottom = int(rng.integers(low, high - 16))
        line = (
            single_notes(rng, SECONDS, low, high)
            if rng.random() < 0.5
            else melody(rng, SECONDS, bottom, bottom + 16, 0.35)
        )
        stretch = rng.choice([1, 1, 2])
        line = [Event(event.start * stretch, event.end * stretch, event.key, event.strength) for event in line]
        play_oscillators(rng, self.track, with_chords(rng, line, high) if chords else line, self.tuning, 0.45)
        return name

    def band(self) -> str:
        for part in self.rng.choice(["piano", "strums", "lead", "bass", "voice", "solo"], 2, replace=False):
            KINDS[str(part)][1](self)
        self.mono = self.overdrive = False
        return "auto"

    def noise(self) -> str:
        self.mono, self.direct_chance = self.rng.random() < 0.3, 0.4
        return str(self.rng.choice(["piano", "guitar", "bass", "voice", "ensemble"]))

    def _line(self, low: int, high: int, whole: tuple[int, int], beat: float, repeats: float = 0.15) -> list[Event]:
        if self.rng.random() < 0.12:
            return single_notes(self.rng, SECONDS, *whole)
        return melody(self.rng, SECONDS, low, high, beat, repeats)

    def _play_line(self, source: Source, line: list[Event], level: float) -> None:
        instrument = modelled_tone(self.rng) if self.modelled(0.17) else source.instrument(self.rng)
        Player(instrument, self.tuning, level, source.name.startswith(BOWED)).perform(self.rng, self.track, line)


# Each kind's share of the clips, and how it is played.
KINDS: dict[str, tuple[float, Callable[[Session], str]]] = {
    "piano": (0.12, Session.piano),
    "keyboards": (0.02, Session.keyboards),
    "strums": (0.13, Session.strums),
    "lead": (0.09, Session.lead),
    "bass": (0.03, Session.bass),
    "voice": (0.12, Session.voice),
    "solo": (0.07, Session.solo),
    "ensemble": (0.11, Session.ensemble),
    "alone": (0.17, Session.alone),
    "tones": (0.07, Session.tones),
    "electronic": (0.035, Session.electronic),
    "band": (0.015, Session.band),
    "noise": (0.02, Session.noise),
}


def render(rng: Random, kind: str, library: Library, scores: Scores) -> Clip:
    tuning = rng.normal(0, 0.05) if rng.random() < 0.65 else rng.uniform(-0.36, 0.36)
    session = Session(rng, library, scores, Track.silent(SECONDS), tuning)
    instrument = KINDS[kind][1](session)
    session.track.notes = [note for note in session.track.notes if note.onset < SECONDS]
    direct = rng.random() < session.direct_chance
    audio = record(rng, session.track, library, session.room_chance, session.overdrive, direct)
    mono = session.mono or rng.random() < 0.015
    if rng.random() < 0.22:
        instrument, mono = "auto", mono and rng.random() < 0.4
    return Clip(audio, session.track.notes, instrument, mono or instrument == "voice")
