"""Everything that clips are made from."""

from pathlib import Path

from .library import Library
from .recordings import Recordings
from .scores import Scores


class Material:
    """`work` holds the notes of `cargo xtask soundfont-notes` in soundfont/, and gets the caches."""

    def __init__(self, shared: Path, work: Path, validation: bool) -> None:
        self.validation = validation
        self.library = Library([shared / "notes", work / "soundfont"], work / "library.pickle", validation)
        self.scores = Scores(shared / "midi", work / "scores.pickle")
        self.recordings = Recordings(shared / "recordings", work, validation)
