"""A singer: syllables with consonants, scoops, drift and vibrato, through a moving vocal tract.

A note begins with its vowel, as annotators of singing mark it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from .library import Instrument
from .scores import Event
from .signal import (
    CURVE_RATE,
    RATE,
    Curve,
    Note,
    Random,
    Signal,
    Track,
    additive,
    at_audio_rate,
    band_noise,
    burst,
    gain,
    hertz,
    log_uniform,
    play,
    ramp,
    times,
    wander,
    white,
)
from .strings import Body

# The first three formants, in hertz.
VOWELS = np.array(
    [[750, 1200, 2600], [750, 1350, 2550], [550, 1800, 2500], [420, 2050, 2650], [290, 2250, 3000],
     [500, 880, 2550], [330, 780, 2400], [500, 1400, 2500], [300, 1800, 2250]]
)  # fmt: skip
# Per kind: how common, its least and greatest length, the voice's least and greatest level in dB, its formants.
CONSONANTS = {
    "none": (0.13, 0.0, 0.0, 0, 0, None),
    "glottal": (0.05, 0.03, 0.08, -30, -8, None),
    "nasal": (0.16, 0.05, 0.13, -10, -2, [260, 1200, 2400]),
    "liquid": (0.14, 0.035, 0.1, -11, -2, [330, 1300, 2700]),
    "glide": (0.08, 0.05, 0.12, -9, -2, [290, 2200, 2900]),
    "voiced stop": (0.1, 0.04, 0.1, -28, -10, [220, 1300, 2400]),
    "stop": (0.17, 0.05, 0.14, -70, -35, [350, 1600, 2500]),
    "fricative": (0.17, 0.06, 0.18, -70, -30, [350, 1600, 2500]),
}


@dataclass
class Gestures:
    """Curves over the whole take."""

    pitch: Curve
    decibels: Curve
    formants: Curve
    # How far a consonant closes the mouth, from 0 to 1.
    closure: Curve


def sing(rng: Random, track: Track, line: list[Event], tuning: float, recorded: Instrument | None) -> None:
    """Through the modelled tract, or with `recorded` vowels."""
    t = times(track.seconds)
    line = [event for event in line if event.start < track.seconds - 0.05]
    gestures = Gestures(
        np.full_like(t, line[0].key), np.full_like(t, -90), np.tile(VOWELS[0] * 1.0, (len(t), 1)), 0 * t
    )
    spans = _articulate(rng, track, line, gestures)
    centre = _intone(rng, t, line, gestures.pitch + tuning)
    pitch = centre + _vibrato(rng, t, line) + log_uniform(rng, 0.015, 0.09) * wander(rng, t, 90)

    decibels = gestures.decibels + rng.uniform(0.5, 2) * wander(rng, t, 4) + rng.uniform(0.1, 0.8) * wander(rng, t, 70)
    gains = ndimage.gaussian_filter1d(10 ** (decibels / 20), rng.uniform(0.004, 0.011) * CURVE_RATE)
    closure = ndimage.gaussian_filter1d(gestures.closure, rng.uniform(0.004, 0.012) * CURVE_RATE)
    if recorded:
        _recorded_voice(rng, track, line, recorded, pitch, gains, closure)
    else:
        formants = ndimage.gaussian_filter1d(gestures.formants, rng.uniform(0.008, 0.022) * CURVE_RATE, axis=0)
        track.add(0, _modelled_voice(rng, pitch, gains, formants, closure))

    for onset, offset, level in spans:
        sung = centre[int((onset + 0.2 * (offset - onset)) * CURVE_RATE) : int(offset * CURVE_RATE) + 1]
        track.notes.append(Note(onset, offset, round(float(np.median(sung)) - tuning), level))


def _span(start: float, end: float) -> slice:
    return slice(max(0, int(start * CURVE_RATE)), max(0, int(end * CURVE_RATE)))


def _articulate(rng: Random, track: Track, line: list[Event], gestures: Gestures) -> list[tuple[float, float, float]]:
    """Writes loudness, formants and consonants. Returns each note's onset, offset and level."""
    chances = np.array([row[0] for row in CONSONANTS.values()]) * rng.gamma(2, size=len(CONSONANTS))
    hiss_db, spans, vowel = rng.uniform(-26, -8), list[tuple[float, float, float]](), VOWELS[0]
    for index, event in enumerate(line):
        before = line[index - 1] if index else None
        joined = before is not None and event.start - before.end < 0.05
        kind = str(rng.choice(list(CONSONANTS), p=chances / chances.sum()))
        if kind == "none" and before and joined and before.key == event.key:
            kind = "glottal"
        _, shortest, longest, least_db, most_db, shape = CONSONANTS[kind]
        length = rng.uniform(shortest, longest)
        if before:
            length = min(length, 0.45 * (event.start - before.start))
        if kind != "none" or not joined or rng.random() < 0.3:
            vowel = VOWELS[rng.integers(len(VOWELS))] * np.exp(rng.normal(0, 0.06, 3))

        level = 14 * np.log10(event.strength) + rng.normal(0, 1.5)
        body = _span(event.start, event.end + 0.003)
        t = np.arange(len(gestures.decibels[body])) / CURVE_RATE
        held = event.end - event.start
        decibels = level + rng.normal(-1, 3) * t / max(held, 0.4)
        if kind != "none" or not joined:
            decibels -= rng.uniform(0, 12) * np.exp(-t / rng.uniform(0.015, 0.06))
        if index + 1 == len(line) or line[index + 1].start - event.end >= 0.05:
            fade = min(rng.uniform(0.04, 0.3), 0.6 * held)
            decibels -= rng.uniform(6, 22) * ramp(t, held - fade, fade)
            if rng.random() < 0.6:
                breath = burst(rng, 0.05, log_uniform(rng, 1000, 2500), 0.8, 0.18)
                track.add(event.end + rng.uniform(0.05, 0.2), breath * gain(level + hiss_db - 12))
        gestures.decibels[body], gestures.formants[body.start :] = decibels, vowel
        if rng.random() < 0.35:
            # A diphthong, or a closing nasal: the sound changes, the note does not.
            tail, nasal = _span(event.start + held * rng.uniform(0.45, 0.85), event.end), rng.random() < 0.4
            gestures.formants[tail] = [270, 1300, 2400] if nasal else VOWELS[rng.integers(len(VOWELS))]
            gestures.closure[tail] = 0.6 * nasal

        consonant = _span(event.start - length, event.start)
        voiced = most_db > -15 and (joined or kind != "glottal")
        gestures.decibels[consonant] = (
            level + rng.uniform(least_db, most_db) - (0 if joined else 4) if voiced or joined else -90
        )
        if shape:
            gestures.formants[consonant] = np.array(shape) * np.exp(rng.normal(0, [0.1, 0.25, 0.08]))
            gestures.closure[consonant] = rng.uniform(0.5, 1) * (0.5 if kind == "glide" else 1)
        if kind == "fricative":
            hiss = band_noise(rng, length + 0.02, log_uniform(rng, 1500, 7000), rng.uniform(0.5, 1.5))
            track.add(
                event.start - length, (hiss * np.sqrt(np.hanning(len(hiss))) * gain(level + hiss_db)).astype(np.float32)
            )
        elif "stop" in kind:
            pop = burst(rng, rng.uniform(0.004, 0.02), log_uniform(rng, 300, 5000), 1.5)
            track.add(event.start - rng.uniform(0.005, 0.4 * length + 0.006), pop * gain(level + hiss_db + 4))

        if joined:
            spans[-1] = (spans[-1][0], event.start - length * (0.6 if voiced else 1), spans[-1][2])
        spans.append((event.start + 0.008, min(event.end, track.seconds), level))
        # The voice is at its new pitch, or on its way there, by the time the vowel opens.
        change = (
            event.start - length * rng.uniform(0.3, 0.9) - rng.uniform(0, 0.035)
            if joined
            else event.start - length - 0.1
        )
        gestures.pitch[_span(change, track.seconds + 1)] = event.key
    return spans


