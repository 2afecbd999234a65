"""What every kind of clip has in common while it is being played."""

from dataclasses import dataclass

import numpy as np

from constants import INSTRUMENTS

from .bank_notes import BankSource
from .library import Instrument, Source
from .material import Material
from .recording_chain import RecordingChain
from .scores import Event, melody, single_notes, with_accents
from .signal import Random, Track

SECONDS = 14.0


@dataclass
class Scene:
    """Each kind of clip is a function that plays into `track` and returns the `--instrument` for it."""

    rng: Random
    material: Material
    track: Track
    chain: RecordingChain
    tuning: float
    # The family whose network the clip is for, if it is for one alone.
    family: str | None
    # The player may go beyond the preset's range.
    wide: bool
    mono: bool = False
    parts: int = 1
    bank_source: BankSource | None = None

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def modelled(self, probability: float) -> bool:
        """Validation hears recordings, wherever there are some."""
        return not self.material.validation and self.chance(probability)

    def suits(self, instrument: str) -> bool:
        return self.family in (None, "any", INSTRUMENTS[instrument].family)

    def choose_instrument(self, names: list[str]) -> str:
        """One of `names` that suits the family."""
        return str(self.rng.choice([name for name in names if self.suits(name)]))

    def source(self, *prefixes: str) -> Source:
        return self.material.library.choose(self.rng, *prefixes)

    def range_of(self, preset: str) -> tuple[int, int]:
        low, high = INSTRUMENTS[preset].lowest, INSTRUMENTS[preset].highest
        return (max(21, low - 9), min(108, high + 10)) if self.wide else (low, high)

    def offer_for_bank(self, instrument: Instrument, keys: list[int]) -> None:
        """A bank of it would have the keys that get played, and some around them."""
        if keys:
            self.bank_source = BankSource(
                instrument, range(max(21, min(keys) - 3), min(108, max(keys) + 3) + 1), self.tuning
            )

    def line(self, low: int, high: int, whole: tuple[int, int], beat: float, repeats: float = 0.15) -> list[Event]:
        """A tune between two keys, or lone notes from the whole range."""
        alone = self.chance(0.5 if self.wide else 0.1)
        line = single_notes(self.rng, SECONDS, *whole) if alone else melody(self.rng, SECONDS, low, high, beat, repeats)
        return with_accents(self.rng, line) if beat > 0.18 and self.chance(0.15) else line

    def rests(self) -> list[tuple[float, float]]:
        """When the player waits: before, between or after the playing."""
        lengths, middle = self.rng.uniform(1, 3.5, 3), self.rng.uniform(5, 7)
        spans = [(0, lengths[0]), (middle, middle + lengths[1]), (SECONDS - lengths[2], np.inf)]
        return [spans[index] for index in sorted(self.rng.choice(3, self.rng.integers(1, 3), replace=False))]
