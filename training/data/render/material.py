"""Everything that clips are made from."""

import pickle
from functools import cached_property
from pathlib import Path

from .library import Library
from .recordings import Recordings
from .scores import Scores
from .signal import Track

LABELLED_GUITAR = "labelled-guitar.pickle"


class Material:
    """`work` holds the notes of `cargo xtask soundfont-notes` in soundfont/, and gets the caches."""

    def __init__(self, shared: Path, work: Path, validation: bool) -> None:
        self.validation, self.work = validation, work
        self.library = Library([shared / "notes", work / "soundfont"], work / "library.pickle", validation)
        self.scores = Scores(shared / "midi", work / "scores.pickle")
        self.recordings = Recordings(shared / "recordings", work, validation)

    @cached_property
    def labelled_guitar(self) -> list[Track]:
        """Real playing with the labels of `data/pseudo_labels.py`."""
        tracks: list[Track] = pickle.loads((self.work / LABELLED_GUITAR).read_bytes())
        return tracks