def _intone(rng: Random, t: Curve, line: list[Event], steps: Curve) -> Curve:
    """Turns steps of pitch into what a throat does with them."""
    accuracy, scoops, scoop_depth = rng.uniform(0.05, 0.27), rng.uniform(0.1, 0.8), log_uniform(rng, 0.4, 1.6)
    pitch = steps.copy()
    for event in line:
        near = _span(event.start - 0.1, event.end + 0.06)
        local, held = t[near] - event.start, event.end - event.start
        within = ramp(local, -0.1, 0.06) * (1 - ramp(local, held - 0.06, 0.06))
        error = rng.normal(0, accuracy) + rng.normal(0, accuracy) * (np.clip(local / max(held, 0.3), 0, 1) - 0.5)
        if rng.random() < scoops:
            depth = min(rng.exponential(scoop_depth), 4) * (1 if rng.random() < 0.85 else -0.6)
            error = error - depth * (1 - ramp(local, -0.04, 0.04 + min(log_uniform(rng, 0.04, 0.3), 0.45 * held)))
        pitch[near] += error * within
        if rng.random() < 0.35:
            fall = rng.normal(-0.6, 0.9) * ramp(local, held - min(rng.uniform(0.04, 0.14), 0.3 * held), 0.12)
            pitch[near] += fall * (1 - ramp(local, held, 0.06))
    # The larynx is a damped spring: it takes time, and overshoots. The result is moved back by its lag.
    stiffness, damping = 2 * np.pi * rng.uniform(5, 12), rng.uniform(0.45, 0.95)
    b, a = signal.bilinear([stiffness**2], [1, 2 * damping * stiffness, stiffness**2], CURVE_RATE)
    lag = int(2 * damping / stiffness * CURVE_RATE)
    sprung = signal.lfilter(b, a, np.pad(pitch - pitch[0], (0, lag), "edge"))[lag:] + pitch[0]
    return np.asarray(sprung + rng.uniform(0.03, 0.14) * wander(rng, t, 5) + 0.5 * accuracy * wander(rng, t, 0.5))


