"""Labels, frames and batches, on sounds that need no recordings."""

import numpy as np
import pytest

from constants import FIRST_AGE, HOP, LOWEST_KEY, OFF, PITCHES, RELEASE, SLOTS, SUSTAIN
from data.batches import Example, random_batch
from data.clips import Clip
from data.frames import Engine, Settings
from data.labels import label, note_evidence, note_table
from data.pseudo_labels import Planes, decode
from data.render.interruption import after_interruption
from data.render.signal import RATE, Note, Track, decibels, hertz, rms


def two_tones():
    track, t = Track.silent(5), np.arange(RATE) / RATE
    for onset, key in ((0.2, 57), (1.6, 64)):
        tone = sum(0.05 / k * np.sin(2 * np.pi * k * hertz(key) * t) for k in (1, 2, 3, 4))
        track.add_notes(onset, tone.astype(np.float32), [Note(onset, onset + 1, key)])
    return track


def test_a_note_ages_sustains_and_is_released():
    classes = label(note_table([Note(0.102, 0.402, LOWEST_KEY)]), 50)[0][:, 0]
    assert list(classes[9:13]) == [OFF, FIRST_AGE, FIRST_AGE + 1, FIRST_AGE + 2]
    assert list(classes[[26, 39, 40, 45, 46]]) == [SUSTAIN, SUSTAIN, RELEASE, RELEASE, OFF]


def test_the_engines_frames_line_up_with_the_labels_and_batches_have_their_size():
    rng, track = np.random.default_rng(0), two_tones()
    notes = note_table(track.notes)
    evidence = note_evidence(rng, notes, len(track.audio) // HOP)
    frames, reference_db = Engine().analyse(track.audio, evidence, Settings("piano", "keys"), [])
    classes = label(notes, len(frames))[0]
    hops, pitches = np.nonzero(classes == SUSTAIN)
    assert (frames[hops, SLOTS["activation"] :][:, :PITCHES].argmax(1) == pitches).all()
    assert np.flatnonzero(frames.any(1))[0] == np.flatnonzero(classes.any(1))[0]

    example = Example.of(Clip("tones", "keys", frames, reference_db, notes), classes >= FIRST_AGE, classes > OFF)
    batch = random_batch(rng, [example], 500)
    assert len(batch.inputs) == len(batch.classes) == len(batch.cells.hops) == 500


@pytest.mark.parametrize("seed", range(6))
def test_after_an_interruption_each_label_has_its_sound_at_its_level(seed):
    track = after_interruption(np.random.default_rng(seed), two_tones())
    assert track.notes
    for note in (note for note in track.notes if min(note.offset, track.seconds) - note.onset > 0.2):
        sound = track.audio[int(note.onset * RATE) :][: RATE // 10]
        assert decibels(rms(sound)) == pytest.approx(note.level, abs=1)


def test_pseudo_labels_are_the_likely_onsets_with_their_ends():
    onsets, sounding = np.zeros((2, 100, PITCHES), np.float32)
    onsets[[10, 11, 40, 80], 5], sounding[10:60, 5] = [0.45, 0.45, 0.8, 0.3], 1
    notes = decode(Planes(onsets, -20 * onsets, 0 * onsets, sounding, 0 * sounding))
    rows = [(note.onset, note.offset, note.key - LOWEST_KEY, note.level) for note in notes]
    assert np.allclose(rows, [(0.11, 0.4, 5, -20), (0.405, 0.6, 5, -20)])
