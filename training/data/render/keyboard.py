"""A pianist, and players of other keyboards."""

import numpy as np

from .library import Instrument
from .scores import Event, Score, Scores, melody, single_notes, with_accents
from .signal import Note, Random, Track, burst, gain, log_uniform, play, ramp, times, wander

CHORDS = [[0, 4, 7], [0, 3, 7], [0, 4, 7, 10], [0, 3, 7, 10], [0, 4, 7, 11], [0, 3, 6, 9], [0, 5, 7], [0, 2, 4, 7]]
FIRST_UNDAMPED_KEY = 90


def keyboard_score(rng: Random, scores: Scores, seconds: float, low: int, high: int) -> Score:
    kind = rng.choice(
        ["performed", "written", "invented", "alone", "octaves", "accents", "left hand"],
        p=[0.19, 0.39, 0.16, 0.04, 0.06, 0.05, 0.11],
    )
    transpose = int(np.clip(rng.normal(0, 5), -12, 14))
    if kind == "performed":
        score = scores.excerpt(rng, "vienna4x22", seconds, log_uniform(rng, 0.8, 1.8), transpose)
    elif kind == "alone":
        score = Score(single_notes(rng, seconds, low, high), [])
    elif kind == "octaves":
        score = Score(octave_line(rng, seconds, low, high), [])
    elif kind == "left hand":
        score = Score(held_chords(rng, seconds), [])
    elif kind == "accents":
        score = Score(accented_line(rng, seconds, low, high), [])
    else:
        folders = ["mutopia-piano"] * 4 + ["mutopia-harpsichord", "mutopia-organ", "openscore-quartets"]
        written = kind == "written"
        score = (
            scores.excerpt(rng, rng.choice(folders), seconds, log_uniform(rng, 0.7, 1.6), transpose)
            if written
            else Score(_invent(rng, seconds), [])
        )
        _humanise(rng, score, seconds)
    score.events = sorted((e for e in score.events if low <= e.key <= high), key=lambda event: event.start)
    return score


def octave_line(rng: Random, seconds: float, low: int, high: int) -> list[Event]:
    """Octaves struck together, among the single notes that they must be told from."""
    bottom, doubled, events = int(rng.integers(low, max(low + 1, high - 26))), rng.uniform(0.4, 0.85), []
    tune = melody(rng, seconds, bottom, bottom + 16, log_uniform(rng, 0.16, 0.6))
    for event in tune if rng.random() < 0.55 else single_notes(rng, seconds, low, high - 12):
        for step in (
            [[0, 12], [0, 12], [0, 12], [0, 12, 24], [0, 7, 12]][rng.integers(5)] if rng.random() < doubled else [0]
        ):
            start = event.start + abs(rng.normal(0, 0.006)) * rng.integers(2)
            strength = float(np.clip(rng.normal(event.strength, 0.07), 0.2, 1))
            events.append(Event(start, start + 0.9 * (event.end - event.start), event.key + step, strength))
    return events


def accented_line(rng: Random, seconds: float, low: int, high: int) -> list[Event]:
    """Soft notes around loud ones, some of which are held under them."""
    bottom = int(rng.integers(low, max(low + 1, high - 24)))
    line = with_accents(rng, melody(rng, seconds, bottom, bottom + 24, log_uniform(rng, 0.2, 0.6), 0.3))
    for event in line:
        event.end += rng.uniform(0.5, 2) if not event.accent and rng.random() < 0.4 else -0.03
    return line


def held_chords(rng: Random, seconds: float) -> list[Event]:
    """Low notes, fifths and triads, held alone or under a tune."""
    shapes = [[0], [0, 7], [0, 7], [0, 7, 12], [0, 7, 16], [0, 5], [0, 12], *CHORDS[:2] * 2, CHORDS[2]]
    time, events, centre = rng.uniform(0, 0.5), [], rng.integers(33, 56)
    has_tune = rng.random() < 0.55
    while time < seconds:
        root, strength = int(centre + rng.integers(-6, 7)), rng.uniform(0.3, 0.85)
        length = rng.uniform(1, 3.5) if has_tune else log_uniform(rng, 0.4, 2)
        for step in shapes[rng.integers(len(shapes))]:
            start = time + abs(rng.normal(0, 0.008))
            events.append(Event(start, time + length, root + step, float(np.clip(rng.normal(strength, 0.06), 0.2, 1))))
        time += length + log_uniform(rng, 0.03, 0.4)
    low = int(centre + rng.integers(16, 28))
    return events + (melody(rng, seconds, low, low + 14, log_uniform(rng, 0.15, 0.45)) if has_tune else [])


def _invent(rng: Random, seconds: float) -> list[Event]:
    """Repeated chords, arpeggios and octaves under a tune."""
    pulse, time, events = log_uniform(rng, 0.09, 0.6), rng.uniform(0, 0.5), []
    broken, centre = pulse < 0.16 or rng.random() < 0.35, rng.integers(34, 64)
    while time < seconds:
        root, chord = centre + rng.integers(-6, 7), CHORDS[rng.integers(len(CHORDS))]
        keys = [root + octave + step for octave in (0, 12, 24) for step in chord if rng.random() < 0.45] or [root]
        if rng.random() < 0.4:
            events += [Event(time, time + 3 * pulse, int(root - drop), 0.6) for drop in (12, 24)[: rng.integers(1, 3)]]
        for count in range(rng.integers(2, 10)):
            struck = [keys[count % len(keys)]] if broken else keys[:5]
            events += [Event(time, time + pulse, int(key), 0.5) for key in struck]
            time += pulse * np.exp(rng.normal(0, 0.07))
    low, doubled = int(rng.integers(55, 88)), rng.random() < 0.3
    for event in melody(rng, seconds, low, low + 20, log_uniform(rng, 0.1, 0.6)):
        events += [Event(event.start, event.end, event.key - drop, 0.7, 1) for drop in (0, 12)[: 1 + doubled]]
    return events


