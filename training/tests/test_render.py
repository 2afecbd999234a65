"""The renderer's labels against its sound, on modelled instruments, which need no recordings."""

import numpy as np
import pytest

from data.render.fretboard import GUITAR, Glide, Pluck
from data.render.guitar import Guitar
from data.render.labels import AUDIBLE, crossing, died, risen
from data.render.scores import melody
from data.render.signal import RATE, Note, Track, hertz, ring, times, white
from data.render.singer import Whistle, sing
from data.render.string_noises import StringNoises
from data.render.strings import modelled_string


def strongest_pitch(track: Track, note: Note) -> float:
    """Within three semitones of the note's key."""
    sound = track.audio[int(note.onset * RATE) : int(note.offset * RATE)]
    pitches = note.key + np.arange(-3, 3, 0.02)
    spectrum = np.abs(np.fft.rfft(sound * np.hanning(len(sound)), 8 * RATE))
    return float(pitches[np.argmax(spectrum[np.round(8 * hertz(pitches)).astype(int)])])


def test_a_glide_leaves_at_halfway_and_arrives_near_its_target() -> None:
    t = times(1)
    leaves, passing, arrives = crossing(t, 60 + 2 * t, 60, 62)
    assert (leaves, arrives) == pytest.approx((0.25, 0.85), abs=0.003)
    assert [note.key for note in passing if note.offset - note.onset > 0.003] == [61, 62]


def test_swells_and_decays_are_timed_by_their_amplitude() -> None:
    t = np.arange(RATE) / RATE
    swell = (np.sin(2 * np.pi * 500 * t) * np.minimum(t / 0.2, 1)).astype(np.float32)
    assert risen(swell, 0.4) == pytest.approx(0.2 * AUDIBLE, abs=0.005)
    assert died(ring(500, 0.3)) == pytest.approx(0.3 * np.log(100), abs=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_a_bent_string_is_labelled_throughout_at_the_pitch_that_sounds(seed: int) -> None:
    rng, track = np.random.default_rng(seed), Track.silent(2)
    string = modelled_string(rng, "electric")
    noises = StringNoises(rng, string, 0, False, [white(rng, 800)], 0)
    pluck = Pluck(0.1, 1.5, 3, 62, 0, glides=[Glide(0.5, 0.2, 64, fretted=False)])
    Guitar(string, GUITAR, 0, noises, 0).perform(rng, track, [pluck])
    notes = [note for note in track.notes if not note.passing]
    assert [(note.key, note.glided) for note in notes] == [(62, False), (64, True)]
    assert [round(strongest_pitch(track, note)) for note in notes] == [62, 64]
    assert [note.offset for note in track.notes[:-1]] == [note.onset for note in track.notes[1:]]


def test_a_whistled_key_is_the_one_that_sounds_in_any_tuning() -> None:
    errors = []
    for seed in range(6):
        rng, track = np.random.default_rng(seed), Track.silent(8)
        sing(rng, track, melody(rng, 8, 76, 90, 0.4), 0.3, Whistle())
        held = [note for note in track.notes if not note.passing and note.offset - note.onset > 0.2]
        errors += [abs(strongest_pitch(track, note) - note.key) for note in held]
    assert len(errors) > 30
    assert np.mean(np.array(errors) < 0.6) > 0.9
