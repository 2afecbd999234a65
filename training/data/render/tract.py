"""A modelled mouth: syllables with consonants through a moving vocal tract, or on recorded vowels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from .intonation import Sung, span
from .library import Instrument
from .scores import Event
from .signal import (
    CURVE_RATE,
    RATE,
    Curve,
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

    decibels: Curve
    formants: Curve
    # How far a consonant closes the mouth, from 0 to 1.
    closure: Curve


class Tract:
    """Sounds through the modelled tract, or with `recorded` vowels. A chant, such as "la la", has one syllable."""

    def __init__(self, recorded: Instrument | None, is_chant: bool) -> None:
        self.recorded, self.is_chant = recorded, is_chant

    def articulate(self, rng: Random, track: Track, line: list[Event], legato: float) -> list[Sung]:
        t = times(track.seconds)
        self.line, self.gestures = line, Gestures(np.full_like(t, -90), np.tile(VOWELS[0] * 1.0, (len(t), 1)), 0 * t)
        return _articulate(rng, track, line, self.gestures, legato, self.is_chant)

    def phonate(self, rng: Random, track: Track, pitch: Curve, flutter_db: Curve) -> None:
        def smooth(curve: Curve, least: float, most: float) -> Curve:
            return np.asarray(ndimage.gaussian_filter1d(curve, rng.uniform(least, most) * CURVE_RATE, axis=0))

        gains = smooth(10 ** ((self.gestures.decibels + flutter_db) / 20), 0.004, 0.011)
        closure = smooth(self.gestures.closure, 0.004, 0.012)
        if self.recorded:
            _recorded_voice(rng, track, self.line, self.recorded, pitch, gains, closure)
        else:
            track.add(0, _modelled_voice(rng, pitch, gains, smooth(self.gestures.formants, 0.008, 0.022), closure))


def _articulate(
    rng: Random, track: Track, line: list[Event], gestures: Gestures, legato: float, is_chant: bool
) -> list[Sung]:
    """Writes loudness, formants and consonants."""
    chances = np.array([row[0] for row in CONSONANTS.values()]) * rng.gamma(2, size=len(CONSONANTS))
    if is_chant:
        legato, chances = 0, np.array(list(CONSONANTS)) == rng.choice(["liquid", "liquid", "nasal", "glide"])
    hiss_db, spans, vowel = rng.uniform(-26, -8), list[Sung](), VOWELS[0]
    for index, event in enumerate(line):
        before = line[index - 1] if index else None
        joined = before is not None and event.start - before.end < 0.05
        kind = str(rng.choice(list(CONSONANTS), p=chances / chances.sum()))
        if rng.random() < legato:
            kind = "none"
        if kind == "none" and before and joined and before.key == event.key:
            kind = "glottal"
        _, shortest, longest, least_db, most_db, shape = CONSONANTS[kind]
        length = rng.uniform(shortest, longest)
        if before:
            length = min(length, 0.45 * (event.start - before.start))
        if not is_chant and (kind != "none" or not joined or rng.random() < 0.3):
            vowel = VOWELS[rng.integers(len(VOWELS))] * np.exp(rng.normal(0, 0.06, 3))

        level = 14 * np.log10(event.strength) + event.accent + rng.normal(0, 1.5)
        body = span(event.start, event.end + 0.003)
        t = np.arange(len(gestures.decibels[body])) / CURVE_RATE
        held = event.end - event.start
        decibels = level + rng.normal(-1, 3) * t / max(held, 0.4)
        if kind != "none" or not joined:
            decibels -= rng.uniform(0, 4 if is_chant else 12) * np.exp(-t / rng.uniform(0.015, 0.06))
        if index + 1 == len(line) or line[index + 1].start - event.end >= 0.05:
            fade = min(rng.uniform(0.04, 0.3), 0.6 * held)
            decibels -= rng.uniform(6, 22) * ramp(t, held - fade, fade)
            if rng.random() < 0.6:
                breath = burst(rng, 0.05, log_uniform(rng, 1000, 2500), 0.8, 0.18)
                track.add(event.end + rng.uniform(0.05, 0.2), breath * gain(level + hiss_db - 12))
        gestures.decibels[body], gestures.formants[body.start :] = decibels, vowel
        if rng.random() < 0.35:
            # A diphthong, or a closing nasal: the sound changes, the note does not.
            tail, nasal = span(event.start + held * rng.uniform(0.45, 0.85), event.end), rng.random() < 0.4
            gestures.formants[tail] = [270, 1300, 2400] if nasal else VOWELS[rng.integers(len(VOWELS))]
            gestures.closure[tail] = 0.6 * nasal

        consonant = span(event.start - length, event.start)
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
            spans[-1].offset = event.start - length * (0.6 if voiced else 1)
        spans.append(Sung(event.start + 0.008, event.end, event.key, length, joined, joined and (voiced or not length)))
    return spans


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
        near = span(start - 0.02, end + 0.04)
        t = (near.start + np.arange(len(pitch[near]))) / CURVE_RATE
        fade = np.sqrt(ramp(t, start - 0.02, 0.04) * (1 - ramp(t, end - 0.02, 0.04)))
        sample = vowels(event.key, rng.random())
        cutoff = 12_000 * 0.03 ** closure[near]
        track.add(t[0], play(sample, sample.onset + rng.uniform(0.15, 0.5), pitch[near], gains[near] * fade, cutoff))