def _vibrato(rng: Random, t: Curve, line: list[Event]) -> Curve:
    depth, extent = np.zeros_like(t), log_uniform(rng, 0.1, 1.0) * (rng.random() < 0.7)
    for event in line:
        body = _span(event.start, event.end)
        depth[body] = extent * rng.uniform(0.4, 1.2) * ramp(t[body], event.start + rng.uniform(0, 0.4), 0.3)
    rate = rng.uniform(4.6, 6.8) + 0.35 * wander(rng, t, 2)
    return np.asarray(ndimage.gaussian_filter1d(depth, 10) * np.sin(2 * np.pi * np.cumsum(rate) / CURVE_RATE))


def _modelled_voice(rng: Random, pitch: Curve, gains: Curve, formants: Curve, closure: Curve) -> Signal:
    fundamental = hertz(pitch)
    k = np.arange(1, min(48, int(7600 / fundamental.min())) + 1, dtype=np.float32)
    frequencies = fundamental[::2, None].astype(np.float32) * k
    size = np.interp(np.median(pitch), [48, 66], [1, 1.17]) * np.exp(rng.normal(0, 0.05))
    tract = np.concatenate([formants[::2], np.tile([3400, 4300], (len(frequencies), 1))], axis=1) * size
    tract[:, 0] = np.maximum(tract[:, 0], fundamental[::2] * rng.uniform(0.7, 1.05))
    response = np.ones_like(frequencies)
    widths = np.array([90, 110, 160, 220, 300]) * log_uniform(rng, 0.7, 2)
    for centre, width in zip(tract.T.astype(np.float32), widths, strict=True):
        ratio = frequencies / centre[:, None]
        response /= np.sqrt((1 - ratio**2) ** 2 + (ratio * np.float32(width) / centre[:, None]) ** 2)
    effort = np.clip(gains[::2, None] / gains.max(), 0, 1).astype(np.float32)
    response *= k ** -(np.float32(rng.uniform(0.7, 1.9)) + 0.6 * (1 - effort)) * (1 + (frequencies / 3500) ** 4)
    response /= 1 + closure[::2, None].astype(np.float32) * (frequencies / 900) ** 2
    response *= Body(rng, rng.uniform(0.5, 3), 60)(frequencies.astype(np.float64)).astype(np.float32)
    response[:, 0] *= gain(rng.uniform(-3, 9))
    response /= np.sqrt(np.sum(response**2, axis=1, keepdims=True) / 2) ** 0.8
    response /= np.median(np.sqrt(np.sum(response**2, axis=1) / 2))
    amplitudes = np.repeat(response, 2, axis=0)[: len(pitch)] * gains[:, None].astype(np.float32)
    voice = additive(fundamental, amplitudes, rng.normal(0, 0.8, len(k)))
    if rng.random() < 0.4:
        # Now and then the folds skip, and the period doubles.
        creak = 0.5 * np.clip(wander(rng, times(len(voice) / RATE), 8)[: len(pitch)] - 1.4, 0, 1)
        voice *= 1 + additive(fundamental / 2, creak[:, None].astype(np.float32), np.zeros(1))
    b, a = signal.butter(1, [log_uniform(rng, 500, 2000), 6000], "bandpass", fs=RATE)
    breath = signal.lfilter(b, a, white(rng, len(voice))) * at_audio_rate(gains**0.7 * (1 - 0.8 * closure), len(voice))
    return np.asarray(voice + breath * gain(rng.uniform(-44, -20)), np.float32)


def _recorded_voice(
    rng: Random, track: Track, line: list[Event], vowels: Instrument, pitch: Curve, gains: Curve, closure: Curve
) -> None:
    joins = [event.start - rng.uniform(0.005, 0.03) for event in line]
    for index, event in enumerate(line):
        after_rest = index == 0 or event.start - line[index - 1].end > 0.05
        start = joins[index] - 0.1 * after_rest
        before_rest = index + 1 == len(line) or line[index + 1].start - event.end > 0.05
        end = event.end + 0.02 if before_rest else joins[index + 1]
        span = _span(start - 0.02, end + 0.04)
        t = (span.start + np.arange(len(pitch[span]))) / CURVE_RATE
        fade = np.sqrt(ramp(t, start - 0.02, 0.04) * (1 - ramp(t, end - 0.02, 0.04)))
        sample = vowels(event.key, rng.random())
        cutoff = 12_000 * 0.03 ** closure[span]
        track.add(t[0], play(sample, sample.onset + rng.uniform(0.15, 0.5), pitch[span], gains[span] * fade, cutoff))