def _humanise(rng: Random, score: Score, seconds: float) -> None:
    t = times(seconds + 1)
    dynamics = rng.uniform(0.35, 0.7) + rng.uniform(0.03, 0.12) * wander(rng, t, 0.4)
    unevenness, looseness = rng.uniform(0.04, 0.11), rng.uniform(0.003, 0.016)
    detached, balance = rng.choice([0.03, 0.3, 0.8]), rng.normal(0, 0.07, 16)
    for event in score.events:
        length = event.end - event.start
        if length < 0.6 and rng.random() < detached:
            length = min(length, rng.uniform(0.04, 0.16))
        else:
            length = length * rng.uniform(0.75, 1) + rng.normal(0.01, 0.025)
        event.start = max(0, event.start + rng.normal(0, looseness))
        event.end = event.start + max(length, 0.04)
        strength = np.interp(event.start, t, dynamics) + balance[event.part % 16] + 0.002 * (event.key - 60)
        event.strength = float(np.clip(rng.normal(strength, unevenness), 0.14, 1))
    if not score.pedal and rng.random() < 0.4:
        time, starts = 0.0, np.array([event.start for event in score.events] + [seconds])
        while time < seconds:
            change = starts[np.argmin(np.abs(starts - time - log_uniform(rng, 0.5, 3)))] + rng.uniform(0, 0.06)
            change = max(change, time + 0.4)
            if rng.random() < 0.8:
                score.pedal.append((time + rng.uniform(0.12, 0.25), change))
            time = change


def play_keyboard(rng: Random, track: Track, instrument: Instrument, score: Score, tuning: float, kind: str) -> None:
    """`kind` is piano, plucked (no dynamics or pedal) or organ (nor any decay)."""
    piano = kind == "piano"
    stretch = rng.uniform(0, 1.3) * piano
    key_tuning = tuning + rng.normal(0, rng.uniform(0.01, 0.05), 128)
    key_tuning += stretch * 0.3 * ((np.arange(128) - 62) / 44) ** 3
    key_db = rng.normal(0, 1, 128) - rng.uniform(0.05, 0.35) * np.maximum(np.arange(128) - 70, 0) * piano
    damper, damper_delay = log_uniform(rng, 0.02, 0.075), rng.uniform(0, 0.035) * piano
    dynamic_range, action_db = rng.uniform(32, 44) if piano else 8, rng.uniform(-55, -30)
    beating = rng.choice([0, 0, 0.15, 0.8]) * piano

    next_strike: dict[int, float] = {}
    for event in reversed(score.events):
        again = next_strike.get(event.key, np.inf)
        if again - event.start < 0.06 or event.start > track.seconds:
            continue
        next_strike[event.key] = event.start
        end = min(event.end, max(again - 0.04, event.start + 0.03))
        end = next((up for down, up in score.pedal if piano and down <= end < up), end)
        length = min(end, again, event.start + 5) - event.start
        restruck = end >= again

        strength = event.strength * 10 ** (event.accent * piano / dynamic_range)
        sample = instrument(event.key, strength)
        decay = damper * 2 ** ((60 - event.key) / 36) * log_uniform(rng, 0.7, 1.4)
        if restruck:
            decay = log_uniform(rng, 0.01, 0.15)
        elif piano and event.key >= FIRST_UNDAMPED_KEY:
            decay = 0.4
        lead = min(sample.onset, 0.012)
        t = times(length + 7 * decay + 0.1) - lead
        damped = np.maximum(t - length - (0 if restruck else damper_delay + rng.uniform(0, 0.012) * piano), 0)
        level = dynamic_range * np.log10(strength)
        envelope = (0.97 * np.exp(-damped / decay) + 0.03 * np.exp(-damped / decay / 2.5)) * ramp(
            t, -lead - 0.002, 0.004
        )
        envelope *= gain(level + key_db[event.key] + rng.normal(0, 0.7)) * (1 - ramp(t, t[-1] - 0.05, 0.05))
        cutoff = (900 + 16_000 * strength**2) * (0.15 + 0.85 * np.exp(-damped / decay)) if piano else None
        pitch = np.full_like(t, event.key + key_tuning[event.key])
        sound = play(sample, sample.onset - lead, pitch, envelope, cutoff)
        if rng.random() < beating:
            # Another string of the unison, out of tune.
            other = envelope * rng.uniform(0.4, 1)
            sound += play(
                sample, sample.onset - lead, pitch + rng.choice([-1, 1]) * log_uniform(rng, 0.015, 0.16), other, cutoff
            )
            sound *= 0.6
        note = Note(event.start, event.start + length, event.key, response_db=key_db[event.key])
        track.add_notes(event.start - lead, sound, [note])
        if rng.random() < 0.5:
            thud = burst(rng, 0.015, log_uniform(rng, 80, 900), 1.2, 0.004)
            track.add(event.end + rng.uniform(0, 0.05), thud * gain(action_db + rng.normal(0, 4)))
    for time in (time for press in score.pedal for time in press if piano and time < track.seconds):
        track.add(time, burst(rng, 0.06, log_uniform(rng, 50, 400), 1.5, 0.02) * gain(action_db + rng.normal(0, 4)))
